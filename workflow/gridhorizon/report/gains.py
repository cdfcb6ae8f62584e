"""The page's tables of who gains, and of what each future would have built and regretted."""

import pandas as pd

from gridhorizon.report import wording
from gridhorizon.report.assets import KEY, alike, described, with_count
from gridhorizon.report.decision import shared_assets
from gridhorizon.report.reasons import marked
from gridhorizon.report.results import Results
from gridhorizon.schema.futures_tables import REGRET
from gridhorizon.schema.schedule_tables import BENEFIT_COST, ZONE_BENEFITS, roughest


def by_zone(results: Results) -> tuple[pd.DataFrame, list[int]]:
    """Present values, over the years in which doing nothing can be run at all; and those years."""
    rows = results[ZONE_BENEFITS].dropna(subset="total")
    present = (
        rows.set_index("zone")
        .drop(columns="year")
        .mul(rows.year.map(results.weights).to_numpy(), axis=0)
    )
    sums = present.groupby(level=0).sum().round().sort_values("total", ascending=False)
    if len(sums) > 1:
        sums = pd.concat([sums, sums.sum().to_frame("All zones").T])
    sums = sums.assign(**sums[["storage", "security"]].apply(wording.unless_all_zero))
    return sums.rename_axis("zone").reset_index(), rows.year.unique().tolist()


def by_asset(results: Results) -> pd.DataFrame:
    """Best first. Identical units share a row, with their figures summed."""
    rows = results[BENEFIT_COST]
    groups = rows.groupby(alike(rows), sort=False)
    sums = {
        name: groups[name].transform(lambda values: values.sum(skipna=False))
        for name in ("cost", "benefit", "production", "lost_load", "co2", "losses", "security")
    } | {"accuracy": marked(groups.accuracy.transform(roughest))}
    rows = rows.assign(**sums, count=groups.id.transform("size"))[groups.cumcount() == 0]
    rows = described(rows.rename(columns={"cost": "paid"}), results.case)
    rows = rows.assign(
        ratio=rows.benefit / rows.paid,
        with_losses=(rows.benefit + rows.losses) / rows.paid,
        **{
            name: wording.unless_all_zero(rows[name], 0.5)
            for name in ("co2", "lost_load", "security")
        },
    )
    return with_count(rows, rows["count"]).sort_values("ratio", ascending=False, kind="stable")


def regrets(results: Results) -> pd.DataFrame:
    """A row for each set of early decisions, and words for each future, by its place."""
    rows = results.futures(REGRET)
    found, least, most = (
        rows[name].map(wording.money).astype("string")
        for name in ("regret", "regret_least", "regret_most")
    )
    words = found.mask(least != most, found + " (" + least + " to " + most + ")")
    count = rows.scenario.nunique() or 1
    plan = rows.index // count
    wide = pd.DataFrame(words.to_numpy().reshape(-1, count))
    # A future of weight 0 must still be served, so 0 × ∞ is ∞ here.
    weighted = (rows.weight * rows.present_cost).fillna(rows.present_cost)
    return wide.assign(
        plan=rows.plan[::count].to_numpy(),
        expected_cost=weighted.groupby(plan).sum(),
        worst=rows.regret.groupby(plan).max(),
    )


def by_future(results: Results) -> pd.DataFrame:
    """A row for each asset of the shared plan, and its year in each future, by that one's place."""
    rows, names = shared_assets(results), results.futures(REGRET).scenario.unique()
    years = rows.pivot(index=KEY, columns="scenario", values="year").reindex(columns=names)
    first = rows.sort_values("year", kind="stable").drop_duplicates(KEY)
    return first.join(years.set_axis(range(len(names)), axis=1), on=KEY)
