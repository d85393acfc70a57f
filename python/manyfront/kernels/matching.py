"""Stable matching."""

import numpy as np
from numpy.typing import ArrayLike

from manyfront._native import matching as _native
from manyfront.kernels.arrays import Ints, as_floats


def stable_matching(proposer_cost: ArrayLike, receiver_cost: ArrayLike) -> Ints:
    """Each proposer's receiver, or -1, such that no two would both rather have each other.

    Row i of `proposer_cost`, shape `(p, r)`, holds proposer i's cost for each receiver, and row j
    of `receiver_cost`, shape `(r, p)`, receiver j's cost for each proposer. A lower cost is
    preferred, and of equal costs the lower index. Infinity is a last choice, not a refusal, so
    `min(p, r)` pairs form. Of all stable matchings this one is best for every proposer (Gale and
    Shapley, 1962). It costs O(p r) when few proposers agree, and ranks only the receivers tried.

    >>> stable_matching([[1, 2], [1, 2], [2, 1]], [[3, 1, 2], [1, 2, 3]]).tolist()
    [1, 0, -1]
    """
    proposers = as_floats(proposer_cost, "proposer_cost")
    receivers = as_floats(receiver_cost, "receiver_cost")
    if proposers.ndim != 2:
        raise ValueError(
            f"proposer_cost must have one row per proposer, but its shape is {proposers.shape}"
        )
    if receivers.shape != proposers.shape[::-1]:
        raise ValueError(
            f"proposer_cost has shape {proposers.shape}, so receiver_cost must have shape"
            f" {proposers.shape[::-1]}, not {receivers.shape}"
        )
    if proposers.size == 0:
        return np.full(len(proposers), -1, dtype=np.int64)
    return _native.stable_matching(proposers, receivers)
