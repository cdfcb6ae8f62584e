"""Energy that is carried from block to block, in blocks that follow each other or are merged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program


@dataclass(frozen=True)
class Passages:
    """Each is the moment between two blocks, or many such moments between two groups.

    A store has a level at each. Its net intake in a block is `matrix` @ levels.
    """

    block_count: int
    ends: Integers  # the block before, and the block after
    per_hour: Floats  # in each of those, the mean power that a unit of level amounts to

    @classmethod
    def of(cls, chronology: pd.DataFrame) -> "Passages":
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
        """By block: a number that it shares with all that passages join it to."""
        joins = csr_array((np.ones(len(self)), tuple(self.ends)), (self.block_count,) * 2)
        return connected_components(joins, directed=False)[1]

    def merged(self, mean: csr_array) -> "Passages":
        """Levels that enter the groups' mean rows alike need only their own mean."""
        group, share = np.zeros(self.block_count, dtype=int), np.zeros(self.block_count)
        entries = mean.tocoo()
        group[entries.col], share[entries.col] = entries.row, entries.data
        ends, per_hour = group[self.ends], self.per_hour * share[self.ends]
        slant = np.rint(1e12 * np.arctan2(*per_hour)).astype(int)
        counts = (ends[0] != ends[1]) | ~np.isclose(per_hour[0], per_hour[1], rtol=1e-12, atol=0)
        keys, alike = np.unique(np.vstack([ends, slant])[:, counts], axis=1, return_inverse=True)
        sums = [np.bincount(alike.ravel(), own[counts], keys.shape[1]) for own in per_hour]
        return Passages(mean.shape[0], keys[:2], np.array(sums, dtype=float))


NO_PASSAGES = Passages(0, np.empty((2, 0), dtype=int), np.empty((2, 0)))


@dataclass(frozen=True)
class Stores:
    """Arrays are by store."""

    variables: Integers  # [store, term]
    gain: Floats  # what each of those adds to the level in an hour
    most_pu_h: Floats  # for each one built
    asset: Integers
    passages: Passages

    def __len__(self) -> int:
        return len(self.asset)

    def __getitem__(self, chosen: Integers) -> "Stores":
        terms = self.variables[chosen], self.gain[chosen]
        return Stores(*terms, self.most_pu_h[chosen], self.asset[chosen], self.passages)

    def intake(self, values: Floats) -> Floats:
        """[block, store], from `values[block, variable]`."""
        return (values[:, self.variables] * self.gain).sum(axis=2)

    def merged(self, mean: csr_array) -> "Stores":
        return replace(self, passages=self.passages.merged(mean)) if len(self) else self

    def add_levels(self, program: Program, terms: Integers, units: Integers | int) -> Integers:
        """Variables [passage, store], tied to the program's `terms[block, store, term]`."""
        level = program.variables(np.zeros((len(self.passages), 1)), self.most_pu_h * units)
        rows, passing = (
            program.constraints(0, np.zeros(terms.shape[:2])),
            self.passages.matrix.tocoo(),
        )
        program.add(rows[:, :, None], terms, self.gain)
        program.add(rows[passing.row], level[passing.col], -passing.data[:, None])
        return level


NO_STORES = Stores(np.empty((0, 0), int), np.empty((0, 0)), np.empty(0), np.arange(0), NO_PASSAGES)
