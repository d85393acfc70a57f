"""Which designs stay in a population."""

import math

import numpy as np

from manyfront.algorithms.lmomcts.expansion import Scene
from manyfront.algorithms.lmomcts.value import Frame
from manyfront.algorithms.operators import feasible_first
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.dominance import pareto_rank
from manyfront.kernels.selection import corner_rows, select_by_angle

# After this share of the budget, dominated designs no longer hold a place.
_CELLS_UNTIL = 0.85
_CELLS = 1


def survivors(scene: Scene, population: Population) -> Population:
    return population[_rows(scene, population)]


def merged(scene: Scene, population: Population, children: Population) -> Population:
    """The survivors of both. Long rows make copies costly, so each design is copied once."""
    if not len(children):
        return population
    both = _without_designs(children) + _without_designs(population)
    rows = np.sort(_rows(scene, both))
    new = int(np.searchsorted(rows, len(children)))
    if not new:
        return population
    chosen = both[rows]
    chosen.X = np.empty((len(rows), population.X.shape[1]))
    children.X.take(rows[:new], 0, chosen.X[:new], mode="clip")
    population.X.take(rows[new:] - len(children), 0, chosen.X[new:], mode="clip")
    return chosen


def _without_designs(population: Population) -> Population:
    return Population(population.X[:, :0], population.F, population.violation, population.G)


def _rows(scene: Scene, population: Population) -> Ints:
    def select(F: Floats, count: int) -> Ints:
        ranks = pareto_rank(F)
        front = np.flatnonzero(ranks == 0)
        normalized = Frame(F[front]).normalize(F)
        corners = front[corner_rows(normalized[front])]
        if scene.task.progress < _CELLS_UNTIL:
            # One design often runs far ahead. Dominance alone would let it clear whole regions.
            leaders = _cell_leaders(normalized, ranks, int(count * _CELLS))
            ranks += 1
            ranks[leaders] = 0
        return select_by_angle(normalized, ranks, ranks, start=corners, count=count)

    return feasible_first(population, scene.size, select)


def _cell_leaders(normalized: Floats, ranks: Ints, count: int) -> Ints:
    """The best row around each of at most `count` directions of a simplex lattice."""
    n_obj, divisions = normalized.shape[1], 1
    while divisions < count and math.comb(divisions + n_obj, n_obj - 1) <= count:
        divisions += 1
    sums = normalized.sum(axis=1, keepdims=True)
    scaled = divisions * normalized / np.maximum(sums, 1e-150)
    # The nearest lattice point rounds the largest remainders up.
    cells = np.floor(scaled)
    places = (cells - scaled).argsort(axis=1).argsort(axis=1)
    cells += places < divisions - cells.sum(axis=1, keepdims=True)
    order = np.lexsort((np.einsum("ij,ij->i", normalized, normalized), ranks, *cells.T))
    is_first = np.diff(cells[order], axis=0, prepend=-1).any(axis=1)
    leaders: Ints = order[is_first]
    return leaders
