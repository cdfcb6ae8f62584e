"""Seeded families whose scenarios change any table or setting, and their costs by enumeration."""

import math
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.futures import job
from gridhorizon.report.results import Results
from gridhorizon.schedule.job import schedule
from gridhorizon.schema.folder import Folder
from tests.grids import demand_of, random_case, with_events, with_options, with_storage
from tests.oracle import Oracle
from tests.schedule.test_lead_times import is_in_time, with_lead_times
from tests.stages import run_stages

YEARS, UNTIL = range(2024, 2028), 2025


def run_family(root, members, **shared):
    """The three tables of `futures/`, and the studies. `members` has their cases and settings."""
    family, folder = {}, Folder(root / next(iter(members)))
    for name, (case, changes) in members.items():
        settings = {"horizon": {"last_year": YEARS[-1]}, "solver": {"gap": 0}} | shared | changes
        settings["futures"] = (
            {"common_until": UNTIL} | shared.get("futures", {}) | changes.get("futures", {})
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
    names = "summary", "schedule", "regret"
    return *(pd.read_parquet(folder.futures / f"{name}.parquet") for name in names), family


def results_of(root, family):
    name, study = next(iter(family.items()))
    return Results(Folder(root / name), study)


def random_family(seed):
    """A base study and two scenarios, each of which amends about half of all that it may."""
    rng, kind = np.random.default_rng(seed), seed % 4
    sizes = {"candidates": 3 if kind < 2 else 2, "blocks": 2 if kind == 3 else 1}
    case = random_case(seed + 7, odd=kind == 1, units=kind == 2, **sizes)
    case = with_storage(case, seed) if kind == 3 else with_options(case, seed)
    # Cheap candidates and few bars on them, so that most families build in the shared years.
    case.candidates["cost"] *= 0.3
    family = {
        name: (_amended(case, rng), _random_settings(case, rng, name == "base"))
        for name in ("base", "base-a", "base-b")
    }
    if seed % 3 == 1:  # one future is held to more than the others
        amended, settings = family["base-a"]
        settings["security"] |= {"generators": "all", "redispatch": 0.2}
        family["base-a"] = with_events(amended, seed), settings
    return family


def _amended(case, rng):
    case = deepcopy(case)

    def redraw(table, column, values, scale=False):
        if rng.random() < 0.5:
            drawn = rng.choice(values, len(table))
            kind = table[column].dtype
            table[column] = table[column] * drawn if scale else pd.array(drawn, kind)

    redraw(case.buses, "demand_mw", [0.7, 1, 1.5], scale=True)
    redraw(case.lines, "circuits", [1, 1, 2])
    redraw(case.lines, "rating_mw", [0.5, 1], scale=True)
    redraw(case.lines, "first_year", [None, None, None, 2025])
    redraw(case.candidates, "cost", [0.3, 1, 3], scale=True)
    redraw(case.candidates, "max_circuits", [0, *[1, 2, 2] * 5])
    for table in case.generators, case.storage:
        redraw(table, "build_cost", [0.3, 1, 3], scale=True)
        redraw(table, "cost_per_mwh", [0.5, 1, 2], scale=True)
        redraw(table, "max_units", [1, 2])
        redraw(table, "last_year", [None, None, None, 2026])
    for table in case.candidates, case.generators, case.storage:
        redraw(table, "lifetime", [10.0, 30.0, np.nan])
        redraw(table, "upkeep", [0.0, 3e5])
        redraw(table, "first_year", [*[None] * 8, 2025, 2025, 2026])
    with_lead_times(case, rng, (None, None, 0, 0, 1, 1, 2))
    names = "lines", "candidates", "generators", "storage"
    tables = {name: getattr(case, name).sample(frac=1, random_state=rng) for name in names}
    return replace(case, **{name: rows.reset_index(drop=True) for name, rows in tables.items()})


def _random_settings(case, rng, is_base):
    def pick(*values):
        return values[rng.integers(len(values))]

    return {
        "horizon": {"last_year": YEARS[-1], "step": pick(1, 3, 3)},
        "demand": {"growth": pick(0, 0.2, 0.5)},
        "economics": {
            "discount_rate": pick(0.03, 0.07, 0.12),
            "lifetime": pick(15, 40),
            "value_of_lost_load": pick(*[300, 1000] * 6, None),
        },
        "schedule": {
            "budget": pick(None, None, 1.5 * case.candidates["cost"].max()),
            "decide_from": pick(None, 2023, 2023, 2024),
            "lead_time": pick(0, 1),
        },
        "security": {"contingencies": pick("none", "none", "lines")},
        "policy": {"co2_price": pick(0, 30)},
        "futures": {"weight": pick(1, 2, 5) if is_base else pick(0, 1, 2, 5)},
    }


def early_costs(case, study):
    """For each way through the early years, the least present cost with the best way on.

    A way is a sorted tuple of (year, asset, id), with an entry for each circuit and unit.
    """
    oracle, timing = Oracle(case, study.economics, study.security, study.policy), study.schedule
    names = [("circuit", name) for name in case.candidates["candidate"]]
    names += [("unit", name) for name in oracle.units["generator"]]
    names += [("store", name) for name in oracle.stores["storage"]]

    def costs_in(year):
        demand_mw = demand_of(case, (1 + study.demand.growth) ** (year - 2024))
        discount = (1 + study.economics.discount_rate) ** (2024 - year)
        return {
            plan: discount * oracle.cost(plan, demand_mw, year)
            for plan in oracle.plans(year)
            if is_in_time(oracle, plan, year, timing.decide_from or 0, timing.lead_time)
        }

    def follows(plan, before):
        step = np.subtract(plan, before)
        return step.min() >= 0 and step @ oracle.investment <= (timing.budget or math.inf)

    def added(year, counts):
        return [(year, *name) for name, n in zip(names, counts, strict=True) for _ in range(n)]

    costs = {year: costs_in(year) for year in YEARS}
    onward = dict.fromkeys(costs[YEARS[-1]], 0)
    for year in reversed(YEARS[2:]):
        onward = {
            before: min(costs[year][p] + onward[p] for p in costs[year] if follows(p, before))
            for before in costs[year - 1]
        }
    return {
        tuple(sorted(added(2024, first) + added(2025, np.subtract(second, first)))): (
            costs[2024][first] + costs[2025][second] + onward[second]
        )
        for first in costs[2024]
        for second in costs[2025]
        if follows(first, 0) and follows(second, first)
    }


def early_way(rows):
    early = rows.loc[rows["year"] <= UNTIL, ["year", "asset", "id"]]
    return tuple(sorted(early.itertuples(index=False, name=None)))
