"""Reads a measured year from its files: the system's load, and every series that is wanted."""

from dataclasses import replace

import pandas as pd

from gridhorizon.config.phrases import counted, did_you_mean, first_few
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.daylight_saving import blank_rows, with_offsets
from gridhorizon.ingest.curves.headings import Heading, Series, Uses
from gridhorizon.ingest.curves.join import Year, joined
from gridhorizon.ingest.curves.measured import hourly_year
from gridhorizon.ingest.curves.namesakes import Namesakes
from gridhorizon.ingest.curves.profiles import twice
from gridhorizon.ingest.curves.shares import as_availabilities, as_shapes, check_profiles
from gridhorizon.ingest.curves.time_columns import TimeColumns
from gridhorizon.ingest.curves.timestamps import timestamps
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.ingest.reading.columns import position_of
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.tables import rows_at
from gridhorizon.schema.case import LOAD_CURVE
from gridhorizon.schema.demand import total_mw
from gridhorizon.schema.table import Table

_LOAD = LOAD_CURVE.columns[2]

File = tuple[Sheet, TimeColumns]


def read_year(
    files: list[File], headings: list[Heading], uses: Uses, buses: Rows, generators: Rows
) -> pd.DataFrame:
    """A row for each hour, in order of time."""
    # Faults in the case's tables do not stop the search for more.
    findings = replace(buses.findings, faults=[])
    buses, years = replace(buses, findings=findings), []
    _choose_series(files, headings, uses, buses, generators)
    # The load's own hours are the year's.
    for sheet, times in sorted(files, key=lambda file: not _holds_load(uses.of(file[0]))):
        with findings.collecting():
            unused = [h for h in headings if h.sheet is sheet and not uses.kinds(h)]
            _report_unused(sheet, unused, uses.of(sheet), generators)
            years.append(_read_file(sheet, times, uses.of(sheet), replace(findings, faults=[])))
    findings.raise_faults()
    frame = joined(years, findings)
    given_peak = f"a peak of {frame['load'].max():,.6g} and " if "load" in frame else ""
    frame = as_shapes(frame, list(uses.series.values()), findings)
    if "load" not in frame:
        system_mw = total_mw(buses.frame, frame.assign(load=0.0), buses.frame["demand_mw"])
        frame["load"] = system_mw.clip(0) / system_mw.max() if system_mw.max() > 0 else 1.0
    findings.info(
        f"{years[0].source.name}: a measured year of {len(frame):,} hours, with {given_peak}a load "
        f"factor of {frame['load'].mean():.1%}. Only its shape is used: the peak in MW is the "
        "case's, or demand.total_mw."
    )
    return frame


def _holds_load(wanted: list[Series]) -> bool:
    return any(series.kind == "load" for series in wanted)


def _choose_series(
    files: list[File], headings: list[Heading], uses: Uses, buses: Rows, generators: Rows
) -> None:
    loads = [Heading(sheet, at) for sheet, _ in files for at in position_of(_LOAD, sheet.header)]
    if len(loads) > 1:
        raise InputError(twice("load", loads))

    def shapeless() -> pd.DataFrame:
        return buses.frame[buses.frame["load_profile"].isna() & (buses.frame["demand_mw"] != 0)]

    def sole_column() -> list[Heading]:
        """The only column that nothing else explains, where a load is needed."""
        rest = [heading for heading in headings if not uses.kinds(heading)]
        is_dated = any(sheet is rest[0].sheet and times.day for sheet, times in files if rest)
        is_needed = len(shapeless()) or not _holds_load(list(uses.series.values()))
        if len(rest) != 1 or not is_dated or not is_needed:
            return []
        said = f"{rest[0].sheet.source.name}: the column {rest[0].title} is taken as the load"
        if named_after := Namesakes(buses, generators, has_load=True).of(rest[0]):
            noun = " or ".join(named_after)
            buses.findings.warn(f"{said} of every bus, though it is named after a {noun}.")
        else:
            buses.findings.info(f"{said}.")
        return rest

    if not loads and len(files) == 1:
        loads = sole_column()
    others = [heading for heading in headings if heading not in loads]
    Namesakes(buses, generators, has_load=bool(loads)).assign(others, uses)
    buses.findings.raise_faults()
    if not loads and buses.frame["load_profile"].isna().all():
        loads = sole_column()
    if loads:
        uses.series[loads[0], "load"] = Series("load", loads[0], "load")
        if len(rest := shapeless()) and buses.frame["load_profile"].notna().any():
            buses.findings.info(
                f"{_whose(rest)} with no series of its own, and so shaped like the system's load."
            )
    elif len(rest := shapeless()) or buses.frame["load_profile"].isna().all():
        raise InputError(_lacks_load(files, headings, uses, rest))


