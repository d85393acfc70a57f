"""Nodes that come from whole generations of children."""

import numpy as np

from manyfront.algorithms.lmomcts.expansion import Expansion, Scene
from manyfront.algorithms.lmomcts.survival import Pool
from manyfront.algorithms.lmomcts.value import BoundingBox
from manyfront.algorithms.moves.breeding import BREEDERS, MatingPool, crossover
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.dominance import pareto_rank
from manyfront.kernels.selection import tournament

# A small discrete space may hold nothing but copies.
_REDRAWS = 10


class Breeding(Expansion):
    def __init__(self, scene: Scene, parent: Population, move: str) -> None:
        self._pool = Pool(parent)
        self._move = move
        self._generations = scene.node_evaluations // scene.size

    def ask(self, scene: Scene) -> Floats:
        if not self._generations:
            return scene.no_designs()
        population = self._pool.population
        parents = _parents(scene, population, scene.size)
        return BREEDERS[self._move](_mating_pool(scene, population), parents)

    def tell(self, scene: Scene, children: Population, rows: Ints) -> None:
        self._generations -= 1
        self._pool.add(scene, children)
        self._pool.settle(scene)

    def outcome(self, scene: Scene) -> Population:
        return self._pool.survivors(scene)


def extra_children(
    scene: Scene, population: Population, move: str, count: int, pending: Floats
) -> Floats:
    """`count` children by that move. Crossover replaces copies of a parent or a pending design."""
    # Crossover needs a mate even for one child.
    parents, pool = _parents(scene, population, max(count, 2)), _mating_pool(scene, population)
    X = scene.task.space.snap(BREEDERS[move](pool, parents))[:count]
    known = {x.tobytes() for x in (*pending, *population.X[parents])}
    for x in X:
        for _ in range(_REDRAWS):
            if x.tobytes() not in known:
                break
            children = crossover(pool, _parents(scene, population, 2))
            x[:] = scene.task.space.snap(children[:1])[0]
        known.add(x.tobytes())
    return X


def _parents(scene: Scene, population: Population, count: int) -> Ints:
    violation = population.violation
    costs = violation if violation.any() else pareto_rank(population.F).astype(np.float64)
    return tournament(costs, count, scene.task.seed())


def _mating_pool(scene: Scene, population: Population) -> MatingPool:
    F = scene.survey.scale(population.F).tamed(population.F)
    return MatingPool(scene.task, population.X, BoundingBox(F).normalize(F), scene.survey.trading)
