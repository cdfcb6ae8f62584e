"""The shared plan and its regrets, against dynamic programming over all plans."""

import math
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Economics, Study
from gridhorizon.config.studies import parse_studies
from gridhorizon.errors import InputError
from gridhorizon.futures import job
from gridhorizon.schedule.job import schedule
from gridhorizon.schema.folder import Folder
from tests.grids import branch, demand_of, generator, make_case, random_case, with_options
from tests.oracle import Oracle
from tests.stages import run_stages, sweep

YEARS, UNTIL = range(2024, 2028), 2025
ROUNDS = int(os.environ.get("GRIDHORIZON_TEST_ROUNDS", 1))


def run_family(root, members, **shared):
    """`members` has each future's case and its own settings."""
    family, folder = {}, Folder(root / next(iter(members)))
    for name, (case, own) in members.items():
        settings = {"horizon": {"last_year": YEARS[-1]}, "solver": {"gap": 0}} | shared | own
        settings["futures"] = (
            {"common_until": UNTIL} | shared.get("futures", {}) | own.get("futures", {})
        )
        run_stages(root / name, case, schedule, **settings)
        family[name] = Study.model_validate({"case": root, **settings})
    places = list(map(str, range(len(family))))
    job.match_futures(folder, family)
    for early in [*places, "wait", "shared"]:
        if early == "shared":
            job.share_plan(folder, family)
        for future in places:
            job.try_early(folder, family, early, future)
    job.weigh_futures(folder, family)
    return [
        pd.read_parquet(folder.futures / f"{name}.parquet")
        for name in ("summary", "schedule", "regret")
    ]


def courses(oracle, growth, budget):
    """For each way through the early years, the least present cost with the best way on."""

    def cost(plan, year):
        demand_mw = demand_of(oracle.case, (1 + growth) ** (year - 2024))
        return oracle.cost(plan, demand_mw, year) / 1.07 ** (year - 2024)

    def follows(plan, before):
        step = np.subtract(plan, before)
        return step.min() >= 0 and step @ oracle.investment <= budget

    plans = oracle.plans()
    costs, onward = (
        {year: {plan: cost(plan, year) for plan in plans} for year in YEARS},
        dict.fromkeys(plans, 0),
    )
    for year in reversed(YEARS[2:]):
        onward = {
            before: min(costs[year][plan] + onward[plan] for plan in plans if follows(plan, before))
            for before in plans
        }
    return {
        (first, second): costs[2024][first] + costs[2025][second] + onward[second]
        for first in plans
        for second in plans
        if follows(first, plans[0]) and follows(second, first)
    }


def early_of(rows, case):
    ids = case.candidates["candidate"]
    return tuple(
        tuple(list(rows["id"][rows["year"] <= year]).count(own) for own in ids)
        for year in YEARS[:2]
    )


