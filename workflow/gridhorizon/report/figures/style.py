"""The one style of every figure: Okabe and Ito's colours, which colour-blind readers tell apart."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridhorizon.report import wording
from gridhorizon.schema.files import whole_file

BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, VERMILION, BLACK, GREY = "#56B4E9", "#D55E00", "#222222", "#9AA0A6"
SERIES_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, BLACK)
SERIES_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

WIDTH_INCHES = 9.0
# Past this many, a chart's rows go unnamed rather than overlap.
MOST_NAMED_ROWS = 90
_LONGEST_LABEL = 32
# For names in scripts that matplotlib's own font lacks.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    # A fixed height saves measuring every tick label to find one.
    "axes.titley": 1.0,
    "grid.color": "#E4E6E8",
    "legend.frameon": False,
    "lines.markersize": 4,
    "savefig.dpi": 150,
}


def save(path: Path, draw: Callable[..., Figure], *data: Any) -> None:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    with matplotlib.rc_context(_STYLE | {"font.family": fonts}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = draw(*data)
        with whole_file(path) as scratch:
            figure.savefig(scratch, format="png", metadata={"Software": None})


def panels(columns: int = 1, rows: int = 1, height: float = 3.2) -> tuple[Figure, list[Axes]]:
    figure = Figure((WIDTH_INCHES, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def looks() -> Iterator[dict]:
    for colour, marker in zip(cycle(SERIES_COLOURS), cycle(SERIES_MARKERS)):
        yield {"color": colour, "marker": marker}


def blank(message: str) -> Figure:
    figure = Figure((WIDTH_INCHES, 0.6))
    figure.text(0.5, 0.5, message, ha="center", va="center", color=BLACK)
    return figure


def year_axis(axes: Axes, years: Sequence[int], most_ticks: int = 6) -> None:
    margin = 0.7 * year_width(years)
    axes.set(xlabel="Year", xlim=(years[0] - margin, years[-1] + margin))
    if len(years) <= most_ticks:
        axes.set_xticks(years)
    else:
        axes.xaxis.set_major_locator(
            ticker.MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=True)
        )
    axes.xaxis.set_major_formatter("{x:.0f}")


def year_width(years: Sequence[int]) -> int:
    return int(min(np.diff(years), default=1))


def value_axis(axes: Axes, label: str, values: Any = ()) -> None:
    """Logarithmic if `values` are positive and span so much that a plain axis would hide most."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    if len(known) and 0 < 30 * known.min() < known.max():
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(ticker.NullLocator())
        label += ", log scale"
    else:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        low, high = min(axes.dataLim.y0, 0), max(axes.dataLim.y1, 0)
        axes.set_ylim(1.05 * low, 1.05 * high if high > low else 1)
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:z,.10g}")
    axes.set_ylabel(label)


def money_unit(costs: Any) -> tuple[float, str]:
    """What to divide yearly costs by, and the axis label that says so."""
    if (np.abs(np.asarray(costs, dtype=float)) >= 1e6).any():
        return 1e6, "Cost (millions a year)"
    return 1, "Cost (currency a year)"


def name_rows(axes: Axes, names: Sequence[str], what: str) -> None:
    """One row for each name, from the top down."""
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x")
    axes.grid(axis="y", linewidth=0.4)
    if len(names) <= MOST_NAMED_ROWS:
        axes.set_yticks(range(len(names)), [label(name) for name in names], fontsize=8)
        axes.tick_params(axis="y", length=0)
    axes.set_ylabel(what if len(names) <= MOST_NAMED_ROWS else f"{what} (row of the table)")


def name_columns(axes: Axes, labels: Sequence[str], upright: bool) -> None:
    axes.set_xticks(range(len(labels)), labels)
    axes.tick_params(axis="x", length=0, labelsize=8, rotation=0 if upright else 90)


def rows_height(rows: int) -> float:
    return 1.5 + 0.17 * max(rows, 3) if rows <= MOST_NAMED_ROWS else 9.0


def label(name: str) -> str:
    """Shortened in the middle, since names tend to differ at their ends."""
    name, half = wording.one_line(name), _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"


def legend_below(figure: Figure, columns: int = 6) -> None:
    figure.legend(loc="outside lower center", ncols=columns, columnspacing=1.4, handletextpad=0.5)
