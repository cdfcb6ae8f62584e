"""Reads the case's tables of events and interfaces, then `security.events`, then amendments."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import pandas as pd

from gridhorizon.config.settings import Import, Study
from gridhorizon.config.values import listed
from gridhorizon.errors import InputError
from gridhorizon.formats.matpower.changes import read_changes
from gridhorizon.formats.psse.lists.con import read_con
from gridhorizon.formats.psse.lists.mon import read_mon
from gridhorizon.formats.psse.lists.sub import read_sub
from gridhorizon.ingest.events.equipment import Equipment
from gridhorizon.ingest.events.ledger import Ledger
from gridhorizon.ingest.events.listed import Listed
from gridhorizon.ingest.events.merge import merged_events, merged_interfaces
from gridhorizon.ingest.events.monitored import Monitored
from gridhorizon.ingest.events.subsystems import Subsystems
from gridhorizon.ingest.events.tables import OWN_FIGURES, Tables
from gridhorizon.ingest.gather import Gathered
from gridhorizon.ingest.reading.opener import Opener
from gridhorizon.schema.case import BUSES, CONTINGENCIES, GENERATORS, INTERFACES, LINES, SUBSYSTEMS

_MATLAB = (".m", ".mat")

Content = TypeVar("Content")


def read_events(study: Study, gathered: Gathered, opener: Opener) -> dict[str, pd.DataFrame]:
    """The case's tables of events, interfaces and subsystems. `.mon` files also mark its lines."""
    if not {BUSES, LINES, GENERATORS} <= gathered.rows.keys():
        return {}  # the case is refused already
    given = (gathered.files.get(table) or getattr(study.amend, table.name) for table in OWN_FIGURES)
    frames = _read(study, gathered, opener) if study.security.events or any(given) else {}
    for table in OWN_FIGURES:
        opener.check_headers(table)
    return frames


def _read(study: Study, gathered: Gathered, opener: Opener) -> dict[str, pd.DataFrame]:
    findings, import_, lines = opener.findings, study.import_, gathered.rows[LINES]
    frames = {table: rows.frame for table, rows in gathered.rows.items()}
    equipment = Equipment(frames, gathered.network, set(gathered.files))
    ledger = Ledger(findings, skips=import_.unusable_events == "skip")
    subsystems = Subsystems(equipment, ledger)
    tables = Tables(equipment, ledger, opener, builds=study.candidates != "none")
    events, monitored = (
        Listed(equipment, subsystems, ledger),
        Monitored(equipment, subsystems, ledger),
    )

    for table in OWN_FIGURES:
        if path := gathered.files.get(table):
            with findings.collecting():
                tables.add(path, table)
    paths = dict.fromkeys(listed(study.security.events))
    for path in sorted(paths, key=lambda path: path.suffix.lower() != ".sub"):
        with findings.collecting():
            if (suffix := path.suffix.lower()) == ".sub":
                subsystems.add(path, *_opened(read_sub, path, import_))
            elif suffix == ".con":
                events.add_con(path, _opened(read_con, path, import_))
            elif suffix == ".mon":
                monitored.add(path, _opened(read_mon, path, import_))
            elif suffix in _MATLAB:
                events.add_changes(path, *_opened(read_changes, path, import_))
                if study.case.suffix.lower() not in _MATLAB or LINES in gathered.files:
                    findings.warn(
                        f"{path.name}: its row numbers are taken to count the study's lines, "
                        "generators and buses in their order, though these are not all MATPOWER's."
                    )
            elif path != gathered.files.get(CONTINGENCIES):
                tables.add(path, CONTINGENCIES)
    for table in OWN_FIGURES:
        for path in listed(getattr(study.amend, table.name)):
            with findings.collecting():
                tables.amend(path, table)

    subsystems.note_unused()
    monitored.mark(lines)
    if ledger.has_refused:
        findings.faults.append(
            "To go on without what cannot be used of these lists, set import.unusable_events: skip"
        )
    return {
        CONTINGENCIES.name: merged_events(ledger.events, equipment, findings),
        INTERFACES.name: merged_interfaces(ledger.interfaces, equipment, lines.frame, findings),
        SUBSYSTEMS.name: SUBSYSTEMS.frame(pd.DataFrame(events.subsystem_rows).drop_duplicates()),
    }


def _opened(reader: Callable[[Path, Import], Content], path: Path, import_: Import) -> Content:
    try:
        return reader(path, import_)
    except InputError as error:
        named = (
            fault if fault.startswith(str(path)) else f"{path}: {fault}" for fault in error.faults
        )
        raise InputError(*named) from None
