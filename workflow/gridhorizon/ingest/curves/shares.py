"""Checks a curve's series, and brings those that are in MW to shares."""

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.phrases import counted
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.headings import Series
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.ingest.validation import check_range

_HIGHEST_RATING = 10
# Meters and models overshoot a plant's size a little.
_HIGHEST_SHARE = 1.1
# Below this size, a plant's output in MW looks like a share.
_SMALL_MW = 2


def check_profiles(curve: Rows, wanted: list[Series]) -> None:
    for series in wanted:
        name = series.name
        if series.kind == "rating":
            advice = "; a rating profile is a share of rating_mw"
            check_range(curve, name, 0, _HIGHEST_RATING, advice)
            curve.refuse(curve.frame[name] == 0, lambda _, name=name: f"{name} 0 is no rating")  # type: ignore[misc]
        elif series.kind == "availability" and series.size_mw is None:
            check_range(curve, name, 0, 1, "; an availability is a share of max_mw")
        else:
            is_positive = name == "load" or series.kind == "inflow"
            check_range(curve, name, 0 if is_positive else -limits.MAGNITUDE, limits.MAGNITUDE)
        in_mw = series.kind == "availability" and series.size_mw is not None
        units = ("mw", "mwh") if in_mw else ()
        if (
            series.kind != "load"
            and "w" in series.heading.unit
            and series.heading.unit not in units
        ):
            curve.findings.faults.append(
                f"{curve.source}: the column {series.heading.title} should be a share, or else in "
                "MW and named after its generator"
            )


def as_availabilities(samples: Rows, wanted: list[Series]) -> pd.DataFrame:
    """The samples, with each column that is named after a generator as a share of its size."""
    frame, source, findings = samples.frame, samples.source.name, samples.findings
    sized = [
        series for series in wanted if series.kind == "availability" and series.size_mw is not None
    ]
    peaks = {series.name: frame[series.name].max() for series in sized}
    in_mw = {series.name: _is_in_mw(series, peaks[series.name]) for series in sized}
    clear = {answer for name, answer in in_mw.items() if answer is not None and peaks[name] > 0}
    shares = {}
    for series in sized:
        if in_mw[series.name] is None and len(clear) != 1:
            title = series.heading.title
            raise InputError(
                f"{samples.source}: {title} can be in MW or a share of its {series.size_mw:g} MW; "
                f"head it '{title} (MW)' or '{title} (pu)'"
            )
        if in_mw[series.name] is None:
            in_mw[series.name] = True in clear
        size_mw = series.size_mw if (series.size_mw or 0) > 0 else np.inf
        shares[series.name] = frame[series.name] / (size_mw if in_mw[series.name] else 1)

    def say(names: list[str], what: str, note: str = "warn") -> None:
        if names:
            getattr(findings, note)(f"{source}: {counted(len(names), 'column', names)} {what}.")

    mw = [name for name in shares if in_mw[name]]
    stated = {series.name for series in sized if series.heading.unit or not series.is_implied}
    say(mw, "read as MW, and divided by max_mw", "info")
    say(
        [name for name in shares if mw and name not in {*mw, *stated} and peaks[name] > 0],
        "read as shares, though others are in MW; if that is wrong, add (MW) to the header",
    )
    say(
        [name for name in mw if name not in stated and 0 < shares[name].max() < 0.5],
        "read as MW, but never reaching half of max_mw; if in percent, add (%) to the header",
    )
    say([name for name in shares if shares[name].max() > 1.001], "above max_mw, and cut to it")
    say([name for name in shares if shares[name].min() < -0.001], "below 0, and raised to it")
    return with_columns(frame, {name: share.clip(0, 1) for name, share in shares.items()})


def as_shapes(year: pd.DataFrame, wanted: list[Series], findings: Findings) -> pd.DataFrame:
    """The year, with each load divided by its own peak."""
    loads = [series for series in wanted if series.kind == "load"]
    peaks = {series.name: year[series.name].max() for series in loads}
    for series in loads:
        source = series.heading.sheet.source
        if series.name == "load" and peaks["load"] == 0:
            raise InputError(f"{source}: the load is 0 all year")
        if peaks[series.name] <= 0 and (series.size_mw or year[series.name].any()):
            raise InputError(
                f"{source}: {series.heading.title} is never above 0, so it gives no shape to its "
                "buses' demand_mw"
            )
    unlike = [
        f"{series.name}: {peaks[series.name]:,.6g} against {series.size_mw:,.6g} MW"
        for series in loads
        if series.size_mw is not None
        and peaks[series.name] > _HIGHEST_SHARE
        and not np.isclose(peaks[series.name], series.size_mw, rtol=0.01)
    ]
    if unlike:
        findings.warn(
            f"{counted(len(unlike), 'load column', unlike)} with another peak than the case's "
            "demand_mw. Only the shape is used; amend demand_mw to adopt the peak."
        )
    return with_columns(year, {name: year[name] / (peak or 1) for name, peak in peaks.items()})


def with_columns(frame: pd.DataFrame, changed: dict[str, pd.Series]) -> pd.DataFrame:
    """As `assign`, for thousands of columns of any name."""
    columns = {name: values.to_numpy() for name, values in (dict(frame.items()) | changed).items()}
    return pd.DataFrame(columns, index=frame.index)


def _is_in_mw(series: Series, peak: float) -> bool | None:
    """None if the column alone cannot tell."""
    size_mw = series.size_mw or 0
    if series.heading.unit:
        return "w" in series.heading.unit
    if peak > _HIGHEST_SHARE:
        return True
    could_be_mw = 0 < peak <= _HIGHEST_SHARE * size_mw and size_mw < _SMALL_MW and size_mw != 1
    return None if could_be_mw and series.is_implied else False
