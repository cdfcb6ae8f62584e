"""The tables of the schedule, its benefits, and its comparison with other plans."""

from collections.abc import Iterable

from gridhorizon.schema.case import ENDS
from gridhorizon.schema.corridors import EQUIPMENT
from gridhorizon.schema.table import Column, Table, newer, optional
from gridhorizon.schema.year_tables import (
    BUS,
    CANDIDATE,
    COSTS,
    GENERATOR,
    OPERATION_TABLES,
    STORE,
    SUMMARY,
    YEAR,
)

CIRCUIT = Column("circuit", "int64", "Which of the candidate's circuits, from 1")
NUMBER = Column("number", "int64", "Which of its circuits or units, from 1")
KIND = Column(
    "kind",
    "string",
    "`new line` or `new transformer` beside an existing one, `new corridor`, `upgrade`, "
    "`dynamic rating`, `phase shifter` or `dc link`",
)
CHOICE = (
    optional("replaces", "string", "The line of which it takes a circuit out of service"),
    optional("project", "string", "The project that it is part of"),
)
TIMING = (
    Column("year", "int64", "In service by"),
    Column("decide_by", "int64", "`year` less the lead time"),
    Column("cost", "float64", "Investment"),
)

SCHEDULE = Table(
    "schedule", "circuit", (CANDIDATE, *ENDS, CIRCUIT, KIND, *TIMING, EQUIPMENT, *CHOICE)
)
SCHEDULE_UNITS = Table(
    "schedule_units",
    "new generating unit",
    (
        GENERATOR,
        BUS,
        Column("unit", "int64", "Which of the generator's units, from 1"),
        Column("max_mw", "float64", "Its size"),
        *TIMING,
    ),
)
NEW_STORE = (
    STORE,
    BUS,
    Column("unit", "int64", "Which of the store's units, from 1"),
    Column("max_mw", "float64", "Its power"),
    Column("energy_mwh", "float64", "What it can hold"),
)
SCHEDULE_STORAGE = Table("schedule_storage", "new storage unit", (*NEW_STORE, *TIMING), newer=True)
SCHEDULE_SUMMARY = Table(
    "schedule_summary",
    "study",
    (
        Column("status", "string", "`solved` (the gap is proven), `limit` or `infeasible`"),
        Column("present_cost", "float64", "Present value of `total_cost` under the schedule"),
        Column("lower_bound", "float64", "No schedule costs less"),
        Column("gap", "float64", "(`present_cost` − `lower_bound`) / `present_cost`"),
        Column(
            "first_needed_cost", "float64", "Present cost of building each at first year needed"
        ),
        Column("seconds", "float64", "The whole search"),
        Column("message", "string", "Years that are left out, or why there is no schedule"),
        optional("floor_cost", "float64", "Present value of the years' floors"),
        optional("network_gap", "float64", "As `gap`, but over `present_cost` − `floor_cost`"),
    ),
)
BOUND = Table(
    "bound",
    "year that `horizon.step` does not solve",
    tuple(
        column
        for column in SUMMARY.columns
        if column.name in ("year", "status", "total_cost", "lower_bound", "floor_cost")
    ),
)
ALL_HOURS = Table(
    "all_hours", "year, if a measured year was reduced to days or blocks", COSTS.columns, newer=True
)

# In the study's folder, and in its `schedule/`.
SCHEDULE_TABLES = (SCHEDULE, SCHEDULE_UNITS, SCHEDULE_STORAGE, SCHEDULE_SUMMARY)
# By kind of asset. A table's first column is the id, and `circuit` or `unit` numbers its rows.
SCHEDULES = {"circuit": SCHEDULE, "unit": SCHEDULE_UNITS, "store": SCHEDULE_STORAGE}
SCHEDULE_OPERATION_TABLES = (COSTS, *OPERATION_TABLES, ALL_HOURS)

