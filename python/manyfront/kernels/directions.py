"""Evenly spread directions on the unit simplex."""

import bisect
import math

import numpy as np

from manyfront._native import selection as _native
from manyfront.kernels.arrays import Floats
from manyfront.kernels.checks import require_int

_MAX_VALUES = 50_000_000


def reference_directions(n_obj: int, count: int) -> Floats:
    """At most `count` evenly spread rows of `n_obj` weights that sum to 1.

    This is the finest simplex lattice that fits (Das and Dennis, 1998). If that has no point off
    the boundary, a second lattice, shrunk halfway to the centre, uses the rows left over (Deb and
    Jain, 2014). `count` runs from `n_obj` up to 50 million values in all.

    >>> reference_directions(2, 3).tolist()
    [[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]]
    >>> reference_directions(10, 275).shape
    (275, 10)
    """
    n_obj = require_int(n_obj, "n_obj", 1, math.isqrt(_MAX_VALUES))
    count = require_int(count, "count", n_obj, _MAX_VALUES // n_obj)
    divisions = _finest_divisions(n_obj, count)
    outer = simplex_lattice(n_obj, divisions)
    spare = count - len(outer)
    if divisions >= n_obj or spare < n_obj:
        return outer
    inner = simplex_lattice(n_obj, _finest_divisions(n_obj, spare))
    return np.vstack([outer, inner / 2 + 1 / (2 * n_obj)])


def simplex_lattice(n_obj: int, divisions: int) -> Floats:
    """Every row of `n_obj` multiples of `1 / divisions` that sum to 1, in lexicographic order."""
    n_obj = require_int(n_obj, "n_obj", 1, _MAX_VALUES)
    return _native.simplex_lattice(n_obj, require_int(divisions, "divisions", 1, _MAX_VALUES))


def _finest_divisions(n_obj: int, count: int) -> int:
    def size(divisions: int) -> int:
        return math.comb(divisions + n_obj - 1, n_obj - 1)

    return bisect.bisect_right(range(1, count + 1), count, key=size)
