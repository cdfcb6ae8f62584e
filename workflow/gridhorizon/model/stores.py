"""Everything that has a state of charge: storage, and generators with an energy budget."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program
from gridhorizon.model.chronology import Chronology, cycles_of


@dataclass(frozen=True)
class Stores:
    """Arrays are by store."""

    gain: csr_array  # [store, variable]: what the variable adds to the level in an hour
    most_pu_h: Floats  # for each one built
    asset: Integers
    kind: Integers  # its place among the `chronologies`
    chronologies: tuple[Chronology, ...]

    def __len__(self) -> int:
        return len(self.asset)

    def __getitem__(self, chosen: Integers) -> "Stores":
        figures = self.most_pu_h[chosen], self.asset[chosen], self.kind[chosen]
        return Stores(self.gain[chosen], *figures, self.chronologies)

    def chronology(self, store: int) -> Chronology:
        return self.chronologies[self.kind[store]]

    def cycles(self, block_count: int) -> Integers:
        """By block: a number that it shares with all the blocks that these stores link it to."""
        return cycles_of([self.chronologies[kind] for kind in np.unique(self.kind)], block_count)

    def intake(self, values: Floats) -> Floats:
        """[block, store], from `values[block, variable]`."""
        return values[:, : self.gain.shape[1]] @ self.gain.T

    def merged(self, mean: csr_array) -> "Stores":
        return replace(self, chronologies=tuple(each.merged(mean) for each in self.chronologies))

    def add_levels(
        self, program: Program, store: int, variables: Integers, units: int
    ) -> tuple[Integers, Integers]:
        """One store's levels, and its energy balances with `variables[block, variable]`."""
        change, gain = self.chronology(store).matrix.tocoo(), self.gain[[store]]
        levels = program.variables(np.zeros(change.shape[1]), self.most_pu_h[store] * units)
        rows = program.constraints(0, np.zeros(change.shape[0]))
        program.add(rows[: len(variables), None], variables[:, gain.indices], gain.data)
        program.add(rows[change.row], levels[change.col], -change.data)
        return levels, rows
