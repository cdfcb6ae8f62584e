"""Reads a PyPSA network's generators, their costs, and the units that may be added to them."""

import numpy as np
import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.formats.network import GEN, Cost, Piecewise, Polynomial
from gridhorizon.formats.pypsa.control import voltage_control
from gridhorizon.formats.pypsa.extendable import new_ids, plant_units, standing
from gridhorizon.formats.pypsa.snapshots import varies
from gridhorizon.formats.pypsa.source import Source

_NAME = "generators"


def read_generators(source: Source) -> tuple[pd.DataFrame, dict[str, Cost]]:
    table, time = source.table(_NAME), source.time
    size = standing(source, _NAME, "p_nom")
    units = plant_units(source, size)
    costs = _costs(source)
    # Per MW of `p_nom`, and in the generator's own direction.
    least, most = source.per_unit_limits(_NAME)
    size, least, most, is_held = _with_set_points(source, size, least, most)
    limits = _with_budgets(source, size, _limits(source, least, most))

    emissions = table["carrier"].map(source.grid.carriers["co2_emissions"]).astype(float)
    emissions.update(pd.Series(source.fuel_co2, dtype=float))
    set_mvar = (time.at_peak(_NAME, "q_set") * table["sign"]).where(voltage_control(source) == "PQ")
    common = source.years(_NAME).assign(
        id=table["id"],
        bus=table["bus"],
        **dict.fromkeys(("qg", "qmin", "qmax"), set_mvar),
        vg=table["bus"].map(time.at_peak("buses", "v_mag_pu_set")),
        fuel=table["carrier"],
        co2_t_per_mwh=(emissions / time.steady(_NAME, "efficiency") / table["sign"]).mask(
            emissions == 0, 0
        ),
        **limits[["profile", "cycle"]],
        must_run=is_held,
    )

    def sized(nominal: pd.Series) -> pd.DataFrame:
        ends_mw = limits.loc[nominal.index, ["pmin", "pmax"]].mul(nominal, axis=0).fillna(0)
        return common.loc[nominal.index].join(ends_mw)

    stands = (size != 0) | ~table.index.isin(units.index)
    existing = sized(size[stands])
    is_endless = np.isinf(existing["pmax"]) & existing["profile"].notna()
    source.warn(
        _NAME,
        "with an infinite `p_nom`, whose `p_max_pu` is ignored",
        is_endless,
    )
    existing["profile"] = existing["profile"].mask(is_endless)
    ids = new_ids(table["id"][units.index], stands, table["id"])
    offered = sized(units["unit"]).assign(
        id=ids, build_cost=units["cost"], max_units=units["count"]
    )
    offered[["qg", "qmin", "qmax"]] = np.nan
    costs |= {new: _one_slope(costs[old], offered["pmax"][old]) for old, new in ids.items()}
    return pd.concat([GEN.frame(existing), GEN.frame(offered)], ignore_index=True), costs


def _one_slope(cost: Cost, unit_mw: float) -> Cost:
    """The mean cost over a candidate's first unit, since a candidate has only one."""
    assert isinstance(cost, Polynomial)
    square, linear, _ = cost.coefficients
    return Polynomial(np.array([linear + square * unit_mw, 0]))


def _with_set_points(
    source: Source, size: pd.Series, least: pd.DataFrame, most: pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame, pd.DataFrame, pd.Series]:
    """The size and the per-unit limits as `p_set` leaves them, and which units it holds."""
    table, set_mw = source.table(_NAME), source.set_points(_NAME)
    is_set, is_slack = set_mw.notna().any(), table["control"] == "Slack"
    is_fixed_size = ~table["p_nom_extendable"]
    # A network made only for power flow gives outputs, and may leave `p_nom` at 0.
    has_no_size = (size == 0) & is_fixed_size
    is_for_flow = ((is_set | has_no_size) | ~table["active"]).all()
    is_endless = has_no_size & is_slack & is_for_flow
    is_unsized = has_no_size & ~is_endless & (set_mw.fillna(0) != 0).any()
    source.warn(_NAME, "with no `p_nom`, limited to their `p_set`", is_unsized)
    source.warn(_NAME, "that are a slack with no `p_nom`, taken as unlimited", is_endless)
    source.warn(
        _NAME,
        "that are a slack with no `p_nom`, and give nothing, as in PyPSA's optimisation",
        has_no_size & is_slack & ~is_endless & ~is_unsized,
    )
    size = size.mask(is_unsized, set_mw.abs().max()).mask(is_endless, np.inf)
    set_pu = set_mw / size.where(size > 0)

    # With every unit set, these are one dispatch, which would leave nothing to plan.
    is_dispatch = (is_set | ~table["active"]).all()
    is_held = (
        is_set & is_fixed_size & np.isfinite(size) & (source.holds_set_points and not is_dispatch)
    )
    source.warn(_NAME, "held at their `p_set`, however demand grows", is_held)
    why = "every generator has one" if is_dispatch else "see `import.minimum_output`"
    source.warn(
        _NAME, f"whose `p_set` is ignored ({why})", is_set & ~is_held & ~is_unsized & (size != 0)
    )
    held, capped = set_pu.loc[:, is_held], set_pu.loc[:, is_unsized & ~is_held].fillna(0)
    least.update(capped.clip(upper=0))
    most.update(capped.clip(lower=0))
    least.update(held)
    most.update(held)
    return size, least, most, is_held


