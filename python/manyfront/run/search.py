"""One algorithm's way through one budget, a whole batch at a time."""

import copy
from typing import Any

import numpy as np

from manyfront.algorithms.base import Algorithm, Task
from manyfront.algorithms.population import Population
from manyfront.algorithms.state import attributes
from manyfront.kernels.arrays import Floats
from manyfront.problem.problem import Problem

# Squares and differences of larger values overflow; 1e308 is a common way to say "no result".
LARGEST_VALUE = 1e150


class Search:
    """Keeps the budget, the starting sample and failed evaluations away from the algorithm."""

    def __init__(self, problem: Problem, algorithm: Algorithm, budget: int, seed: int) -> None:
        self.task = Task(
            space=problem._space,
            n_obj=problem.n_obj,
            constrained=problem.n_constraints > 0,
            budget=budget,
            rng=np.random.default_rng(seed),
        )
        self.failures = 0
        self.algorithm = copy.deepcopy(algorithm)
        self.algorithm.task = self.task
        self._outputs = problem._outputs
        self._needed = self.algorithm.setup()
        self._queued = np.empty((0, problem.n_var))
        # The designs gathered for `Algorithm.start`, and None once it has them.
        self._founders: Population | None = self.population(
            self._queued, np.empty((0, len(self._outputs.names)))
        )

    def queue(self, X: Floats) -> None:
        """Have these designs evaluated before any other."""
        self._queued = X

    def adopt(self, X: Floats, values: Floats) -> None:
        """Start from earlier evaluations, which cost no budget."""
        self._deliver(X, values)

    def propose(self) -> Floats:
        """The next batch, within the space and the budget. It is empty when the run is over."""
        space, left = self.task.space, self.task.budget - self.task.used
        if left <= 0:
            return np.empty((0, space.n_var))
        if self._founders is None:
            return space.snap(self.algorithm.ask())[:left]
        X, self._queued = self._queued[:left], self._queued[left:]
        missing = min(self._needed - len(self._founders), left) - len(X)
        return np.vstack([X, space.snap(self.algorithm.sample(missing))]) if missing > 0 else X

    def absorb(self, X: Floats, values: Floats) -> None:
        """Take the values of the whole last batch; a row that is not `usable` has failed."""
        self.task.used += len(X)
        self.failures += self._deliver(X, values)

    def solutions(self) -> Population:
        return self.algorithm.solutions() if self._founders is None else self._founders

    def population(self, X: Floats, values: Floats) -> Population:
        """Usable values in the user's terms, in the algorithm's terms."""
        n_obj = self._outputs.n_obj
        G = values[:, n_obj:].copy()
        return Population(X, values[:, :n_obj] * self._outputs.signs, self._outputs.violation(G), G)

    def state(self) -> dict[str, Any]:
        algorithm = attributes(self.algorithm)
        del algorithm["task"]
        return {
            "algorithm": algorithm,
            "rng": self.task.rng,
            "used": self.task.used,
            "failures": self.failures,
            "needed": self._needed,
            "queued": self._queued,
            "founders": self._founders,
        }

    def restore(self, state: dict[str, Any]) -> None:
        vars(self.algorithm).update(state["algorithm"])
        self.task.rng.bit_generator.state = state["rng"].bit_generator.state
        self.task.used, self.failures = state["used"], state["failures"]
        self._needed, self._queued = state["needed"], state["queued"]
        self._founders = state["founders"]

    def _deliver(self, X: Floats, values: Floats) -> int:
        """Hand the usable rows on, and return how many are not."""
        proposed = len(X)
        rows = np.arange(proposed)
        if not np.abs(values).max(initial=0) <= LARGEST_VALUE:
            succeeded = usable(values)
            self.algorithm.reject(X[~succeeded])
            X, values, rows = X[succeeded], values[succeeded], rows[succeeded]
        evaluated = self.population(X, values)
        if self._founders is None:
            self.algorithm.tell(evaluated, rows)
        else:
            self._founders += evaluated
            if len(self._founders) >= self._needed and not len(self._queued):
                self.algorithm.start(self._founders)
                self._founders = None
        return proposed - len(rows)


def usable(values: Floats) -> Any:
    """For each row, whether it is free of NaN, infinity and values next to infinity."""
    return (np.abs(values) <= LARGEST_VALUE).all(axis=-1)
