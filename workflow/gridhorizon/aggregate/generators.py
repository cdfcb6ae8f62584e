"""When generators and stores are first needed, and what each bus produces."""

import pandas as pd

from gridhorizon.aggregate.need import first_needed
from gridhorizon.aggregate.tables import FIRST_YEAR_PRODUCING, OUTPUT_BY_BUS
from gridhorizon.schema.case import Case
from gridhorizon.schema.table import Table

# Less than this is the solver's tolerance, not output.
PRODUCING_MW = 1e-4
_DESCRIPTION = ["generator", "bus", "kind", "max_mw"]


def first_year_units(
    table: Table, plants: pd.DataFrame, running: pd.DataFrame, planned_years: list[int]
) -> pd.DataFrame:
    """Of generators or of stores, from the `units` that are `running` in each year."""
    key = table.columns[0].name
    need = first_needed(running[running.units > 0], key, "units", planned_years)
    figures = plants[plants.columns.intersection([*_DESCRIPTION, key, "energy_mwh", "build_cost"])]
    rows = need.merge(figures, on=key)
    return table.frame(rows.rename(columns={"number": "unit", "build_cost": "cost"}))


def first_year_producing(
    case: Case, generation: pd.DataFrame, planned_years: list[int]
) -> pd.DataFrame:
    planned = generation[generation.year.isin(planned_years)].set_index("generator")
    first = planned[planned.peak_mw > PRODUCING_MW].groupby("generator").first()
    final = planned[planned.year.isin(planned_years[-1:])]
    rows = case.generators[_DESCRIPTION]
    return FIRST_YEAR_PRODUCING.frame(
        rows.assign(
            first_year=rows.generator.map(first.year),
            first_peak_mw=rows.generator.map(first.peak_mw),
            final_peak_mw=rows.generator.map(final.peak_mw),
        )
    )


def output_by_bus(generation: pd.DataFrame) -> pd.DataFrame:
    split = generation[["year", "bus"]].copy()
    for kind in ("fossil", "renewable"):
        split[f"{kind}_peak_mw"] = generation.peak_mw.where(generation.kind == kind, 0)
        split[f"{kind}_mwh"] = generation.energy_mwh.where(generation.kind == kind, 0)
    return OUTPUT_BY_BUS.frame(split.groupby(["year", "bus"], as_index=False, sort=False).sum())
