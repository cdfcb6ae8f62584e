"""Events and interfaces for the plain model, which has a copy of the grid for each event."""

from collections import Counter, defaultdict, namedtuple

import pandas as pd

Plant = namedtuple("Plant", "name bus output least most size weight")
Grid = namedtuple("Grid", "circuits settings supply demand plants")
Event = namedtuple("Event", "lost redispatch")  # `lost` counts pairs of element and id


def given(value, otherwise):
    return otherwise if pd.isna(value) else value


def in_service(row, year):
    return given(row.first_year, year) <= year <= given(row.last_year, year)


def is_dc(row):
    return getattr(row, "technology", "ac") == "dc"


def name_of(row):
    return ("line", row.line) if hasattr(row, "line") else ("candidate", row.candidate)


def reached(circuits, start):
    buses, before = {start}, set()
    while buses != before:
        before = set(buses)
        for row in circuits:
            if {row.from_bus, row.to_bus} & buses:
                buses |= {row.from_bus, row.to_bus}
    return buses


def events_of(case, security, year):
    idle = {
        ("generator", r.generator) for r in case.generators.itertuples() if not in_service(r, year)
    }
    idle |= {("storage", r.storage) for r in case.storage.itertuples() if not in_service(r, year)}
    names = [("generator", name) for name in case.generators["generator"]] * (
        security.generators == "all"
    )
    if security.links == "all":
        names += [("link", name) for name in case.links["link"]]
        names += [name_of(row) for row in case.candidates.itertuples() if is_dc(row)]
    events = [Event(Counter([name]), security.redispatch) for name in names if name not in idle]
    for _, rows in case.contingencies.groupby("contingency"):
        lost = Counter()
        for row in rows.itertuples():
            lost[row.element, row.id] += row.circuits * ((row.element, row.id) not in idle)
        events.append(Event(+lost, given(rows["redispatch"].max(), security.redispatch)))
    return events


def circuits_lost(case, event, circuits):
    """Positions. A line's own circuits go first, and then those that have replaced them."""
    lost = {at for at, row in enumerate(circuits) if ("bus", row.from_bus) in event.lost}
    lost |= {at for at, row in enumerate(circuits) if ("bus", row.to_bus) in event.lost}
    circuits_by_line = {row.line: row.circuits for row in case.lines.itertuples()}
    for name, count in sorted(event.lost.items()):
        own = [at for at, row in enumerate(circuits) if name_of(row) == name and at not in lost]
        if name[0] == "line":
            heirs = [
                at
                for at, row in enumerate(circuits)
                if given(getattr(row, "replaces", None), None) == name[1]
            ]
            own += [at for at in heirs if at not in lost]
            count += len(heirs) * (count >= circuits_by_line[name[1]])
        lost |= set(own if count > 1 and own and is_dc(circuits[own[0]]) else own[:count])
    return lost


def parts_of(circuits, buses):
    parts = []
    for bus in buses:
        if not any(bus in part for part in parts):
            parts.append(reached([row for row in circuits if not is_dc(row)], bus))
    return parts


def after_event(lp, case, event, grid):
    """The circuits, settings, supply and demand that are left."""
    lost = circuits_lost(case, event, grid.circuits)
    left = [row for at, row in enumerate(grid.circuits) if at not in lost]
    plants = [plant for plant in grid.plants if ("generator", plant.name) not in event.lost]

    def weight(part):
        return sum(plant.weight for plant in plants if plant.bus in part)

    def size(part):
        return len(part), weight(part)

    islands = parts_of(grid.circuits, grid.demand)
    parts = parts_of(left, [bus for bus in grid.demand if ("bus", bus) not in event.lost])
    stay = [max((p for p in parts if p <= island), key=size, default=None) for island in islands]
    stay = [part for part in parts if part in stay]
    main, ends = max(parts, key=size, default=None), defaultdict(set)
    for bus, terms in grid.supply.items():
        for variable, _ in terms:
            ends[lp.owner.get(variable)].add(bus)
    for at, row in enumerate(grid.circuits):
        if is_dc(row):
            ends[at] = {row.from_bus, row.to_bus}
    ends.pop(None, None)
    while True:
        alive = set().union(*stay)
        gone = {who for who, at in ends.items() if who in event.lost or who in lost or at - alive}
        hit = set().union(*(ends[who] for who in gone))
        goes = [
            p for p in stay if p is not main and not weight(p) and (p & hit or p not in islands)
        ]
        if not goes:
            break
        stay = [part for part in stay if part not in goes]

    supply = {b: [t for t in grid.supply[b] if lp.owner.get(t[0]) not in gone] for b in alive}
    plants = [plant for plant in plants if plant.bus in alive]
    supply, moves = with_moves(lp, supply, plants, event.redispatch)
    for part in filter(weight, stay):
        picked_up, members = lp.variable(), [plant for plant in plants if plant.bus in part]
        for plant in members:
            supply[plant.bus].append((picked_up, plant.weight / weight(part)))
        lp.rows["eq"].append(([(moves[plant.name], 1) for plant in members], 0))
    kept = [
        at
        for at, row in enumerate(grid.circuits)
        if at not in lost | gone and row.from_bus in alive
    ]
    circuits, settings = ([own[at] for at in kept] for own in (grid.circuits, grid.settings))
    return circuits, settings, supply, {bus: mw for bus, mw in grid.demand.items() if bus in alive}


def with_moves(lp, supply, plants, share):
    supply, moves = defaultdict(list, {bus: list(terms) for bus, terms in supply.items()}), {}
    for plant in plants:
        moves[plant.name] = move = lp.variable(-share * plant.size, share * plant.size)
        supply[plant.bus].append((move, 1))
        lp.rows["ub"].append(([(plant.output, 1), (move, 1)], plant.most))
        lp.rows["ub"].append(([(plant.output, -1), (move, -1)], -plant.least))
    return supply, moves


def add_interfaces(lp, case, flows, sent):
    lines = {row.line: row for row in case.lines.itertuples()}
    for name in {row.interface for row in case.interfaces.itertuples()}:
        rows = [row for row in case.interfaces.itertuples() if row.interface == name]
        members = {(row.element, row.id): row for row in rows}
        terms, wider = [], 0
        for flow, row in flows:
            old = lines.get(given(getattr(row, "replaces", None), None))
            if member := members.get(name_of(row)):
                terms.append((flow, member.weight))
                wider += member.adds_mw * (member.element == "candidate")
            elif old and (member := members.get(name_of(old))):
                way = (row.from_bus, row.to_bus) == (old.from_bus, old.to_bus)
                way -= (row.to_bus, row.from_bus) == (old.from_bus, old.to_bus)
                terms.append((flow, way * member.weight))
        for link, (forward, back) in sent.items():
            if member := members.get(("link", link)):
                terms += [(forward, member.weight), (back, -member.weight)]
        for way, limit in (1, rows[0].max_mw), (-1, rows[0].min_mw):
            if pd.notna(limit):
                lp.rows["ub"].append(([(v, way * c) for v, c in terms], way * limit + wider))
