from gridhorizon.schema.case import GENERATORS, LOAD_CURVE
from gridhorizon.schema.generators import availability, capacity_mw, in_service

UNITS = GENERATORS.frame(
    {
        "generator": ["always", "wind"],
        **{"bus": "a", "max_mw": 1, "cost_per_mwh": 0},
        **{"first_year": [None, 2030], "last_year": [None, 2031], "profile": [None, "wind"]},
    }
)


def test_a_generator_runs_in_both_its_first_and_its_last_year():
    running = [in_service(UNITS, year).tolist() for year in range(2029, 2033)]
    assert running == [[True, False], [True, True], [True, True], [True, False]]


def test_a_generator_without_a_profile_is_available_in_full():
    curve = LOAD_CURVE.frame({"block": [1, 2], "hours": 4380, "load": 1, "wind": [0.2, 0]})
    assert availability(UNITS, curve).tolist() == [[1, 0.2], [1, 0]]


def test_max_units_counts_only_for_a_candidate():
    assert capacity_mw(UNITS.assign(max_units=[0, 3], build_cost=[None, 5])).tolist() == [1, 3]
