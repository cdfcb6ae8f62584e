"""The answer's figures, on seeded studies that mix stores, N-1, targets, lead times and all hours.

Each sentence is read back, and set against the stored tables or the plain model.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.aggregate.tables import FIRST_YEAR_NEEDED
from gridhorizon.config.settings import Security
from gridhorizon.ingest.curves.days import representative_days
from gridhorizon.schedule.plans import plan_in, read_additions
from gridhorizon.schema import schedule_tables as stored
from gridhorizon.schema.case import CHRONOLOGY, LINES, LOAD_CURVE
from gridhorizon.schema.year_tables import SUMMARY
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
    case = grids.with_events(case, seed) if seed % 5 == 2 or seed == 3 else case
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
        "security": {"contingencies": "lines" if seed % 4 else "none"}
        | ({"generators": "all", "redispatch": 0.2} if seed % 5 == 2 else {}),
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
    assert (rows.short_mwh <= rows.lost_mwh + 1e-3).all()
    assert not re.search(r"\b(nan|None|inf)\b|<NA>", text)
    check_yearly_plans(results, text)
    if not results.has_schedule:
        return

    ours, nothing = rows.loc["schedule"], rows.loc["do nothing"]
    check_shedding(ours[ours.total_cost.notna()], text)
    if ours.total_cost.notna().all():
        check_present_cost(results, ours, text)
    built = pd.concat([results[table] for table in stored.SCHEDULES.values()])
    comparisons = {words[0]: " ".join(words) for words in map(str.split, answer.alternatives)}
    if "own plan" in rows.index:
        check_other_plan("Your own plan", rows.loc["own plan"], ours, comparisons["Your"])
    if built.empty:
        assert "Build nothing" in text
        return

    check_what_is_built(results, built, text)
    check_other_plan("Doing nothing", nothing, ours, comparisons["Doing"])
    if nothing.total_cost.notna().all():
        check_savings(results, ours, nothing, text)


def check_yearly_plans(results, text):
    years = results[SUMMARY].set_index("year")
    planned = years.dropna(subset="total_cost")
    assert said(r"(\d+) of (\d+) years? (?:solved|ha)", text) == [
        f"{len(planned)}",
        f"{len(years)}",
    ]
    if len(planned) and np.isfinite(planned.gap).all():
        check_rounded_up(
            r"worst gap ([\d.]+)%", (1 - years.lower_bound / years.total_cost).max(), text
        )
    assert (said("No plan can serve YEARS", text) is None) == (years.status != "infeasible").all()


def check_rounded_up(pattern, share, text):
    assert -1e-4 <= float(said(pattern, text)[0]) - 100 * share <= 0.01


def check_shedding(served, text):
    insecure = said("N-[1k] is met in YEARS only", text) or [None]
    assert insecure == [years_where(served.security_shed_mwh > 1e-3)]
    if worst := said(r"shedding, of (?:up to )?MONEY MWh in (\d+)", text):
        assert worst[0] == served.security_shed_mwh.max()
        assert worst[0] == served.security_shed_mwh[int(worst[1])]
    short = (served.lost_mwh > 1e-3) & np.isclose(served.lost_mwh, served.short_mwh)
    assert (said("no circuit can mend, in YEARS", text) or [None]) == [years_where(short)]
    congested = years_where((served.lost_mwh > 1e-3) & ~short)
    assert (said("Load is shed under the schedule in YEARS", text) or [None]) == [congested]


def check_present_cost(results, ours, text):
    cost, outcome, none = ours.total_cost @ DISCOUNT, results.outcome, [pytest.approx(0, abs=100)]
    assert said("Present cost MONEY(?:,| on)", text) == [cost]
    included = said("That cost includes MONEY for", text) or none
    assert included == [VOLL * ours.security_shed_mwh @ DISCOUNT]
    room = cost - outcome.lower_bound
    assert ("proven optimal" in text) == (room <= 1e-7 * cost)
    if "proven optimal" not in text:
        check_rounded_up(r", proven within ([\d.]+)%", room / cost, text)
    if saving := said("could save at most MONEY(?:,| on)", text):
        assert saving == [room]
        check_rounded_up(r"([\d.]+)% of what the grid", room / (cost - outcome.floor_cost), text)

    hourly = results.all_hours.set_index("year")
    kind = "days" if results.study.demand.days else "blocks"
    assert (f"for those {kind} only" in text) == (len(hourly) > 0)
    fails = "cannot serve every year" in text or "misses a yearly target" in text
    assert fails == hourly.total_cost.isna().any()
    if len(hourly) and hourly.total_cost.notna().all():
        assert said("hours the present cost is MONEY[,.] ", text) == [hourly.total_cost @ DISCOUNT]
        included = said(", including MONEY for", text) or none
        assert included == [VOLL * hourly.security_shed_mwh @ DISCOUNT]


def check_what_is_built(results, built, text):
    headline = text.partition(" Schedule (")[0]
    assert said(r"investing MONEY\.", headline) == [built.cost.sum()]
    assert sorted({*map(int, re.findall(r"\b20\d\d\b", headline))}) == sorted(
        {built.year.min(), built.year.max()}
    )
    nouns = "circuit", "generating unit", "storage unit"
    for noun, table in zip(nouns, stored.SCHEDULES.values(), strict=True):
        assert (said(rf"(\d+) {noun}", headline) or ["0"]) == [str(len(results[table]))]
    first_decision = [[built.decide_by.min()]] if results.study.schedule.lead_time else None
    assert said("The first decision is due by YEARS", text) == first_decision
    if start := results.study.schedule.decide_from:
        assert built.decide_by.min() >= start

    needed = results[FIRST_YEAR_NEEDED].set_index(["candidate", "circuit"]).first_year
    for row in results[stored.SCHEDULES["circuit"]].itertuples():
        name = rf"{row.from_bus}–{row.to_bus}(?: \[{row.candidate}\])?"
        name += f" #{row.circuit}" * (row.circuit > 1)
        need = needed.get((row.candidate, row.circuit), "none")
        assert len(built) > 8 or re.search(rf"{name} in {row.year} \((\d+–)?{need}\)", text)


def check_other_plan(subject, theirs, ours, text):
    served = theirs[theirs.total_cost.notna()]
    losing = years_where(served.lost_mwh > 1e-3)
    assert said("first sheds load(?: on the intact grid)? in YEARS", text) == (
        losing and [losing[:1]]
    )
    if losing:
        first = served.loc[losing[0]]
        assert ("want of generation" in text) == np.isclose(first.lost_mwh, first.short_mwh)
    insecure = years_where(served.security_shed_mwh > 1e-3)
    assert said("It meets N-[1k] in YEARS only by MONEY MWh", text) == (
        insecure and [insecure, served.security_shed_mwh.sum()]
    )
    if failing := years_where(theirs.total_cost.isna()):
        assert said(f"{subject} is infeasible in YEARS,", text) == [failing]
    elif ours.total_cost.notna().all():
        for pattern, cost in {
            f"{subject} costs": theirs.net_cost - ours.net_cost,
            "Its lost load, at VOLL, costs": VOLL * (theirs.lost_mwh - ours.lost_mwh),
        }.items():
            extra = cost @ DISCOUNT
            expected = [abs(extra), "more" if extra > 0 else "less"] if abs(extra) > 10 else None
            assert said(f"{pattern} MONEY (more|less)", text) == expected


def check_savings(results, ours, nothing, text):
    saving, schedule = nothing.net_cost - ours.net_cost, results.study.schedule
    past = saving[2024] if schedule.lead_time and not schedule.decide_from else 0
    left = saving @ DISCOUNT - past
    is_past = past > 0 and past + left > 0
    split = said(r"saving, MONEY needs decisions before 2024, which leaves MONEY\.", text)
    assert split == ([past, left] if is_past and left > 10 else None)
    assert ("All of the schedule's saving needs" in text) == (is_past and left <= 10)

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
        held_to = (
            case
            if security is study.security
            else replace(case, contingencies=case.contingencies[:0])
        )
        return Oracle(held_to, economics, security, study.policy).cost(plan, demand_mw, year)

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


@pytest.mark.parametrize("seed", sweep([2, 1, *range(3, 13)], 1))
def test_representative_days_with_cycles_and_budgets_against_the_tables(tmp_path, seed):
    year, settings = grids.with_cycles(seeded_case(seed, 240), seed), seeded_settings(seed)
    days, stand_ins = representative_days(year, 24, 3)
    order = year.chronology.assign(block=stand_ins.array)
    case = replace(year, load_curve=days, hours=year.load_curve, chronology=order)
    settings["demand"] |= {"days": 3}
    check_against_tables(run_to_answer(tmp_path, case, **settings))


@pytest.mark.parametrize("seed", sweep([1, *range(2, 13)], 1))
def test_blocks_of_a_measured_year_and_an_own_plan_against_the_tables(tmp_path, seed):
    case, settings = seeded_case(seed, 48), seeded_settings(seed)
    blocks = case.load_curve[::16].assign(hours=8760 / 3).reset_index(drop=True)
    no_stores = {"storage": case.storage[:0], "chronology": CHRONOLOGY.frame()}
    events = case.contingencies.query("element != 'storage'")
    case = replace(
        case, load_curve=blocks, hours=case.load_curve, contingencies=events, **no_stores
    )
    (mine := tmp_path / "mine.csv").write_text(
        f"candidate,year\n{case.candidates.candidate[0]},{YEARS[seed % 3]}\n"
    )
    settings["schedule"] |= {"own_plan": mine}
    settings["solver"] |= {"gap": 0.2}
    check_against_tables(run_to_answer(tmp_path, case, **settings))
