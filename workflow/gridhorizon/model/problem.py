"""One year's planning problem, as arrays."""

import pkgutil
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.config.settings import Economics, Policy, Security
from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.scaling import unit_for
from gridhorizon.model import equipment, rules
from gridhorizon.model.branches import Branches, read_branches
from gridhorizon.model.choices import Choices
from gridhorizon.model.contingency_list import Contingencies
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.equipment import shedding
from gridhorizon.model.plan import Plan
from gridhorizon.model.security import select_contingencies
from gridhorizon.model.series import Series
from gridhorizon.model.statement import Given, Statement
from gridhorizon.schema.case import BASE_MVA, Case
from gridhorizon.schema.chronology import blocks_a_day
from gridhorizon.schema.generators import in_service
from gridhorizon.schema.security import redispatch_shares

# An unrated branch of negative reactance is held to this many times all that the grid can absorb:
# without some limit no finite M is valid.
LOOP_FLOW_FACTOR = 20
_ORDINARY_BUS_MW = 3.0, 3000.0

NO_SECURITY = Security()
NO_POLICY = Policy()


@dataclass(frozen=True)
class Problem:
    year: int
    hours: Floats  # [block]
    base_mva: float  # 100 on any ordinary grid
    demand_pu: Series  # by bus
    dispatch: DispatchModel
    branches: Branches
    contingencies: Contingencies
    choices: Choices
    investment: Floats  # [asset], for one circuit or unit
    annual_cost: Floats  # its annuity and its upkeep
    upkeep: Floats
    most: Plan  # the most of each asset that can be in service this year
    throughput_pu: float  # the most that loads, pumps and links can take in at once
    blocks_a_day: int = 24  # in a row, where they have an order in time

    @property
    def block_count(self) -> int:
        return len(self.hours)

    @property
    def bus_count(self) -> int:
        return len(self.demand_pu.size)

    @property
    def nothing_built(self) -> Plan:
        return np.zeros_like(self.most)

    @property
    def is_circuit(self) -> Flags:
        """By asset. The others are units and stores."""
        return np.arange(len(self.most)) < len(self.branches.candidates)

    def moves(self, plan: Plan, asset: int, by: int) -> list[Plan]:
        """The allowed plans with one more of an asset, or one fewer."""
        return self.choices.moves(plan, asset, by, self.most)

    @cached_property
    def load_pu(self) -> Floats:
        """The system's demand by block."""
        return self.demand_pu.dot(np.ones((1, self.bus_count)))[:, 0]

    def net_load_pu(self, plan: Plan) -> Floats:
        """By block: the load less all that a plan's plants and stores could supply."""
        dispatch = self.dispatch
        supplies = np.maximum(dispatch.injection.sum(axis=0), 0) * dispatch.units(plan)
        supplies[dispatch.kinds[shedding.KIND]] = 0
        return self.load_pu - dispatch.most_pu.dot(supplies[None])[:, 0]

    def shares(self, group: Integers) -> Floats:
        """Each block's share of its group's hours; equal shares in a group that has none."""
        weight = np.where(np.bincount(group, self.hours)[group] > 0, self.hours, 1.0)
        return weight / np.bincount(group, weight)[group]

    def merged(self, group: Integers) -> "Problem":
        """A relaxation: each group of blocks becomes one block, at its hour-weighted mean."""
        hours, share = np.bincount(group, self.hours).astype(float), self.shares(group)
        mean = csr_array((share[share > 0], (group[share > 0], np.flatnonzero(share))))
        mean.resize(len(hours), self.block_count)
        return replace(
            self,
            hours=hours,
            demand_pu=self.demand_pu.merged(mean),
            dispatch=self.dispatch.merged(mean),
            branches=self.branches.merged(mean),
        )

    def intact(self) -> "Problem":
        """A relaxation: with no contingencies."""
        return replace(self, contingencies=self.contingencies.none())

    def copper_plate(self) -> "Problem":
        """A relaxation: all buses become one, and no circuit is built."""
        injection = csr_array(self.dispatch.injection.sum(axis=0)[None])
        no_limits = self.dispatch.flow_limits.none()
        return replace(
            self,
            demand_pu=Series.of(self.load_pu[:, None]),
            dispatch=replace(self.dispatch, injection=injection, flow_limits=no_limits),
            branches=self.branches.unplugged(),
            contingencies=self.contingencies.none(),
            most=self.most * ~self.is_circuit,
        )


def year_problem(
    case: Case,
    demand_mw: Floats,
    year: int,
    economics: Economics,
    security: Security = NO_SECURITY,
    policy: Policy = NO_POLICY,
) -> Problem:
    """The problem of serving `demand_mw[block, bus]` in `year`, from that year's existing grid."""
    given = Given(case, year, demand_mw, economics, policy, redispatch_shares(case, security))
    statement = Statement(given)
    for folder in equipment, rules:
        for file in pkgutil.iter_modules(folder.__path__, f"{folder.__name__}."):
            import_module(file.name).state(statement, given)

    base_mva = unit_for(demand_mw.max(axis=0), BASE_MVA, _ORDINARY_BUS_MW)
    dispatch, throughput_pu = statement.compile(base_mva)
    branches = read_branches(case, year, base_mva, LOOP_FLOW_FACTOR * max(throughput_pu, 1.0))
    assets = given.assets
    investment = assets["cost"].to_numpy(float)
    annuity = assets["lifetime"].fillna(economics.lifetime).map(economics.annuity_over)
    upkeep = assets["upkeep"].to_numpy(float) * in_service(assets, year)
    return Problem(
        year=year,
        hours=case.load_curve["hours"].to_numpy(float),
        base_mva=base_mva,
        demand_pu=Series.of(demand_mw) * (1 / base_mva),
        dispatch=dispatch,
        branches=branches,
        contingencies=select_contingencies(case, branches, dispatch, security),
        choices=Choices.of(case, len(assets)),
        investment=investment,
        annual_cost=annuity.to_numpy(float) * investment + upkeep,
        upkeep=upkeep,
        most=(assets["most"] * (assets["first_year"].fillna(year) <= year)).to_numpy(int),
        throughput_pu=throughput_pu,
        blocks_a_day=blocks_a_day(case),
    )
