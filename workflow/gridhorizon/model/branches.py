"""Existing lines, candidates and DC links as arrays, per unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.model.arrays import Flags, Floats, Integers
from gridhorizon.store.case import BASE_MVA, Case


@dataclass(frozen=True)
class Branches:
    """The case's lines, then its candidates. Every figure is for one circuit."""

    from_bus: Integers
    to_bus: Integers
    reactance_pu: Floats
    shift_rad: Floats
    rating_pu: Floats
    emergency_pu: Floats
    min_flow_pu: Floats  # the rating and the angle limits together
    max_flow_pu: Floats
    conducts: Flags
    existing: Integers  # circuits in service today, for each line

    def __len__(self) -> int:
        return len(self.from_bus)

    @property
    def lines(self) -> Integers:
        return np.arange(len(self.existing))

    @property
    def candidates(self) -> Integers:
        return np.arange(len(self.existing), len(self))

    def circuits(self, plan: Integers) -> Integers:
        """Circuits of each branch that carry power under a plan."""
        built = plan[: len(self) - len(self.existing)]
        return np.concatenate([self.existing, built]) * self.conducts


@dataclass(frozen=True)
class Links:
    from_bus: Integers
    to_bus: Integers
    min_pu: Floats
    max_pu: Floats


def bus_positions(case: Case, buses: pd.Series) -> Integers:
    return pd.Index(case.buses["bus"]).get_indexer(pd.Index(buses))


def read_links(case: Case) -> Links:
    links = case.links
    return Links(
        bus_positions(case, links["from_bus"]),
        bus_positions(case, links["to_bus"]),
        links["min_mw"].to_numpy(float) / BASE_MVA,
        links["max_mw"].to_numpy(float) / BASE_MVA,
    )


def drives_loops(reactance_pu: Floats, shift_rad: Floats) -> Flags:
    """Branches whose flow the injections alone do not bound."""
    return (reactance_pu < 0) | ((reactance_pu == 0) & (shift_rad != 0))


def read_branches(case: Case, loop_limit_pu: float) -> Branches:
    """`loop_limit_pu` stands in for the missing rating of a branch that drives loop flows."""

    def column(name: str, empty: float = np.nan) -> Floats:
        both = [table[name].to_numpy(float) for table in (case.lines, case.candidates)]
        values = np.concatenate(both)
        return np.where(np.isnan(values), empty, values)

    def end(name: str) -> Integers:
        both = [bus_positions(case, table[name]) for table in (case.lines, case.candidates)]
        return np.concatenate(both)

    conducts = np.isfinite(column("reactance_pu"))
    reactance = np.where(conducts, column("reactance_pu"), 1.0)
    shift = np.radians(column("shift_deg"))
    rating = column("rating_mw", np.inf) / BASE_MVA
    limit = np.where(drives_loops(reactance, shift) & np.isinf(rating), loop_limit_pu, rating)

    angles = np.radians([column("angle_min_deg", -np.inf), column("angle_max_deg", np.inf)])
    stiff = reactance == 0
    least, most = np.sort((angles - shift) / np.where(stiff, 1.0, reactance), axis=0)
    return Branches(
        from_bus=end("from_bus"),
        to_bus=end("to_bus"),
        reactance_pu=reactance,
        shift_rad=shift,
        rating_pu=rating,
        emergency_pu=np.fmax(column("emergency_rating_mw") / BASE_MVA, limit),
        min_flow_pu=np.where(stiff, -limit, np.maximum(least, -limit)),
        max_flow_pu=np.where(stiff, limit, np.minimum(most, limit)),
        conducts=conducts,
        existing=case.lines["circuits"].to_numpy(int),
    )
