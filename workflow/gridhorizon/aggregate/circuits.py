"""The circuits that the yearly plans build, with their flows."""

import pandas as pd

from gridhorizon.aggregate.need import first_needed
from gridhorizon.aggregate.tables import FINAL_CIRCUITS, FIRST_YEAR_NEEDED
from gridhorizon.schema.case import Case
from gridhorizon.schema.corridors import corridor_kinds, equipment


def candidate_peaks(flows: pd.DataFrame) -> pd.DataFrame:
    """By year and candidate, the greatest flow on one circuit and the greatest loading."""
    flows = flows[flows.element == "candidate"]
    flows = flows.assign(candidate=flows["id"], peak_flow_mw=flows.flow_mw / flows.circuits)
    return flows[["year", "candidate", "peak_flow_mw", "loading"]]


def first_year_needed(
    case: Case,
    builds: pd.DataFrame,
    peaks: pd.DataFrame,
    margins: pd.DataFrame,
    planned_years: list[int],
) -> pd.DataFrame:
    rows = (
        first_needed(builds, "candidate", "circuits", planned_years)
        .rename(columns={"number": "circuit"})
        .merge(_candidates(case), on="candidate")
        .merge(peaks.rename(columns={"year": "first_year"}).drop(columns="loading"), how="left")
        .merge(margins, on=["candidate", "circuit"], how="left")
    )
    return FIRST_YEAR_NEEDED.frame(rows)


def final_circuits(
    case: Case, builds: pd.DataFrame, peaks: pd.DataFrame, planned_years: list[int]
) -> pd.DataFrame:
    rows = (
        builds[builds.year.isin(planned_years[-1:])]
        .merge(_candidates(case)[["candidate", "kind", "equipment", "cost"]], on="candidate")
        .merge(peaks, on=["year", "candidate"], how="left")
    )
    return FINAL_CIRCUITS.frame(rows.assign(cost=rows.cost * rows.circuits))


def _candidates(case: Case) -> pd.DataFrame:
    described = case.candidates[["candidate", "from_bus", "to_bus", "cost", "replaces", "project"]]
    return described.assign(kind=corridor_kinds(case), equipment=equipment(case))
