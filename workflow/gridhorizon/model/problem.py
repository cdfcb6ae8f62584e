"""One year's planning problem, as arrays."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.config.by_year import value_in
from gridhorizon.config.settings import Economics, Policy, Security
from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.branches import Branches, Links, read_branches, read_links
from gridhorizon.model.offers import Offers, new_generators, read_offers
from gridhorizon.model.policy import EnergyLimit, energy_limits
from gridhorizon.model.security import Outages, select_outages
from gridhorizon.store.case import BASE_MVA, Case

# An unrated branch of negative reactance is held to this many times all that the grid can absorb:
# without some limit no finite M is valid.
LOOP_FLOW_FACTOR = 20

NO_SECURITY = Security()
NO_POLICY = Policy()


@dataclass(frozen=True)
class Problem:
    year: int
    hours: Floats  # [block]
    demand_pu: Floats  # [block, bus]
    branches: Branches
    links: Links
    offers: Offers
    investment: Floats  # [asset], for one circuit or unit
    most: Plan  # the most of each asset that can be in service this year
    annuity: float
    value_of_lost_load: float | None
    throughput_pu: float  # the most that loads, pumps and links can take in at once
    energy_limits: tuple[EnergyLimit, ...]
    outages: Outages

    @property
    def block_count(self) -> int:
        return self.demand_pu.shape[0]

    @property
    def bus_count(self) -> int:
        return self.demand_pu.shape[1]

    @property
    def nothing_built(self) -> Plan:
        return np.zeros_like(self.most)

    @property
    def annual_cost(self) -> Floats:
        return self.annuity * self.investment

    @property
    def money_unit(self) -> float:
        """About a thousandth of a year's cost. Solvers count in these, to keep figures near 1."""
        energy_mwh = self.hours @ abs(self.demand_pu).sum(axis=1) * BASE_MVA
        costs = abs(self.offers.cost_per_mwh), self.annual_cost
        per_mwh, per_asset = (np.median(c[c > 0]) if c.any() else 0.0 for c in costs)
        return float(energy_mwh * per_mwh + 10 * per_asset) / 1000 or 1.0

    def sheddable_pu(self, blocks: Integers | slice = slice(None)) -> Floats:
        return np.maximum(self.demand_pu[blocks], 0) * (self.value_of_lost_load is not None)

    def merged(self, group: Integers) -> "Problem":
        """Each group of blocks as one block, at its hour-weighted mean. No plan costs more so."""
        weight = np.maximum(self.hours, 1e-12)  # a group of no hours still needs a mean
        share = weight / np.bincount(group, weight)[group]
        mean = csr_array((share, (group, np.arange(self.block_count))))
        offers = self.offers
        return replace(
            self,
            hours=np.bincount(group, self.hours).astype(float),
            demand_pu=mean @ self.demand_pu,
            offers=replace(offers, min_pu=mean @ offers.min_pu, max_pu=mean @ offers.max_pu),
        )


def year_problem(
    case: Case,
    demand_mw: Floats,
    year: int,
    economics: Economics,
    security: Security = NO_SECURITY,
    policy: Policy = NO_POLICY,
) -> Problem:
    """The problem of serving `demand_mw[block, bus]` in `year`, from today's grid."""
    hours = case.load_curve["hours"].to_numpy(float)
    load_mw = np.maximum(demand_mw, 0).sum(axis=1)
    links = read_links(case)
    throughput_pu = (load_mw.max() + _pumping_mw(case)) / BASE_MVA
    throughput_pu += np.maximum(abs(links.min_pu), abs(links.max_pu)).sum()
    branches = read_branches(case, LOOP_FLOW_FACTOR * max(throughput_pu, 1.0))
    offers = read_offers(case, year, value_in(policy.co2_price, year), 2 * throughput_pu * BASE_MVA)
    candidates, units = case.candidates, case.generators.iloc[new_generators(case)]
    most = [
        (table[count] * (table["first_year"].fillna(year) <= year)).to_numpy(int)
        for table, count in ((candidates, "max_circuits"), (units, "max_units"))
    ]
    return Problem(
        year=year,
        hours=hours,
        demand_pu=demand_mw / BASE_MVA,
        branches=branches,
        links=links,
        offers=offers,
        investment=np.concatenate([candidates["cost"], units["build_cost"]]),
        most=np.concatenate(most),
        annuity=economics.annuity,
        value_of_lost_load=economics.value_of_lost_load,
        throughput_pu=float(throughput_pu),
        energy_limits=energy_limits(case, policy, year, offers.generator, float(hours @ load_mw)),
        outages=select_outages(case, branches, security),
    )


def _pumping_mw(case: Case) -> float:
    generators = case.generators
    units = generators["max_units"].where(generators["build_cost"].notna(), 1)
    return float(-(generators["min_mw"].clip(upper=0) * units).sum())
