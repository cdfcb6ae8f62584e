"""The made-up three-bus study of the aggregate tests, carried on to a schedule and its reasons."""

import pandas as pd

from gridhorizon.aggregate.job import aggregate
from gridhorizon.config.settings import Schedule, Study
from gridhorizon.report.results import Results
from gridhorizon.schema import schedule_tables as planned
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.case import NOTES
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.year_tables import COSTS, OPERATION_TABLES, PRICES, SHEDDING, SUMMARY
from tests.aggregate.handmade import COST, ECONOMICS, ENDS, write_years

YEARLY_PLANS = [{}, {"twin": 1, "cut": 1}, {"twin": 1}, {"twin": 2, "wind": 1}]
PRESENT_COST = 3_456_789
SCHEDULED_PLANS = [{}, {"twin": 1}, {"twin": 2}, {"twin": 2, "wind": 1}]


def handmade(root, yearly=YEARLY_PLANS, scheduled=SCHEDULED_PLANS, step=1, **settings):
    """Results up to the report. `scheduled` has the counts in service by year, or is None."""
    folder, horizon = write_years(root, yearly, step)
    aggregate(folder, horizon, ECONOMICS)
    write_parquet(NOTES.frame(), folder.case / "candidate_notes.parquet")
    for table in (*planned.SCHEDULE_TABLES, *planned.REASON_TABLES, AC_CHECK):
        put(root, table, [])
    for table in planned.SCHEDULE_OPERATION_TABLES:
        put(folder.schedule, table, [])
    outcome = dict.fromkeys(["present_cost", "lower_bound", "gap", "first_needed_cost", "seconds"])
    outcome |= {"status": "infeasible", "message": "The budget is too small."}
    if scheduled is not None:
        _write_schedule(folder, scheduled)
        outcome |= {
            "status": "solved",
            "message": "",
            "gap": 0.004321,
            "present_cost": PRESENT_COST,
        }
    put(root, planned.SCHEDULE_SUMMARY, [outcome])
    settings = {"economics": ECONOMICS, "schedule": Schedule(lead_time=1)} | settings
    return Results(folder, Study(case=root / "grid.m", horizon=horizon, **settings))


def put(folder, table, rows):
    write_parquet(table.frame(rows), folder / f"{table.name}.parquet")


def edit(path, year, **values):
    """Change one year's row of a stored table."""
    frame = pd.read_parquet(path)
    for column, value in values.items():
        frame.loc[frame.year == year, column] = value
    write_parquet(frame, path)


def rename(root, names):
    """Give buses, candidates and generators other names in every stored table."""
    for path in root.rglob("*.parquet"):
        frame = pd.read_parquet(path)
        text = frame.select_dtypes("string")
        write_parquet(frame.assign(**text.replace(names)), path)


def _write_schedule(folder, plans):
    scratch, horizon = write_years(folder.root.parent / "scratch", plans)
    for table, source in [(COSTS, SUMMARY), *((table, table) for table in OPERATION_TABLES)]:
        years = [scratch.year(year) / f"{source.name}.parquet" for year in horizon.years]
        put(folder.schedule, table, pd.concat(map(pd.read_parquet, years)))
    prices = [
        {"year": year, "block": block, "bus": bus, "price_per_mwh": 30 + extra * (block == "peak")}
        for year in horizon.years
        for block in ("peak", "rest")
        for bus, extra in {"a": 0, "b": 87.6, "c": 876}.items()
    ]
    put(folder.schedule, PRICES, prices)
    put(folder.schedule, SHEDDING, [])

    added = [
        {"year": year, "decide_by": year - 1, "cost": COST[name], "id": name, "number": number}
        for year, before, plan in zip(horizon.years, [{}, *plans], plans, strict=False)
        for name, count in plan.items()
        for number in range(before.get(name, 0) + 1, count + 1)
    ]
    circuits = [
        row
        | {"candidate": row["id"], "circuit": row["number"], "kind": "new line"}
        | dict(zip(("from_bus", "to_bus"), ENDS[row["id"]], strict=True))
        for row in added
        if row["id"] in ENDS
    ]
    units = [
        row | {"generator": "wind", "unit": row["number"], "bus": "a", "max_mw": 20}
        for row in added
        if row["id"] == "wind"
    ]
    compared = [
        {"plan": "schedule", "present_cost": PRESENT_COST, "first_shedding_year": None},
        {"plan": "do nothing", "present_cost": PRESENT_COST + 2e6, "first_shedding_year": 2032},
    ]
    totals = {"investment_cost": 0, "shed_mwh": 0}
    put(folder.root, planned.COMPARISON_SUMMARY, [plan | totals for plan in compared])
    put(folder.root, planned.SCHEDULE, circuits)
    put(folder.root, planned.SCHEDULE_UNITS, units)
    put(folder.root, planned.BENEFITS, [b for row in added for b in _benefits(row, horizon.years)])


def _benefits(added, years):
    """It saves its annuity in its first year, twice that in the next, and so on."""
    annuity = 1.25 * added["cost"]
    for ratio, year in enumerate(range(added["year"], years[-1] + 1), start=1):
        yield {
            "asset": "circuit" if added["id"] in ENDS else "unit",
            "id": added["id"],
            "number": added["number"],
            "year": year,
            "saved_cost": ratio * annuity,
            "saved_shed_mwh": 10 * ratio,
            "annual_cost": annuity,
            "benefit_cost_ratio": ratio,
            "relieves": "a–b" if ratio > 1 else "",
            "outage": "",
        }
