"""Engineering problems with constraints, in the form and scaling that pymoo gives them.

Each function maps `(n, n_var)` designs to their objectives, then their constraints, which are met
where they are at most 0.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from manyfront.kernels.arrays import Floats
from manyfront.problem.variables import Integer


class Constrained(NamedTuple):
    """A problem of fixed size. The last `n_equalities` of its constraints are equalities."""

    summary: str
    function: Callable[[Floats], Floats]
    bounds: Sequence[tuple[float, float] | Integer]
    n_obj: int
    n_constraints: int
    n_equalities: int = 0


class Scalable(NamedTuple):
    """A problem on a unit cube of any size. With `takes_n_obj`, `function` is also told `n_obj`."""

    summary: str
    function: Callable[..., Floats]
    n_constraints: int
    n_var: int
    least_n_var: int = 3
    n_obj: int = 2
    takes_n_obj: bool = False


def welded_beam(X: Floats) -> Floats:
    """The cost and end deflection of a bar welded to a wall (Deb and Sundar, 2006), in inches."""
    weld, weld_length, height, breadth = X.T
    load, overhang = 6_000, 14
    cost = 1.10471 * weld**2 * weld_length + 0.04811 * height * breadth * (overhang + weld_length)
    deflection = 2.1952 / (breadth * height**3)

    throat_area = np.sqrt(2) * weld * weld_length
    half_depth = (weld + height) / 2
    radius = np.hypot(weld_length / 2, half_depth)
    polar_moment = throat_area * (weld_length**2 / 12 + half_depth**2)
    direct = load / throat_area
    torsional = load * (overhang + weld_length / 2) * radius / polar_moment
    shear = np.sqrt(direct**2 + torsional**2 + direct * torsional * weld_length / radius)
    bending = 6 * load * overhang / (breadth * height**2)
    buckling_load = 64_746.022 * (1 - 0.0282346 * height) * height * breadth**3
    constraints = [
        shear / 13_600 - 1,
        bending / 30_000 - 1,
        (weld - breadth) / 4.875,
        1 - buckling_load / load,
    ]
    return np.column_stack([cost, deflection, *constraints])


def osy(X: Floats) -> Floats:
    """Osyczka and Kundu's (1995) problem. Each of its front's five pieces lies on other limits."""
    x1, x2, x3, x4, x5, x6 = X.T
    remoteness = 25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2
    constraints = [
        1 - (x1 + x2) / 2,
        (x1 + x2) / 6 - 1,
        (x2 - x1) / 2 - 1,
        (x1 - 3 * x2) / 2 - 1,
        ((x3 - 3) ** 2 + x4) / 4 - 1,
        1 - ((x5 - 3) ** 2 + x6) / 4,
    ]
    return np.column_stack([-remoteness, (X**2).sum(axis=1), *constraints])


def carside(X: Floats) -> Floats:
    """A car's weight, the force on a passenger and the speed of its side (Jain and Deb, 2014).

    The variables are thicknesses. The responses are those of Gu et al. (2001), with the two
    materials' strengths fixed.
    """
    x1, x2, x3, x4, x5, x6, x7 = X.T
    x8, x9 = 0.345, 0.192
    weight = 1.98 + (X * [4.9, 6.67, 6.98, 4.01, 1.78, 1e-5, 2.73]).sum(axis=1)
    abdomen_load = 1.16 - 0.3717 * x2 * x4 - 0.0484 * x3 * x9
    upper_chest = (
        0.261
        - x1 * (0.0159 * x2 + 0.188 * x8)
        - 0.019 * x2 * x7
        + 0.0144 * x3 * x5
        + 0.08045 * x6 * x9
    )
    middle_chest = (
        0.214
        - x1 * (0.131 * x8 + 0.0704 * x9)
        + x2 * (0.03099 * x6 - 0.018 * (x2 + x7))
        + x3 * (0.0208 * x8 + 0.121 * x9)
        + x5 * (0.00817 - 0.00364 * x6)
    )
    lower_chest = 0.74 + x2 * (0.227 * x2 - 0.61) - x9 * (0.163 * x3 + 0.166 * x7)
    upper_rib = 28.98 + 3.818 * x3 - 4.2 * x1 * x2 + 6.63 * x6 * x9 - 7.77 * x7 * x8
    middle_rib = 33.86 + 2.95 * x3 - 5.057 * x1 * x2 + x8 * (22 * x9 - 11 * x2 - 9.98 * x7)
    lower_rib = 46.36 - 9.9 * x2 - 12.9 * x1 * x8
    pubic_force = 4.72 - 0.5 * x4 - 0.19 * x2 * x3
    pillar_speed = 10.58 - x2 * (0.674 * x1 + 1.95 * x8)
    door_speed = 16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6
    limited = [
        (abdomen_load, 1),
        *((criterion, 0.32) for criterion in (upper_chest, middle_chest, lower_chest)),
        *((deflection, 32) for deflection in (upper_rib, middle_rib, lower_rib)),
        (pubic_force, 4),
        (pillar_speed, 9.9),
        (door_speed, 15.7),
    ]
    constraints = [response / limit - 1 for response, limit in limited]
    return np.column_stack([weight, pubic_force, (pillar_speed + door_speed) / 2, *constraints])


PROBLEMS = {
    "welded_beam": Constrained(
        "welded beam", welded_beam, [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)], 2, 4
    ),
    "osy": Constrained(
        "Osyczka and Kundu", osy, [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)], 2, 6
    ),
    "carside": Constrained(
        "car side impact",
        carside,
        [(0.5, 1.5), (0.45, 1.35), (0.5, 1.5), (0.5, 1.5), (0.875, 2.625), (0.4, 1.2), (0.4, 1.2)],
        3,
        10,
    ),
}
