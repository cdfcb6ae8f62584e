"""Refuses a CGMES model that the converter would misread, or fail on without saying why."""

from typing import Any

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.errors import InputError
from gridhorizon.formats.entsoe.cgmes_objects import Objects
from gridhorizon.formats.pandapower.units import ID


def refuse_incomplete(objects: Objects) -> None:
    nodes = objects.of("Terminal", "ConnectivityNode", "TopologicalNode")
    if nodes.isna().all(axis=None):
        raise InputError("places no terminal at a node; add the topology (TP) to the archive")
    terminals = objects.tables["eq", "Terminal"]
    twice = terminals["ConductingEquipment"][terminals["rdfId"].duplicated()].drop_duplicates()
    _refuse("has more than one copy of {}", "object", twice.map(objects.labels))


def refuse_unusable(net: Any, objects: Objects) -> None:
    from pandapower.toolbox import element_bus_tuples

    def named(table: pd.DataFrame, is_wrong: pd.Series) -> pd.Series:
        return table[is_wrong].get("origin_id", pd.Series()).map(objects.labels)

    _refuse(
        "has no base voltage for {}; add the boundary files (EQ_BD and TP_BD) to the archive",
        "node",
        net.bus[ID][~(net.bus["vn_kv"] > 0)],
    )
    adrift = [named(net[kind], net[kind][end].isna()) for kind, end in element_bus_tuples()]
    _refuse("has no node for {}", "object", pd.concat(adrift).drop_duplicates())
    unset = [
        named(net[kind], net[kind][power].isna() & net[kind]["in_service"])
        for kind, power in (("load", "p_mw"), ("ward", "ps_mw"), ("xward", "ps_mw"))
    ]
    _refuse("has no power in its SSH for {}", "load", pd.concat(unset))


def _refuse(message: str, noun: str, labels: pd.Series) -> None:
    if len(labels):
        raise InputError(message.format(counted(len(labels), noun, labels.astype(str))))
