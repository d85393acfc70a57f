"""Kriging: a Gaussian process that predicts a function and says how sure it is."""

from typing import Any, Literal, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from manyfront._native import surrogate as _native
from manyfront.kernels.arrays import Floats, as_floats, as_points
from manyfront.kernels.checks import require_choice, require_float, require_int

MAX_POINTS = _native.MAX_POINTS
MAX_VARIABLES = _native.MAX_VARIABLES


class Kriging:
    """Ordinary Kriging: a constant trend and the correlation `exp(-sum_k theta_k |dx_k|^p_k)`.

    Inputs and outputs are standardised, so units do not matter. Points within a millionth of a
    standard deviation of each other count as one, with the mean of their values. Each column of a
    2-D `y` gets its own hyperparameters, and the columns are fitted in parallel.

    A fit takes O(n^3) time and O(n^2) memory, for at most 4,000 points and 1,000 variables.
    The model is that of Sacks, Welch, Mitchell and Wynn (1989). Threads may share a model for
    `predict`, but not while one of them changes it.

    Args:
        correlation: "gaussian" keeps every power at 2. "power" fits each in [1, 2], which suits
            functions with kinks.
        noisy: Fit a noise level and smooth the values, rather than pass through them.
        theta_bounds: The range of each theta, for inputs of unit variance.

    >>> X = np.linspace(0, 1, 9)[:, None]
    >>> model = Kriging().fit(X, np.sin(3 * X[:, 0]))
    >>> mean, std = model.predict([[0.3]], return_std=True)
    >>> print(mean.round(3), std < 0.001)
    [0.783] [ True]
    """

    def __init__(
        self,
        *,
        correlation: Literal["gaussian", "power"] = "gaussian",
        noisy: bool = False,
        theta_bounds: tuple[float, float] = (1e-16, 1e4),
    ) -> None:
        self.correlation = require_choice(correlation, "correlation", ("gaussian", "power"))
        self.noisy = bool(noisy)
        if np.shape(theta_bounds) != (2,):
            raise ValueError(f"theta_bounds must be a pair (low, high), not {theta_bounds!r}")
        low = require_float(theta_bounds[0], "theta_bounds[0]", 1e-30, 1e30)
        self.theta_bounds = low, require_float(theta_bounds[1], "theta_bounds[1]", low, 1e30)
        self._model: _native.Kriging | None = None
        self._flat = True
        self._fitted_rows = 0

    def fit(
        self, X: ArrayLike, y: ArrayLike, *, start: ArrayLike | None = None, steps: int = 50
    ) -> Self:
        """Learn `y`, of shape (n,) or (n, outputs), at the rows of `X` by maximum likelihood.

        The search takes at most `steps` Newton steps. `start=model.hyperparameters` warm-starts
        it from an earlier fit, and with `steps=0` keeps those values.
        """
        points, values = as_points(X, "X"), as_floats(y, "y")
        steps = require_int(steps, "steps", 0, 10_000)
        settings = self.correlation == "power", self.noisy, self.theta_bounds, steps
        first = None if start is None else as_points(start, "start")
        self._model = _native.Kriging(points, _columns(values), settings, first)
        self._flat, self._fitted_rows = values.ndim == 1, len(points)
        return self

    @overload
    def predict(self, X: ArrayLike, return_std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(self, X: ArrayLike, return_std: Literal[True]) -> tuple[Floats, Floats]: ...
    def predict(self, X: ArrayLike, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The mean at each row of `X`, shaped like `y`, and on request its standard deviation.

        A row costs O(n) for the mean and O(n^2) with the deviation, which leaves out any noise.
        """
        mean, std = self._fitted().predict(as_points(X, "X", allow_empty=True), bool(return_std))
        if self._flat:
            mean, std = mean[:, 0], std[:, 0]
        return (mean, std) if return_std else mean

    def add(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Take in more points at O(n^2) each, keeping the hyperparameters.

        A point that leaves the correlations singular to rounding costs one refactorisation.
        """
        self._fitted().add(as_points(X, "X", allow_empty=True), _columns(as_floats(y, "y")))
        return self

    def replace_values(self, y: ArrayLike) -> Self:
        """Give all the points so far new values in O(n^2), keeping the hyperparameters."""
        self._fitted().set_targets(_columns(as_floats(y, "y")))
        return self

    @property
    def hyperparameters(self) -> Floats:
        """A row per output: each log theta, each power, and the log of the noise's share."""
        return self._fitted().hyperparameters()

    @property
    def length_scales(self) -> Floats:
        """The distance along each variable, in its own units, over which correlation falls to 1/e.

        A variable that does not matter has a long one. Several outputs give a row each.
        """
        log_theta, power = np.hsplit(self.hyperparameters[:, :-1], 2)
        with np.errstate(over="ignore"):
            scales: Floats = self._fitted().input_scales() * np.exp(-log_theta / power)
        return scales[0] if self._flat else scales

    def __getstate__(self) -> dict[str, Any]:
        saved = None if self._model is None else (*self._model.data(), self.hyperparameters)
        return {**vars(self), "_model": saved}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _model=None)
        if state["_model"] is not None:
            (X, y, hyperparameters), rows = state["_model"], self._fitted_rows
            self.fit(X[:rows], y[:rows], start=hyperparameters, steps=0).add(X[rows:], y[rows:])
            self._flat = state["_flat"]

    def _fitted(self) -> _native.Kriging:
        if self._model is None:
            raise ValueError("this Kriging model has no data yet; call fit(X, y) first")
        return self._model


def log_expected_improvement(mean: ArrayLike, std: ArrayLike, best: float) -> Floats:
    """The logarithm of how far each normal prediction is expected to fall below `best`.

    >>> np.exp(log_expected_improvement([0, 3], [1, 1], 0)).round(6)
    array([3.98942e-01, 3.82000e-04])
    """
    return _native.log_expected_improvement(best - as_floats(mean, "mean"), as_floats(std, "std"))


def swarm_search(
    model: Kriging, start: Floats, *, above: float, moves: int, ring: int, seed: int
) -> Floats:
    """Each particle's best position in the unit box, by expected improvement over `above`.

    The particles leave `start` from rest, and each learns from its `ring` nearest in row order.
    """
    return model._fitted().climb(as_points(start, "start"), above, moves, ring // 2, seed)


def _columns(values: Floats) -> Floats:
    if values.ndim not in (1, 2) or values.shape[1:] == (0,):
        raise ValueError(f"y must have a value or a row per point, but its shape is {values.shape}")
    return values[:, None] if values.ndim == 1 else values
