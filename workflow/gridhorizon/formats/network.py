"""A power-flow case as its file has it, in MATPOWER's terms. Every reader gives one."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.formats.notes import Notes
from gridhorizon.schema.case import CHRONOLOGY, ENDS, LIMITS, LOAD_CURVE, STORAGE
from gridhorizon.schema.table import Column, Table, optional

PQ, PV, REFERENCE, ISOLATED = 1, 2, 3, 4
NO_ANGLE_LIMIT_DEG = 360.0
# Starts the id of the bus at which a PSS/E transformer's three windings meet.
STAR = "star "

_ID = Column("id", "string", "Its id")
_STATUS = optional("status", "float64", "In service if positive", 1)
_YEARS = (
    optional("first_year", "Int64", "Its first year in service"),
    optional("last_year", "Int64", "Its last year in service"),
)

# After the id, each table starts with MATPOWER's columns in their order.
BUS = Table(
    "bus",
    "bus",
    (
        _ID,
        optional("type", "float64", "`PQ`, `PV`, `REFERENCE` or `ISOLATED`", PQ),
        optional("pd", "float64", "Load, MW", 0),
        optional("qd", "float64", "Load, Mvar", 0),
        optional("gs", "float64", "MW that shunts take at 1 pu", 0),
        optional("bs", "float64", "Mvar that shunts give at 1 pu", 0),
        optional("area", "float64", "Its area", 1),
        optional("vm", "float64", "Voltage, pu", 1),
        optional("va", "float64", "Angle, degrees", 0),
        optional("base_kv", "float64", "Nominal voltage; 0 if unknown", 0),
        optional("zone", "float64", "Its loss zone", 1),
        optional("vmax", "float64", "Greatest voltage, pu", 1.1),
        optional("vmin", "float64", "Least voltage, pu", 0.9),
        optional("latitude", "float64", "Degrees north"),
        optional("longitude", "float64", "Degrees east"),
        optional("name", "string", "Its name, where that is not its id"),
        optional("zone_name", "string", "The zone of its accounts; left out, its `area`"),
        optional("load_profile", "string", "The curve's column that scales its load"),
        optional("owner", "float64", "Its owner's number, if the format has one"),
    ),
)
BRANCH = Table(
    "branch",
    "line or transformer",
    (
        _ID,
        *ENDS,
        optional("r", "float64", "Resistance, pu", 0),
        Column("x", "float64", "Reactance, pu"),
        optional("b", "float64", "Charging, pu", 0),
        optional("rate_a", "float64", "Normal rating, MVA; 0 is unlimited", 0),
        optional("rate_b", "float64", "Short-term rating", 0),
        optional("rate_c", "float64", "Emergency rating", 0),
        optional("tap", "float64", "Turns ratio at the from end; 0 for a line", 0),
        optional("shift", "float64", "Phase shift, degrees", 0),
        _STATUS,
        optional("angmin", "float64", "Least angle difference, degrees", -NO_ANGLE_LIMIT_DEG),
        optional("angmax", "float64", "Greatest angle difference", NO_ANGLE_LIMIT_DEG),
        optional("cost", "float64", "Investment, for a candidate", 0),
        optional("circuits", "int64", "Identical circuits that the row stands for, or offers", 1),
        optional("g", "float64", "Shunt conductance, such as iron losses, pu", 0),
        optional("rating_profile", "string", "The curve's column that scales its ratings"),
        *_YEARS,
        optional("shift_range", "float64", "Degrees by which it may be set either way", 0),
        optional("shift_middle", "float64", "Of that range; `shift` is only where it stands"),
        optional("length_km", "float64", "Of a line"),
        optional("circuit_id", "string", "Tells it from those in parallel, if the format does"),
    ),
)
GEN = Table(
    "gen",
    "generator",
    (
        _ID,
        Column("bus", "string", "Where it connects"),
        optional("pg", "float64", "Output, MW", 0),
        optional("qg", "float64", "Output, Mvar", 0),
        optional("qmax", "float64", "Greatest Mvar", np.inf),
        optional("qmin", "float64", "Least Mvar", -np.inf),
        optional("vg", "float64", "Voltage set point, pu", 1),
        optional("mbase", "float64", "Machine base, MVA", 100),
        _STATUS,
        Column("pmax", "float64", "Greatest MW"),
        optional("pmin", "float64", "Least MW", 0),
        optional("fuel", "string", "Decides whether it is renewable", ""),
        optional("co2_t_per_mwh", "float64", "Emissions", 0),
        optional("name", "string", "Its name, where that is not its id"),
        optional("must_run", "bool", "Keeps `pmin` whatever `import.minimum_output` is", False),
        optional("profile", "string", "The curve's column that scales `pmax`"),
        optional("cycle", "string", "The span for which its profile is an energy budget"),
        *_YEARS,
        optional("build_cost", "float64", "Investment for one unit, if it is a candidate"),
        optional("max_units", "int64", "The most units that may be built", 1),
        optional("machine_id", "string", "Tells it from others at its bus, if the format does"),
    ),
)
DCLINE = Table(
    "dcline",
    "DC line",
    (
        _ID,
        *ENDS,
        _STATUS,
        Column("pmin", "float64", "Least MW"),
        Column("pmax", "float64", "Greatest MW"),
        optional("efficiency", "float64", "The share of what is sent that arrives", 1),
        optional("min_profile", "string", "The curve's column that scales `pmin`"),
        optional("max_profile", "string", "The curve's column that scales `pmax`"),
    ),
)
STORE = Table("storage", "store", (_ID, _STATUS, *STORAGE.columns[1:]))


@dataclass(frozen=True)
class Polynomial:
    """A polynomial cost per hour. The highest power of MW comes first."""

    coefficients: np.ndarray


@dataclass(frozen=True)
class Piecewise:
    """A piecewise linear cost per hour through these points, extrapolated past its ends."""

    mw: np.ndarray
    cost: np.ndarray


Cost = Polynomial | Piecewise


@dataclass(frozen=True)
class Network:
    """A case as read, per unit on `base_mva`. `costs` are by generator id, and may omit some."""

    base_mva: float
    buses: pd.DataFrame
    branches: pd.DataFrame
    generators: pd.DataFrame
    notes: Notes
    costs: dict[str, Cost] = field(default_factory=dict)
    candidates: pd.DataFrame = field(default_factory=BRANCH.frame)
    dc_lines: pd.DataFrame = field(default_factory=DCLINE.frame)
    storage: pd.DataFrame = field(default_factory=STORE.frame)
    load_curve: pd.DataFrame = field(default_factory=LOAD_CURVE.frame)
    chronology: pd.DataFrame = field(default_factory=CHRONOLOGY.frame)
    limits: pd.DataFrame = field(default_factory=LIMITS.frame)
    # In MATPOWER and PSS/E nearly every unit has a minimum, so ignoring it is only noted.
    warns_of_minimum: bool = False


def per_circuit(branches: pd.DataFrame) -> pd.DataFrame:
    """The figures of one circuit, from those of all a row's `circuits` together."""
    circuits = branches["circuits"]
    return branches.assign(
        r=branches["r"] * circuits,
        x=branches["x"] * circuits,
        b=branches["b"] / circuits,
        g=branches["g"] / circuits,
        rate_a=branches["rate_a"] / circuits,
        rate_c=branches["rate_c"] / circuits,
    )


def shifting(least_deg: Any, most_deg: Any) -> dict[str, Any]:
    """The columns of a branch whose shift may be set anywhere between these."""
    return {
        "shift_middle": (least_deg + most_deg) / 2,
        "shift_range": abs(most_deg - least_deg) / 2,
    }


def text(values: pd.Series) -> pd.Series:
    """The values as text without padding; empty where nothing is left."""
    return values.astype("string").str.strip().replace("", pd.NA)


def distinct(labels: pd.Series, taken: Collection[str] = ()) -> pd.Series:
    """A label that repeats, or is taken, gets a number: `G1`, `G1 (2)`."""
    while (place := labels.groupby(labels).cumcount() + labels.isin(taken)).any():
        labels = labels.mask(place > 0, labels + " (" + (place + 1).astype(str) + ")")
    return labels


def names(table: pd.DataFrame) -> pd.Series:
    """Each row's name, where it says more than the id."""
    given = text(table["name"])
    return given.where(given.ne(table["id"]).fillna(False))
