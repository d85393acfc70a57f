"""MW (Ma and Wang, 2019): problems with small and scattered feasible regions.

Each of `mw1` to `mw14` maps the position variables and the distance function's value `g`, which is
1 at best, to the objectives, then the constraints, which are met where they are at most 0.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from manyfront.benchmarks.constrained import Scalable
from manyfront.benchmarks.surfaces import nested
from manyfront.kernels.arrays import Floats

Distance = Callable[[Floats, int], Floats]
Shape = Callable[[Floats, Floats], Floats]


def _biased(X: Floats, n_obj: int) -> Floats:
    """The paper's g1."""
    n_var = X.shape[1]
    optima = 0.5 + np.arange(n_obj - 1, n_var) / (2 * n_var)
    gaps = X[:, n_obj - 1 :] ** (n_var - n_obj) - optima
    g: Floats = 1 - np.expm1(-10 * gaps**2).sum(axis=1)
    return g


def _multimodal(X: Floats, n_obj: int) -> Floats:
    """The paper's g2."""
    n_var = X.shape[1]
    gaps = X[:, n_obj - 1 :] - np.arange(n_obj - 1, n_var) / n_var
    z = 1 - np.exp(-10 * gaps**2)
    g: Floats = 1 + (0.1 / n_var * z**2 + 1.5 * (1 - np.cos(2 * np.pi * z))).sum(axis=1)
    return g


def _linked(X: Floats, n_obj: int, stretch: float = 1.0) -> Floats:
    """The paper's g3, whose variables run from 0 to `stretch`."""
    chain = stretch * X[:, n_obj - 2 :]
    gaps = chain[:, 1:] + (chain[:, :-1] - 0.5) ** 2 - 1
    g: Floats = 1 + 2 * np.einsum("ij,ij->i", gaps, gaps)
    return g


def mw1(positions: Floats, g: Floats) -> Floats:
    f1 = positions[:, 0]
    f2 = g - 0.85 * f1
    ripple = np.sin(2 * 2**0.5 * np.pi * (f2 - f1)) ** 8
    return np.column_stack([f1, f2, f1 + f2 - 1 - 0.5 * ripple])


def mw2(positions: Floats, g: Floats) -> Floats:
    f1 = positions[:, 0]
    f2 = g - f1
    ripple = np.sin(3 * 2**0.5 * np.pi * (f2 - f1)) ** 8
    return np.column_stack([f1, f2, g - 1 - 0.5 * ripple])


def mw3(positions: Floats, g: Floats) -> Floats:
    f1 = positions[:, 0]
    f2 = g - f1
    ripple = np.sin(0.75 * 2**0.5 * np.pi * (f2 - f1)) ** 2
    return np.column_stack([f1, f2, g - 1.05 - 0.45 * ripple**3, 0.85 + 0.3 * ripple - g])


def mw4(positions: Floats, g: Floats) -> Floats:
    F = g[:, None] * nested(positions, 1 - positions)
    # The objectives add up to g, so this is the last one less all the others.
    lead = 2 * F[:, -1] - g
    return np.column_stack([F, g - 1 - 0.4 * np.sin(2.5 * np.pi * lead) ** 8])


def mw5(positions: Floats, g: Floats) -> Floats:
    f1, f2, angle = _on_circle(positions[:, 0], g, 1)
    ripple = np.sin(6 * (np.pi / 2 - 2 * np.abs(angle - np.pi / 4)) ** 3)
    squared = g**2
    constraints = [
        squared - (1.7 - 0.2 * np.sin(2 * angle)) ** 2,
        (1 + 0.5 * ripple) ** 2 - squared,
        (1 - 0.45 * ripple) ** 2 - squared,
    ]
    return np.column_stack([f1, f2, *constraints])


def mw6(positions: Floats, g: Floats) -> Floats:
    f1, f2, angle = _on_circle(1.0999 * positions[:, 0], g, 1.1 * 1.1)
    ripple = np.cos(6 * angle**4) ** 10
    outside = (f1 / (1 + 0.15 * ripple)) ** 2 + (f2 / (1 + 0.75 * ripple)) ** 2 - 1
    return np.column_stack([f1, f2, outside])


def mw7(positions: Floats, g: Floats) -> Floats:
    f1, f2, angle = _on_circle(positions[:, 0], g, 1)
    ripple = np.sin(4 * angle) ** 8
    outer, inner = 1.2 + 0.4 * ripple**2, 1.15 - 0.2 * ripple
    return np.column_stack([f1, f2, g**2 - outer**2, inner**2 - g**2])


def mw8(positions: Floats, g: Floats) -> Floats:
    angles = np.pi / 2 * positions
    F = g[:, None] * nested(np.cos(angles), np.sin(angles))
    outer = 1.25 - 0.5 * np.sin(6 * angles[:, 0]) ** 2
    return np.column_stack([F, g**2 - outer**2])


def mw9(positions: Floats, g: Floats) -> Floats:
    x = positions[:, 0]
    f1, f2 = g * x, g * (1 - x**0.6)
    first = _outside_parabolas(f1, f2, (1, 0.64), (1, 0.36))
    second = (1.35**2 - (f1 + 0.35) ** 2 - f2) * (1.15**2 - (f1 + 0.15) ** 2 - f2)
    return np.column_stack([f1, f2, np.minimum(first, second)])


