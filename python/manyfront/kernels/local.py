"""Steps on what is learnt near a design: quadratic models, Jacobians or a covariance."""

import numpy as np

from manyfront._native import local as _native
from manyfront.kernels.arrays import Floats


def model_steps(
    evaluations: tuple[Floats, Floats],
    centre: Floats,
    size: int,
    interactions: bool,
    count: int,
    table: Floats,
    seed: int,
) -> Floats:
    """Up to `count` designs near `centre` that quadratic models of the objectives favour.

    The models are least-squares fits to the `size` nearest of the `evaluations`, which are `X` and
    `F`. Without `interactions` they have no products of two variables. Each design minimises
    another weighted sum of them, within a trust region of random size and of the sample's shape.
    The cost is O(size t^2) for t terms.
    """
    return _native.model_steps(evaluations, centre, size, interactions, count, table, seed)


def newton_steps(
    X: Floats, jacobians: Floats, least: Floats, most: Floats, dampings: Floats
) -> Floats:
    """For each point of the unit box, a short step within it that meets linear constraints.

    `jacobians` is `(n, n_constraints, n_var)`. Each constraint is to change by at least `least` and
    at most `most`. The positive `dampings` shorten the steps, as in Levenberg (1944).

    >>> one = np.ones((1, 1))
    >>> newton_steps(np.array([[0.9, 0]]), np.ones((1, 1, 2)), one, one, np.array([1e-12])).round(3)
    array([[0.1, 0.9]])
    """
    slopes = np.ascontiguousarray(jacobians).reshape(-1, X.shape[1])
    return _native.newton_steps(X, slopes, least, most, dampings)


def shaped(matrix: Floats, draws: Floats) -> Floats:
    """`draws @ matrix.T`, without waking the threads of NumPy's BLAS."""
    return _native.shaped(matrix, draws)


def adapt(matrix: Floats, path: Floats, best: Floats) -> Floats:
    """One generation of the matrix adaptation evolution strategy: the step of its mean.

    `best` holds the standard normal draws of the better half of the children, best first. `matrix`,
    which includes the step size, and the evolution `path` are updated in place.

    Source: Beyer and Sendhoff (2017).
    """
    return _native.adapt(matrix.reshape(-1), path, best)
