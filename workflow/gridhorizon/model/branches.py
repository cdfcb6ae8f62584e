"""Existing lines and candidate circuits as arrays, per unit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.scaling import unit_for
from gridhorizon.model.plan import Plan
from gridhorizon.model.series import Series
from gridhorizon.model.statement import bus_positions
from gridhorizon.schema.case import BASE_MVA, Case
from gridhorizon.schema.corridors import dc_candidates, unplanned
from gridhorizon.schema.generators import in_service

NO_LINE = -1
_ORDINARY_REACTANCE_PU = 1e-3, 3.0


@dataclass(frozen=True)
class Branches:
    """The case's lines, then its candidates. Every figure is for one circuit."""

    from_bus: Integers
    to_bus: Integers
    base_angle_rad: float  # an angle of 1 per unit; a radian on any ordinary grid
    reactance_pu: Floats
    shift_pu: Floats
    shift_range_pu: Floats
    rating_pu: Series
    emergency_rating_pu: Series
    emergency_pu: Series  # the limit after a contingency, which is none if it is only reported
    min_flow_pu: Series  # the rating and the angle limits together
    max_flow_pu: Series
    conducts: Flags  # it obeys the voltage law
    is_dc: Flags
    existing: Integers  # circuits in service this year, for each line, if none is replaced
    replaces: Integers  # for each candidate, a line that carries power this year, or NO_LINE

    def __len__(self) -> int:
        return len(self.from_bus)

    @property
    def lines(self) -> Integers:
        return np.arange(len(self.existing))

    @property
    def candidates(self) -> Integers:
        return np.arange(len(self.existing), len(self))

    @cached_property
    def push_range_pu(self) -> Floats:
        """The flow that a shifter can add or take away, at the same angle."""
        return self.shift_range_pu / np.where(self.reactance_pu == 0, 1.0, abs(self.reactance_pu))

    @cached_property
    def replacers(self) -> Integers:
        """The candidates that replace a line, as positions among the candidates."""
        return np.flatnonzero(self.replaces != NO_LINE)

    @cached_property
    def in_place(self) -> Integers:
        """By candidate: 1 if it joins the buses of the line that it replaces, −1 if backwards."""
        way, new = np.zeros_like(self.replaces), self.candidates[self.replacers]
        ends = np.array([self.from_bus, self.to_bus])
        new_ends, old = ends[:, new], ends[:, self.replaces[self.replacers]]
        same, reverse = (new_ends == old).all(axis=0), (new_ends == old[::-1]).all(axis=0)
        way[self.replacers] = (1 * same - reverse) * self.conducts[new]
        return way

    @cached_property
    def route(self) -> Integers:
        """By branch: the line that it replaces in place, or else itself."""
        return np.append(self.lines, np.where(self.in_place, self.replaces, self.candidates))

    @cached_property
    def lasting(self) -> Integers:
        """By branch: the circuits that join a line's ends under every plan, even if replaced."""
        leaves = np.isin(self.lines, self.replaces[self.in_place == 0])
        return np.append(self.existing * ~leaves, 0 * self.replaces) * self.conducts

    def in_service(self, plan: Plan) -> Integers:
        """Circuits of each branch under a plan."""
        built, left = plan[: len(self.replaces)].astype(int), self.existing
        if (replacers := self.replacers).size:
            taken = np.bincount(self.replaces[replacers], built[replacers], len(left)).astype(int)
            left = np.maximum(left - taken, 0)
        return np.concatenate([left, built])

    def circuits(self, plan: Plan) -> Integers:
        """By branch: the circuits in service that can carry power."""
        return self.in_service(plan) * (self.conducts | self.is_dc)

    def unplugged(self) -> "Branches":
        """For a copper plate: every branch at the first bus, and carrying nothing."""
        nowhere = np.zeros_like(self.from_bus)
        idle = replace(self, conducts=nowhere > 0, is_dc=nowhere > 0, from_bus=nowhere)
        return replace(idle, to_bus=nowhere, replaces=np.full_like(self.replaces, NO_LINE))

    def merged(self, mean: csr_array) -> "Branches":
        return replace(
            self,
            rating_pu=self.rating_pu.merged(mean),
            emergency_rating_pu=self.emergency_rating_pu.merged(mean),
            emergency_pu=self.emergency_pu.merged(mean),
            min_flow_pu=self.min_flow_pu.merged(mean),
            max_flow_pu=self.max_flow_pu.merged(mean),
        )


