"""The frame of an algorithm that keeps every evaluation and picks designs one by one."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from manyfront.algorithms.base import Algorithm
from manyfront.algorithms.expensive.box import UnitBox
from manyfront.algorithms.expensive.evidence import Evidence
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.checks import require_int
from manyfront.kernels.kriging import MAX_VARIABLES
from manyfront.kernels.surrogates import nearest_distances

# A point this close to a tried one, in the unit box, would teach the models nothing.
_TOO_CLOSE = 1e-5
_RANDOM_CANDIDATES = 64
_MOST_DESIGNS = 100_000


@dataclass(kw_only=True)
class ExpensiveAlgorithm(Algorithm):
    """A Latin hypercube, then infill designs that were never proposed before."""

    batch_size: int = 1
    initial_size: int | None = None
    training_size: int = 500

    unsaved: ClassVar[tuple[str, ...]] = ("_box",)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.batch_size = require_int(self.batch_size, "batch_size", 1, 1_000)
        self.training_size = require_int(self.training_size, "training_size", 10, 2_000)
        if self.initial_size is not None:
            self.initial_size = require_int(self.initial_size, "initial_size", 1, _MOST_DESIGNS)

    def setup(self) -> int:
        space = self.task.space
        self._box = UnitBox(space)
        if self._box.dim > MAX_VARIABLES:
            raise ValueError(
                f"{type(self).__name__} takes at most {MAX_VARIABLES:,} variables, counting each"
                f" option of a choice, not {self._box.dim:,}; use 'lmomcts'"
            )
        self._taken = np.empty((0, space.n_var))
        # Every evaluation in order, failures included, as the arrays of an `Evidence`.
        self._log = (np.empty((0, self._box.dim)), np.empty((0, self.task.n_obj)), np.empty(0))
        self._turn = 0
        wanted = self.initial_size or min(self._usual_start(), max(1, 2 * self.task.budget // 3))
        return int(min(wanted, space.size))

    def reserve(self, X: Floats) -> None:
        self._taken = np.vstack([self._taken, X])

    def sample(self, count: int) -> Floats:
        """A Latin hypercube, with any design that is already taken drawn anew."""
        rng, space = self.task.rng, self.task.space
        strata = rng.permuted(np.tile(np.arange(count), (space.n_var, 1)), axis=1).T
        drawn = space.from_unit((strata + rng.random(strata.shape)) / count)
        designs = _stack(self._untaken(itertools.chain(drawn, self._any_designs())), count, drawn)
        self.reserve(designs)
        return designs

    def start(self, population: Population) -> None:
        self.population = population[:0]
        self.tell(population, np.arange(len(population)))

    def ask(self) -> Floats:
        first, evidence = len(self._taken), Evidence(*self._log)
        for _ in range(min(self.batch_size, self.task.budget - self.task.used)):
            design = self._next_design(evidence, self._box.encode(self._taken[first:]))
            if not len(design):
                break
            self.reserve(design)
            self._turn += 1
        return self._taken[first:]

    def tell(self, children: Population, rows: Ints) -> None:
        self.population += children
        self._record(children.X, children.F, children.violation)

    def reject(self, X: Floats) -> None:
        self._record(X, np.zeros((len(X), self.task.n_obj)), np.full(len(X), np.inf))

    @abstractmethod
    def _usual_start(self) -> int:
        """The size of the initial sample, where the budget allows."""

    @abstractmethod
    def _candidates(self, evidence: Evidence, pending: Floats) -> Floats:
        """Points for turn `_turn`, best first, given those already `pending` in this batch."""

    def _record(self, X: Floats, F: Floats, violation: Floats) -> None:
        joined = Evidence(*self._log) + Evidence(self._box.encode(X), F, violation)
        self._log = joined.U, joined.F, joined.violation

    def _next_design(self, evidence: Evidence, pending: Floats) -> Floats:
        """One row, or none once every design of a finite space is taken."""
        box, tried = self._box, np.vstack([evidence.U, pending])
        if box.dim == 0:
            return self._taken[:0]
        for points in self._offers(evidence, pending, tried):
            designs = box.decode(points)
            apart = nearest_distances(box.encode(designs), tried) > _TOO_CLOSE
            if apart.any():
                return designs[apart][:1]
        return _stack(self._untaken(self._any_designs()), 1, self._taken)

    def _offers(self, evidence: Evidence, pending: Floats, tried: Floats) -> Iterator[Floats]:
        """The method's candidates; should all be known, their mutants; then the widest gaps."""
        points = self._candidates(evidence, pending)
        yield points
        rng = self.task.rng
        points = points[np.arange(_RANDOM_CANDIDATES) % len(points)]
        redrawn = rng.integers(self._box.dim, size=(len(points), 1)) == np.arange(self._box.dim)
        yield np.where(redrawn, rng.random(points.shape), points)
        points = self._box.snap(rng.random(points.shape))
        yield points[np.argsort(-nearest_distances(points, tried), kind="stable")]

    def _any_designs(self) -> Iterator[Floats]:
        """Random designs, then those of a finite space in order, so that none can be missed."""
        space = self.task.space
        for _ in range(_MOST_DESIGNS // _RANDOM_CANDIDATES):
            yield from space.sample(self.task.rng, _RANDOM_CANDIDATES)
            if space.size <= _MOST_DESIGNS and len(self._taken) * 2 >= space.size:
                break
        if space.size <= _MOST_DESIGNS:
            values = map(np.arange, space.upper - space.lower + 1)
            yield from (space.lower + offsets for offsets in itertools.product(*values))

    def _untaken(self, designs: Iterator[Floats]) -> Iterator[Floats]:
        # Adding 0.0 turns -0.0 into 0.0.
        seen = {row.tobytes() for row in self._taken + 0.0}
        for design in designs:
            if (key := (design + 0.0).tobytes()) not in seen:
                seen.add(key)
                yield design


def _stack(designs: Iterator[Floats], count: int, like: Floats) -> Floats:
    """Up to `count` of the designs, as rows as wide as those of `like`."""
    return np.array(list(itertools.islice(designs, count))).reshape(-1, like.shape[1])
