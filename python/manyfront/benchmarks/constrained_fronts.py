"""Samples of the true fronts of LIR-CMOP and MW.

Where constraints shape a front, each point of the unconstrained front moves outwards, as its
distance function grows, until it is feasible. The non-dominated points that result are the front.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from manyfront.benchmarks import fronts, lircmop, mw, surfaces
from manyfront.benchmarks.fronts import Front, Sizes
from manyfront.benchmarks.surfaces import Curve
from manyfront.kernels.arrays import Bools, Floats
from manyfront.kernels.dominance import is_nondominated

# With fewer rays, points would stay that lie just past the end of a piece.
_LEAST_RAYS = 10_000
_BISECTIONS = 20
# Where MW14's last objective is lower than at any smaller position, rounded inwards.
_MW14_FALLING = (0.0, 0.7313522, 1.3296340, 1.5)


def _moved(curve: Curve, offset: float, sizes: Sizes, count: int) -> Floats:
    x = np.linspace(0, 1, count)
    return np.column_stack([x, curve(x)]) + offset


def _stripes(curve: Curve, sizes: Sizes, count: int) -> Floats:
    x = _rays(count)
    x = x[np.sin(20 * np.pi * x) >= 0.5]
    return _at_most(count, np.column_stack([x, curve(x)]) + lircmop.BAND[0])


def _ellipse_edge(sizes: Sizes, count: int) -> Floats:
    """LIR-CMOP7 and 8, whose first ellipse covers the unconstrained front."""

    def shape(positions: Floats, g: Floats) -> Floats:
        x = positions[:, 0]
        f1, f2 = lircmop.OFFSET + g * x, lircmop.OFFSET + g * lircmop.convex(x)
        return np.column_stack([f1, f2, lircmop.inside_ellipses(lircmop.ELLIPSES[7][:1], f1, f2)])

    return _at_most(count, _boundary(shape, _rays(count), step=0.25, limit=5))


def _beyond_wave(curve: Curve, number: int, sizes: Sizes, count: int) -> Floats:
    """LIR-CMOP9 to 12."""

    def shape(positions: Floats, g: Floats) -> Floats:
        x = positions[:, 0]
        return lircmop.scaled(number, g * x, g * curve(x))

    return _at_most(count, _boundary(shape, _rays(count), step=0.02, limit=2))


def _wave_tips(curve: Curve, number: int, sizes: Sizes, count: int) -> Floats:
    """The pieces of LIR-CMOP11 and 12 are so short that the papers take a point for each."""
    points = _beyond_wave(curve, number, sizes, _LEAST_RAYS)
    gaps = np.hypot(*np.diff(points, axis=0).T) > 0.1
    pieces = np.split(points, np.flatnonzero(gaps) + 1)
    return _at_most(count, np.array([piece[len(piece) // 2] for piece in pieces]))


def _sphere(radius: float, sizes: Sizes, count: int) -> Floats:
    return radius * fronts.sphere(sizes, count)


def _mw(shape: mw.Shape, sizes: Sizes, count: int, step: float = 0.05, limit: float = 1) -> Floats:
    return _at_most(count, _boundary(shape, _rays(count), step, limit))


def _mw_round(
    shape: mw.Shape, sizes: Sizes, count: int, step: float = 0.05, limit: float = 1
) -> Floats:
    """On a circle the papers space the directions evenly, not the first objective."""
    x = _rays(count)
    return _at_most(count, _boundary(shape, x / np.hypot(x, 1 - x), step, limit))


def _with_tips(front: Front, tips: list[tuple[float, float]], sizes: Sizes, count: int) -> Floats:
    """Adds the points where a feasible region narrows to nothing, which no ray hits."""
    points = front(sizes, max(count, _LEAST_RAYS))
    kept = is_nondominated(np.vstack([points, tips]))[: len(points)]
    return np.vstack([_at_most(count, points[kept]), tips])


def _crossing(one: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
    """Where two curves `f2 = height - bend * f1**2` meet, each given as (height, bend)."""
    squared = (one[0] - other[0]) / (one[1] - other[1])
    return squared**0.5, one[0] - one[1] * squared


def _mw5(sizes: Sizes, count: int) -> Floats:
    """The unit circle is feasible only where the constraints' ripple is 0."""
    angles = np.cbrt(np.arange(8) * np.pi / 6) / 2
    half = np.column_stack([np.sin(angles), np.cos(angles)])
    return _at_most(count, np.vstack([half, half[::-1, ::-1]]))


def _mw8(sizes: Sizes, count: int) -> Floats:
    points = fronts.sphere(sizes, count)
    bands: Floats = points[np.sin(6 * np.arcsin(points[:, -1])) ** 2 <= 0.5]
    return bands


