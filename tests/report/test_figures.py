import numpy as np
import pytest

from gridhorizon.report.figures import costs, demand
from gridhorizon.report.files import FIGURES, drawing
from gridhorizon.schema.case import BUSES, HOURS, LOAD_CURVE
from gridhorizon.schema.futures_tables import REGRET
from gridhorizon.schema.year_tables import HARDEST_WEEK
from tests.report.handmade import handmade, put


def test_every_axis_is_labelled(tmp_path):
    results = handmade(tmp_path / "s", futures={"common_until": 2031})
    hours = dict.fromkeys(HARDEST_WEEK.frame(), 1) | {"year": results.years[-1], "stored_mwh": 0}
    put(results.folder.schedule, HARDEST_WEEK, [hours])
    regret = {"plan": "wait", "scenario": "s", "regret_least": 1, "regret_most": 2}
    put(results.folder.futures, REGRET, [dict.fromkeys(REGRET.frame(), 1) | regret])
    for name in FIGURES:
        panels = drawing(name)(results).axes
        assert panels, name
        assert all(axes.get_xlabel() and axes.get_ylabel() for axes in panels), name


def test_the_discounted_line_weighs_each_year_against_the_base_year(tmp_path):
    figure = costs.cost_by_year(handmade(tmp_path / "s", [{}, {}, {"cut": 1}], None))
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx([1000, 800, 0.64 * 1050])


@pytest.mark.parametrize(("size", "named"), [(200, True), (2000, False)])
def test_demand_is_drawn_for_every_bus_and_named_while_there_is_room(tmp_path, size, named):
    results = handmade(tmp_path / "s")
    names = [f"bus{number}" for number in range(size)]
    put(results.folder.case, BUSES, {"bus": names, "demand_mw": 10})
    panels = demand.demand_by_bus(results).axes
    drawn_mw = [
        np.sum([axes.patches[i].get_data().values.sum() for axes in panels]) for i in (0, 1)
    ]
    assert drawn_mw == pytest.approx([10 * size, 10 * size * 1.04**3])
    labels = [label.get_text() for axes in panels for label in axes.get_xticklabels()]
    assert (labels == names) == named


def test_the_duration_curve_follows_each_buss_profile_and_shows_blocks_over_hours(tmp_path):
    results = handmade(tmp_path / "s")
    buses = {"bus": ["b", "c"], "demand_mw": [60, 40], "load_profile": [None, "night"]}
    put(results.folder.case, BUSES, buses)
    hours = {"block": ["1", "2"], "hours": [760, 8000], "load": [0.5, 1], "night": [1, 0.5]}
    put(results.folder.case, HOURS, hours)
    put(results.folder.case, LOAD_CURVE, [{"block": "1", "hours": 8760, "load": 0.9, "night": 0.6}])
    hourly, blocks = demand.load_duration(results).axes[0].lines
    assert hourly.get_xydata().tolist() == [[0, 80], [8000, 70], [8760, 70]]
    assert blocks.get_ydata() == pytest.approx([78, 78])
