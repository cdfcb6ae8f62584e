"""Reads a study's load curve, in either form, and brings it to the blocks or days asked for."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Demand
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.blocks import holds_blocks, read_blocks
from gridhorizon.ingest.curves.chronology import in_cycles, own_cycles
from gridhorizon.ingest.curves.days import representative_days
from gridhorizon.ingest.curves.headings import Heading, Uses, split_unit
from gridhorizon.ingest.curves.namesakes import Namesakes
from gridhorizon.ingest.curves.profiles import named_profiles
from gridhorizon.ingest.curves.reduction import case_capacities, reduce_curve
from gridhorizon.ingest.curves.time_columns import (
    PART_NAMES,
    TIME_NAMES,
    YEAR_ROWS,
    TimeColumns,
    with_row_per_time,
)
from gridhorizon.ingest.curves.year import read_year
from gridhorizon.ingest.findings import Findings, Rows, Source
from gridhorizon.ingest.reading.cells import Cell
from gridhorizon.ingest.reading.columns import header_score, position_of
from gridhorizon.ingest.reading.opener import Opener
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling
from gridhorizon.ingest.tables import read_table
from gridhorizon.schema.case import BUSES, CHRONOLOGY, GENERATORS, HOURS, LOAD_CURVE, STORAGE, Case
from gridhorizon.schema.chronology import (
    blocks_a_day,
    clock_hours,
    has_days,
    is_unbroken,
    planned_on,
)
from gridhorizon.schema.table import Table

DEFAULT_CURVE = Path(__file__).with_name("default_load_curve.csv")

_FEW_BLOCKS = 20
_TIME_TITLES = {*TIME_NAMES, *(name for names in PART_NAMES[1:] for name in names)}


@dataclass(frozen=True)
class Curve:
    frame: pd.DataFrame
    source: Source
    is_measured: bool
    chronology: pd.DataFrame = field(default_factory=CHRONOLOGY.frame)
    """If the curve states its own."""


def read_curve(paths: tuple[Path, ...], tables: dict[Table, Rows], opener: Opener) -> Curve | None:
    """The curve with the profiles that the tables name or imply. None if there were faults."""
    findings = opener.findings
    sheets = [_renamed(opener.open(path, LOAD_CURVE, _score), len(paths) > 1) for path in paths]
    opener.check_headers(LOAD_CURVE)
    files = [with_row_per_time(sheet) for sheet in sheets]
    is_table = any(holds_blocks(*file) for file in files)
    for sheet, times in files:
        _check_form(sheet, times)
    headings = [
        heading
        for sheet, times in files
        for heading in _headings(sheet, () if is_table else times.positions)
    ]
    names = "the default curve" if paths == (DEFAULT_CURVE,) else sheets[0].source.name
    uses = named_profiles(tables, headings, "demand.load_curve" if len(paths) > 1 else names)
    # Without these tables, whose faults are known by now, the columns cannot be told apart.
    buses, generators = (
        tables.get(table) or Rows(table.frame(), sheets[0].source, findings)
        for table in (BUSES, GENERATORS)
    )
    if is_table:
        _warn_of_namesakes(headings, uses, Namesakes(buses, generators, has_load=True), findings)
        # With no stores, a column of this name may be a label of the user's own.
        in_order = STORAGE in tables and bool(position_of(CHRONOLOGY.columns[0], sheets[0].header))
        blocks = read_blocks(sheets[0], uses.of(sheets[0]), findings, in_order)
        order = own_cycles(blocks) if in_order else CHRONOLOGY.frame()
        return Curve(
            blocks.frame.drop(columns=order.columns[: 2 * in_order]), blocks.source, False, order
        )
    if BUSES not in tables or GENERATORS not in tables:
        return None
    year = read_year(files, headings, uses, buses, generators)
    return Curve(year, sheets[0].source, is_measured=True)


def default_curve() -> pd.DataFrame:
    return read_table(DEFAULT_CURVE, LOAD_CURVE).reset_index(drop=True)


def with_curve(case: Case, curve: Curve, demand: Demand, findings: Findings) -> Case:
    whole, name, blocks = LOAD_CURVE.frame(curve.frame), curve.source.name, demand.blocks
    is_whole = curve.is_measured and not (blocks or demand.days)
    if is_whole and (fault := _past_limits(len(whole), case)):
        findings.warn(
            f"{name}: {fault}, so the plan is made on {_FEW_BLOCKS}; "
            "set demand.days or demand.blocks."
        )
        blocks = _FEW_BLOCKS
    case = replace(case, load_curve=whole, chronology=_chronology(curve, demand, findings))
    if demand.days:
        case = _on_days(case, curve, demand.days, findings)
    if isinstance(blocks, int) and blocks < len(whole):
        few = reduce_curve(whole.drop(columns="block"), blocks, case_capacities(case))
        findings.info(
            f"{name}: reduced to {counted(len(few), 'block')}, which keep the peak and the energy"
            + (" of the load and of each profile." if len(few.columns) > 2 else ".")
        )
        few = LOAD_CURVE.frame(few.assign(block=np.arange(1, len(few) + 1)))
        case = replace(case, load_curve=few, hours=whole if curve.is_measured else HOURS.frame())
    if fault := _past_limits(len(case.load_curve), case):
        change = "lower demand.days" if has_days(case) else "set demand.blocks"
        raise InputError(f"{curve.source}: {fault}; {change} to reduce them")
    return case


def _on_days(case: Case, curve: Curve, count: int, findings: Findings) -> Case:
    name, whole = curve.source.name, case.load_curve
    if not curve.is_measured:
        findings.warn(f"demand.days is not used, since {name} is a table of blocks.")
        return case
    steps, step_hours = blocks_a_day(case), case.chronology["step_hours"].to_numpy(float)
    if not (is_unbroken(case) and np.allclose(clock_hours(step_hours), 24 / steps, rtol=1e-9)):
        raise InputError(
            f"{curve.source}: demand.days needs snapshots of equal weight, and of one length that "
            "divides a day; leave it out, or set demand.blocks"
        )
    if count >= (days := len(whole) // steps):
        findings.info(f"demand.days is not needed, since {name} has only {counted(days, 'day')}.")
        return case
    few, stand_ins = representative_days(case, steps, count)
    order = CHRONOLOGY.frame(case.chronology.assign(block=stand_ins.array))
    case = replace(case, load_curve=few, hours=whole, chronology=order)
    findings.info(
        f"{name}: reduced to {planned_on(case)}, which keep the extreme days whole, and the energy"
        + (" of the load and of each profile." if len(few.columns) > 3 else ".")
    )
    return case


def _chronology(curve: Curve, demand: Demand, findings: Findings) -> pd.DataFrame:
    stated, frame = curve.chronology, curve.frame
    if curve.is_measured and (demand.cycle or stated.empty):
        step_hours = stated["step_hours"] if len(stated) else frame["hours"]
        return in_cycles(frame["block"], step_hours.to_numpy(float), demand.cycle or "day")
    if demand.cycle:
        findings.warn(f"demand.cycle is not used, since {curve.source.name} is a table of blocks.")
    return stated


def _past_limits(blocks: int, case: Case) -> str | None:
    if blocks > limits.BLOCKS:
        return f"{blocks:,} blocks are past the limit of {limits.BLOCKS:,}"
    if blocks * len(case.buses) > limits.BLOCKS_TIMES_BUSES:
        return (
            f"{blocks:,} blocks at {len(case.buses):,} buses are past the limit of "
            f"{limits.BLOCKS_TIMES_BUSES:,} in all"
        )
    return None


def _score(cells: list[Cell]) -> int:
    is_timed = any(spelling(str(cell)) in _TIME_TITLES for cell in cells[:10])
    return header_score(LOAD_CURVE, cells) + is_timed


def _renamed(sheet: Sheet, is_joined: bool) -> Sheet:
    """Under the names that the study gives its headers. A column that they displace is not read."""
    displaced = set(map(spelling, sheet.chosen))
    header = [
        f"its own {title}" if spelling(split_unit(title)[0]) in displaced else title
        for title in sheet.header
    ]
    for ours, at in sheet.chosen.items():
        if at is not None:
            unit = split_unit(sheet.header[at])[1]
            keeps_unit = unit and not split_unit(ours)[1] and (ours != "load" or unit == "%")
            header[at] = f"{ours} ({unit})" if keeps_unit else ours
    return replace(sheet, header=header, chosen={}, is_joined=is_joined)


def _check_form(sheet: Sheet, times: TimeColumns) -> None:
    if holds_blocks(sheet, times):
        if sheet.is_joined:
            raise InputError(
                f"{sheet.source}: is a table of blocks, which has no times to join other files by"
            )
    elif not times.day and len(sheet.rows) not in YEAR_ROWS:
        raise InputError(
            f"{sheet.source}: needs the columns hours and load, or timestamp and load, or else a "
            f"row for each hour of a year; it has {counted(len(sheet.rows), 'row')} under "
            f"{', '.join(sheet.header)[:80]!r}"
        )


def _headings(sheet: Sheet, times: tuple[int, ...]) -> list[Heading]:
    """The columns that may be profiles."""
    taken = {at for column in LOAD_CURVE.columns for at in position_of(column, sheet.header)}
    taken |= set(times)
    return [
        Heading(sheet, at) for at, title in enumerate(sheet.header) if title and at not in taken
    ]


def _warn_of_namesakes(
    headings: list[Heading], uses: Uses, namesakes: Namesakes, findings: Findings
) -> None:
    if titles := [h.title for h in headings if not uses.kinds(h) and namesakes.of(h)]:
        findings.warn(
            f"{headings[0].sheet.source.name}: {counted(len(titles), 'column', titles)} named "
            "after a generator or a zone, but not used. In a table of blocks, a column counts "
            "only where profile or load_profile names it."
        )