def _whose(buses: pd.DataFrame) -> str:
    if buses["zone"].isna().any():
        return counted(len(buses), "bus", buses["bus"])
    return counted(buses["zone"].nunique(), "zone", buses["zone"].unique())


def _lacks_load(files: list[File], headings: list[Heading], uses: Uses, buses: pd.DataFrame) -> str:
    sources = ", ".join(str(sheet.source) for sheet, _ in files)
    unused = [heading.title for heading in headings if not uses.kinds(heading)]
    zones = buses["zone"].dropna().unique()
    if _holds_load(list(uses.series.values())):
        lack = f"has no column for {_whose(buses)}, and no column load to follow instead"
    else:
        lack = "lacks the column load" + (
            f", or one for each zone ({first_few(zones)})" if len(zones) else ""
        )
    advice = f"; if it is one of {first_few(map(repr, unused))}, name it in columns.load_curve"
    return f"{sources}: {lack}{advice if unused else ''}"


def _report_unused(
    sheet: Sheet, unused: list[Heading], wanted: list[Series], generators: Rows
) -> None:
    titles = [heading.title for heading in unused]
    garbled = sheet.guessed_encoding and not all(title.isascii() for title in titles)
    advice = "; the file is not UTF-8, so set import.encoding" if garbled else ""
    if not wanted and not titles:
        raise InputError(f"{sheet.source}: has no column besides the time")
    if not wanted:
        names = generators.frame[["generator", "name"]].stack().dropna()
        raise InputError(
            f"{sheet.source}: none of its columns ({first_few(titles)}) is named as a profile, or "
            "after a zone or a generator that has none"
            + (
                advice
                or did_you_mean(titles[0], names, 0.85)
                or ". If the case has the generators switched off, set import.out_of_service: keep"
            )
        )
    if titles:
        # Beside columns that are taken by their names, one that is not may be misspelt.
        is_odd = garbled or any(series.is_implied for series in wanted)
        note = generators.findings.warn if is_odd else generators.findings.info
        note(f"{sheet.source.name}: {counted(len(titles), 'column', titles)} not used{advice}.")


def _read_file(
    sheet: Sheet, columns: TimeColumns, wanted: list[Series], findings: Findings
) -> Year:
    positions = {series.column: series.heading.position for series in wanted}
    table = Table(LOAD_CURVE.name, "sample", tuple(positions))
    samples = rows_at(sheet, table, positions, findings, gaps=True)
    check_profiles(samples, wanted)
    sheet = replace(sheet, read_apart=tuple(positions.values()))
    loads = [series.name for series in wanted if series.kind == "load"]
    findings.raise_faults()
    times, basis = timestamps(sheet, columns, blank_rows(samples, loads), findings)
    if basis in ("clock", "undated"):
        zone = sheet.notation.time_zone if basis == "clock" else None
        samples, times = with_offsets(samples, times["clock"], loads, zone)
        basis = "zone" if zone else basis
    samples = replace(samples, frame=as_availabilities(samples, wanted).loc[times.index])
    _warn_of_meter_faults(samples, loads)
    year = Year(sheet.source, *hourly_year(sheet, samples, times, loads), basis)
    ids, peaking = year.block_ids, ["load"] if "load" in loads else loads or list(year.hours)
    peak = ids[year.hours[peaking].sum(axis=1).argmax()]
    findings.info(f"{sheet.source.name}: first hour {ids[0]}, last {ids[-1]}, peak {peak}.")
    return year


def _warn_of_meter_faults(samples: Rows, loads: list[str]) -> None:
    frame = samples.frame[loads]
    suspects = {
        # A single bus may well draw nothing.
        "a load of 0": (frame[[name for name in loads if name == "load"]] == 0),
        "a load half as high again as the rest of the year": frame
        > 1.5 * frame.quantile(0.998).clip(lower=0),
    }
    for what, found in suspects.items():
        if len(rows := frame.index[found.any(axis=1)]):
            names = [name for name in found.columns[found.any()] if name != "load"]
            samples.findings.warn(
                f"{samples.source.name}: {counted(len(rows), 'row', rows)} with {what}"
                + (f", in {first_few(names)}" if names else "")
                + ". If a meter failed, empty those cells and they are filled as gaps."
            )
