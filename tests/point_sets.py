"""Seeded point sets for the dominance and distance tests."""

import numpy as np


def cloud(rows, n_obj, seed=1):
    return np.random.default_rng(seed).random((rows, n_obj))


def front(rows, n_obj, seed=1):
    points = cloud(rows, n_obj, seed) ** 3
    return points / points.sum(axis=1, keepdims=True)


def line(rows, n_obj, seed=1):
    """A front along which all objectives but the last agree."""
    along = cloud(rows, 1, seed)
    return np.hstack([along * np.arange(1, n_obj), 1 - along])


def chain(rows, n_obj, seed=1):
    return cloud(rows, 1, seed) * np.arange(1, n_obj + 1)
