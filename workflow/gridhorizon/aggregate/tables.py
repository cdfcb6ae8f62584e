"""The tables that sum up the yearly plans, in the study's folder and as CSV in `tables/`."""

from gridhorizon.schema.case import ENDS
from gridhorizon.schema.corridors import EQUIPMENT
from gridhorizon.schema.schedule_tables import CHOICE, CIRCUIT, KIND, NEW_STORE
from gridhorizon.schema.table import Column, Table, optional
from gridhorizon.schema.year_tables import (
    BUILDS,
    BUS,
    CANDIDATE,
    EXEMPT,
    FIRMNESS,
    FUEL,
    GENERATION,
    GENERATOR,
    OUTAGES,
    STORAGE_USE,
    SUMMARY,
    YEAR,
)

_NEED = (
    Column("first_year", "int64", "The first solved year whose own plan holds it"),
    Column("stays", "bool", "Whether every later year's plan holds it; infeasible years have none"),
    Column("dropped_in", "Int64", "The first later year whose plan does without it"),
    Column("cost", "float64", "Its investment"),
)

FIRST_YEAR_NEEDED = Table(
    "first_year_needed",
    "circuit",
    (
        CANDIDATE,
        *ENDS,
        CIRCUIT,
        KIND,
        *_NEED,
        Column("peak_flow_mw", "float64", "Its greatest flow, either way, in its first year"),
        EQUIPMENT,
        *CHOICE,
        *FIRMNESS,
    ),
)
FIRST_YEAR_UNITS = Table(
    "first_year_units",
    "new generating unit",
    (
        GENERATOR,
        BUS,
        Column("unit", "int64", "Which of the generator's units, from 1"),
        FUEL,
        Column("max_mw", "float64", "Its size"),
        *_NEED,
    ),
)
FIRST_YEAR_STORAGE = Table(
    "first_year_storage", "new storage unit", (*NEW_STORE, *_NEED), newer=True
)
FIRST_YEAR_PRODUCING = Table(
    "first_year_producing",
    "generator",
    (
        GENERATOR,
        BUS,
        FUEL,
        Column("max_mw", "float64", "Its greatest possible output (of each unit built)"),
        Column("first_year", "Int64", "The first year in which it produces; empty if none"),
        Column("first_peak_mw", "float64", "Its greatest output in that year"),
        Column("final_peak_mw", "float64", "Its greatest output in the last year that has a plan"),
    ),
)
FINAL_CIRCUITS = Table(
    "final_circuits",
    "candidate built in the last year that has a plan",
    (
        *BUILDS.columns,
        KIND,
        Column("peak_flow_mw", "float64", "The greatest flow, either way, on one of its circuits"),
        Column("loading", "float64", "That flow over the rating; empty if unrated"),
        Column("cost", "float64", "Investment for all its circuits"),
        EQUIPMENT,
    ),
)
OUTPUT_BY_BUS = Table(
    "output_by_bus",
    "year and bus with a generator",
    (
        YEAR,
        BUS,
        Column("fossil_peak_mw", "float64", "The sum of its fossil generators' greatest outputs"),
        Column("renewable_peak_mw", "float64", "The same for its renewable generators"),
        Column("fossil_mwh", "float64", "Fossil energy"),
        Column("renewable_mwh", "float64", "Renewable energy"),
    ),
)
YEARLY_COSTS = Table(
    "yearly_costs",
    "year",
    (
        YEAR,
        Column("annual_investment_cost", "float64", "The annuities of all that is built"),
        Column("operating_cost", "float64", "As in `summary`"),
        Column("total_cost", "float64", "Their sum with `upkeep_cost`, undiscounted"),
        Column("weight", "float64", "Present value of 1 a year, until the next solved year"),
        Column("discounted_cost", "float64", "`weight` × `total_cost`"),
        optional("upkeep_cost", "float64", "As in `summary`", 0),
    ),
)
SOLVE_TIMES = Table(
    "solve_times",
    "year",
    tuple(c for c in SUMMARY.columns if c.name in ("year", "status", "gap", "seconds")),
)

# Every year's rows, one after another.
GATHERED_TABLES = (SUMMARY, BUILDS, GENERATION, STORAGE_USE, OUTAGES, EXEMPT)
AGGREGATE_TABLES = (
    *GATHERED_TABLES,
    FIRST_YEAR_NEEDED,
    FIRST_YEAR_UNITS,
    FIRST_YEAR_STORAGE,
    FIRST_YEAR_PRODUCING,
    FINAL_CIRCUITS,
    OUTPUT_BY_BUS,
    YEARLY_COSTS,
    SOLVE_TIMES,
)
