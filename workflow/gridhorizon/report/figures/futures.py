"""What each set of early decisions would regret in each future."""

import numpy as np
from matplotlib.figure import Figure

from gridhorizon.report.figures import style
from gridhorizon.report.results import Results
from gridhorizon.schema.futures_tables import REGRET


def regret(results: Results) -> Figure:
    """A mark for each regret found, on a bar for its proven interval."""
    rows = results.futures(REGRET)
    furthest = rows.regret_most.where(np.isfinite(rows.regret_most), rows.regret)
    known = furthest[np.isfinite(furthest)]
    if known.empty:
        return style.blank("There is no shared plan.")
    unit, futures = 1e6 if known.max() >= 1e6 else 1, rows.scenario.nunique()
    plans = rows.plan[::futures].tolist()
    figure, (axes,) = style.panels(height=min(1.6 + 0.17 * len(plans) * (futures + 1), 12))
    # Waiting can cost a thousand times what the others do, and must not flatten them.
    usual = max(float(known.median()) / unit, 1e-9)
    is_wide = bool(known.max() / unit > 20 * usual > 1e-6)
    if is_wide:
        axes.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)))
    end = (2 if is_wide else 1.1) * known.max() / unit or 1
    for at, ((name, future), look) in enumerate(
        zip(rows.groupby("scenario", sort=False), style.looks(), strict=False)
    ):
        place = np.arange(len(plans)) + 0.7 * (at - (futures - 1) / 2) / futures
        least, found, most = future[["regret_least", "regret", "regret_most"]].to_numpy().T / unit
        served = np.isfinite(found)
        axes.hlines(
            place[served],
            least[served],
            np.minimum(most[served], end),
            look["color"],
            alpha=0.45,
            linewidth=5,
        )
        axes.plot(
            found[served],
            place[served],
            linestyle="",
            label=style.label(name),
            clip_on=False,
            **look,
        )
        for row in place[~served]:
            axes.text(end, row, "not served ", color=look["color"], ha="right", va="center")
    axes.set(
        xlim=(0, end),
        xlabel=f"Regret at present value{', millions' * (unit > 1)}{', log scale' * is_wide}",
    )
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:z,.10g}")
    axes.set_title("Regret in each future: the best found, and the interval that is proven")
    style.name_rows(axes, plans, "Early decisions")
    style.legend_below(figure, columns=4)
    return figure
