"""The contingencies that a study asks for: in its `security` settings, and in its case's tables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import did_you_mean
from gridhorizon.config.settings import Security
from gridhorizon.errors import InputError
from gridhorizon.lp.arrays import Integers
from gridhorizon.model.branch_names import branch_names
from gridhorizon.model.branches import Branches
from gridhorizon.model.contingency import Contingency
from gridhorizon.model.contingency_list import Contingencies
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.equipment import generators, links, storage
from gridhorizon.model.graph import bridges
from gridhorizon.schema.case import Case
from gridhorizon.schema.security import element_tables, has_events

CANDIDATE_PREFIX = "candidate:"
_KINDS = {
    "generator": (generators.KIND,),
    "storage": (storage.CHARGE, storage.DISCHARGE),
    "link": (links.FORWARD, links.BACK),
}

Lost = tuple[str, int, int]  # an element's kind, its row in that table, and how many circuits


def select_contingencies(
    case: Case, branches: Branches, dispatch: DispatchModel, security: Security
) -> Contingencies:
    """Single circuits, but for the radial ones that are exempt; then each other kind of event."""
    if not has_events(case, security):
        return Contingencies(branches, dispatch)
    asked, maker = asked_outages(case, security), _Maker(case, branches, dispatch)
    is_exempt = np.isin(asked, [] if security.radial else _radial(branches, len(case.buses)))
    names, share = branch_names(case), security.redispatch
    studied = [
        Contingency(names[at], (at,), maker.dc_variables(at, 1), redispatch=share, cuts_off=False)
        for at in asked[~is_exempt].tolist()
    ]
    listed = [*asked_devices(case, security), *_new_in_subsystems(case, asked, names)]
    studied += [maker.event(name, [lost], share) for name, lost in listed]
    shares = case.contingencies.groupby("contingency")["redispatch"].first().fillna(share)
    studied += [maker.event(name, lost, shares[name]) for name, lost in _table(case).items()]
    studied = [event for event in studied if event.branches or event.variables or event.buses]
    return Contingencies(branches, dispatch, tuple(studied), asked[is_exempt])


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


def asked_devices(case: Case, security: Security) -> list[tuple[str, Lost]]:
    """The plants and links that the settings name, with a name for each one's loss.

    The links include the DC candidates, a circuit at a time.
    """
    is_dc = (case.candidates["technology"] == "dc").to_numpy(bool)
    offered = {
        "generators": [("generator", *row) for row in enumerate(case.generators["generator"])],
        "links": [("link", *row) for row in enumerate(case.links["link"])]
        + [("candidate", *row) for row in enumerate(case.candidates["candidate"]) if is_dc[row[0]]],
    }
    found, faults = list[tuple[str, Lost]](), list[str]()
    for setting, rows in offered.items():
        asked, known = getattr(security, setting), [name for *_, name in rows]
        ids = {"none": (), "all": known}.get(asked, asked)
        faults += [
            f"security.{setting}: no {setting[:-1]} is {name!r}{did_you_mean(name, known)}"
            for name in sorted(set(ids) - set(known))
        ]
        chosen = set(ids)
        found += [(_named(case, *row), (*row[:2], 1)) for row in rows if row[2] in chosen]
    if faults:
        raise InputError(*faults)
    return found


def _named(case: Case, element: str, row: int, id_: str) -> str:
    name = case.generators["name"].iloc[row] if element == "generator" else None
    return f"{element} {id_}" + ("" if pd.isna(name) else f" ({name})")


def _new_in_subsystems(case: Case, asked: Integers, names: list[str]) -> list[tuple[str, Lost]]:
    """The candidates that a list's automatic events would take, if they were in its case."""
    new, is_in = case.candidates, np.zeros(len(case.candidates), dtype=bool)
    for (_, ends), buses in case.subsystems.groupby(["subsystem", "ends"])["bus"]:
        is_in |= (1 * new["from_bus"].isin(buses) + new["to_bus"].isin(buses) == ends).to_numpy()
    first = len(case.lines)
    branches = np.setdiff1d(first + np.flatnonzero(is_in), asked).tolist()
    return [(names[branch], ("candidate", branch - first, 1)) for branch in branches]


