"""Pareto ranks and the non-dominated filter."""

from numpy.typing import ArrayLike

from manyfront._native import dominance as _native
from manyfront.kernels.arrays import Bools, Ints, Maximize, as_points, minimized
from manyfront.kernels.checks import require_float


def pareto_rank(F: ArrayLike, *, maximize: Maximize = False) -> Ints:
    """Each row's front, 0 being the best."""
    return _native.pareto_rank(minimized(as_points(F, "F"), maximize))


def is_nondominated(
    F: ArrayLike, *, maximize: Maximize = False, keep_duplicates: bool = True
) -> Bools:
    """Whether no other row dominates each row."""
    return _native.is_nondominated(minimized(as_points(F, "F"), maximize), bool(keep_duplicates))


def nld_rank(F: ArrayLike, curvature: float) -> Ints:
    """Each row's front under non-linear dominance."""
    return _native.nld_rank(as_points(F, "F"), require_float(curvature, "curvature", 0))
