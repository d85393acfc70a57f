"""The objective functions of the built-in problems."""

from typing import Any

from numpy.typing import ArrayLike

from manyfront._native import problems as _native
from manyfront.kernels.arrays import Floats, as_points


class BenchmarkFunction:
    """Maps `(n, n_var)` designs to `(n, n_obj)` objectives, on every core if they are many.

    `k` is WFG's count of position variables. WFG1 rounds its flat bias to multiples of `1 / steps`,
    as some implementations do, unless that is 0.
    """

    def __init__(self, name: str, n_obj: int, n_var: int, k: int, steps: int = 0) -> None:
        self._arguments = (name, n_obj, n_var, k, steps)
        self._formula = _native.Benchmark(*self._arguments)

    def __call__(self, X: ArrayLike) -> Floats:
        return self._formula.evaluate(as_points(X, "X", allow_empty=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        return f"BenchmarkFunction{self._arguments}"

    def bounds(self) -> Floats:
        """Each variable's lower and upper limit, `(n_var, 2)`."""
        return self._formula.bounds()
