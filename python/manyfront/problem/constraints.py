"""How far each constraint's value lies from its allowed interval."""

import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from manyfront.kernels.arrays import Bools, Floats

Interval: TypeAlias = tuple[float | None, float | None]

# An interval that reaches no farther from its centre than this share of it states an equality.
_EQUALITY_TOLERANCE = 1e-3
_LARGEST = float(np.finfo(np.float64).max)


class Limits:
    """The `lower` and `upper` limit of each constraint, infinite where it has none.

    Distances are measured against the size of the limit, or against 1 for a limit of 0, which keeps
    large units from drowning small ones.

    Attributes:
        equalities: which constraints pin their value: within a thousandth of it, or of 1 around 0.

    >>> limits = Limits([(None, 200), (0.9999, 1.0001)])
    >>> limits.margins(np.array([[150.0, 1.5]])).round(2).tolist(), limits.equalities.tolist()
    ([[-0.25, 0.5]], [False, True])
    """

    def __init__(self, intervals: Iterable[Interval]) -> None:
        limits = np.array(list(intervals), dtype=np.float64).reshape(-1, 2)
        unlimited = np.isnan(limits)
        self.lower, self.upper = np.where(unlimited, [-math.inf, math.inf], limits).T
        self._lower_unit, self._upper_unit = np.where(unlimited | (limits == 0), 1.0, abs(limits)).T
        halves = limits / 2
        centre, tolerance = halves.sum(axis=1), halves[:, 1] - halves[:, 0]
        size = np.where(centre == 0, 1.0, np.abs(centre))
        self.equalities: Bools = tolerance <= _EQUALITY_TOLERANCE * size

    def __len__(self) -> int:
        return len(self.lower)

    def margins(self, G: Floats) -> Floats:
        """Each value's scaled distance beyond its nearer limit: at most 0 where it is met."""
        with np.errstate(over="ignore", invalid="ignore"):
            below = (self.lower - G) / self._lower_unit
            above = (G - self.upper) / self._upper_unit
        margins: Floats = np.clip(np.maximum(below, above), -_LARGEST, _LARGEST)
        return margins

    def violation(self, G: Floats) -> Floats:
        """For each row, the sum of its positive margins. NaN adds nothing."""
        if not len(self):
            return np.zeros(len(G))
        with np.errstate(over="ignore"):
            total: Floats = np.minimum(np.fmax(self.margins(G), 0).sum(axis=1), _LARGEST)
        return total
