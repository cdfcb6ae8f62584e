"""What can be built, and a plan: how many are built of each."""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Integers
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import is_ordered
from gridhorizon.schema.corridors import replaced_lines

# A count for each asset, in the order of `asset_table`.
Plan = Integers
EXISTING = -1  # in the place of an asset: always there, once


def changed(plan: Plan, asset: int, by: int) -> Plan:
    other = plan.copy()
    other[asset] += by
    return other


def new_rows(table: pd.DataFrame) -> Integers:
    """The generators or stores that are candidates."""
    return np.flatnonzero(table["build_cost"].notna())


def offers(case: Case) -> dict[str, pd.DataFrame]:
    """For each kind of asset, the rows that may be built, with their `id`, `cost` and `most`."""
    tables = {"circuit": _circuits(case)}
    for kind, table in _plants(case).items():
        new = table.iloc[new_rows(table)]
        most = new["max_units"] * (kind != "store" or is_ordered(case))
        tables[kind] = new.assign(id=new.iloc[:, 0], cost=new["build_cost"], most=most)
    return tables


def _circuits(case: Case) -> pd.DataFrame:
    """A replacement waits for its line, and a project for all its parts."""
    table = case.candidates.assign(id=case.candidates["candidate"], last_year=pd.NA)
    table["most"] = table["max_circuits"]
    if table["replaces"].notna().any():
        line = replaced_lines(case)
        table["most"] = np.fmin(table["most"], line["circuits"]).astype(int)
        table["first_year"] = table[["first_year"]].assign(line=line["first_year"]).max(axis=1)
    if table["project"].notna().any():
        parts = table.groupby(leads(case))
        table["most"] *= parts["most"].transform("min") > 0
        table["first_year"] = parts["first_year"].transform("max")
    return table.astype({"last_year": "Int64"})


def leads(case: Case) -> Integers:
    """For each candidate, the first part of its project; or itself."""
    project, position = case.candidates["project"].array, pd.Series(np.arange(len(case.candidates)))
    return position.groupby(project).transform("first").fillna(position).to_numpy(int)


def _plants(case: Case) -> dict[str, pd.DataFrame]:
    return {"unit": case.generators, "store": case.storage}


def asset_table(case: Case) -> pd.DataFrame:
    """`asset` is `circuit`, `unit` or `store`."""
    columns = ["id", "cost", "lifetime", "upkeep", "most", "first_year", "last_year"]
    parts = [table[columns].assign(asset=kind) for kind, table in offers(case).items()]
    return pd.concat(parts, ignore_index=True)


def assets_by_row(case: Case, kind: str) -> Integers:
    """For each generator or each store, where in a plan it is; or EXISTING."""
    table = _plants(case)[kind]
    assets = np.full(len(table), EXISTING)
    assets[new_rows(table)] = positions(case, kind)
    return assets


def counts(plan: Plan, assets: Integers, existing: int = 1) -> Integers:
    return np.append(plan, existing)[assets]


def _names(case: Case) -> dict[str, np.ndarray]:
    """`asset` and `id` of `asset_table`, in a tenth of its time."""
    ids = {"circuit": case.candidates["candidate"].to_numpy()}
    ids |= {
        kind: rows.iloc[:, 0].to_numpy()[new_rows(rows)] for kind, rows in _plants(case).items()
    }
    kinds = np.repeat(list(ids), [len(names) for names in ids.values()])
    return {"asset": kinds, "id": np.concatenate(list(ids.values()))}


def positions(case: Case, kind: str) -> Integers:
    """Where in a plan the assets of one kind are."""
    return np.flatnonzero(_names(case)["asset"] == kind)


def plan_table(case: Case, plan: Plan) -> pd.DataFrame:
    """`asset`, `id` and `count` of what a plan builds."""
    return pd.DataFrame(_names(case), dtype="string").assign(count=plan)[plan > 0]


def plan_of(case: Case, built: pd.DataFrame) -> Plan:
    """From such a table, in which an asset may have several rows."""
    assets = {name: at for at, name in enumerate(zip(*_names(case).values(), strict=True))}
    at = np.array([assets[key] for key in zip(built["asset"], built["id"], strict=True)], dtype=int)
    return np.bincount(at, built["count"].to_numpy(float), len(assets)).astype(int)
