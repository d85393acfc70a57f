"""Optuna's distributions as variables, and their values as the floats that an algorithm sees."""

import math
from typing import Any

from manyfront.problem.variables import Choice, Integer, Real, Variable


def variable_of(distribution: Any) -> Variable:
    if hasattr(distribution, "choices"):
        return Choice(range(len(distribution.choices)))
    low, high = distribution.low, distribution.high
    if distribution.log:
        # Each whole value owns the stretch that rounds to it.
        margin = 0.5 if distribution.step else 0
        return Real(math.log(low - margin), math.log(high + margin))
    if distribution.step:
        return Integer(0, round((high - low) / distribution.step))
    return Real(low, high)


def parameter_of(distribution: Any, code: float) -> Any:
    if hasattr(distribution, "choices"):
        return distribution.choices[int(code)]
    if distribution.log:
        value = round(math.exp(code)) if distribution.step else math.exp(code)
    else:
        value = distribution.low + int(code) * distribution.step if distribution.step else code
    return min(max(value, distribution.low), distribution.high)


def code_of(distribution: Any, value: Any) -> float:
    """NaN for a value outside the distribution, which an enqueued trial may have."""
    if hasattr(distribution, "choices"):
        return float(distribution.to_internal_repr(value))
    if not distribution.low <= value <= distribution.high:
        return math.nan
    if distribution.log:
        return math.log(value)
    return float(
        round((value - distribution.low) / distribution.step) if distribution.step else value
    )
