"""What proposals need to know of today's grid: its voltages, distances and corridors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Horizon
from gridhorizon.propose.equipment import figures_at
from gridhorizon.schema.case import BASE_MVA, LEAST_REAL_KV, Case
from gridhorizon.schema.generators import in_service
from gridhorizon.schema.islands import islands

# A route is taken to be this much longer than the straight line, as in MISO's first estimates.
DETOUR = 1.3
SHORTEST_KM = 1.0
_EARTH_RADIUS_KM = 6371.0
_BACKBONE_SHARE = 0.03  # of all km of line, at or above the backbone's voltage
_UNRATED_GRID_KV = 230.0


@dataclass(frozen=True)
class Survey:
    """Buses are known by their position in the case."""

    voltage_kv: np.ndarray
    voltage_is_assumed: np.ndarray
    position_km: np.ndarray
    """Points in space, by bus; NaN without coordinates."""
    island: np.ndarray
    """In the last year."""
    lines: pd.DataFrame
    """With `start`, `end`, `corridor`, `voltage_kv`, `transformer` and `length_km`, and whether
    each `retires` by the last year."""

    @cached_property
    def corridors(self) -> pd.DataFrame:
        """The strongest circuit between each two buses. It `retires` if any there does."""
        by_strength = self.lines.sort_values("rating_mw", ascending=False, kind="stable")
        strongest = by_strength.drop_duplicates("corridor").sort_index().reset_index(drop=True)
        return strongest.assign(
            retires=strongest["corridor"].isin(self.lines["corridor"][self.lines["retires"]])
        )

    @cached_property
    def is_wired(self) -> np.ndarray:
        """By bus, whether a line or transformer ends there."""
        return np.isin(np.arange(len(self.island)), self.lines[["start", "end"]].to_numpy())

    @cached_property
    def backbone_kv(self) -> float:
        """The highest voltage at which there is more than the odd line."""
        length_km = self.corridors.groupby("voltage_kv")["length_km"].sum()[::-1].cumsum()
        enough = length_km.index[length_km > _BACKBONE_SHARE * length_km.max()]
        return float(enough[0] if len(enough) else self.voltage_kv.max())

    def route_km(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return _route_km(self.position_km, start, end)


def survey(case: Case, horizon: Horizon, equipment: pd.DataFrame) -> Survey:
    """Surveys the grid. A retired line leaves a corridor, and one past the horizon makes none."""
    lines, last_year = with_positions(case.lines, case), horizon.years[-1]
    is_built = (lines["first_year"].fillna(last_year) <= last_year) & (lines["circuits"] > 0)
    lines = lines[is_built & np.isfinite(lines["reactance_pu"])]
    lines = lines.assign(retires=~in_service(lines, last_year))
    stated_kv = case.buses["voltage_kv"].where(lambda kv: kv > LEAST_REAL_KV)
    voltage_kv = _voltages(stated_kv, lines, equipment)
    position_km = _positions(case.buses)
    return Survey(
        voltage_kv,
        stated_kv.isna().to_numpy(),
        position_km,
        islands(case.buses["bus"], lines[~lines["retires"]], case.links),
        _measured(lines, stated_kv.to_numpy(), voltage_kv, position_km, equipment),
    )


def with_positions(branches: pd.DataFrame, case: Case) -> pd.DataFrame:
    """Adds `start` and `end`, and a `corridor` that is the same in both directions."""
    buses = pd.Index(case.buses["bus"])
    start, end = (buses.get_indexer(branches[side]) for side in ("from_bus", "to_bus"))
    corridor = np.minimum(start, end) * len(buses) + np.maximum(start, end)
    return branches.assign(start=start, end=end, corridor=corridor)


def reactance_pu_per_km(figures: pd.DataFrame) -> np.ndarray:
    return (figures["line_ohm_per_km"] * BASE_MVA / figures["voltage_kv"] ** 2).to_numpy()


def _voltages(stated_kv: pd.Series, lines: pd.DataFrame, equipment: pd.DataFrame) -> np.ndarray:
    """Each bus's voltage: as stated, else a neighbour's, else that which suits the ratings."""
    sides = lines[["start", "end"]].to_numpy()
    near, far = np.concatenate([sides, sides[:, ::-1]]).T
    voltage_kv = stated_kv.to_numpy(copy=True)
    while (spreads := np.isnan(voltage_kv[near]) & ~np.isnan(voltage_kv[far])).any():
        voltage_kv[near[spreads]] = voltage_kv[far[spreads]]
    if stated_kv.notna().any():
        usual_kv = stated_kv.mode().max()
    elif (ratings := lines["rating_mw"].dropna()).empty:
        usual_kv = _UNRATED_GRID_KV
    else:
        unlikeness = np.log(equipment["line_rating_mw"] / ratings.median()).abs()
        usual_kv = equipment["voltage_kv"][unlikeness.idxmin()]
    return np.nan_to_num(voltage_kv, nan=usual_kv)


def _positions(buses: pd.DataFrame) -> np.ndarray:
    north, east = np.radians(buses[["latitude", "longitude"]].to_numpy().T)
    unit = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    # 0, 0 is open sea, and how many programs write "unknown".
    unit[np.isnan(north + east) | ((north == 0) & (east == 0))] = np.nan
    return _EARTH_RADIUS_KM * unit


def _route_km(position_km: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    chord = np.linalg.norm(position_km[start] - position_km[end], axis=1) / _EARTH_RADIUS_KM
    arc_km = 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
    return np.maximum(DETOUR * arc_km, SHORTEST_KM)


def _measured(
    lines: pd.DataFrame,
    stated_kv: np.ndarray,
    voltage_kv: np.ndarray,
    position_km: np.ndarray,
    equipment: pd.DataFrame,
) -> pd.DataFrame:
    lines = lines.reset_index(drop=True)
    start, end = lines["start"].to_numpy(), lines["end"].to_numpy()
    transformer = np.abs(stated_kv[start] / stated_kv[end] - 1) > 0.1
    # Power-flow cases mark a branch with a tap or a shift.
    transformer |= lines.get("transformer", pd.Series(False, lines.index)).to_numpy(
        bool, na_value=False
    )
    figures = figures_at(equipment, np.maximum(voltage_kv[start], voltage_kv[end]))
    by_reactance_km = lines["reactance_pu"].abs() / reactance_pu_per_km(figures)
    length_km = lines["length_km"].fillna(pd.Series(_route_km(position_km, start, end)))
    return lines.assign(
        voltage_kv=figures["voltage_kv"],
        transformer=transformer,
        length_km=length_km.fillna(by_reactance_km).clip(lower=SHORTEST_KM).mask(transformer, 0),
    )
