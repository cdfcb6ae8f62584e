"""A plan's operation as the tables that are stored."""

import numpy as np
import pandas as pd

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.offers import new_generators
from gridhorizon.model.pricing import Operation
from gridhorizon.model.problem import Problem
from gridhorizon.store.case import BASE_MVA, Case
from gridhorizon.store.year_tables import COSTS, DISPATCH, FLOWS, GENERATION, PRICES, SHEDDING

NOISE_MW = 1e-5  # the LP's own tolerance


def operation_tables(
    case: Case, problem: Problem, plan: Plan, operation: Operation
) -> dict[str, pd.DataFrame]:
    """COSTS and the OPERATION_TABLES. An infeasible year has only its imbalances."""
    shedding = _shedding(case, problem, operation)
    tables = {table.name: table.frame() for table in (GENERATION, DISPATCH, FLOWS, PRICES)}
    if operation.feasible:
        output_mw = _by_generator(case, problem, operation.output_mw)
        generators, buses = case.generators[["generator"]], case.buses[["bus"]]
        tables = {
            GENERATION.name: _generation(case, problem, plan, output_mw),
            DISPATCH.name: DISPATCH.frame(_long(case, problem, generators, output_mw=output_mw)),
            FLOWS.name: _flows(case, problem, plan, operation),
            PRICES.name: PRICES.frame(
                _long(case, problem, buses, price_per_mwh=operation.price_per_mwh + 0.0)
            ),
        }
    costs = cost_table(case, problem, plan, operation)
    return {COSTS.name: costs, SHEDDING.name: shedding, **tables}


def branch_table(case: Case) -> pd.DataFrame:
    """`element`, `id` and ends of each of the problem's branches."""
    return _elements({"line": case.lines, "candidate": case.candidates})


def branch_names(case: Case) -> list[str]:
    rows = branch_table(case).itertuples()
    return [f"{row.element} {row.id} ({row.from_bus}–{row.to_bus})" for row in rows]


