"""A branch row for each circuit, with the source's AC data wherever that fits it."""

import numpy as np
import pandas as pd

from gridhorizon.export.labels import circuit_ids
from gridhorizon.export.peak import Peak, look_up
from gridhorizon.formats.network import BRANCH
from gridhorizon.schema.case import Case
from gridhorizon.schema.generators import availability, in_service

# Stands in for zero, which a power flow cannot invert.
TINY_REACTANCE_PU = 1e-8

_PLACE = ["from_bus", "to_bus", "reactance"]
_IN_TIME = ["first_year", "last_year", "rating_profile", "replaces", "technology"]
_AC_COLUMNS = ["r", "x", "b", "g", "tap", "rate_a", "rate_b", "ignored_shift"]


def branch_kinds(case: Case, source: pd.DataFrame) -> pd.DataFrame:
    """A row for each line and candidate, DC ones too. `x` and `shift` give the study's DC flows.

    Added are `ac_x` and `ac_shift`, which are the source's, `has_ac_data`, and the case's own
    `element`, years, `rating_profile`, `replaces` and `technology`.
    """
    lines = case.lines.rename(columns={"line": "id"}).assign(element="line")
    offered = case.candidates.rename(columns={"candidate": "id"}).assign(element="candidate")
    ours = pd.concat([lines, offered.assign(circuits=0)], ignore_index=True)
    twin = _twins(ours, source)
    reactance, tap = ours["reactance_pu"], twin["tap"].fillna(0)
    ac_x = twin["x"].fillna(reactance).fillna(0)
    dc_x = (reactance / tap.replace(0, 1)).replace(0, TINY_REACTANCE_PU)
    carries, key = np.isfinite(reactance), ["element", "id", "from_bus", "to_bus"]
    return BRANCH.frame(
        ours[["id", "element", "from_bus", "to_bus", "circuits", *_IN_TIME]].assign(
            r=ours["resistance_pu"].fillna(twin["r"]),
            x=dc_x.where(carries, ac_x),
            b=twin["b"],
            g=twin["g"],
            rate_a=ours["rating_mw"],
            rate_b=twin["rate_b"].where(twin["rate_a"] == ours["rating_mw"].fillna(0)),
            rate_c=ours["emergency_rating_mw"],
            tap=tap,
            shift=ours["shift_deg"],
            status=carries,
            angmin=ours["angle_min_deg"],
            angmax=ours["angle_max_deg"],
            ac_x=ac_x,
            ac_shift=ours["shift_deg"] + twin["ignored_shift"].fillna(0),
            circuit_id=ours[key].merge(BRANCH.frame(source), "left", on=key)["circuit_id"],
            has_ac_data=twin["x"].notna() | ours["resistance_pu"].notna(),
        )
    )


def circuits(kinds: pd.DataFrame, peak: Peak) -> pd.DataFrame:
    """Those in service, as rated at the peak: lines and then candidates, in the case's order.

    Adds `is_altered`, for those whose `x` or `shift` is not the source's.
    """
    is_new = kinds["element"] == "candidate"
    built = look_up(peak.circuits, kinds["id"]) * is_new
    taken = look_up(built.groupby(kinds["replaces"]).sum(), kinds["id"])
    left = (kinds["circuits"] * in_service(kinds, peak.year) - taken).clip(lower=0)
    counts = left.mask(is_new, built * ~kinds["technology"].isin(["dc"])).astype(int)
    rows = kinds.loc[kinds.index.repeat(counts)].reset_index(drop=True)
    labels = circuit_ids(kinds, peak.built)
    keys = zip(kinds["element"], kinds["id"], counts, strict=True)
    rows["circuit_id"] = [label for *key, count in keys for label in labels[tuple(key)][:count]]
    set_deg = rows[["element", "id"]].join(peak.flows["shift_deg"], on=["element", "id"])[
        "shift_deg"
    ]
    for name in ("ac_shift", "angmin", "angmax", "shift"):
        rows[name] += (set_deg - rows["shift"]).fillna(0)
    share = availability(rows["rating_profile"].to_frame("profile"), peak.curve)[0]
    for name in ("rate_a", "rate_b", "rate_c"):
        rows[name] *= share
    is_same_x = np.isclose(rows["x"], rows["ac_x"], rtol=1e-9, atol=2 * TINY_REACTANCE_PU)
    rows["is_altered"] = ~is_same_x | ~np.isclose(rows["shift"], rows["ac_shift"], atol=1e-9)
    return rows.assign(id=rows["element"] + " " + rows["id"].str.removeprefix("line "))


def _twins(ours: pd.DataFrame, source: pd.DataFrame) -> pd.DataFrame:
    """For each of ours, the source's own row for it, else one of the same ends and reactance.

    Ids alone will not do, since a study may replace the source's lines or candidates.
    """
    source = BRANCH.frame(source)
    source = _keyed(source).assign(
        ignored_shift=source["shift_middle"].fillna(source["shift"]) - source["shift_deg"]
    )
    beside = pd.concat([source, _turned(source)]).drop_duplicates(_PLACE)
    wanted = _keyed(ours)[["element", "id", *_PLACE]]
    same = wanted.merge(source, "left", on=["element", "id", *_PLACE])[_AC_COLUMNS]
    return same.fillna(wanted.merge(beside, "left", on=_PLACE)[_AC_COLUMNS])


def _keyed(branches: pd.DataFrame) -> pd.DataFrame:
    """Reactances that agree to five digits are the same one, copied by hand."""
    return branches.assign(reactance=branches["reactance_pu"].map("{:.5g}".format).astype("string"))


def _turned(source: pd.DataFrame) -> pd.DataFrame:
    """The same branches seen from the other end, to which the tap moves."""
    squared = source["tap"].replace(0, 1) ** 2
    return source.assign(
        from_bus=source["to_bus"],
        to_bus=source["from_bus"],
        r=source["r"] * squared,
        x=source["x"] * squared,
        b=source["b"] / squared,
        g=source["g"] / squared,
        tap=source["tap"] / squared,
        ignored_shift=-source["ignored_shift"],
    )
