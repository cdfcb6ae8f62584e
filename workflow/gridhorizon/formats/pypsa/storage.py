"""Reads a PyPSA network's storage units, and joins its stores to them."""

import pandas as pd

from gridhorizon.formats.network import STORE
from gridhorizon.formats.pypsa.extendable import new_ids, plant_units, standing
from gridhorizon.formats.pypsa.source import Source
from gridhorizon.formats.pypsa.stores import read_stores, warn_of_set_levels

_UNITS = "storage_units"


def read_storage(source: Source, linked: pd.DataFrame) -> pd.DataFrame:
    units, stores = _units(source), read_stores(source, linked)
    clashes = stores["id"].isin(units["id"])
    stores["id"] = new_ids(stores["id"], clashes, pd.concat([units["id"], stores["id"]]))
    return pd.concat([units, stores], ignore_index=True)


def _units(source: Source) -> pd.DataFrame:
    table, time = source.table(_UNITS), source.time
    size = standing(source, _UNITS, "p_nom")
    new = plant_units(source, size, _UNITS)
    warn_of_set_levels(source, _UNITS, "cyclic_state_of_charge")
    # A reservoir is often written with an efficiency of 0 in place of no pump.
    into = time.steady(_UNITS, "efficiency_store")
    per_mw = pd.DataFrame(
        {
            "max_mw": time.steady(_UNITS, "p_max_pu"),
            "charge_mw": -time.steady(_UNITS, "p_min_pu") * (into != 0),
            "energy_mwh": table["max_hours"],
        }
    )
    source.warn(_UNITS, "whose least output is ignored", (per_mw < 0).any(axis=1))
    common = source.years(_UNITS).assign(
        id=table["id"],
        bus=table["bus"],
        charge_efficiency=into.mask(into == 0, 1),
        discharge_efficiency=time.steady(_UNITS, "efficiency_dispatch"),
        cost_per_mwh=time.steady(_UNITS, "marginal_cost"),
        standing_loss=time.steady(_UNITS, "standing_loss"),
    )

    def sized(nominal: pd.Series) -> pd.DataFrame:
        sizes = per_mw.clip(lower=0).loc[nominal.index].mul(nominal, axis=0)
        return common.loc[nominal.index].join(sizes)

    stands = (size != 0) | ~table.index.isin(new.index)
    existing = sized(size).assign(inflow_profile=_inflows(source, per_mw["max_mw"] * size, new))
    offered = sized(new["unit"]).assign(
        id=new_ids(table["id"][new.index], stands, table["id"]),
        build_cost=new["cost"],
        max_units=new["count"],
    )
    return pd.concat([STORE.frame(existing[stands]), STORE.frame(offered)], ignore_index=True)


def _inflows(source: Source, max_mw: pd.Series, new: pd.DataFrame) -> pd.Series:
    inflow_mw = source.time.followed(_UNITS, "inflow")
    flows = (inflow_mw != 0).any()
    is_kept = flows & (max_mw > 0) & source.time.are_followed
    source.warn(_UNITS, "whose `inflow` is ignored", flows & ~is_kept)
    source.warn(_UNITS, "whose negative `inflow` is ignored", is_kept & (inflow_mw < 0).any())
    source.warn(_UNITS, "whose new units share no `inflow`", is_kept & flows.index.isin(new.index))
    return source.time.profiles("inflow", (inflow_mw.clip(lower=0) / max_mw).loc[:, is_kept])
