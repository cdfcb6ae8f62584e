"""What the page says to commit to and to leave, by hand and against the tables."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.aggregate.job import aggregate
from gridhorizon.config.settings import Study
from gridhorizon.report.assets import assets
from gridhorizon.report.decision import Decision, against_waiting, security_in_futures, shared_claim
from gridhorizon.report.results import Results
from gridhorizon.runner.job import call
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.futures_tables import REGRET
from gridhorizon.solve.margins import weigh_margins
from tests.futures.families import results_of, run_family
from tests.futures.sentences import amounts, as_printed, check_sentences
from tests.grids import branch, generator, make_case, random_case, with_options
from tests.schedule.test_lead_times import with_lead_times
from tests.stages import run_stages, sweep

FLAT = {"demand": {"growth": 0}}


def decided(root, case, **settings):
    """The decision of a study without futures, and a reader of its tables."""
    read = run_stages(root, case, **settings)
    study, folder = Study.model_validate({"case": root, **settings}), Folder(root)
    for year in study.horizon.years:
        call(weigh_margins, study, folder, year)
    call(aggregate, study, folder, None)
    results = Results(folder, study)
    return Decision.of(results, assets(results).dropna(subset="year")), read


def plain(text):
    return " ".join(text.split())


def congested(load_mw=120, cost=1e6):
    """100 MW come over the line at 10, and the rest from beside the load at 100."""
    plants = [generator(1, 500, 10), generator(2, 500, 100)]
    return make_case([0, load_mw], [branch(1, 2)], plants, [branch(1, 2, cost=cost)])


@pytest.mark.parametrize(
    ("timing", "commitment"),
    [
        ({}, "1 circuit for 40.00 M, to be decided by 2024."),
        (
            {"lead_time": 5},
            "1 circuit for 40.00 M, to be decided by 2019. 2019 is before the base year, 2024: "
            "to plan only what can still be decided, set schedule.decide_from to 2024.",
        ),
        ({"lead_time": 5, "decide_from": 2024}, "Nothing is to be decided by 2025."),
    ],
)
def test_the_deadline_is_the_first_decision_and_one_in_the_past_is_called_so(
    timing, commitment, tmp_path
):
    settings = FLAT | {"horizon": {"last_year": 2025}, "schedule": timing}
    decision, read = decided(tmp_path, congested(150, 4e7), **settings)
    assert plain(decision.commitment) == commitment
    if "decide_from" in timing:  # so no saving is left to claim
        doing_nothing = 8760 * (100 * 10 + 50 * 100) * (1 + 1 / 1.07)
        assert read("schedule_summary")["present_cost"][0] == pytest.approx(doing_nothing)
        assert read("benefit_cost").empty


@pytest.mark.parametrize("seed", sweep(range(6), 1))
@pytest.mark.exhaustive
def test_what_is_due_now_and_what_can_wait_add_up_to_the_schedule(seed, tmp_path):
    rng = np.random.default_rng(seed)
    case = with_options(random_case(seed, units=seed % 2, candidates=4, blocks=1), seed)
    case.candidates["first_year"] = pd.array(rng.choice([2024, 2026, 2031], 4), "Int64")
    timing = {"lead_time": 1, "decide_from": 2024 if seed % 3 else None}
    settings = {"horizon": {"last_year": 2031, "step": 7}, "demand": {"growth": 0.1}}
    decision, read = decided(tmp_path, with_lead_times(case, rng), **settings, schedule=timing)

    rows = pd.concat(read(name)[["decide_by", "cost"]] for name in ("schedule", "schedule_units"))
    now, rest = rows[rows["decide_by"] <= 2028], rows[rows["decide_by"] > 2028]
    assert len(rows)
    for part, text in (now, decision.commitment), (rest, decision.later):
        assert [sum(amounts("for $", text))] == as_printed(part["cost"].sum())
        if len(part):
            assert int(re.search(r"(?:by|due in) (\d{4})", text)[1]) == part["decide_by"].min()


def test_a_project_that_can_wait_has_each_futures_cost(tmp_path):
    def future(cost):
        legs = [branch(*ends, cost=cost, project="p", max_circuits=1) for ends in ((1, 2), (2, 3))]
        line = branch(1, 3, 0.2, rating_mw=105)
        return make_case([0, 0, 100], [line], [generator(1, 500, 10)], legs), {}

    settings = {"horizon": {"last_year": 2025}, "demand": {"growth": 0.2}}
    members = {"s": future(1e7), "overrun": future(4.5e7)}
    *_, family = run_family(tmp_path, members, **settings, futures={"common_until": 2024})
    later = Decision.of(results_of(tmp_path, family), None).later
    assert plain(later) == "All after 2024, which depends on the future: 20.00 M to 90.00 M more."


def test_futures_named_wait_and_shared_are_told_from_those_plans(tmp_path):
    """Waiting pays 90 more for 20 MW all year, 15.77 M, and saves the line's 0.1 M."""
    settings = {"horizon": {"last_year": 2024}, "economics": {"discount_rate": 0, "lifetime": 10}}
    members = dict.fromkeys(["wait", "shared"], (congested(), {}))
    *_, regret, family = run_family(tmp_path, members, **settings, futures={"common_until": 2024})
    results = results_of(tmp_path, family)
    assert not regret.duplicated(["plan", "scenario"]).any()
    assert plain(against_waiting(results)) == "Waiting is expected to cost 15.67 M more."
    check_sentences(results)

    # As earlier releases labelled them, and with waiting's bound loosened.
    regret["plan"] = regret["plan"].str.removesuffix(" (own schedule)")
    for slack, proven in (5e6, "of which 10.67 M is proven"), (2e7, "which is not proven"):
        loose = regret.assign(lower_bound=regret["present_cost"] - slack)
        write_parquet(loose, REGRET.file(results.folder.futures))
        assert plain(against_waiting(results)).endswith(f"15.67 M more, {proven}.")


