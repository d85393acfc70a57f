"""Noticing that a front has stopped improving."""

from collections.abc import Callable

import numpy as np

from manyfront.algorithms.operators import spans
from manyfront.algorithms.population import Population
from manyfront.algorithms.state import Saved
from manyfront.kernels.arrays import Floats
from manyfront.kernels.checks import require_float, require_int
from manyfront.kernels.distance import igd_plus

DEFAULT_TOLERANCE = 1e-3
_LOOKS_PER_PATIENCE = 10


class Stall(Saved):
    """Compares the front with the last that was a gain, ten times per `patience` evaluations."""

    def __init__(self, patience: int, tolerance: float) -> None:
        self.patience = require_int(patience, "stall", 1)
        self.tolerance = require_float(tolerance, "stall_tolerance", 0, 1)
        self.reached = False
        self._best: Population | None = None
        self._gained_at = self._looked_at = 0

    def observe(self, used: int, front: Callable[[], Population]) -> None:
        if (used - self._looked_at) * _LOOKS_PER_PATIENCE < self.patience:
            return
        self._looked_at, now = used, front()
        if self._best is None or not len(self._best) or self._gain(self._best, now):
            self._best, self._gained_at = now, used
        self.reached = used - self._gained_at >= self.patience

    def _gain(self, old: Population, new: Population) -> bool:
        if not len(new):
            return False
        if old.violation[0] > 0:
            return bool(new.violation[0] < old.violation[0] * (1 - self.tolerance))
        return _advance(old.F, new.F) > self.tolerance


def _advance(old: Floats, new: Floats) -> float:
    """How far `old` lags behind `new`, less the reverse, as a share of their joint extent.

    Two samples of one front lag behind each other alike, so a population's drift is no advance.
    """
    both = np.vstack([old, new])
    least = both.min(axis=0)
    old, new = np.split((both - least) / spans(least, both.max(axis=0)), [len(old)])
    return igd_plus(old, new) - igd_plus(new, old)
