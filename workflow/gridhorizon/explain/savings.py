"""What a saving is made of: production, lost load and CO2; and the losses, which it leaves out."""

import numpy as np
import pandas as pd

from gridhorizon.config.by_year import value_in
from gridhorizon.explain.outcome import Outcome
from gridhorizon.lp.arrays import Floats
from gridhorizon.model.equipment import generators
from gridhorizon.opf.operation import Operation
from gridhorizon.schema.case import BASE_MVA, Case
from gridhorizon.solve.study import StudyYears


class Savings:
    def __init__(self, study: StudyYears, plan: Outcome) -> None:
        """Losses are valued at this plan's price of generation in each block."""
        self._study, self._plan, self._resistance_pu = study, plan, _resistances(study.case)
        self._price_per_mwh = np.concatenate(
            [_generation_price(plan, part) for part in plan.operation.parts()]
        )
        self._with_plan = self._figures(plan)

    def parts(self, without: Outcome) -> dict[str, float]:
        """Columns of BENEFITS, unless the year cannot be run both ways."""
        if not (without.operation.feasible and self._plan.operation.feasible):
            return {}
        cost, shed_mwh, co2_t, loss_mwh, loss_cost = self._figures(without) - self._with_plan
        study = self._study
        lost_load = shed_mwh * (study.economics.value_of_lost_load or 0)
        co2 = co2_t * value_in(study.policy.co2_price, without.operation.problem.year)
        production = cost - lost_load - co2
        return {
            "saved_production_cost": production
            * (abs(production) > 1e-10 * abs(self._with_plan[0]))
            + 0.0,
            "saved_lost_load_cost": lost_load,
            "saved_co2_cost": co2 + 0.0,
            "saved_co2_t": co2_t,
            "saved_loss_mwh": loss_mwh,
            "saved_loss_cost": loss_cost,
        }

    def _figures(self, outcome: Outcome) -> Floats:
        operation = outcome.operation
        case, hours = self._study.case, operation.hours
        energy_mwh = generators.output(
            case, operation.problem.dispatch, (hours @ operation.dispatch_mw)[None]
        )
        loss_mw = np.full(len(hours), np.nan)
        if self._resistance_pu.any():
            loss_mw = np.concatenate([self._loss_mw(part) for part in operation.parts()])
        co2_t = energy_mwh[0] @ case.generators["co2_t_per_mwh"].to_numpy(float)
        losses = hours @ loss_mw, hours @ (loss_mw * self._price_per_mwh)
        return np.array([outcome.cost, outcome.lost_load_mwh, co2_t, *losses])

    def _loss_mw(self, part: Operation) -> Floats:
        flow_mw, circuits = part.flow_pu * part.problem.base_mva, part.grid.circuits
        return (
            flow_mw**2
            @ (self._resistance_pu * circuits * part.problem.branches.conducts)
            / BASE_MVA
        )


def _resistances(case: Case) -> Floats:
    """A branch with none takes the r/x of one beside it, or else the grid's median."""
    columns = ["from_bus", "to_bus", "resistance_pu", "reactance_pu"]
    every = pd.concat([case.lines[columns], case.candidates[columns]], ignore_index=True)
    reactance = every["reactance_pu"].abs().where(lambda x_pu: np.isfinite(x_pu) & (x_pu > 0))
    ratio = every["resistance_pu"] / reactance
    if not ratio.count():
        return every["resistance_pu"].fillna(0).to_numpy(float)
    ends = np.sort(every[["from_bus", "to_bus"]].to_numpy(str), axis=1)
    likely = ratio.groupby([ends[:, 0], ends[:, 1]]).transform("first").fillna(ratio.median())
    return every["resistance_pu"].fillna(likely * reactance).fillna(0).to_numpy(float)


def _generation_price(outcome: Outcome, part: Operation) -> Floats:
    """By block: the load-weighted LMP, leaving out the buses whose price VOLL has set.

    If that leaves none, it is the cost of the costliest plant that runs.
    """
    dispatch, price = part.problem.dispatch, outcome.lmp(part)
    plants = dispatch.kinds[generators.KIND]
    cost = dispatch.charged_per_mwh(part.limit_price)[plants]
    offered = cost[dispatch.units(part.plan)[plants] > 0]
    least, most = offered.min(initial=0), offered.max(initial=0)
    is_ordinary = abs(price - np.clip(price, least, most)) <= 1e-6 * (most - least)
    is_ordinary |= ~outcome.is_scarce(price)[:, None]
    weight = (np.maximum(part.problem.demand_pu.at(part.blocks), 0) + 1e-300) * is_ordinary
    running = np.where(part.value_pu[:, plants] > 0, cost, least).max(axis=1, initial=least)
    total = weight.sum(axis=1)
    return np.divide((price * weight).sum(axis=1), total, out=running, where=total > 1e-200)