_ASSET = (
    Column("asset", "string", "`circuit`, `project`, `unit` or `store`"),
    Column("id", "string", "The candidate, project, generator or store"),
    NUMBER,
)
EXACT, ESTIMATED, SKIPPED = "exact", "estimated", "skipped"
_ACCURACY = newer(
    "accuracy",
    "string",
    "`exact`; or, past `explain.work_limit`, `estimated` on merged hours or `skipped`",
    EXACT,
)
_FOR_SECURITY = (
    newer(
        "saved_security_shed_mwh", "float64", "Shedding for N-1 security without it, less with it"
    ),
    newer("saved_security_cost", "float64", "That at VOLL, which is not part of `saved_cost`"),
)
BENEFITS = Table(
    "benefits",
    "scheduled circuit or unit, and year in service",
    (
        *_ASSET,
        YEAR,
        Column(
            "saved_cost",
            "float64",
            "Operating cost without it, less with it, security shedding aside; may be infinite",
        ),
        Column(
            "saved_shed_mwh",
            "float64",
            "Unserved energy without it, less with it, security shedding aside",
        ),
        Column("annual_cost", "float64", "Its annuity and its upkeep"),
        Column("benefit_cost_ratio", "float64", "`saved_cost` / `annual_cost`"),
        Column("relieves", "string", "Branches that are overloaded or congested without it"),
        Column("outage", "string", "The event that most needs it"),
        optional(
            "defers", "string", "Of a store: a candidate circuit that would pay without it", ""
        ),
        optional(
            "saved_production_cost", "float64", "The part of `saved_cost` that is running cost"
        ),
        optional("saved_lost_load_cost", "float64", "The part that is lost load"),
        optional("saved_co2_cost", "float64", "The part that is `policy.co2_price`"),
        optional("saved_co2_t", "float64", "Emissions without it, less with it"),
        optional(
            "saved_loss_mwh", "float64", "AC losses without it, less with it, after the dispatch"
        ),
        optional("saved_loss_cost", "float64", "Their worth, which is not part of `saved_cost`"),
        *_FOR_SECURITY,
        _ACCURACY,
    ),
)
NEAR_MISSES = Table(
    "near_misses",
    "candidate not built, best first",
    (
        *_ASSET,
        Column("year", "int64", "The year in which it comes closest to paying"),
        Column("saved_cost", "float64", "What it would save in that year, as in `benefits`"),
        Column("annual_cost", "float64", "Its annuity and its upkeep"),
        Column("benefit_cost_ratio", "float64", "`saved_cost` / `annual_cost`"),
        Column("shortfall", "float64", "`annual_cost` − `saved_cost`"),
        *_FOR_SECURITY,
        _ACCURACY,
    ),
)
COMPARISON = Table(
    "comparison",
    "plan and year",
    (
        Column("plan", "string", "`schedule`, `do nothing` or `own plan`"),
        *COSTS.columns,
        newer("security_shed_cost", "float64", "`security_shed_mwh` at VOLL; in `total_cost`"),
        newer(
            "unreachable_saving",
            "float64",
            "What the plan saves by assets that no decision from `schedule.decide_from`, or else "
            "from the base year, could have in service by then",
        ),
    ),
)
COMPARISON_SUMMARY = Table(
    "comparison_summary",
    "plan",
    (
        Column("plan", "string", "`schedule`, `do nothing` or `own plan`"),
        Column("present_cost", "float64", "Present value of `total_cost`; empty if infeasible"),
        Column("investment_cost", "float64", "All that it builds"),
        Column("shed_mwh", "float64", "Over all calendar years"),
        Column("first_shedding_year", "Int64", "The first year that sheds load or is infeasible"),
        newer("security_shed_mwh", "float64", "The part of `shed_mwh` that is for N-1 security"),
        newer("security_shed_cost", "float64", "The part of `present_cost` that is that, at VOLL"),
        newer(
            "extra_cost",
            "float64",
            "`present_cost` − `security_shed_cost`, less the same of the schedule",
        ),
        newer("unreachable_saving", "float64", "Present value of that in `comparison`"),
    ),
)
OWN_BENEFITS = Table("own_plan_benefits", "circuit of your own plan, and year", BENEFITS.columns)

