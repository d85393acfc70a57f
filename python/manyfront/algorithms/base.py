"""The interface between an algorithm and a run."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from manyfront.algorithms.population import Population
from manyfront.algorithms.state import Saved
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.checks import require_int
from manyfront.problem.space import Space

_MAX_POPULATION = 10_000_000


@dataclass(kw_only=True)
class Task:
    """All that an algorithm knows of its run. `used` of the `budget` evaluations are finished."""

    space: Space
    n_obj: int
    constrained: bool
    budget: int
    rng: np.random.Generator
    used: int = 0

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return self.used / self.budget

    def seed(self) -> int:
        """A fresh seed for a kernel, drawn from `rng`."""
        return int(self.rng.bit_generator.random_raw())


@dataclass(kw_only=True)
class Algorithm(Saved, ABC):
    """A search method. A subclass needs `ask` and `tell`; the other steps have defaults.

    A run copies the instance, sets `task`, and calls `setup`; `sample` until enough designs have
    been evaluated; `start`; then `ask` and `tell` in turn. Draw all randomness from `task.rng`.
    Keep state in attributes that hold arrays, numbers, populations and lists or dicts of them:
    they are saved as they are, apart from those named in `unsaved`.
    """

    population_size: int | None = None

    unsaved: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        if self.population_size is not None:
            self.population_size = require_int(
                self.population_size, "population_size", 2, _MAX_POPULATION
            )
        self.task: Task
        self.population: Population

    def setup(self) -> int:
        """Prepare for `task`, and return how many evaluated designs `start` needs.

        It runs again before saved attributes are put back, so it can make what is `unsaved`.
        """
        self.population_size = self._size
        return self.population_size

    def reserve(self, X: Floats) -> None:
        """Learn the user's own starting designs, before `sample` adds to them."""

    def sample(self, count: int) -> Floats:
        """`count` designs to start from. It is called again to replace any that fail."""
        return self.task.space.sample(self.task.rng, count)

    def start(self, population: Population) -> None:
        """Take the first designs: as many as `setup` asked for, or more if the user gave more."""
        self.population = population

    @abstractmethod
    def ask(self) -> Floats:
        """The next designs, one per row; no rows ends the run. They are snapped to the space."""

    @abstractmethod
    def tell(self, children: Population, rows: Ints) -> None:
        """Take the results of the last `ask`; `rows` are their rising positions in that batch.

        Designs that failed, or for which no budget was left, are missing. All may be.
        """

    def reject(self, X: Floats) -> None:
        """Learn that these designs failed. It comes before the `start` or `tell` of their batch."""

    def solutions(self) -> Population:
        """The designs whose feasible non-dominated rows are the result."""
        return self.population

    @property
    def _size(self) -> int:
        # Above four objectives a front takes more points to describe.
        n_obj = self.task.n_obj
        return self.population_size or (100 if n_obj <= 4 else max(200, 2 * n_obj))
