"""The rows of the OPF's LP, in PTDF form: island balances, rules, stores and branch limits."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.model.branches import NO_LINE
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.series import Blocks, Series
from gridhorizon.opf.power_flow import Topology

# Places in `Rows.limits_pu`.
ZERO, BELOW_ALL, ABOVE_ALL = -3, -2, -1
RATINGS, _EMERGENCY = 4, 3  # of each branch: its least and most while intact, and then after


@dataclass(frozen=True)
class Rows:
    """`matrix` has the dispatch's variables, and then the flows round loops of ties."""

    matrix: Floats
    by_bus: Floats  # what a further injection adds to each row
    offset_pu: Floats  # what the phase shifts add
    limits_pu: Series
    sides: Integers  # each row's least and most, among `limits_pu`
    branch: Integers  # that the row limits, or NO_LINE
    contingency: Integers  # after which it holds, or INTACT
    # Rows of row, branch and weight: further emergency ratings that add to a row's limits.
    partners: Floats = field(default_factory=lambda: np.empty((3, 0)))

    def __len__(self) -> int:
        return len(self.branch)

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(
            np.concatenate([self.matrix, other.matrix]),
            np.concatenate([self.by_bus, other.by_bus]),
            np.concatenate([self.offset_pu, other.offset_pu]),
            self.limits_pu,
            np.concatenate([self.sides, other.sides], axis=1),
            np.concatenate([self.branch, other.branch]),
            np.concatenate([self.contingency, other.contingency]),
            np.concatenate(
                [self.partners, other.partners + np.array([[len(self)], [0], [0]])], axis=1
            ),
        )

    @property
    def is_one_sided(self) -> Flags:
        return (self.sides[0] == BELOW_ALL) | (self.sides[1] == ABOVE_ALL)

    def mixed(self, weights: Floats | csr_array) -> "Rows":
        """Sums of these by `weights[sum, row]`, each equal to 0."""
        figures = weights @ self.matrix, weights @ self.by_bus, weights @ self.offset_pu
        return equal_to_zero(*figures, self.limits_pu)

    def partner_limits(self) -> tuple[Series, csr_array]:
        """The partners' ratings, and their weights [row, partner]."""
        row, branch = self.partners[:2].astype(int)
        weights = csr_array((self.partners[2], (row, np.arange(len(row)))), (len(self), len(row)))
        return self.limits_pu[RATINGS * branch + _EMERGENCY], weights

    def bounds(self, blocks: Blocks, demand_pu: Floats) -> tuple[Floats, Floats]:
        """[block, row], with the demand moved to their side."""
        moved_pu = demand_pu @ self.by_bus.T - self.offset_pu
        least, most = (self.limits_pu[side].at(blocks) + moved_pu for side in self.sides)
        if not self.partners.size:
            return least, most
        ratings_pu, weights = self.partner_limits()
        more_pu = ratings_pu.at(blocks) @ weights.T
        return least - more_pu, most + more_pu


def equal_to_zero(matrix: Floats, by_bus: Floats, offset_pu: Floats, limits_pu: Series) -> Rows:
    labels = np.full(len(matrix), NO_LINE), np.full(len(matrix), INTACT)
    return Rows(matrix, by_bus, offset_pu, limits_pu, np.full((2, len(matrix)), ZERO), *labels)


def store_rows(dispatch: DispatchModel, topology: Topology) -> Integers:
    """The rows that give each store's net intake."""
    return len(topology.roots) + len(dispatch.rows) + np.arange(len(dispatch.stores))


def flow_limit_rows(dispatch: DispatchModel, topology: Topology) -> Integers:
    before = len(topology.roots) + len(dispatch.rows) + len(dispatch.stores)
    return before + np.arange(len(dispatch.flow_limits))
