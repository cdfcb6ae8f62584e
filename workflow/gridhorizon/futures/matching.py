"""Futures can share a plan only if each offers the same things to build."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.errors import InputError
from gridhorizon.model.plan import new_rows, offers
from gridhorizon.schema.case import Case

# What makes two rows one thing. Costs, years and the most that may be built can differ.
_ALIKE = {
    "circuit": (
        *("ends", "reactance_pu", "rating_mw", "shift_range_deg", "technology"),
        *("replaces", "project", "exclusive"),
    ),
    "unit": ("bus", "max_mw"),
    "store": ("bus", "max_mw", "energy_mwh"),
}
_NOUNS = {"circuit": "candidate", "unit": "candidate generator", "store": "candidate store"}


def check_matched(cases: dict[str, Case]) -> None:
    (base, first), *others = cases.items()
    if faults := [
        f"{name} cannot share a plan with {base}: {cause}"
        for name, case in others
        for cause in _differences(first, case)
    ]:
        raise InputError(*faults)


def _differences(base: Case, other: Case) -> Iterator[str]:
    for kind, columns in _ALIKE.items():
        ours, theirs = (_described(case, kind) for case in (base, other))
        only = {
            "lacks": ours.index.difference(theirs.index),
            "alone offers": theirs.index.difference(ours.index),
        }
        for verb, ids in only.items():
            if len(ids):
                yield f"it {verb} {counted(len(ids), _NOUNS[kind], ids)}; list the same ids in both"
        both = ours.index.intersection(theirs.index)
        for name in columns:
            one, two = (table[name][both].map(_as_text) for table in (ours, theirs))
            if len(ids := both[one != two]):
                yield f"it has other {name} for {counted(len(ids), _NOUNS[kind], ids)}"


def _described(case: Case, kind: str) -> pd.DataFrame:
    table = offers(case)[kind].set_index("id")
    if kind == "circuit":
        table["ends"] = [
            sorted(ends) for ends in zip(table["from_bus"], table["to_bus"], strict=True)
        ]
    return table


def _as_text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def in_order_of(base: Case, case: Case) -> Case:
    """`case` with its candidates in the order of `base`, so that a plan means the same in both."""

    def ordered(ours: pd.DataFrame, theirs: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
        order, rank = (
            np.arange(len(theirs)),
            pd.Index(ours.iloc[:, 0]).get_indexer(theirs.iloc[rows, 0]),
        )
        order[rows] = rows[np.argsort(rank)]
        return theirs.iloc[order].reset_index(drop=True)

    return replace(
        case,
        candidates=ordered(base.candidates, case.candidates, np.arange(len(case.candidates))),
        generators=ordered(base.generators, case.generators, new_rows(case.generators)),
        storage=ordered(base.storage, case.storage, new_rows(case.storage)),
    )
