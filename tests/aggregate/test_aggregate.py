import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridhorizon.aggregate.job import aggregate
from gridhorizon.aggregate.need import first_needed
from gridhorizon.aggregate.tables import AGGREGATE_TABLES
from tests.aggregate.handmade import ECONOMICS, write_years

PLANS = [
    {},
    {"twin": 1, "cut": 1},
    None,
    {"twin": 2, "wind": 2},
    {"twin": 2, "cut": 1, "wind": 1},
]


def aggregated(root, plans, step=1):
    folder, horizon = write_years(root, plans, step)
    aggregate(folder, horizon, ECONOMICS)
    return {t.name: pd.read_parquet(root / f"{t.name}.parquet") for t in AGGREGATE_TABLES}


def rows(frame, *columns):
    chosen = frame[list(columns)].astype(object)
    return [tuple(row) for row in chosen.where(chosen.notna(), None).to_numpy()]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return aggregated(tmp_path_factory.mktemp("results") / "growth=7 %", PLANS)


def test_first_year_needed_flags_a_drop_but_not_an_infeasible_year(tables):
    columns = ("candidate", "circuit", "kind", "first_year", "stays", "dropped_in", "peak_flow_mw")
    assert rows(tables["first_year_needed"], *columns) == [
        ("twin", 1, "new line", 2031, True, None, 21),
        ("cut", 1, "new corridor", 2031, False, 2033, 21),
        ("twin", 2, "new line", 2033, True, None, 23),
    ]


def test_final_circuits_carry_the_flow_of_one_circuit_and_the_cost_of_all(tables):
    columns = ("year", "candidate", "circuits", "peak_flow_mw", "loading", "cost")
    assert rows(tables["final_circuits"], *columns) == [
        (2034, "twin", 2, 24, 0.48, 200),
        (2034, "cut", 1, 24, 0.48, 40),
    ]


def test_final_circuits_fall_back_on_the_last_year_with_a_plan(tmp_path):
    final = aggregated(tmp_path, [{"cut": 1}, None])["final_circuits"]
    assert rows(final, "year", "candidate") == [(2030, "cut")]


def test_each_new_unit_has_its_own_first_year(tables):
    assert rows(tables["first_year_units"], "generator", "unit", "first_year", "dropped_in") == [
        ("wind", 1, 2033, None),
        ("wind", 2, 2033, 2034),
    ]


def test_a_generator_starts_in_the_first_year_that_it_produces(tables):
    assert rows(tables["first_year_producing"], "generator", "first_year", "first_peak_mw") == [
        ("coal", 2030, 90),
        ("gas", 2031, 10),
        ("spare", None, None),
        ("wind", 2033, 40),
    ]


def test_output_is_summed_by_bus_and_kind(tables):
    output = tables["output_by_bus"].set_index(["year", "bus"])
    assert output.loc[(2033, "a")].tolist() == [120, 40, 12_000, 4_000]
    assert 2032 not in output.index


def test_a_solved_year_is_discounted_for_the_years_it_stands_for(tmp_path):
    costs = aggregated(tmp_path, [{}, {"cut": 1}, {"cut": 2}], step=2)["yearly_costs"]
    assert costs.annual_investment_cost.tolist() == pytest.approx([0, 50, 100])
    assert costs.discounted_cost.tolist() == pytest.approx(
        [1000 * 1.8, 1050 * (0.64 + 0.512), 1100 * 0.4096]
    )


@pytest.mark.parametrize("plans", [PLANS, [{}], [None, None]], ids=["full", "bare", "infeasible"])
def test_every_table_has_its_declared_columns_in_both_formats(tmp_path, plans):
    tables = aggregated(tmp_path / "growth=7", plans)
    for table in AGGREGATE_TABLES:
        declared = {column.name: column.dtype for column in table.columns}
        assert tables[table.name].dtypes.astype(str).to_dict() == declared
        text = pd.read_csv(tmp_path / "growth=7" / "tables" / f"{table.name}.csv")
        assert (list(text), len(text)) == (list(declared), len(tables[table.name]))
    assert len(tables["summary"]) == len(plans)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.dictionaries(st.integers(2030, 2040), st.integers(0, 3), min_size=1))
def test_circuits_needed_by_a_year_are_the_most_that_any_plan_so_far_held(counts):
    years = sorted(counts)
    built = pd.DataFrame({"year": years, "id": "x", "n": [counts[year] for year in years]})
    need = first_needed(built[built.n > 0], "id", "n", years)
    for year in years:
        assert (need.first_year <= year).sum() == max(counts[y] for y in years if y <= year)
    for row in need.itertuples():
        assert row.stays == (min(counts[y] for y in years if y >= row.first_year) >= row.number)