def drives_loops(reactance_pu: Floats, shift: Floats) -> Flags:
    """Branches whose flow the injections alone do not bound."""
    return (reactance_pu < 0) | ((reactance_pu == 0) & (shift != 0))


def read_branches(case: Case, year: int, base_mva: float, loop_limit_pu: float) -> Branches:
    """A year's branches, per unit.

    `loop_limit_pu` stands in for the missing rating of a branch that drives loop flows.
    """

    def both(name: str) -> pd.Series:
        return pd.concat([case.lines[name], case.candidates[name]], ignore_index=True)

    def column(name: str, empty: float = np.nan) -> Floats:
        return both(name).fillna(empty).to_numpy(float)

    is_dc = np.append(np.zeros(len(case.lines), bool), dc_candidates(case))
    conducts = np.isfinite(column("reactance_pu")) & ~is_dc
    reactance_rad = np.where(is_dc, np.inf, column("reactance_pu")) * base_mva / BASE_MVA
    base_angle_rad = unit_for(reactance_rad, 1.0, _ORDINARY_REACTANCE_PU)
    reactance = np.where(conducts, reactance_rad / base_angle_rad, 1.0)
    shift = np.radians(column("shift_deg")) * conducts / base_angle_rad
    angles = np.radians([column("angle_min_deg", -np.inf), column("angle_max_deg", np.inf)])
    stiff = (reactance == 0) | is_dc
    least, most = np.sort((angles / base_angle_rad - shift) / np.where(stiff, 1.0, reactance), 0)
    least, most = np.where(stiff, -np.inf, least), np.where(stiff, np.inf, most)
    is_planned = np.append(~unplanned(case.lines), np.ones(len(case.candidates), bool))
    least, most = np.where(is_planned, least, -np.inf), np.where(is_planned, most, np.inf)
    rating = column("rating_mw", np.inf) / base_mva
    emergency = column("emergency_rating_mw") / base_mva
    unrated = np.where(drives_loops(reactance, shift), loop_limit_pu, np.inf)

    def limits(at: Integers, share: Floats | float) -> list[Floats]:
        rated = np.isfinite(rating[at])
        rated_pu = np.where(rated, np.where(rated, rating[at], 0) * share, np.inf)
        limit = np.where(rated & is_planned[at], rated_pu, unrated[at])
        emergency_pu = np.where(np.isinf(emergency[at]), np.inf, share) * emergency[at]
        after_outage = np.fmax(np.where(is_planned[at], emergency_pu, np.nan), limit)
        intact = np.maximum(least[at], -limit), np.minimum(most[at], limit)
        return [rated_pu, np.fmax(emergency_pu, rated_pu), after_outage, *intact]

    profile = both("rating_profile").fillna("")
    varying = np.flatnonzero(profile != "")
    shares = case.load_curve[list(profile[varying])].to_numpy(float)
    rating_pu, emergency_rating_pu, emergency_pu, min_flow_pu, max_flow_pu = (
        Series.level(level, len(shares)).with_things(varying, Series.of(by_block))
        for level, by_block in zip(
            limits(np.arange(len(rating)), 1.0), limits(varying, shares), strict=True
        )
    )
    existing = case.lines["circuits"].to_numpy(int) * in_service(case.lines, year)
    replaced = pd.Index(case.lines["line"]).get_indexer(pd.Index(case.candidates["replaces"]))
    is_there = np.append(existing * conducts[: len(existing)], 0)[replaced] > 0
    return Branches(
        from_bus=bus_positions(case, both("from_bus")),
        to_bus=bus_positions(case, both("to_bus")),
        base_angle_rad=base_angle_rad,
        reactance_pu=reactance,
        shift_pu=shift,
        shift_range_pu=np.radians(column("shift_range_deg")) * conducts / base_angle_rad,
        rating_pu=rating_pu,
        emergency_rating_pu=emergency_rating_pu,
        emergency_pu=emergency_pu,
        min_flow_pu=min_flow_pu,
        max_flow_pu=max_flow_pu,
        conducts=conducts,
        is_dc=is_dc,
        existing=existing,
        replaces=np.where(is_there, replaced, NO_LINE),
    )
