"""NLDEA: many-objective evolution by non-linear dominance and angles."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from manyfront.algorithms.nld import curvature
from manyfront.algorithms.operators import GeneticAlgorithm, feasible_first, spans
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.checks import require_float
from manyfront.kernels.dominance import nld_rank, pareto_rank
from manyfront.kernels.selection import (
    corner_rows,
    extent,
    modified_asf,
    nearest_angles,
    random_pairs,
    select_by_angle,
)


@dataclass(kw_only=True)
class NLDEA(GeneticAlgorithm):
    """For many objectives and fronts of any shape."""

    alpha: float = 1.1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_float(self.alpha, "alpha", 0)

    @classmethod
    def as_published(cls, **overrides: Any) -> Self:
        """The paper's method and settings."""
        published: dict[str, Any] = {"avoid_copies": False}
        return cls(**published | overrides)

    def start(self, population: Population) -> None:
        self.population = population[feasible_first(population, self._size, self._survivors)]

    def ask(self) -> Floats:
        return self._breed(self._mates())

    def tell(self, children: Population, rows: Ints) -> None:
        self.start(children + self.population)

    def _mates(self) -> Ints:
        """Duels: the better in both rank and isolation, else the lower ASF (Algorithm 2)."""
        F, violation = self.population.F, self.population.violation
        ranks = nld_rank(F, curvature(self.task, self.alpha))
        isolation = nearest_angles(_normalize(F, ranks))
        asf = modified_asf(F)
        a, b = random_pairs(len(F), self._size, self.task.seed()).reshape(-1, 2).T
        clear = (ranks[a] - ranks[b]) * (isolation[a] - isolation[b]) < 0
        a_wins = np.where(clear, ranks[a] < ranks[b], asf[a] < asf[b])
        if self.task.constrained:
            a_wins = np.where(violation[a] == violation[b], a_wins, violation[a] < violation[b])
        return np.where(a_wins, a, b)

    def _survivors(self, F: Floats, count: int) -> Ints:
        """Corners first, then the farthest of the best-ranked (Algorithm 3)."""
        ranks = nld_rank(F, curvature(self.task, self.alpha))
        best = np.flatnonzero(ranks == 0)
        corners = best[corner_rows(F[best] - extent(F)[0])]
        normalized = _normalize(F, ranks)
        return select_by_angle(normalized, pareto_rank(F), ranks, start=corners, count=count)


def _normalize(F: Floats, ranks: Ints) -> Floats:
    ideal = extent(F)[0]
    return (F - ideal) / spans(ideal, extent(F[ranks == 0])[1])
