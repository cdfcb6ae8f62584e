"""The answer's figures, on seeded studies that mix stores, N-1, targets, lead times and all hours.

Each sentence is read back, and set against the stored tables or the plain model.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Security
from gridhorizon.schedule.plans import plan_in, read_additions
from gridhorizon.schema import schedule_tables as stored
from gridhorizon.schema.case import CHRONOLOGY, LINES, LOAD_CURVE
from tests import grids
from tests.oracle import Oracle
from tests.stages import run_to_answer, sweep

YEARS, GROWTH, RATE, VOLL = [2024, 2025, 2026], 0.15, 0.1, 10_000
DISCOUNT = pd.Series({year: (1 + RATE) ** (2024 - year) for year in YEARS})


def seeded_case(seed, hours=0):
    case = grids.random_case(seed, units=True, profiles=True, blocks=3)
    case = grids.with_storage(case, seed)
    rng, size = np.random.default_rng(seed), len(case.buses)
    ring = [
        grids.branch(bus + 1, (bus + 1) % size + 1, rating_mw=rng.uniform(40, 120), line=str(bus))
        for bus in range(size)
    ]
    case = replace(case, lines=LINES.frame(ring))
    if not hours:
        return case
    hour = np.arange(hours)
    curve = {"block": hour.astype(str), "hours": 8760 / hours, "river": rng.random(hours)}
    curve |= {"load": 0.7 + 0.2 * np.sin(hour / 3.82) + 0.1 * rng.random(hours)}
    curve |= {"wind": rng.random(hours), "sun": np.maximum(np.sin(hour / 3.82), 0)}
    order = CHRONOLOGY.frame({"cycle": hour // 24, "step_hours": 1.0})
    return replace(case, load_curve=LOAD_CURVE.frame(curve), chronology=order)


def seeded_settings(seed):
    return {
        "horizon": {"last_year": YEARS[-1], "step": 1 + seed % 2},
        "demand": {"growth": GROWTH},
        "economics": {"discount_rate": RATE},
        "security": {"contingencies": "lines" if seed % 4 else "none"},
        "policy": [{}, {"co2_cap": 4e5}, {"renewable_share": 0.1}][seed % 3],
        "schedule": [{}, {"lead_time": 1}, {"lead_time": 1, "decide_from": 2024}][seed // 2 % 3],
        "solver": {"work_limit": 1},
    }


def said(pattern, text):
    """The groups of the sentence, or None. MONEY is read in units, and YEARS as a list."""
    kinds = re.findall(r"MONEY|YEARS|\((?!\?)", pattern)
    pattern = pattern.replace("MONEY", r"([\d,.]+(?: M(?!Wh))?)").replace("YEARS", r"([\d–, ]+\d)")
    if not (found := re.search(pattern, text)):
        return None
    read = {"MONEY": _amount, "YEARS": _years, "(": str}
    return [read[kind](group) for kind, group in zip(kinds, found.groups(), strict=True)]


def _amount(text):
    value = float(text.replace(",", "").removesuffix(" M"))
    if text.endswith("M"):
        return pytest.approx(value * 1e6, abs=5.1e3 if value < 100 else 5.1e4)
    return pytest.approx(value, rel=6e-3, abs=1e-3)


def _years(text):
    spans = [span.split("–") for span in text.split(", ")]
    return [year for span in spans for year in range(int(span[0]), int(span[-1]) + 1)]


def years_where(flags):
    return list(flags.index[flags]) or None


def check_against_tables(answer):
    results = answer.results
    text = " ".join(" ".join([answer.text, *answer.cautions]).split())
    rows = results[stored.COMPARISON].set_index(["plan", "year"])
    rows["lost_mwh"] = rows.shed_mwh - rows.security_shed_mwh
    rows["net_cost"] = rows.total_cost - VOLL * rows.security_shed_mwh
    ours, nothing = rows.loc["schedule"], rows.loc["do nothing"]
    built = pd.concat([results[table] for table in stored.SCHEDULES.values()])
    assert (rows.short_mwh <= rows.lost_mwh + 1e-3).all()
    assert not re.search(r"\b(nan|None|inf)\b|<NA>", text)
    if not results.has_schedule:
        return

    served = ours[ours.total_cost.notna()]
    insecure = said("N-1 is met in YEARS only", text) or [None]
    assert insecure == [years_where(served.security_shed_mwh > 1e-3)]
    short = (served.lost_mwh > 1e-3) & np.isclose(served.lost_mwh, served.short_mwh)
    assert (said("no circuit can mend, in YEARS", text) or [None]) == [years_where(short)]
    congested = years_where((served.lost_mwh > 1e-3) & ~short)
    assert (said("Load is shed under the schedule in YEARS", text) or [None]) == [congested]
    if len(served) == len(ours):
        assert said("Present cost MONEY,", text) == [ours.total_cost @ DISCOUNT]
        included = said("That cost includes MONEY for", text) or [pytest.approx(0, abs=100)]
        assert included == [VOLL * ours.security_shed_mwh @ DISCOUNT]
    if built.empty:
        assert "Build nothing" in text
        return

    assert said(r"investing MONEY\.", text) == [built.cost.sum()]
    first_decision = [[built.decide_by.min()]] if results.study.schedule.lead_time else None
    assert said("The first decision is due by YEARS", text) == first_decision
    if failing := years_where(nothing.total_cost.isna()):
        assert said("Doing nothing is infeasible in YEARS,", text) == [failing]
        return
    saving = (nothing.net_cost - ours.net_cost) @ DISCOUNT
    way = "more" if saving > 0 else "less"
    assert said("Doing nothing costs MONEY (more|less)", text) == [abs(saving), way]
    losing = years_where(nothing.lost_mwh > 1e-3)
    assert said("first sheds load(?: on the intact grid)? in YEARS", text) == (
        losing and [losing[:1]]
    )
    failing = years_where(nothing.security_shed_mwh > 1e-3)
    assert said("It meets N-1 in YEARS only by MONEY MWh", text) == (
        failing and [failing, nothing.security_shed_mwh.sum()]
    )
    if past := said(r"saving, MONEY needs decisions before 2024, which leaves MONEY\.", text):
        in_2024 = nothing.net_cost[2024] - ours.net_cost[2024]
        assert past == [in_2024, saving - in_2024]

    zones = results[stored.ZONE_BENEFITS].groupby("year").total.sum()
    fall = nothing.operating_cost - ours.operating_cost
    fall -= VOLL * (nothing.security_shed_mwh - ours.security_shed_mwh)
    assert list(zones) == pytest.approx(list(fall), rel=1e-6, abs=10)


def plain_net_cost(results, plan, year):
    """The operating cost in the plain model, with VOLL only on what the intact grid sheds."""
    case, study = results.case, results.study
    demand_mw = grids.demand_of(case, (1 + GROWTH) ** (year - 2024))

    def cost(security, voll):
        economics = study.economics.model_copy(update={"value_of_lost_load": voll})
        return Oracle(case, economics, security, study.policy).cost(plan, demand_mw, year)

    secure, intact = (
        [cost(security, voll) for voll in (VOLL, VOLL + 1)]
        for security in (study.security, Security())
    )
    if np.isinf(secure[0]):
        return np.inf
    return secure[0] - VOLL * (np.diff(secure) - np.diff(intact)).item()


@pytest.mark.parametrize("seed", sweep([5, 3, 1, 2, 4, *range(6, 37)], 2))
def test_on_blocks_against_the_tables_and_the_plain_model(tmp_path, seed):
    answer = run_to_answer(tmp_path, seeded_case(seed), **seeded_settings(seed))
    check_against_tables(answer)

    results, year = answer.results, YEARS[-1]
    plan = plan_in(results.case, read_additions(results.folder), year)
    benefits = results[stored.BENEFITS].query("year == @year and number == 1")
    for position, benefit in zip(np.flatnonzero(plan), benefits.itertuples(), strict=True):
        fewer = plan - (np.arange(len(plan)) == position)
        rise = plain_net_cost(results, fewer, year) - plain_net_cost(results, plan, year)
        assert benefit.saved_cost == pytest.approx(rise + benefit.annual_cost, rel=1e-4, abs=2e3)


@pytest.mark.parametrize("seed", sweep([5, 1, 2, 3, 7, 10], 1))
def test_on_all_hours_against_the_tables(tmp_path, seed):
    check_against_tables(run_to_answer(tmp_path, seeded_case(seed, 432), **seeded_settings(seed)))
