"""The dispatch model: an LP for each block, with all equipment and rules but not the network.

The OPF reads it with a number for each asset's count. The relaxation and Pyomo have it written into
a `Program`, with variables for the counts.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.plan import Plan, counts
from gridhorizon.model.series import Series
from gridhorizon.model.stores import Stores

HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class YearlyLimit:
    """Σ hours × `per_mwh` @ variables ≤ `most`."""

    setting: str
    per_mwh: Floats
    most: float
    per_setting: float = 1.0  # what `most` changes by when the setting rises by 1
    form: str = "{:,.0f}"  # of the setting, in a message


@dataclass(frozen=True)
class FlowLimits:
    """On the intact grid, in each block: `by_branch` @ flows + `by_variable` @ variables ≤ most.

    A flow is that of all a branch's circuits. `by_variable` includes the DC candidates' flows.
    """

    by_branch: Floats  # [limit, branch]
    by_variable: Floats
    most_pu: Series
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.by_branch)

    def none(self) -> "FlowLimits":
        return FlowLimits(self.by_branch[:0], self.by_variable[:0], self.most_pu[np.arange(0)], ())


@dataclass(frozen=True)
class Plants:
    """How the generators respond to a contingency."""

    bus: Integers
    pickup: Floats  # the weight of each in making up for what is lost
    # By share of redispatch, [plant, variable]: the room that each has to move up, and down.
    room: dict[float, tuple[csr_array, csr_array]]


@dataclass(frozen=True)
class DispatchModel:
    """Arrays are by variable."""

    kinds: dict[str, Integers]
    owner: Integers  # the row of its kind's table
    asset: Integers  # the plan's entry that multiplies its bounds, or EXISTING
    among: Integers  # [2, variable]: only the units from the first of these up to the second count
    constants: Integers  # variables whose two bounds are the same
    cost_per_mwh: Floats
    loss: Floats
    least_pu: Series
    most_pu: Series
    injection: csr_array  # [bus, variable]
    push: csr_array  # [branch, variable]: flow on one circuit, beyond what its angle drives
    dc_flow: csr_array  # [branch, variable]: flow on all the circuits of a DC candidate
    rows: Floats  # in each block, `rows` @ variables ≤ `row_most_pu`
    row_most_pu: Series
    flow_limits: FlowLimits
    yearly: tuple[YearlyLimit, ...]
    stores: Stores
    plants: Plants

    def __len__(self) -> int:
        return len(self.owner)

    def units(self, plan: Plan) -> Integers:
        """By variable: how many units of its asset the plan has, which multiplies its bounds."""
        return np.clip(counts(plan, self.asset), *self.among) - self.among[0]

    def charged_per_mwh(self, limit_price: Floats) -> Floats:
        """The Lagrangian costs: each variable's, plus the yearly limits' prices on it."""
        charges = (
            price * limit.per_mwh for price, limit in zip(limit_price, self.yearly, strict=True)
        )
        return sum(charges, self.cost_per_mwh)

    def by_owner(self, kind: str, values: Floats, owner_count: int) -> Floats:
        """[block, owner]: the sums of `values[block, variable]` of one kind."""
        variables = self.kinds[kind]
        sums = csr_array(
            (np.ones(len(variables)), (variables, self.owner[variables])), (len(self), owner_count)
        )
        return values @ sums

    def merged(self, mean: csr_array) -> "DispatchModel":
        return replace(
            self,
            least_pu=self.least_pu.merged(mean),
            most_pu=self.most_pu.merged(mean),
            row_most_pu=self.row_most_pu.merged(mean),
            flow_limits=replace(self.flow_limits, most_pu=self.flow_limits.most_pu.merged(mean)),
            stores=self.stores.merged(mean),
        )
