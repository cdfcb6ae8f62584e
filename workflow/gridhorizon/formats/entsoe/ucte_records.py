"""Splits a UCTE-DEF file into its records, and refuses a faulty one with its line."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from gridhorizon.config.text import read_text
from gridhorizon.errors import InputError
from gridhorizon.formats.faults import ROWS_SHOWN
from gridhorizon.formats.notes import Notes

# By block: a node by its code, and a branch by its two nodes and order code.
Records = dict[str, pd.DataFrame]

_NAMES = {
    **{"N": "node", "L": "line", "T": "transformer"},
    **{"R": "regulation", "TT": "tap", "E": "exchange"},
}
_STATUSES = {"L": (0, 1, 2, 7, 8, 9), "T": (0, 1, 8, 9)}
_BLANK_IS_ZERO = {"N": ["p_load", "q_load", "p_gen", "q_gen"], "L": ["r", "b"], "T": [*"rbg"]}
# The columns, from 0, that the format leaves blank between a record's fields.
_BETWEEN_FIELDS = {
    "N": (8, 21, 23, 25, 32, 40, 48, 56, 64, 72, 80, 88),
    "L": (8, 17, 19, 21, 28, 35, 44, 51),
    "T": (8, 17, 19, 21, 27, 33, 39, 46, 53, 62, 69, 76),
    "R": (8, 17, 19, 25, 28, 32, 38, 44, 50, 53, 57, 63),
}


def read_records(path: Path, encoding: str | None, notes: Notes) -> Records:
    text = read_text(path, encoding)
    if text.guessed:
        notes.info("The file is not UTF-8, and was read as Windows-1252 (see `import.encoding`)")
    blocks, kept = _blocks(text.content)
    if not blocks["N"]:
        raise InputError("has no nodes, under ##N, so it is not a UCTE-DEF file")
    records = _parsed(kept, blocks)
    for block in _NAMES:
        rows = records[block].assign(line=list(blocks[block]))
        rows = rows.fillna(dict.fromkeys(_BLANK_IS_ZERO.get(block, ()), 0.0))
        key = [name for name in ("node", "node1", "node2", "order_code") if name in rows]
        ids = [" ".join(parts) for parts in rows[key].to_numpy()]
        records[block] = rows.set_axis(pd.Index(ids, dtype=object))
    if found := list(_faults(records)):
        raise InputError(*found)
    return {block: records[block].drop(columns="line") for block in _NAMES}


def _blocks(text: str) -> tuple[dict[str, dict[int, str]], list[str]]:
    """Each block's records by line; and the lines for the parser, which knows no blank one."""
    blocks: dict[str, dict[int, str]] = {block: {} for block in _NAMES}
    block, kept = "C", list[str]()
    for number, line in enumerate(text.rstrip("\x1a").split("\n"), 1):
        if heading := re.match(r"##(Z\w*|C|\S*)", line := line.rstrip()):
            if heading[1] not in (*_NAMES, "C") and not heading[1].startswith("Z"):
                raise InputError(f"line {number}: {heading[0][:20]} is no block of UCTE-DEF")
            block = "N" if heading[1].startswith("Z") else heading[1]
            kept += dict.fromkeys([f"##{block}", heading[0]])
        elif line and block != "C":
            between = "".join(line[at : at + 1] for at in _BETWEEN_FIELDS.get(block, ()))
            if between.strip(" ") or line[0].isspace() or line.startswith("#"):
                raise InputError(f"line {number}: the {_NAMES[block]} is not in its columns")
            blocks[block][number] = line
            kept.append(line)
    return blocks, kept


def _parsed(lines: list[str], blocks: dict[str, dict[int, str]]) -> Records:
    from pandapower.converter.ucte.ucte_parser import UCTEParser

    with TemporaryDirectory() as folder:
        # The parser takes only a file, in the locale's encoding.
        (copy := Path(folder, "case.uct")).write_text("\n".join(lines), errors="replace")
        try:
            (parser := UCTEParser(str(copy))).parse_file()
        except ValueError as error:
            word = str(error).partition("to float: '")[2][:-1]
            at = [n for rows in blocks.values() for n, line in rows.items() if word in line[20:]]
            if not (word and at):
                raise
            raise InputError(f"line {at[0]}: {word!r} is not a number") from None
    return dict(parser.get_data())


def _faults(records: Records) -> Iterator[str]:
    def each(block: str, wrong: pd.Series, cause: str) -> Iterator[str]:
        for id_, line in records[block]["line"][wrong].head(ROWS_SHOWN).items():
            yield f"line {line}: {_NAMES[block]} {id_} {cause}"

    nodes, transformers = records["N"], records["T"]
    yield from each("N", ~nodes["node_type"].isin(range(4)), "has no type from 0 to 3")
    has_level = nodes["node"].str.match(".{6}[0-9A-Z]")
    yield from each("N", ~has_level, "has no voltage level as its 7th character")
    for block in "NLTR":
        yield from each(block, records[block].index.duplicated(), "appears twice")
    for block, statuses in _STATUSES.items():
        rows = records[block]
        is_known = rows["node1"].isin(nodes.index) & rows["node2"].isin(nodes.index)
        yield from each(block, ~is_known, "is at a node that the file does not have")
        yield from each(block, ~rows["status"].isin(statuses), "has no known status")
        yield from each(block, rows["x"].isna() & ~rows["status"].isin([2, 7]), "has no reactance")
    has_voltages = (transformers[["voltage1", "voltage2"]] > 0).all(axis=1)
    yield from each("T", ~has_voltages, "lacks a rated voltage")
    yield from each("T", transformers.index.isin(records["L"].index), "is also a line")
    yield from each("R", ~records["R"].index.isin(transformers.index), "has no transformer")
