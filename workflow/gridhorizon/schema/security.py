"""Tells what security a case and its settings ask for, with no model."""

import pandas as pd

from gridhorizon.config.settings import Security
from gridhorizon.schema.case import Case


def element_tables(case: Case) -> dict[str, pd.DataFrame]:
    """By `element`, the table whose ids it names."""
    return {
        "line": case.lines,
        "candidate": case.candidates,
        "generator": case.generators,
        "storage": case.storage,
        "link": case.links,
        "bus": case.buses,
    }


def has_events(case: Case, security: Security) -> bool:
    asked = security.contingencies, security.generators, security.links
    is_listed = len(case.contingencies) or len(case.subsystems)
    return bool(is_listed or any(setting != "none" for setting in asked))


def redispatch_shares(case: Case, security: Security) -> tuple[float, ...]:
    """All above 0 that any event allows, in order."""
    if not has_events(case, security):
        return ()
    return tuple(sorted({security.redispatch, *case.contingencies["redispatch"].dropna()} - {0}))


def criterion(case: Case) -> str:
    """`N-1`, or `N-k` if some event takes more than one element."""
    listed = case.contingencies
    is_multiple = listed["contingency"].duplicated() | (listed["circuits"] > 1)
    return "N-k" if (is_multiple | (listed["element"] == "bus")).any() else "N-1"
