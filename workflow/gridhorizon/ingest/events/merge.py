"""Joins the rows of all files into the case's two tables, and checks what only the whole shows."""

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.phrases import counted
from gridhorizon.ingest.events.equipment import Equipment
from gridhorizon.ingest.events.ledger import Groups
from gridhorizon.ingest.events.tables import OWN_FIGURES
from gridhorizon.ingest.findings import Findings
from gridhorizon.schema.case import CONTINGENCIES, INTERFACES
from gridhorizon.schema.table import Table


def merged_events(groups: Groups, equipment: Equipment, findings: Findings) -> pd.DataFrame:
    events = _merged(groups, CONTINGENCIES, equipment, findings)
    is_over = events["circuits"] > events["most"]
    if len(names := events["contingency"][is_over].unique()):
        findings.warn(
            f"{counted(len(names), 'event', names)} with more circuits than an element has, so "
            "all that it has are lost."
        )
    if (shares := events["redispatch"].nunique()) > limits.REDISPATCH_SHARES:
        findings.faults.append(
            f"{events['place'][events['redispatch'].notna()].iloc[-1]}: the events have {shares:,} "
            f"values of redispatch, and the limit is {limits.REDISPATCH_SHARES}; round them"
        )
    events["circuits"] = events["circuits"].mask(is_over, events["most"])
    return CONTINGENCIES.frame(events.drop(columns=["place", "most"]))


def merged_interfaces(
    groups: Groups, equipment: Equipment, lines: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    members = _merged(groups, INTERFACES, equipment, findings)
    members["min_mw"] = members["min_mw"].replace(-np.inf, np.nan)
    members["max_mw"] = members["max_mw"].replace(np.inf, np.nan)
    each = members.drop_duplicates("interface")
    findings.faults += [
        f"{row.place}: min_mw {row.min_mw:g} of {row.interface!r} is above max_mw {row.max_mw:g}"
        for row in each[each["min_mw"] > each["max_mw"]].itertuples()
    ]
    if len(names := each["interface"][each["min_mw"].isna() & each["max_mw"].isna()]):
        findings.warn(
            f"{counted(len(names), 'interface', names)} with no rating, min_mw or max_mw, and so "
            "with no limit."
        )
    committed = members["id"].isin(lines["line"][lines["first_year"].notna()])
    is_built = (members["element"] == "candidate") | ((members["element"] == "line") & committed)
    if len(names := members["interface"][~is_built & (members["adds_mw"] != 0)].unique()):
        findings.warn(
            f"{counted(len(names), 'interface', names)} with an adds_mw that is not used: only a "
            "candidate, or a line with a first_year, is built."
        )
    return INTERFACES.frame(members.drop(columns=["place", "most"]))


def _merged(groups: Groups, table: Table, equipment: Equipment, findings: Findings) -> pd.DataFrame:
    """A row for each member in service, where a later file's cells replace an earlier one's.

    `place` is where its group's own figures were last given, and `most` counts its circuits.
    """
    key, own, noun = table.columns[0].name, OWN_FIGURES[table], groups.noun
    types = {c.name: "string" if c.dtype == "string" else "float64" for c in table.columns}
    types["place"] = "string"
    frames = [pd.DataFrame(), *groups.frames]
    rows = pd.concat([frame.reindex(columns=list(types)).astype(types) for frame in frames])
    rows = rows[~rows[key].isin(groups.left_out)]
    figures = rows.dropna(subset=own, how="all").groupby(key)[[*own, "place"]].last()
    members = rows.drop(columns=[*own, "place"]).groupby([key, "element", "id"], sort=False).last()
    members = table.frame(members.reset_index().join(figures, on=key))
    elements = zip(members["element"], members["id"], strict=True)
    members["most"] = np.array([equipment.circuits.get(each, 0) for each in elements], dtype=int)

    if groups.renamed:
        findings.info(
            f"{counted(len(groups.renamed), noun, groups.renamed)} renamed, since another had "
            "the name."
        )
    is_on = members["most"] > 0
    if len(off := (members["element"] + " " + members["id"])[~is_on].unique()):
        emptied = members[key][~members[key].isin(members[key][is_on])].unique()
        findings.info(
            f"The {noun}s name {counted(len(off), 'element', off)} out of service, left out"
            + f", and so {counted(len(emptied), noun, emptied)} with no other" * bool(len(emptied))
            + "."
        )
    return members[is_on].reset_index(drop=True)