def _limits(source: Source, least: pd.DataFrame, most: pd.DataFrame) -> pd.DataFrame:
    """`pmin`, `pmax` and `profile`, in MW for each unit of `p_nom`.

    The case scales only the maximum by a profile, and lowers the minimum to it where they cross.
    """
    sign = source.table(_NAME)["sign"]
    ends = least * sign, most * sign
    low, high = np.minimum(*ends), np.maximum(*ends)
    is_shaped = varies(high) & (high > 0).any()
    must_take = (high < 0) & is_shaped
    source.warn(_NAME, "that must take power at times, and give 0 instead", must_take.any())
    low, high = low.mask(must_take & (low == high), 0), high.mask(must_take, 0)
    top = high.max().mask(is_shaped, np.maximum(high.max(), sign.abs()))
    is_floor_kept = (high.clip(upper=low.max(), axis=1) == low).all()
    source.warn(
        _NAME,
        "whose `p_min_pu`, `p_max_pu` or `p_set` varies in a way that is not modelled, and which "
        "get their widest range",
        ~is_floor_kept | (varies(high) & ~is_shaped),
    )
    return pd.DataFrame(
        {
            "pmin": low.max().where(is_floor_kept & (is_shaped | ~varies(high)), low.min()),
            "pmax": top,
            "profile": source.time.profiles("availability", (high / top).loc[:, is_shaped]),
        },
        index=sign.index,
    )


def _with_budgets(source: Source, size: pd.Series, limits: pd.DataFrame) -> pd.DataFrame:
    """Adds `cycle`, and a level `profile`, where `e_sum_max` limits a plant of fixed size."""
    table, time = source.table(_NAME), source.time
    mean_mw = table["e_sum_max"] * table["sign"] / time.generator_hours
    share = mean_mw / (size * limits["pmax"])
    is_plain = limits["profile"].isna() & (limits["pmin"] == 0) & ~table["p_nom_extendable"]
    is_plain &= np.isfinite(size) & (share >= 0) & (table["sign"] > 0) & time.are_followed
    is_budget = is_plain & (share < 1)
    source.warn(_NAME, "whose `e_sum_max` is their energy budget in every year", is_budget)
    source.warn(
        _NAME,
        "whose `e_sum_max` counts the snapshots by their `objective` weights here, and by their "
        "`generators` weights in PyPSA",
        is_budget & (not time.weights_agree),
    )
    source.warn(_NAME, "whose `e_sum_max` is ignored", (table["e_sum_max"] < np.inf) & ~is_plain)
    levels = pd.DataFrame(share[is_budget].to_dict(), index=range(len(time.rows)))
    return limits.assign(
        profile=limits["profile"].fillna(time.profiles("budget", levels)),
        cycle=pd.Series("year", table.index).where(is_budget),
    )


def _costs(source: Source) -> dict[str, Cost]:
    """Each generator's cost by MW. `sign` turns its own units into MW, or it into a consumer."""
    table = source.table(_NAME)
    sign = table["sign"]
    linear = source.time.steady(_NAME, "marginal_cost") / sign
    square = source.time.steady(_NAME, "marginal_cost_quadratic") / sign**2
    costs: dict[str, Cost] = {
        unit: Polynomial(np.array([*terms, 0]))
        for unit, *terms in zip(table["id"], square, linear, strict=True)
    }
    curves = source.saved.curves.get((_NAME, "marginal_cost"), pd.DataFrame())
    is_curved = pd.Series(table.index.isin(curves.columns.get_level_values(0)), table.index)
    is_sized = table["p_nom"].between(0, np.inf, "neither") & ~table["p_nom_extendable"]
    if len(unsized := table.index[is_curved & ~is_sized & table["active"]]):
        raise InputError(
            f"`generators` {unsized[0]} has a piecewise cost, and needs a fixed `p_nom`"
        )
    for unit in table.index[is_curved & is_sized]:
        points = curves[unit].dropna().sort_values("p_pu")
        input_mw = points["p_pu"].to_numpy(float) * table["p_nom"][unit]
        # A breakpoint holds the marginal cost of the piece that ends at it.
        cost = np.cumsum([0, *(np.diff(input_mw) * points["marginal_cost"].to_numpy(float)[1:])])
        mw, kept = np.unique(input_mw * sign[unit], return_index=True)
        costs[unit] = Piecewise(mw, cost[kept])
    source.warn(
        _NAME,
        "whose `marginal_cost_quadratic` is ignored beside a piecewise cost",
        is_curved & (square != 0),
    )
    source.warn(
        _NAME,
        "whose `marginal_cost_quadratic` is met by straight pieces (see `import.cost_segments`)",
        ~is_curved & (square != 0),
    )
    return costs
