"""Lays a study's amendments over a table of the case: changed cells by id, and new rows."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Rows
from gridhorizon.ingest.reading.cells import plain_id
from gridhorizon.ingest.reading.labels import NEWER_THAN_AMENDMENTS
from gridhorizon.ingest.reading.opener import Opener
from gridhorizon.ingest.tables import MAY_BE_EMPTY, open_rows
from gridhorizon.ingest.validation import check_ids, suggestion
from gridhorizon.schema.table import Column, DataType, Table

_MOST_SUGGESTIONS = 20
_NULLABLE: dict[DataType, DataType] = {"int64": "Int64", "bool": "boolean"}


def read_amendment(path: Path, table: Table, opener: Opener) -> Rows:
    """An amendment's rows. Only the id is required, and an empty cell changes nothing."""
    key, *others = table.columns
    columns = (replace(key, required=True), *map(may_be_empty, others))
    amendment = open_rows(path, replace(table, columns=columns), opener)
    check_ids(amendment, key.name)
    if amendment.present == {key.name}:
        raise InputError(
            f"{amendment.source}: has no column of {table.name} besides {key.name}; "
            f"name your headers in columns.{table.name}"
        )
    frame = amendment.frame.dropna(subset=key.name).drop_duplicates(key.name)
    return replace(amendment, frame=frame)


def awaiting(table: Table, amendments: list[Rows]) -> Table:
    """The table as the case must give it: without the columns that amendments bring."""
    brought = {name for amendment in amendments for name in amendment.present}
    key, *others = table.columns
    columns = (replace(c, required=False) if c.name in brought else c for c in others)
    return replace(table, columns=(key, *columns))


def amended(rows: Rows, amendments: list[Rows], table: Table) -> Rows:
    key = table.columns[0].name
    known = set(rows.frame[key].dropna())
    for amendment in amendments:
        rows = _with(rows, amendment, table)
    _check_whole(rows, table, amendments, known)
    return rows


def refitted_segments(segments: Rows, before: Rows, after: Rows) -> Rows:
    """The cost segments, stretched to a new `max_mw` and dropped for a new cost."""
    frame = segments.frame
    old, new = (
        rows.frame.drop_duplicates("generator")
        .set_index("generator")
        .reindex(frame["generator"])
        .set_axis(frame.index)
        for rows in (before, after)
    )
    differs = new.ne(old).fillna(True) & new.notna()
    factor = (new["max_mw"] / old["max_mw"]).where(differs["max_mw"], 1)
    consumes = (old["min_mw"] < 0) | (new["min_mw"] < 0)
    dropped = differs["cost_per_mwh"] | differs["build_cost"] | ~np.isfinite(factor) | (factor <= 0)
    dropped |= consumes & (differs["min_mw"] | differs["max_mw"])
    for chosen, what in (
        (dropped, "now with one cost_per_mwh in place of cost segments"),
        (~dropped & (factor != 1), "with cost segments stretched to the new max_mw"),
    ):
        if len(ids := frame["generator"][chosen].unique()):
            after.findings.info(f"{counted(len(ids), 'amended generator', ids)} {what}.")
    stretched = frame.assign(from_mw=frame["from_mw"] * factor, to_mw=frame["to_mw"] * factor)
    return replace(segments, frame=stretched[~dropped.astype(bool)])


def may_be_empty(column: Column) -> Column:
    """The column as an amendment has it, where an empty cell takes no default."""
    dtype = _NULLABLE.get(column.dtype, column.dtype)
    may_be_label = column.name in NEWER_THAN_AMENDMENTS
    return replace(column, dtype=dtype, required=False, default=None, newer=may_be_label)


