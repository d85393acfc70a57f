"""Even samples of the surfaces that the true fronts are cut from, as the papers sample them."""

import math
from collections.abc import Callable

import numpy as np

from manyfront.kernels.arrays import Floats
from manyfront.kernels.directions import reference_directions

Curve = Callable[[Floats], Floats]

# Angles are ratios of a direction's entries, so those must not be zero.
_LEAST_WEIGHT = 1e-6
_CROSSING_GRID = np.linspace(0, 1, 10_001)
_CROSSING_CANDIDATES = 10
_CROSSING_BLOCK = 16


def simplex(n_obj: int, count: int) -> Floats:
    return reference_directions(n_obj, max(count, n_obj))


def sphere(n_obj: int, count: int) -> Floats:
    points = simplex(n_obj, count)
    scaled: Floats = points / np.sqrt(np.square(points).sum(axis=1, keepdims=True))
    return scaled


def nested(earlier: Floats, own: Floats) -> Floats:
    """Column j of each splits what remains between the earlier objectives and objective -j-1."""
    ones = np.ones((len(own), 1))
    shares: Floats = (np.cumprod(np.hstack([ones, earlier]), axis=1) * np.hstack([own, ones]))[
        :, ::-1
    ]
    return shares


def lattice_cosines(n_obj: int, count: int) -> Floats:
    """The cosines of the lattice directions' `n_obj - 1` spherical angles."""
    weights = np.maximum(simplex(n_obj, count), _LEAST_WEIGHT)
    lengths = np.sqrt(np.cumsum(np.square(weights), axis=1))
    cosines: Floats = (lengths[:, :-1] / lengths[:, 1:])[:, ::-1]
    return cosines


def squeezed(cosines: Floats, margin: float) -> Floats:
    """Cosines of a right angle's range, moved to keep `margin` radians from both its ends."""
    return math.sin(margin) + cosines * (math.cos(margin) - math.sin(margin))


def from_cosines(cosines: Floats) -> Floats:
    return nested(cosines, np.sqrt(1 - np.square(cosines)))


def mixed(x: Floats) -> Floats:
    """WFG1's last objective."""
    return np.maximum(1 - x + np.sin(10 * np.pi * x) / (10 * np.pi), 0)


def disconnected(x: Floats) -> Floats:
    """WFG2's last objective."""
    return 1 - x * np.square(np.cos(5 * np.pi * x))


def convex_positions(n_obj: int, count: int, last: Curve) -> Floats:
    """Where WFG's convex surface, with `last` as its last objective, meets each direction."""
    weights = np.maximum(simplex(n_obj, count), _LEAST_WEIGHT)
    angles = np.zeros((len(weights), n_obj))
    remaining = np.ones(len(weights))
    for objective in range(1, n_obj - 1):
        # Solves (1 - sin) / (1 - cos) = ratio.
        ratio = weights[:, objective] / weights[:, 0] * remaining
        versine = (1 + ratio - np.sqrt(2 * ratio)) / (1 + ratio**2)
        angles[:, -1 - objective] = np.arccos(1 - np.minimum(versine, 1))
        remaining *= versine
    positions = angles[:, :-1] / (np.pi / 2)
    slopes = (1 - np.sin(angles[:, 1])) * weights[:, -1] / weights[:, -2]
    positions[:, 0] = _first_crossings(slopes, last(_CROSSING_GRID))
    return positions


def convex(positions: Floats, last: Curve) -> Floats:
    angles = positions * (np.pi / 2)
    points = nested(1 - np.cos(angles), 1 - np.sin(angles))
    points[:, -1] = last(positions[:, 0])
    return points


def _first_crossings(slopes: Floats, heights: Floats) -> Floats:
    """The least of the few grid points where `slope * (1 - cos)` comes nearest to `heights`."""
    distinct, inverse = np.unique(slopes, return_inverse=True)
    versines = 1 - np.cos(np.pi / 2 * _CROSSING_GRID)
    firsts = []
    for block in np.array_split(distinct, -(-len(distinct) // _CROSSING_BLOCK)):
        gaps = np.abs(block[:, None] * versines - heights)
        near = np.partition(gaps, _CROSSING_CANDIDATES - 1)[:, _CROSSING_CANDIDATES - 1, None]
        firsts.append((gaps <= near).argmax(axis=1))
    crossings: Floats = _CROSSING_GRID[np.concatenate(firsts)][inverse]
    return crossings


def _grid_side(dimensions: int, count: int) -> int:
    """The fewest points per axis that give a grid of at least `count`."""
    side = max(2, round(count ** (1 / dimensions)))
    return side if side**dimensions >= count else side + 1


def unit_cube(dimensions: int, count: int, limit: int) -> Floats:
    """A grid of at least `count` rows, or a Latin hypercube if the grid would exceed `limit`."""
    side = _grid_side(dimensions, count)
    if side**dimensions > limit:
        levels = np.tile(np.linspace(0, 1, count), (dimensions, 1))
        return np.random.default_rng(0).permuted(levels, axis=1).T
    digits = np.arange(side**dimensions)[:, None] // side ** np.arange(dimensions) % side
    return np.asarray(digits / (side - 1), dtype=np.float64)


def inside_polygon(sides: int, count: int) -> Floats:
    """The points of a square grid of about `count` that lie in MaF8's polygon."""
    # A coarser grid than 3 x 3 would miss the polygon.
    points = 2 * unit_cube(2, max(count, 9), limit=4 * count + 9) - 1
    across = np.pi / 2 - (2 * np.arange(sides) + 1) * np.pi / sides
    reach = points[:, :1] * np.cos(across) + points[:, 1:] * np.sin(across)
    return points[(reach <= math.cos(math.pi / sides)).all(axis=1)]
