"""Pareto ranks and the non-dominated filter."""

from numpy.typing import ArrayLike

from manyfront._native import dominance as _native
from manyfront.kernels.arrays import Bools, Ints, Maximize, as_points, minimized
from manyfront.kernels.checks import require_float


def pareto_rank(F: ArrayLike, *, maximize: Maximize = False) -> Ints:
    """Each row's front: 0 if no row dominates it, else one more than its worst dominator's.

    `F` is `(n, n_obj)` and the result is `(n,)`. `maximize` is a bool or one per objective.
    Equal rows share a front, -0.0 equals 0.0, infinities are ordinary values and NaN is refused.
    It takes O(n log n) time for two objectives and about that for three. For more it takes
    O(n^2 n_obj) at worst, with 512 rows compared at once. Memory is linear.

    Source: the fronts of Goldberg (1989); the sweeps follow Kung, Luccio and Preparata (1975)
    and Jensen (2003).

    >>> pareto_rank([[1, 4], [2, 2], [2, 2], [3, 3], [4, 4]]).tolist()
    [0, 0, 0, 1, 2]
    """
    return _native.pareto_rank(minimized(as_points(F, "F"), maximize))


def is_nondominated(
    F: ArrayLike, *, maximize: Maximize = False, keep_duplicates: bool = True
) -> Bools:
    """Whether no other row dominates each row: `pareto_rank(F) == 0`, but faster.

    `F` is `(n, n_obj)` and the result is `(n,)`. Without `keep_duplicates`, only the first of
    equal rows passes. It takes O(n log n) time for up to three objectives, and about O(n n_obj)
    for any number when a few rows dominate most others.

    Source: Kung, Luccio and Preparata (1975).

    >>> is_nondominated([[1, 4], [2, 2], [2, 2], [3, 3]], keep_duplicates=False).tolist()
    [True, True, False, False]
    """
    return _native.is_nondominated(minimized(as_points(F, "F"), maximize), bool(keep_duplicates))


def nld_rank(F: ArrayLike, curvature: float, *, maximize: Maximize = False) -> Ints:
    """Each row's front under non-linear dominance, which also beats far-out rows.

    With `u = F - F.min(axis=0)`, these are the Pareto ranks of
    `u[:, i] + curvature * sum(u[:, j] ** 2 for j != i)`, so they depend on the objectives' units.
    Curvature 0 is exactly `pareto_rank`; above 0, `F` must be finite. Equal rows share a front,
    and whatever the rounding, a Pareto-dominated row ranks behind its dominator. Shapes and cost
    are those of `pareto_rank`.

    Source: a reconstruction of NLDEA's relation from its paper's description.

    >>> nld_rank([[0, 100], [0.1, 1], [1, 0]], 0.01).tolist()
    [1, 0, 0]
    """
    points = minimized(as_points(F, "F"), maximize)
    return _native.nld_rank(points, require_float(curvature, "curvature", 0))
