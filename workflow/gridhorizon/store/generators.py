"""When a case's generators are in service, and how much of each is available."""

import numpy as np
import pandas as pd


def in_service(generators: pd.DataFrame, year: int) -> np.ndarray:
    """Whether each runs in this year or, if it is a candidate, could."""
    started = generators["first_year"].fillna(year) <= year
    retired = generators["last_year"].fillna(year) < year
    return (started & ~retired).to_numpy(bool)


def capacity_mw(generators: pd.DataFrame) -> pd.Series:
    """With every candidate built in full. An existing generator is one unit."""
    return generators["max_mw"] * generators["max_units"].where(generators["build_cost"].notna(), 1)


def availability(generators: pd.DataFrame, load_curve: pd.DataFrame) -> np.ndarray:
    """The share of `max_mw` that can be given, by block and generator."""
    shares = np.ones((len(load_curve), len(generators)))
    for at, profile in enumerate(generators["profile"].fillna("")):
        if profile:
            shares[:, at] = load_curve[profile]
    return shares
