"""Runs the solving stages on a case in this process, without Snakemake."""

from pathlib import Path

import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.config.studies import load_studies
from gridhorizon.demand.job import project_year
from gridhorizon.demand.projection import project
from gridhorizon.explain.job import explain
from gridhorizon.flow.job import call
from gridhorizon.ingest.job import read_study
from gridhorizon.model.problem import year_problem
from gridhorizon.schedule.job import schedule
from gridhorizon.solve.job import solve_year
from gridhorizon.store.folder import Folder

DEFAULT_STUDIES = Path(__file__).parents[1] / "config" / "config.yaml"


def run_stages(root, case, last_stage=explain, **settings):
    """Returns a function that reads a table by its path, without `.parquet`."""
    study, folder = Study.model_validate({"case": root, **settings}), Folder(root)
    case.write(folder.case)
    for year in study.horizon.years:
        call(project_year, study, folder, year)
        call(solve_year, study, folder, year)
    stages = [solve_year, schedule, explain]
    for stage in stages[1 : stages.index(last_stage) + 1]:
        call(stage, study, folder, None)
    return lambda name: pd.read_parquet(root / f"{name}.parquet")


def load(study_file, name):
    study = load_studies(study_file).studies[name]
    return study, read_study(study)


def last_year_problem(study, case, **rules):
    year = study.horizon.years[-1]
    demand_mw = project(case, year, study.horizon.base_year, study.demand)
    return year_problem(case, demand_mw, year, study.economics, **rules)
