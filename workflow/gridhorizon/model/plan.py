"""What can be built, and a plan: how many are built of each."""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Integers
from gridhorizon.store.case import Case

# A count for each asset, in the order of `asset_table`.
Plan = Integers
EXISTING = -1  # in the place of an asset: always there, once


def changed(plan: Plan, asset: int, by: int) -> Plan:
    other = plan.copy()
    other[asset] += by
    return other


def new_generators(case: Case) -> Integers:
    """Rows of the generators that are candidates."""
    return np.flatnonzero(case.generators["build_cost"].notna())


def asset_table(case: Case) -> pd.DataFrame:
    """`asset` (`circuit` or `unit`), `id`, `cost`, `most` and `first_year` of each asset."""
    units = case.generators.iloc[new_generators(case)]
    kinds = {
        "circuit": (case.candidates, ["candidate", "cost", "max_circuits", "first_year"]),
        "unit": (units, ["generator", "build_cost", "max_units", "first_year"]),
    }
    parts = [
        table[columns].set_axis(["id", "cost", "most", "first_year"], axis=1).assign(asset=kind)
        for kind, (table, columns) in kinds.items()
    ]
    return pd.concat(parts, ignore_index=True)


def positions(case: Case, kind: str) -> Integers:
    """Where in a plan the assets of one kind are."""
    return np.flatnonzero(asset_table(case)["asset"] == kind)


def plan_table(case: Case, plan: Plan) -> pd.DataFrame:
    """`asset`, `id` and `count` of what a plan builds."""
    return asset_table(case)[["asset", "id"]].assign(count=plan)[plan > 0]


def plan_of(case: Case, counts: pd.DataFrame) -> Plan:
    """From such a table, in which an asset may have several rows."""
    assets = pd.MultiIndex.from_frame(asset_table(case)[["asset", "id"]])
    at = assets.get_indexer(pd.MultiIndex.from_frame(counts[["asset", "id"]]))
    return np.bincount(at, counts["count"].to_numpy(float), len(assets)).astype(int)
