"""How far an algorithm's runs stray from the best run of any algorithm."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from manyfront.kernels.arrays import Floats, as_floats

Name = TypeVar("Name", bound=Hashable)


def insensitive_igd(scores: Mapping[Name, ArrayLike]) -> dict[Name, float]:
    """Each algorithm's mean squared gap from the least IGD of any run of any algorithm.

    `scores` maps each algorithm to the IGD of its runs on one problem; their numbers may differ.
    Smaller is better. Unlike a variance, it is large for an algorithm that fails the same way every
    time. Values are comparable only within one call. The cost is linear in the number of runs.
    This is equation 5 of Hong, Jiang and Yen, "Improving Performance Insensitivity of Large-scale
    Multiobjective Optimization via Monte Carlo Tree Search".

    >>> insensitive_igd({"steady": [1.5, 1.5], "erratic": [1, 3], "stuck": [4, 4]})
    {'steady': 0.25, 'erratic': 2.0, 'stuck': 9.0}
    """
    return _gaps_from_least(_checked(scores))


def insensitive_hv(scores: Mapping[Name, ArrayLike]) -> dict[Name, float]:
    """Like `insensitive_igd`, for hypervolumes: the gap is from the greatest. Smaller is better.

    >>> insensitive_hv({"steady": [2.5, 2.5], "erratic": [1, 3]})
    {'steady': 0.25, 'erratic': 2.0}
    """
    return _gaps_from_least({name: -runs for name, runs in _checked(scores).items()})


def _gaps_from_least(scores: dict[Name, Floats]) -> dict[Name, float]:
    least = min(runs.min() for runs in scores.values())
    with np.errstate(over="ignore"):
        return {name: float(np.mean((runs - least) ** 2)) for name, runs in scores.items()}


def _checked(scores: Mapping[Name, ArrayLike]) -> dict[Name, Floats]:
    if not isinstance(scores, Mapping):
        raise TypeError(
            "scores must map each algorithm to the values of its runs, such as"
            f" {{'nsga2': [0.3, 0.4]}}, but it is a {type(scores).__name__}"
        )
    if not scores:
        raise ValueError("scores is empty; give the runs of at least one algorithm")
    return {name: _runs(values, f"scores[{name!r}]") for name, values in scores.items()}


def _runs(values: ArrayLike, name: str) -> Floats:
    runs = as_floats(values, name)
    if runs.ndim != 1 or not runs.size:
        raise ValueError(f"{name} must have one value per run, but its shape is {runs.shape}")
    if not np.isfinite(runs).all():
        run = int(np.argmin(np.isfinite(runs)))
        raise ValueError(f"{name} has {runs[run]} for run {run}; every value must be finite")
    return runs
