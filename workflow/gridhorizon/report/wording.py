"""How numbers, years and lists are put into words."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd

EMPTY = "–"
NO_BREAK = "\N{NO-BREAK SPACE}"
_LONG_ITEM = 80  # characters
# A gap below this is the solver's tolerance.
_CLOSED_GAP = 1e-7


def number(value: float) -> str:
    """Three figures at least, with thousands marked."""
    if pd.isna(value):
        return EMPTY
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value if abs(value) >= 0.1 else round(value, 3):z.3g}"


def money(value: float) -> str:
    """In millions from a tenth of one up. A study's currency is that of its inputs."""
    if pd.isna(value) or math.isinf(value) or abs(value) < 1e5:
        return number(value)
    return f"{value / 1e6:,.{2 if abs(value) < 1e8 else 1}f}{NO_BREAK}M"


def energy(mwh: float) -> str:
    return f"{number(mwh)}{NO_BREAK}MWh"


def ratio(value: float) -> str:
    return f"{value:z.2f}" if abs(value) < 100 else number(value)


def per_unit(value: float) -> str:
    return EMPTY if pd.isna(value) else f"{value:.3f}"


def percent(share: float) -> str:
    return EMPTY if pd.isna(share) else f"{number(round(100 * share, 1))}%"


def gap(share: float) -> str:
    """Rounded up, so as never to claim more than was proven."""
    if not -_CLOSED_GAP <= share < math.inf:
        return EMPTY
    return f"{math.ceil(max(share - _CLOSED_GAP, 0) * 10_000) / 100:g}%"


def proof(share: float) -> str:
    if not -_CLOSED_GAP <= share < 1:
        return "with no useful bound"
    return "proven optimal" if share <= _CLOSED_GAP else f"proven within {gap(share)}"


def unless_all_zero(figures: pd.Series, least: float = 1e-3) -> pd.Series:
    """A column of nothing but zeros is emptied, so that the page leaves it out."""
    return figures if (figures.abs() > least).any() else figures * math.nan


def listed(items: Sequence[str], most: int) -> str:
    """A line may break between the items, but within one only if it is long."""
    more = f" and{NO_BREAK}{len(items) - most}{NO_BREAK}more" if len(items) > most else ""
    whole = (
        item if len(item) > _LONG_ITEM else item.replace(" ", NO_BREAK) for item in items[:most]
    )
    return ", ".join(whole) + more


def spans(years: Iterable[int], among: Sequence[int]) -> str:
    """`2030–2033, 2040`: years that follow each other in `among` are run together."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and not any(runs[-1][-1] < other < year for other in among):
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def one_line(text: str) -> str:
    """Without the control characters that would steer a terminal or break a label."""
    return "".join(letter if letter.isprintable() or letter == NO_BREAK else " " for letter in text)
