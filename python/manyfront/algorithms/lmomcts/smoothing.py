"""The move "smooth": follow the trend that wide random samples show beneath ripples and noise."""

import numpy as np

from manyfront.algorithms.lmomcts.expansion import Expansion, Scene
from manyfront.algorithms.lmomcts.scout import Scout
from manyfront.algorithms.lmomcts.survival import Pool
from manyfront.algorithms.moves.breeding import log_uniform
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.variation import mirrored, sign_sums

# An expansion's length: at most this share of the budget, and this many evaluations per variable.
_OPENING_LENGTH = (0.1, 12)
_LATER_LENGTH = (0.02, 2)
# How far the samples lie from the centre, as a share of each variable's range.
_OPENING_REACH = 0.2
_LATER_REACHES = (0.01, 0.2)
_PAIRS = 100
# A slope this many times the median is no accident of sampling: 4.7 standard deviations.
_OUTLIER = 7.0
# Steps shrink after this many pairs per variable, so that the noise averages out.
_COOLING = 2.0
_LONGEST_STEP = 0.5


class Smoothing(Expansion):
    """Rounds of mirrored samples give a slope and a mean curvature, and so a damped Newton step.

    The centre never has to improve: it is judged by the samples around it. The opening starts from
    the population's mean, and later runs from a scout.
    """

    def __init__(self, scene: Scene, parent: Population, *, opening: bool) -> None:
        task = scene.task
        self._pool = Pool(parent)
        self._scout = Scout(scene, parent)
        self._is_free = (scene.widths > 0) & ~scene.choices & ~scene.survey.positions(task.n_obj)
        self._centre = self._scout.x
        if opening:
            mean = (parent.X / len(parent)).sum(axis=0)
            self._centre = np.where(self._is_free, mean, self._centre)
        self._reach = (
            _OPENING_REACH if opening else float(log_uniform(scene.task.rng, *_LATER_REACHES, 1)[0])
        )
        share, per_variable = _OPENING_LENGTH if opening else _LATER_LENGTH
        pairs = max(2, int(min(share * task.budget, per_variable * self._is_free.sum())) // 2)
        self._rounds = max(1, round(pairs / max(_PAIRS, scene.size // 2)))
        self._pairs = pairs // self._rounds
        self._pairs_used = self._seed = 0
        self._shared = not self._is_free.any()

    def ask(self, scene: Scene) -> Floats:
        if self._shared:
            return scene.no_designs()
        if not self._rounds:
            self._shared = True
            X = np.where(self._is_free, self._centre, self._pool.population.X)
            X[0] = self._centre
            # Without variables that place a design, all rows would be the same.
            return X if scene.survey.positions(scene.task.n_obj).any() else X[:1]
        self._seed = scene.task.seed()
        reach = self._reach * scene.widths * self._is_free
        X = mirrored(self._centre, reach, self._pairs + 1, scene.task.space.table, self._seed)
        X[-2] = self._centre
        return X[:-1]

    def tell(self, scene: Scene, children: Population, rows: Ints) -> None:
        if not self._shared:
            self._rounds -= 1
            if len(rows) and rows[-1] == 2 * self._pairs:
                self._step(scene, children, rows)
            else:
                self._rounds = 0
            # Wide samples are poor designs: only the centre and the least violating one compete.
            least = np.argsort(children.violation, kind="stable")[:1]
            children = children[np.union1d(least, np.flatnonzero(rows == 2 * self._pairs))]
        self._pool.add(scene, children)

    def outcome(self, scene: Scene) -> Population:
        return self._pool.survivors(scene)

    def _step(self, scene: Scene, children: Population, rows: Ints) -> None:
        """`children` ends with the centre."""
        self._scout.design = children[-1:]
        found = self._scout.changes(scene, children)
        changes = np.full((2 * self._pairs, found.shape[1]), np.nan)
        changes[rows[:-1]] = found[:-1]
        ahead, behind = changes[::2], changes[1::2]
        complete = ~np.isnan(ahead + behind).any(axis=1)
        pairs, n_free = int(complete.sum()), int(self._is_free.sum())
        if not pairs:
            self._rounds = 0
            return
        differences = np.where(complete[:, None], ahead - behind, 0) / (2 * pairs)
        slopes = sign_sums(differences, len(self._centre), self._seed) * self._is_free
        typical = np.median(np.abs(slopes[:, self._is_free]), axis=1, keepdims=True)
        drowning = (np.abs(slopes) > _OUTLIER * typical).any(axis=0)
        if drowning.any() and n_free > drowning.sum():
            # A few strong variables, like those that place a design, drown all the others' slopes.
            self._is_free = self._is_free & ~drowning
            scene.survey.trading |= drowning
            return
        bend = (ahead + behind)[complete].sum() / (pairs * n_free)
        step = -slopes.sum(axis=0) * pairs / (pairs + n_free)
        length = np.sqrt(np.square(step).sum() / n_free)
        self._pairs_used += pairs
        step /= max(bend, length / _LONGEST_STEP, 1e-300)
        step /= max(1, self._pairs_used / (_COOLING * n_free))
        space = scene.task.space
        moved = self._centre + self._reach * scene.widths * step
        self._centre = np.clip(moved, space.lower, space.upper)
