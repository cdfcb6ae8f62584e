from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridhorizon.config.settings import Study
from gridhorizon.config.studies import load_studies, parse_studies
from gridhorizon.errors import InputError

START = "studies:\n  north:\n    case: grid.m\n"


def load(folder, content):
    (folder / "grid.m").touch()
    (folder / "study.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_studies(folder / "study.yaml")


def north(folder, setting):
    return load(folder, f"{START}    {setting}\n").studies["north"]


def faults(folder, content):
    with pytest.raises(InputError) as raised:
        load(folder, content)
    return [fault.replace(f"{folder}/", "") for fault in raised.value.faults]


def test_only_the_case_is_required(tmp_path):
    study = load(tmp_path, START).studies["north"]
    assert study == Study(case=tmp_path / "grid.m")
    assert study.horizon.years == list(range(2024, 2045))


def test_paths_are_relative_to_the_file(tmp_path, monkeypatch):
    (tmp_path / "my data").mkdir()
    (tmp_path / "my data" / "year.csv").touch()
    north(tmp_path, r"demand: {load_curve: my data\year.csv}")
    monkeypatch.chdir(tmp_path / "my data")
    study = load_studies(Path("../study.yaml")).studies["north"]
    assert (study.case, study.demand.load_curve) == (tmp_path / "grid.m", Path.cwd() / "year.csv")


@pytest.mark.parametrize("written", ["0.07", "7%", "7 %", "7,0%", "0,07", "7e-2", "'0.07'"])
def test_a_rate_in_each_spelling(tmp_path, written):
    assert north(tmp_path, f"demand:\n      growth: {written}").demand.growth == 0.07


def test_percent_serves_every_rate_and_share(tmp_path):
    study = north(
        tmp_path,
        "economics: {discount_rate: 5%}\n    solver: {gap: 0.5%}\n"
        "    policy: {renewable_share: {2030: 30%, 2040: 1}}",
    )
    assert (study.economics.discount_rate, study.solver.gap) == (0.05, 0.005)
    assert study.policy.renewable_share == {2030: 0.3, 2040: 1}
    assert Study.model_validate_json(study.model_dump_json()) == study


def test_ids_stay_as_written(tmp_path):
    study = north(tmp_path, "security: {contingencies: [007, 010, 1.10, no, 1:30]}")
    assert study.security.contingencies == ("007", "010", "1.10", "no", "1:30")


def test_a_mapping_that_snakemake_has_typed(tmp_path):
    mapping = {"studies": {2030: {"case": ".", "generation": {"renewable": [7]}}}, "results": "out"}
    study = parse_studies(mapping, tmp_path, "the config").studies["2030"]
    assert (study.case, study.generation.renewable) == (tmp_path, ("7",))
    with pytest.raises(InputError, match=r"the config: a\.solver\.time_limit: should be a number"):
        parse_studies(
            {"studies": {"a": {"case": ".", "solver": {"time_limit": True}}}},
            tmp_path,
            "the config",
        )


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("demand: {growht: 0.1}", "demand.growht: unknown key; did you mean 'growth'?"),
        ("horizont: {}", "horizont: unknown key; did you mean 'horizon'?"),
        ("economics: {rate: 0.1}", "did you mean 'discount_rate'?"),
        ("growth: 0.1", "a study takes it as 'demand.growth'"),
        ("solver: {zzz: 1}", "of method, gap, time_limit, work_limit"),
        ("demand: {growth: 7}", "demand.growth: 7 means 700%; write 0.07 or 7%"),
        ("solver: {gap: 1}", "write 0.01 or 1%"),
        ("policy: {renewable_share: {2030: 30}}", "renewable_share.2030: 30 means 3000%"),
        ("policy: {renewable_share: 120%}", "is past the limit of 1"),
        ("policy: {co2_price: {}}", "needs at least one year"),
        ("demand: {growth: nan}", "should be a finite number"),
        ("demand: {total_mw: '1,200'}", "write 1200 or 1.200"),
        ("demand: {total_mw: 1,200}", "a comma ends a value"),
        ("demand: {blocks: 100000}", "past the limit of 10000"),
        ("demand: 0.04", "should hold `key: value` settings"),
        ("solver: {method: papr}", "did you mean 'paper'?"),
        ("economics: {value_of_lost_load: }", "has no value"),
        ("economics: {value_of_lost_load: none}", "null forbids shedding"),
        ("horizon: {last_year: 2020}", "last_year 2020 is before base_year 2024"),
        ("horizon: {first_year: 2050}", "(20 years after base_year) is before first_year 2050"),
        ("horizon: {first_year: 2020}", "first_year 2020 is before base_year 2024"),
        ("horizon: {last_year: 2250}", "the limit is 150"),
        ("horizon: {last_year: 20440}", "past the limit of 2300"),
        ("candidates: grid.mm", "grid.mm does not exist; did you mean 'grid.m'?"),
        ("candidates: .", "is a folder"),
        ("case: grid.m", "case: is given twice, first on line 3"),
        ("scenarios: {../up: {}}", "a name becomes a folder"),
        ("scenarios: {a: {scenarios: {}}}", "cannot have scenarios of its own"),
        ("demand: growth: 1", "is not valid YAML"),
        ("\tdemand: {}", "does not allow a tab"),
    ],
)
def test_a_fault_names_its_line_and_cause(tmp_path, setting, fault):
    (found,) = faults(tmp_path, f"{START}    {setting}\n")
    assert found.startswith("study.yaml line 4: ")
    assert fault in found


