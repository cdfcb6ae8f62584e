"""A three-bus study whose yearly results are made up, so that every sum can be done by eye."""

from gridhorizon.config.settings import Economics, Horizon
from gridhorizon.schema import case as inputs
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.year_tables import SOLVE_TABLES

# The annuity is 1.25, and a year weighs 0.8 of the one before.
ECONOMICS = Economics(discount_rate=0.25, lifetime=1)
ENDS = {"twin": ("b", "a"), "cut": ("a", "c")}
COST = {"twin": 100, "cut": 40, "wind": 8}

CASE = inputs.Case(
    buses=inputs.BUSES.frame({"bus": ["a", "b", "c"], "demand_mw": [0, 60, 40]}),
    lines=inputs.LINES.frame(
        {"line": ["1", "2"], "from_bus": ["a", "b"], "to_bus": ["b", "c"]}
        | {"reactance_pu": 0.1, "rating_mw": 50}
    ),
    candidates=inputs.CANDIDATES.frame(
        {"candidate": name, "from_bus": ends[0], "to_bus": ends[1], "cost": COST[name]}
        | {"reactance_pu": 0.1, "rating_mw": 50, "max_circuits": 3}
        for name, ends in ENDS.items()
    ),
    generators=inputs.GENERATORS.frame(
        {
            "generator": ["coal", "gas", "spare", "wind"],
            "bus": ["a", "a", "b", "a"],
            "kind": ["fossil", "fossil", "fossil", "renewable"],
            "max_mw": [100, 50, 10, 20],
            "cost_per_mwh": [30, 60, 90, 0],
            "build_cost": [None, None, None, COST["wind"]],
            "max_units": 3,
        }
    ),
    load_curve=inputs.LOAD_CURVE.frame(
        {"block": ["peak", "rest"], "hours": [760, 8000], "load": [1, 0.5]}
    ),
)


def write_years(root, plans, step=1):
    """Write one year from 2030 for each plan: counts by name, or None if it is infeasible."""
    folder = Folder(root)
    horizon = Horizon(base_year=2030, last_year=2030 + step * (len(plans) - 1), step=step)
    CASE.write(folder.case)
    for year, plan in zip(horizon.years, plans, strict=True):
        rows = _infeasible() if plan is None else _solved(year - 2030, plan)
        for table in SOLVE_TABLES:
            frame = table.frame([{"year": year} | row for row in rows.get(table.name, [])])
            write_parquet(frame, folder.year(year) / f"{table.name}.parquet")
    return folder, horizon


def _infeasible():
    empty = ["investment_cost", "operating_cost", "shed_mwh", "total_cost", "lower_bound", "gap"]
    known = {"status": "infeasible", "peak_mw": 100, "demand_mwh": 476_000, "seconds": 1}
    return {"summary": [dict.fromkeys(empty) | known]}


def _solved(age, plan):
    """A circuit carries 20 + `age` MW backwards at the peak; gas starts at age 1."""
    investment = sum(COST[name] * count for name, count in plan.items())
    total = 1.25 * investment + 1000
    summary = _infeasible()["summary"][0] | {"status": "solved", "shed_mwh": 0, "gap": 0}
    summary |= {"investment_cost": investment, "operating_cost": 1000}
    builds = [
        {"candidate": name, "from_bus": ends[0], "to_bus": ends[1], "circuits": plan[name]}
        for name, ends in ENDS.items()
        if name in plan
    ]
    flows = [
        {key: build[key] for key in ("from_bus", "to_bus", "circuits")}
        | {"block": block, "element": element, "id": build["candidate"]}
        | {"flow_mw": each_mw * build["circuits"], "loading": abs(each_mw) / 50}
        for build in builds
        # A line may share a candidate's id.
        for element, block, each_mw in [
            ("candidate", "peak", -20 - age),
            ("candidate", "rest", 5),
            ("line", "peak", 49),
        ]
    ]
    loading = [
        {key: flow[key] for key in ("element", "id", "from_bus", "to_bus", "circuits")}
        | {"peak_flow_mw": flow["flow_mw"], "peak_loading": flow["loading"], "full_hours": 0}
        for flow in flows
        if flow["block"] == "peak"
    ]
    peaks = {"coal": 90, "gas": 10 * age, "spare": 1e-9, "wind": 20 * plan.get("wind", 0)}
    generation = [
        {"generator": row.generator, "bus": row.bus, "kind": row.kind}
        | {"peak_mw": peaks[row.generator], "energy_mwh": 100 * peaks[row.generator]}
        | {"units": plan.get(row.generator, 0), "curtailed_mwh": 0, "co2_t": 0}
        for row in CASE.generators.itertuples()
    ]
    return {
        "summary": [summary | {"total_cost": total, "lower_bound": total}],
        "builds": builds,
        "flows": flows,
        "loading": loading,
        "generation": generation,
    }
