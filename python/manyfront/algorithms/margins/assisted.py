"""A genetic algorithm with `constraint_handling="margins"`."""

import numpy as np

from manyfront.algorithms.base import Algorithm
from manyfront.algorithms.margins.handling import Margins
from manyfront.algorithms.moves.history import History
from manyfront.algorithms.operators import GeneticAlgorithm
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints


def wants_assistance(algorithm: Algorithm) -> bool:
    is_asked = (
        isinstance(algorithm, GeneticAlgorithm) and algorithm.constraint_handling == "margins"
    )
    return is_asked and algorithm.task.constrained


class Assisted:
    """Takes the steps of `host` that differ. The host breeds its share, and all designs compete.

    Its state lies in the host, and is saved with it.
    """

    def __init__(self, host: Algorithm) -> None:
        self._host, self._task = host, host.task

    def start(self, population: Population) -> None:
        history = History(self._task, self._size)
        history.add(population)
        vars(self._host)["_assistance"] = history, Margins(self._task, population, self._size)
        self._host.start(population)

    def ask(self) -> Floats:
        history, margins = self._state
        own, others = margins.ask(self._task, history, self._host.population, self._size)
        return np.concatenate((self._host.ask_more(own, others), others))

    def tell(self, children: Population, rows: Ints) -> None:
        history, margins = self._state
        children, _ = margins.tell(self._task, children, rows, self._host.population)
        history.add(children)
        if len(children):
            self._host.tell_more(children)

    def tell_more(self, children: Population) -> None:
        history, margins = self._state
        margins.tell_more(self._task, children)
        history.add(children)
        self._host.tell_more(children)

    @property
    def _size(self) -> int:
        return self._host._size

    @property
    def _state(self) -> tuple[History, Margins]:
        state: tuple[History, Margins] = vars(self._host)["_assistance"]
        return state
