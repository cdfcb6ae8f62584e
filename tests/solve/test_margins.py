"""Each circuit's margin, against enumeration and by hand."""

import math

import pandas as pd
import pytest

from gridhorizon.config.settings import Economics, Study
from gridhorizon.runner.job import call
from gridhorizon.schema.folder import Folder
from gridhorizon.solve.job import solve_year
from gridhorizon.solve.margins import weigh_margins
from tests.grids import branch, demand_of, generator, make_case, random_case, with_options
from tests.oracle import Oracle
from tests.stages import run_stages, sweep


def margins_of(root, case, economics):
    settings = {"horizon": {"last_year": 2024}, "solver": {"gap": 0}, "economics": economics}
    table = run_stages(root, case, solve_year, **settings)
    call(weigh_margins, Study.model_validate({"case": root, **settings}), Folder(root), 2024)
    return table("years/2024/margins")


@pytest.mark.parametrize("seed", sweep(range(40), 4))
def test_a_margin_is_never_understated_and_a_proven_need_is_true(seed, tmp_path):
    case = random_case(seed, odd=seed % 2, candidates=4, blocks=2)
    case = with_options(case, seed) if seed % 3 == 2 else case
    oracle, ids = Oracle(case, Economics()), list(case.candidates["candidate"])
    costs = pd.Series({plan: oracle.cost(plan, demand_of(case)) for plan in oracle.plans()})
    rows, noise = margins_of(tmp_path, case, Economics()), 2e-6 * abs(costs.min())
    if math.isinf(costs.min()):
        assert rows.empty
        return
    assert len(rows) == pd.read_parquet(tmp_path / "years/2024/builds.parquet")["circuits"].sum()
    for row in rows.itertuples():
        without = costs[costs.index.get_level_values(ids.index(row.candidate)) < row.circuit]
        truth = without.min() - costs.min()
        assert row.margin >= truth - noise
        assert row.need != "proven" or truth > 0
        assert row.need == "proven" or truth <= noise


@pytest.mark.parametrize(
    ("rival_cost", "margin", "need"), [(5e7, 0, "toss-up"), (7e7, 2e6, "proven")]
)
def test_a_rival_stands_in(tmp_path, rival_cost, margin, need):
    """Either circuit saves 8.76 M a year, and costs a tenth of its price."""
    offered = [branch(1, 2, cost=cost, max_circuits=1) for cost in (5e7, rival_cost)]
    plants = [generator(1, 900, 10), generator(2, 900, 30)]
    case = make_case([0, 150], [branch(1, 2)], plants, offered)
    (row,) = margins_of(tmp_path, case, Economics(discount_rate=0, lifetime=10)).itertuples()
    assert (row.margin, row.need) == (pytest.approx(margin, abs=1), need)
    assert {row.candidate, row.stand_in} == {"1", "2"}
