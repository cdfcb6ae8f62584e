"""The plan's operation, reduced from blocks to years."""

from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridhorizon.report.results import Results
from gridhorizon.schema import reduction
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


def peak_shedding(results: Results) -> pd.DataFrame:
    """By year and bus that sheds: the greatest `shed_mw`.

    Where generation alone is short, any bus would do as well, so none is named.
    """
    files = results.plan_files(SHEDDING)
    shed = reduction.by_year(files, ["bus"], lambda rows: {"shed_mw": rows["shed_mw"]}, "max")
    costs = results.plan_costs
    return shed[(shed.shed_mw > 0) & ~shed.year.isin(costs.year[only_short(costs)])]


def sheds(costs: pd.DataFrame) -> pd.Series:
    return costs.shed_mwh > SHEDDING_MWH


def only_short(costs: pd.DataFrame) -> pd.Series:
    """Whether a year sheds load, but no more than it would with an unlimited grid."""
    return sheds(costs) & (costs.shed_mwh <= costs.short_mwh * (1 + 1e-6) + SHEDDING_MWH)


def generation(results: Results) -> pd.DataFrame:
    return results.plan_rows(GENERATION)


def hardest_week(results: Results) -> pd.DataFrame:
    """Of the year that sheds most or, if none does, of the last."""
    costs = results.plan_costs
    worst = costs.assign(shed_mwh=costs.shed_mwh * sheds(costs)).sort_values(["shed_mwh", "year"])
    weeks = results.plan_rows(HARDEST_WEEK)
    return weeks[weeks.year.isin(worst.year.tail(1))]
