"""Every setting of a study, with its default and meaning. The config reference is made from it."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat

Share = Annotated[float, Field(ge=0, le=1)]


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

    base_year: int = 2024
    """The year whose peak is the case's demand, and to which costs are discounted."""
    first_year: int | None = None
    """The first year solved. Left out: `base_year`."""
    last_year: int | None = None
    """The last year solved. Left out: 20 years after `base_year`."""
    step: int = Field(1, ge=1)
    """Years between solves. The last year is always solved."""

    @property
    def years(self) -> list[int]:
        first = self.base_year if self.first_year is None else self.first_year
        last = self.base_year + 20 if self.last_year is None else self.last_year
        return [*range(first, last, self.step), last]

    def weights(self, discount_rate: float) -> dict[int, float]:
        """Present value of 1 a year, over each solved year and the unsolved ones after it."""
        years = self.years
        return {
            start: sum((1 + discount_rate) ** (self.base_year - year) for year in range(start, end))
            for start, end in zip(years, [*years[1:], years[-1] + 1], strict=True)
        }


class Demand(Section):
    """How demand grows, and how it varies within a year."""

    growth: float = 0.04
    """Compound growth a year, as `0.04` or `4%`. A bus's own `growth` overrides it."""
    load_curve: Path | None = None
    """A table of blocks, or a measured year with timestamps. Left out: the 20-block default."""
    blocks: Annotated[int, Field(ge=1)] | Literal["all"] | None = None
    """Blocks to reduce the curve to. Left out: 20 for a measured year; `all` keeps its hours."""
    forecast: Path | None = None
    """A table of peak demand by year, for the system or by bus."""
    total_mw: float | None = Field(None, gt=0)
    """Scale the base year's peak to this total."""


class Generation(Section):
    """Changes to the case's generators."""

    scale: float = Field(1, gt=0)
    """Multiply every existing generator's limits by this."""
    renewable: tuple[str, ...] = ()
    """Generators to mark as renewable."""


class Tables(Section):
    """Tables that replace those of the case."""

    buses: Path | None = None
    """Replaces the buses."""
    lines: Path | None = None
    """Replaces the lines."""
    generators: Path | None = None
    """Replaces the generators."""


class Proposals(Section):
    """How candidates are proposed when the study gives none."""

    equipment: Path | None = None
    """Your own table of line and transformer figures by voltage."""


class Import(Section):
    """How a power-flow case is read."""

    minimum_output: bool = False
    """Keep a positive PMIN. Off by default, because nothing here switches a unit off."""
    cost_segments: int = Field(4, ge=1, le=1000)
    """Straight pieces for each polynomial cost. The cost at zero output is left out."""
    branch_model: Literal["matpower", "powermodels"] = "matpower"
    """`matpower`: flow = (θf − θt − shift)/(x·tap). `powermodels`: (θf − θt)·x/(r² + x²)."""


class Economics(Section):
    """What money and lost load are worth."""

    discount_rate: float = Field(0.07, ge=0, lt=1)
    """For annuities and present values."""
    lifetime: float = Field(40, gt=0)
    """Years over which an investment is paid off."""
    value_of_lost_load: float | None = Field(10000, gt=0)
    """Cost of a MWh shed. `null` forbids shedding."""

    @property
    def annuity(self) -> float:
        rate = self.discount_rate
        return rate / (1 - (1 + rate) ** -self.lifetime) if rate else 1 / self.lifetime


class Solver(Section):
    """How each year is solved."""

    method: Literal["auto", "paper", "paper-nonnegative"] = "auto"
    """`auto` is the fast method; the others hand the paper's formulations whole to the solver."""
    gap: float = Field(0.01, ge=0, lt=1)
    """The relative gap to prove. 0 asks for the exact optimum."""
    time_limit: float = Field(60, gt=0)
    """Seconds for one year."""
    name: str = "highs"
    """The Pyomo solver that gets the MILP, such as `cbc`, `scip_direct` or `gurobi`."""


class Schedule(Section):
    """The one schedule in which nothing is unbuilt."""

    lead_time: int = Field(0, ge=0)
    """Years from the decision to build until a circuit or unit is in service."""
    budget: NonNegativeFloat | dict[int, NonNegativeFloat] | None = None
    """The most that may be invested in a year: a number, or `{year: amount}`, interpolated."""
    own_plan: Path | None = None
    """A table of your own circuits and years, to price beside the schedule."""
    time_limit: float | None = Field(None, gt=0)
    """Seconds for the schedule's search. Left out: five times `solver.time_limit`."""


class Security(Section):
    """Outages that every plan must survive."""

    contingencies: Literal["none", "lines"] | tuple[str, ...] = "none"
    """`lines` for the loss of any one circuit, or a list of the lines and candidates to lose."""
    radial: bool = False
    """Include circuits whose loss splits today's grid, and the candidates parallel to them."""


class Policy(Section):
    """Yearly targets. Each is a number or `{year: value}`, interpolated and level past its ends."""

    renewable_share: Share | dict[int, Share] = 0.0
    """The least renewable energy over demanded energy."""
    co2_price: NonNegativeFloat | dict[int, NonNegativeFloat] = 0.0
    """Cost of a tonne of CO2."""
    co2_cap: NonNegativeFloat | dict[int, NonNegativeFloat] | None = None
    """The most tonnes of CO2 in a year."""


class Study(Section):
    """One study, with its scenario applied and its paths made absolute."""

    case: Path
    """A case file, or a folder of tables."""
    candidates: Literal["none", "auto"] | Path | None = Field(None, union_mode="left_to_right")
    """A table, `none`, or `auto` to propose them. Left out: the case's own, else proposed."""
    tables: Tables = Tables()
    proposals: Proposals = Proposals()
    import_: Import = Field(Import(), alias="import")
    generation: Generation = Generation()
    horizon: Horizon = Horizon()
    demand: Demand = Demand()
    economics: Economics = Economics()
    solver: Solver = Solver()
    schedule: Schedule = Schedule()
    security: Security = Security()
    policy: Policy = Policy()
