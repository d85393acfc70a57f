"""Calling the user's function, and surviving its failures."""

import numpy as np

from manyfront.kernels.arrays import Floats
from manyfront.problem.problem import Problem


def evaluate(problem: Problem, X: Floats) -> tuple[Floats, Exception | None]:
    """A row of values per design, NaN where the function raised; and the first exception.

    A return value of the wrong form is a mistake in the model rather than a failure, and is raised.
    """
    if problem.vectorized:
        return _attempt(problem, X)
    values = np.empty((len(X), len(problem._outputs.names)))
    first_error = None
    for row in range(len(X)):
        values[row : row + 1], error = _attempt(problem, X[row : row + 1])
        first_error = first_error or error
    return values, first_error


def _attempt(problem: Problem, X: Floats) -> tuple[Floats, Exception | None]:
    try:
        returned = problem._call(X)
    except Exception as error:
        return np.full((len(X), len(problem._outputs.names)), np.nan), error
    return problem._read(returned, len(X)), None
