"""Which rows mate and which survive.

Apart from `crowding_distance`, these serve the algorithms and take contiguous arrays as they are.
"""

from numpy.typing import ArrayLike

from manyfront._native import selection as _native
from manyfront.kernels.arrays import Floats, Ints, as_ints, as_points


def crowding_distance(F: ArrayLike) -> Floats:
    """How isolated each row of the front `F`, of shape (n, n_obj), is (Deb et al., 2002).

    Each objective adds the gap between a row's two neighbours over the objective's range, and
    infinity for its first and last rows; ties keep their row order. A constant objective adds
    nothing. Infinite values lie outside the range and get infinity, as do one or two lone rows.
    Costs O(n_obj n log n).

    >>> crowding_distance([[0, 4, 7], [1, 3, 7], [3, 1, 7], [4, 0, 7]]).tolist()
    [inf, 1.5, 1.5, inf]
    """
    return _native.crowding_distance(as_points(F, "F"))


def crowded_order(F: Floats, ranks: Ints, count: int) -> Ints:
    """NSGA-II's best `count` rows, best first: by rank, then by falling crowding distance."""
    return _native.crowded_order(F, as_ints(ranks), count)


def select_by_niche(
    normalized: Floats, ranks: Ints, directions: Floats, count: int, seed: int
) -> Ints:
    """NSGA-III's `count` rows: whole fronts, then rows of the emptiest reference lines."""
    return _native.select_by_niche(normalized, as_ints(ranks), directions, count, seed)


def select_by_angle(
    normalized: Floats, fronts: Ints, tiers: Ints, *, start: Ints, count: int
) -> Ints:
    """NLDEA's `count` rows, beginning with `start`.

    Each further row comes from the best remaining front. Of its rows farthest in angle from those
    chosen, at most half of all that remain are shortlisted; the best tier wins, then the farthest.
    """
    return _native.select_by_angle(
        normalized, as_ints(fronts), as_ints(tiers), as_ints(start), count
    )


def select_by_gain(normalized: Floats, ranks: Ints, count: int) -> Ints:
    """`count` rising rows: whole fronts, then what remains of the next as its least worthy go.

    Beside a rival, a row's worth is their distance times the square of its gain, which is that
    distance over the objectives in which it is better. The rival beside which it is worth least
    counts. The cost is O(n^2 n_obj), in single precision.

    Source: the gain is the shifted distance of Li, Yang and Liu (2014).

    >>> import numpy as np
    >>> F = np.array([[0, 1], [0.4, 0.5], [0.45, 0.49], [1, 0], [9, -1e-6]])
    >>> select_by_gain(F, np.zeros(5, dtype=int), 3).tolist()
    [0, 1, 3]
    """
    return _native.select_by_gain(normalized, as_ints(ranks), count)


def near_rows(
    normalized: Floats, rows: Ints, count: int, draws: tuple[int, ...], seed: int
) -> Ints:
    """For each of `rows`, `count` distinct others, each the nearest of some random rows.

    How many is drawn from `draws` for each of `rows`: 1 gives any row, 10 about the nearest tenth.
    """
    return _native.near_rows(normalized, as_ints(rows), count, draws, seed).reshape(-1, count)


def nearest_angles(normalized: Floats) -> Floats:
    """One minus the cosine between each row and its nearest other row, in single precision."""
    return _native.nearest_angles(normalized)


def corner_rows(translated: Floats) -> Ints:
    """For each axis, the row with the least perpendicular distance from it."""
    return _native.corner_rows(translated)


def extreme_rows(translated: Floats, tolerance: float) -> Ints:
    """For each axis, the row of least achievement along it; values under `tolerance` count as 0."""
    return _native.extreme_rows(translated, tolerance)


def modified_asf(F: Floats) -> Floats:
    """Each row's achievement from the ideal point, weighted by its own direction."""
    return _native.modified_asf(F)


def extent(F: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each column."""
    return _native.extent(F)


def random_pairs(size: int, count: int, seed: int) -> Ints:
    """`2 * count` row numbers from whole shuffles of `size` rows."""
    return _native.random_pairs(size, count, seed)


def tournament(costs: Floats, count: int, seed: int) -> Ints:
    """The winners of `count` duels between rows. The lower cost wins; chance settles a tie."""
    return _native.tournament(costs, count, seed)
