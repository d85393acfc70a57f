"""Evaluated designs as a few contiguous arrays."""

from dataclasses import dataclass

import numpy as np

from manyfront.algorithms.state import Saved
from manyfront.kernels.arrays import Bools, Floats, Ints


@dataclass(eq=False)
class Population(Saved):
    """Designs `X`, their minimised objectives `F`, and a `violation` that is 0 where feasible.

    `G` holds the raw constraint values, which the result reports. Every value is finite. Index with
    row numbers, a mask or a slice; join with `+`.
    """

    X: Floats
    F: Floats
    violation: Floats
    G: Floats

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Ints | Bools | list[int] | slice) -> "Population":
        if isinstance(rows, slice):
            rows = np.arange(len(self))[rows]
        index = np.asarray(rows)
        if index.ndim != 1:
            raise TypeError(f"index a population with several rows, such as [3], not {rows!r}")
        index = np.flatnonzero(index) if index.dtype == bool else index.astype(np.int64, copy=False)
        return Population(
            self.X.take(index, 0),
            self.F.take(index, 0),
            self.violation.take(index),
            self.G.take(index, 0),
        )

    def __add__(self, other: "Population") -> "Population":
        return Population(
            np.concatenate((self.X, other.X)),
            np.concatenate((self.F, other.F)),
            np.concatenate((self.violation, other.violation)),
            np.concatenate((self.G, other.G)),
        )