def _table(case: Case) -> dict[str, list[Lost]]:
    table, events = case.contingencies, defaultdict[str, list[Lost]](list)
    row = np.full(len(table), -1)
    for element, rows in element_tables(case).items():
        mine = (table["element"] == element).to_numpy(bool)
        row[mine] = pd.Index(rows[element]).get_indexer(pd.Index(table["id"][mine]))
    columns = table["contingency"], table["element"], row.tolist(), table["circuits"].tolist()
    for name, element, at, circuits in zip(*columns, strict=True):
        # Only a candidate can be absent, from a case that holds other candidates than the study's.
        events[name] += [(element, at, circuits)] * (at >= 0)
    return events


class _Maker:
    """Turns the elements that an event names into branches, variables and buses."""

    def __init__(self, case: Case, branches: Branches, dispatch: DispatchModel) -> None:
        self._branches, self._dispatch = branches, dispatch
        self._most = np.append(case.lines["circuits"], case.candidates["max_circuits"]).tolist()
        self._heirs: dict[int, list[int]] = defaultdict(list)
        replaced = pd.Index(case.lines["line"]).get_indexer(pd.Index(case.candidates["replaces"]))
        for at in np.flatnonzero(replaced >= 0).tolist():
            self._heirs[int(replaced[at])].append(len(branches.lines) + at)

    def event(self, name: str, lost: Iterable[Lost], redispatch: float) -> Contingency:
        rows: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for element, at, circuits in lost:
            if element == "candidate":
                element, at = "line", len(self._branches.lines) + at
            rows[element][at] += circuits
        taken, replacements = rows["line"], list[tuple[int, int]]()
        for line in [at for at in taken if at in self._heirs]:
            if taken[line] >= self._most[line]:
                taken |= {new: self._most[new] for new in self._heirs[line]}
            else:
                replacements += [(line, new) for new in self._heirs[line]]
        for bus in rows["bus"]:
            touches = (self._branches.from_bus == bus) | (self._branches.to_bus == bus)
            taken |= {at: self._most[at] for at in np.flatnonzero(touches).tolist()}
        variables = [at for branch, n in taken.items() for at in self.dc_variables(branch, n)]
        event = Contingency(
            name,
            branches=tuple(at for at, n in taken.items() for _ in range(min(n, self._most[at]))),
            variables=(*variables, *self._variables(rows)),
            plants=tuple(rows["generator"]),
            buses=tuple(rows["bus"]),
            redispatch=float(redispatch),
        )
        return replace(event, replacements=tuple(replacements)) if replacements else event

    def dc_variables(self, branch: int, circuits: int) -> tuple[int, ...]:
        """Those of its first circuit, or else of all."""
        if not self._branches.is_dc[branch]:
            return ()
        marks = self._dispatch.push if circuits == 1 else self._dispatch.dc_flow
        return tuple(marks.indices[slice(*marks.indptr[branch : branch + 2])].tolist())

    def _variables(self, rows: dict[str, dict[int, int]]) -> Iterator[int]:
        for element in _KINDS:
            for at in rows[element]:
                yield from self._owned[element, at]

    @cached_property
    def _owned(self) -> dict[tuple[str, int], list[int]]:
        """The variables that can be other than zero this year."""
        dispatch, owned = self._dispatch, defaultdict(list)
        size_pu = abs(np.vstack([dispatch.least_pu.extremes(), dispatch.most_pu.extremes()])).max(0)
        for element, kinds in _KINDS.items():
            variables = np.concatenate([dispatch.kinds[kind] for kind in kinds])
            owner = dispatch.owner[variables]
            for at in variables[np.isin(owner, owner[size_pu[variables] > 0])].tolist():
                owned[element, int(dispatch.owner[at])].append(at)
        return owned


def _radial(branches: Branches, bus_count: int) -> Integers:
    """Existing circuits whose loss splits today's grid, and the candidates parallel to them."""
    circuits = branches.circuits(np.zeros(len(branches.candidates), dtype=int))
    route = np.ravel_multi_index(
        tuple(np.sort([branches.from_bus, branches.to_bus], axis=0)), (bus_count, bus_count)
    )
    return np.flatnonzero(np.isin(route, route[bridges(branches, circuits, bus_count)]))