def _mw9_lower_edges(positions: Floats, g: Floats) -> Floats:
    """MW9 without the upper edges of its two feasible regions, which are too thin to step into."""
    f1, f2, _ = mw.mw9(positions, g).T
    edge = np.minimum(1 - 0.64 * f1**2, 1.15**2 - (f1 + 0.15) ** 2)
    return np.column_stack([f1, f2, edge - f2])


def _mw14(sizes: Sizes, count: int) -> Floats:
    _, gap_start, gap_end, end = _MW14_FALLING
    along = surfaces.unit_cube(sizes.n_obj - 1, count, 3 * count) * (end - (gap_end - gap_start))
    positions = np.where(along > gap_start, along + gap_end - gap_start, along) / end
    return mw.mw14(positions, np.ones(len(positions)))[:, :-1]


def _rays(count: int) -> Floats:
    return np.linspace(0, 1, max(count, _LEAST_RAYS))


def _at_most(count: int, points: Floats) -> Floats:
    rows = np.linspace(0, len(points) - 1, min(count, len(points))).astype(int)
    sample: Floats = points[rows]
    return sample


def _boundary(shape: mw.Shape, x: Floats, step: float, limit: float) -> Floats:
    """The non-dominated ones of each position's first feasible point, for two objectives.

    `g` goes from 1 to `limit`. A feasible region that is thinner than `step` may be missed.
    """

    def feasible(positions: Floats, g: Floats) -> Bools:
        met: Bools = shape(positions, g)[:, 2:].max(axis=1) <= 0
        return met

    positions = x[:, None]
    g = np.ones(len(x))
    pending = np.flatnonzero(~feasible(positions, g))
    for level in np.arange(1 + step, limit, step):
        if not len(pending):
            break
        g[pending] = level
        pending = pending[~feasible(positions[pending], g[pending])]
    positions, g = np.delete(positions, pending, axis=0), np.delete(g, pending)
    moved = g > 1
    g[moved] = _lowered(partial(feasible, positions[moved]), g[moved], step)
    points = shape(positions, g)[:, :2]
    front: Floats = points[is_nondominated(points)]
    return front


def _lowered(feasible: Callable[[Floats], Bools], g: Floats, step: float) -> Floats:
    """Bisects between each `g - step`, which is infeasible, and `g`. The result is feasible."""
    for _ in range(_BISECTIONS):
        step /= 2
        g = np.where(feasible(g - step), g - step, g)
    return g


FRONTS: dict[str, Front] = {
    "lircmop1": partial(_moved, lircmop.concave, lircmop.BAND[0]),
    "lircmop2": partial(_moved, lircmop.convex, lircmop.BAND[0]),
    "lircmop3": partial(_stripes, lircmop.concave),
    "lircmop4": partial(_stripes, lircmop.convex),
    "lircmop5": partial(_moved, lircmop.convex, lircmop.OFFSET),
    "lircmop6": partial(_moved, lircmop.concave, lircmop.OFFSET),
    "lircmop7": _ellipse_edge,
    "lircmop8": _ellipse_edge,
    "lircmop9": partial(_beyond_wave, lircmop.concave, 9),
    "lircmop10": partial(_beyond_wave, lircmop.convex, 10),
    "lircmop11": partial(_wave_tips, lircmop.convex, 11),
    "lircmop12": partial(_wave_tips, lircmop.concave, 12),
    "lircmop13": partial(_sphere, lircmop.SCALE),
    "lircmop14": partial(_sphere, lircmop.SHELLS[2, 1] ** 0.5),
    "mw1": partial(_mw, mw.mw1),
    "mw2": partial(_mw, mw.mw2),
    "mw3": partial(_mw, mw.mw3, limit=1.3),
    "mw4": fronts.simplex,
    "mw5": _mw5,
    "mw6": partial(_mw_round, mw.mw6),
    "mw7": partial(_mw_round, mw.mw7, step=0.04, limit=1.2),
    "mw8": _mw8,
    "mw9": partial(_mw, _mw9_lower_edges, step=0.25, limit=3),
    "mw10": partial(
        _with_tips,
        partial(_mw, mw.mw10, step=0.005, limit=1.3),
        [_crossing((2, 16), (1.2, 1.2))],
    ),
    "mw11": partial(
        _with_tips,
        partial(_mw_round, mw.mw11, step=0.005, limit=1.5),
        [_crossing((3, 7), (2.07, 0.23)), (1, 1), _crossing((3, 0.625), (0.63, 0.07))],
    ),
    "mw12": partial(_with_tips, partial(_mw, mw.mw12, step=0.01, limit=1.4), [(0, 1)]),
    "mw13": partial(_mw, mw.mw13, step=0.005, limit=1.6),
    "mw14": _mw14,
}
