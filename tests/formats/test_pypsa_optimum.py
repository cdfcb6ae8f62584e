"""A year's cost, from the file to the solved year, against PyPSA's `optimize`."""

import pytest

from tests.formats.networks import (
    our_cost,
    pypsas_cost,
    quiet,
    random_network,
    saved,
    solved,
    two_towns,
    with_periods,
)
from tests.outside import outside_data
from tests.stages import sweep

pytestmark = quiet
SEEDS = sweep(range(20), 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_networks_with_series(tmp_path, seed):
    grid = random_network(seed)
    path = saved(grid, tmp_path, "folder" if seed % 3 == 2 else "grid.nc")
    assert our_cost(path) == pytest.approx(pypsas_cost(grid), rel=1e-7)


@pytest.mark.slow
def test_modules_are_built_as_in_pypsa(tmp_path):
    grid = two_towns(weights=[2, 4])
    wind = {"p_nom_extendable": True, "p_nom_mod": 25, "p_max_pu": [0.9, 0.4], "capital_cost": 70}
    grid.add("Generator", "wind", bus="b", **wind)
    ours = our_cost(saved(grid, tmp_path))
    assert ours == pytest.approx(pypsas_cost(grid))
    assert grid.generators.p_nom_opt["wind"] > 0


@pytest.mark.parametrize(("year", "hourly_cost"), [(2024, 40 * 10 + 60 * 50), (2040, 1800)])
@pytest.mark.slow
def test_a_line_serves_from_its_build_year(tmp_path, year, hourly_cost):
    grid = with_periods(two_towns(), [2024, 2040])
    grid.add("Line", "future", bus0="a", bus1="b", x=10, s_nom=40, build_year=2040)
    assert our_cost(saved(grid, tmp_path), year) == pytest.approx(8760 * hourly_cost)


def test_scigrid_without_storage_costs_what_it_does_in_pypsa(tmp_path):
    path = outside_data("systems/pypsa/scigrid-de.nc")
    (none := tmp_path / "storage.csv").write_text("storage,bus,max_mw,energy_mwh\n")
    assert our_cost(path, tables={"storage": none}) == pytest.approx(365 * 6_948_581.27, rel=1e-8)


@pytest.mark.slow
def test_the_co2_limit_of_pypsas_meshed_example_is_met():
    path = outside_data("systems/pypsa/ac-dc-meshed.nc")
    summary = solved(path, candidates=None, solver={"gap": 0.01})["summary"]
    assert 0 < summary.co2_t.item() <= 1000 * 876 * (1 + 1e-6)
