"""The tables in `futures/`: the plan that a study shares with its scenarios, and its regrets."""

from gridhorizon.schema.schedule_tables import NUMBER, TIMING
from gridhorizon.schema.table import Column, Table, newer, optional
from gridhorizon.schema.year_tables import ASSET

SHARED, WAIT = "shared", "wait"

_SCENARIO = Column("scenario", "string", "The future, by the name of its study")
FUTURES_SUMMARY = Table(
    "summary",
    "study",
    (
        Column("status", "string", "`solved` (the gap is proven), `limit` or `infeasible`"),
        Column("criterion", "string", "What was minimised: `expected` cost or worst `regret`"),
        Column("common_until", "int64", "The last year that the futures share"),
        optional(
            "expected_cost", "float64", "The weighted mean of the shared plan's present costs"
        ),
        optional("worst_regret", "float64", "Its greatest `regret` in any future"),
        optional("worst_regret_most", "float64", "Its greatest `regret_most`"),
        optional("lower_bound", "float64", "No shared plan does better on the criterion"),
        optional(
            "gap", "float64", "The bound's shortfall, over `expected_cost` or `worst_regret_most`"
        ),
        optional("foresight_cost", "float64", "The weighted mean of the best found in each future"),
        optional("message", "string", "Why there is no shared plan, or what its proof covers", ""),
        newer("has_events", "bool", "Whether any future is held to a security criterion", False),
    ),
    newer=True,
)
FUTURES_SCHEDULE = Table(
    "schedule",
    "future, and circuit or unit that the shared plan builds in it",
    (
        _SCENARIO,
        *ASSET,
        NUMBER,
        *TIMING,
        Column("shared", "bool", "Whether it is in service by `common_until`, and so in all"),
    ),
    newer=True,
)
REGRET = Table(
    "regret",
    "set of early decisions, and future",
    (
        Column(
            "plan", "string", "`shared`; `wait`, which builds nothing early; or a future's name"
        ),
        _SCENARIO,
        Column("weight", "float64", "The future's share of all the weights"),
        Column(
            "present_cost", "float64", "With the later years planned again; infinite if it fails"
        ),
        Column("lower_bound", "float64", "No schedule with those decisions costs less there"),
        Column("regret", "float64", "`present_cost`, less the least found in that future"),
        Column("regret_least", "float64", "The true regret is proven to be at least this"),
        Column("regret_most", "float64", "And at most this"),
    ),
    newer=True,
)
FUTURES_TABLES = (FUTURES_SUMMARY, FUTURES_SCHEDULE, REGRET)

# What the jobs hand on, in `futures/parts/`.
OUTCOME = Table(
    "outcome",
    "search",
    (
        Column("present_cost", "float64", "Infinite if nothing feasible was found"),
        Column("lower_bound", "float64", "Infinite if nothing is feasible"),
    ),
)
ADDITIONS = Table("additions", "circuit or unit", (_SCENARIO, *ASSET, TIMING[0]))
PART_TABLES = (OUTCOME, ADDITIONS)
