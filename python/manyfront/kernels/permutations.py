"""Children of designs that hold permutations, and the credit for the operators that made them."""

from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from manyfront._native import variation as _native
from manyfront.kernels.arrays import Floats, Ints

# Hash tables of the designs that were evaluated, and of the latest children's origins.
Memory: TypeAlias = tuple[NDArray[np.uint32], NDArray[np.uint64]]


class Operator(IntEnum):
    """The columns of `rates`. docs/permutations.md says what each does."""

    REVERSE = 0
    INSERT = 1
    INSERT_NEAR = 2
    SHIFT_RUN = 3
    SWAP = 4
    SWAP_NEAR = 5
    INVER_ONCE = 6
    INVER_OVER = 7
    GRAFT_PATH = 8
    PARTITION = 9
    ORDER = 10
    INSERT_HOME = 11
    SWAP_HOME = 12
    CYCLE = 13


# So many operators come first and need no mate.
MUTATIONS = 6


def empty_memory(designs: int, origins: int) -> Memory:
    """Tables with at least so many slots. A new entry overwrites the one in its slot."""
    return (
        np.zeros(1 << (designs - 1).bit_length(), dtype=np.uint32),
        np.zeros(1 << (origins - 1).bit_length(), dtype=np.uint64),
    )


def reordered(
    X: Floats, mates: Ints, others: Floats, table: Floats, rates: Floats, memory: Memory, seed: int
) -> Floats:
    """A child for each row number in `mates`, which pair up in order.

    A child is its parent with one part changed, or sometimes two. A part is a permutation, which
    draws an `Operator` by its row of `rates`, or all other variables, which take the child's row of
    `others`. If a few attempts give only parents, siblings and designs that `memory` knows, changes
    add up until the child is new. Its origin is noted in `memory`.
    """
    return _native.reordered(X, mates, others.ravel(), table, rates, memory, seed)


def record(X: Floats, memory: Memory) -> Ints:
    """Notes in `memory` that the rows were evaluated, and gives their origins.

    An origin is a flat index into `rates`, or -1 if no one operator is known to have made the row.
    """
    return _native.record(X, memory)