def test_all_faults_come_at_once_and_a_scenario_repeats_none(tmp_path):
    text = START + (
        "    demand:\n      growth: 7\n    scenarios:\n      a: {solver: {gap: -1}}\n      b: {}\n"
        "  south: {}\nresult: out\n"
    )
    assert [fault.split(": ")[:2] for fault in faults(tmp_path, text)] == [
        ["study.yaml line 5", "north.demand.growth"],
        ["study.yaml line 7", "north.scenarios.a.solver.gap"],
        ["study.yaml line 9", "south.case"],
        ["study.yaml line 10", "result"],
    ]


def test_a_scenario_changes_only_what_it_names(tmp_path):
    parsed = load(
        tmp_path,
        START
        + """\
    demand: {growth: 2%, total_mw: 50}
    policy: {co2_price: {2030: 10, 2040: 20}, co2_cap: 5}
    scenarios:
      high: {demand: {growth: 6%}, policy: {co2_price: {2035: 90}, co2_cap: null}}
      no:
""",
    )
    assert parsed.families == {"north": ["north-high", "north-no"]}
    base, high, same = parsed.studies.values()
    assert (high.demand.growth, high.demand.total_mw, base.demand.growth) == (0.06, 50, 0.02)
    assert (high.policy.co2_price, high.policy.co2_cap) == ({2035: 90}, None)
    assert same == base


def test_anchors_share_settings(tmp_path):
    text = "studies:\n  a: &a {case: grid.m, solver: {gap: 0}}\n  b: {<<: *a, candidates: None}\n"
    shared = load(tmp_path, text).studies["b"]
    assert (shared.solver.gap, shared.candidates) == (0, "none")


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (START + "    scenarios: {a: {}}\n  North-A: {case: grid.m}", "would share the folder"),
        ("studies: {figures: {case: grid.m}}", "use this name for something else"),
        (f"studies: {{{'a' * 200}: {{case: grid.m}}}}", "limit of 100 characters"),
        ("studies:\n  case: grid.m", "needs a study's name"),
        ("", "holds no study"),
        ("studies: &a {b: *a}", "too deeply nested"),
        (b"\x00\x01\x02binary\x03", "not a YAML study file"),
    ],
)
def test_a_file_that_cannot_be_used(tmp_path, content, fault):
    (found,) = faults(tmp_path, content)
    assert fault in found


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_ends_and_pasted_text(tmp_path, encoding):
    text = "```yaml\r\nstudies:\r\n  Zürich:\r\n    case:\xa0grid.m\r\n```\r\n"
    assert list(load(tmp_path, text.encode(encoding)).studies) == ["Zürich"]


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.data())
def test_a_damaged_file_gives_studies_or_a_message(tmp_path_factory, data):
    text = START + "    policy: {co2_cap: {2030: 5}}\n    scenarios: {a: {demand: {growth: 5%}}}\n"
    at = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.text("{}[]:,&*!~%'\"-?| \n\t0a", max_size=4))
    try:
        parsed = load(
            tmp_path_factory.getbasetemp(),
            text[:at] + junk + text[at + data.draw(st.integers(0, 9)) :],
        )
    except InputError as error:
        assert all("study.yaml" in fault for fault in error.faults)
    else:
        assert parsed.studies


def test_a_files_own_notation_goes_before_the_studys(tmp_path):
    (tmp_path / "sun.csv").touch()
    given = 'time_zone: UTC+01:00, stamps: End, thousands: " "'
    study = north(tmp_path, f"import: {{{given}, files: {{sun.csv: {{time_zone: null}}}}}}")
    # Jobs are handed the study as JSON.
    study = Study.model_validate(study.model_dump(mode="json", exclude_unset=True))
    sun, other = (study.import_.notation(tmp_path / name) for name in ("sun.csv", "load.csv"))
    assert (sun.time_zone, sun.stamps, sun.thousands) == (None, "end", " ")
    assert other.time_zone == "UTC+01:00"


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("time_zone: Europe/Berln", "is not a time zone; did you mean 'Europe/Berlin'?"),
        ("time_zone: Europe", "'Europe' is not a time zone"),
        ("time_format: dd.mm.yyyy", "gives no date; write strftime codes"),
        ("time_format: %d.%m.%Y", "put quotes round a value that starts with %"),
        ("stamps: middle", "should be 'start' or 'end'"),
        ("files: {sun.csv: {stamps: end}}", "sun.csv does not exist"),
        ("files: {grid.m: {zone: UTC}}", "grid.m.zone: unknown key; a file takes time_format"),
        ("files: [grid.m]", "should be {file: {setting: value}}"),
    ],
)
def test_a_faulty_notation_names_its_cause(tmp_path, setting, fault):
    (found,) = faults(tmp_path, f"{START}    import:\n      {setting}\n")
    assert fault in found
