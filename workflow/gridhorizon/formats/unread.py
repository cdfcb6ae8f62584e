"""Warns of what a source holds and is not read: unknown columns, and shifters' ranges."""

from collections.abc import Mapping

import pandas as pd

from gridhorizon.formats.notes import Notes

_OWN_NOTES = 4


def holding(values: pd.Series) -> pd.Index:
    """The rows that hold something, rarest value first: the commonest may be a default."""
    shown = values.dropna().astype(str)
    shown = shown[shown != ""]
    return shown.map(shown.value_counts()).sort_values(kind="stable").index


def note_unknown(table: str, ids: Mapping[str, pd.Series], notes: Notes) -> None:
    """`ids` are the assets, by column. Many columns are taken for labels, and share one note."""
    found = {column: assets for column, assets in ids.items() if len(assets)}
    groups = [[column] for column in found] if len(found) <= _OWN_NOTES else [list(found)]
    for group in groups:
        columns = ", ".join(f"`{column}`" for column in group)
        notes.warn(
            f"Rows of `{table}` with {columns}, which gridhorizon does not know and ignores",
            pd.concat([found[column] for column in group]).drop_duplicates(),
        )


def note_held_shifters(ids: pd.Series, notes: Notes) -> None:
    advice = "to free one, amend its shift_range_deg"
    notes.warn(f"Phase shifters, held at their tap ({advice})", ids, "lines.shift_range_deg")
