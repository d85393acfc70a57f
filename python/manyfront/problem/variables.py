"""The kinds of variable, and how each maps to one float."""

import math
from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from manyfront.kernels.checks import require_float, require_int
from manyfront.kernels.variation import Kind

# Beyond this, a float no longer holds every integer and the halves between them.
_MAX_INTEGER = 2**52


@dataclass(frozen=True)
class Real:
    """A number from `lower` to `upper`. Equal bounds fix it."""

    lower: float
    upper: float
    _kind: ClassVar[Kind] = Kind.REAL

    def __post_init__(self) -> None:
        _set_bounds(self, require_float(self.lower, "lower"), require_float(self.upper, "upper"))

    def _encode(self, value: Any, name: str) -> float:
        return require_float(value, name)

    def _decode(self, code: float) -> float:
        return code


@dataclass(frozen=True)
class Integer:
    """A whole number from `lower` to `upper`, both included."""

    lower: int
    upper: int
    _kind: ClassVar[Kind] = Kind.INTEGER

    def __post_init__(self) -> None:
        lower = require_int(self.lower, "lower", -_MAX_INTEGER, _MAX_INTEGER)
        _set_bounds(self, lower, require_int(self.upper, "upper", -_MAX_INTEGER, _MAX_INTEGER))

    def _encode(self, value: Any, name: str) -> float:
        return require_float(value, name)

    def _decode(self, code: float) -> int:
        return int(code)


@dataclass(frozen=True, init=False)
class Choice:
    """One of several options, which have no order. In an array `X` it is the option's index."""

    options: tuple[Any, ...]
    lower: ClassVar[int] = 0
    _kind: ClassVar[Kind] = Kind.CHOICE

    def __init__(self, options: Iterable[Any]) -> None:
        # A set's order changes between processes, and with it the result of a seed.
        if isinstance(options, str | bytes | Set) or not isinstance(options, Iterable):
            raise TypeError(f"options must be a list, not {options!r}")
        listed = options.tolist() if isinstance(options, np.ndarray) else options
        object.__setattr__(self, "options", tuple(listed))
        if not self.options:
            raise ValueError("options is empty; a choice needs at least one")

    @property
    def upper(self) -> int:
        return len(self.options) - 1

    def _encode(self, value: Any, name: str) -> float:
        for index, option in enumerate(self.options):
            if option is value or np.all(option == value):
                return index
        raise ValueError(f"{name} is {value!r}, which is not one of {list(self.options)!r}")

    def _decode(self, code: float) -> Any:
        return self.options[int(code)]


Variable: TypeAlias = Real | Integer | Choice


def _set_bounds(variable: Real | Integer, lower: float, upper: float) -> None:
    if lower > upper:
        raise ValueError(f"the lower bound {lower} is above the upper bound {upper}")
    if math.isinf(upper - lower):
        raise ValueError(f"the bounds {lower} and {upper} are too far apart to subtract")
    object.__setattr__(variable, "lower", lower)
    object.__setattr__(variable, "upper", upper)