def _elements(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    named = [
        table[[element, "from_bus", "to_bus"]]
        .rename(columns={element: "id"})
        .assign(element=element)
        for element, table in tables.items()
    ]
    return pd.concat(named, ignore_index=True)


def _long(case: Case, problem: Problem, things: pd.DataFrame, **values: Floats) -> pd.DataFrame:
    """A row for each block and thing, from arrays [block, thing]."""
    block, thing = np.indices((problem.block_count, len(things))).reshape(2, -1)
    labels = {"year": problem.year, "block": case.load_curve["block"].array[block]}
    flat = {name: array.ravel() for name, array in values.items()}
    return things.iloc[thing].reset_index(drop=True).assign(**labels, **flat)


def _denoised(power_mw: Floats) -> Floats:
    return np.where(abs(power_mw) > NOISE_MW, power_mw, 0.0)


def _by_generator(case: Case, problem: Problem, offer_mw: Floats) -> Floats:
    total_mw = np.zeros((len(case.generators), problem.block_count))
    np.add.at(total_mw, problem.offers.generator, offer_mw.T)
    return _denoised(total_mw.T)


def _generation(case: Case, problem: Problem, plan: Plan, output_mw: Floats) -> pd.DataFrame:
    generators, offers = case.generators, problem.offers
    available_mw = _by_generator(case, problem, offers.max_pu * offers.units(plan) * BASE_MVA)
    unused_mwh = problem.hours @ _denoised(available_mw - output_mw)
    curtailable = (generators["kind"] == "renewable") & np.isfinite(generators["max_mw"])
    energy_mwh = problem.hours @ output_mw
    units: Integers = np.zeros(len(generators), dtype=int)
    units[new_generators(case)] = plan[len(case.candidates) :]
    return GENERATION.frame(
        generators[["generator", "bus", "kind"]].assign(
            year=problem.year,
            peak_mw=output_mw.max(axis=0),
            energy_mwh=energy_mwh,
            units=units,
            curtailed_mwh=np.where(curtailable, unused_mwh, 0.0),
            co2_t=energy_mwh * generators["co2_t_per_mwh"],
        )
    )


def _flows(case: Case, problem: Problem, plan: Plan, operation: Operation) -> pd.DataFrame:
    branches, links = problem.branches, problem.links
    elements = _elements({"line": case.lines, "candidate": case.candidates, "link": case.links})
    built = plan[: len(case.candidates)]
    circuits = np.concatenate([branches.existing, built, np.ones(len(case.links), dtype=int)])
    rating_pu = np.append(branches.rating_pu, np.maximum(abs(links.min_pu), abs(links.max_pu)))
    rating_mw = np.where(np.isfinite(rating_pu) & (rating_pu > 0), rating_pu * BASE_MVA, np.nan)
    each_mw, live = np.hstack([operation.flow_mw, operation.link_mw]) + 0.0, circuits > 0
    return FLOWS.frame(
        _long(
            case,
            problem,
            elements.assign(circuits=circuits)[live],
            flow_mw=(each_mw * circuits)[:, live],
            loading=(abs(each_mw) / rating_mw)[:, live],
        )
    )


def _imbalance_mw(operation: Operation) -> tuple[Floats, Floats]:
    """Demand not served, and power that cannot get away."""
    return _denoised(operation.unserved_mw), _denoised(operation.surplus_mw)


def _shedding(case: Case, problem: Problem, operation: Operation) -> pd.DataFrame:
    shed_mw, surplus_mw = _imbalance_mw(operation)
    block, bus = np.nonzero(shed_mw + surplus_mw)
    return SHEDDING.frame(
        {
            "year": np.full(len(bus), problem.year),
            "block": case.load_curve["block"].array[block],
            "bus": case.buses["bus"].array[bus],
            "shed_mw": shed_mw[block, bus],
            "surplus_mw": surplus_mw[block, bus],
        }
    )


def cost_table(case: Case, problem: Problem, plan: Plan, operation: Operation) -> pd.DataFrame:
    demand_mw = problem.demand_pu * BASE_MVA
    demand_mwh = problem.hours @ np.maximum(demand_mw, 0).sum(axis=1)
    investment = float(problem.investment @ plan)
    row = {
        "year": problem.year,
        "peak_mw": demand_mw.sum(axis=1).max(),
        "demand_mwh": demand_mwh,
        "investment_cost": investment,
        "operating_cost": np.nan,
        "shed_mwh": problem.hours @ _imbalance_mw(operation)[0].sum(axis=1),
        "total_cost": np.nan,
        "message": _where_out_of_balance(case, problem, operation),
    }
    if operation.feasible:
        output_mw = _by_generator(case, problem, operation.output_mw)
        generation = _generation(case, problem, plan, output_mw)
        renewable_mwh = generation["energy_mwh"][generation["kind"] == "renewable"].sum()
        limits = zip(problem.energy_limits, operation.limit_price + 0.0, strict=True)
        prices = {limit.setting: price for limit, price in limits}
        row |= {
            "operating_cost": operation.operating_cost,
            "total_cost": problem.annuity * investment + operation.operating_cost,
            "renewable_share": renewable_mwh / demand_mwh if demand_mwh else np.nan,
            "curtailed_mwh": generation["curtailed_mwh"].sum(),
            "co2_t": generation["co2_t"].sum(),
            "renewable_price_per_mwh": prices.get("renewable_share", np.nan),
            "co2_cap_price_per_t": prices.get("co2_cap", np.nan),
        }
    return COSTS.frame([row])


def _where_out_of_balance(case: Case, problem: Problem, operation: Operation) -> str:
    if np.isinf(operation.penalty):
        return "Phase shifts or angle limits overload a loop, whatever the dispatch."
    verbs = "Sheds" if operation.feasible else "Cannot serve", "Cannot carry away"
    sentences = [f"Misses policy.{setting}." for setting in operation.missed_targets]
    for verb, power_mw in zip(verbs, _imbalance_mw(operation), strict=True):
        worst_mw = power_mw.max(axis=0)
        buses = np.argsort(-worst_mw, kind="stable")[: np.count_nonzero(worst_mw)]
        if buses.size:
            places = [
                f"{worst_mw[bus]:,.2f} MW at bus {case.buses['bus'].iloc[bus]}" for bus in buses
            ]
            more = f" and {len(places) - 3} more" if len(places) > 3 else ""
            energy_mwh = problem.hours @ power_mw.sum(axis=1)
            sentences.append(f"{verb} {energy_mwh:,.1f} MWh: up to {', '.join(places[:3])}{more}.")
    return " ".join(sentences)
