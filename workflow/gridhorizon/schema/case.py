"""The validated case: its tables and their columns. Per unit is on 100 MVA; ids are text."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import pandas as pd

from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.table import Column, Table, newer, optional

BASE_MVA = 100.0
LEAST_REAL_KV = 1.0  # cases without voltages write 0 or 1
CYCLES = ("day", "week", "month", "year")

ENDS = (
    Column("from_bus", "string", "One end; flow is positive away from it"),
    Column("to_bus", "string", "The other end"),
)
_CIRCUIT = (
    *ENDS,
    Column("reactance_pu", "float64", "Of one circuit, tap included; may be zero or negative"),
    Column("rating_mw", "float64", "Of one circuit; empty is unlimited"),
    optional("emergency_rating_mw", "float64", "After an outage; empty is the normal rating"),
    optional("shift_deg", "float64", "Phase shift: flow = (θf − θt − shift) / reactance", 0),
    optional("angle_min_deg", "float64", "Least θf − θt while in service; empty is no limit"),
    optional("angle_max_deg", "float64", "Greatest θf − θt while in service; empty is no limit"),
    newer("rating_profile", "string", "The curve's column that scales its ratings; may exceed 1"),
    newer("shift_range_deg", "float64", "The shift is set in each block, within ± this", 0),
    newer("resistance_pu", "float64", "Of one circuit; only for the losses that are reported"),
    newer("length_km", "float64", "Of its route; proposals' costs follow it"),
)
_OWNING = (
    newer("lifetime", "float64", "Years for its annuity; empty is `economics.lifetime`"),
    newer("upkeep", "float64", "Cost of each one built, for each year in service", 0),
    newer("lead_time", "Int64", "Years from decision to service; empty is `schedule.lead_time`"),
)
_NEW_OR_EXISTING = (
    optional("first_year", "Int64", "Its first year in service, or the earliest if a candidate"),
    optional("last_year", "Int64", "Its last year in service"),
    optional("build_cost", "float64", "Investment for one unit; makes the row a candidate"),
    optional("max_units", "int64", "The most units that may be built", 1),
    newer("name", "string", "What people call it"),
    *_OWNING,
)

BUSES = Table(
    "buses",
    "bus",
    (
        Column("bus", "string", "Its id"),
        Column("demand_mw", "float64", "The base year's peak; negative is an injection"),
        optional("voltage_kv", "float64", "Nominal voltage"),
        optional("growth", "float64", "Its own growth a year; empty follows `demand.growth`"),
        optional("latitude", "float64", "Degrees north"),
        optional("longitude", "float64", "Degrees east"),
        newer("name", "string", "What people call it"),
        newer("zone", "string", "The zone or area that it belongs to"),
        newer("load_profile", "string", "The curve's column that it follows in place of `load`"),
    ),
)
LINES = Table(
    "lines",
    "existing line or transformer",
    (
        optional("line", "string", "Its id; left out, its row number from 1"),
        *_CIRCUIT,
        optional("circuits", "int64", "Identical circuits in parallel", 1),
        newer("first_year", "Int64", "Its first year in service, if it is committed"),
        newer("last_year", "Int64", "Its last year in service"),
        newer("monitored", "bool", "If false, its limits are reported and not enforced", True),
    ),
)
CANDIDATES = Table(
    "candidates",
    "kind of circuit that may be built",
    (
        optional("candidate", "string", "Its id; left out, its row number from 1"),
        *_CIRCUIT,
        Column("cost", "float64", "Investment for one circuit"),
        optional("max_circuits", "int64", "The most that may be built", 1),
        optional("first_year", "Int64", "The earliest that it can be in service"),
        newer("technology", "string", "`ac`, or `dc`: any flow in its rating, no reactance", "ac"),
        newer("replaces", "string", "A line. Each circuit built takes one of that line's away"),
        newer("project", "string", "Those that share it are built in the same year, or never"),
        newer("exclusive", "string", "Of the candidates or projects that share it, one at most"),
        *_OWNING,
        newer("in_interfaces", "bool", "Counts in each interface that it crosses, unlisted", False),
    ),
)
GENERATORS = Table(
    "generators",
    "generator, existing or candidate",
    (
        Column("generator", "string", "Its id"),
        Column("bus", "string", "Where it connects"),
        optional("kind", "string", "`fossil` or `renewable`", "fossil"),
        optional("min_mw", "float64", "Least output (of each unit built); negative consumes", 0),
        Column("max_mw", "float64", "Greatest output (of each unit built)"),
        Column("cost_per_mwh", "float64", "Running cost; the mean, where it has cost segments"),
        optional("profile", "string", "The load curve's column that scales `max_mw`"),
        optional("co2_t_per_mwh", "float64", "Emissions", 0),
        *_NEW_OR_EXISTING,
        newer("cycle", "string", "As for a store: its profile is an energy budget for each span"),
        newer(
            "participation", "float64", "Its weight in picking up lost output; empty is `max_mw`"
        ),
    ),
)
COST_SEGMENTS = Table(
    "cost_segments",
    "straight piece of a generator's convex cost, in order from min(0, `min_mw`) to `max_mw`",
    (
        Column("generator", "string", "An existing generator; one not listed has one cost"),
        Column("from_mw", "float64", "Where the piece starts"),
        Column("to_mw", "float64", "Where it ends"),
        Column("cost_per_mwh", "float64", "Its slope"),
    ),
)
LINKS = Table(
    "links",
    "existing, controllable DC link",
    (
        optional("link", "string", "Its id; left out, its row number from 1"),
        *ENDS,
        Column("min_mw", "float64", "Least flow"),
        Column("max_mw", "float64", "Greatest flow"),
        newer("efficiency", "float64", "The share of what is sent that arrives, either way", 1),
        newer("min_profile", "string", "The curve's column that scales `min_mw`, from 0 to 1"),
        newer("max_profile", "string", "The curve's column that scales `max_mw`, from 0 to 1"),
    ),
)
STORAGE = Table(
    "storage",
    "store, existing or candidate",
    (
        Column("storage", "string", "Its id"),
        Column("bus", "string", "Where it connects"),
        Column("max_mw", "float64", "Greatest discharge (of each unit built), at the grid"),
        Column("energy_mwh", "float64", "The most that it holds (for each unit built)"),
        optional("charge_mw", "float64", "Greatest charge, at the grid; empty is `max_mw`"),
        optional("charge_efficiency", "float64", "The share of a charge that is stored", 1),
        optional("discharge_efficiency", "float64", "The share of what is drawn that arrives", 1),
        optional("cost_per_mwh", "float64", "Of discharge", 0),
        optional("inflow_profile", "string", "The curve's column that, times `max_mw`, flows in"),
        *_NEW_OR_EXISTING,
        newer("cycle", "string", "`day`, `week`, `month` or `year`; empty is `demand.cycle`"),
        newer("standing_loss", "float64", "The share of its energy that it loses in an hour", 0),
    ),
    newer=True,
)
CONTINGENCIES = Table(
    "contingencies",
    "element that an event takes out",
    (
        Column("contingency", "string", "The event's name. Rows that share it happen together"),
        Column("element", "string", "`line`, `candidate`, `generator`, `storage`, `link` or `bus`"),
        Column("id", "string", "Its id in that table"),
        optional("circuits", "int64", "Of a line or candidate: how many are lost", 1),
        optional("redispatch", "float64", "For this event; empty is `security.redispatch`"),
    ),
    newer=True,
)
INTERFACES = Table(
    "interfaces",
    "member of an interface",
    (
        Column("interface", "string", "Its name. Rows that share it are summed"),
        Column("element", "string", "`line`, `candidate` or `link`"),
        Column("id", "string", "Its id in that table"),
        optional("weight", "float64", "Of its flow from `from_bus` to `to_bus`, all circuits", 1),
        optional("min_mw", "float64", "The least of the sum, on any one row; empty is no limit"),
        optional("max_mw", "float64", "The greatest of the sum, likewise"),
        optional("adds_mw", "float64", "By which each circuit built widens both limits", 0),
    ),
    newer=True,
)
SUBSYSTEMS = Table(
    "subsystems",
    "bus of a subsystem whose every branch or tie a list takes out singly, and so each new one too",
    (
        Column("subsystem", "string", "Its name in the `.sub` file"),
        Column("ends", "int64", "Of a circuit, that lie in it: 2 for a branch, and 1 for a tie"),
        Column("bus", "string", "The bus"),
    ),
    newer=True,
)
CHRONOLOGY = Table(
    "chronology",
    "block or measured hour, if they have an order in time",
    (
        Column("cycle", "string", "Rows that share it follow each other, and the first the last"),
        optional(
            "step_hours", "float64", "How long it lasts; `hours` is its weight in the year", 1
        ),
        newer("block", "string", "With `demand.days`, the block that stands for it"),
    ),
    newer=True,
)
LOAD_CURVE = Table(
    "load_curve",
    "block, with a further column for each profile",
    (
        Column("block", "string", "Its id"),
        Column("hours", "float64", "Hours a year"),
        Column("load", "float64", "Demand as a share of the peak"),
    ),
)
FORECAST = Table(
    "forecast",
    "year, or year and bus",
    (
        Column("year", "int64", "The year"),
        optional("bus", "string", "Empty for the whole system"),
        Column("peak_mw", "float64", "Peak demand"),
    ),
)
LIMITS = Table(
    "limits",
    "limit that the case itself sets",
    (
        Column("setting", "string", "The `policy` setting that it stands for: `co2_cap`"),
        Column("value", "float64", "In that setting's unit: tonnes a year"),
    ),
    newer=True,
)
NOTES = Table(
    "notes",
    "thing that was assumed, changed or left out in reading",
    (
        Column("level", "string", "`info`, or `warning` if it may change the answer"),
        Column("message", "string", "What, with counts"),
    ),
)

HOURS = replace(
    LOAD_CURVE,
    name="hours",
    row="hour of a year that was reduced to days or blocks",
    newer=True,
)
GIVEN_CANDIDATES = replace(CANDIDATES, name="given_candidates")
CANDIDATE_NOTES = replace(NOTES, name="candidate_notes")

# The Parquet files of `case/`: those that ingest writes, and those that the next stage adds.
INGESTED = (
    *("buses", "lines", "generators", "cost_segments", "links", "load_curve", "forecast", "notes"),
    *("hours", "limits", "storage", "chronology", GIVEN_CANDIDATES.name),
    *("contingencies", "interfaces", "subsystems"),
    *("ac_buses", "ac_branches", "ac_generators"),
)
CANDIDATE_TABLES = (CANDIDATES, CANDIDATE_NOTES)

_STORED = (
    *(BUSES, LINES, GENERATORS, CANDIDATES, COST_SEGMENTS, LINKS, STORAGE),
    *(LOAD_CURVE, HOURS, CHRONOLOGY, FORECAST, LIMITS, NOTES),
    *(CONTINGENCIES, INTERFACES, SUBSYSTEMS),
)


@dataclass(frozen=True)
class Case:
    buses: pd.DataFrame
    lines: pd.DataFrame
    generators: pd.DataFrame
    candidates: pd.DataFrame = field(default_factory=CANDIDATES.frame)
    cost_segments: pd.DataFrame = field(default_factory=COST_SEGMENTS.frame)
    links: pd.DataFrame = field(default_factory=LINKS.frame)
    load_curve: pd.DataFrame = field(default_factory=LOAD_CURVE.frame)
    forecast: pd.DataFrame = field(default_factory=FORECAST.frame)
    notes: pd.DataFrame = field(default_factory=NOTES.frame)
    hours: pd.DataFrame = field(default_factory=HOURS.frame)
    """Every hour of the measured year if it was reduced to days or blocks; else empty."""
    limits: pd.DataFrame = field(default_factory=LIMITS.frame)
    storage: pd.DataFrame = field(default_factory=STORAGE.frame)
    chronology: pd.DataFrame = field(default_factory=CHRONOLOGY.frame)
    contingencies: pd.DataFrame = field(default_factory=CONTINGENCIES.frame)
    interfaces: pd.DataFrame = field(default_factory=INTERFACES.frame)
    subsystems: pd.DataFrame = field(default_factory=SUBSYSTEMS.frame)

    def write(self, folder: Path, leave_out: tuple[str, ...] = ()) -> None:
        for table in fields(self):
            if table.name not in leave_out:
                write_parquet(getattr(self, table.name), folder / f"{table.name}.parquet")

    @classmethod
    def read(cls, folder: Path, leave_out: tuple[str, ...] = ()) -> "Case":
        return cls(
            **{table.name: table.read(folder) for table in _STORED if table.name not in leave_out}
        )
