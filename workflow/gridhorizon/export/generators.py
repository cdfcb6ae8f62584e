"""A generator row for each unit and store in service, and for each end of a DC link."""

import numpy as np
import pandas as pd

from gridhorizon.ac.check import UNLIMITED_MVAR
from gridhorizon.export.peak import Peak, look_up
from gridhorizon.formats.network import GEN, Cost, Piecewise, Polynomial
from gridhorizon.schema.case import Case
from gridhorizon.schema.corridors import dc_candidates
from gridhorizon.schema.generators import availability, in_service

# Stands in for a link's limit where it has none.
_AMPLE_MW = 1e9


def units(case: Case, source: pd.DataFrame, peak: Peak) -> pd.DataFrame:
    """Adds `is_known`, for those that the source has too."""
    ours = case.generators.rename(columns={"generator": "id"})
    theirs = ours[["id", "bus"]].merge(source, "left", on=["id", "bus"])
    counts = look_up(peak.units, ours["id"]).where(ours["build_cost"].notna(), 1)
    counts = counts.where(in_service(ours, peak.year), 0).astype(int)
    most_mw = (ours["max_mw"] * availability(ours, peak.curve)[0]).fillna(0)
    fuel = theirs["fuel"].where(theirs["fuel"].fillna("") != "", "unknown")
    rows = theirs.assign(
        pg=look_up(peak.output_mw, ours["id"]) / counts.clip(lower=1),
        pmax=most_mw,
        pmin=np.minimum(ours["min_mw"], most_mw),
        qmax=theirs["qmax"].replace(np.inf, np.nan).fillna(UNLIMITED_MVAR),
        qmin=theirs["qmin"].replace(-np.inf, np.nan).fillna(-UNLIMITED_MVAR),
        fuel=fuel.mask((fuel == "unknown") & (ours["kind"] == "renewable"), "renewable"),
        is_known=theirs["status"].notna(),
    )
    return GEN.frame(rows.loc[rows.index.repeat(counts)])


def link_ends(case: Case, peak: Peak) -> pd.DataFrame:
    """As a pair of fixed generators, a link counts in any power flow; `dcline` does not.

    Adds the columns that `ac.links` reads.
    """
    new = case.candidates[
        dc_candidates(case) & case.candidates["candidate"].isin(peak.circuits.index)
    ]
    links = pd.concat(
        [
            case.links.assign(element="link", id=case.links["link"]),
            new.assign(element="candidate", id=new["candidate"], efficiency=1.0),
        ],
        ignore_index=True,
    )
    flows = links[["element", "id"]].join(peak.flows, on=["element", "id"])
    flow_mw, efficiency = flows["flow_mw"].fillna(0), links["efficiency"]
    rating_mw = flow_mw.abs() / flows["loading"]
    names = links["element"] + " " + links["id"]
    ends = []
    for end, far, gained_mw, most_mw in (
        ("from", "to", -flow_mw, -links["min_mw"]),
        ("to", "from", flow_mw, links["max_mw"]),
    ):
        # The flow is what is sent, and the end that receives it gets less.
        receives = gained_mw >= 0
        share = efficiency.where(receives, 1)
        most_mw = np.fmin(most_mw, rating_mw.fillna(most_mw).fillna(0)).clip(upper=_AMPLE_MW)
        spare_mw = share * (most_mw.where(receives, most_mw.clip(upper=0)) - gained_mw)
        rows = _fixed(names + f" {end}", links[f"{end}_bus"], gained_mw * share)
        ends.append(
            rows.assign(
                far_end=names + f" {far}",
                spare_mw=spare_mw.clip(lower=0),
                far_mw=efficiency.mask(receives, 1 / efficiency),
            )
        )
    return pd.concat(ends, ignore_index=True)


def stores(case: Case, peak: Peak) -> pd.DataFrame:
    """Held as they run at the peak, since a power flow cannot tell what energy they have left."""
    running = case.storage[case.storage["storage"].isin(peak.discharge_mw.index)]
    ids = running["storage"]
    rows = _fixed("store " + ids, running["bus"], look_up(peak.discharge_mw, ids))
    return GEN.frame(rows.assign(fuel="ess"))


def stand_ins(buses: pd.Series) -> pd.DataFrame:
    """A generator of 0 MW at each, which holds the voltage of an island that has no plant."""
    return _fixed("reference " + buses, buses, 0.0).assign(
        qmax=UNLIMITED_MVAR, qmin=-UNLIMITED_MVAR
    )


def _fixed(ids: pd.Series, buses: pd.Series, output_mw: pd.Series | float) -> pd.DataFrame:
    limits = dict.fromkeys(("pg", "pmin", "pmax"), output_mw)
    rows = GEN.frame({"id": ids, "bus": buses, **limits})
    return GEN.frame(rows.assign(qmax=0, qmin=0, fuel="other", is_known=False))


def costs(case: Case) -> dict[str, Cost]:
    """Each generator's cost curve, by its id."""
    slopes = case.generators.set_index("generator")["cost_per_mwh"]
    pieces = case.cost_segments[["from_mw", "to_mw", "cost_per_mwh"]].to_numpy()
    places = case.cost_segments.groupby("generator").indices
    return {
        unit: _piecewise(*pieces[places[unit]].T)
        if unit in places
        else Polynomial(np.array([slope, 0]))
        for unit, slope in zip(slopes.index, slopes, strict=True)
    }


def _piecewise(from_mw: np.ndarray, to_mw: np.ndarray, slopes: np.ndarray) -> Piecewise:
    # The last piece goes on past its point, so any point will do for an endless one.
    mw = np.append(from_mw, to_mw[-1] if np.isfinite(to_mw[-1]) else from_mw[-1] + 1)
    cost = np.append(0, np.cumsum(np.diff(mw) * slopes))
    return Piecewise(mw, cost - np.interp(0, mw, cost))
