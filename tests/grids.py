"""Tiny cases: by hand, or at random with every awkward trait that real ones have."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.schema import case as tables
from gridhorizon.schema.case import Case
from gridhorizon.schema.security import element_tables


def make_case(demand_mw, lines, generators, candidates=(), curve=((8760, 1.0),), **others):
    """Buses are numbered from 1. Rows are dicts; ids are filled in."""

    def numbered(table, column, rows):
        named = [{column: str(number), **row} for number, row in enumerate(rows, start=1)]
        return table.frame(named)

    profiles = others.pop("profiles", {})
    load_curve = pd.DataFrame(curve, columns=["hours", "load"]).assign(**profiles)
    return Case(
        buses=numbered(tables.BUSES, "bus", [{"demand_mw": mw} for mw in demand_mw]),
        lines=numbered(tables.LINES, "line", lines),
        generators=numbered(tables.GENERATORS, "generator", generators),
        candidates=numbered(tables.CANDIDATES, "candidate", candidates),
        load_curve=numbered(tables.LOAD_CURVE, "block", load_curve.to_dict("records")),
        links=numbered(tables.LINKS, "link", others.pop("links", ())),
        storage=numbered(tables.STORAGE, "storage", others.pop("storage", ())),
        **others,
    )


def branch(start, end, reactance_pu=0.1, rating_mw=100.0, **more):
    ends = {"from_bus": str(start), "to_bus": str(end)}
    return ends | {"reactance_pu": reactance_pu, "rating_mw": rating_mw} | more


def generator(bus, max_mw, cost_per_mwh, **more):
    return {"bus": str(bus), "max_mw": max_mw, "cost_per_mwh": cost_per_mwh} | more


def store(bus, max_mw, energy_mwh, **more):
    return {"bus": str(bus), "max_mw": max_mw, "energy_mwh": energy_mwh} | more


def demand_of(case, scale=1.0):
    return scale * np.outer(case.load_curve["load"], case.buses["demand_mw"])


def random_case(seed, odd=False, units=False, profiles=False, candidates=3, blocks=5):
    """With islands, unrated lines and sometimes no lines at all.

    `odd` adds negative and zero reactances, phase shifters, angle limits, links, injections
    and minimum outputs.
    """
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 6))

    def sometimes(chance):
        return odd and rng.random() < chance

    def random_branch(**more):
        start, end = rng.choice(size, 2, replace=False) + 1
        rating_mw = np.nan if rng.random() < 0.2 else rng.uniform(20, 120)
        # A few are so long that angles pass the paper's 2π.
        reactance_pu = rng.uniform(0.05, 0.6) * (40 if rng.random() < 0.08 else 1)
        row = branch(start, end, reactance_pu, rating_mw, **more)
        if sometimes(0.15):
            row["reactance_pu"] *= -0.2
        elif sometimes(0.07):
            row["reactance_pu"] = 0.0
        elif sometimes(0.2):
            row["shift_deg"] = rng.uniform(-12, 12)
        if sometimes(0.2):
            row |= {"angle_min_deg": -rng.uniform(5, 30), "angle_max_deg": rng.uniform(5, 30)}
        if rng.random() < 0.4:
            row["emergency_rating_mw"] = 1.3 * rating_mw
        return row

    def random_generator(**more):
        renewable = rng.random() < 0.4
        row = generator(rng.integers(1, size + 1), rng.uniform(60, 260), rng.uniform(5, 70), **more)
        row |= {"kind": "renewable"} if renewable else {"co2_t_per_mwh": rng.uniform(0.3, 1)}
        if profiles and renewable:
            row["profile"] = str(rng.choice(["wind", "sun"]))
        if sometimes(0.2):
            row["min_mw"] = rng.uniform(-30, 15)
        return row

    demand_mw = rng.uniform(10, 110, size) * (rng.random(size) < 0.75)
    if sometimes(0.2):
        demand_mw[0] = -rng.uniform(0, 15)
    line_count = int(rng.choice([0, 1, size - 1, size, size + 1, size + 2]))
    generators = [random_generator() for _ in range(3)]
    if units:
        generators[2] = random_generator(build_cost=rng.uniform(1e7, 2e8), max_units=2)
        generators[2]["max_mw"] /= 3
    link = {"from_bus": "1", "to_bus": "2", "min_mw": -10.0, "max_mw": 25.0}
    loads = [1, *np.sort(rng.uniform(0.3, 1, blocks - 1))[::-1]]
    return make_case(
        demand_mw,
        [random_branch(circuits=int(rng.choice([1, 1, 2]))) for _ in range(line_count)],
        generators,
        [
            random_branch(cost=10 ** rng.uniform(6.3, 8.3), max_circuits=int(rng.integers(1, 3)))
            for _ in range(candidates)
        ],
        list(zip(8760 * rng.dirichlet(np.arange(1, blocks + 1)), loads, strict=True)),
        profiles={"wind": rng.random(blocks), "sun": rng.random(blocks)} if profiles else {},
        links=[link] if sometimes(0.2) else [],
    )


def with_series(case, seed):
    """Ratings that vary by block, a lossy link, and lines that come and go."""
    rng, curve = np.random.default_rng(seed), case.load_curve
    for table in case.lines, case.candidates:
        table["rating_profile"] = pd.array(rng.choice(["air", None], len(table)), "string")
    case.lines["first_year"] = pd.array(rng.choice([2026, None, None], len(case.lines)), "Int64")
    case.lines["last_year"] = pd.array(rng.choice([2029, None, None], len(case.lines)), "Int64")
    link = {"from_bus": "2", "to_bus": "3", "min_mw": -30.0, "max_mw": 40.0, "efficiency": 0.9}
    curve = curve.assign(air=rng.uniform(0.6, 1.4, len(curve)))
    return replace(case, load_curve=curve, links=tables.LINKS.frame([link | {"link": "dc"}]))


def with_options(case, seed):
    """Upgrades, shifters, DC links, projects and rivals, in the place of plain candidates."""
    rng, lines = np.random.default_rng(seed), case.lines
    lines["shift_range_deg"] = rng.choice([0, 0, 0, 0, 6], len(lines)) * (lines.reactance_pu != 0)
    rows, upgraded = case.candidates.to_dict("records"), rng.permutation(len(lines))[:2]
    for row in rows:
        kind = rng.choice(["upgrade", "rebuild", "shifter", "elsewhere", "dc", "ac"])
        if kind == "dc":
            row |= {"technology": "dc", "rating_mw": rng.uniform(10, 60)}
        elif kind != "ac" and len(lines):
            line = lines.iloc[rng.choice(upgraded)]
            row |= {"replaces": line["line"], "cost": row["cost"] / 10}
            if kind != "elsewhere":
                row |= zip(("from_bus", "to_bus"), rng.permutation(line[1:3]), strict=True)
            if kind in ("upgrade", "shifter"):
                row |= {"reactance_pu": line["reactance_pu"], "rating_mw": 1.6 * line["rating_mw"]}
        if row["reactance_pu"] and (kind == "shifter" or rng.random() < 0.15):
            row["shift_range_deg"] = rng.uniform(2, 25)
        row["project"], row["exclusive"] = rng.choice(["p", None, None]), rng.choice(["x", None])
        row["lifetime"], row["upkeep"] = rng.choice([np.nan, 15]), rng.choice([0, 2e5])
    case.generators["upkeep"], case.generators["lifetime"] = 1e5, 25.0
    return replace(case, candidates=tables.CANDIDATES.frame(rows))


def with_storage(case, seed):
    """A reservoir and a candidate battery, in two cycles whose blocks are shuffled together."""
    rng, count = np.random.default_rng(seed), len(case.load_curve)

    def random_store(name, **more):
        mw, losses = rng.uniform(10, 50), rng.choice([1, 0.9, 0.8], 2)
        row = store(rng.choice(case.buses["bus"]), mw, mw * rng.uniform(1, 8), **more)
        return row | {
            "storage": name,
            "charge_efficiency": losses[0],
            "discharge_efficiency": losses[1],
        }

    dam = {"inflow_profile": "river", "charge_mw": rng.choice([0, 15]), "cost_per_mwh": 3}
    stores = [
        random_store("dam", **dam, last_year=rng.choice([2020, 2028, 2050, 2050])),
        random_store("battery", build_cost=10 ** rng.uniform(6, 8), max_units=2),
    ]
    order = pd.DataFrame(
        {"cycle": rng.choice(2, count, p=[0.8, 0.2]), "step_hours": rng.uniform(1, 6, count)}
    )
    curve = case.load_curve.assign(river=rng.uniform(0, 1.5, count) * (rng.random(count) < 0.4))
    if seed % 3:  # else the hours are out of proportion to the steps
        hours = order["step_hours"] * (1 + 2 * order["cycle"])
        curve["hours"] = 8760 * hours / hours.sum()
    storage, chronology = tables.STORAGE.frame(stores), tables.CHRONOLOGY.frame(order)
    return replace(case, load_curve=curve, storage=storage, chronology=chronology)


def with_cycles(case, seed):
    """Stores with cycles and standing losses of their own, and generators with energy budgets."""
    rng, stores, plants = np.random.default_rng(seed + 1), case.storage, case.generators
    spans = ["day", "week", "month", "year", "year", None]
    stores["cycle"] = pd.array(rng.choice(spans, len(stores)), "string")
    stores["standing_loss"] = rng.choice([0, 0, 0.002, 0.03], len(stores))
    stores["energy_mwh"] *= rng.choice([1, 10], len(stores))
    plants.loc[rng.integers(len(plants)), "profile"] = "wind"
    plants["cycle"] = pd.array(rng.choice([*spans, None], len(plants)), "string")
    return case


def with_calendar(case, seed, days=False):
    """The blocks as one run of time or, with `days`, as days of two that stand for 37 in all."""
    rng, curve = np.random.default_rng(seed + 2), case.load_curve
    row, step_hours = np.arange(len(curve)), rng.choice([8, 12, 48, 120])
    if days:
        count, step_hours = len(curve) // 2, 12
        stand_in = rng.permutation([*range(count), *rng.integers(count, size=37 - count)])
        row = np.add.outer(2 * stand_in, [0, 1]).ravel()
        row = np.append(row, np.arange(2 * count, len(curve)))  # a last day cut short
    cycle = np.arange(len(row)) * step_hours // rng.choice([24, 168, 8760])
    order = {"cycle": cycle, "step_hours": step_hours}
    curve = curve.assign(hours=8760 * np.bincount(row) / len(row))
    case = replace(case, load_curve=curve, chronology=tables.CHRONOLOGY.frame(order))
    if not days:
        return case
    hours = curve.iloc[row].assign(hours=8760 / len(row)).reset_index(drop=True)
    hours["block"] = hours["block"].mask(hours["block"].duplicated(), "h" + hours.index.astype(str))
    order = tables.CHRONOLOGY.frame(order | {"block": curve["block"].array[row]})
    return replace(case, hours=hours, chronology=order)


def with_days(case, seed):
    return with_calendar(case, seed, days=True)


def with_events(case, seed):
    """Events of up to three elements of any kind, an interface, and unmonitored lines."""
    rng, rows = np.random.default_rng(seed + 3), []
    elements = [
        (element, name)
        for element, table in element_tables(case).items()
        for name in table[element]
    ]
    for name in "abc":
        share = rng.choice([np.nan, np.nan, 0, 0.1, 0.6])
        for at in rng.choice(len(elements), rng.integers(1, 4), replace=False):
            row = {"contingency": name, "circuits": rng.choice([1, 1, 2]), "redispatch": share}
            rows.append(row | dict(zip(("element", "id"), elements[at], strict=True)))
    limits = {"min_mw": -rng.uniform(0, 80), "max_mw": rng.choice([rng.uniform(0, 80), np.nan])}
    members = [
        {"interface": "i", "element": element, "id": name, "weight": rng.choice([1, -1, 0.5])}
        | limits
        | {"adds_mw": rng.choice([0, 25]) * (element == "candidate")}
        for element, name in elements
        if element in ("line", "candidate", "link") and rng.random() < 0.4
    ]
    case.lines["monitored"] = (rng.random(len(case.lines)) < 0.9) | (
        case.lines["reactance_pu"] <= 0
    )
    case.generators["participation"] = rng.choice([np.nan, np.nan, 0, 50], len(case.generators))
    events = tables.CONTINGENCIES.frame(rows)
    return replace(case, contingencies=events, interfaces=tables.INTERFACES.frame(members))


def meshed_case(seed, size=7, plants=6, blocks=3):
    """A ring with chords and a spur, whose many plants have much to redispatch."""
    rng = np.random.default_rng(seed)
    ends = [(bus, bus % size + 1) for bus in range(1, size + 1)] + [(1, size + 1)]
    ends += [rng.choice(size, 2, replace=False) + 1 for _ in range(size // 2 + 2)]
    circuits = [branch(*own, rng.uniform(0.05, 0.3), rng.uniform(35, 90)) for own in ends]
    generators = [
        generator(rng.integers(1, size + 2), rng.uniform(60, 200), rng.uniform(5, 70))
        for _ in range(plants)
    ]
    generators[0] |= {"profile": "wind", "cost_per_mwh": 0}
    generators[1] |= {"min_mw": 10}
    pieces = [
        {"generator": str(number), "from_mw": start, "to_mw": end, "cost_per_mwh": cost}
        for number, row in enumerate(generators[:3], start=1)
        for edges in [[0, *np.sort(rng.random(2)) * row["max_mw"], row["max_mw"]]]
        for start, end, cost in zip(
            edges, edges[1:], row["cost_per_mwh"] + 9 * np.arange(3), strict=False
        )
    ]
    return make_case(
        rng.uniform(10, 70, size + 1),
        circuits[:-2],
        generators,
        [row | {"cost": 10 ** rng.uniform(6.3, 8)} for row in circuits[-2:]],
        [(8760 / blocks, load) for load in np.linspace(1, 0.5, blocks)],
        profiles={"wind": rng.random(blocks)},
        cost_segments=tables.COST_SEGMENTS.frame(pieces),
    )


def lopsided_case(seed):
    """Money from 1e-3 to 1e13 and loads from kW to 100 GW, with a free plant and an idle one."""
    rng = np.random.default_rng(seed)
    mw, money = 10.0 ** rng.integers(-3, 5), 10.0 ** rng.integers(-4, 12)
    stiffness = mw / 100 if seed % 2 else 1  # reactances that suit the loads, or that do not

    def circuit(start, end, rating, **more):
        return branch(start, end, rng.uniform(0.005, 0.02) / stiffness, rating * mw, **more)

    ends = [rng.choice(4, 2, replace=False) + 1 for _ in range(2)]
    ends += [(1, end) for end in rng.choice([2, 3, 4], 2, replace=False)]
    running_cost = 0 if seed % 3 else 10.0 ** rng.integers(-3, 3)
    return make_case(
        [0, *rng.uniform(2, 4, 3) * mw],
        [circuit(bus, bus + 1, 4) for bus in (1, 2, 3)],
        [generator(1, 20 * mw, running_cost), generator(4, 10 * mw, 10.0 ** rng.integers(2, 7))],
        [circuit(*own, 8, cost=rng.uniform(10, 99) * money) for own in ends],
    )


def in_plain_units(case):
    """A factor, and the case with every MW and total times that, for the plain model's LP."""
    by = 10 / case.buses["demand_mw"].max()

    def circuits(table):
        reactance_pu = table["reactance_pu"] / case.lines["reactance_pu"].max()
        return table.assign(rating_mw=table["rating_mw"] * by, reactance_pu=reactance_pu)

    return by, replace(
        case,
        buses=case.buses.assign(demand_mw=case.buses["demand_mw"] * by),
        generators=case.generators.assign(max_mw=case.generators["max_mw"] * by),
        lines=circuits(case.lines),
        candidates=circuits(case.candidates.assign(cost=case.candidates["cost"] * by)),
    )