@pytest.mark.parametrize("criterion", ["expected", "regret"])
@pytest.mark.parametrize("seed", sweep(range(10 * ROUNDS), 1))
@pytest.mark.slow
def test_the_shared_plan_is_the_best_and_each_regret_is_exact(seed, criterion, tmp_path):
    case = random_case(seed + 7, odd=seed % 2, candidates=3, blocks=1)
    case = with_options(case, seed) if seed % 3 == 2 else case
    case = replace(case, buses=case.buses.assign(demand_mw=0.4 * case.buses["demand_mw"]))
    growths, weights = {"mid": 0.3, "flat": 0.0, "high": 0.8}, np.array([2, 5, seed % 4])
    economics = Economics(value_of_lost_load=None if seed % 5 == 4 else 300)
    budget = 1.5 * case.candidates["cost"].max() if seed % 4 == 1 else None
    turned = replace(case, candidates=case.candidates[::-1].reset_index(drop=True))
    members = {
        name: (
            turned if name == "high" else case,
            {"demand": {"growth": growth}, "futures": {"weight": int(weight)}},
        )
        for (name, growth), weight in zip(growths.items(), weights, strict=True)
    }
    shared = {
        "economics": economics,
        "schedule": {"budget": budget},
        "futures": {"criterion": criterion},
    }
    summary, planned, regret = run_family(tmp_path, members, **shared)

    each = pd.DataFrame(
        {
            name: courses(Oracle(case, economics), own, budget or math.inf)
            for name, own in growths.items()
        }
    )
    best, summary = each.min(), summary.iloc[0]
    if np.isinf(each).any(axis=1).all():
        assert summary["status"] == "infeasible"
        return
    served = each[np.isfinite(each).all(axis=1)]
    value = (
        served @ (weights / weights.sum())
        if criterion == "expected"
        else (served - best).max(axis=1)
    )
    close = {"abs": 2e-6 * best.abs().max() + 1e-3}
    assert summary["status"] == "solved"
    assert summary["lower_bound"] == pytest.approx(value.min(), **close)
    assert summary["expected_cost" if criterion == "expected" else "worst_regret"] == pytest.approx(
        value.min(), **close
    )
    (early,) = {early_of(planned[planned["scenario"] == name], case) for name in growths}
    assert value[early] == pytest.approx(value.min(), **close)

    earlies = {"shared": early, "wait": each.index[0]}
    for name in growths:
        own = pd.read_parquet(tmp_path / name / "schedule.parquet")
        earlies[name] = early_of(own.assign(id=own["candidate"]), case)
    for row in regret.itertuples():
        truth = each[row.scenario][earlies[row.plan]] - best[row.scenario]
        assert [row.regret_least, row.regret, row.regret_most] == pytest.approx(
            [truth] * 3, **close
        )


def doubling(cost=5e7, **more):
    return make_case(
        [0, 100],
        [branch(1, 2)],
        [generator(1, 900, 10), generator(2, 900, 30)],
        [branch(1, 2, cost=cost, **more)],
    )


@pytest.mark.parametrize(("weight", "is_early"), [(3, False), (5, True)])
def test_a_line_that_one_future_needs_early_is_shared_if_that_future_is_likely(
    tmp_path, weight, is_early
):
    """Its 5 M a year saves 8.76 M in 2025 if demand grows by half, and nothing if it is flat."""
    high = {"demand": {"growth": 0.5}, "futures": {"weight": weight}}
    members = {"flat": (doubling(), {"demand": {"growth": 0}}), "high": (doubling(), high)}
    summary, planned, regret = run_family(
        tmp_path, members, economics={"discount_rate": 0, "lifetime": 10}
    )
    regrets = regret.pivot(index="plan", columns="scenario", values="regret").loc[["wait", "high"]]
    assert regrets.to_numpy().ravel().tolist() == pytest.approx([0, 3.76e6, 15e6, 0])
    # Built early, it is paid for three years in the flat future: 15 M against 3.76 M.
    assert planned["shared"].any() == is_early
    assert summary["worst_regret"][0] == pytest.approx(15e6 if is_early else 3.76e6)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (doubling(candidate="x"), "it lacks 1 candidate (1)"),
        (doubling(candidate="x"), "it alone offers 1 candidate (x)"),
        (doubling(rating_mw=50), "it has other rating_mw for 1 candidate (1)"),
    ],
)
def test_futures_whose_candidates_differ_are_refused(tmp_path, other, cause):
    for name, case in {"a": doubling(), "b": other}.items():
        case.write(Folder(tmp_path / name).case)
    with pytest.raises(InputError, match="b cannot share a plan with a") as raised:
        job.match_futures(Folder(tmp_path / "a"), dict.fromkeys("ab"))
    assert cause in str(raised.value)


@pytest.mark.parametrize(
    ("futures", "scenario", "cause"),
    [
        ({}, None, "needs scenarios"),
        ({"common_until": 2000}, {}, "before the first year"),
        ({"weight": 0}, {}, "is 0 in every future"),
        ({}, {"futures": {"criterion": "regret"}}, "only its weight"),
        ({}, {"horizon": {"last_year": 2050}}, "the same years"),
    ],
)
def test_a_family_that_cannot_share_is_refused(tmp_path, futures, scenario, cause):
    study = {"case": ".", "futures": {"common_until": 2030} | futures}
    study |= {} if scenario is None else {"scenarios": {"other": scenario}}
    with pytest.raises(InputError, match=cause):
        parse_studies({"studies": {"s": study}}, tmp_path, "study.yaml")
