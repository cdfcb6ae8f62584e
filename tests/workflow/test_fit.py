import resource

import pytest

from gridhorizon.config.settings import Solver
from gridhorizon.runner import fit
from gridhorizon.runner.size import Size
from tests.workflow.runs import GRIDHORIZON, run, small, write_studies


@pytest.mark.parametrize(
    ("size", "solver", "advice"),
    [
        (Size(800, 20), {"time_limit": 0.01}, []),
        (Size(40_000, 20), {}, []),
        (Size(500, 8760), {"method": "paper"}, ["Set solver.method to auto"]),
        (Size(40_000, 20, hours=8760), {}, ["a table of fewer blocks"]),
        (Size(20_000, 8760), {"work_limit": 30}, ["solver.work_limit of 30"]),
        (Size(800_000, 20), {}, ["Reduce the grid", "solver.time_limit of 60"]),
    ],
)
def test_a_study_that_cannot_fit_is_told_what_to_change(monkeypatch, size, solver, advice):
    monkeypatch.setattr(fit, "machine_mb", lambda: 2000)
    said = list(fit.misfits(size, Solver(**solver)))
    assert all(part in text for part, text in zip(advice, said, strict=True))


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
