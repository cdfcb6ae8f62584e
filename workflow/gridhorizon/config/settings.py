"""Every setting of a study, with its default and meaning. The config reference is made from it."""

from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.fields import FieldInfo

from gridhorizon.config import limits
from gridhorizon.config.values import (
    Amount,
    AmountByYear,
    AnyCase,
    Encoding,
    File,
    FileOrFolder,
    Files,
    Headers,
    Ids,
    Number,
    Rate,
    Share,
    ShareByYear,
    TimeFormat,
    TimeZone,
    Whole,
    Year,
)

CandidateSource = Annotated[Literal["none", "auto"], AnyCase] | File | None
Cycle = Literal["day", "week", "month", "year"]
ProposalKind = Literal["parallel", "corridor", "upgrade", "overlay", "dc"]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        populate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )


class Horizon(Section):
    """The years that are solved."""

    base_year: Year = 2024
    """The year whose peak is the case's demand, and to which costs are discounted."""
    first_year: Year | None = None
    """The first year solved. Left out: `base_year`."""
    last_year: Year | None = None
    """The last year solved. Left out: 20 years after `base_year`."""
    step: Whole = Field(default=1, ge=1)
    """Years between solves. The last year is always solved."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        first, last = self._ends
        if last < first:
            start = "base_year" if self.first_year is None else "first_year"
            default = " (20 years after base_year)" if self.last_year is None else ""
            raise ValueError(f"last_year {last}{default} is before {start} {first}")
        if first < self.base_year:
            raise ValueError(f"first_year {first} is before base_year {self.base_year}")
        if last - self.base_year > limits.HORIZON_YEARS:
            raise ValueError(
                f"last_year {last} is {last - self.base_year} years after base_year; "
                f"the limit is {limits.HORIZON_YEARS}"
            )
        return self

    @property
    def _ends(self) -> tuple[int, int]:
        return self.first_year or self.base_year, self.last_year or self.base_year + 20

    @property
    def years(self) -> list[int]:
        first, last = self._ends
        return [*range(first, last, self.step), last]

    @property
    def calendar_years(self) -> list[int]:
        """Every year from the first to the last, whatever the step."""
        first, last = self._ends
        return list(range(first, last + 1))

    def discounts(self, discount_rate: float) -> dict[int, float]:
        """Present value of 1 in each calendar year."""
        return {
            year: (1 + discount_rate) ** (self.base_year - year) for year in self.calendar_years
        }

    def weights(self, discount_rate: float) -> dict[int, float]:
        """Present value of 1 a year, over each solved year and the unsolved ones after it."""
        years = self.years
        return {
            start: sum((1 + discount_rate) ** (self.base_year - year) for year in range(start, end))
            for start, end in zip(years, [*years[1:], years[-1] + 1], strict=True)
        }


class Demand(Section):
    """How demand grows, and how it varies within a year."""

    growth: Rate = Field(default=0.04, gt=-1)
    """Compound growth a year, as `0.04` or `4%`. A bus's own `growth` overrides it."""
    load_curve: Files | None = None
    """A table of blocks, or a measured year in one file or a list of files joined by time.
    Left out: the case's own, else 20 typical blocks."""
    blocks: (
        Annotated[Whole, Field(ge=2, le=limits.BLOCKS)] | Annotated[Literal["all"], AnyCase] | None
    ) = None
    """Blocks to plan on. Left out, or `all`: every hour of a measured year."""
    days: Whole | None = Field(default=None, ge=2, le=366)
    """Representative days of a measured year to plan on. Unlike `blocks`, they keep storage."""
    cycle: Annotated[Cycle, AnyCase] | None = None
    """The span of a measured year within which a store must end as it began, unless it has a
    `cycle` of its own. Left out: a day, or all of a PyPSA network's snapshots."""
    forecast: File | None = None
    """A table of peak demand by year, for the system or by bus."""
    total_mw: Number | None = Field(default=None, gt=0)
    """Scale the base year's peak to this total."""

    @model_validator(mode="after")
    def _check_one_reduction(self) -> Self:
        if self.days and self.blocks:
            raise ValueError("days and blocks cannot both be set; only days keep storage")
        return self


