"""Reading a stored run, finished or not."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints
from manyfront.problem.designs import decode
from manyfront.problem.problem import Problem
from manyfront.run.result import Result, best_designs
from manyfront.run.search import usable
from manyfront.run.store.database import Database
from manyfront.run.store.description import problem_from
from manyfront.run.table import write_csv

_ROWS_PER_STEP = 4096


@dataclass(kw_only=True, eq=False, repr=False)
class StoredRun:
    """Every evaluation of a store, in the order of their ids. Give it as `initial=` to a new run.

    Attributes:
        problem: the variables, objectives and constraints, without a function.
        algorithm: the algorithm's name.
        seed: the run's seed.
        budget: how many evaluations the run is to make.
        stopped: why it last stopped, as in `Result`, or "unfinished".
        reason: why `auto` chose the algorithm, if it did.
        ids: each evaluation's place in the run. A batch that is under way may have gaps.
        X: a row per design.
        F: the objectives in the user's signs, NaN where the evaluation failed.
        G: the constraints' values, likewise.
        status: for each evaluation "ok", "error", "invalid" (NaN or infinity), "timeout" or
            "crashed".
        errors: for each evaluation its failure's message, or None.
        seconds: how long each took; NaN for values that were told.
        initial_X: the designs that the run was given with their values, at no cost.
        initial_values: their objectives and constraints.
    """

    problem: Problem
    algorithm: str
    seed: int
    budget: int
    stopped: str
    reason: str | None
    ids: Ints
    X: Floats
    F: Floats
    G: Floats
    status: NDArray[np.str_]
    errors: list[str | None]
    seconds: Floats
    initial_X: Floats
    initial_values: Floats

    @property
    def values(self) -> Floats:
        """`F` and `G` side by side."""
        return np.hstack([self.F, self.G])

    def result(self) -> Result:
        """The front of all evaluations, those the run was given at its start included."""
        outputs, values = self.problem._outputs, np.vstack([self.initial_values, self.values])
        rows = np.flatnonzero(usable(values))
        F, G = np.hsplit(values[rows], [outputs.n_obj])
        X = np.vstack([self.initial_X, self.X]) if len(self.initial_X) else self.X
        X = X if len(rows) == len(X) else X[rows]
        best = best_designs(Population(X, F * outputs.signs, outputs.violation(G), G), outputs.signs)
        errors = Counter(filter(None, self.errors))
        return Result(
            problem=self.problem,
            X=best.X,
            F=best.F * outputs.signs,
            G=best.G,
            feasible=len(best) > 0 and not best.violation.any(),
            evaluations=len(self),
            failures=int((self.status != "ok").sum()),
            algorithm=self.algorithm,
            seed=self.seed,
            stopped=self.stopped,
            reason=self.reason,
            errors=dict(errors.most_common()),
        )

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row per evaluation: id, variables, values, status, error and seconds."""
        write_csv(path, self._header(), self._rows())

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        spent = f"{len(self):,} of {self.budget:,} evaluations"
        return f"<StoredRun of {self.problem.name}: {self.algorithm}, {spent}>"

    def _header(self) -> list[str]:
        first, *last = (spare_name(self.problem, name) for name in _OWN_COLUMNS)
        return [first, *self.problem.variables, *self.problem._outputs.names, *last]

    def _rows(self) -> Iterator[list[Any]]:
        for start in range(0, len(self), _ROWS_PER_STEP):
            part = slice(start, start + _ROWS_PER_STEP)
            designs = decode(self.problem.variables, self.X[part])
            numbers = np.column_stack([self.F[part], self.G[part], self.seconds[part]])
            cells = np.where(np.isnan(numbers), "", numbers.astype(object)).tolist()
            for at, (design, row) in enumerate(zip(designs, cells, strict=True), start):
                outcome = [self.status[at], self.errors[at] or "", row[-1]]
                yield [int(self.ids[at]), *design.values(), *row[:-1], *outcome]


_OWN_COLUMNS = ("id", "status", "error", "seconds")


def spare_name(problem: Problem, name: str) -> str:
    """`name`, with as many underscores before it as keep it apart from the problem's names."""
    while name in problem.variables or name in problem._outputs.names:
        name = "_" + name
    return name


def load(path: str | os.PathLike[str]) -> StoredRun:
    """Read the store that `minimize(..., store=path)` writes, even while the run goes on.

    It takes time and memory in proportion to the number of evaluations, and runs no code from the
    file.
    """
    with closing(Database(path)) as database:
        header = database.header
        if header is None:
            raise ValueError(f"the store {database.path} is empty: no run has begun in it")
        database.query("BEGIN")
        rows = database.rows("evaluations", extra=("status", "error", "seconds"))
        initial = database.rows("initial", stop=2**62 if header["initial_known"] else 0)
        try:
            status, errors, seconds = rows.extra
            statuses, times = np.array(status, dtype="U7"), np.array(seconds, dtype=np.float64)
        except ValueError:
            raise database.damaged("a status or a time cannot be read") from None
    problem = problem_from(header["problem"])
    rows.values[~usable(rows.values)] = np.nan
    return StoredRun(
        problem=problem,
        algorithm=header["algorithm"]["name"],
        seed=header["seed"],
        budget=header["budgets"][-1][1],
        stopped=header["stopped"],
        reason=header["algorithm"]["reason"],
        ids=rows.ids,
        X=rows.X,
        F=rows.values[:, : problem.n_obj].copy(),
        G=rows.values[:, problem.n_obj :].copy(),
        status=statuses,
        errors=list(errors),
        seconds=times,
        initial_X=initial.X,
        initial_values=initial.values.reshape(len(initial.X), rows.values.shape[1]),
    )
