"""A parabola per variable and objective, through a design and one probe on either side of it."""

import numpy as np

from manyfront.algorithms.lmomcts.expansion import Scene
from manyfront.algorithms.state import Saved
from manyfront.kernels.arrays import Bools, Floats, Ints

# A probe trades off if its smaller side, gain or loss, is at least this share of the larger.
_TRADE_OFF = 0.02
_ROUNDING = 1e-14
# Variables that interact overshoot when they all move at once, so shorter steps are tried too.
_DAMPINGS = (1.0, 0.5, 0.25, 0.1, 0.03)
_BEST_SHARES = (1.0, 0.3, 0.05)
_RANDOM_WEIGHTINGS = 8


class Profiles(Saved):
    """Probe `i` changes variable `subset[i // 2]` of `x`. Steps are shares of its range."""

    def __init__(self, scene: Scene, x: Floats, subset: Ints, reach: Floats) -> None:
        space = scene.task.space
        self.subset, self._x = subset, x
        self._widths, self._is_choice = scene.widths[subset], scene.choices[subset]
        self._is_discrete = space.discrete[subset]
        own = x[subset]
        self._room = (np.stack((space.lower[subset], space.upper[subset])) - own) / self._widths
        reach = np.maximum(reach, self._is_discrete / np.maximum(self._widths, 1))
        below, above = np.maximum(-reach, self._room[0]), np.minimum(reach, self._room[1])
        # Next to a bound, both probes lie on the other side.
        below = np.where(-below < reach / 10, above / 2, below)
        above = np.where(above < reach / 10, below / 2, above)
        options = scene.task.rng.uniform(self._room[0], self._room[1], (2, len(subset)))
        self._offsets = self._rounded(np.where(self._is_choice, options, (below, above)))
        self._changes = np.empty((2, len(subset), 0))

    def worth_probing(self) -> Ints:
        """All probes but those that rounding makes copies; at least one."""
        is_new = self._offsets != 0
        is_new[1] &= self._offsets[1] != self._offsets[0]
        is_new[0, 0] |= not is_new.any()
        return np.flatnonzero(is_new.T)

    def probes(self, which: Ints) -> Floats:
        at, side = np.divmod(which, 2)
        X = np.tile(self._x, (len(which), 1))
        X[np.arange(len(which)), self.subset[at]] += self._offsets[side, at] * self._widths[at]
        return X

    def record(self, which: Ints, changes: Floats) -> None:
        """NaN stands for a probe without a result."""
        if not self._changes.size:
            self._changes = np.full((2, len(self.subset), changes.shape[1]), np.nan)
        self._changes[which % 2, which // 2] = changes

    def trades_off(self) -> Bools:
        loss, gain = self._changes.max(axis=2, initial=0), -self._changes.min(axis=2, initial=0)
        trades: Bools = (np.minimum(loss, gain) > _TRADE_OFF * np.maximum(loss, gain)).any(axis=0)
        return trades

    def is_flat(self) -> Bools:
        return np.logical_not((np.abs(self._changes) > _ROUNDING).any(axis=(0, 2)))

    def best_steps(self, weights: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """For a weighted sum: the step to the best probe, to the vertex, and the probe's change."""
        values = (self._changes if weights is None else self._changes * weights).sum(axis=2)
        known = np.nan_to_num(values)
        least = np.minimum(known.min(axis=0), 0)
        seen = np.where(known[0] < known[1], *self._offsets) * (least < 0)
        with np.errstate(all="ignore"):
            slopes = values / self._offsets
            bend = (slopes[1] - slopes[0]) / (self._offsets[1] - self._offsets[0])
            vertex = (self._offsets[0] - slopes[0] / bend) / 2
        vertex = np.where((bend > 0) & np.isfinite(vertex), vertex, 2 * seen)
        return seen, np.where(self._is_choice, seen, np.clip(vertex, *self._room)), least

    def combined(self, scene: Scene) -> Floats:
        """Distinct designs that take many variables' steps at once."""
        seen, vertex, least = self.best_steps()
        places = least.argsort().argsort() / max(int(np.count_nonzero(least)), 1)
        steps = [self._damped(vertex, damping) for damping in _DAMPINGS]
        steps += [seen * (places < share) for share in _BEST_SHARES]
        if (trading := self.trades_off()).any():
            steps += [step * ~trading for step in steps]
            rng, n_obj = scene.task.rng, self._changes.shape[2]
            for weights in rng.dirichlet(np.ones(n_obj), _RANDOM_WEIGHTINGS):
                steps.append(self._damped(self.best_steps(weights)[1], rng.uniform(0.3, 1.2)))
        distinct = {step.tobytes(): step for step in self._rounded(np.array(steps)) if step.any()}
        X = np.tile(self._x, (len(distinct), 1))
        X[:, self.subset] += np.reshape([*distinct.values()], (-1, len(seen))) * self._widths
        return X

    def _damped(self, steps: Floats, damping: float) -> Floats:
        return steps * np.where(self._is_choice, round(damping), damping)

    def _rounded(self, steps: Floats) -> Floats:
        # Adding zero turns -0 into 0, so that equal steps have equal bytes.
        return np.where(self._is_discrete, np.round(steps * self._widths) / self._widths, steps) + 0
