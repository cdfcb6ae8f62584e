"""The contingencies that a study's `security` settings ask for."""

from dataclasses import replace

import numpy as np

from gridhorizon.config.settings import Security
from gridhorizon.errors import InputError
from gridhorizon.lp.arrays import Integers
from gridhorizon.model.branch_names import branch_names
from gridhorizon.model.branches import NO_LINE, Branches
from gridhorizon.model.contingency import Contingencies, Contingency
from gridhorizon.model.graph import bridges
from gridhorizon.schema.case import Case

CANDIDATE_PREFIX = "candidate:"


def select_contingencies(case: Case, branches: Branches, security: Security) -> Contingencies:
    """One for each branch that the study asks for, but for the radial ones that it exempts."""
    asked = asked_outages(case, security)
    if not len(asked):
        return Contingencies()
    is_exempt = np.isin(asked, [] if security.radial else _radial(branches, len(case.buses)))
    names = branch_names(case)
    studied = (Contingency(names[branch], (branch,)) for branch in asked[~is_exempt].tolist())
    return Contingencies(tuple(studied), asked[is_exempt])


def asked_outages(case: Case, security: Security) -> Integers:
    """An id names a line or, failing that, a candidate; `candidate:ID` always names a candidate.

    What replaces a line that may be lost may be lost too.
    """
    if security.contingencies == "none":
        return np.arange(0)
    if security.contingencies == "lines":
        return np.arange(len(case.lines) + len(case.candidates))
    candidates = list(enumerate(case.candidates["candidate"], start=len(case.lines)))
    positions = {name: position for position, name in candidates}
    positions |= {CANDIDATE_PREFIX + name: position for position, name in candidates}
    positions |= {name: position for position, name in enumerate(case.lines["line"])}
    if unknown := [name for name in security.contingencies if name not in positions]:
        raise InputError(
            *(f"security.contingencies: no line or candidate is {name!r}" for name in unknown)
        )
    heirs = len(case.lines) + np.flatnonzero(
        case.candidates["replaces"].isin(security.contingencies)
    )
    return np.union1d(np.array([positions[name] for name in security.contingencies], int), heirs)


def for_every_plan(branches: Branches, contingencies: Contingencies, number: int) -> Contingency:
    """The strongest form of a contingency that every plan must survive.

    Of a single circuit and all that could replace it, just one is in service. So if each of them
    may be lost, every plan must survive with none.
    """
    contingency, lost = contingencies[number], contingencies.circuit[number]
    line = np.concatenate([branches.lines, branches.replaces, [NO_LINE]])[lost]
    if line != NO_LINE and branches.existing[line] == 1:
        group = np.append(line, branches.candidates[branches.replaces == line])
        if np.isin(group, contingencies.circuit).all():
            return replace(contingency, branches=tuple(group.tolist()))
    return contingency


def _radial(branches: Branches, bus_count: int) -> Integers:
    """Existing circuits whose loss splits today's grid, and the candidates parallel to them."""
    circuits = branches.circuits(np.zeros(len(branches.candidates), dtype=int))
    route = np.ravel_multi_index(
        tuple(np.sort([branches.from_bus, branches.to_bus], axis=0)), (bus_count, bus_count)
    )
    return np.flatnonzero(np.isin(route, route[bridges(branches, circuits, bus_count)]))