@pytest.mark.slow
def test_preventive_shedding_in_the_cost_of_waiting_is_named(tmp_path):
    """Two circuits of 100 MW carry only 100 securely, so 50 MW are shed all year at 10,000."""
    lines, third = [branch(1, 2, circuits=2)], [branch(1, 2, cost=4e7)]
    case = make_case([0, 150], lines, [generator(1, 500, 20)], third)
    settings = FLAT | {"horizon": {"last_year": 2025}, "security": {"contingencies": "lines"}}
    run_stages(tmp_path / "s", case, **settings)
    members, until = {"s": (case, {}), "same": (case, {})}, {"common_until": 2024}
    *_, family = run_family(tmp_path, members, **settings, futures=until)
    said = security_in_futures(results_of(tmp_path, family))
    assert amounts("it is $ of waiting's cost by 2024", said) == as_printed(50 * 8760 * 1e4)


def test_a_future_that_nothing_serves_has_no_regret_of_zero(tmp_path):
    settings = {"horizon": {"last_year": 2024}, "economics": {"value_of_lost_load": None}}
    members = {"s": (congested(), {}), "huge": (congested(5000), {"futures": {"weight": 0}})}
    *_, regret, family = run_family(tmp_path, members, **settings, futures={"common_until": 2024})
    results = results_of(tmp_path, family)
    assert shared_claim(results).endswith("No schedule serves every year of huge.")
    assert np.isinf(regret.query("scenario == 'huge'")[["regret", "regret_most"]]).all(axis=None)
    check_sentences(results)


@pytest.mark.exhaustive
def test_a_future_planned_on_blocks_is_named_beside_the_proof(tmp_path):
    reduced = congested()
    reduced = replace(reduced, hours=reduced.load_curve)
    members = {"s": (congested(), {}), "reduced": (reduced, {})}
    *_, family = run_family(tmp_path, members, horizon={"last_year": 2025})
    claim = shared_claim(results_of(tmp_path, family))
    assert claim.endswith("These figures hold for blocks in reduced, not for all hours.")
