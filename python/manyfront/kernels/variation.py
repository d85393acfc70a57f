"""New designs from old ones: crossover, mutation, line moves and mirrored samples.

A `table` has three rows, with a column per variable: lower bound, upper bound and `Kind`.
"""

from enum import IntEnum
from typing import NamedTuple

from manyfront._native import variation as _native
from manyfront.kernels.arrays import Floats, Ints, as_ints


class Kind(IntEnum):
    REAL = 0
    INTEGER = 1
    CHOICE = 2
    PERMUTATION = 3


class Variation(NamedTuple):
    crossover_probability: float
    crossover_index: float
    mutation_probability: float
    mutation_index: float
    avoid_copies: bool
    bounded_crossover: bool = False


class Differential(NamedTuple):
    steps: tuple[float, float]
    crossover_rate: float
    mutation_probability: float
    mutation_index: float


def offspring(X: Floats, mates: Ints, table: Floats, variation: Variation, seed: int) -> Floats:
    """Two children for each two consecutive row numbers in `mates`.

    Simulated binary crossover is followed by polynomial mutation. A mutated integer moves by at
    least 1; a choice is swapped by crossover and drawn anew by mutation. A permutation is not
    crossed, and mutates by a reversal, an insertion or a swap.
    """
    return _native.offspring(X, as_ints(mates), table, variation, seed)


def differential(
    X: Floats, families: Ints, table: Floats, settings: Differential, seed: int
) -> Floats:
    """A child for each row `[parent, base, head, tail]` of `families` (Storn and Price, 1997).

    Its donor is `base + step * (head - tail)`, for a random step. Of the variables in which donor
    and parent differ, the child takes one from the donor, and each other by the crossover rate.
    Then it is mutated. A choice is the head's if that is not the tail's; permutations stay.
    """
    return _native.differential(X, as_ints(families).ravel(), table, settings, seed)


def mutate(X: Floats, table: Floats, probability: float, index: float, seed: int) -> Floats:
    """`snap`, then polynomial mutation of each variable with the given probability."""
    return _native.mutate(X, table, probability, index, seed)


def snap(X: Floats, table: Floats) -> Floats:
    """A copy of `X`, clipped to the bounds and with discrete variables rounded. NaN is refused.

    A permutation's columns become their ranks, and ties keep their order.
    """
    return _native.snap(X, table)


def along_lines(
    X: Floats, bases: Ints, tails: Ints, heads: Ints, steps: Floats, table: Floats
) -> Floats:
    """`X[bases] + steps * (X[heads] - X[tails])`, snapped; choices and permutations stay.

    The row numbers `len(X)` and `len(X) + 1` stand for the box's lower and upper corners.
    """
    rows = as_ints(bases), as_ints(tails), as_ints(heads)
    return _native.along_lines(X, rows, steps, table)


def mirrored(centre: Floats, reach: Floats, pairs: int, table: Floats, seed: int) -> Floats:
    """Consecutive rows `centre + signs * reach` and `centre - signs * reach`, snapped."""
    return _native.mirrored(centre, reach, pairs, table, seed)


def sign_sums(weights: Floats, n_var: int, seed: int) -> Floats:
    """`weights.T @ signs`, for the `(pairs, n_var)` signs that `mirrored` draws from `seed`."""
    return _native.sign_sums(weights, n_var, seed)


def advances(children: Floats, members: Floats) -> Floats:
    """How much worse each child could be in every objective before a member is as good in all.

    The unit is the members' range in each objective, and the least value is 0.

    >>> import numpy as np
    >>> advances(np.array([[1.0, 30.0], [3.0, 50.0]]), np.array([[0.0, 40.0], [2.0, 0.0]])).tolist()
    [0.25, 0.0]
    """
    return _native.advances(children, members)