class Generation(Section):
    """Changes to the case's generators."""

    scale: Number = Field(default=1, gt=0)
    """Multiply every existing generator's limits by this."""
    reserve: Rate | None = Field(default=None, ge=0)
    """Each year, scale existing plants just enough to keep this margin over the peak, or the base
    year's own margin if that is less."""
    renewable: Ids = ()
    """A list of the ids of generators to mark as renewable."""


class Tables(Section):
    """Tables that replace those of the case."""

    buses: File | None = None
    """Replaces the buses."""
    lines: File | None = None
    """Replaces the lines."""
    generators: File | None = None
    """Replaces the generators."""
    storage: File | None = None
    """Replaces the stores, or gives the case some."""
    contingencies: File | None = None
    """Replaces the table of events, or gives the case one."""
    interfaces: File | None = None
    """Replaces the interfaces, or gives the case some."""


class Amend(Section):
    """Tables that add or change columns of the case's by id. A new id adds a row."""

    buses: Files | None = None
    """Amends the buses. Each of these is a file, or a list of files applied in order."""
    lines: Files | None = None
    """Amends the lines."""
    generators: Files | None = None
    """Amends the generators."""
    candidates: Files | None = None
    """Amends the candidates that the case or the study gives."""
    links: Files | None = None
    """Amends the DC links."""
    storage: Files | None = None
    """Amends the stores."""
    contingencies: Files | None = None
    """Amends the events, those of `security.events` too, by name, element and id."""
    interfaces: Files | None = None
    """Amends the interfaces, likewise."""


class Columns(Section):
    """Your own headers, as `{our column: your header}`, in every file that holds that table.

    `null` for a header leaves that column unread."""

    buses: Headers | None = None
    """Headers of the buses."""
    lines: Headers | None = None
    """Headers of the lines."""
    generators: Headers | None = None
    """Headers of the generators."""
    candidates: Headers | None = None
    """Headers of the candidates."""
    links: Headers | None = None
    """Headers of the DC links."""
    storage: Headers | None = None
    """Headers of the stores."""
    contingencies: Headers | None = None
    """Headers of the tables of events."""
    interfaces: Headers | None = None
    """Headers of the interfaces."""
    cost_segments: Headers | None = None
    """Headers of the cost segments."""
    load_curve: Headers | None = None
    """Headers of the load curve: `timestamp`, `block`, `hours`, `load` or a profile's name."""
    forecast: Headers | None = None
    """Headers of the forecast."""


class Proposals(Section):
    """How candidates are proposed when the study gives none."""

    equipment: File | None = None
    """Your own table of line and transformer figures by voltage."""
    min_voltage_kv: Number | None = Field(default=None, gt=0)
    """Nothing is proposed below this. The limits of lines and transformers with an end below it
    are reported, and not planned for, even if the candidates are your own."""
    kinds: Annotated[tuple[Annotated[ProposalKind, AnyCase], ...], Field(min_length=1)] = get_args(
        ProposalKind
    )
    """A list of what to propose."""


class Notation(Section):
    """How a file writes its times and numbers."""

    time_format: TimeFormat | None = None
    """How a measured year writes its times, in `strftime` codes. Left out: the one way that
    fits."""
    time_zone: TimeZone | None = None
    """The zone of times that have no offset from UTC, such as `Europe/Berlin`, `UTC` or
    `UTC+01:00`."""
    stamps: Annotated[Literal["start", "end"], AnyCase] | None = None
    """Whether a row's time is the `start` or the `end` of its interval. Left out: the start, unless
    the file shows otherwise."""
    thousands: Annotated[Literal[",", ".", " ", "'", "none"], AnyCase] | None = None
    """The thousands mark, in quotes, or `none`. It settles numbers such as `1,250`."""


