"""The box of coordinates that an algorithm searches."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from manyfront.kernels.arrays import Floats, as_floats
from manyfront.kernels.variation import Kind, snap
from manyfront.problem.box import permutation_blocks, spread_over
from manyfront.problem.known.region import Region
from manyfront.problem.scales import Scales


class Space:
    """Bounds `lower` and `upper` for `n_var` floats, of which those in `discrete` are whole.

    Attributes:
        permutations: the columns of each permutation.
        reals: the columns that are neither whole nor fixed.
        restricted: whether known constraints rule out a part of the box.
        is_continuous: whether every point of the box is a design, so that `snap` only clips.
    """

    def __init__(
        self, table: Floats, scales: Scales | None = None, region: Region | None = None
    ) -> None:
        self.table = np.array(table, dtype=np.float64, order="C")
        self.table.flags.writeable = False
        self.lower: Floats = self.table[0]
        self.upper: Floats = self.table[1]
        self.discrete = self.table[2] != Kind.REAL
        self.n_var = len(self.lower)
        self.reals = np.flatnonzero(~self.discrete & (self.upper > self.lower))
        self.permutations = permutation_blocks(self.table)
        self._scales, self._region = scales, region
        self.restricted = region is not None
        # A step on a log scale is the only one that the box itself does not round to.
        self._has_log_steps = scales is not None and bool(scales.steps[scales.log].any())
        self.is_continuous = not (self.discrete.any() or self.restricted or self._has_log_steps)

    def __reduce__(self) -> tuple[Any, ...]:
        # Arrays can arrive unaligned from another process, and the kernels refuse those.
        return type(self), (self.table, self._scales, self._region)

    @property
    def size(self) -> float:
        """The number of distinct designs, or a bound on it; infinite with a continuous variable."""
        if self._region is not None:
            return self._region.size
        counts = self._counts()
        for block in self.permutations:
            counts[block] = np.arange(block.stop - block.start) + 1
        return math.prod(counts.tolist())

    def sample(self, rng: "np.random.Generator", count: int) -> Floats:
        """`count` uniformly random designs."""
        if self._region is not None and self._scales is not None:
            return self._scales.to_coordinates(self._region.sample(rng, count))
        return self.from_unit(rng.random((count, self.n_var)))

    def from_unit(self, unit: Floats) -> Floats:
        """Designs for points of the unit box; each whole value gets an equal share of it."""
        return self.snap(spread_over(self.table, unit))

    def snap(self, X: ArrayLike) -> Floats:
        """The nearest design to each row of `X`, as a new array. It meets the known constraints."""
        if self._scales is None or not (self.restricted or self._has_log_steps):
            return self._in_box(X)
        return self._scales.to_coordinates(self.values(X))

    def values(self, X: ArrayLike) -> Floats:
        """`snap`, in the user's own values: logarithms and counts of steps are undone."""
        values = self._in_box(X)
        if self._scales is not None:
            values = self._scales.to_values(values)
        return values if self._region is None else self._region.repair(values)

    def every_design(self) -> Iterator[Floats]:
        """The designs of a small finite box without permutations, snapped, so some may repeat."""
        scales = self._scales
        if self._region is not None and scales is not None:
            if self._region.listed is not None:
                yield from scales.to_coordinates(self._region.listed)
            return
        if scales is None:
            columns = [
                low + np.arange(n) for low, n in zip(self.lower, self._counts(), strict=True)
            ]
        else:
            columns = [scales.values_of(column) for column in range(self.n_var)]
        X = np.array(list(itertools.product(*columns)))
        yield from self.snap(X if scales is None else scales.to_coordinates(X))

    def _in_box(self, X: ArrayLike) -> Floats:
        points = as_floats(X, "X")
        if points.ndim != 2:
            raise ValueError(f"X must have one row per design, but its shape is {points.shape}")
        return snap(points, self.table)

    def _counts(self) -> Floats:
        if self._scales is not None:
            return self._scales.counts.copy()
        widths = self.upper - self.lower
        return np.where(self.discrete | (widths == 0), widths + 1, math.inf)
