"""Time series [block, thing], stored as a few distinct shapes and a multiple for each thing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers

Blocks = Integers | slice
EVERY = slice(None)
_SMALL = 20_000  # figures; fewer are held as they are


@dataclass(frozen=True)
class Series:
    shapes: Floats  # [block, shape]
    shape: Integers  # [thing]
    size: Floats

    @classmethod
    def level(cls, values: Floats, block_count: int) -> "Series":
        """Values that are the same in every block."""
        return cls(np.ones((block_count, 1)), np.zeros(len(values), dtype=int), values)

    @classmethod
    def of(cls, values: Floats) -> "Series":
        """Finds the shapes. A thing may be infinite in all blocks, but not in only some."""
        if values.size <= _SMALL and np.isfinite(values).all():
            return cls(values, np.arange(values.shape[1]), np.ones(values.shape[1]))
        high, low = values.max(axis=0), values.min(axis=0)
        size, varies = np.where(high >= -low, high, low), np.flatnonzero(high != low)
        # Two shapes with the same random sums are the same, to eleven digits.
        mixes = np.random.default_rng(0).normal(size=(3, len(values)))
        sums = (mixes @ values[:, varies] / size[varies]).round(11)
        _, first, shape = np.unique(sums, axis=1, return_index=True, return_inverse=True)
        varying = cls(values[:, varies[first]] / size[varies[first]], shape.ravel(), size[varies])
        return cls.level(size, len(values)).with_things(varies, varying)

    @classmethod
    def joined(cls, parts: Sequence["Series"]) -> "Series":
        offsets = np.cumsum([0, *(part.shapes.shape[1] for part in parts)])
        return cls(
            np.hstack([part.shapes for part in parts]),
            np.concatenate([part.shape + at for part, at in zip(parts, offsets, strict=False)]),
            np.concatenate([part.size for part in parts]),
        )

    def with_things(self, things: Integers, other: "Series") -> "Series":
        """With `other` in the place of those things."""
        source = np.arange(len(self.size))
        source[things] = len(source) + np.arange(len(things))
        return Series.joined([self, other])[source]

    def __getitem__(self, things: Integers) -> "Series":
        return Series(self.shapes, self.shape[things], self.size[things])

    def __mul__(self, factor: Floats | Integers | float) -> "Series":
        return Series(self.shapes, self.shape, self.size * factor)

    def at(self, blocks: Blocks = EVERY) -> Floats:
        """The values [block, thing]."""
        return self.shapes[blocks].take(self.shape, axis=1) * self.size

    def dot(self, weights: Floats) -> Floats:
        """[block, sum] for `weights[sum, thing]`, without spelling out the things."""
        things = np.arange(len(self.size))
        by_shape = csr_array((self.size, (self.shape, things)), (self.shapes.shape[1], len(things)))
        return self.shapes @ (by_shape @ weights.T)

    def extremes(self) -> Floats:
        """Each thing's least and greatest."""
        ends = np.array([self.shapes.min(axis=0), self.shapes.max(axis=0)])
        return np.sort(ends[:, self.shape] * self.size, axis=0)

    def merged(self, mean: csr_array) -> "Series":
        """With the blocks averaged by `mean[group, block]`."""
        return replace(self, shapes=mean @ self.shapes)
