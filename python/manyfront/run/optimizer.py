"""The ask-and-tell interface, on which `minimize` runs too."""

import secrets
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from manyfront.algorithms import catalog
from manyfront.algorithms.base import Algorithm
from manyfront.algorithms.state import Arrays, flatten, rebuild
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.checks import require_int
from manyfront.problem.designs import Designs
from manyfront.problem.problem import Problem
from manyfront.run import auto
from manyfront.run.batch import Batch
from manyfront.run.result import Result, best_designs
from manyfront.run.search import Search, usable

DEFAULT_EVALUATIONS = 20_000


class Optimizer:
    """Proposes designs and learns from their values, for those who evaluate them themselves.

    The arguments are those of `minimize`, and the same seed gives the same result. The problem
    needs no function.

    >>> problem = Problem(bounds=[(0, 1)] * 2, n_obj=2)
    >>> optimizer = Optimizer(problem, "nsga2", evaluations=250, seed=1)
    >>> while not optimizer.done:
    ...     batch = optimizer.ask()
    ...     optimizer.tell(batch.ids, [(a, 1 + b - a) for a, b in batch.X])
    >>> optimizer.result().evaluations
    250
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: str | Algorithm = "auto",
        *,
        evaluations: int = DEFAULT_EVALUATIONS,
        population_size: int | None = None,
        seed: int | None = None,
        initial: Designs | Result | None = None,
        initial_values: ArrayLike | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a Problem, not {problem!r}")
        self.problem = problem
        self.budget = require_int(evaluations, "evaluations", 1)
        self.seed = secrets.randbits(32) if seed is None else require_int(seed, "seed", 0)
        chosen, self.algorithm, self.reason = _resolve(
            algorithm, problem, self.budget, population_size
        )
        self._search = Search(problem, chosen, self.budget, self.seed)
        self._open(np.empty((0, problem.n_var)))
        self._begin(initial, initial_values)

    @property
    def evaluations(self) -> int:
        """How many designs have been told, failures included."""
        return self._search.task.used + len(self._X) - self._waiting

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or the algorithm has no design left to propose."""
        if not self._waiting:
            self._open(self._search.propose())
        return not self._waiting

    def ask(self) -> Batch:
        """The designs that wait for values. New ones come once all of them have been told."""
        if self.done or self._waiting == len(self._X):
            return Batch(self._ids.copy(), self._X.copy(), self.problem.variables)
        return Batch(self._ids[self._untold], self._X[self._untold], self.problem.variables)

    def tell(self, ids: ArrayLike, values: Any) -> None:
        """Give the values of any of the waiting designs, in any order.

        `values` has a row or a dict per id: objectives in the user's signs, then constraints. A row
        that holds NaN or infinity records a failed evaluation. A refused call changes nothing.
        """
        given = np.asarray(ids)
        table = self.problem._outputs.read_table(values, given.size, "values")
        if self._waiting == given.size > 0 and given.tobytes() == self._ids.tobytes():
            return self._close(table)
        rows = self._rows(given)
        if not len(rows):
            return None
        self._values[rows] = table
        self._untold[rows] = False
        self._waiting -= len(rows)
        return None if self._waiting else self._close(self._values)

    def result(self) -> Result:
        """The best designs so far, those of a batch that is partly told included."""
        search, signs = self._search, self.problem._outputs.signs
        told = ~self._untold
        succeeded = told & usable(self._values)
        fresh = search.population(self._X[succeeded], self._values[succeeded])
        best = best_designs(search.solutions() + fresh, signs)
        return Result(
            problem=self.problem,
            X=best.X,
            F=best.F * signs,
            G=best.G,
            feasible=len(best) > 0 and not best.violation.any(),
            evaluations=self.evaluations,
            failures=search.failures + int(told.sum() - succeeded.sum()),
            algorithm=self.algorithm,
            seed=self.seed,
        )

    def _begin(self, initial: Designs | Result | None, values: ArrayLike | None) -> None:
        if isinstance(initial, Result):
            initial, values = initial.X, initial.values
        if initial is None:
            if values is not None:
                raise ValueError("initial_values needs the designs too: give initial")
            return
        X = self.problem._designs(initial, "initial")
        if values is None:
            self._search.queue(X)
        else:
            self._search.adopt(
                X, self.problem._outputs.read_table(values, len(X), "initial_values")
            )

    def _open(self, X: Floats) -> None:
        first = self._search.task.used
        self._X = X
        self._ids = np.arange(first, first + len(X), dtype=np.int64)
        self._values = np.zeros((len(X), len(self.problem._outputs.names)))
        self._untold = self._ids >= 0
        self._waiting = len(X)

    def _close(self, values: Floats) -> None:
        X = self._X
        self._X, self._ids, self._values = X[:0], self._ids[:0], self._values[:0]
        self._untold, self._waiting = self._untold[:0], 0
        self._search.absorb(X, values)

    def _rows(self, ids: Any) -> Ints:
        """Where these ids stand in the open batch."""
        if ids.size and (ids.dtype.kind not in "iu" or ids.ndim > 1):
            raise TypeError(f"ids must be whole numbers from a batch's ids, not {ids!r}")
        first = self._search.task.used
        rows: Ints = ids.astype(np.int64).reshape(-1) - first
        seen = set()
        for row in rows.tolist():
            if not -first <= row < len(self._X):
                raise ValueError(f"ids has {row + first}, which was never asked")
            if row < 0 or not self._untold[row] or row in seen:
                raise ValueError(f"ids has {row + first}, which has already been told")
            seen.add(row)
        return rows

    def _snapshot(self) -> tuple[Any, Arrays]:
        """The run's state, as JSON data and plain arrays."""
        arrays: Arrays = []
        batch = [self._X, self._values, self._untold]
        return flatten({"search": self._search.state(), "batch": batch}, arrays), arrays

    def _restore(self, flat: Any, arrays: Arrays) -> None:
        """Continue from the `_snapshot` of an optimizer with the same problem and algorithm."""
        state = rebuild(flat, arrays)
        self._search.restore(state["search"])
        X, values, untold = state["batch"]
        self._open(X)
        self._values, self._untold, self._waiting = values, untold, int(untold.sum())


def _resolve(
    algorithm: Any, problem: Problem, budget: int, size: int | None
) -> tuple[Algorithm, str, str | None]:
    """The algorithm, its name, and the reason if it was chosen for the user."""
    if isinstance(algorithm, Algorithm):
        if size is not None:
            raise TypeError("give population_size to the algorithm's constructor instead")
        return algorithm, type(algorithm).__name__, None
    if not isinstance(algorithm, str):
        raise TypeError(f"algorithm must be a name or an instance like NLDEA(), not {algorithm!r}")
    name = catalog.algorithm_name(algorithm)
    if name != "auto":
        return catalog.create(name, population_size=size), name, None
    name, advised, reason = auto.choose(problem, budget)
    return catalog.create(name, population_size=advised if size is None else size), name, reason
