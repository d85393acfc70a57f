"""Problems with a budget and a true front, and the share of its hypervolume that a run finds."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import manyfront as mf
from manyfront.kernels.arrays import Floats

LIR_CMOP = [f"lircmop{number}" for number in range(1, 15)]
MW = [f"mw{number}" for number in range(1, 15)]
RCM = [f"rcm{number}" for number in (22, 23, 26, 28, 36, 47, 50)]
KNAPSACKS = ["2D/100_1", "2D/500_1", "3D/100_1", "4D/50_1"]
_REFERENCE = 1.1


class Case(NamedTuple):
    problem: mf.Problem
    evaluations: int
    front: Floats

    def share(self, algorithm: str | mf.Algorithm, seed: int) -> float:
        """Objectives are scaled to the true front, and the reference point is 1.1."""
        result = mf.minimize(self.problem, algorithm, evaluations=self.evaluations, seed=seed)
        return self._volume(result.F) / self._volume(self.front) if result.feasible else 0.0

    def _volume(self, F: Floats) -> float:
        return mf.hypervolume((F - self.front.min(axis=0)) / np.ptp(self.front, axis=0), _REFERENCE)


@cache
def built_in(name: str, evaluations: int = 100_000, n_obj: int | None = None) -> Case:
    problem = mf.get_problem(name, n_obj=n_obj)
    return Case(problem, evaluations, problem.pareto_front(10_000 if problem.n_obj < 4 else 1_000))


@cache
def mixture(shares: int) -> Case:
    """Risk against gain, where an ordinary constraint has the shares sum to 1."""
    risks, gains = np.linspace(1, 4, shares), np.linspace(1, 3, shares)

    def model(X: Floats) -> Floats:
        return np.column_stack([((X * risks) ** 2).sum(axis=1), -X @ gains, X.sum(axis=1)])

    # The optimum for each price of gain; bisection finds the multiplier of the sum.
    prices = np.linspace(0, 100, 5_000)[:, None]
    low, high = np.full_like(prices, -400), np.full_like(prices, 400)
    for _ in range(60):
        middle = (low + high) / 2
        X = np.maximum(0, (middle + prices * gains) / risks**2)
        is_over = X.sum(axis=1, keepdims=True) > 1
        low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
    total = {"total": (0.9999, 1.0001)}
    problem = mf.Problem(
        model, bounds=[(0, 1)] * shares, n_obj=2, constraints=total, vectorized=True
    )
    return Case(problem, 20_000, model(X)[:, :2])


@cache
def knapsack(folder: Path, name: str) -> Case:
    """A file has the sizes, the capacity, each item's weight and values, and the exact front."""
    numbers = np.array((folder / f"{name}.in").read_text().split(), dtype=np.float64)
    (count, n_obj), capacity = numbers[:2].astype(int), numbers[2]
    items, front = np.split(numbers[3:], [count * (n_obj + 1)])
    weights, values = np.hsplit(items.reshape(count, -1), [1])
    effects = np.hstack([-values, weights])
    problem = mf.Problem(
        lambda X: X @ effects,
        bounds=[mf.Integer(0, 1)] * count,
        n_obj=n_obj,
        constraints={"weight": (None, capacity)},
        vectorized=True,
    )
    return Case(problem, 100_000, -front[1:].reshape(-1, n_obj))


def rcm_result(name: str, algorithm: str | mf.Algorithm, seed: int) -> mf.Result:
    """With the competition's budgets."""
    problem = mf.get_problem(name)
    evaluations = 20_000 if problem.n_var <= 10 else 80_000
    return mf.minimize(problem, algorithm, evaluations=evaluations, seed=seed)
