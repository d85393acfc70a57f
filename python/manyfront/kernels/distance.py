"""How far a front lies from a reference set. Smaller is better."""

from numpy.typing import ArrayLike

from manyfront._native import distance as _native
from manyfront.kernels.arrays import Floats, Maximize, as_points, minimized


def igd(F: ArrayLike, reference: ArrayLike) -> float:
    """Inverted generational distance: the mean, over `reference`, of the distance to `F`.

    `F` is `(n, n_obj)` and `reference` is `(r, n_obj)`, both finite and not empty. Distances are
    Euclidean, to the nearest row, so the objectives' directions do not matter. Dominated and
    repeated rows count like any other. The result has double precision at any offset and scale.
    It takes O(n r n_obj) time at worst, about O((n + r) log n) in a few objectives, and linear
    memory.

    Source: Coello Coello and Reyes Sierra (2004), with the plain mean of the distances.

    >>> igd([[0, 0]], [[0, 4], [3, 0]])
    3.5
    """
    return _native.igd(as_points(F, "F"), as_points(reference, "reference"))


def igd_plus(F: ArrayLike, reference: ArrayLike, *, maximize: Maximize = False) -> float:
    """Like `igd`, but a distance counts only the objectives in which the row of `F` is worse.

    So a front never scores worse than one it dominates. `maximize` is a bool or one per
    objective, and applies to both sets. Shapes and cost are those of `igd`.

    Source: Ishibuchi, Masuda, Tanigaki and Nojima (2015).

    >>> igd_plus([[3, 0]], [[0, 4], [4, 1]])
    1.5
    """
    return _native.igd_plus(*_minimized_sets(F, reference, maximize))


def gd(F: ArrayLike, reference: ArrayLike) -> float:
    """Generational distance: the mean, over `F`, of the distance to `reference`.

    It is `igd` with the sets exchanged, and measures convergence alone.

    Source: Van Veldhuizen and Lamont (1998), with the plain mean of the distances.

    >>> gd([[0, 0]], [[0, 4], [3, 0]])
    3.0
    """
    return _native.gd(as_points(F, "F"), as_points(reference, "reference"))


def epsilon(F: ArrayLike, reference: ArrayLike, *, maximize: Maximize = False) -> float:
    """Additive epsilon: how much all of `F` must improve to weakly dominate all of `reference`.

    It is negative if `F` has that much to spare. `maximize` is a bool or one per objective, and
    applies to both sets. Shapes and cost are those of `igd`.

    Source: Zitzler, Thiele, Laumanns, Fonseca and Grunert da Fonseca (2003).

    >>> epsilon([[1, 3], [3, 1]], [[0, 3], [2, 0.5]])
    1.0
    """
    return _native.epsilon(*_minimized_sets(F, reference, maximize))


def _minimized_sets(
    F: ArrayLike, reference: ArrayLike, maximize: Maximize
) -> tuple[Floats, Floats]:
    front, targets = as_points(F, "F"), as_points(reference, "reference")
    if front.shape[1] != targets.shape[1]:
        # The kernel names this fault, which would otherwise be blamed on `maximize`.
        return front, targets
    return minimized(front, maximize), minimized(targets, maximize)
