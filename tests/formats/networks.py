"""Small PyPSA networks, and what a year of them costs in PyPSA and here."""

import numpy as np
import pandas as pd
import pytest

import gridhorizon
from gridhorizon.config.settings import Study
from tests.formats.cases import read

pypsa = pytest.importorskip("pypsa")
pypsa.options.general.allow_network_requests = False
quiet = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def two_towns(weights=(4380, 4380), line_mw=40):
    """`cheap` at 10 is across the line `l` from the load of 100 MW, and `dear` at 50 beside it."""
    grid = pypsa.Network(snapshots=range(len(weights)))
    grid.snapshot_weightings = pd.Series(weights, grid.snapshots, dtype=float)
    grid.add("Bus", ["a", "b"], v_nom=100)
    grid.add("Generator", ["cheap", "dear"], bus=["a", "b"], p_nom=200, marginal_cost=[10, 50])
    grid.add("Load", "d", bus="b", p_set=100)
    grid.add("Line", "l", bus0="a", bus1="b", x=10, s_nom=line_mw)
    return grid


def with_periods(grid, periods):
    grid.set_investment_periods(periods)
    return grid


def random_network(seed):
    """A meshed grid with series of every kind that is followed, and a CO2 limit that may bind."""
    rng = np.random.default_rng(seed)
    count, steps = rng.integers(3, 6), rng.integers(2, 7)
    grid = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=steps, freq="3h"))
    grid.snapshot_weightings = pd.Series(rng.uniform(1, 9, steps), grid.snapshots)
    buses = [f"bus {number}" for number in range(count)]

    def series(low, high):
        return rng.uniform(low, high, steps) if rng.random() < 0.7 else rng.uniform(low, high)

    grid.add("Carrier", ["coal", "gas", "wind"], co2_emissions=[0.34, 0.2, 0])
    grid.add("Bus", buses, v_nom=220)
    for number, bus in enumerate(buses):
        line = {"x": rng.uniform(5, 50), "s_nom": rng.uniform(30, 90), "s_max_pu": series(0.5, 1.3)}
        grid.add("Line", f"line {number}", bus0=bus, bus1=buses[number - 1], **line)
        grid.add("Load", f"town {number}", bus=bus, p_set=series(20, 120))
        grid.add("Load", f"roofs {number}", bus=bus, p_set=series(-20, 0) * (number % 2))
        gas = {"carrier": "gas", "efficiency": 0.5, "marginal_cost": rng.uniform(60, 90)}
        grid.add("Generator", f"gas {number}", bus=bus, p_nom=150, **gas)
    for number, bus in enumerate(rng.choice(buses, 2).tolist()):
        wind = {"carrier": "wind", "p_max_pu": series(0, 1.1), "marginal_cost": number}
        grid.add("Generator", f"wind {number}", bus=bus, p_nom=rng.uniform(50, 200), **wind)
    coal = {"carrier": "coal", "efficiency": 0.35, "marginal_cost": 20}
    grid.add("Generator", "coal", bus=buses[0], p_nom=400, **coal)
    grid.add("Generator", "mill", bus=buses[0], p_nom=20, marginal_cost=99, p_set=series(0, 10))
    shifter = {"x": 0.1, "s_nom": 60, "tap_ratio": 1.05, "s_max_pu": series(0.5, 1)}
    grid.add("Transformer", "t", bus0=buses[0], bus1=buses[2], **shifter)
    grid.add(
        "Link", "cable", bus0=buses[0], bus1=buses[1], p_nom=50, efficiency=rng.uniform(0.8, 1)
    )
    if seed % 2:
        load_mw = grid.get_switchable_as_dense("Load", "p_set").clip(lower=0).sum(axis=1)
        all_gas_t = 0.4 * load_mw @ grid.snapshot_weightings.generators
        grid.add("GlobalConstraint", "co2", sense="<=", constant=all_gas_t)
    return grid


def saved(grid, folder, name="grid.nc"):
    path = folder / name
    (grid.export_to_netcdf if path.suffix else grid.export_to_csv_folder)(path)
    return path


def as_case(grid, folder, **options):
    return read(saved(grid, folder), **options)


def pypsas_cost(grid):
    """Of a year."""
    options = {"log_to_console": False, "threads": 1, "mip_rel_gap": 0}
    status = grid.optimize(include_objective_constant=False, **options)
    assert status == ("ok", "optimal")
    return grid.objective * 8760 / grid.snapshot_weightings.objective.sum()


def solved(path, year=2024, **settings):
    plain = {"case": path, "candidates": "none", "demand": {"growth": 0}, "solver": {"gap": 0}}
    return gridhorizon.solve_year(Study.model_validate(plain | settings), year)


def our_cost(path, year=2024, **settings):
    return solved(path, year, **settings)["summary"].total_cost.item()
