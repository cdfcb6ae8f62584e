"""Existing lines and candidate circuits as arrays, per unit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.scaling import unit_for
from gridhorizon.model.plan import Plan
from gridhorizon.model.series import Series
from gridhorizon.model.statement import bus_positions
from gridhorizon.store.case import BASE_MVA, Case
from gridhorizon.store.generators import in_service

_ORDINARY_REACTANCE_PU = 1e-3, 3.0


@dataclass(frozen=True)
class Branches:
    """The case's lines, then its candidates. Every figure is for one circuit."""

    from_bus: Integers
    to_bus: Integers
    base_angle_rad: float  # an angle of 1 per unit; a radian on any ordinary grid
    reactance_pu: Floats
    shift_pu: Floats
    rating_pu: Series
    emergency_pu: Series
    min_flow_pu: Series  # the rating and the angle limits together
    max_flow_pu: Series
    conducts: Flags
    existing: Integers  # circuits in service this year, for each line

    def __len__(self) -> int:
        return len(self.from_bus)

    @property
    def lines(self) -> Integers:
        return np.arange(len(self.existing))

    @property
    def candidates(self) -> Integers:
        return np.arange(len(self.existing), len(self))

    def circuits(self, plan: Plan) -> Integers:
        """Circuits of each branch that carry power under a plan."""
        built = plan[: len(self) - len(self.existing)]
        return np.concatenate([self.existing, built]) * self.conducts

    def merged(self, mean: csr_array) -> "Branches":
        return replace(
            self,
            rating_pu=self.rating_pu.merged(mean),
            emergency_pu=self.emergency_pu.merged(mean),
            min_flow_pu=self.min_flow_pu.merged(mean),
            max_flow_pu=self.max_flow_pu.merged(mean),
        )


def drives_loops(reactance_pu: Floats, shift: Floats) -> Flags:
    """Branches whose flow the injections alone do not bound."""
    return (reactance_pu < 0) | ((reactance_pu == 0) & (shift != 0))


def read_branches(case: Case, year: int, base_mva: float, loop_limit_pu: float) -> Branches:
    """`loop_limit_pu` stands in for the missing rating of a branch that drives loop flows."""

    def both(name: str) -> pd.Series:
        return pd.concat([case.lines[name], case.candidates[name]], ignore_index=True)

    def column(name: str, empty: float = np.nan) -> Floats:
        return both(name).fillna(empty).to_numpy(float)

    conducts = np.isfinite(column("reactance_pu"))
    reactance_rad = column("reactance_pu") * base_mva / BASE_MVA
    base_angle_rad = unit_for(reactance_rad, 1.0, _ORDINARY_REACTANCE_PU)
    reactance = np.where(conducts, reactance_rad / base_angle_rad, 1.0)
    shift = np.radians(column("shift_deg")) / base_angle_rad
    angles = np.radians([column("angle_min_deg", -np.inf), column("angle_max_deg", np.inf)])
    stiff = reactance == 0
    least, most = np.sort((angles / base_angle_rad - shift) / np.where(stiff, 1.0, reactance), 0)
    least, most = np.where(stiff, -np.inf, least), np.where(stiff, np.inf, most)
    rating = column("rating_mw", np.inf) / base_mva
    emergency = column("emergency_rating_mw") / base_mva
    unrated = np.where(drives_loops(reactance, shift), loop_limit_pu, np.inf)

    def limits(at: Integers, share: Floats | float) -> list[Floats]:
        rated = np.isfinite(rating[at])
        own = np.where(rated, np.where(rated, rating[at], 0) * share, np.inf)
        limit = np.where(rated, own, unrated[at])
        after_loss = np.fmax(
            np.where(np.isinf(emergency[at]), np.inf, share) * emergency[at], limit
        )
        return [own, after_loss, np.maximum(least[at], -limit), np.minimum(most[at], limit)]

    profile = both("rating_profile").fillna("")
    varying = np.flatnonzero(profile != "")
    shares = case.load_curve[list(profile[varying])].to_numpy(float)
    rating_pu, emergency_pu, min_flow_pu, max_flow_pu = (
        Series.level(level, len(shares)).with_things(varying, Series.of(by_block))
        for level, by_block in zip(
            limits(np.arange(len(rating)), 1.0), limits(varying, shares), strict=True
        )
    )
    return Branches(
        from_bus=bus_positions(case, both("from_bus")),
        to_bus=bus_positions(case, both("to_bus")),
        base_angle_rad=base_angle_rad,
        reactance_pu=reactance,
        shift_pu=shift,
        rating_pu=rating_pu,
        emergency_pu=emergency_pu,
        min_flow_pu=min_flow_pu,
        max_flow_pu=max_flow_pu,
        conducts=conducts,
        existing=case.lines["circuits"].to_numpy(int) * in_service(case.lines, year),
    )
