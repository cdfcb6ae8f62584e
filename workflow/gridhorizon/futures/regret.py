"""Regrets, as the intervals that the bounds prove, and the verdict on the shared plan."""

import math

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.solve.gap import EXACT, verdict


def regret_table(outcomes: pd.DataFrame, plans: list[str], schedules: pd.DataFrame) -> pd.DataFrame:
    """The REGRET table, from `outcomes` by plan and future, and each future's schedule summary.

    A future's true best lies between its bound and the least that any plan was found to cost in it.
    """
    cost, bound = (outcomes[name].to_numpy().reshape(len(plans), -1) for name in outcomes)
    best = cost.min(axis=0)
    proven = schedules["lower_bound"].fillna(-math.inf).to_numpy()
    is_refuted = proven > best + EXACT * abs(best)
    proven = np.where(is_refuted, -math.inf, np.minimum(proven, best))

    def excess(higher: np.ndarray, lower: np.ndarray, if_unserved: float) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            above = np.where(higher - lower <= 2 * EXACT * abs(best), 0, higher - lower)
        return np.where(np.isinf(best), if_unserved, above).ravel()

    return pd.DataFrame(
        {
            "plan": np.repeat(plans, len(schedules)),
            **{name: np.tile(schedules[name], len(plans)) for name in ("scenario", "weight")},
            "present_cost": cost.ravel(),
            "lower_bound": np.minimum(bound, cost).ravel(),
            "regret": excess(cost, best, math.inf),
            "regret_least": excess(np.minimum(bound, cost), best, 0),
            "regret_most": excess(cost, proven, math.inf),
        }
    )


def summary_row(
    regret: pd.DataFrame, schedules: pd.DataFrame, bound: float, study: Study
) -> dict[str, object]:
    """The row of FUTURES_SUMMARY. `bound` is on the criterion; `regret` starts with SHARED."""
    row, shared = study.futures.model_dump(exclude={"weight"}), regret[: len(schedules)]
    best = regret.groupby("scenario", sort=False)["present_cost"].min().to_numpy()
    if len(unserved := schedules[np.isinf(best)]):
        status = "infeasible" if "infeasible" in set(unserved["status"]) else "limit"
        names = ", ".join(unserved["scenario"])
        return row | {"status": status, "message": f"No schedule serves every year of {names}."}
    if np.isinf(shared["present_cost"]).any():
        status, found = ("infeasible", "") if bound == math.inf else ("limit", " found")
        return row | {"status": status, "message": f"No early decisions{found} serve every future."}

    expected_cost, most = shared["weight"] @ shared["present_cost"], shared["regret_most"].max()
    if study.futures.criterion == "expected":
        status, bound, gap = verdict(expected_cost, bound, study.solver.gap)
    elif abs(most - (bound := max(bound, 0))) <= 4 * EXACT * abs(expected_cost):
        status, bound, gap = "solved", min(bound, shared["regret"].max()), 0.0
    else:
        status, bound, gap = verdict(most, bound, study.solver.gap)
    return row | {
        "status": status,
        "expected_cost": expected_cost,
        "worst_regret": shared["regret"].max(),
        "worst_regret_most": most,
        "lower_bound": bound,
        "gap": gap,
        "foresight_cost": shared["weight"] @ best,
    }
