"""Reads and checks one file of the table `contingencies` or `interfaces`, or an amendment to it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.phrases import counted
from gridhorizon.config.values import percent_advice
from gridhorizon.formats.psse.lists.statements import Unusable
from gridhorizon.ingest.amend import may_be_empty
from gridhorizon.ingest.events.equipment import KINDS, Equipment
from gridhorizon.ingest.events.ledger import Groups, Ledger, left_out
from gridhorizon.ingest.findings import Rows
from gridhorizon.ingest.reading.cells import plain_id
from gridhorizon.ingest.reading.opener import Opener
from gridhorizon.ingest.sources import spelling
from gridhorizon.ingest.tables import open_rows
from gridhorizon.ingest.validation import check_range, suggestion
from gridhorizon.schema.case import CONTINGENCIES, INTERFACES
from gridhorizon.schema.table import Table

# The columns that belong to a whole event or interface, on whichever row they stand.
OWN_FIGURES = {CONTINGENCIES: ["redispatch"], INTERFACES: ["min_mw", "max_mw"]}
_ELEMENTS = {CONTINGENCIES: tuple(KINDS), INTERFACES: ("line", "candidate", "link")}
_OTHER_WORDS = {
    "line": "lines branch branches transformer trafo circuit",
    "candidate": "candidates",
    "generator": "generators gen unit machine plant",
    "storage": "store stores storageunit battery",
    "link": "links dcline dclink hvdc",
    "bus": "buses busbar node",
}
_KIND_OF = {word: kind for kind, words in _OTHER_WORDS.items() for word in (kind, *words.split())}
_MOST_SUGGESTIONS = 20


class Tables:
    def __init__(self, equipment: Equipment, ledger: Ledger, opener: Opener, builds: bool) -> None:
        """`builds` is false if the study has set its candidates aside."""
        self._equipment, self._ledger, self._opener, self._builds = (
            equipment,
            ledger,
            opener,
            builds,
        )

    def add(self, path: Path, table: Table) -> None:
        rows, groups, key = self._open(path, table, 3), self._groups(table), table.columns[0].name
        names = {name: groups.enter(name) for name in rows.frame[key].dropna().unique()}
        rows.findings.info(f"{rows.source.name}: lists {counted(len(names), groups.noun)}.")
        rows.frame[key] = rows.frame[key].map(names).astype("string")
        self._enter(rows, table)

    def amend(self, path: Path, table: Table) -> None:
        rows, groups, key = self._open(path, table, 1), self._groups(table), table.columns[0].name
        frame = rows.frame
        is_own = frame["element"].isna() & frame["id"].isna()
        rows.refuse(
            frame["element"].isna() != frame["id"].isna(),
            "a member needs both its element and its id",
        )
        for column in frame.columns[3:].difference(OWN_FIGURES[table]):
            rows.refuse(is_own & frame[column].notna(), f"{column} needs an element and an id")
        groups.names.update(frame[key][~is_own].dropna())
        unknown = frame[key].notna() & ~frame[key].isin(groups.names)
        hints = {
            name: suggestion(name, groups.names)
            for name in frame[key][unknown].head(_MOST_SUGGESTIONS)
        }
        rows.refuse(
            unknown,
            lambda row: (
                f"unknown {key} {row[key]!r}"
                + (hints.get(row[key]) or "; a new one needs an element and an id")
            ),
        )
        names = frame[key].dropna().unique()
        rows.findings.info(
            f"{rows.source.name}: amends or adds {counted(len(names), groups.noun, names)}."
        )
        self._enter(rows, table)

    def _groups(self, table: Table) -> Groups:
        return self._ledger.events if table == CONTINGENCIES else self._ledger.interfaces

    def _open(self, path: Path, table: Table, required: int) -> Rows:
        """Defaults are left for last, since an amendment's empty cell changes nothing."""
        columns = (*table.columns[:required], *map(may_be_empty, table.columns[required:]))
        rows = open_rows(path, replace(table, columns=columns), self._opener)
        given, kinds = rows.frame["element"], _ELEMENTS[table]
        spelt = given.map(lambda word: _KIND_OF.get(spelling(word)), na_action="ignore")
        rows.refuse(
            given.notna() & ~spelt.isin(kinds),
            f"element {{element!r}} should be {', '.join(kinds[:-1])} or {kinds[-1]}",
        )
        rows.frame["element"] = spelt.where(spelt.isin(kinds), given).astype("string")
        return rows

    def _enter(self, rows: Rows, table: Table) -> None:
        self._bind(rows, table)
        _check_figures(rows, table)
        _check_agreement(rows, table)
        places = [rows.place(label) for label in rows.frame.index]
        self._groups(table).frames.append(rows.frame.assign(place=places))

    def _bind(self, rows: Rows, table: Table) -> None:
        """Respells each id as the case has it, and reports those that it lacks."""
        frame, causes = rows.frame, dict[int, str]()
        for kind in _ELEMENTS[table]:
            given = frame["id"][frame["element"].isin([kind])].dropna()
            if given.empty or (kind == "candidate" and not self._builds):
                continue
            ids = self._equipment.ids(kind)
            known = self._equipment.names(kind) | {plain_id(id_): id_ for id_ in ids}
            known |= {id_: id_ for id_ in ids}
            frame.loc[given.index, "id"] = [known.get(id_, id_) for id_ in given]
            for row, id_ in given[~given.isin(known)].items():
                hint = suggestion(id_, known) if len(causes) < _MOST_SUGGESTIONS else ""
                if kind == "candidate" and not ids:
                    hint = "; the study gives none, and those that are proposed cannot be named"
                causes[row] = f"unknown {kind} {id_!r}{hint}"
        if table == INTERFACES:
            rows.findings.refuse_rows(rows.source, causes)
            return
        names = list(frame["contingency"][list(causes)].dropna().unique())
        self._ledger.events.left_out.update(names)
        unusable = [Unusable(*cause) for cause in causes.items()]
        self._ledger.report(rows.source, unusable, left_out(names, "event"), "row")


def _check_figures(rows: Rows, table: Table) -> None:
    frame = rows.frame
    if table == CONTINGENCIES:
        rows.refuse(frame["circuits"] < 1, "circuits {circuits} should be at least 1")
        is_percent = frame["redispatch"].between(1, 100, inclusive="right")
        rows.refuse(is_percent, lambda row: f"redispatch {percent_advice(row['redispatch'])}")
        check_range(replace(rows, frame=frame[~is_percent]), "redispatch", 0, 1)
        return
    check_range(rows, "weight", -limits.MAGNITUDE, limits.MAGNITUDE)
    check_range(rows, "adds_mw", 0, limits.MAGNITUDE)
    check_range(rows, "min_mw", -np.inf, limits.MAGNITUDE)
    check_range(rows, "max_mw", -limits.MAGNITUDE, np.inf)


def _check_agreement(rows: Rows, table: Table) -> None:
    frame, key = rows.frame, table.columns[0].name
    rows.refuse(
        frame.duplicated([key, "element", "id"])
        & frame[[key, "element", "id"]].notna().all(axis=1),
        f"{{element}} {{id!r}} is in {{{key}!r}} twice"
        + "; give one row, with the circuits that are lost" * (table == CONTINGENCIES),
    )
    for column in OWN_FIGURES[table]:
        first: pd.Series = frame.groupby(key)[column].transform("first")
        replace(rows, frame=frame.assign(first=first)).refuse(
            frame[column].notna() & first.notna() & (frame[column] != first),
            f"{column} {{{column}:g}} differs from {{first:g}} in an earlier row of {{{key}!r}}",
        )
