"""The box of floats that an algorithm searches."""

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from manyfront.kernels.arrays import Floats, as_floats
from manyfront.kernels.variation import Kind, snap
from manyfront.problem.variables import Variable


class Space:
    """Bounds `lower` and `upper` for `n_var` floats, of which those in `discrete` are whole."""

    def __init__(self, table: Floats) -> None:
        self.table = np.array(table, dtype=np.float64, order="C")
        self.table.flags.writeable = False
        self.lower: Floats = self.table[0]
        self.upper: Floats = self.table[1]
        self.discrete = self.table[2] != Kind.REAL
        self.n_var = len(self.lower)

    def __reduce__(self) -> tuple[Any, ...]:
        # Arrays can arrive unaligned from another process, and the kernels refuse those.
        return type(self), (self.table,)

    @classmethod
    def of(cls, variables: Iterable[Variable]) -> Self:
        return cls(np.array([(each.lower, each.upper, each._kind) for each in variables]).T)

    @property
    def size(self) -> float:
        """The number of distinct designs: infinite unless every variable is discrete or fixed."""
        widths = self.upper - self.lower
        return math.inf if widths[~self.discrete].any() else math.prod((widths + 1).tolist())

    def sample(self, rng: "np.random.Generator", count: int) -> Floats:
        """`count` uniformly random designs."""
        return self.from_unit(rng.random((count, self.n_var)))

    def from_unit(self, unit: Floats) -> Floats:
        """Designs for points of the unit box; each whole value gets an equal share of it."""
        margin = self.discrete / 2
        return self.snap(self.lower - margin + unit * (self.upper - self.lower + 2 * margin))

    def snap(self, X: ArrayLike) -> Floats:
        """The nearest design to each row of `X`, as a new array."""
        points = as_floats(X, "X")
        if points.ndim != 2:
            raise ValueError(f"X must have one row per design, but its shape is {points.shape}")
        return snap(points, self.table)
