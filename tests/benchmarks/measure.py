"""One measurement, given as JSON, in a process of its own so that its peak memory is its own.

It runs on whichever gridhorizon is on the path: this one, or the first release.
"""

import json
import resource
import runpy
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from gridhorizon.config.settings import Policy, Security, Solver
from gridhorizon.config.studies import load_studies
from gridhorizon.demand.projection import project
from gridhorizon.ingest.job import read_study
from gridhorizon.model.problem import year_problem
from gridhorizon.solve.year import solve

try:
    from gridhorizon.opf.solver import OpfSolver
    from gridhorizon.schema.case import CANDIDATES, LOAD_CURVE
except ImportError:  # the first release's names
    from gridhorizon.model.pricing import Pricer as OpfSolver
    from gridhorizon.store.case import CANDIDATES, LOAD_CURVE

    OpfSolver.dispatch = OpfSolver.operate

PYPSA_HOURS = 744


def hourly(case):
    """8,760 different loads along the case's own curve."""
    hours, load = case.load_curve["hours"], case.load_curve["load"]
    share = np.interp(np.arange(8760), [0, *(hours.cumsum() - hours / 2)[1:], 8760], [*load, 0.38])
    curve = LOAD_CURVE.frame({"block": range(8760), "hours": 1, "load": share})
    return replace(case, load_curve=curve)


def with_upgrades(case):
    """Every line may be made half as strong again, for a third of the cost of another."""
    lines, offered = case.lines, case.candidates
    usual = offered.groupby(["from_bus", "to_bus"])["cost"].first()
    cost = lines.join(usual, on=["from_bus", "to_bus"])["cost"].fillna(usual.median())
    upgrades = lines.assign(candidate="up " + lines["line"], replaces=lines["line"], cost=cost / 3)
    upgrades = upgrades.assign(rating_mw=1.5 * lines["rating_mw"], max_circuits=lines["circuits"])
    return replace(
        case, candidates=pd.concat([offered, CANDIDATES.frame(upgrades)], ignore_index=True)
    )


def with_more_stores(case, times):
    """Each store is split into so many unlike ones, at the buses that follow its own."""
    stores, buses = case.storage, case.buses["bus"].to_numpy()
    place = pd.Index(buses).get_indexer(stores["bus"])
    parts = [
        stores.assign(
            storage=stores["storage"] + f" {n}",
            bus=buses[(place + n) % len(buses)],
            energy_mwh=stores["energy_mwh"] * (1 + n / times) / times,
            **{name: stores[name] / times for name in ("max_mw", "charge_mw", "build_cost")},
        )
        for n in range(times)
    ]
    return replace(case, storage=pd.concat(parts, ignore_index=True))


def with_more_events(case, times):
    """Each event also happens together with each of the next few in its list."""
    events = case.contingencies
    number = pd.Series(pd.factorize(events["contingency"])[0], events.index)
    pairs = [
        events.assign(contingency=((number - shift) % number.nunique()).astype(str) + f"+{step}")
        for step in range(1, times)
        for shift in (0, step)
    ]
    return replace(case, contingencies=pd.concat([events, *pairs], ignore_index=True))


def with_proposals(case, study):
    from gridhorizon.ingest.findings import Findings
    from gridhorizon.propose.proposals import proposed_candidates
    from gridhorizon.solve.study import StudyYears

    years, encoding = StudyYears.of(case, study), study.import_.encoding
    found = proposed_candidates(years, study.horizon, study.proposals, Findings(), encoding, [])
    return replace(case, candidates=found[CANDIDATES.frame().columns])


def read(run):
    study = load_studies(Path(run["file"])).studies[run["study"]]
    if run["cycle"]:
        study = study.model_copy(
            update={"demand": study.demand.model_copy(update={"cycle": run["cycle"]})}
        )
    case, year = read_study(study), run["year"] or study.horizon.years[-1]
    if hasattr(case, "storage") and run["stores"] != 1:
        none = replace(case, storage=case.storage[:0])
        case = with_more_stores(case, run["stores"]) if run["stores"] else none
    if run["events"] > 1:
        case = with_more_events(case, run["events"])
    if case.candidates.empty and run["task"] != "peak_hour":
        case = with_proposals(case, study)
    case = with_upgrades(case) if run["upgrades"] else case
    case = hourly(case) if run["hourly"] else case
    return study, case, year, project(case, year, study.horizon.base_year, study.demand)


def problem_of(run):
    study, case, year, demand_mw = read(run)
    policy = study.policy if run["policy"] else Policy()
    return year_problem(case, demand_mw, year, study.economics, security_of(run), policy)


def security_of(run):
    asked = {name: run[name] for name in ("contingencies", "generators", "redispatch")}
    return Security(**{name: asked[name] for name in asked if name in Security.model_fields})


def peak_hour(run):
    """Timed from the case's tables, so with the building of the model."""
    study, case, year, demand_mw = read(run)
    case, start_s = (
        replace(case, load_curve=case.load_curve[:1].assign(hours=1.0)),
        time.monotonic(),
    )
    problem = year_problem(case, demand_mw[:1], year, study.economics, security_of(run))
    cost = OpfSolver(problem).dispatch(problem.nothing_built).operating_cost
    return {"cost": cost, "seconds": time.monotonic() - start_s}


def pypsa_secure(run):
    scigrid = runpy.run_path(Path(__file__).with_name("scigrid.py"))
    cost, seconds = scigrid["pypsa_secure"](scigrid["one_hour"]())
    return {"cost": cost, "seconds": seconds}


