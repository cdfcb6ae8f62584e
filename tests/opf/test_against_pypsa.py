"""Fixed plans of upgrades, dynamic ratings, DC links and shifters, priced by PyPSA too."""

import numpy as np
import pytest

from gridhorizon.config.settings import Economics
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.opf.tables import by_block
from gridhorizon.schema.year_tables import FLOWS
from tests.benchmarks import scigrid
from tests.grids import branch, demand_of, generator, make_case
from tests.outside import outside_data
from tests.stages import last_year_problem, load, sweep

pypsa = pytest.importorskip("pypsa")
RING = (1, 2), (2, 3), (3, 4), (4, 1), (1, 3)


def meshed(seed):
    rng = np.random.default_rng(seed)
    lines = [branch(*ends, rng.uniform(0.05, 0.3), rng.uniform(30, 60)) for ends in RING]
    options = [
        lines[0] | {"replaces": "1", "rating_mw": 90, "reactance_pu": 0.04},
        lines[3] | {"replaces": "4", "rating_profile": "air"},
        branch(1, 4, None, 15, technology="dc"),
        lines[4] | {"replaces": "5", "shift_range_deg": 3},
    ]
    plants = [
        generator(1, 500, 10),
        *(generator(bus, 200, rng.uniform(30, 90)) for bus in (2, 3, 4)),
    ]
    curve, air = [(1000, 1.0), (7760, 0.8)], rng.uniform(0.8, 1.5, 2)
    offered = [row | {"cost": 1} for row in options]
    return make_case(
        [0, *rng.uniform(70, 110, 3)], lines, plants, offered, curve, profiles={"air": air}
    )


def pypsa_cost(case, built, shifts_deg):
    """PyPSA's optimiser holds no shift, so a shifter is a line beside a fixed transfer."""
    grid, air = pypsa.Network(), case.load_curve["air"].to_numpy()
    grid.set_snapshots(range(2))
    grid.snapshot_weightings["objective"] = case.load_curve["hours"].to_numpy()
    for bus, load_mw in zip(case.buses["bus"], demand_of(case).T, strict=True):
        grid.add("Bus", bus)
        grid.add("Load", bus, bus=bus, p_set=load_mw)
    for row in case.generators.itertuples():
        grid.add(
            "Generator",
            row.generator,
            bus=row.bus,
            p_nom=row.max_mw,
            marginal_cost=row.cost_per_mwh,
        )
    kept = case.lines[~case.lines["line"].isin(built["replaces"])]
    for at, row in enumerate([*kept.itertuples(), *built.itertuples()]):
        ends = {"bus0": row.from_bus, "bus1": row.to_bus}
        if np.isnan(row.reactance_pu):
            grid.add("Link", str(at), **ends, p_nom=row.rating_mw, p_min_pu=-1)
        elif row.shift_range_deg:
            shifter, pushed_mw = (
                (str(at), row.rating_mw),
                -100 * np.radians(shifts_deg) / row.reactance_pu,
            )
            grid.add("Line", str(at), **ends, x=row.reactance_pu / 100, s_nom=1e4)
            grid.add("Link", str(at), **ends, p_nom=1e4, p_min_pu=-1, p_set=pushed_mw)
        else:
            share = air if isinstance(row.rating_profile, str) else 1
            grid.add(
                "Line",
                str(at),
                **ends,
                x=row.reactance_pu / 100,
                s_nom=row.rating_mw,
                s_max_pu=share,
            )
    model = grid.optimize.create_model(include_objective_constant=False)
    if built["shift_range_deg"].any():
        name, rating_mw = shifter
        flow = model["Line-s"].sel(name=name, drop=True) + model["Link-p"].sel(name=name, drop=True)
        model.add_constraints(flow <= rating_mw)
        model.add_constraints(flow >= -rating_mw)
    grid.optimize.solve_model(log_to_console=False)
    return grid.objective


@pytest.mark.parametrize("seed", sweep(range(8), 1))
def test_the_cost_is_pypsas_at_the_shifts_that_we_set(seed):
    case = meshed(seed)
    plan = np.random.default_rng(seed).integers(0, 2, 4) | (seed == 0)
    operation = OpfSolver(year_problem(case, demand_of(case), 2024, Economics())).dispatch(plan)
    shifts_deg = (
        next(by_block(case, operation, FLOWS)).frame(FLOWS)["shift_deg"].dropna().to_numpy()
    )
    cost = pypsa_cost(case, case.candidates[plan > 0], shifts_deg)
    assert operation.operating_cost == pytest.approx(cost, rel=1e-7)


@pytest.mark.exhaustive
def test_scigrid_under_every_outage_costs_pypsas_security_constrained_optimum(tmp_path):
    outside_data("systems/pypsa/scigrid-de.nc")
    study, case = load(scigrid.write_study(tmp_path), "scigrid")
    problem = last_year_problem(study, case, security=study.security)
    cost = OpfSolver(problem).dispatch(problem.nothing_built).operating_cost
    assert cost / 8760 == pytest.approx(scigrid.pypsa_secure(scigrid.one_hour())[0], rel=1e-8)