class Import(Notation):
    """How the case and its tables are read."""

    minimum_output: bool = False
    """Keep a positive PMIN. Off by default, because nothing here switches a unit off."""
    cost_segments: Whole = Field(default=4, ge=1, le=1000)
    """Straight pieces for each polynomial cost. The cost at zero output is left out."""
    branch_model: Annotated[Literal["matpower", "powermodels"], AnyCase] = "matpower"
    """`matpower`: flow = (θf − θt − shift)/(x·tap). `powermodels`: (θf − θt)·x/(r² + x²)."""
    out_of_service: Annotated[Literal["skip", "keep"], AnyCase] = "skip"
    """`keep` takes the generators that a power-flow case has switched off."""
    unusable_events: Annotated[Literal["refuse", "skip"], AnyCase] = "refuse"
    """`skip` leaves out, with a warning, each event that has a line which is not understood or
    cannot be modelled, or an element that is not in the case."""
    encoding: Encoding | None = None
    """The code page of text files that are not Unicode, such as `cp1251`, `gbk` or `shift_jis`."""
    files: dict[File, Notation] | None = None
    """`time_format`, `time_zone`, `stamps` and `thousands` for single files, as
    `{file: {setting: value}}`. `null` clears the study's setting for that file."""

    def notation(self, path: Path) -> Notation:
        """The settings for one file: those given for it, and else the study's."""
        given = (self.files or {}).get(path, Notation()).model_dump(exclude_unset=True)
        return Notation(**self.model_dump(include=set(Notation.model_fields)) | given)


class Economics(Section):
    """The discount rate, lifetime and value of lost load (VOLL)."""

    discount_rate: Rate = Field(default=0.07, ge=0)
    """For annuities and net present values (NPV)."""
    lifetime: Number = Field(default=40, ge=1)
    """Years over which an investment is paid off, unless it has a `lifetime` of its own."""
    value_of_lost_load: Number | None = Field(default=10000, gt=0)
    """Cost of a MWh of unserved energy. `null` forbids shedding."""

    @property
    def annuity(self) -> float:
        return self.annuity_over(self.lifetime)

    def annuity_over(self, years: float) -> float:
        rate = self.discount_rate
        return rate / (1 - (1 + rate) ** -years) if rate else 1 / years


class Solver(Section):
    """How each year is solved."""

    method: Annotated[Literal["auto", "paper", "paper-nonnegative"], AnyCase] = "auto"
    """`auto` is the fast method; the others hand the paper's formulations whole to the solver."""
    gap: Rate = Field(default=0.01, ge=0)
    """The relative optimality gap to prove. 0 asks for the exact optimum."""
    time_limit: Number = Field(default=60, gt=0)
    """Seconds for one year. Left out beside a `work_limit`: ten times that."""
    work_limit: Number | None = Field(default=None, gt=0)
    """The most work for one year, and five times this for the schedule. A unit is about a second
    on one core, but is counted, so a search stops at the same point on any machine."""
    network_gap: Rate | None = Field(default=None, ge=0)
    """Prove each year's gap within this share of its cost above a copper plate's, too."""
    name: str = "highs"
    """The Pyomo solver that gets the MILP, such as `cbc`, `scip_direct` or `gurobi`."""

    @model_validator(mode="after")
    def _keep_the_clock_distant(self) -> Self:
        if self.work_limit and "time_limit" not in self.model_fields_set:
            object.__setattr__(self, "time_limit", 10 * self.work_limit)
        return self

    def limits(self, times: float = 1) -> tuple[float, float | None]:
        """The time and work limits of a search that gets this many times a year's."""
        return times * self.time_limit, self.work_limit and times * self.work_limit


class Schedule(Section):
    """The one schedule in which nothing is unbuilt."""

    lead_time: Whole = Field(default=0, ge=0, le=limits.HORIZON_YEARS)
    """Years from the decision to build until a circuit or unit is in service, unless it has a
    `lead_time` of its own."""
    decide_from: Year | None = None
    """The first year in which a decision can be taken: nothing new is in service before this year
    plus its lead time. Left out: decisions may lie in the past."""
    budget: Amount | AmountByYear | None = None
    """The most capex in a year: a number, or `{year: amount}`, interpolated."""
    own_plan: File | None = None
    """A table of your own circuits and years, to evaluate beside the schedule."""
    time_limit: Number | None = Field(default=None, gt=0)
    """Seconds for the schedule's search. Left out: five times `solver.time_limit`."""

    def limits(self, solver: Solver) -> tuple[float, float | None]:
        seconds, work = solver.limits(5)
        return self.time_limit or seconds, work


