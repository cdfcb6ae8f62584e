import resource
from dataclasses import replace

import pytest

from gridhorizon.config.settings import Policy, Security, Solver, Study
from gridhorizon.runner import fit
from gridhorizon.runner.size import Size
from gridhorizon.schema.folder import Folder
from tests.grids import random_case, with_days, with_storage
from tests.workflow.runs import GRIDHORIZON, run, small, write_studies


@pytest.mark.parametrize(
    ("size", "solver", "advice"),
    [
        (Size(800, 20), {"time_limit": 0.01}, []),
        (Size(40_000, 20), {}, []),
        (Size(500, 8760), {"method": "paper"}, ["Set solver.method to auto"]),
        (Size(40_000, 20, hours=8760), {}, ["a table of fewer blocks"]),
        (Size(20_000, 8760), {"work_limit": 30}, ["solver.work_limit of 30 is too short"]),
        (Size(60, 8760), {"time_limit": 10}, []),
        (Size(60, 8760, stores=9, cycle_share=1), {"time_limit": 10}, ["or set demand.days: 24"]),
        (Size(4000, 8760, stores=1, cycle_share=1), {"time_limit": 999}, ["Shorten demand.cycle"]),
        (Size(4000, 576, 8760, lines=2000, contingencies=2000), {}, ["fewer demand.days"]),
        (Size(800_000, 20), {}, ["Reduce the grid", "solver.time_limit of 60"]),
    ],
)
def test_a_study_that_cannot_fit_is_told_what_to_change(monkeypatch, size, solver, advice):
    monkeypatch.setattr(fit, "machine_mb", lambda: 2000)
    said = list(fit.misfits(size, Solver(**solver)))
    assert all(part in text for part, text in zip(advice, said, strict=True))


# One cold dispatch on one core, in seconds, and the job's peak memory in MB.
RTS = Size(467, 8784, lines=120)
MEASURED = {
    "rts_year": (RTS, 1.0, 280),
    "rts_year with batteries": (
        replace(RTS, stores=1, new_stores=4, cycle_share=1 / 366),
        3.9,
        300,
    ),
    "rts_year with yearly cycles": (replace(RTS, stores=1, new_stores=4, cycle_share=1), 17, 650),
    "nigeria": (Size(111, 8736, stores=2, new_stores=44, cycle_share=1), 3.6, 430),
    "pglib2000 with N-1": (Size(8877, 20, lines=3633, contingencies=3633), 6.2, 340),
    "pglib10000": (Size(38_951, 20), 0.3, 260),
}


@pytest.mark.parametrize("name", MEASURED)
def test_estimates_are_within_a_factor_of_three_of_what_was_measured(name):
    size, seconds, megabytes = MEASURED[name]
    assert seconds / 3 < size.dispatch_seconds < 3 * seconds
    assert megabytes / 3 < size.dispatch_mb < 3 * megabytes


def test_check_and_the_cluster_count_a_case_alike(tmp_path):
    case = with_days(with_storage(random_case(0, units=True, blocks=4), 0), 0)
    case.storage["cycle"] = ["month", "day"]
    case.write(Folder(tmp_path).case)
    size = Size.of(case, proposes=False)
    assert size == Size.stored(Folder(tmp_path))
    assert (size.blocks, size.hours, size.stores, size.new_stores) == (4, 74, 1, 1)
    assert (size.choices, size.cycle_share, size.is_ordered) == (3 + 1 + 1, 1 / 12, True)
    bare = replace(case, candidates=case.candidates[:0])
    assert Size.of(bare, True).elements - Size.of(bare, False).elements == len(case.lines) > 0
    ruled = size.under(Security(contingencies=("1", "2")), Policy(co2_cap=0))
    assert (ruled.contingencies, ruled.has_target) == (2, True)


@pytest.mark.parametrize(
    ("size", "settings", "named"),
    [
        (Size(50, 20), {}, []),
        (replace(RTS, stores=5), {"horizon": {"step": 5}}, ["demand.days: 24", "time_limit: 20"]),
        (Size(9000, 20, choices=3000), {}, ["horizon.step: 5"]),
        (Size(9000, 20, choices=3000), {"solver": {"time_limit": 24}}, ["step", "time_limit: 8"]),
    ],
)
def test_a_long_study_is_told_which_settings_would_shorten_it(tmp_path, size, settings, named):
    said = "".join(fit.savings(size, Study.model_validate({"case": tmp_path, **settings})))
    assert said.count(" with `") == len(named)
    assert all(setting in said for setting in named)


@pytest.mark.slow
def test_a_run_under_a_cap_says_so_before_it_solves(tmp_path):
    (tmp_path / "year.csv").write_text("load\n" + "".join(f"{9000 + n}\n" for n in range(8760)))
    study = small("paper200", demand={"load_curve": "year.csv"}, solver={"method": "paper"})
    write_studies(tmp_path, big=study)

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (3 * 10**9, 3 * 10**9))

    said = run(*GRIDHORIZON, "run", "study.yaml", "ingest", cwd=tmp_path, preexec_fn=cap)
    assert "big: The study needs about" in said
    assert "allows 3.0 GB. Set solver.method to auto" in said
