"""The paper's move: another algorithm runs on a random subset of the variables (Algorithm 1)."""

import copy
import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from manyfront.algorithms.base import Algorithm, Task
from manyfront.algorithms.lmomcts.expansion import Expansion, Scene
from manyfront.algorithms.operators import by_rank_and_crowding, feasible_first
from manyfront.algorithms.population import Population
from manyfront.algorithms.state import attributes
from manyfront.kernels.arrays import Floats, Ints
from manyfront.problem.space import Space


class InnerRun(Expansion):
    """The inner algorithm sees only the subset's variables.

    Each design takes its other variables from a row of the parent node, its host. The inner
    algorithm may keep designs in any way, so their hosts are looked up by fingerprint.
    """

    unsaved = ("_running",)
    _running: Algorithm | None = None

    def __init__(self, scene: Scene, parent: Population) -> None:
        rng = scene.task.rng
        self._subset = np.sort(rng.choice(scene.task.space.n_var, scene.subset_size, replace=False))
        self._rng = np.random.default_rng(scene.task.seed())
        self._frozen = parent.X
        self._spent, self._length = 0, scene.node_evaluations
        self._hosts = np.arange(len(parent))
        self._host_of: dict[bytes, int] = {}
        self._state: dict[str, Any] = {}
        inner = self._inner(scene)
        inner.start(self._reduced(parent, self._hosts))
        self._remember(inner)

    @staticmethod
    def require_fit(scene: Scene) -> None:
        """Refuse an inner algorithm that cannot start from a node, before any evaluation."""
        _, needed = _prepared(scene, np.arange(scene.subset_size), scene.node_evaluations)
        if needed > scene.size:
            raise ValueError(
                f"inner needs {needed:,} designs to start from, but population_size is {scene.size}"
            )

    def ask(self, scene: Scene) -> Floats:
        if self._spent >= self._length:
            return scene.no_designs()
        inner = self._inner(scene)
        proposed = inner.task.space.snap(inner.ask())[: self._length - self._spent]
        self._hosts = np.resize(self._hosts_of(inner.solutions()), len(proposed))
        self._remember(inner)
        return self._restored(proposed, self._hosts)

    def tell(self, scene: Scene, children: Population, rows: Ints) -> None:
        self._spent += len(self._hosts)
        inner = self._inner(scene)
        inner.tell(self._reduced(children, self._hosts[rows]), rows)
        self._remember(inner)

    def outcome(self, scene: Scene) -> Population:
        found = self._inner(scene).solutions()
        if len(found) > scene.size:
            found = found[feasible_first(found, scene.size, by_rank_and_crowding)]
        return replace(found, X=self._restored(found.X, self._hosts_of(found)))

    def _reduced(self, full: Population, hosts: Ints) -> Population:
        # Copies, because the inner algorithm may write to its population.
        reduced = replace(full, X=full.X[:, :0])[:]
        reduced.X = full.X.take(self._subset, 1)
        self._host_of.update(zip(_fingerprints(reduced), hosts.tolist(), strict=True))
        return reduced

    def _hosts_of(self, reduced: Population) -> Ints:
        return np.array([self._host_of[each] for each in _fingerprints(reduced)], dtype=np.int64)

    def _restored(self, reduced: Floats, hosts: Ints) -> Floats:
        X = self._frozen.take(hosts, 0)
        X[:, self._subset] = reduced
        return X

    def _inner(self, scene: Scene) -> Algorithm:
        """The running inner algorithm, which is put together again after a restore."""
        if self._running is None:
            self._running, _ = _prepared(scene, self._subset, self._length)
            self._running.task.rng = self._rng
            vars(self._running).update(self._state)
        self._running.task.used = scene.size + self._spent
        return self._running

    def _remember(self, inner: Algorithm) -> None:
        self._state = attributes(inner)
        del self._state["task"]


def _prepared(scene: Scene, subset: Ints, length: int) -> tuple[Algorithm, int]:
    """A copy of the inner algorithm, set up for the subset, and how many designs it starts from."""
    assert scene.inner is not None
    inner = copy.deepcopy(scene.inner)
    inner.population_size = scene.size
    inner.task = Task(
        space=Space(scene.task.space.table[:, subset]),
        n_obj=scene.task.n_obj,
        constrained=scene.task.constrained,
        budget=scene.size + length,
        # Setting up again after a restore must not draw from the run's generator.
        rng=np.random.default_rng(0),
    )
    return inner, inner.setup()


def _fingerprints(population: Population) -> list[bytes]:
    rows = np.hstack((population.X, population.F, population.G))
    return [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in rows]
