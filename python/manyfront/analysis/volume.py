"""A hypervolume at any size: exact where that is within reach, and estimated where not."""

from typing import NamedTuple

import numpy as np

from manyfront.kernels.arrays import Floats
from manyfront.kernels.dominance import is_nondominated
from manyfront.kernels.hypervolume import estimate_hypervolume, exact_is_practical, hypervolume

_MOST_SAMPLES = 262_144
# The estimate compares about this many values a second on one core.
_VALUES_PER_SECOND = 3e9


class Volume(NamedTuple):
    """`stderr` is None for an exact value."""

    value: float
    stderr: float | None


def contributing(F: Floats, ref: Floats) -> Floats:
    """The rows of the minimised `F` that add to its hypervolume."""
    inside = F[(ref > F).all(axis=1)]
    return inside[is_nondominated(inside, keep_duplicates=False)] if len(inside) else inside


def measure(F: Floats, ref: Floats, seconds: float, samples: int | None = None) -> Volume:
    """The hypervolume of the minimised `F` in roughly `seconds`. No clock is read.

    `samples` is for the estimate, whose seed is fixed so that equal fronts get equal values.
    """
    if not exact_is_practical(len(F), len(ref), seconds):
        F = contributing(F, ref)
    if not len(F) or exact_is_practical(len(F), len(ref), seconds) or np.isinf(F).any():
        return Volume(hypervolume(F, ref), None)
    affordable = int(min(_MOST_SAMPLES, 1 + seconds * _VALUES_PER_SECOND / F.size))
    return Volume(*estimate_hypervolume(F, ref, samples=samples or affordable, seed=0))
