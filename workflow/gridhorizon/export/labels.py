"""Circuit and machine ids, of the two characters that PSS/E allows."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import product
from string import ascii_uppercase, digits

import pandas as pd

_ANY = tuple(map("".join, product(ascii_uppercase + digits, repeat=2)))
_OF_EXISTING = (*map(str, range(1, 100)), *_ANY)
_OF_NEW = (*(f"N{last}" for last in digits[1:] + ascii_uppercase), *_ANY)


class Labels:
    """Gives each id once at a place, which is a bus or a pair of buses."""

    def __init__(self, given: Iterable[tuple[Hashable, str]]) -> None:
        self._unused = {(place, label.upper()) for place, label in given}
        self._taken: dict[Hashable, set[str]] = defaultdict(set)
        for place, label in self._unused:
            self._taken[place].add(label)

    def take(self, place: Hashable, own: str = "", is_new: bool = False) -> str:
        """Its own, or else the first that is free."""
        if own and (place, own.upper()) in self._unused:
            self._unused.remove((place, own.upper()))
            return own
        taken = self._taken[place]
        free = (label for label in (_OF_NEW if is_new else _OF_EXISTING) if label not in taken)
        taken.add(label := next(free, _ANY[-1]))
        return label


def circuit_ids(kinds: pd.DataFrame, built: Iterable[str]) -> dict[tuple[str, str], list[str]]:
    """By element and id, once these candidates are built in this order.

    No id changes from year to year, and a circuit passes its own on to one that replaces it.
    """
    is_line = kinds["element"] == "line"
    places = list(map(frozenset, zip(kinds["from_bus"], kinds["to_bus"], strict=True)))
    rows = kinds.assign(place=places).fillna({"circuit_id": "", "replaces": ""})
    lines, offered = rows[is_line], rows[~is_line].set_index("id")
    labels = Labels(zip(lines["place"], lines["circuit_id"], strict=True))
    ids, place_of = defaultdict(list), dict(zip(lines["id"], lines["place"], strict=True))
    for id_, place, own, count in lines[["id", "place", "circuit_id", "circuits"]].to_numpy():
        ids["line", id_] = [labels.take(place, own) for _ in range(count)]
    for id_ in built:
        place, line = offered.at[id_, "place"], offered.at[id_, "replaces"]
        freed = ids["line", line].pop() if ids["line", line] else ""
        inherits = freed and place == place_of[line]
        ids["candidate", id_].append(freed if inherits else labels.take(place, is_new=True))
    return ids


def machine_ids(units: pd.DataFrame, plants: pd.DataFrame) -> list[str]:
    """`plants` are all the existing ones, so that none changes its id when another retires."""
    given = list(zip(plants["bus"], plants["machine_id"].fillna(""), strict=True))
    labels = Labels(given)
    own = {id_: labels.take(*its) for id_, its in zip(plants["id"], given, strict=True)}
    return [
        own.pop(id_, "") or labels.take(bus, is_new=True)
        for id_, bus in zip(units["id"], units["bus"], strict=True)
    ]
