"""A contingency: a set of elements whose sudden loss every plan must survive."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Flags, Integers
from gridhorizon.model.branches import Branches

INTACT = -1  # in the place of a contingency's number


@dataclass(frozen=True)
class Contingency:
    """Each entry of `branches` takes one circuit of that branch, if it has one in service.

    If it `cuts_off`, what it parts from the grid goes with it, and plants pick up the difference.
    If not, nothing is picked up, and each part must be in balance by itself.
    """

    name: str
    branches: tuple[int, ...] = ()
    variables: tuple[int, ...] = ()  # that fall to zero, a DC circuit's among them
    plants: tuple[int, ...] = ()  # rows of the generators, which then neither pick up nor move
    buses: tuple[int, ...] = ()
    redispatch: float = 0.0  # the share of its size by which each remaining plant may move
    cuts_off: bool = True
    # Pairs of a line and a candidate, which is lost in the place of circuits that it has replaced.
    replacements: tuple[tuple[int, int], ...] = ()

    @property
    def all_branches(self) -> list[int]:
        """Those of which it may take a circuit."""
        return sorted({*self.branches, *(new for _, new in self.replacements)})

    def circuits_left(self, circuits: Integers) -> Integers:
        """By branch, with no regard to `replacements`."""
        taken = np.bincount(np.array(self.branches, dtype=int), minlength=len(circuits))
        return np.maximum(circuits - taken, 0)

    def taken(self, circuits: Integers) -> dict[int, int]:
        """Of a plan's circuits: how many each branch loses, if any."""
        asked = Counter(self.branches)
        for line, new in self.replacements:
            passed_on = max(min(asked[line] - circuits[line], circuits[new] - asked[new]), 0)
            asked[line], asked[new] = asked[line] - passed_on, asked[new] + passed_on
        taken = {branch: min(count, int(circuits[branch])) for branch, count in asked.items()}
        return {branch: count for branch, count in taken.items() if count}

    def severed(self, branches: Branches) -> list[int]:
        """The lasting lines whose ends it may leave with no circuit between them."""
        lost = Counter(int(branches.route[branch]) for branch in self.branches)
        return [line for line, count in lost.items() if 0 < branches.lasting[line] <= count]

    def spared(self, branches: Branches) -> Flags:
        """The lines whose ends stay joined under every plan."""
        lasts = branches.lasting > 0
        lasts[self.severed(branches)] = False
        return lasts


NOTHING_LOST = Contingency("")
