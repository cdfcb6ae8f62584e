"""A dispatch's cost and prices, with its shedding for security set apart.

Such shedding shows a criterion that is not met. Nobody expects to lose that energy, so its VOLL
counts in no saving.
"""

import math

from gridhorizon.lp.arrays import Flags, Floats
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.unserved import Unserved


class Outcome:
    def __init__(
        self, operation: Operation, voll: float | None, unserved: Unserved | None = None
    ) -> None:
        self.operation, self.unserved, self._voll = operation, unserved or Unserved(operation), voll
        self.security_mwh = self.unserved.security_mwh
        self.security_cost = self.security_mwh * (voll or 0)
        self.lost_load_mwh = self.unserved.total_mwh - self.security_mwh
        self.cost = operation.cost_or_infinity - self.security_cost

    def lmp(self, part: Operation) -> Floats:
        """[block, bus]. Where shedding for security has set them, they are the intact grid's."""
        price = part.lmp_per_mwh
        if self.security_cost:
            at = self.is_scarce(price) & (self.unserved.is_linked | (part.unserved_mw > 0))
            price[at] = self.unserved.intact.at(self.unserved.block[part.blocks[at]]).lmp_per_mwh
        return price

    def is_scarce(self, lmp: Floats) -> Flags:
        """By block: whether VOLL sets a price. A store carries it to blocks that shed nothing."""
        return lmp.max(axis=1) > (self._voll or math.inf) / 2
