"""The plan's operation, reduced from blocks to years."""

from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridhorizon.config.by_year import value_in
from gridhorizon.report.results import Results
from gridhorizon.schema import reduction
from gridhorizon.schema.chronology import has_days
from gridhorizon.schema.year_tables import GENERATION, HARDEST_WEEK, PRICES, SHEDDING

# Less than this in a year is the solver's tolerance.
SHEDDING_MWH = 1e-3


def peak_flows(results: Results) -> pd.DataFrame:
    return reduction.peak_flows(results.plan_folders)


@lru_cache(maxsize=1)
def mean_prices(results: Results) -> pd.DataFrame:
    """By year and bus: `price_per_mwh`, as a mean over the `hours` whose prices are stored."""
    curve = results.case.load_curve
    blocks, block_hours = pa.array(curve.block.tolist(), pa.string()), pa.array(curve.hours)

    def values(rows: pa.Table) -> dict[str, pa.ChunkedArray]:
        hours = block_hours.take(pc.index_in(rows["block"], blocks))
        return {"price_per_mwh": pc.multiply(rows["price_per_mwh"], hours), "hours": hours}

    prices = reduction.by_year(results.plan_files(PRICES), ["bus"], values, "sum")
    prices["price_per_mwh"] /= prices.hours
    return prices[np.isfinite(prices.price_per_mwh)]


def priced_hours(results: Results) -> str:
    """What the mean prices cover. A very large study stores only some of its hours."""
    hours = mean_prices(results).hours
    if (hours < 0.999 * results.case.load_curve.hours.sum()).any():
        return f"the {hours.min():,.0f} hardest hours"
    return ""


def target_charge(results: Results) -> pd.Series:
    """By year in which it binds: what a renewable target adds to the cost of a MWh of demand."""
    costs, target = results.plan_costs.set_index("year"), results.study.policy.renewable_share
    charge = costs.renewable_price_per_mwh * [value_in(target, year) for year in costs.index]
    return charge[charge > 1e-6]


def peak_shedding(results: Results) -> pd.DataFrame:
    """By year and bus that sheds: the greatest `shed_mw`.

    Where generation alone is short, any bus would do as well, so none is named.
    """
    files = results.plan_files(SHEDDING)
    shed = reduction.by_year(files, ["bus"], lambda rows: {"shed_mw": rows["shed_mw"]}, "max")
    costs = results.plan_costs
    unplaced = costs.year[only_short(costs) & ~sheds_for_security(costs)]
    return shed[(shed.shed_mw > 0) & ~shed.year.isin(unplaced)]


def sheds(costs: pd.DataFrame) -> pd.Series:
    return costs.shed_mwh > SHEDDING_MWH


def lost_load_mwh(costs: pd.DataFrame) -> pd.Series:
    """What is shed on the intact grid. Older results set no shedding for security apart."""
    return costs.shed_mwh - costs.security_shed_mwh.fillna(0)


def loses_load(costs: pd.DataFrame) -> pd.Series:
    return lost_load_mwh(costs) > SHEDDING_MWH


def sheds_for_security(costs: pd.DataFrame) -> pd.Series:
    return costs.security_shed_mwh > SHEDDING_MWH


def security_cost(costs: pd.DataFrame, results: Results) -> pd.Series:
    return costs.security_shed_mwh.fillna(0) * (results.study.economics.value_of_lost_load or 0)


def only_short(costs: pd.DataFrame) -> pd.Series:
    """Whether a year's intact grid sheds load, but no more than a copper plate would."""
    return loses_load(costs) & (lost_load_mwh(costs) <= costs.short_mwh * (1 + 1e-6) + SHEDDING_MWH)


def generation(results: Results) -> pd.DataFrame:
    return results.plan_rows(GENERATION)


def hardest_week(results: Results) -> pd.DataFrame:
    """Of the year that sheds most or, if none does, of the last."""
    costs = results.all_hours if has_days(results.case) else results.plan_costs
    worst = costs.assign(shed_mwh=costs.shed_mwh * sheds(costs)).sort_values(["shed_mwh", "year"])
    weeks = results.plan_rows(HARDEST_WEEK)
    return weeks[weeks.year.isin(worst.year[worst.year.isin(weeks.year)].tail(1))]