def dispatch(run):
    problem, start_s = problem_of(run), time.monotonic()
    cost = OpfSolver(problem).dispatch(problem.nothing_built).operating_cost
    return {"cost": cost, "seconds": time.monotonic() - start_s}


def one_year(run):
    problem, start_s = problem_of(run), time.monotonic()
    solver = Solver(method=run["method"], gap=run["gap"], time_limit=run["time_limit"])
    solution = solve(problem, solver)
    return {
        "status": solution.status,
        "cost": solution.total_cost,
        "gap": solution.gap,
        "investment": problem.investment @ solution.plan,
        "seconds": time.monotonic() - start_s,
    }


def whole_study(run):
    """`gridhorizon run` on two cores."""
    file = Path(run["file"]).absolute()
    study = load_studies(file).studies[run["study"]].model_dump(mode="json", exclude_unset=True)
    study["horizon"]["step"] = run["step"]
    study["scenarios"] = {f"g{n}": {"demand": {"growth": g}} for n, g in enumerate(run["growths"])}
    if run["days"]:
        study["demand"]["days"] = run["days"]
    if run["shared"]:
        study["futures"] = {"common_until": 2032}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(run["keep"] or scratch)
        folder.mkdir(parents=True, exist_ok=True)
        if not run["stores"]:
            (folder / "none.csv").write_text("storage,bus,max_mw,energy_mwh\n")
            study["tables"] = {"storage": "none.csv"}
        (folder / "study.yaml").write_text(yaml.safe_dump({"studies": {"s": study}}))
        start_s = time.monotonic()
        command = [sys.executable, "-c", "from gridhorizon.cli import main; main()", "run"]
        subprocess.run([*command, "study.yaml", "--cores", "2"], cwd=folder, stdout=sys.stderr)
        seconds = time.monotonic() - start_s
        found = pd.read_parquet(folder / "results/s/schedule_summary.parquet").iloc[0]
        if run["shared"]:
            found = pd.read_parquet(folder / "results/s/futures/summary.parquet").iloc[0]
            found["present_cost"] = found.expected_cost
        if run["days"]:
            found["present_cost"] = cost_on_all_hours(folder)
    figures = {"status": "", "cost": found.present_cost, "gap": found.gap}
    return figures | {"seconds": seconds, "megabytes": float("nan")}  # jobs are not our children


def cost_on_all_hours(folder):
    study = load_studies(folder / "study.yaml").studies["s"]
    costs = pd.read_parquet(folder / "results/s/schedule/all_hours.parquet").set_index("year")
    return costs["total_cost"] @ pd.Series(study.horizon.discounts(study.economics.discount_rate))


def pypsa_plan(run):
    """PyPSA's `optimize` on the network file, with the year's loads. Its sizes are continuous."""
    import pypsa

    study = load_studies(Path(run["file"])).studies[run["study"]]
    network, years = pypsa.Network(study.case), study.horizon.years[-1] - study.horizon.base_year
    network.loads_t.p_set *= (1 + study.demand.growth) ** years
    start_s = time.monotonic()
    options = {"threads": 1, "output_flag": False, "time_limit": run["time_limit"]}
    _, outcome = network.optimize(solver_options=options)
    status = "solved" if outcome == "optimal" else "limit"
    return {"status": status, "seconds": time.monotonic() - start_s}


def pypsa_dispatch(run):
    """PyPSA's `optimize` on the year's first month, with its time scaled up to the year."""
    import pypsa

    study, case, _, demand_mw = read(run)
    curve, buses, lines, links = case.load_curve[:PYPSA_HOURS], case.buses, case.lines, case.links
    plants, network = case.generators[case.generators["build_cost"].isna()], pypsa.Network()
    network.set_snapshots(curve.index)

    def add(kind, ids, **columns):
        plain = {
            name: np.array(list(value)) if isinstance(value, pd.Series) else value
            for name, value in columns.items()
        }
        network.add(kind, list(ids), **plain)

    def ends(table):
        return {"bus0": table["from_bus"], "bus1": table["to_bus"]}

    shares = {
        row.generator: curve.get(row.profile, 1.0)
        for row in plants.fillna({"profile": ""}).itertuples()
    }
    load_mw = pd.DataFrame(demand_mw[:PYPSA_HOURS], columns=list(buses["bus"]))
    add("Bus", buses["bus"])
    add("Load", buses["bus"], bus=buses["bus"], p_set=load_mw)
    add(
        "Line",
        lines["line"],
        **ends(lines),
        x=lines["reactance_pu"] / 100,
        s_nom=lines["rating_mw"],
    )
    add("Link", links["link"], **ends(links), p_nom=links["max_mw"], p_min_pu=-1)
    costs = {"p_nom": plants["max_mw"], "marginal_cost": plants["cost_per_mwh"]}
    add("Generator", plants["generator"], bus=plants["bus"], **costs, p_max_pu=pd.DataFrame(shares))
    lost_load = {"p_nom": buses["demand_mw"], "marginal_cost": study.economics.value_of_lost_load}
    add("Generator", "shed " + buses["bus"], bus=buses["bus"], **lost_load)
    start_s = time.monotonic()
    network.optimize(solver_options={"threads": 1, "output_flag": False})
    return {"seconds": (time.monotonic() - start_s) * len(case.load_curve) / PYPSA_HOURS}


if __name__ == "__main__":
    run = json.loads(sys.argv[1])
    if run["warm_highs"]:
        from gridhorizon.lp import batch

        batch.solve_batch = runpy.run_path(Path(__file__).with_name("warm_highs.py"))["solve_batch"]
    figures = globals()[run["task"]](run)
    kilobytes = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print("\n" + json.dumps({"megabytes": kilobytes / 1024} | figures))
