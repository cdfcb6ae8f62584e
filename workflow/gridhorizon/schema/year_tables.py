"""The tables in `years/<year>/`. Those that describe operation recur in `schedule/`."""

from gridhorizon.schema.case import CHRONOLOGY, ENDS
from gridhorizon.schema.table import Column, Table, newer, optional

YEAR = Column("year", "int64", "The year")
BLOCK = Column("block", "string", "The load curve's block")
BUS = Column("bus", "string", "The bus")
CANDIDATE = Column("candidate", "string", "The candidate")
GENERATOR = Column("generator", "string", "The generator")
STORE = Column("storage", "string", "The store")
FUEL = Column("kind", "string", "`fossil` or `renewable`")
OUT_OF_TIME, OUT_OF_WORK = "solver.time_limit ran out.", "solver.work_limit ran out."

DEMAND = Table(
    "demand",
    "block and bus, in the case's order",
    (YEAR, BLOCK, BUS, Column("demand_mw", "float64", "Projected demand")),
)
COSTS = Table(
    "costs",
    "year",
    (
        YEAR,
        Column("peak_mw", "float64", "The system's greatest demand"),
        Column("demand_mwh", "float64", "Energy demanded"),
        Column("investment_cost", "float64", "All that is built by then, not annualised"),
        Column(
            "operating_cost",
            "float64",
            "Generation, discharge, CO2 and shedding; empty if infeasible",
        ),
        Column("shed_mwh", "float64", "Energy not served"),
        Column("total_cost", "float64", "Annuities + `upkeep_cost` + `operating_cost`"),
        optional(
            "renewable_share", "float64", "Renewable energy, less losses, over energy demanded"
        ),
        optional("curtailed_mwh", "float64", "Renewable energy available but not used"),
        optional("co2_t", "float64", "Emissions"),
        optional("renewable_price_per_mwh", "float64", "Shadow price of the renewable share"),
        optional("co2_cap_price_per_t", "float64", "Shadow price of the CO2 cap"),
        optional("message", "string", "Where and how much is shed, or why it is infeasible", ""),
        optional("short_mwh", "float64", "The part of `shed_mwh` that no grid could serve", 0),
        optional("generation_scale", "float64", "What existing plants are multiplied by", 1),
        optional("invented_mw", "float64", "The capacity that this adds to the case's own", 0),
        optional("upkeep_cost", "float64", "Of all that is built and in service", 0),
        newer(
            "security_shed_mwh",
            "float64",
            "The part of `shed_mwh` that the intact grid could have served",
        ),
    ),
)
SUMMARY = Table(
    "summary",
    "year",
    (
        YEAR,
        Column("status", "string", "`solved` (the gap is proven), `limit` or `infeasible`"),
        *COSTS.columns[1:],
        Column("lower_bound", "float64", "No plan for that year costs less"),
        Column("gap", "float64", "(`total_cost` − `lower_bound`) / `total_cost`"),
        Column("seconds", "float64", "The whole solve, model building included"),
        optional("floor_cost", "float64", "No plan would cost less with a free, unlimited grid"),
        optional(
            "network_gap",
            "float64",
            "(`total_cost` − `lower_bound`) / (`total_cost` − `floor_cost`)",
        ),
        optional("limit_reason", "string", "Why `status` is `limit`", ""),
    ),
)
ASSET = (
    Column("asset", "string", "`circuit`, `unit` or `store`"),
    Column("id", "string", "The candidate, generator or store"),
)
PLAN = Table("plan", "asset built", (YEAR, *ASSET, Column("count", "int64", "How many")))
BUILDS = Table(
    "builds",
    "year and candidate built",
    (YEAR, CANDIDATE, *ENDS, Column("circuits", "int64", "How many")),
)
GENERATION = Table(
    "generation",
    "year and generator",
    (
        YEAR,
        GENERATOR,
        BUS,
        FUEL,
        Column("peak_mw", "float64", "Its greatest output"),
        Column("energy_mwh", "float64", "Its output over the year"),
        Column("units", "int64", "Units built; 0 for an existing generator"),
        Column("curtailed_mwh", "float64", "Renewable energy available but not used"),
        Column("co2_t", "float64", "Emissions"),
    ),
)
DISPATCH = Table(
    "dispatch",
    "block and generator",
    (YEAR, BLOCK, GENERATOR, Column("output_mw", "float64", "Output")),
)
STORAGE_USE = Table(
    "storage_use",
    "year and store in service",
    (
        YEAR,
        STORE,
        BUS,
        Column("units", "int64", "Units built; 0 for an existing store"),
        Column("charged_mwh", "float64", "Taken from the grid"),
        Column("discharged_mwh", "float64", "Given to the grid"),
        Column("spilled_mwh", "float64", "Inflow that was not used"),
        Column("peak_stored_mwh", "float64", "The most that it holds"),
        Column("both_ways_hours", "float64", "Hours in which it charges and discharges at once"),
    ),
    newer=True,
)
_RUNNING = (
    Column("charge_mw", "float64", "Taken from the grid"),
    Column("discharge_mw", "float64", "Given to the grid"),
    Column("stored_mwh", "float64", "At the block's end, above the cycle's lowest level"),
)
STORAGE_DISPATCH = Table(
    "storage_dispatch",
    "block and store in service",
    (YEAR, BLOCK, STORE, *_RUNNING, Column("spill_mw", "float64", "Inflow that is not used")),
    newer=True,
)
HARDEST_WEEK = Table(
    "hardest_week",
    "block of a year's hardest seven days, for the whole system; none if blocks have no order",
    (
        YEAR,
        BLOCK,
        *CHRONOLOGY.columns,
        Column("demand_mw", "float64", "Demand"),
        Column("fossil_mw", "float64", "Fossil output"),
        Column("renewable_mw", "float64", "Renewable output"),
        Column("shed_mw", "float64", "Demand not served"),
        *_RUNNING,
    ),
    newer=True,
)
FLOWS = Table(
    "flows",
    "block and branch in service",
    (
        YEAR,
        BLOCK,
        Column("element", "string", "`line`, `candidate` or `link`"),
        Column("id", "string", "Its id in that table of the case"),
        *ENDS,
        Column("circuits", "int64", "Circuits in service"),
        Column("flow_mw", "float64", "Over all those circuits together"),
        Column("loading", "float64", "Size of the flow over its rating; empty if unrated"),
        optional("shift_deg", "float64", "Where a phase shifter is set; else empty"),
    ),
)
LOADING = Table(
    "loading",
    "year and branch in service",
    (
        YEAR,
        *FLOWS.columns[2:7],
        Column("peak_flow_mw", "float64", "Its flow of greatest size in any block, with its sign"),
        Column("peak_loading", "float64", "Its greatest `loading`; empty if unrated"),
        Column("full_hours", "float64", "Hours in which it is at its rating"),
        newer(
            "contingency_loading",
            "float64",
            "Its greatest flow after any event, before redispatch, over its emergency rating",
        ),
        newer("contingency", "string", "That event; empty if none adds to its flow", ""),
    ),
)
PRICES = Table(
    "prices",
    "block and bus",
    (
        YEAR,
        BLOCK,
        BUS,
        Column(
            "price_per_mwh",
            "float64",
            "The LMP: the cost of one more MWh there, with any renewable target fixed in MWh",
        ),
    ),
)
SHEDDING = Table(
    "shedding",
    "block and bus that is out of balance",
    (
        YEAR,
        BLOCK,
        BUS,
        Column("shed_mw", "float64", "Demand not served"),
        Column("surplus_mw", "float64", "In an infeasible year: power that cannot get away"),
    ),
)
OUTAGES = Table(
    "outages",
    "candidate built under N-1 security",
    (
        YEAR,
        CANDIDATE,
        Column("outage", "string", "The loss that most needs its last circuit; empty if none does"),
        Column("overloads", "string", "The branch that this loss would overload without it"),
        Column("loading", "float64", "That branch's flow over its emergency rating"),
    ),
)
TOSS_UP_SHARE = 0.1  # of a circuit's annual cost
FIRMNESS = (
    optional("margin", "float64", "What that year's best plan found without it costs more"),
    optional(
        "need",
        "string",
        "`proven` if every plan without it costs more; else `toss-up` if `margin` is under a tenth "
        "of its annual cost; else `unproven`",
    ),
    optional("stand_in", "string", "What that plan builds in its place"),
)
MARGINS = Table(
    "margins",
    "circuit that no earlier year's plan holds",
    (CANDIDATE, Column("circuit", "int64", "Which of its circuits, from 1"), *FIRMNESS),
    newer=True,
)
EXEMPT = Table(
    "exempt_outages",
    "year and radial circuit that N-1 leaves out",
    (
        YEAR,
        Column("element", "string", "`line` or `candidate`"),
        Column("id", "string", "Its id in that table of the case"),
        *ENDS,
    ),
)

BLOCK_TABLES = (DISPATCH, FLOWS, PRICES)
STORAGE_TABLES = (STORAGE_USE, STORAGE_DISPATCH, HARDEST_WEEK)
OPERATION_TABLES = (GENERATION, *BLOCK_TABLES, LOADING, SHEDDING, *STORAGE_TABLES)
SOLVE_TABLES = (SUMMARY, PLAN, BUILDS, *OPERATION_TABLES, OUTAGES, EXEMPT)
