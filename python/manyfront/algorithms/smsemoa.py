"""Survival by hypervolume, after SMS-EMOA (Beume, Naujoks and Emmerich, 2007)."""

from dataclasses import dataclass

import numpy as np

from manyfront.algorithms.operators import GeneticAlgorithm, feasible_first, spans
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.dominance import is_nondominated, pareto_rank
from manyfront.kernels.hypervolume import hypervolume_contributions
from manyfront.kernels.selection import crowded_order, extent, tournament

# The reference point, as a multiple of the front's extent.
_REFERENCE = 1.1
# The cost of exact contributions grows steeply with the objectives.
_MAX_OBJECTIVES = 4
# Each round drops this share of the surplus, so that neighbours seldom go together.
_DROPPED_SHARE = 1 / 6


@dataclass(kw_only=True)
class SMSEMOA(GeneticAlgorithm):
    """For two to four objectives in any units: keeps the designs of largest joint hypervolume.

    Unlike the paper's method it breeds a whole generation at a time, and scales the objectives by
    the front's extent. While the non-dominated designs fit in the population, and above four
    objectives, they survive as in NSGA-II.

    The arguments are those of `NSGA2`.

    >>> import manyfront as mf
    >>> problem = mf.get_problem("dtlz2")
    >>> result = mf.minimize(problem, SMSEMOA(population_size=30), evaluations=3_000, seed=1)
    >>> mf.igd_plus(result.F, problem.pareto_front(1_000)) < 0.06
    True
    """

    crossover_probability: float = 0.9
    crossover_index: float = 15.0

    def start(self, population: Population) -> None:
        self.population = population[feasible_first(population, self._size, self._survivors)]

    def ask(self) -> Floats:
        return self._breed(tournament(self._costs(), self._size, self.task.seed()))

    def tell(self, children: Population, rows: Ints) -> None:
        self.start(children + self.population)

    def _costs(self) -> Floats:
        """Survival leaves the best first, but within one front no order is worth breeding by."""
        if self.population.violation.any():
            return np.arange(len(self.population), dtype=np.float64)
        return pareto_rank(self.population.F).astype(np.float64)

    def _survivors(self, F: Floats, count: int) -> Ints:
        front = np.flatnonzero(is_nondominated(F, keep_duplicates=False))
        if len(front) <= count or F.shape[1] > _MAX_OBJECTIVES:
            ranks = pareto_rank(F) + 1
            ranks[front] = 0
            return crowded_order(F, ranks, count)
        least, most = extent(F[front])
        sides = _REFERENCE - (F[front] - least) / spans(least, most)
        return front[_drop_least(sides, count)]


def _drop_least(sides: Floats, count: int) -> Ints:
    """The `count` boxes that remain when those that contribute least go, a few at a time."""
    kept, corners, origin = np.arange(len(sides)), -sides, np.zeros(sides.shape[1])
    while (surplus := len(kept) - count) > 0:
        order = np.argsort(hypervolume_contributions(corners[kept], origin), kind="stable")
        kept = kept[order[max(1, int(surplus * _DROPPED_SHARE)) :]]
    return kept
