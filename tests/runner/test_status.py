"""The lines that show each running job's year, cost and gap."""

import logging
from datetime import datetime

import pytest

import gridhorizon
from gridhorizon.runner.status import SECONDS_BETWEEN_REPORTS, status
from tests.workflow.runs import small, write_studies

START = "2030-01-02T03:04:05+0100"
STARTED = f"03:04:05 INFO Started gridhorizon.solve.job:solve_year at {START} on node7\n"
NOW = datetime.fromisoformat(START).timestamp() + 75


def year_line(cost, bound, gap, what="best"):
    return f"03:04:06 INFO    1.00 s  search      {what} cost {cost}  bound {bound}  gap {gap}%\n"


def shown(folder, **logs):
    paths = {name: folder / f"{name.replace('_', '-')}.log" for name in logs}
    for name, text in logs.items():
        if text is not None:
            paths[name].write_text(text)
    return status([("north", path) for path in paths.values()], NOW)


@pytest.mark.parametrize(
    ("logged", "figures"),
    [
        ("", ""),
        (year_line(9, 1, 88.9) + year_line("2.5e+10", "2e+10", 20), "25,000,000,000, gap 20.000%"),
        (year_line(200, 150, 25) + year_line(1234, 1, 99)[:-30], "200, gap 25.000%"),
        (year_line(200, "-inf", "inf"), "200, no bound yet"),
        (year_line(-200, -250, 25), "-200, gap 25.000%"),
    ],
)
def test_a_job_shows_its_last_whole_line_of_progress(tmp_path, logged, figures):
    line = "north solve 2044: 1 min 15 s" + (figures and f", best cost {figures}")
    assert shown(tmp_path, solve_2044=STARTED + logged) == [line]


@pytest.mark.parametrize("what", ["present", "estimated present"])
def test_a_schedule_shows_its_own_cost_and_not_a_years(tmp_path, what):
    logged = STARTED + year_line(4000, 3000, 25, what) + year_line(200, 199, 0.5)
    assert shown(tmp_path, schedule=logged) == [
        f"north schedule: 1 min 15 s, {what} cost 4,000, gap 25.000%"
    ]


def test_an_infinite_cost_is_no_plan(tmp_path):
    (line,) = shown(tmp_path, solve_2044=STARTED + year_line("inf", 5, "nan"))
    assert line.endswith("no feasible plan yet")


def test_jobs_that_wait_or_do_not_fit_are_counted(tmp_path):
    running = {f"solve_{year}": STARTED for year in range(2030, 2045)}
    lines = shown(tmp_path, **running, schedule=None, export=STARTED + "03:04:06 INFO Took 1 s\n")
    assert len(lines) == 13
    assert lines[-1] == "Jobs: 3 more running, 1 waiting to start"
    assert SECONDS_BETWEEN_REPORTS <= 15


def test_the_solvers_own_log_is_understood(tmp_path, caplog):
    study = gridhorizon.load_study(write_studies(tmp_path, north=small()))
    with caplog.at_level(logging.INFO, "gridhorizon"):
        gridhorizon.solve_year(study, 2044)
    (line,) = shown(tmp_path, solve_2044=STARTED + caplog.text)
    # openTEPES finds 133,434,159.
    assert line.startswith("north solve 2044: 1 min 15 s, best cost 133,434,1")
    assert line.endswith("gap 0.000%")
