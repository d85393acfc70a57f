"""What a run found."""

import os
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats
from manyfront.kernels.dominance import is_nondominated
from manyfront.problem.designs import Design, decode
from manyfront.problem.problem import Problem
from manyfront.run.table import write_csv


@dataclass(kw_only=True, eq=False, repr=False)
class Result:
    """The feasible non-dominated designs of a run, in rising order of their objectives.

    Attributes:
        X: a row per design. An integer is a whole float, and a choice is its option's index.
        F: the objectives, in the user's own signs and units.
        G: the constraints' values.
        feasible: False if no design met the constraints; the least violating is then offered.
        evaluations: how many evaluations were made, failures included.
        failures: how many of them gave no usable values.
        algorithm: the algorithm's name.
        seed: the seed that repeats the run, even if none was given.
        stopped: why the run ended; "budget" if it spent its evaluations.
        reason: why "auto" chose the algorithm, or None if you chose it.
        errors: how many evaluations failed with each message.
    """

    problem: Problem
    X: Floats
    F: Floats
    G: Floats
    feasible: bool
    evaluations: int
    failures: int
    algorithm: str
    seed: int
    stopped: str = "budget"
    reason: str | None = None
    errors: dict[str, int] = field(default_factory=dict)

    @cached_property
    def designs(self) -> list[Design]:
        """A dict per design, with its variables, objectives and constraints by name."""
        names = self.problem._outputs.names
        rows = zip(decode(self.problem.variables, self.X), self.values.tolist(), strict=True)
        return [design | dict(zip(names, values, strict=True)) for design, values in rows]

    @property
    def values(self) -> Floats:
        """`F` and `G` side by side, as the problem's function returns them."""
        return np.hstack([self.F, self.G])

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a header and a row per design: variables, then objectives, then constraints."""
        header = [*self.problem.variables, *self.problem._outputs.names]
        write_csv(path, header, (design.values() for design in self.designs))

    def __len__(self) -> int:
        return len(self.X)

    def __repr__(self) -> str:
        kind = "designs" if self.feasible else "infeasible designs"
        failed = f", {self.failures:,} failed" if self.failures else ""
        return f"<Result: {len(self)} {kind} from {self.evaluations:,} evaluations{failed}>"


def best_designs(population: Population, signs: Floats) -> Population:
    """The distinct non-dominated rows among the least violating, sorted in the user's signs."""
    if not len(population):
        return population
    least = population[population.violation == population.violation.min()]
    front = least[is_nondominated(least.F)]
    order = np.lexsort((front.F * signs).T[::-1])
    first_of_each = {(front.X[row] + 0.0).tobytes(): row for row in order[::-1].tolist()}
    return front[order[np.isin(order, list(first_of_each.values()))]]