def _with(rows: Rows, amendment: Rows, table: Table) -> Rows:
    key, given = table.columns[0].name, amendment.frame
    positions = _positions(rows, amendment, key)
    is_new = positions < 0
    columns = [name for name in given.columns[1:] if name in amendment.present]
    frame, places, changed = rows.frame.copy(), dict(rows.places), dict(rows.amended)
    for name in columns:
        filled = ~is_new & given[name].notna().to_numpy()
        values = given[name][filled].astype(frame[name].dtype).array
        frame.iloc[positions[filled], frame.columns.get_loc(name)] = values
        changed[name] = {*changed.get(name, ()), *frame[key].iloc[positions[filled]]}
    for row, label in zip(given.index[~is_new], frame.index[positions[~is_new]], strict=True):
        places[label] = f"{amendment.place(row)}, which amends {rows.place(label)}"
    labels = [amendment.place(row) for row in given.index[is_new]]
    if labels:
        frame = pd.concat([frame, table.frame(given[is_new]).set_axis(labels)])
    _report(rows, amendment, columns, is_new)
    return replace(
        rows,
        frame=frame,
        places=places | {label: label for label in labels},
        labels=rows.labels - amendment.present,
        amended=changed,
    )


def _positions(rows: Rows, amendment: Rows, key: str) -> np.ndarray:
    """The row that each id stands for, by the case's ids or else its names; -1 if it is new."""
    ids = rows.frame[key].fillna("")
    by_id = {plain_id(name): at for at, name in enumerate(ids)}
    by_id |= {name: at for at, name in enumerate(ids)}
    names = rows.frame.get("name", ids[:0]).fillna("")
    # A number is an id: as a name, it would as likely be another row's.
    names = names.mask(names.str.isdigit(), "")
    by_name = {name: at for at, name in enumerate(names)}
    given = amendment.frame[key]
    amendment.refuse(
        given.isin(names[names.duplicated()]) & ~given.isin(by_id),
        lambda row: f"several rows of the case are named {row[key]!r}; give the {key}'s id",
    )
    positions = pd.Series([by_id.get(name, by_name.get(name, -1)) for name in given], dtype=int)
    amendment.refuse(
        positions.duplicated() & (positions >= 0),
        lambda row: f"{row[key]!r} is amended twice, by its id and by its name",
    )
    return positions.to_numpy()


def _report(rows: Rows, amendment: Rows, columns: list[str], is_new: np.ndarray) -> None:
    key, given = rows.frame.columns[0], amendment.frame
    source, findings = amendment.source.name, rows.findings
    noun = "store" if key == "storage" else key
    if changed := [name for name in columns if given[name][~is_new].notna().any()]:
        findings.info(f"{source}: amends {', '.join(changed)} of {counted((~is_new).sum(), noun)}.")
    if not is_new.any():
        return
    new = given[is_new]
    findings.info(f"{source}: adds {counted(len(new), noun, new[key])}.")
    if key == "line" and len(new) > 1 and _corridors(new) == _corridors(rows.frame):
        findings.warn(
            f"{source} adds a line beside every line of the case, since its ids are new. To "
            f"change them instead, use the case's ids, such as {rows.frame[key].iloc[0]!r}."
        )


def _corridors(lines: pd.DataFrame) -> set[frozenset[str]]:
    return set(map(frozenset, zip(lines["from_bus"], lines["to_bus"], strict=True)))


def _check_whole(rows: Rows, table: Table, amendments: list[Rows], known: set[str]) -> None:
    """Refuses rows that still lack a required value after all the amendments."""
    key, *others = table.columns
    frame = rows.frame
    brought = {name for amendment in amendments for name in amendment.present}
    required = [column.name for column in others if column.required]
    lacking = frame[required].isna()
    for name in set(required) & set(MAY_BE_EMPTY):
        lacking[name] &= name not in brought
    is_new = ~frame[key.name].isin(known) & frame[key.name].notna()
    for name in set(required) & brought:
        rows.refuse(~is_new & lacking[name], f"{name} is empty, and no amendment gives it")
    incomplete = is_new & lacking.any(axis=1)
    searched = frame[key.name][incomplete].head(_MOST_SUGGESTIONS)
    names = known | set(frame["name"].dropna() if "name" in frame else ())
    hints = {name: suggestion(name, names - {name}) for name in searched}
    needs = dict(zip(frame[key.name], lacking.to_numpy(), strict=True))
    rows.refuse(
        incomplete,
        lambda row: (
            f"{key.name} {row[key.name]!r} is not in the case, and a new one needs "
            + ", ".join(np.array(required)[needs[row[key.name]]])
            + hints.get(row[key.name], "")
        ),
    )