def mw10(positions: Floats, g: Floats) -> Floats:
    """Its position is the first variable raised to the power `n_var`."""
    x = positions[:, 0]
    f1, f2 = g * x, g * (1 - x**2)
    constraints = [
        -_outside_parabolas(f1, f2, (2, 4), (2, 8)),
        _outside_parabolas(f1, f2, (2, 2), (2, 16)),
        _outside_parabolas(f1, f2, (1, 1), (1.2, 1.2)),
    ]
    return np.column_stack([f1, f2, *constraints])


def mw11(positions: Floats, g: Floats) -> Floats:
    f1, f2, _ = _on_circle(1.9999**0.5 * positions[:, 0], g, 2)
    constraints = [
        -_outside_parabolas(f1, f2, (3, 1), (3, 2)),
        _outside_parabolas(f1, f2, (3, 0.625), (3, 7)),
        -_outside_parabolas(f1, f2, (1.62, 0.18), (1.125, 0.125)),
        _outside_parabolas(f1, f2, (2.07, 0.23), (0.63, 0.07)),
    ]
    return np.column_stack([f1, f2, *constraints])


def mw12(positions: Floats, g: Floats) -> Floats:
    x = positions[:, 0]
    f1, f2 = g * x, g * (0.85 - 0.8 * x - 0.08 * np.abs(np.sin(3.2 * np.pi * x)))

    def below(height: float, slope: float, period: float) -> Floats:
        ripple = np.sin(2 * np.pi * (f2 / height - f1 / period))
        return height - slope * f1 - f2 + 0.08 * ripple

    constraints = [
        below(1, 0.8, 1.5) * below(1.8, 1.125, 1.6),
        -below(1, 0.625, 1.6) * below(1.4, 0.875, 1.6),
    ]
    return np.column_stack([f1, f2, *constraints])


def mw13(positions: Floats, g: Floats) -> Floats:
    x = 1.5 * positions[:, 0]
    f1, f2 = g * x, g * (5 - np.exp(x) - 0.5 * np.abs(np.sin(3 * np.pi * x)))
    room = 4 - 0.5 * np.sin(3 * np.pi * f1) - f2
    # With hundreds of variables, f1 can be large enough to overflow.
    growth = np.expm1(np.minimum(f1, 600))
    constraints = [
        (room - growth) * (room - 0.4 * f1),
        (f1 + 0.5 * f1**2 - room) * (room - 0.7 * f1),
    ]
    return np.column_stack([f1, f2, *constraints])


def mw14(positions: Floats, g: Floats) -> Floats:
    x = 1.5 * positions
    ripple = 1.5 * np.sin(1.1 * np.pi * x**2)
    last = g * (6 - np.exp(x) - ripple).sum(axis=1) / x.shape[1]
    limit = (5.1 - x - 0.5 * x**2 - ripple).sum(axis=1) / x.shape[1]
    return np.column_stack([x, last, last - limit])


def _on_circle(x: Floats, g: Floats, squared_radius: float) -> tuple[Floats, Floats, Floats]:
    """The circle's point above `x`, scaled by `g`, and its angle."""
    y = np.sqrt(squared_radius - x**2)
    return g * x, g * y, np.arctan2(y, x)


def _outside_parabolas(
    f1: Floats, f2: Floats, one: tuple[float, float], other: tuple[float, float]
) -> Floats:
    """Negative between two curves `f2 = height - bend * f1**2`, each given as (height, bend)."""
    squared = f1**2
    return (one[0] - one[1] * squared - f2) * (other[0] - other[1] * squared - f2)


def _evaluate(shape: Shape, distance: Distance, X: Floats, n_obj: int = 2) -> Floats:
    return shape(X[:, : n_obj - 1], distance(X, n_obj))


def _evaluate_mw10(X: Floats) -> Floats:
    return mw10(X[:, :1] ** X.shape[1], _multimodal(X, 2))


def _problem(summary: str, shape: Shape, distance: Distance, n_constraints: int) -> Scalable:
    return Scalable(summary, partial(_evaluate, shape, distance), n_constraints, n_var=15)


def _any_objectives(summary: str, shape: Shape, distance: Distance) -> Scalable:
    return _problem(summary, shape, distance, 1)._replace(n_obj=3, takes_n_obj=True)


PROBLEMS = {
    "mw1": _problem("linear pieces, biased", mw1, _biased, 1),
    "mw2": _problem("linear, multimodal", mw2, _multimodal, 1),
    "mw3": _problem("linear with bumps, linked variables", mw3, _linked, 2),
    "mw4": _any_objectives("linear, biased", mw4, _biased),
    "mw5": _problem("isolated points, biased", mw5, _biased, 3),
    "mw6": _problem("concave pieces, multimodal", mw6, _multimodal, 1),
    "mw7": _problem("disconnected, linked variables", mw7, _linked, 2),
    "mw8": _any_objectives("bands of a sphere, multimodal", mw8, _multimodal),
    "mw9": _problem("concave, biased", mw9, _biased, 1),
    "mw10": Scalable("disconnected, multimodal", _evaluate_mw10, 3, n_var=15),
    "mw11": _problem("pieces and an isolated point, linked variables", mw11, _linked, 4),
    "mw12": _problem("wavy, biased", mw12, _biased, 2),
    "mw13": _problem("disconnected, multimodal", mw13, _multimodal, 2),
    "mw14": _any_objectives("disconnected, linked variables", mw14, partial(_linked, stretch=1.5)),
}