BENEFIT_COST = Table(
    "benefit_cost",
    "scheduled circuit, project or unit, at present value over its years in the horizon",
    (
        *_ASSET,
        Column("year", "int64", "In service by"),
        Column("cost", "float64", "Its annuities and upkeep"),
        Column("benefit", "float64", "Its `saved_cost`; may be infinite"),
        Column("production", "float64", "The part of that which is running cost"),
        Column("lost_load", "float64", "The part that is lost load"),
        Column("co2", "float64", "The part that is `policy.co2_price`"),
        Column(
            "losses", "float64", "The worth of the losses that it saves; empty with no resistances"
        ),
        Column("benefit_cost_ratio", "float64", "`benefit` / `cost`"),
        Column("ratio_with_losses", "float64", "(`benefit` + `losses`) / `cost`"),
        newer("security", "float64", "Its `saved_security_cost`, which is in neither ratio"),
        newer("accuracy", "string", "As in `benefits`, for its roughest year", EXACT),
    ),
    newer=True,
)
ZONE_BENEFITS = Table(
    "zone_benefits",
    "year and zone: its gain from the schedule over doing nothing, before paying for it",
    (
        YEAR,
        Column("zone", "string", "The zone; `all` in a case that has none"),
        Column("consumers", "float64", "The fall in payments, and in lost load at VOLL"),
        Column("producers", "float64", "In generators' revenue less cost"),
        Column("storage", "float64", "In stores' revenue less cost"),
        Column("congestion_rent", "float64", "In flow × price difference, half to each end's zone"),
        Column(
            "total",
            "float64",
            "Their sum. Over all zones, and with `security`, the fall in operating cost",
        ),
        Column(
            "adjusted_production_cost", "float64", "The fall in production cost plus net purchases"
        ),
        newer("security", "float64", "The fall in shedding for N-1 security, at VOLL"),
    ),
    newer=True,
)

_EVENT = Column("contingency", "string", "The event")
CONGESTION = Table(
    "congestion",
    "year, plan, and pair of a limit and an event that binds, costliest first",
    (
        YEAR,
        COMPARISON.columns[0],
        Column("monitored", "string", "The branch, link or interface whose limit binds"),
        Column("contingency", "string", "The event after which it does; empty for the intact grid"),
        Column("hours", "float64", "In which it has a shadow price"),
        Column("cost", "float64", "Shadow price × limit, summed over those hours"),
        Column("element", "string", "`line`, `candidate`, `link`, `interface` or `island`"),
        Column("id", "string", "Its id in that table of the case"),
    ),
    newer=True,
)
VIOLATIONS = Table(
    "violations",
    "year and event that would overload today's grid, dispatched as if there were no events",
    (
        YEAR,
        _EVENT,
        Column("monitored", "string", "The branch that it overloads most"),
        Column("loading", "float64", "That flow over the emergency rating, before redispatch"),
        Column("overload_mw", "float64", "The same, as MW too much on each circuit"),
        Column("hours", "float64", "In which the event overloads any branch"),
        Column("uncleared_hours", "float64", "Those in which the redispatch allowed is not enough"),
    ),
    newer=True,
)
CUT_OFF = Table(
    "cut_off",
    "year and event that parts buses from the scheduled grid",
    (
        YEAR,
        _EVENT,
        Column("buses", "int64", "How many"),
        Column("ids", "string", "The first few of them"),
        Column("demand_mw", "float64", "Their greatest demand together"),
        Column("generation_mw", "float64", "The most that their plants can give"),
    ),
    newer=True,
)

YEARLY_REASON_TABLES = (
    *(BENEFITS, NEAR_MISSES, COMPARISON, OWN_BENEFITS, ZONE_BENEFITS),
    *(CONGESTION, VIOLATIONS, CUT_OFF),
)
REASON_TABLES = (*YEARLY_REASON_TABLES, COMPARISON_SUMMARY, BENEFIT_COST)

SCENARIOS = Table(
    "scenarios",
    "circuit or unit in any scenario's schedule, with a further column `year_<study>` for each",
    (
        *_ASSET,
        Column("name", "string", "Its buses, as in the report"),
        Column("kind", "string", "As in `schedule`, or `new unit` or `new store`"),
        Column("in_all", "bool", "Whether the study and every one of its scenarios build it"),
        Column("earliest", "int64", "Its earliest year in service among them"),
        Column("latest", "int64", "Its latest year in service among those that build it"),
        EQUIPMENT,
    ),
)


def roughest(accuracies: Iterable[str]) -> str:
    return max(accuracies, key=[EXACT, ESTIMATED, SKIPPED].index)
