"""The model written again, slowly and plainly, from the case's tables. Shares no code with it."""

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import coo_array

from gridhorizon.config.settings import Economics, Policy, Security
from tests.oracle_security import (
    Grid,
    Plant,
    add_interfaces,
    after_event,
    events_of,
    given,
    in_service,
    is_dc,
    name_of,
    reached,
    with_moves,
)


class Lp:
    def __init__(self):
        self.costs, self.bounds, self.rows = [], [], {"eq": [], "ub": []}
        self.owner = {}  # by variable: the plant, store or link that it belongs to

    def variable(self, low=None, high=None, cost=0.0):
        self.costs.append(cost)
        self.bounds.append((low, high))
        return len(self.costs) - 1

    def minimum(self):
        given = {}
        for kind, rows in self.rows.items():
            if rows:
                entries = [(row, *term) for row, (terms, _) in enumerate(rows) for term in terms]
                row, variable, coefficient = np.reshape(entries, (-1, 3)).T
                positions = row.astype(int), variable.astype(int)
                matrix = coo_array((coefficient, positions), shape=(len(rows), len(self.costs)))
                given |= {f"A_{kind}": matrix.tocsr(), f"b_{kind}": [value for _, value in rows]}
        result = linprog(self.costs, bounds=self.bounds, **given)
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else math.inf


def circuits_of(case, plan, year):
    """One entry for each circuit in service."""
    new = zip(case.candidates.itertuples(), plan, strict=False)
    built = [row for row, count in new for _ in range(count)]
    taken = Counter(given(row.replaces, None) for row in built)
    lines = [row for row in case.lines.itertuples() if in_service(row, year)]
    return [row for row in lines for _ in range(row.circuits - taken[row.line])] + built


def is_allowed(candidates, lines, plan, year):
    """Whole projects, one rival, and no more replacements than a line has circuits by then."""
    projects, winners, taken = defaultdict(set), defaultdict(set), Counter()
    for row, count in zip(candidates, plan, strict=False):
        whole = given(row.project, ("alone", row.candidate))
        projects[whole].add(count > 0)
        if count and pd.notna(row.exclusive):
            winners[row.exclusive].add(whole)
        if count and pd.notna(row.replaces):
            taken[row.replaces] += count
    return all(len(own) == 1 for own in [*projects.values(), *winners.values()]) and all(
        count <= lines[line].circuits and given(lines[line].first_year, year) <= year
        for line, count in taken.items()
    )


def outages_of(case, circuits, security, year):
    """Positions among `circuits`."""
    if security.contingencies == "none":
        return []
    today = circuits_of(case, [], year)
    radial = [
        {row.from_bus, row.to_bus}
        for at, row in enumerate(today)
        if not security.radial
        and row.to_bus not in reached(today[:at] + today[at + 1 :], row.from_bus)
    ]
    return [
        at
        for at, row in enumerate(circuits)
        if {row.from_bus, row.to_bus} not in radial
        # The other circuits of a DC link take over what they can of the one that is lost.
        and not (is_dc(row) and at and circuits[at - 1] is row)
    ]


def rating_of(row, block, after_outage):
    rating = max(row.rating_mw, given(row.emergency_rating_mw, 0) * after_outage)
    return rating * (1 if pd.isna(row.rating_profile) else block[row.rating_profile])


def add_settings(lp, circuits, block):
    """Of each DC circuit its flow, and of each branch with a shifter the shift in radians."""
    shifts, settings = {}, []
    for row in circuits:
        if is_dc(row):
            settings.append(
                lp.variable(-rating_of(row, block, False), rating_of(row, block, False))
            )
        else:
            reach = math.radians(row.shift_range_deg)
            settings.append(shifts.setdefault(id(row), lp.variable(-reach, reach)))
    return settings


def add_grid(lp, circuits, settings, supply, demand_mw, block, after_outage):
    """`demand_mw` is by bus, and has only the buses that are on the grid."""
    angle = {bus: lp.variable() for bus in demand_mw}
    terms, flows = {bus: list(supply[bus]) for bus in angle}, []
    for row, setting in zip(circuits, settings, strict=True):
        is_monitored = getattr(row, "monitored", True)
        flow, rating = setting, rating_of(row, block, after_outage) if is_monitored else math.nan
        if not is_dc(row):
            flow = lp.variable(given(-rating, None), given(rating, None))
            across = [(angle[row.from_bus], 1), (angle[row.to_bus], -1), (setting, -1)]
            law = [*across, (flow, -row.reactance_pu / 100)]
            lp.rows["eq"].append((law, math.radians(row.shift_deg)))
            if not after_outage and pd.notna(row.angle_max_deg) and is_monitored:
                least, most = math.radians(row.angle_min_deg), math.radians(row.angle_max_deg)
                lp.rows["ub"] += [(across, most), ([(v, -c) for v, c in across], -least)]
        terms[row.from_bus].append((flow, -1))
        terms[row.to_bus].append((flow, 1))
        flows.append((flow, row))
    lp.rows["eq"] += list(zip(terms.values(), demand_mw.values(), strict=True))
    return flows


