"""A network's snapshots, years, CO2 limit and extendable assets, as the case's tables."""

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Economics
from gridhorizon.errors import InputError
from tests.formats.cases import noted, warned
from tests.formats.networks import as_case, quiet, two_towns, with_periods

pytestmark = quiet


def test_snapshots_become_a_year(tmp_path):
    grid = two_towns(weights=[1, 0, 3])
    grid.loads_t.p_set["d"] = [100.0, 999, 50]
    grid.add("Load", "export", bus="a", p_set=[-20, 0, 10])
    grid.add("Generator", "wind", bus="a", p_nom=10, p_max_pu=[0.5, 0, 1.25])
    grid.add("Generator", "twin", bus="b", p_nom=20, p_max_pu=[0.5, 0, 1.25])
    grid.lines_t.s_max_pu["l"] = [1.2, 1, 0.7]
    case = as_case(grid, tmp_path)
    curve = case.load_curve
    assert curve[["hours", "load"]].to_numpy().tolist() == [[2190, 1], [6570, 0.75]]
    assert noted(case, "4 hours are scaled by 2,190") and warned(case, "no weight", "(id 1)")
    demand_mw = curve[case.buses.load_profile].to_numpy() * case.buses.demand_mw.to_numpy()
    assert demand_mw.tolist() == [[-20, 100], [10, 50]]
    plants = case.generators[2:]
    available_mw = curve[plants.profile].to_numpy() * plants.max_mw.to_numpy()
    assert available_mw.tolist() == [[5, 10], [12.5, 25]] and plants.profile.nunique() == 1
    assert (curve[case.lines.rating_profile[0]] * case.lines.rating_mw[0]).tolist() == [48, 28]


def test_a_lone_snapshot_is_a_peak_unless_it_has_a_length(tmp_path):
    assert as_case(two_towns(weights=[1]), tmp_path).load_curve.empty
    assert as_case(two_towns(weights=[8784]), tmp_path).load_curve.hours.tolist() == [8784]


def test_a_gap_in_a_series_and_a_negative_weight_are_refused(tmp_path):
    with pytest.raises(InputError, match="weights should be hours"):
        as_case(two_towns(weights=[5, -1]), tmp_path)
    grid = two_towns()
    grid.generators_t.p_max_pu["dear"] = [1, np.nan]
    with pytest.raises(InputError, match="`generators` dear lacks a value of `p_max_pu`"):
        as_case(grid, tmp_path)


def test_a_study_with_its_own_curve_gets_the_peak_alone(tmp_path):
    grid = two_towns()
    grid.loads_t.p_set["d"] = [60.0, 100]
    grid.generators_t.p_max_pu["cheap"] = [1, 0.25]
    grid.generators["p_nom_extendable"] = grid.lines["s_nom_extendable"] = True
    grid.lines["build_year"] = 2040
    grid.add("GlobalConstraint", "co2", sense="<=", constant=5)
    case = as_case(grid, tmp_path, has_study_curve=True)
    assert case.buses.demand_mw.tolist() == [0, 100]
    assert case.generators.max_mw.tolist() == [50, 200]
    assert case.load_curve.empty and case.candidates.empty and case.limits.empty
    assert case.lines.first_year.isna().all() and case.generators.profile.isna().all()
    assert warned(case, "CO2", "(id co2)") and warned(case, "`build_year`", "(id l)")


def test_build_years_and_lifetimes(tmp_path):
    grid = two_towns()
    grid.generators[["build_year", "lifetime"]] = [[2000, 30.5], [0, 25]]
    grid.lines[["build_year", "lifetime"]] = [[2030, 40]]
    case = as_case(grid, tmp_path)
    years = pd.concat([case.generators, case.lines])[["first_year", "last_year"]]
    assert years.fillna(0).to_numpy().tolist() == [[2000, 2030], [0, 0], [2030, 2069]]


def test_the_first_period_serves_and_the_others_are_named(tmp_path):
    grid = with_periods(two_towns(), [2024, 2040])
    grid.investment_period_weightings["years"] = [16, 10]
    grid.loads_t.p_set["d"] = [100.0, 50, 300, 150]
    grid.add("Link", "later", bus0="a", bus1="b", p_nom=5, build_year=2040)
    caps = {"sense": "<=", "constant": [1600, 10, 5], "investment_period": [2024, 2040, np.nan]}
    grid.add("GlobalConstraint", ["first", "second", "budget"], **caps)
    case = as_case(grid, tmp_path)
    assert case.buses.demand_mw.sum() == 100 and case.load_curve.load.tolist() == [1, 0.5]
    assert case.limits.to_numpy().tolist() == [["co2_cap", 100]] and case.links.empty
    assert warned(case, "later periods", "(id d)") and warned(case, "`build_year`", "(id later)")
    assert warned(case, "not modelled", "(ids second, budget)")


def test_extendable_plants_become_whole_units(tmp_path):
    grid = two_towns(weights=[1095, 1095])
    sizes = {"p_nom": [0, 10, 0], "p_nom_max": [12, 45, np.inf], "p_nom_mod": [0, 10, 0]}
    prices = {"capital_cost": 7, "overnight_cost": [np.nan, np.nan, 800], "discount_rate": 0}
    names = ["fits", "modular", "open"]
    grid.add("Generator", names, bus="b", p_nom_extendable=True, lifetime=20, **sizes, **prices)
    plants = as_case(grid, tmp_path).generators[2:]
    assert plants[["generator", "max_mw", "max_units"]].to_numpy().tolist() == [
        ["modular", 10, 1],
        ["fits", 4, 3],
        ["modular new", 10, 3],
        ["open", 5, 200],
    ]
    yearly = plants.build_cost * Economics().annuity
    np.testing.assert_allclose(yearly, [np.nan, 4 * 7 * 4, 10 * 7 * 4, 5 * 800 / 20])


def test_extendable_lines_become_circuits(tmp_path):
    grid = two_towns()
    grid.lines["s_nom_extendable"] = True
    grid.lines[["s_nom_max", "capital_cost"]] = [[100.0, 3.0]]
    planned = {"s_nom_extendable": True, "s_nom_mod": 70, "s_max_pu": 0.5, "build_year": 2030}
    grid.add("Line", "planned", bus0="a", bus1="b", x=20, s_nom_max=150, **planned)
    grid.add("Transformer", "t", bus0="a", bus1="b", x=0.1, s_nom_extendable=True)
    case = as_case(grid, tmp_path)
    assert warned(case, "no circuit to copy", "(id t)") and not warned(case, "offered", "(id t)")
    offered = case.candidates
    assert case.lines.line.tolist() == ["l"] and offered.candidate.tolist() == ["l new", "planned"]
    np.testing.assert_allclose(
        offered[["rating_mw", "reactance_pu", "max_circuits"]],
        [[30, 0.1 * 40 / 30, 2], [35, 0.2, 2]],
    )
    assert offered.cost[0] * Economics().annuity == pytest.approx(30 * 3)
    assert offered.first_year[1] == 2030
