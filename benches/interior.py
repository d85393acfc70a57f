"""Large problems of three objectives whose optima lie at random points inside the box.

LSMOP's optimal designs lie on lines through a corner of the box, which a search can exploit. Here
no corner, centre or variable order helps: a seed draws the bounds, the optimum, the rotation and
the places of the two variables that move a design along the front.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import manyfront as mf
from manyfront.kernels.arrays import Floats

Objectives = Callable[[Floats], Floats]
_BLOCK_ROWS = 30


def _sphere(z: Floats) -> Floats:
    return 20 * np.einsum("ij,ij->i", z, z) / z.shape[1]


def _ellipsoid(z: Floats) -> Floats:
    """The curvatures span a factor of 1,000."""
    scales = np.exp(np.linspace(0, np.log(1000) / 2, z.shape[1]))
    return _sphere(z * (scales / np.sqrt(np.mean(scales**2))))


def _ripples(z: Floats, waves: int) -> Floats:
    """0 at the optimum and at each of `waves` places across the box, and 1 on average."""
    return 2 * np.square(np.sin(np.pi * waves * z, dtype=np.float32)).mean(axis=1, dtype=np.float64)


def _rastrigin(z: Floats) -> Floats:
    return _sphere(z) + 2 * _ripples(z, 10)


def _ackley(z: Floats) -> Floats:
    return 4 * (1 - np.exp(-np.sqrt(_sphere(z)))) + (np.e - np.exp(1 - _ripples(z, 30))) / 5


def _kinks(z: Floats) -> Floats:
    return 8 * np.abs(z).mean(axis=1)


def _rosenbrock(z: Floats) -> Floats:
    y = 1 + 4 * z
    return np.mean(100 * (y[:, :-1] ** 2 - y[:, 1:]) ** 2 + (y[:, :-1] - 1) ** 2, axis=1) / 100


def _steps(z: Floats) -> Floats:
    return _sphere(np.round(20 * z) / 20)


class Recipe(NamedTuple):
    landscape: Callable[[Floats], Floats]
    rotated: bool = False
    # How the optimum moves with the place on the front: "no", "straight" or "curved".
    linked: str = "no"
    flat_front: bool = False


# The default LMOMCTS was tuned on these and on "wells", with other seeds and fewer variables.
TUNED = {
    "sphere": Recipe(_sphere),
    "rotated ellipsoid": Recipe(_ellipsoid, rotated=True),
    "Rastrigin": Recipe(_rastrigin),
    "rotated Rastrigin": Recipe(_rastrigin, rotated=True),
    "linked sphere": Recipe(_sphere, linked="straight"),
}
HELD_OUT = {
    "steps": Recipe(_steps, flat_front=True),
    "rotated kinks": Recipe(_kinks, rotated=True, flat_front=True),
    "rotated Ackley": Recipe(_ackley, rotated=True),
    "Rosenbrock": Recipe(_rosenbrock, flat_front=True),
    "curved sphere": Recipe(_sphere, linked="curved"),
}
NAMES = [*TUNED, "wells", *HELD_OUT]


def interior_problem(name: str, n_var: int, seed: int) -> tuple[mf.Problem, Floats]:
    """The problem, and about 1,000 points of its true front."""
    rng = np.random.default_rng(seed)
    lower, width = rng.uniform(-5, 0, n_var), rng.uniform(1, 10, n_var)
    if name == "wells":
        function, front = _wells(n_var, rng)
    else:
        function, front = _landscape((TUNED | HELD_OUT)[name], n_var, rng)
    bounds = np.column_stack([lower, lower + width])

    def evaluate(X: Floats) -> Floats:
        # A few rows at a time stay in the cache.
        blocks = np.array_split(X, math.ceil(len(X) / _BLOCK_ROWS))
        return np.concatenate([function((block - lower) / width) for block in blocks])

    return mf.Problem(evaluate, bounds=bounds, n_obj=3, vectorized=True), front


def _landscape(recipe: Recipe, n_var: int, rng: np.random.Generator) -> tuple[Objectives, Floats]:
    """A point of the front, times one plus the landscape's height."""
    position = rng.choice(n_var, 2, replace=False)
    margin = 0.1 if recipe.linked == "no" else 0.25
    optimum = rng.uniform(margin, 1 - margin, n_var)
    slopes = rng.uniform(-0.1, 0.1, (2, n_var))
    rotate = _rotation(n_var, rng)

    def function(unit: Floats) -> Floats:
        place = unit[:, position]
        z = unit - optimum
        if recipe.linked != "no":
            z -= (
                np.sin(2 * np.pi * place) if recipe.linked == "curved" else 2 * place - 1
            ) @ slopes
        z[:, position] = 0
        height = recipe.landscape(rotate(z) if recipe.rotated else z)
        if recipe.flat_front:
            near, far = place, 1 - place
        else:
            near, far = np.cos(place * np.pi / 2), np.sin(place * np.pi / 2)
        shape = np.column_stack([near[:, 0] * near[:, 1], near[:, 0] * far[:, 1], far[:, 0]])
        return shape * (1 + height[:, None])

    front = mf.reference_directions(3, 1000)
    return function, front if recipe.flat_front else front / np.linalg.norm(front, axis=1)[:, None]


def _wells(n_var: int, rng: np.random.Generator) -> tuple[Objectives, Floats]:
    """Squared distances from three points, so that every variable trades one off for another."""
    centres = rng.uniform(0.1, 0.9, (3, n_var))

    def function(unit: Floats) -> Floats:
        squares = np.einsum("ij,ij->i", unit, unit)[:, None] + np.sum(centres**2, axis=1)
        return 10 * (squares - 2 * unit @ centres.T) / n_var

    return function, function(mf.reference_directions(3, 1000) @ centres)


def _rotation(n_var: int, rng: np.random.Generator) -> Objectives:
    """A dense rotation that is cheap to apply: the Kronecker product of two random ones."""
    rows = max(size for size in range(1, math.isqrt(n_var) + 1) if n_var % size == 0)
    left, right = (np.linalg.qr(rng.normal(size=(n, n)))[0] for n in (rows, n_var // rows))

    def rotate(z: Floats) -> Floats:
        turned = z.reshape(-1, len(right)) @ right
        return (left @ turned.reshape(len(z), rows, -1)).reshape(z.shape)

    return rotate
