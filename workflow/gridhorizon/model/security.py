"""Which circuits a plan must survive the loss of."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.config.settings import Security
from gridhorizon.errors import InputError
from gridhorizon.lp.arrays import Integers
from gridhorizon.model.branches import NO_LINE, Branches
from gridhorizon.model.graph import bridges
from gridhorizon.schema.case import Case

CANDIDATE_PREFIX = "candidate:"
INTACT = -1  # in the place of a lost branch


@dataclass(frozen=True)
class Outages:
    """Positions among the branches. An outage takes one circuit of its branch."""

    studied: Integers
    exempt: Integers


def select_outages(case: Case, branches: Branches, security: Security) -> Outages:
    asked = asked_outages(case, security)
    if security.radial or not len(asked):
        return Outages(asked, asked[:0])
    radial = _radial(branches, len(case.buses))
    return Outages(np.setdiff1d(asked, radial), np.intersect1d(asked, radial))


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


def lost_together(branches: Branches, outages: Outages, lost: int) -> Integers:
    """Of a single circuit and all that could replace it, just one is in service.

    So if any of them may be lost, every plan must survive with none.
    """
    if lost == INTACT:
        return np.arange(0)
    line = np.append(branches.lines, branches.replaces)[lost]
    if line != NO_LINE and branches.existing[line] == 1:
        group = np.append(line, branches.candidates[branches.replaces == line])
        if np.isin(group, outages.studied).all():
            return group
    return np.array([lost])


def _radial(branches: Branches, bus_count: int) -> Integers:
    """Existing circuits whose loss splits today's grid, and the candidates parallel to them."""
    circuits = branches.circuits(np.zeros(len(branches.candidates), dtype=int))
    route = np.ravel_multi_index(
        tuple(np.sort([branches.from_bus, branches.to_bus], axis=0)), (bus_count, bus_count)
    )
    return np.flatnonzero(np.isin(route, route[bridges(branches, circuits, bus_count)]))
