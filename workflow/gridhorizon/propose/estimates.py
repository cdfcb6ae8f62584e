"""Turns lines and routes into circuits, each with a `kind`, a reactance, a rating and a cost."""

import numpy as np
import pandas as pd

from gridhorizon.propose.equipment import figures_at
from gridhorizon.propose.survey import Survey, reactance_pu_per_km
from gridhorizon.schema.case import BASE_MVA

_UPRATING = 1.5  # at least, by an upgrade
_RECONDUCTORING = 2  # at most; past this the towers are rebuilt
_REBUILD_SHARE = 0.75  # of a new line's cost for each km
_TERMINAL_SHARE = 0.1  # of new bays, to uprate those that stand
_STEADY_DEG = 40  # across a new route at its rating, which so falls with length
_OVERLAY_STEP = 1.3  # at least, over the voltage beneath
_DC_LINE_SHARE = 0.7  # of an AC line's cost for each km

_LIKE_ITS_LINE = ["start", "end", "reactance_pu", "shift_deg", "length_km", "rating_profile"]


def further_circuits(grid: Survey, equipment: pd.DataFrame) -> pd.DataFrame:
    """A further circuit for each corridor, with its strongest's reactance so that they share."""
    old = grid.corridors
    figures, is_transformer = (
        figures_at(equipment, old["voltage_kv"].to_numpy()),
        old["transformer"],
    )
    line_mw = np.fmax(old["rating_mw"], figures["line_rating_mw"].round(1))
    rating_mw = line_mw.mask(
        is_transformer, old["rating_mw"].fillna(figures["transformer_rating_mw"])
    )
    cost = _line_cost(figures, old["length_km"], rating_mw)
    cost = cost.mask(is_transformer, _transformer_cost(figures, rating_mw))
    return _like(old, rating_mw, cost, _emergency_share(grid, figures)).assign(
        kind="parallel",
        name=np.where(is_transformer, "transformer", "line"),
        retires=old["retires"],
    )


def upgrades(grid: Survey, equipment: pd.DataFrame) -> pd.DataFrame:
    """A stronger line on the same route, or a larger transformer in the same bays."""
    old = grid.lines
    old = old[old["rating_mw"].notna() & ~old["retires"] & (old["reactance_pu"] > 0)]
    old = old[old["shift_range_deg"] == 0].reset_index(drop=True)
    figures, is_transformer = (
        figures_at(equipment, old["voltage_kv"].to_numpy()),
        old["transformer"],
    )
    usual_mw = figures["line_rating_mw"].mask(is_transformer, figures["transformer_rating_mw"])
    rating_mw = np.maximum(_UPRATING * old["rating_mw"], usual_mw).round(1)
    is_rebuilt = rating_mw > _RECONDUCTORING * old["rating_mw"]
    per_km = figures["upgrade_cost_per_km"].mask(
        is_rebuilt, _REBUILD_SHARE * figures["line_cost_per_km"]
    )
    line_cost = per_km * old["length_km"] * rating_mw / usual_mw
    cost = line_cost.mask(is_transformer, figures["transformer_cost_per_mw"] * rating_mw)
    cost += _TERMINAL_SHARE * figures["line_fixed_cost"].mask(
        is_transformer, figures["transformer_fixed_cost"]
    )
    # Twins bind together, so to upgrade one alone gains nothing.
    twins = old.groupby(["corridor", "reactance_pu", "rating_mw"])["line"]
    project = ("upgrade_" + twins.transform("first")).where(twins.transform("size") > 1)
    new = _like(old, rating_mw, cost, _emergency_share(grid, figures))
    # An upgrade must not weaken its line after an outage.
    is_weaker = old["emergency_rating_mw"] > new["emergency_rating_mw"].fillna(rating_mw)
    return new.assign(
        emergency_rating_mw=new["emergency_rating_mw"].mask(is_weaker, old["emergency_rating_mw"]),
        **old[["angle_min_deg", "angle_max_deg"]],
        kind="upgrade",
        name="upgrade",
        replaces=old["line"],
        max_circuits=old["circuits"],
        project=project,
    )


