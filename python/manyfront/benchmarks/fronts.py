"""Samples of the true fronts. Each takes the problem's sizes and about how many rows to give."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from manyfront.benchmarks import surfaces
from manyfront.kernels.arrays import Floats
from manyfront.kernels.dominance import is_nondominated
from manyfront.kernels.problems import BenchmarkFunction

# Where x (1 + sin 3 pi x) is higher than at any smaller x, rounded inwards.
_RISING = (0.0, 0.2514118, 0.6316266, 0.8594008)
# Where it is lower than at any greater x; 1 itself is a further, isolated point.
_FALLING = (0.5, 0.711)
_PLATEMO_GRID_ROWS = 2**20


@dataclass(frozen=True)
class Sizes:
    n_obj: int
    n_var: int
    platemo: bool

    @property
    def distance_variables(self) -> int:
        return self.n_var - self.n_obj + 1


Front = Callable[[Sizes, int], Floats]


def zdt1(sizes: Sizes, count: int) -> Floats:
    first = np.linspace(0, 1, count)
    return np.column_stack([first, 1 - np.sqrt(first)])


def zdt2(sizes: Sizes, count: int, start: float = 0.0) -> Floats:
    first = np.linspace(start, 1, count)
    return np.column_stack([first, 1 - first**2])


def zdt3(sizes: Sizes, count: int) -> Floats:
    # Just over a quarter of the curve is non-dominated.
    curve = zdt1(sizes, max(4 * count, 10_000))
    curve[:, 1] -= curve[:, 0] * np.sin(10 * np.pi * curve[:, 0])
    pieces = _nondominated(curve)
    sample: Floats = pieces[np.linspace(0, len(pieces) - 1, count).astype(int)]
    return sample


def zdt6(sizes: Sizes, count: int) -> Floats:
    peak = math.atan(9 * math.pi)
    return zdt2(sizes, count, 1 - math.exp(-4 * peak / (6 * math.pi)) * math.sin(peak) ** 6)


def simplex(sizes: Sizes, count: int) -> Floats:
    return surfaces.simplex(sizes.n_obj, count)


def sphere(sizes: Sizes, count: int) -> Floats:
    return surfaces.sphere(sizes.n_obj, count)


def dtlz1(sizes: Sizes, count: int) -> Floats:
    return simplex(sizes, count) / 2


def arc(sizes: Sizes, count: int) -> Floats:
    cosines = np.full((max(count, 2), sizes.n_obj - 1), math.sqrt(0.5))
    sines = cosines.copy()
    cosines[:, 0], sines[:, 0] = surfaces.sphere(2, count).T
    return surfaces.nested(cosines, sines)


def patches(sizes: Sizes, count: int) -> Floats:
    start, gap_start, gap_end, end = _RISING
    along = start + _patch_cube(sizes, count) * (end - start - (gap_end - gap_start))
    return _patch_points(np.where(along > gap_start, along + gap_end - gap_start, along), g=1)


def wfg1(sizes: Sizes, count: int) -> Floats:
    return _convex(sizes, count, surfaces.mixed)


def wfg2(sizes: Sizes, count: int) -> Floats:
    return _convex(sizes, count, surfaces.disconnected)


def wfg3(sizes: Sizes, count: int) -> Floats:
    positions = np.full((count, sizes.n_obj - 1), 0.5)
    positions[:, 0] = np.linspace(0, 1, count)
    return surfaces.nested(positions, 1 - positions) * _wfg_scales(sizes)


def ellipsoid(sizes: Sizes, count: int) -> Floats:
    return sphere(sizes, count) * _wfg_scales(sizes)


def maf1(sizes: Sizes, count: int) -> Floats:
    return 1 - simplex(sizes, count)


def maf2(sizes: Sizes, count: int) -> Floats:
    margin = math.pi / 8
    cosines = surfaces.lattice_cosines(sizes.n_obj, count)
    inside = ((cosines >= math.sin(margin)) & (cosines <= math.cos(margin))).all(axis=1)
    if sizes.n_obj <= 5 and inside.any():
        return surfaces.from_cosines(cosines[inside])
    return surfaces.from_cosines(surfaces.squeezed(cosines, margin))


def maf3(sizes: Sizes, count: int) -> Floats:
    roots = simplex(sizes, count)
    points = np.square(roots)
    total = roots[:, :-1].sum(axis=1, keepdims=True) + points[:, -1:]
    return np.hstack([points[:, :-1] / total**2, points[:, -1:] / total])


def maf4(sizes: Sizes, count: int) -> Floats:
    return maf15(sizes, count) * 2.0 ** np.arange(1, sizes.n_obj + 1)


def maf5(sizes: Sizes, count: int) -> Floats:
    return sphere(sizes, count) * 2.0 ** np.arange(sizes.n_obj, 0, -1)


def polygon(name: str, sizes: Sizes, count: int) -> Floats:
    distances = BenchmarkFunction(name, sizes.n_obj, 2, sizes.n_obj - 1)
    return distances(surfaces.inside_polygon(sizes.n_obj, count))


def maf13(sizes: Sizes, count: int) -> Floats:
    points = surfaces.sphere(3, count)
    redundant = (points ** [2, 10, 10]).sum(axis=1, keepdims=True)
    return np.hstack([points, np.repeat(redundant, sizes.n_obj - 3, axis=1)])


def maf15(sizes: Sizes, count: int) -> Floats:
    return 1 - sphere(sizes, count)


# A negated problem's front lies where the original is farthest from its own.


def minus_dtlz1(sizes: Sizes, count: int) -> Floats:
    return -_rippled_radius(sizes) * dtlz1(sizes, count)


def minus_dtlz2(sizes: Sizes, count: int) -> Floats:
    return -(1 + sizes.distance_variables / 4) * sphere(sizes, count)


def minus_dtlz3(sizes: Sizes, count: int) -> Floats:
    return -_rippled_radius(sizes) * sphere(sizes, count)


def minus_arc(g_per_variable: float, sizes: Sizes, count: int) -> Floats:
    radius = 1 + g_per_variable * sizes.distance_variables
    cosines = surfaces.lattice_cosines(sizes.n_obj, count)
    cosines[:, 1:] = surfaces.squeezed(cosines[:, 1:], math.pi / (4 * radius))
    return -radius * surfaces.from_cosines(cosines)


def minus_dtlz7(sizes: Sizes, count: int) -> Floats:
    along = _patch_cube(sizes, count)
    start, end = _FALLING
    return -_patch_points(np.where(along < 1, start + along * (end - start), 1.0), g=10)


def minus_wfg1(sizes: Sizes, count: int) -> Floats:
    return _nondominated(-1 - wfg1(sizes, count))


def minus_wfg2(sizes: Sizes, count: int) -> Floats:
    positions = surfaces.convex_positions(sizes.n_obj, count, surfaces.mixed)
    # The last objective is as high at 0.9 as anywhere before it.
    positions[:, 0] = 0.9 + positions[:, 0] / 10
    points = surfaces.convex(positions, surfaces.disconnected)
    return _nondominated(-1 - points * _wfg_scales(sizes))


def minus_wfg3(sizes: Sizes, count: int) -> Floats:
    return -1 - simplex(sizes, count) * _wfg_scales(sizes)


def minus_ellipsoid(sizes: Sizes, count: int) -> Floats:
    return -1 - ellipsoid(sizes, count)


def _nondominated(points: Floats) -> Floats:
    return points[is_nondominated(points)]


def _wfg_scales(sizes: Sizes) -> Floats:
    return 2.0 * np.arange(1, sizes.n_obj + 1, dtype=np.float64)


def _convex(sizes: Sizes, count: int, last: surfaces.Curve) -> Floats:
    positions = surfaces.convex_positions(sizes.n_obj, count, last)
    return _nondominated(surfaces.convex(positions, last) * _wfg_scales(sizes))


def _patch_cube(sizes: Sizes, count: int) -> Floats:
    limit = max(3 * count, _PLATEMO_GRID_ROWS if sizes.platemo else 0)
    return surfaces.unit_cube(sizes.n_obj - 1, count, limit)


def _patch_points(positions: Floats, g: float) -> Floats:
    waves = (positions * (1 + np.sin(3 * np.pi * positions))).sum(axis=1)
    return np.column_stack([positions, (1 + g) * (positions.shape[1] + 1) - waves])


def _rippled_radius(sizes: Sizes) -> float:
    """DTLZ1's greatest 1 + g: each variable sits on the outermost ripple's crest."""
    crest, frequency = 0.45, 20 * math.pi
    for _ in range(4):
        slope = 2 * crest + frequency * math.sin(frequency * crest)
        crest -= slope / (2 + frequency**2 * math.cos(frequency * crest))
    return 1 + 100 * sizes.distance_variables * (crest**2 + 1 - math.cos(frequency * crest))
