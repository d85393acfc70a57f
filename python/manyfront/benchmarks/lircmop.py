"""LIR-CMOP (Fan et al., 2019): problems with large infeasible regions.

Each function maps `(n, n_var)` designs in the unit cube to their objectives, then their
constraints, which are met where they are at most 0.
"""

from functools import partial

import numpy as np

from manyfront.benchmarks.constrained import Scalable
from manyfront.benchmarks.surfaces import Curve
from manyfront.kernels.arrays import Floats

# LIR-CMOP1 to 4 hold both distance functions between these.
BAND = (0.5, 0.51)
# The unconstrained fronts of LIR-CMOP5 to 8 are moved by OFFSET, and the later ones scaled.
OFFSET = 0.7057
SCALE = 1.7057

# A row per forbidden ellipse: its centre (p, q), then its axes a and b, each over sqrt(0.1).
ELLIPSES = {
    5: np.array([[1.6, 1.6, 2, 4], [2.5, 2.5, 2, 8]]),
    6: np.array([[1.8, 1.8, 2, 8], [2.8, 2.8, 2, 8]]),
    7: np.array([[1.2, 1.2, 2, 6], [2.25, 2.25, 2.5, 12], [3.5, 3.5, 2.5, 10]]),
    9: np.array([[1.4, 1.4, 1.5, 6]]),
    10: np.array([[1.1, 1.2, 2, 4]]),
    11: np.array([[1.2, 1.2, 1.5, 5]]),
    12: np.array([[1.6, 1.6, 1.5, 6]]),
}
# How far from the origin the middle of the sine-shaped boundary lies.
_WAVE_HEIGHTS = {9: 2.0, 10: 1.0, 11: 2.1, 12: 2.5}
# The squared inner and outer radii of the forbidden shells. LIR-CMOP13 has the first two.
SHELLS = np.array([[4, 9], [3.24, 3.61], [2.56, 3.0625]])


def convex(x: Floats) -> Floats:
    return 1 - np.sqrt(x)


def concave(x: Floats) -> Floats:
    return 1 - x * x


def inside_ellipses(ellipses: Floats, f1: Floats, f2: Floats) -> Floats:
    """A column per ellipse, positive inside it. Their long axes lie across the diagonal."""
    p, q, a, b = ellipses.T
    right, up = f1[:, None] - p, f2[:, None] - q
    depth: Floats = 0.1 - (np.square((up + right) / a) + np.square((up - right) / b)) / 2
    return depth


def scaled(number: int, first: Floats, second: Floats) -> Floats:
    """The objectives and constraints of LIR-CMOP9 to 12, from the objectives before scaling."""
    f1, f2 = SCALE * first, SCALE * second
    below_wave = _WAVE_HEIGHTS[number] - (f1 + f2) * 0.5**0.5 + np.sin(8**0.5 * np.pi * (f1 - f2))
    return np.column_stack([f1, f2, inside_ellipses(ELLIPSES[number], f1, f2), below_wave])


def _lircmop1(X: Floats) -> Floats:
    angle = np.pi / 2 * X[:, :1]
    return np.column_stack(_in_band(concave, X, np.sin(angle), np.cos(angle)))


def _lircmop2(X: Floats) -> Floats:
    return np.column_stack(_in_band(convex, X, X[:, :1], X[:, :1]))


def _striped(curve: Curve, X: Floats) -> Floats:
    """LIR-CMOP3 and 4."""
    stripes = 0.5 - np.sin(20 * np.pi * X[:, 0])
    return np.column_stack([*_in_band(curve, X, X[:, :1], X[:, :1]), stripes])


def _shifted(curve: Curve, ellipses: Floats, X: Floats) -> Floats:
    """LIR-CMOP5 to 8."""
    g1, g2 = _linked_distances(X)
    f1 = X[:, 0] + 10 * g1 + OFFSET
    f2 = curve(X[:, 0]) + 10 * g2 + OFFSET
    return np.column_stack([f1, f2, inside_ellipses(ellipses, f1, f2)])


def _multiplied(curve: Curve, number: int, X: Floats) -> Floats:
    """LIR-CMOP9 to 12."""
    g1, g2 = _linked_distances(X)
    return scaled(number, X[:, 0] * (1 + 10 * g1), curve(X[:, 0]) * (1 + 10 * g2))


def _spherical(shells: Floats, X: Floats) -> Floats:
    """LIR-CMOP13 and 14."""
    radius = SCALE + 10 * _sum_of_squares(X[:, 2:] - 0.5)
    elevation, azimuth = np.pi / 2 * X[:, :2].T
    level = radius * np.cos(elevation)
    squared = np.square(radius)[:, None]
    inside = (squared - shells[:, 0]) * (shells[:, 1] - squared)
    objectives = [level * np.cos(azimuth), level * np.sin(azimuth), radius * np.sin(elevation)]
    return np.column_stack([*objectives, inside])


def _in_band(curve: Curve, X: Floats, odd_optimum: Floats, even_optimum: Floats) -> list[Floats]:
    """Both objectives and the band's constraints. The paper counts variables from 1."""
    g1 = _sum_of_squares(X[:, 2::2] - odd_optimum)
    g2 = _sum_of_squares(X[:, 1::2] - even_optimum)
    low, high = BAND
    outside = [(g - low) * (g - high) for g in (g1, g2)]
    return [X[:, 0] + g1, curve(X[:, 0]) + g2, *outside]


def _linked_distances(X: Floats) -> tuple[Floats, Floats]:
    """How far the odd and the even variables are from optima that move with the first."""
    n_var = X.shape[1]
    angles = X[:, :1] * (np.arange(1, n_var + 1) * (np.pi / 2 / n_var))
    odd = X[:, 2::2] - np.sin(angles[:, 2::2])
    even = X[:, 1::2] - np.cos(angles[:, 1::2])
    return _sum_of_squares(odd), _sum_of_squares(even)


def _sum_of_squares(rows: Floats) -> Floats:
    total: Floats = np.einsum("ij,ij->i", rows, rows)
    return total


# With fewer than 5 variables, a distance function cannot reach the band from every position.
_problem = partial(Scalable, n_var=30, least_n_var=5)

PROBLEMS = {
    "lircmop1": _problem("concave, in a narrow band", _lircmop1, 2),
    "lircmop2": _problem("convex, in a narrow band", _lircmop2, 2),
    "lircmop3": _problem("concave pieces, in a narrow band", partial(_striped, concave), 3),
    "lircmop4": _problem("convex pieces, in a narrow band", partial(_striped, convex), 3),
    "lircmop5": _problem("convex, behind ellipses", partial(_shifted, convex, ELLIPSES[5]), 2),
    "lircmop6": _problem("concave, behind ellipses", partial(_shifted, concave, ELLIPSES[6]), 2),
    "lircmop7": _problem("an ellipse's edge", partial(_shifted, convex, ELLIPSES[7]), 3),
    "lircmop8": _problem("an ellipse's edge", partial(_shifted, concave, ELLIPSES[7]), 3),
    "lircmop9": _problem("concave pieces", partial(_multiplied, concave, 9), 2),
    "lircmop10": _problem("convex pieces", partial(_multiplied, convex, 10), 2),
    "lircmop11": _problem("the tips of a wave", partial(_multiplied, convex, 11), 2),
    "lircmop12": _problem("the tips of a wave", partial(_multiplied, concave, 12), 2),
    "lircmop13": _problem("spherical, behind shells", partial(_spherical, SHELLS[:2]), 2, n_obj=3),
    "lircmop14": _problem("a shell's surface", partial(_spherical, SHELLS), 3, n_obj=3),
}
