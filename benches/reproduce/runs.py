"""An algorithm on the rows of a paper's table, through `manyfront.compare`."""

import argparse
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import manyfront as mf
from benches.reproduce.papers import Row
from manyfront.algorithms.catalog import create
from manyfront.kernels.arrays import Floats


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
        return algorithm.as_published(**settings)


def add_grid_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--workers", type=int, default=mf.get_num_threads())
    add("--fresh", action="store_true", help="rerun kept runs, as needed after a change of code")
    add("--results", type=Path, default=Path(__file__).parents[1] / "results", metavar="FOLDER")


def run_grid(
    algorithm: Any, cases: Mapping[str, mf.Case], options: argparse.Namespace
) -> dict[str, Floats]:
    """Each case's scores. Finished runs are kept, so an interrupted command resumes."""
    found = mf.compare(
        {"ours": algorithm},
        cases,
        store=options.results,
        fresh=options.fresh,
        workers=options.workers if options.workers > 1 else None,
        checkpoints=0,
        progress=True,
    )
    return {label: found.scores[label]["ours"] for label in cases}


def score_rows(
    entrant: Entrant, seeds: Mapping[Row, range], options: argparse.Namespace
) -> dict[Row, Floats]:
    """The entrant's score on each row, from each of that row's seeds."""
    labels = {row: f"{row}, scale {entrant.scale:g}" for row in seeds}
    cases = {labels[row]: _case(row, entrant.scale, seeds[row]) for row in seeds}
    algorithms = {id(cases[labels[row]].problem): entrant.build(row) for row in seeds}
    scores = run_grid(lambda problem: algorithms[id(problem)], cases, options)
    return {row: scores[labels[row]] for row in seeds}


def _case(row: Row, scale: float, seeds: range) -> mf.Case:
    original = problem = row.build()
    scales = np.append(scale, np.ones(problem.n_obj - 1))
    if scale != 1:
        problem = mf.Problem(
            lambda X: original.function(X) * scales,
            bounds=np.column_stack([original.lower, original.upper]),
            n_obj=original.n_obj,
            vectorized=True,
        )
    score = mf.Indicator(row.indicator, lambda F, _: row.score(F / scales), row.larger_is_better)
    return mf.Case(problem, evaluations=row.evaluations, seeds=seeds, indicator=score)
