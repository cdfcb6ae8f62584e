"""Which studies a command line asks for, and what their jobs ask for in turn."""

from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from snakemake.iocontainers import Wildcards

import gridhorizon
from gridhorizon import cli
from gridhorizon.errors import InputError
from gridhorizon.runner.jobs import Jobs
from gridhorizon.runner.request import read_request
from gridhorizon.runner.resources import Needs, Size
from gridhorizon.runner.sources import source_files
from gridhorizon.runner.submission import Submission
from gridhorizon.schema.folder import Folder
from tests.outside import outside_data
from tests.workflow.runs import CHECKOUT, small, write_studies

EXAMPLES = CHECKOUT / "config" / "config.yaml"
PAPER = ["paper6", "paper9", "paper24", "paper39", "paper200"]


def request(*files, as_module=False, **config):
    merged = {}
    for file in files:
        for key, value in yaml.safe_load(file.read_text()).items():
            merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else value
    return read_request(merged | config, files, EXAMPLES, as_module)


def test_with_no_config_the_examples_run():
    asked = request(results="out")
    assert (list(asked.study_file.studies), asked.results) == (PAPER, Path("out"))


@pytest.mark.parametrize("name", PAPER)
def test_the_examples_are_the_benchmarks(name):
    ours = gridhorizon.load_study(EXAMPLES, name)
    theirs = gridhorizon.load_study(outside_data(f"benchmarks/{name}") / "study.yaml")
    limits = {"solver": {"time_limit", "work_limit"}}
    assert ours.model_dump_json(exclude=limits).replace(str(ours.case), str(theirs.case)) == (
        theirs.model_dump_json(exclude=limits)
    )
    for table in theirs.case.glob("*.csv"):
        assert (ours.case / table.name).read_bytes() == table.read_bytes()


def test_paths_follow_the_file_that_gives_them(tmp_path):
    file = write_studies(tmp_path, north=small())
    file.write_text(file.read_text() + "results: out\n")
    asked = request(file)
    assert asked.study_file.studies["north"].case == tmp_path / "paper6"
    assert asked.results == tmp_path / "out"
    assert request(file, results="other").results == Path("other")


def test_a_misspelt_top_key_does_not_start_the_examples(tmp_path):
    (tmp_path / "study.yaml").write_text("study: {north: {case: .}}")
    with pytest.raises(InputError, match="studies"):
        request(tmp_path / "study.yaml")


def test_study_files_are_merged_only_within_one_folder(tmp_path):
    first = write_studies(tmp_path, north=small()).rename(tmp_path / "first.yaml")
    beside = write_studies(tmp_path, south=small("paper9"))
    assert list(request(first, beside).study_file.studies) == ["north", "south"]
    with pytest.raises(InputError, match="one folder"):
        request(first, write_studies(tmp_path / "apart", south=small()))


def test_a_module_takes_only_its_own_keys_from_a_shared_config(tmp_path):
    file = write_studies(tmp_path, north=small())
    file.write_text(file.read_text() + "samples: [a, b]\n")
    assert request(file, as_module=True).study_file.studies["north"].case == tmp_path / "paper6"


def test_a_results_folder_that_snakemake_would_misread_is_refused():
    with pytest.raises(InputError, match="gridhorizon run --results"):
        request(results="out{1}")


def test_one_of_several_studies_must_be_named():
    with pytest.raises(InputError, match="paper6, paper9"):
        gridhorizon.load_study(EXAMPLES)


@pytest.mark.parametrize(
    ("line", "study", "passed"),
    [
        ("s.yaml --cores 8 aggregate", "s.yaml", "--cores 8 aggregate"),
        ("--results out -n s.YML", "s.YML", "-n"),
        ("--profile p.yaml s.yaml", "s.yaml", "--profile p.yaml"),
        ("study.txt --slurm --slurm-no-account", "study.txt", "--slurm-no-account"),
        ("--until solve", None, "--until solve"),
    ],
)
def test_the_study_file_is_told_from_snakemakes_arguments(monkeypatch, line, study, passed):
    calls = []
    monkeypatch.setattr("gridhorizon.commands.run.run", lambda *given: calls.append(given))
    cli.main(["run", *line.split()])
    ((study_file, _, _, rest),) = calls
    assert (study_file, rest) == (study and Path(study), passed.split())


@pytest.fixture
def needs(tmp_path):
    studies = request().study_file.studies
    slow = studies["paper6"].solver.model_copy(update={"time_limit": 3600, "work_limit": None})
    studies["slow"] = studies["paper6"].model_copy(update={"solver": slow})
    return Needs(SimpleNamespace(studies=studies, folder_of=lambda name: Folder(tmp_path / name)))


def job(study, year=2044):
    return Wildcards(fromdict={"study": study, "year": str(year)})


@pytest.mark.parametrize("resource", ["mem_mb", "runtime"])
def test_a_solve_asks_for_more_on_a_larger_case_and_on_a_retry(needs, resource):
    ask = needs.one_year()[resource]
    assert ask(job("paper6"), 1) < ask(job("paper200"), 1) < ask(job("paper200"), 2)


def test_a_long_year_gets_its_time_and_a_cluster_job_of_its_own(needs):
    assert needs.one_year()["runtime"](job("slow"), 1) > 66
    assert needs.group_of("short")(job("slow")) is None
    assert needs.group_of("short")(job("paper6"))


def test_large_studies_and_late_years_go_first(needs):
    order = [job("paper200"), job("paper200", 2024), job("paper39"), job("paper6", 2030)]
    first, second, third, last = map(needs.long_first, order)
    assert first > second > third > last


def test_an_hourly_study_asks_for_what_a_cluster_node_has(needs, monkeypatch):
    monkeypatch.setattr(needs, "_size", lambda _: Size(elements=11_000, blocks=8760))
    for asks in (needs.light(), needs.one_year(), needs.dispatched_year(), needs.all_years()):
        assert 1500 < asks["mem_mb"](job("paper6"), 1) < 10_000
        assert asks["runtime"](job("paper6"), 1) < 24 * 60


def test_a_rule_may_span_the_solved_years_or_all(tmp_path):
    horizon = {"first_year": 2040, "last_year": 2043, "step": 2}
    asked = request(write_studies(tmp_path, north=small(horizon=horizon)))
    jobs = Jobs(Submission.of(asked), engine=None)
    assert jobs.every_year("{year}")(job("north")) == ["2040", "2042", "2043"]
    assert jobs.every_calendar_year("{year}")(job("north")) == ["2040", "2041", "2042", "2043"]


def test_every_file_of_a_list_is_watched(tmp_path):
    files = [tmp_path / "load.csv", tmp_path / "wind.csv"]
    for file in files:
        file.touch()
    path = write_studies(tmp_path, north=small(demand={"load_curve": ["load.csv", "wind.csv"]}))
    assert source_files(gridhorizon.load_study(path), ["demand"]) == files
