"""The case's equipment, by its ids and as lists name it: by buses, and circuit or machine id."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.phrases import first_few
from gridhorizon.formats.network import STAR, Network
from gridhorizon.formats.psse.lists.statements import Element, Unusable
from gridhorizon.schema.case import BUSES, CANDIDATES, GENERATORS, LINES, LINKS, STORAGE
from gridhorizon.schema.table import Table

# Each kind of element, with its table in the case and in a network.
KINDS = {
    "line": (LINES, "branches"),
    "candidate": (CANDIDATES, "candidates"),
    "generator": (GENERATORS, "generators"),
    "storage": (STORAGE, "storage"),
    "link": (LINKS, "dc_lines"),
    "bus": (BUSES, "buses"),
}
_CIRCUITS = {"line": "circuits", "candidate": "max_circuits"}


@dataclass(frozen=True)
class Piece:
    """What one statement takes out: a circuit, three windings, a machine or a bus."""

    element: str
    ids: tuple[str, ...]
    buses: tuple[str, ...]
    label: str = ""
    """Its circuit or machine id."""

    @property
    def name(self) -> str:
        buses = "-".join(self.buses)
        names = {"line": f"branch {buses} ckt {self.label}", "bus": f"bus {buses}"}
        return names.get(self.element, f"unit {self.label} at {buses}")


class Equipment:
    def __init__(
        self, frames: dict[Table, pd.DataFrame], network: Network | None, replaced: set[Table]
    ) -> None:
        """`network` has what is out of service too, but no longer speaks for a `replaced` table."""
        self._case, self._file = {}, {}
        legs = network.branches.dropna(subset="circuit_id")["to_bus"] if network else ()
        self._stars = {bus for bus in legs if bus.startswith(STAR)}
        for kind, (table, name) in KINDS.items():
            frame = frames.get(table, table.frame()).dropna(subset=kind)
            self._case[kind] = frame.drop_duplicates(kind).set_index(kind, drop=False)
            if network and table not in replaced:
                self._file[kind] = getattr(network, name).set_index("id")

    def ids(self, kind: str) -> list[str]:
        """In the file's order, those out of service included; then those that amendments add."""
        in_file = self._file[kind].index if kind in self._file else ()
        return list(dict.fromkeys([*in_file, *self._case[kind].index]))

    def names(self, kind: str) -> dict[str, str]:
        """The ids by name. A number is no name, since it would as likely be another's id."""
        names = self._case[kind].get("name", pd.Series(dtype="string")).dropna()
        return {
            name: id_
            for id_, name in names.drop_duplicates(keep=False).items()
            if not name.isdigit()
        }

    @cached_property
    def circuits(self) -> dict[tuple[str, str], int]:
        """For each element that is in service, by kind and id, how many of it can be lost."""
        counts: dict[tuple[str, str], int] = {}
        for kind, frame in self._case.items():
            sizes = frame[_CIRCUITS[kind]] if kind in _CIRCUITS else pd.Series(1, frame.index)
            counts |= {(kind, id_): int(size) for id_, size in sizes[sizes > 0].items()}
        return counts

    def is_on(self, piece: Piece) -> bool:
        return any((piece.element, id_) in self.circuits for id_ in piece.ids)

    @cached_property
    def buses(self) -> pd.DataFrame:
        """By id, each bus's `bus` number, `area`, `zone`, `owner` and `kv`. A star is no bus."""
        case = self._case["bus"]
        ids = pd.Index([bus for bus in self.ids("bus") if bus not in self._stars])
        zone = pd.to_numeric(case["zone"], errors="coerce").astype(float)
        given = pd.DataFrame(
            {"area": zone, "zone": zone, "owner": float("nan"), "kv": case["voltage_kv"]}
        )
        if "bus" in self._file:
            in_file = self._file["bus"][["area", "zone", "owner"]]
            given = in_file.combine_first(given)
        return given.reindex(ids).assign(bus=pd.to_numeric(ids, errors="coerce"))

    @cached_property
    def branches(self) -> list[Piece]:
        pieces, windings = [], defaultdict(list)
        for piece in self._labelled("line", ["from_bus", "to_bus"], "circuit_id"):
            if piece.buses[1] in self._stars:
                windings[piece.buses[1]].append(piece)
            else:
                pieces.append(piece)
        for legs in windings.values():
            ids, buses = zip(*((leg.ids[0], leg.buses[0]) for leg in legs), strict=True)
            pieces.append(Piece("line", ids, buses, legs[0].label))
        return pieces

    @cached_property
    def machines(self) -> list[Piece]:
        generators = self._case["generator"]
        offered = set(generators.index[generators["build_cost"].notna()])
        return list(self._labelled("generator", ["bus"], "machine_id", offered))

    def stars(self, pieces: list[Piece]) -> list[str]:
        """The buses at which the windings of these transformers meet."""
        legs = [id_ for piece in pieces if len(piece.ids) > 1 for id_ in piece.ids]
        return list(self._case["line"]["to_bus"].reindex(legs).dropna().unique())

    def find(self, element: Element) -> Piece | Unusable:
        """What a list's statement names; a shunt is known only by its bus."""
        for number in element.buses:
            if number not in self.by_number:
                return Unusable(element.line, f"bus {number} is not in the case")
        buses = tuple(self.by_number[number] for number in element.buses)
        if element.kind in ("bus", "shunt"):
            return Piece("bus", buses, buses)
        there = self._at.get((element.kind, *sorted(buses)), [])
        found = [piece for piece in there if piece.label.upper() == element.id.strip().upper()]
        found = list(filter(self.is_on, found)) or found[:1]
        if len(found) == 1:
            return found[0]
        name = Piece(
            "line" if element.kind == "branch" else "generator", (), buses, element.id
        ).name
        if found:
            return Unusable(element.line, f"the case has {name} {len(found)} times")
        others = f"; it has only {first_few(repr(piece.label) for piece in there)} there"
        return Unusable(element.line, f"{name} is not in the case" + others * bool(there))

    @cached_property
    def by_number(self) -> dict[float, str]:
        return {number: bus for bus, number in self.buses["bus"].dropna().items()}

    @cached_property
    def _at(self) -> dict[tuple[str, ...], list[Piece]]:
        at = defaultdict(list)
        for kind, pieces in ("branch", self.branches), ("machine", self.machines):
            for piece in pieces:
                at[kind, *sorted(piece.buses)].append(piece)
        return at

    def _labelled(
        self, kind: str, ends: list[str], label: str, without: set[str] | None = None
    ) -> Iterator[Piece]:
        """Each circuit or machine. One with no id of its own takes the first free number there."""
        placed = self._case[kind][ends].assign(**{label: None})
        if kind in self._file:
            placed = placed.astype("string").combine_first(self._file[kind][[*ends, label]])
        placed = placed.reindex(self.ids(kind)).drop(list(without or ())).dropna(subset=ends)
        rows = list(
            zip(
                placed.index,
                map(tuple, placed[ends].to_numpy()),
                placed[label].fillna(""),
                strict=True,
            )
        )
        taken = {(frozenset(buses), given) for _, buses, given in rows}
        for id_, buses, given in rows:
            place = frozenset(buses)
            for circuit in range(min(self.circuits.get((kind, id_), 1), limits.CIRCUITS)):
                free = (str(number) for number in count(1) if (place, str(number)) not in taken)
                name = given if given and not circuit else next(free)
                taken.add((place, name))
                yield Piece(kind, (id_,), buses, name)
