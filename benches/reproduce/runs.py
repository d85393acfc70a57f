"""One algorithm, on one row, from one seed."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

import manyfront as mf
from benches.reproduce.grid import Record
from benches.reproduce.papers import Row
from manyfront.algorithms.catalog import create


@dataclass(frozen=True)
class Entrant:
    """An algorithm and its settings. `scale` multiplies the first objective during the search."""

    algorithm: str
    variant: str
    overrides: tuple[tuple[str, Any], ...] = ()
    scale: float = 1.0

    def __str__(self) -> str:
        settings = [f"{name}={value}" for name, value in self.overrides]
        return " ".join([self.algorithm, self.variant, *settings])

    def build(self, row: Row) -> mf.Algorithm:
        settings = {"population_size": row.population} if row.population else {}
        settings |= dict(self.overrides)
        algorithm = create(self.algorithm, **settings)
        if self.variant == "default" or not hasattr(algorithm, "as_published"):
            return algorithm
        if self.algorithm == "nsga3-nld":
            settings = {"dominance": "nld"} | settings
        return algorithm.as_published(**settings)


@dataclass(frozen=True)
class Run:
    entrant: Entrant
    row: Row
    seed: int


def perform(run: Run) -> Record:
    """The front, its score and the processor seconds of the search."""
    original = problem = run.row.build()
    scales = np.append(run.entrant.scale, np.ones(problem.n_obj - 1))
    if run.entrant.scale != 1:
        problem = mf.Problem(
            lambda X: original.function(X) * scales,
            bounds=np.column_stack([original.lower, original.upper]),
            n_obj=original.n_obj,
            vectorized=True,
        )
    started = time.process_time()
    algorithm = run.entrant.build(run.row)
    result = mf.minimize(problem, algorithm, evaluations=run.row.evaluations, seed=run.seed)
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    F = result.F / scales
    return {"F": F, "seconds": time.process_time() - started, "score": run.row.score(F)}
