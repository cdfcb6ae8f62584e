"""Runs the solving stages on a case in this process, without Snakemake."""

import tempfile
from pathlib import Path

import pandas as pd
import pytest

from gridhorizon.aggregate.job import aggregate
from gridhorizon.config.settings import Demand, Generation, Study
from gridhorizon.config.studies import load_studies
from gridhorizon.demand.job import project_year
from gridhorizon.demand.projection import project
from gridhorizon.explain.job import explain, explain_year
from gridhorizon.ingest.job import read_study
from gridhorizon.model.problem import NO_POLICY, NO_SECURITY, year_problem
from gridhorizon.report.answer import Answer
from gridhorizon.report.results import Results
from gridhorizon.runner.job import call
from gridhorizon.schedule.between import bound_year
from gridhorizon.schedule.job import schedule
from gridhorizon.schedule.operate import dispatch_year, gather_years
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.case import CANDIDATE_NOTES
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.solve.job import solve_year, write_solved
from gridhorizon.solve.study import StudyYears

DEFAULT_STUDIES = Path(__file__).parents[1] / "config" / "config.yaml"


def run_stages(root, case, last_stage=explain, **settings):
    """Returns a function that reads a table by its path, without `.parquet`."""
    study, folder = Study.model_validate({"case": root, **settings}), Folder(root)
    solved, every = study.horizon.years, study.horizon.calendar_years
    stages = {project_year: solved, solve_year: solved}
    if last_stage is not solve_year:
        between = [year for year in every if year not in solved or study.schedule.decide_from]
        stages |= {bound_year: between, schedule: [None]}
        stages |= {dispatch_year: every, gather_years: [None]}
    if last_stage is explain:
        stages |= {explain_year: every, explain: [None]}
    case.write(folder.case)
    for stage, years in stages.items():
        for year in years:
            call(stage, study, folder, year)
    return lambda name: pd.read_parquet(root / f"{name}.parquet")


def run_to_answer(root, case, **settings):
    """The `Answer`, with no figures, page or AC check."""
    run_stages(root, case, **settings)
    study, folder = Study.model_validate({"case": root, **settings}), Folder(root)
    call(aggregate, study, folder, None)
    for table, place in (CANDIDATE_NOTES, folder.case), (AC_CHECK, root):
        write_parquet(table.frame(), table.file(place))
    return Answer.of(Results(folder, study))


def solve_tables(case, year, economics, solver, security=NO_SECURITY, policy=NO_POLICY, **more):
    """The tables of `years/<year>/` by name. Unless `more` says so, demand does not grow."""
    given = {"base_year": year, "demand": Demand(), "generation": Generation()} | more
    study = StudyYears(case, **given, economics=economics, security=security, policy=policy)
    with tempfile.TemporaryDirectory() as scratch:
        write_solved(study, year, solver, Path(scratch))
        return {path.stem: pd.read_parquet(path) for path in Path(scratch).iterdir()}


def load(study_file, name):
    study = load_studies(study_file).studies[name]
    return study, read_study(study)


def last_year_problem(study, case, **rules):
    year = study.horizon.years[-1]
    demand_mw = project(case, year, study.horizon.base_year, study.demand)
    return year_problem(case, demand_mw, year, study.economics, **rules)


def sweep(values, quick):
    """Parameters of which all but the first few are left to `-m exhaustive`."""
    later = (pytest.param(value, marks=pytest.mark.exhaustive) for value in values[quick:])
    return [*values[:quick], *later]
