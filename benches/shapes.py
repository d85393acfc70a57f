"""Seeded point sets of the shapes that the benchmarks use."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]


def cloud(rows: int, n_obj: int, seed: int = 1) -> Points:
    return np.random.default_rng(seed).random((rows, n_obj))


def sphere(rows: int, n_obj: int, seed: int = 1) -> Points:
    points = np.abs(np.random.default_rng(seed).standard_normal((rows, n_obj)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def simplex(rows: int, n_obj: int, seed: int = 1) -> Points:
    return np.random.default_rng(seed).dirichlet(np.ones(n_obj), rows)


def inverted(rows: int, n_obj: int, seed: int = 1) -> Points:
    return 1 - sphere(rows, n_obj, seed)


def degenerate(rows: int, n_obj: int, seed: int = 1) -> Points:
    """A curve, like DTLZ5's front."""
    angle = np.random.default_rng(seed).random((rows, 1)) * np.pi / 2
    scales = np.sqrt(0.5) ** np.minimum(np.arange(n_obj - 1, 0, -1), n_obj - 2)
    return np.hstack([np.cos(angle) * scales, np.sin(angle)])


def chain(rows: int, n_obj: int, seed: int = 1) -> Points:
    """Every row is a front of its own."""
    return np.random.default_rng(seed).permutation(np.sort(cloud(rows, n_obj, seed), axis=0))
