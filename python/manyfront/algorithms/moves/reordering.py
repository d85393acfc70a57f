"""Breeding for permutations, with adaptive operator selection by probability matching."""

import numpy as np

from manyfront.algorithms.base import Task
from manyfront.algorithms.moves import credit
from manyfront.algorithms.population import Population
from manyfront.algorithms.state import Saved
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.permutations import (
    MUTATIONS,
    Operator,
    empty_memory,
    record,
    reordered,
)
from manyfront.kernels.variation import Kind, Variation, offspring

_REMEMBERED_DESIGNS = 1 << 16
# An asynchronous run breeds many generations while one child is evaluated.
_REMEMBERED_GENERATIONS, _MAX_ORIGINS = 64, 1 << 20
# The rates are renewed after so many children, when the operators' records fade a little.
_CHILDREN_PER_UPDATE = 200
_KEPT = 0.93
# The share of children whose operator is drawn evenly, so that none is written off.
_EXPLORATION = 0.1
# Each record starts with so many trials of average gain.
_PRIOR_TRIALS = 10


class Reordering(Saved):
    """Draws each permutation's operators in proportion to what their children lately gained.

    Mutations and crossovers each keep half of the draws. Left to compete, crossovers win by
    spreading what is already known, and a schedule's population converges too soon.

    Attributes:
        rates: for each permutation, the chance of each `Operator`.
    """

    def __init__(self, task: Task, population_size: int) -> None:
        self.other_columns = np.flatnonzero(task.space.table[2] != Kind.PERMUTATION)
        self._memory = empty_memory(
            min(4 * task.budget, _REMEMBERED_DESIGNS),
            min(_REMEMBERED_GENERATIONS * population_size, _MAX_ORIGINS),
        )
        # The last entry takes the children of unknown origin.
        origins = len(task.space.permutations) * len(Operator) + 1
        self._trials, self._gains = np.zeros(origins), np.zeros(origins)
        self._update()

    def breed(self, task: Task, X: Floats, mates: Ints, variation: Variation) -> Floats:
        """A child for each of `mates`. `variation` is for the variables that are no permutation."""
        table, columns = task.space.table, self.other_columns
        others = X.take(columns, axis=1)
        if len(columns):
            others = offspring(others, mates, table.take(columns, axis=1), variation, task.seed())
        return reordered(X, mates, others, table, self.rates, self._memory, task.seed())

    def judge(self, children: Population, members: Population) -> None:
        """Credit the operators with what their children add to the `members` before them."""
        # The root keeps one lucky child from outweighing many steady ones.
        self._credit(children.X, np.sqrt(credit.gains(children, members)))

    def reject(self, X: Floats) -> None:
        self._credit(X, np.zeros(len(X)))

    def _credit(self, X: Floats, gains: Floats) -> None:
        origins = record(X, self._memory)
        np.add.at(self._trials, origins, 1.0)
        np.add.at(self._gains, origins, gains)
        self._since_update += len(X)
        if self._since_update >= _CHILDREN_PER_UPDATE * len(self.rates):
            self._update()

    def _update(self) -> None:
        trials = self._trials[:-1].reshape(-1, len(Operator))
        gains = self._gains[:-1].reshape(-1, len(Operator))
        groups = slice(MUTATIONS), slice(MUTATIONS, None)
        self.rates = np.hstack([_matched(trials[:, at], gains[:, at]) for at in groups]) / 2
        self._trials *= _KEPT
        self._gains *= _KEPT
        self._since_update = 0


def _matched(trials: Floats, gains: Floats) -> Floats:
    """For each row, chances in proportion to the gain per trial."""
    total_trials, total_gain = trials.sum(axis=1, keepdims=True), gains.sum(axis=1, keepdims=True)
    average = (total_gain + 1e-30) / (total_trials + 1)
    merits = (gains / average + _PRIOR_TRIALS) / (trials + _PRIOR_TRIALS)
    shares = merits / merits.sum(axis=1, keepdims=True)
    chances: Floats = (1 - _EXPLORATION) * shares + _EXPLORATION / trials.shape[1]
    return chances
