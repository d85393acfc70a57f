"""The moves "probe" and "leap": try a subset's variables one by one, then change them together."""

import math

import numpy as np

from manyfront.algorithms.lmomcts.expansion import Expansion, Scene
from manyfront.algorithms.lmomcts.profiles import Profiles
from manyfront.algorithms.lmomcts.scout import Scout
from manyfront.algorithms.lmomcts.survival import Pool
from manyfront.algorithms.moves.breeding import log_uniform
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints

# One expansion probes every variable once, unless that takes more than this share of the budget.
_BUDGET_SHARE = 0.05
# In a smaller subset, the combined steps would cost too much beside the probes.
_LEAST_SUBSET = 50
_LEAST_BATCH = 100
# Offsets as shares of a variable's range.
_LEAPS = (0.03, 0.5)
_REACHES = (1e-7, 0.1)


class Probing(Expansion):
    """For each subset, probe on both sides of the scout and move it; at the end, share its way.

    Short probes measure slopes and curvatures. Leaps look for other valleys.
    """

    def __init__(self, scene: Scene, parent: Population, *, leap: bool) -> None:
        self._pool = Pool(parent)
        self._scout = Scout(scene, parent)
        self._leap = leap
        free = scene.task.rng.permutation(np.flatnonzero(scene.widths))
        turns = free[np.argsort(scene.survey.visits[free], kind="stable")]
        turns = turns[: max(scene.size, math.ceil(_BUDGET_SHARE * scene.task.budget / 2))]
        count = max(1, round(len(turns) / max(scene.subset_size, _LEAST_SUBSET)))
        self._subsets = np.array_split(turns, count) if len(turns) else []
        self._profiles: Profiles | None = None
        # The probes that wait, as rows of `Profiles`; and those of the open batch.
        self._waiting = self._asked = np.empty(0, dtype=np.int64)
        self._shared = False

    def ask(self, scene: Scene) -> Floats:
        if self._profiles is not None and not len(self._waiting):
            combined = self._combine(scene, self._profiles)
            if len(combined):
                return combined
        if self._profiles is None and self._subsets:
            subset = self._subsets.pop(0)
            self._profiles = Profiles(scene, self._scout.x, subset, self._offsets(scene, subset))
            self._waiting = self._profiles.worth_probing()
        if self._profiles is not None:
            batches = math.ceil(len(self._waiting) / max(scene.size, _LEAST_BATCH))
            self._asked, self._waiting = np.split(
                self._waiting, [-(-len(self._waiting) // batches)]
            )
            return self._profiles.probes(self._asked)
        if self._shared or not self._scout.has_moved:
            return scene.no_designs()
        self._shared = True
        self._pool.settle(scene)
        settled = (scene.survey.visits > 0) & ~scene.survey.trading
        return self._scout.shared(scene, self._pool.population, settled)

    def tell(self, scene: Scene, children: Population, rows: Ints) -> None:
        if self._profiles is None:
            self._scout.move_to_best(scene, children)
        elif len(children):
            changes = self._scout.changes(scene, children)
            self._profiles.record(self._asked[rows], changes)
            # Probes are near copies of the scout, and would crowd all others out.
            children = children[_notable(changes, self._scout.costs(scene, children))]
        self._pool.add(scene, children)

    def outcome(self, scene: Scene) -> Population:
        return self._pool.survivors(scene)

    def _offsets(self, scene: Scene, subset: Ints) -> Floats:
        if self._leap:
            return log_uniform(scene.task.rng, *_LEAPS, len(subset))
        return scene.survey.reach[subset] * log_uniform(scene.task.rng, 0.75, 1.35, len(subset))

    def _combine(self, scene: Scene, profiles: Profiles) -> Floats:
        """Note what the finished probes say, and propose their combined steps."""
        survey, subset = scene.survey, profiles.subset
        survey.visits[subset] += 1
        # At an edge of the front, even a variable that places designs may have no effect.
        survey.trading[subset] = profiles.trades_off() | survey.trading[subset] & profiles.is_flat()
        if not self._leap:
            reach = survey.reach[subset]
            wanted = np.clip(np.abs(profiles.best_steps()[1]), reach / 3, reach * 2)
            survey.reach[subset] = np.clip(wanted, *_REACHES)
        self._profiles = None
        return profiles.combined(scene)


def _notable(changes: Floats, costs: Floats) -> Ints:
    """The best probe, and the best in each objective."""
    return np.unique([costs.argmin(), *np.nan_to_num(changes, nan=np.inf).argmin(axis=0)])
