"""CLMEA's RBF predictions, and the differential evolution that runs on them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from manyfront.algorithms.base import Task
from manyfront.algorithms.expensive.box import UnitBox
from manyfront.algorithms.expensive.evidence import Evidence
from manyfront.kernels.arrays import Floats
from manyfront.kernels.surrogates import PNN, RBF

_WEIGHT = 0.5
_DESCENT_STEPS = 40
_PROBE = 1e-4
_STRIDES = np.geomspace(1e-3, 8, 24)[:, None]
# Predictions stop where evaluations do.
_LARGEST = 1e150


class Predictor:
    """Predicts objectives, violation and failure. `metric` stretches the axes of the unit box."""

    def __init__(self, evidence: Evidence, metric: Floats | None, *, balanced: bool) -> None:
        self._metric = metric
        known, failed = evidence.succeeded(), evidence.failed
        self._n_obj = known.F.shape[1]
        targets = known.F
        if known.violation.any():
            # With the feasible below zero, the interpolant crosses it between the two kinds.
            margin = np.median(known.violation[known.violation > 0]) / 4
            targets = np.column_stack(
                [targets, np.where(known.violation, known.violation, -margin)]
            )
        self._model = RBF(stretched(known.U, metric), targets, balanced=balanced)
        self._failures = None
        if failed.any():
            points = stretched(evidence.U, metric)
            self._failures = PNN(points, failed.astype(np.int64), average=False)

    def __call__(self, U: Floats) -> Evidence:
        points = stretched(U, self._metric)
        values = self._model.predict(points).clip(-_LARGEST, _LARGEST)
        violation = np.zeros(len(U))
        if values.shape[1] > self._n_obj:
            values, violation = values[:, :-1].copy(), np.maximum(values[:, -1], 0)
        if self._failures is not None:
            violation += _LARGEST * self._failures.classify(points)
        return Evidence(U, values, violation)


def stretched(U: Floats, metric: Floats | None) -> Floats:
    return U if metric is None else U * metric


def descend(predict: Predictor, point: Floats) -> Floats:
    """A local minimum in the unit box of the one predicted objective, from a one-row `point`."""
    best = predict(point)
    for _ in range(_DESCENT_STEPS):
        around = predict(best.U + _PROBE * np.eye(point.shape[1]))
        slope = (
            around.violation - best.violation if best.violation[0] else around.F[:, 0] - best.F[0]
        )
        # A variable at the bound that it is pushed against stays out of the step's scale.
        slope[best.U[0] == (slope < 0)] = 0
        if not slope.any():
            break
        line = best + predict((best.U - _STRIDES * (slope / np.abs(slope).max())).clip(0, 1))
        winner = np.lexsort((line.F[:, 0], line.violation))[:1]
        if winner[0] == 0:
            break
        best = line[winner]
    return best.U


@dataclass
class Breeder:
    task: Task
    box: UnitBox
    size: int

    def draw(self, pool: Floats, count: int) -> Floats:
        return pool.take(self.task.rng.integers(len(pool), size=count), 0)

    def children(self, bases: Floats, first: Floats, second: Floats, crossover: float) -> Floats:
        """`base + (first - second) / 2` in a share `crossover` of the variables, then mutation."""
        steps = first - second
        steps *= _WEIGHT
        if crossover < 1:
            steps *= self.task.rng.random(steps.shape, dtype=np.float32) < crossover
        steps += bases
        return self.box.mutate(steps, self.task.seed())

    def from_pool(self, bases: Floats, pool: Floats, crossover: float) -> Floats:
        """A child for each row of `pool`, from as many `bases` or from a single one."""
        first, second = self.task.rng.permutation(len(pool)), self.task.rng.permutation(len(pool))
        return self.children(bases, pool.take(first, 0), pool.take(second, 0), crossover)

    def evolve(
        self,
        evidence: Evidence,
        vary: Callable[[Floats], Floats],
        predict: Predictor,
        generations: int,
    ) -> Evidence:
        """NSGA-II's survival among predicted children, starting from the best of `evidence`."""
        population = predict(evidence.U[np.resize(evidence.best(self.size), self.size)])
        for _ in range(generations):
            merged = predict(self.box.snap(vary(population.U))) + population
            population = merged[merged.best(self.size)]
        return population
