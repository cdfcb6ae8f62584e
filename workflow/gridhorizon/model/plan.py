"""What can be built, and a plan: how many are built of each."""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Integers
from gridhorizon.store.case import Case
from gridhorizon.store.storage import is_ordered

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
    circuits = case.candidates
    tables = {"circuit": circuits.assign(id=circuits["candidate"], most=circuits["max_circuits"])}
    for kind, table in _plants(case).items():
        new = table.iloc[new_rows(table)]
        most = new["max_units"] * (kind != "store" or is_ordered(case))
        tables[kind] = new.assign(id=new.iloc[:, 0], cost=new["build_cost"], most=most)
    return tables


def _plants(case: Case) -> dict[str, pd.DataFrame]:
    return {"unit": case.generators, "store": case.storage}


def asset_table(case: Case) -> pd.DataFrame:
    """`asset` (`circuit`, `unit` or `store`), `id`, `cost`, `most` and `first_year` of each."""
    parts = [
        table[["id", "cost", "most", "first_year"]].assign(asset=kind)
        for kind, table in offers(case).items()
    ]
    return pd.concat(parts, ignore_index=True)


def assets_by_row(case: Case, kind: str) -> Integers:
    """For each generator or each store, where in a plan it is; or EXISTING."""
    table = _plants(case)[kind]
    assets = np.full(len(table), EXISTING)
    assets[new_rows(table)] = positions(case, kind)
    return assets


def counts(plan: Plan, assets: Integers, existing: int = 1) -> Integers:
    return np.append(plan, existing)[assets]


def positions(case: Case, kind: str) -> Integers:
    """Where in a plan the assets of one kind are."""
    return np.flatnonzero(asset_table(case)["asset"] == kind)


def plan_table(case: Case, plan: Plan) -> pd.DataFrame:
    """`asset`, `id` and `count` of what a plan builds."""
    return asset_table(case)[["asset", "id"]].assign(count=plan)[plan > 0]


def plan_of(case: Case, built: pd.DataFrame) -> Plan:
    """From such a table, in which an asset may have several rows."""
    assets = pd.MultiIndex.from_frame(asset_table(case)[["asset", "id"]])
    at = assets.get_indexer(pd.MultiIndex.from_frame(built[["asset", "id"]]))
    return np.bincount(at, built["count"].to_numpy(float), len(assets)).astype(int)
