"""Turns corridors and new routes into circuits, with a reactance, a rating and a cost."""

import numpy as np
import pandas as pd

from gridhorizon.propose.equipment import figures_at
from gridhorizon.propose.survey import Survey, reactance_pu_per_km
from gridhorizon.store.case import BASE_MVA


def further_circuits(grid: Survey, equipment: pd.DataFrame) -> pd.DataFrame:
    """A twin of each corridor's strongest circuit, so that the two share the flow evenly."""
    corridors = grid.corridors
    figures = figures_at(equipment, corridors["voltage_kv"].to_numpy())
    is_transformer = corridors["transformer"]
    usual_mw = figures["transformer_rating_mw"].where(is_transformer, figures["line_rating_mw"])
    rating_mw = corridors["rating_mw"].fillna(usual_mw.round(1))
    cost = _transformer_cost(figures, rating_mw).where(
        is_transformer, _line_cost(figures, corridors["length_km"])
    )
    twins = corridors[["start", "end", "reactance_pu", "shift_deg", "length_km", "retires"]]
    return twins.assign(
        kind=np.where(is_transformer, "transformer", "line"),
        rating_mw=rating_mw,
        emergency_rating_mw=corridors["emergency_rating_mw"],
        rating_profile=corridors["rating_profile"].where(corridors["rating_mw"].notna()),
        cost=cost.round(),
    )


def new_circuits(routes: pd.DataFrame, grid: Survey, equipment: pd.DataFrame) -> pd.DataFrame:
    """The table's line. A tie to an island of another voltage has a transformer in series."""
    start_kv, end_kv = grid.voltage_kv[routes["start"]], grid.voltage_kv[routes["end"]]
    figures = figures_at(equipment, np.maximum(start_kv, end_kv))
    rating_mw = figures["line_rating_mw"].round(1)
    steps = start_kv != end_kv
    reactance_pu = routes["length_km"] * reactance_pu_per_km(figures)
    reactance_pu += steps * figures["transformer_reactance_pu"] * BASE_MVA / rating_mw
    cost = _line_cost(figures, routes["length_km"]) + steps * _transformer_cost(figures, rating_mw)
    return routes.assign(
        kind="new",
        reactance_pu=[float(f"{value:.4g}") for value in reactance_pu],
        shift_deg=0.0,
        retires=False,
        rating_profile=pd.Series(pd.NA, routes.index, "string"),
        rating_mw=rating_mw,
        cost=cost.round(),
    )


def _line_cost(figures: pd.DataFrame, length_km: pd.Series) -> pd.Series:
    return figures["line_fixed_cost"] + figures["line_cost_per_km"] * length_km


def _transformer_cost(figures: pd.DataFrame, rating_mw: pd.Series) -> pd.Series:
    return figures["transformer_fixed_cost"] + figures["transformer_cost_per_mw"] * rating_mw
