"""A hypervolume at any size: exact where that is within reach, and estimated where not."""

from typing import NamedTuple

from manyfront.kernels.arrays import Floats
from manyfront.kernels.dominance import is_nondominated
from manyfront.kernels.hypervolume import estimate_hypervolume, exact_is_practical, hypervolume

_LEAST_SAMPLES = 4_096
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


def measure(F: Floats, ref: Floats, seconds: float, most_samples: int = _MOST_SAMPLES) -> Volume:
    """The hypervolume of the minimised `F` in roughly `seconds`. No clock is read."""
    if not _takes_exact(len(F), len(ref), seconds):
        F = contributing(F, ref)
    if _takes_exact(len(F), len(ref), seconds):
        return Volume(hypervolume(F, ref), None)
    return _sampled(F, ref, int(min(most_samples, 1 + seconds * _VALUES_PER_SECOND / F.size)))


def estimate(F: Floats, ref: Floats, samples: int) -> Volume:
    """Like `measure`, but an estimate unless a single box is all there is to measure."""
    F = contributing(F, ref)
    return _sampled(F, ref, samples) if len(F) > 1 else Volume(hypervolume(F, ref), None)


def is_measurable(n_rows: int, n_obj: int, seconds: float) -> bool:
    """Whether `measure` can keep to `seconds`, which on a huge front no estimate does."""
    roughest = _LEAST_SAMPLES * n_rows * n_obj / _VALUES_PER_SECOND
    return roughest <= seconds or _takes_exact(n_rows, n_obj, seconds)


def _takes_exact(n_rows: int, n_obj: int, seconds: float) -> bool:
    # Up to three objectives the exact sweep is quicker than any estimate.
    return n_obj <= 3 or exact_is_practical(n_rows, n_obj, seconds)


def _sampled(F: Floats, ref: Floats, samples: int) -> Volume:
    """The seed is fixed so that equal fronts get equal values."""
    return Volume(*estimate_hypervolume(F, ref, samples=samples, seed=0))
