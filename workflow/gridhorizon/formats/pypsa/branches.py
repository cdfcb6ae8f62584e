"""Reads a PyPSA network's lines and transformers, and the circuits that may be added to them."""

from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.formats.network import BRANCH, NO_ANGLE_LIMIT_DEG, per_circuit, shifting
from gridhorizon.formats.pypsa.extendable import circuit_units, new_ids, standing
from gridhorizon.formats.pypsa.snapshots import varies
from gridhorizon.formats.pypsa.source import Source


def work_out_impedances(grid: Any) -> None:
    """Adds `has_circuits`. A branch of no circuits gets the impedance of one, for a candidate."""
    for table in (grid.lines, grid.transformers):
        # Only for a standard type does PyPSA count the circuits.
        table["has_circuits"] = (table["type"] == "") | (table["num_parallel"] != 0)
        table["num_parallel"] = table["num_parallel"].where(table["has_circuits"], 1)
    grid.calculate_dependent_values()


def read_branches(source: Source) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The existing branches, and the candidates."""
    lines, transformers = source.table("lines"), source.table("transformers")
    # In a DC grid, resistance shares out the flow.
    is_dc = lines["bus0"].map(source.grid.buses["carrier"]) == "DC"
    wires = _plain(lines).assign(
        x=lines["x_pu"].mask(is_dc, lines["r_pu"]), length_km=lines["length"]
    )
    # A tap on the far side is its inverse on the near side, with the impedance moved across.
    tap, is_far = transformers["tap_ratio"], transformers["tap_side"] == 1
    moved = (tap**2).where(is_far, 1)
    ids = transformers["id"]
    wound = _plain(transformers).assign(
        id=ids.mask(ids.isin(lines["id"]), "transformer " + ids),
        r=transformers["r_pu"] * moved,
        x=transformers["x_pu_eff"] / tap * moved,
        b=transformers["b_pu"] / moved,
        g=transformers["g_pu"] / moved,
        tap=tap / moved,
        **_shifts(source),
    )
    taken = pd.concat([wires["id"], wound["id"]])
    parts = _rated(source, "lines", wires, taken), _rated(source, "transformers", wound, taken)
    branches, offered = (pd.concat(both, ignore_index=True) for both in zip(*parts, strict=True))
    return branches, offered


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    parallel = table["num_parallel"]
    is_counted = (table["type"] != "") & parallel.between(1, limits.CIRCUITS) & (parallel % 1 == 0)
    renamed = {"bus0": "from_bus", "bus1": "to_bus", "r_pu": "r", "b_pu": "b", "g_pu": "g"}
    plain = table[["id", *renamed]].rename(columns=renamed)
    return plain.assign(circuits=parallel.where(is_counted, 1), rate_c=0.0)


def _shifts(source: Source) -> dict[str, pd.Series]:
    table = source.table("transformers")
    least, most = (
        table.get(f"phase_shift_{end}", pd.Series(0.0, table.index)).fillna(0).clip(-180, 180)
        for end in ("min", "max")
    )
    is_free, shift = least < most, source.time.steady("transformers", "phase_shift")
    return {"shift": shift} | shifting(least.where(is_free), most.where(is_free))


def _angle_limit_deg(source: Source, name: str) -> pd.Series:
    """`v_ang_max`, which PyPSA holds either way from 1.4 on. It has never used `v_ang_min`."""
    table = source.table(name)
    least, most = table["v_ang_min"], table["v_ang_max"]
    is_ac = table["carrier"] == "AC" if name == "lines" else True
    limit = most.where(is_ac & source.saved.is_from("1.4") & (most > 0))
    is_ignored = (most < NO_ANGLE_LIMIT_DEG) & limit.isna()
    is_ignored |= (least > -NO_ANGLE_LIMIT_DEG) & (least != -limit)
    source.warn(name, "whose `v_ang_min` or `v_ang_max` is ignored", is_ignored)
    return limit.clip(upper=NO_ANGLE_LIMIT_DEG)


def _rated(
    source: Source, name: str, branches: pd.DataFrame, taken: pd.Series
) -> tuple[pd.DataFrame, pd.DataFrame]:
    table, time = source.table(name), source.time
    size = standing(source, name, "s_nom").where(table["has_circuits"], 0)
    shares = time.followed(name, "s_max_pu")
    # An `s_nom` of 0 is PyPSA's default, and usual in a network made only for power flow.
    is_unrated = (table["s_nom"] == 0) & ~table["s_nom_extendable"] & table["has_circuits"]
    is_unrated &= table["num_parallel"] != 0
    source.warn(name, "with no `s_nom`, taken as unlimited, as in a power flow", is_unrated)
    is_shaped = varies(shares) & ~is_unrated & np.isfinite(size)
    share = shares.iloc[0].mask(is_shaped, 1)
    is_unbuilt = ~is_unrated & (size * share == 0)
    source.warn(name, "that have no capacity yet, left out", is_unbuilt)
    limit_deg = _angle_limit_deg(source, name)
    shapes = shares.loc[:, is_shaped].clip(lower=0).rename(columns=branches["id"])
    branches = branches.join(source.years(name)).assign(
        rate_a=size * share,
        angmin=-limit_deg,
        angmax=limit_deg,
        rating_profile=branches["id"].map(time.profiles("rating", shapes)),
    )
    built = branches.assign(status=branches["status"] & ~is_unbuilt)

    # A transformer's impedance is relative to its `s_nom`, so one of 0 has none to copy.
    is_usable = branches["status"] & (share > 0) & np.isfinite(branches["x"])
    is_barred = table["s_nom_extendable"] & ~is_usable & (not source.has_study_curve)
    source.warn(name, "that are extendable, but have no circuit to copy", is_barred)
    units = circuit_units(source, name, size.where(is_usable), branches["circuits"])
    like = branches.loc[units.index]
    retires = like["last_year"].notna().reindex(table.index, fill_value=False)
    source.warn(name, "whose new circuits outlast their `lifetime`", retires)
    # Beside circuits that stand, a new one takes a share of the flow in step with its rating.
    alike = (size[units.index] / units["unit"]).where(lambda ratio: ratio > 0, 1)
    offered = per_circuit(like.assign(circuits=alike)).assign(
        id=new_ids(like["id"], built["status"], taken),
        rate_a=units["unit"] * share[units.index],
        circuits=units["count"],
        cost=units["cost"],
    )
    return BRANCH.frame(per_circuit(built)), BRANCH.frame(offered)