def _emergency_share(grid: Survey, figures: pd.DataFrame) -> pd.Series:
    """A new line's emergency rating over its normal one, at each of these figures' voltages.

    It is the table's, or else the median of the grid's lines of that voltage, or of all its lines.
    """
    lines = grid.lines[~grid.lines["transformer"] & grid.lines["rating_mw"].notna()]
    shares = (lines["emergency_rating_mw"] / lines["rating_mw"]).fillna(1).clip(lower=1)
    usual = figures["voltage_kv"].map(shares.groupby(lines["voltage_kv"]).median())
    return (
        figures["line_emergency_share"].fillna(usual).fillna(shares.median() if len(lines) else 1)
    )


def _emergency_mw(rating_mw: pd.Series, share: pd.Series) -> pd.Series:
    return (rating_mw * share.where(share > 1)).round(2)


def _like(
    old: pd.DataFrame, rating_mw: pd.Series, cost: pd.Series, line_share: pd.Series
) -> pd.DataFrame:
    """Circuits on the routes of `old`. A transformer keeps the emergency margin of the old one."""
    share = line_share.mask(old["transformer"], old["emergency_rating_mw"] / old["rating_mw"])
    return old[[*_LIKE_ITS_LINE, "resistance_pu"]].assign(
        rating_mw=rating_mw,
        emergency_rating_mw=_emergency_mw(rating_mw, share),
        rating_profile=old["rating_profile"].where(old["rating_mw"].notna()),
        cost=cost.round(),
    )


def new_circuits(routes: pd.DataFrame, grid: Survey, equipment: pd.DataFrame) -> pd.DataFrame:
    """A standard line on each route, with a transformer in series between two voltages."""
    start_kv, end_kv = grid.voltage_kv[routes["start"]], grid.voltage_kv[routes["end"]]
    figures = figures_at(equipment, np.maximum(start_kv, end_kv))
    return _in_series(routes, grid, figures, start_kv != end_kv).assign(kind="corridor", name="new")


def overlays(routes: pd.DataFrame, grid: Survey, equipment: pd.DataFrame) -> pd.DataFrame:
    """A line at the table's next voltage, with a transformer at each end, as one circuit."""
    higher_kv = equipment["voltage_kv"][equipment["voltage_kv"] >= _OVERLAY_STEP * grid.backbone_kv]
    routes = routes if len(higher_kv) else routes[:0]
    figures = figures_at(equipment, np.full(len(routes), higher_kv.min()))
    return _in_series(routes, grid, figures, 2).assign(
        kind="overlay", name=f"overlay{higher_kv.min():g}"
    )


def dc_links(routes: pd.DataFrame, grid: Survey, equipment: pd.DataFrame) -> pd.DataFrame:
    """A DC link on each route, as strong as a line of the backbone."""
    figures = figures_at(equipment, np.full(len(routes), grid.backbone_kv))
    rating_mw = figures["line_rating_mw"].round(1)
    cost = _line_cost(figures, _DC_LINE_SHARE * routes["length_km"], rating_mw)
    cost += 2 * figures["converter_cost_per_mw"] * rating_mw
    links = routes.assign(kind="dc", name="dc", technology="dc", reactance_pu=np.nan)
    return links.assign(rating_mw=rating_mw, cost=cost.round()).dropna(subset="cost")


def _in_series(
    routes: pd.DataFrame, grid: Survey, figures: pd.DataFrame, transformers: np.ndarray | int
) -> pd.DataFrame:
    full_mw = figures["line_rating_mw"].round(1)
    line_pu = routes["length_km"] * reactance_pu_per_km(figures)
    rating_mw = np.minimum(full_mw, (BASE_MVA * np.radians(_STEADY_DEG) / line_pu).round(1))
    reactance_pu = (
        line_pu + transformers * figures["transformer_reactance_pu"] * BASE_MVA / rating_mw
    )
    cost = _line_cost(figures, routes["length_km"], full_mw)
    return routes.assign(
        reactance_pu=[float(f"{value:.4g}") for value in reactance_pu],
        rating_mw=rating_mw,
        emergency_rating_mw=_emergency_mw(rating_mw, _emergency_share(grid, figures)),
        cost=(cost + transformers * _transformer_cost(figures, rating_mw)).round(),
    )


def _line_cost(figures: pd.DataFrame, length_km: pd.Series, rating_mw: pd.Series) -> pd.Series:
    strength = rating_mw / figures["line_rating_mw"].round(1)
    return figures["line_fixed_cost"] + figures["line_cost_per_km"] * length_km * strength


def _transformer_cost(figures: pd.DataFrame, rating_mw: pd.Series) -> pd.Series:
    return figures["transformer_fixed_cost"] + figures["transformer_cost_per_mw"] * rating_mw
