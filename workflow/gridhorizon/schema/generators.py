"""When a case's generators are in service, and how much of each is available."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import is_ordered


def in_service(generators: pd.DataFrame, year: int) -> np.ndarray:
    """Whether each runs in this year or, if it is a candidate, could."""
    started = generators["first_year"].fillna(year) <= year
    retired = generators["last_year"].fillna(year) < year
    return (started & ~retired).to_numpy(bool)


def existing_in(generators: pd.DataFrame, year: int) -> pd.DataFrame:
    """The generators that run in this year without being built by the plan."""
    return generators[generators["build_cost"].isna() & in_service(generators, year)]


def scaled(case: Case, factor: float) -> Case:
    """The case with each existing generator, and its cost segments, `factor` times the size."""
    if factor == 1:
        return case
    generators, segments = case.generators.copy(), case.cost_segments.copy()
    generators.loc[generators["build_cost"].isna(), ["min_mw", "max_mw"]] *= factor
    segments[["from_mw", "to_mw"]] *= factor
    return replace(case, generators=generators, cost_segments=segments)


def capacity_mw(generators: pd.DataFrame) -> pd.Series:
    """Each row's capacity, with every candidate built in full."""
    return generators["max_mw"] * generators["max_units"].where(generators["build_cost"].notna(), 1)


def availability(generators: pd.DataFrame, load_curve: pd.DataFrame) -> np.ndarray:
    """The share of `max_mw` that can be given, by block and generator."""
    shares = np.ones((len(load_curve), len(generators)))
    for at, profile in enumerate(generators["profile"].fillna("")):
        if profile:
            shares[:, at] = load_curve[profile]
    return shares


def has_budget(case: Case) -> np.ndarray:
    """Whether each one's profile is an energy budget. Below a year, that needs an order in time."""
    generators = case.generators
    span = generators["cycle"].fillna("")
    can_be_kept = (span == "year") | ((span != "") & is_ordered(case))
    return (
        can_be_kept & generators["profile"].notna() & np.isfinite(generators["max_mw"])
    ).to_numpy(bool)


def least_mw(generators: pd.DataFrame, load_curve: pd.DataFrame) -> np.ndarray:
    """The least that existing generators must give together, by block."""
    varies = generators["profile"].notna() & (generators["min_mw"] > 0)
    bound = generators[varies]
    most_mw = availability(bound, load_curve) * bound["max_mw"].to_numpy()
    bound_mw = np.minimum(most_mw, bound["min_mw"].to_numpy()).sum(axis=1)
    return generators["min_mw"][~varies].sum() + bound_mw


def available_mw(generators: pd.DataFrame, load_curve: pd.DataFrame) -> np.ndarray:
    """The most that they can give together, by block."""
    size_mw = capacity_mw(generators)
    by_profile = size_mw.groupby(generators["profile"]).sum()
    firm_mw = size_mw[generators["profile"].isna()].sum()
    return firm_mw + load_curve[list(by_profile.index)].to_numpy(float) @ by_profile.to_numpy(float)
