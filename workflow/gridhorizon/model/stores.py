"""State of charge: how stores carry energy between blocks, which may be merged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program


@dataclass(frozen=True)
class Chronology:
    """Which block follows which. A store has a level between each such pair.

    Its net intake in a block is `matrix` @ levels. Between two groups of merged blocks, one level
    stands for the mean of many.
    """

    block_count: int
    ends: Integers  # the block before, and the block after
    per_hour: Floats  # in each of those, the mean power that a unit of level amounts to

    @classmethod
    def of(cls, chronology: pd.DataFrame) -> "Chronology":
        """A cycle's last block is followed by its first."""
        block = pd.Series(np.arange(len(chronology))).groupby(chronology["cycle"].to_numpy())
        following = block.shift(-1).fillna(block.transform("first")).to_numpy(int)
        ends = np.array([np.arange(len(chronology)), following])
        return cls(len(chronology), ends, 1 / chronology["step_hours"].to_numpy(float)[ends])

    def __len__(self) -> int:
        return self.ends.shape[1]

    @cached_property
    def matrix(self) -> csr_array:
        places = self.ends.ravel(), np.tile(np.arange(len(self)), 2)
        entries = (self.per_hour * [[1], [-1]]).ravel()
        return csr_array((entries, places), (self.block_count, len(self)))

    @cached_property
    def cycle(self) -> Integers:
        """By block: a number that it shares with all the blocks that levels link it to."""
        joins = csr_array((np.ones(len(self)), tuple(self.ends)), (self.block_count,) * 2)
        return connected_components(joins, directed=False)[1]

    def merged(self, mean: csr_array) -> "Chronology":
        """For merged blocks. Levels that enter the groups' balances alike become one."""
        group, share = np.zeros(self.block_count, dtype=int), np.zeros(self.block_count)
        entries = mean.tocoo()
        group[entries.col], share[entries.col] = entries.row, entries.data
        ends, per_hour = group[self.ends], self.per_hour * share[self.ends]
        slant = np.rint(1e12 * np.arctan2(*per_hour)).astype(int)
        counts = (ends[0] != ends[1]) | ~np.isclose(per_hour[0], per_hour[1], rtol=1e-12, atol=0)
        keys, alike = np.unique(np.vstack([ends, slant])[:, counts], axis=1, return_inverse=True)
        sums = [np.bincount(alike.ravel(), side[counts], keys.shape[1]) for side in per_hour]
        return Chronology(mean.shape[0], keys[:2], np.array(sums, dtype=float))


NO_CHRONOLOGY = Chronology(0, np.empty((2, 0), dtype=int), np.empty((2, 0)))


@dataclass(frozen=True)
class Stores:
    """Everything that has a state of charge. Arrays are by store."""

    gain: csr_array  # [store, variable]: what the variable adds to the level in an hour
    most_pu_h: Floats  # for each one built
    asset: Integers
    chronology: Chronology

    def __len__(self) -> int:
        return len(self.asset)

    def __getitem__(self, chosen: Integers) -> "Stores":
        figures = self.gain[chosen], self.most_pu_h[chosen], self.asset[chosen]
        return Stores(*figures, self.chronology)

    def intake(self, values: Floats) -> Floats:
        """[block, store], from `values[block, variable]`."""
        return values[:, : self.gain.shape[1]] @ self.gain.T

    def merged(self, mean: csr_array) -> "Stores":
        return replace(self, chronology=self.chronology.merged(mean)) if len(self) else self

    def add_levels(self, program: Program, variables: Integers, units: Integers | int) -> Integers:
        """Variables [level, store], and their energy balances with `variables[block, variable]`."""
        level = program.variables(np.zeros((len(self.chronology), 1)), self.most_pu_h * units)
        rows = program.constraints(0, np.zeros((len(variables), len(self))))
        gain, change = self.gain.tocoo(), self.chronology.matrix.tocoo()
        program.add(rows[:, gain.row], variables[:, gain.col], gain.data)
        program.add(rows[change.row], level[change.col], -change.data[:, None])
        return level
