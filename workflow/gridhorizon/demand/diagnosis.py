"""Warns of a study that no choice of circuits can make useful."""

from gridhorizon.config.settings import Demand, Horizon
from gridhorizon.store.case import Case


def warnings(case: Case, horizon: Horizon, demand: Demand) -> list[str]:
    if len(case.lines) and case.lines["rating_mw"].isna().all():
        return ["No line has a rating, so nothing can congest."]
    return []
