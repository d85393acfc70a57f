"""Designs on their way to the constraints, each with a Jacobian that its steps correct."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from manyfront.algorithms.base import Task
from manyfront.algorithms.population import Population
from manyfront.algorithms.state import Saved
from manyfront.kernels.arrays import Bools, Floats, Ints
from manyfront.kernels.local import newton_steps

# A probe's length, as a share of its variable's range. It suits outputs of six digits too.
_PROBE = 1e-4
# A step aims this share of its way beyond an inequality's limit, so as to land inside.
_OVERSHOOT = 0.05
# The damping of a whole step, which only settles dependent constraints, and of a shortened one.
_DAMPINGS = (1e-10, 1e-4)
_SHORTENING, _LENGTHENING = 0.3, 3.0
# A step is slow if it leaves this share of the distance, and teaches nothing if it multiplies it.
_SLOW, _WILD = 0.6, 3.0
_LARGEST_SLOPE = 1e100


@dataclass(eq=False)
class Iterates(Saved):
    """Designs `X` with their constraint values `G`. Index and join them like a `Population`.

    Attributes:
        jacobians: by design, constraint and real variable, in the unit box.
        patience: how many more slow steps each may take.
        reach: the share of Newton's step that each takes.
        first_violation: that of a design whose Jacobian is its own, and else 0.
    """

    X: Floats
    G: Floats
    jacobians: Floats
    patience: Ints
    reach: Floats
    first_violation: Floats

    @classmethod
    def new(cls, X: Floats, G: Floats, jacobians: Floats, patience: int) -> Self:
        count = len(X)
        return cls(X, G, jacobians, np.full(count, patience), np.ones(count), np.zeros(count))

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(*[values[rows] for values in vars(self).values()])

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))


class Newton(Saved):
    """The arithmetic of repair. An equality aims at the centre of its interval."""

    def __init__(self, task: Task) -> None:
        space, limits = task.space, task.limits
        self._reals = space.reals
        self._lower = space.lower[self._reals]
        self._widths = space.upper[self._reals] - self._lower
        equalities = limits.equalities
        self._least, self._most = limits.lower.copy(), limits.upper.copy()
        centres = limits.lower[equalities] / 2 + limits.upper[equalities] / 2
        self._least[equalities] = self._most[equalities] = centres

    def unit(self, X: Floats) -> Floats:
        """The real variables, from 0 to 1."""
        unit: Floats = (X.take(self._reals, -1) - self._lower) / self._widths
        return unit

    def probes(self, x: Floats) -> Floats:
        """A copy of `x` for each real variable, which is moved a little towards the middle."""
        X = np.tile(x, (len(self._reals), 1))
        offsets = np.where(self.unit(x) > 0.5, -_PROBE, _PROBE)
        X[np.arange(len(X)), self._reals] += offsets * self._widths
        return X

    def jacobian(self, task: Task, x: Floats, g: Floats, probes: Population) -> Floats:
        """By forward differences. A variable whose probe is missing gets no slope."""
        offsets, changes = self.unit(probes.X) - self.unit(x), probes.G - g
        slopes: Floats
        if task.space.restricted and len(probes):
            # Known constraints have moved the probes off their axes.
            slopes = np.linalg.lstsq(offsets, changes, rcond=1e-3)[0].T.astype(np.float64)
        else:
            slopes = np.einsum("pc,pv->cv", changes, offsets) / _PROBE**2
        return slopes

    def trials(self, iterates: Iterates) -> Floats:
        """Where each design's next step leads."""
        least, most = self._least - iterates.G, self._most - iterates.G
        way = np.maximum(np.maximum(least, -most), 0)
        overshoot = np.minimum(_OVERSHOOT * way, self._most / 2 - self._least / 2)
        reach = iterates.reach
        dampings = np.where(reach < 1, _DAMPINGS[1] / reach**2, _DAMPINGS[0])
        start, limits = self.unit(iterates.X), (least + overshoot, most - overshoot)
        steps = newton_steps(start, iterates.jacobians, *limits, dampings)
        X = iterates.X.copy()
        X[:, self._reals] += steps * reach[:, None] * self._widths
        return X

    def advance(self, iterates: Iterates, trials: Population) -> None:
        """Move each design to its trial if that is closer, and update its Jacobian (Broyden)."""
        jacobians = iterates.jacobians
        lengths = np.sqrt(np.einsum("rcv,rcv->rc", jacobians, jacobians)) + 1e-12
        before, after = self._distances(iterates.G, lengths), self._distances(trials.G, lengths)
        steps = self.unit(trials.X) - self.unit(iterates.X)
        surprises = trials.G - iterates.G - np.einsum("rcv,rv->rc", jacobians, steps)
        weights = (after < _WILD * before) / (np.einsum("rv,rv->r", steps, steps) + 1e-30)
        jacobians += (weights[:, None] * surprises)[:, :, None] * steps[:, None, :]
        np.clip(jacobians, -_LARGEST_SLOPE, _LARGEST_SLOPE, out=jacobians)
        is_closer = after < before
        iterates.X[is_closer], iterates.G[is_closer] = trials.X[is_closer], trials.G[is_closer]
        iterates.patience -= after >= _SLOW * before
        factors = np.where(is_closer, _LENGTHENING, _SHORTENING)
        iterates.reach = np.minimum(factors * iterates.reach, 1)

    def _distances(self, G: Floats, lengths: Floats) -> Floats:
        """From the constraints, each in units of its slope, so that its own units do not matter."""
        excess = np.maximum(np.maximum(self._least - G, G - self._most), 0) / lengths
        distances: Floats = np.sqrt(np.einsum("rc,rc->r", excess, excess))
        return distances