class Explain(Section):
    """The reason for each circuit and unit."""

    work_limit: Number | None = Field(default=None, gt=0)
    """The most work on one year's benefits and near misses, in units of about a second. Past it
    they are marked as estimated or skipped. Left out: the solver's limit for a year, or a quarter
    of that on all hours, and at least 5."""

    def limit(self, solver: Solver, on_all_hours: bool) -> float:
        year = solver.work_limit or solver.time_limit
        return self.work_limit or max(year / 4 if on_all_hours else year, 5)


class Export(Section):
    """The scheduled grid, which is always written for MATPOWER and PSS/E."""

    pypsa: bool = False
    """Also write each solved year as a PyPSA network, with its series."""


class Security(Section):
    """Contingencies that every plan must survive."""

    contingencies: Annotated[Literal["none", "lines"], AnyCase] | Ids = "none"
    """`lines` for N-1 on every circuit, or a list of the lines and candidates that may trip."""
    radial: bool = False
    """Include circuits whose outage splits today's grid, and the candidates parallel to them."""
    generators: Annotated[Literal["none", "all"], AnyCase] | Ids = "none"
    """`all` to lose each plant too, with all its units, or a list of those that may trip."""
    links: Annotated[Literal["none", "all"], AnyCase] | Ids = "none"
    """`all` to lose each DC link too, or a list of those that may trip."""
    events: Files | None = None
    """Further events: PSS/E `.con`, `.sub` and `.mon` files, a MATPOWER change table, or a
    `contingencies` table. A file, or a list of them."""
    redispatch: Share = 0.0
    """The share of its `max_mw` by which each plant may move after an event. At 0, all security is
    preventive."""


class Policy(Section):
    """Yearly targets. Each is a number or `{year: value}`, interpolated and level past its ends."""

    renewable_share: Share | ShareByYear = 0.0
    """The least renewable energy, less losses in links and stores, over demanded energy."""
    co2_price: Amount | AmountByYear = 0.0
    """Cost of a tonne of CO2."""
    co2_cap: Amount | AmountByYear | None = None
    """The most tonnes of CO2 in a year."""


class Futures(Section):
    """One plan for the early years of a study and all its scenarios."""

    common_until: Year | None = None
    """What enters service up to this year is the same in all of them. Left out: no shared plan."""
    criterion: Annotated[Literal["expected", "regret"], AnyCase] = "expected"
    """Minimise the weighted mean of their present costs, or the worst regret."""
    weight: Number = Field(default=1, ge=0)
    """How likely this future is, against the others. A scenario may set only this."""


class Study(Section):
    """One study, with its scenario applied and its paths made absolute."""

    case: FileOrFolder
    """A power-flow file, a workbook, or a folder of tables."""
    candidates: CandidateSource = Field(default=None, union_mode="left_to_right")
    """A table, `none`, or `auto` to propose them. Left out: the case's own, else proposed."""
    tables: Tables = Tables()
    amend: Amend = Amend()
    columns: Columns = Columns()
    proposals: Proposals = Proposals()
    import_: Import = Field(default=Import(), alias="import")
    generation: Generation = Generation()
    horizon: Horizon = Horizon()
    demand: Demand = Demand()
    economics: Economics = Economics()
    solver: Solver = Solver()
    schedule: Schedule = Schedule()
    explain: Explain = Explain()
    security: Security = Security()
    policy: Policy = Policy()
    futures: Futures = Futures()
    export: Export = Export()


def settings_of(section: type[Section]) -> dict[str, FieldInfo]:
    """A section's settings, by their keys in the study file."""
    return {field.alias or name: field for name, field in section.model_fields.items()}


SECTIONS: dict[str, type[Section]] = {
    key: type(field.default)
    for key, field in settings_of(Study).items()
    if isinstance(field.default, Section)
}


def single_settings(study: Study) -> dict[str, object]:
    """The settings that a stage may name alone, so that the rest of a section reruns nothing."""
    return {
        "base_year": study.horizon.base_year,
        "min_voltage_kv": study.proposals.min_voltage_kv,
        "events": study.security.events,
        "decide_from": study.schedule.decide_from,
        "lead_time": study.schedule.lead_time if study.schedule.decide_from else 0,
    }
