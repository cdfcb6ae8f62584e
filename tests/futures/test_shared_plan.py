"""The shared plan and its regrets, against dynamic programming over all plans."""

import math
import os

import numpy as np
import pytest

from gridhorizon.config.studies import parse_studies
from gridhorizon.errors import InputError
from gridhorizon.futures import job
from gridhorizon.schedule.plans import read_additions
from gridhorizon.schema.folder import Folder
from tests.futures.families import early_costs, early_way, random_family, results_of, run_family
from tests.futures.sentences import check_sentences
from tests.grids import branch, generator, make_case
from tests.stages import sweep

ROUNDS = int(os.environ.get("GRIDHORIZON_TEST_ROUNDS", 1))


def check_by_enumeration(root, members, criterion):
    summary, planned, regret, family = run_family(root, members, futures={"criterion": criterion})
    check_sentences(results_of(root, family))
    found = [early_costs(case, family[name]) for name, (case, _) in members.items()]
    ways = {way: at for at, way in enumerate({way for future in found for way in future})}
    costs = np.array([[future.get(way, math.inf) for future in found] for way in ways])
    best, summary, served = costs.min(axis=0), summary.iloc[0], np.isfinite(costs).all(axis=1)
    if not served.any():
        assert summary["status"] == "infeasible"
        return
    weights = np.array([study.futures.weight for study in family.values()])
    value = np.full(len(ways), math.inf)
    if criterion == "expected":
        value[served] = costs[served] @ weights / weights.sum()
    else:
        value[served] = (costs[served] - best).max(axis=1)
    close = {"abs": 2e-6 * abs(best).max() + 1e-3}
    assert summary["status"] == "solved"
    figures = ["lower_bound", "expected_cost" if criterion == "expected" else "worst_regret"]
    assert summary[figures].tolist() == pytest.approx([value.min()] * 2, **close)
    (early,) = {early_way(planned[planned["scenario"] == name]) for name in family}
    assert value[ways[early]] == pytest.approx(value.min(), **close)

    earlies = {name: early_way(read_additions(Folder(root / name))) for name in family}
    earlies |= {"shared": early, "wait": ()}
    for row in regret.itertuples():
        truth = (costs[ways[earlies[row.plan]]] - best)[list(family).index(row.scenario)]
        interval = [row.regret_least, row.regret, row.regret_most]
        assert interval == pytest.approx([truth] * 3, **close)


@pytest.mark.parametrize("seed", sweep(range(16 * ROUNDS), 1))
@pytest.mark.slow
def test_the_shared_plan_is_the_best_and_each_regret_is_exact(seed, tmp_path):
    criterion = "regret" if seed % 3 == 1 else "expected"
    check_by_enumeration(tmp_path, random_family(seed), criterion)


@pytest.mark.parametrize("circuits", sweep([(1, 2), (2, 1)], 1))
@pytest.mark.exhaustive
def test_a_line_to_be_replaced_may_have_more_circuits_in_one_future(circuits, tmp_path):
    def future(count):
        offered = [
            branch(1, 2, rating_mw=300, cost=1e7, replaces="1", max_circuits=2),
            branch(1, 2, cost=3.5e8, max_circuits=2),
        ]
        plants = [generator(1, 900, 10)]
        case = make_case([0, 225 * count], [branch(1, 2, circuits=count)], plants, offered)
        return case, {"demand": {"growth": 0}, "horizon": {"last_year": 2027, "step": 3}}

    check_by_enumeration(tmp_path, dict(zip("ab", map(future, circuits), strict=True)), "expected")


def doubling(cost=5e7, **more):
    return make_case(
        [0, 100],
        [branch(1, 2)],
        [generator(1, 900, 10), generator(2, 900, 30)],
        [branch(1, 2, cost=cost, **more)],
    )


@pytest.mark.parametrize(("weight", "is_early"), [(3, False), (5, True)])
@pytest.mark.exhaustive
def test_a_line_that_one_future_needs_early_is_shared_if_that_future_is_likely(
    tmp_path, weight, is_early
):
    """Its 5 M a year saves 8.76 M in 2025 if demand grows by half, and nothing if it is flat."""
    high = {"demand": {"growth": 0.5}, "futures": {"weight": weight}}
    members = {"flat": (doubling(), {"demand": {"growth": 0}}), "high": (doubling(), high)}
    summary, planned, regret, _ = run_family(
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