def run_as(case):
    """For each step of the calendar, the position of its block."""
    blocks, order = list(case.load_curve["block"]), case.chronology["block"]
    return [at if pd.isna(block) else blocks.index(block) for at, block in enumerate(order)]


def cycles_of(case, span):
    """Lists of steps: the case's cycles, or spans of the calendar or else of each of those."""
    cycles, steps = defaultdict(list), list(case.chronology["step_hours"])
    hours, blocks = list(case.load_curve["hours"]), run_as(case)
    repeats = [hours[at] / blocks.count(at) / step for at, step in zip(blocks, steps, strict=True)]
    is_one_run, clock = max(repeats) < 1.001 * min(repeats), Counter()
    for at, cycle in enumerate(case.chronology["cycle"]):
        if pd.isna(span):
            cycles[cycle].append(at)
            continue
        run = "all" if is_one_run else cycle
        day = int(clock[run] / 24 + 1e-9)
        month = (date(2021, 1, 1) + timedelta(day)).month
        cycles[run, {"day": day, "week": day // 7, "month": month, "year": 0}[span]].append(at)
        clock[run] += steps[at]
    return list(cycles.values())


def add_store(lp, case, row, count, supplies, green):
    intakes = []
    for supply, block in zip(supplies, case.load_curve.to_dict("records"), strict=True):
        share = block["hours"] / 8760
        inflow = (
            count * row.max_mw * (0 if pd.isna(row.inflow_profile) else block[row.inflow_profile])
        )
        charge, spill = (
            lp.variable(0, count * given(row.charge_mw, row.max_mw)),
            lp.variable(0, inflow),
        )
        discharge = lp.variable(0, count * row.max_mw, share * row.cost_per_mwh)
        drawn = (
            (spill, 1),
            (charge, -row.charge_efficiency),
            (discharge, 1 / row.discharge_efficiency),
        )
        intakes.append((drawn, inflow))
        supply[row.bus] += [(charge, -1), (discharge, 1)]
        lp.owner |= dict.fromkeys([charge, discharge], ("storage", row.storage))
        green += [(charge, share), (discharge, -share)]
    steps, blocks = list(case.chronology["step_hours"]), run_as(case)
    for cycle in cycles_of(case, row.cycle):
        level = [lp.variable(0, count * row.energy_mwh) for _ in cycle]
        for place, at in enumerate(cycle):
            (drawn, inflow), step = intakes[blocks[at]], steps[at]
            terms = [(level[place], 1), (level[place - 1], -((1 - row.standing_loss) ** step))]
            terms += [(variable, step * factor) for variable, factor in drawn]
            lp.rows["eq"].append((terms, step * inflow))


def add_segments(lp, case, row, output, share):
    """What each piece of a plant's cost adds to its mean. The plant does not consume."""
    pieces = [
        (lp.variable(0, own.to_mw - own.from_mw, share * (own.cost_per_mwh - row.cost_per_mwh)), 1)
        for own in case.cost_segments.itertuples()
        if own.generator == row.generator
    ]
    lp.rows["eq"] += [([*pieces, (output, -1)], 0)] * bool(pieces)


def has_budget(case, row):
    is_ordered = len(case.chronology) >= len(case.load_curve)
    return pd.notna(row.profile) and pd.notna(row.cycle) and (is_ordered or row.cycle == "year")


def add_budget(lp, case, row, count, outputs):
    """`outputs` are by block."""
    spans = [list(enumerate(case.load_curve["hours"]))]
    if row.cycle != "year":
        steps, blocks = list(case.chronology["step_hours"]), run_as(case)
        spans = [[(blocks[at], steps[at]) for at in cycle] for cycle in cycles_of(case, row.cycle)]
    for span in spans:
        budget = sum(hours * case.load_curve[row.profile][at] for at, hours in span)
        terms = [(outputs[at], hours) for at, hours in span]
        lp.rows["ub"].append((terms, count * row.max_mw * budget))


class Table(pd.DataFrame):
    """Makes its rows once, which else would take most of the time."""

    @cached_property
    def _rows(self):
        return list(super().itertuples())

    def itertuples(self, **options):
        return super().itertuples(**options) if options else self._rows


class Oracle:
    def __init__(self, case, economics=None, security=None, policy=None, flow_limits=()):
        """A flow limit is weights by circuit's name, and the most of their sum of flows."""
        self.flow_limits = flow_limits
        case = replace(case, **{name: Table(table.copy()) for name, table in vars(case).items()})
        self.events = cache(lambda year: events_of(case, self.security, year))
        self.case, self.economics = case, economics or Economics()
        self.security, self.policy = security or Security(), policy or Policy()
        self.units = case.generators[case.generators["build_cost"].notna()]
        self.stores = case.storage[case.storage["build_cost"].notna()]
        self.new = Table(pd.concat([self.units, self.stores]))
        self.investment = np.array([*case.candidates["cost"], *self.new["build_cost"]])

    def plans(self, year=2024):
        most = [*self.case.candidates["max_circuits"], *self.new["max_units"]]
        first = [*self.case.candidates["first_year"], *self.new["first_year"]]
        counts = [range(1 + n * (given(y, year) <= year)) for n, y in zip(most, first, strict=True)]
        rows = [*self.case.candidates.itertuples()]
        lines = {row.line: row for row in self.case.lines.itertuples()}
        return [plan for plan in itertools.product(*counts) if is_allowed(rows, lines, plan, year)]

    def optimum(self, demand_mw, year=2024):
        return min(self.cost(plan, demand_mw, year) for plan in self.plans(year))

    def cost(self, plan, demand_mw, year=2024):
        case, policy, lp = self.case, self.policy, Lp()
        lost_load = self.economics.value_of_lost_load
        counts = iter(plan[len(case.candidates) :])
        units = {name: next(counts) for name in self.units["generator"]}
        stores = dict(zip(self.stores["storage"], counts, strict=True))
        circuits, green, emitted = circuits_of(case, plan, year), [], []
        supplies = [defaultdict(list) for _ in demand_mw]
        for row in case.storage.itertuples():
            count = stores.get(row.storage, 1) * in_service(row, year)
            add_store(lp, case, row, count, supplies, green)
        blocks, spent = case.load_curve.to_dict("records"), defaultdict(list)
        for block, demand, supply in zip(blocks, demand_mw, supplies, strict=True):
            share, plants, sent = block["hours"] / 8760, [], {}
            for row in case.generators.itertuples():
                count = units.get(row.generator, 1) * in_service(row, year)
                most = row.max_mw * (1 if pd.isna(row.profile) else block[row.profile])
                per_mwh = row.cost_per_mwh + policy.co2_price * row.co2_t_per_mwh
                least, most = min(row.min_mw, most), row.max_mw if has_budget(case, row) else most
                output = lp.variable(count * least, count * most, share * per_mwh)
                add_segments(lp, case, row, output, share)
                spent[row.generator].append(output)
                supply[row.bus].append((output, 1))
                lp.owner[output] = "generator", row.generator
                picks_up = count and pd.isna(row.build_cost) and pd.isna(row.profile)
                weight = given(row.participation, row.max_mw) if picks_up else 0
                limits = count * least, count * most, count * row.max_mw
                plants.append(Plant(row.generator, row.bus, output, *limits, weight))
                green.append((output, -share * (row.kind == "renewable")))
                emitted.append((output, share * row.co2_t_per_mwh))
            for bus, mw in zip(case.buses["bus"], demand, strict=True):
                if lost_load and mw > 0:
                    supply[bus].append((lp.variable(0, mw, share * lost_load), 1))
            for row in case.links.itertuples():
                forward = lp.variable(max(row.min_mw, 0), max(row.max_mw, 0))
                back = lp.variable(max(-row.max_mw, 0), max(-row.min_mw, 0))
                supply[row.from_bus] += [(forward, -1), (back, row.efficiency)]
                supply[row.to_bus] += [(forward, row.efficiency), (back, -1)]
                green += [(way, share * (1 - row.efficiency)) for way in (forward, back)]
                lp.owner |= dict.fromkeys([forward, back], ("link", row.link))
                sent[row.link] = forward, back
            settings = add_settings(lp, circuits, block)
            demand = dict(zip(case.buses["bus"], demand, strict=True))
            flows = add_grid(lp, circuits, settings, supply, demand, block, False)
            for weights, most_mw in self.flow_limits:
                terms = [(flow, weights.get(name_of(row), 0)) for flow, row in flows]
                lp.rows["ub"].append((terms, most_mw))
            add_interfaces(lp, case, flows, sent)
            intact = Grid(circuits, settings, supply, demand, plants)
            for event in self.events(year):
                add_grid(lp, *after_event(lp, case, event, intact), block, after_outage=True)
            for lost in outages_of(case, circuits, self.security, year):
                left = [own[:lost] + own[lost + 1 :] for own in (circuits, settings)]
                moved = with_moves(lp, supply, plants, self.security.redispatch)[0]
                add_grid(lp, *left, moved, demand, block, after_outage=True)
        for row in case.generators.itertuples():
            if has_budget(case, row):
                count = units.get(row.generator, 1) * in_service(row, year)
                add_budget(lp, case, row, count, spent[row.generator])
        mean_mw = case.load_curve["hours"] @ np.maximum(demand_mw, 0).sum(axis=1) / 8760
        if policy.renewable_share:
            lp.rows["ub"].append((green, -policy.renewable_share * mean_mw))
        if policy.co2_cap is not None:
            lp.rows["ub"].append((emitted, policy.co2_cap / 8760))
        rate = self.economics.discount_rate
        years = [*case.candidates["lifetime"], *self.new["lifetime"]]
        annuity = rate / (1 - (1 + rate) ** -np.nan_to_num(years, nan=self.economics.lifetime))
        upkeep = [row.upkeep * in_service(row, year) for row in self.new.itertuples()]
        yearly = annuity * self.investment + [*case.candidates["upkeep"], *upkeep]
        return yearly @ plan + 8760 * lp.minimum()
