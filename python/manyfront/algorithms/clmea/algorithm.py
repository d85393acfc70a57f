"""CLMEA's extreme points and its three infill stages (Algorithms 1 to 4)."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from manyfront.algorithms.clmea.search import Breeder, Predictor, stretched
from manyfront.algorithms.expensive.base import ExpensiveAlgorithm
from manyfront.algorithms.expensive.evidence import Evidence, Frame
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.checks import require_choice, require_int
from manyfront.kernels.dominance import pareto_rank
from manyfront.kernels.hypervolume import hypervolume_gains
from manyfront.kernels.selection import crowding_distance, extent
from manyfront.kernels.surrogates import PNN, nearest_distances

_CLASS_BOUNDS = (0.1, 0.4, 0.8)
_MOST_PASSES = 51
_SETTLED = 0.9
_REFERENCE_MARGIN = 0.1
# Above this many objectives, exact gains for a whole population take seconds.
_MOST_EXACT_OBJECTIVES = 7


@dataclass(kw_only=True)
class CLMEA(ExpensiveAlgorithm):
    """For a few hundred evaluations and 30 to 200 variables."""

    extreme_points: bool = True
    classifier_stage: bool = True
    hypervolume_stage: bool = True
    local_stage: bool = True
    hypervolume_generations: int = 50
    local_generations: int = 10
    neighbours: int | None = None
    classes: Literal["fronts", "shares"] = "fronts"
    normalize: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.classifier_stage or self.hypervolume_stage or self.local_stage):
            raise ValueError(
                "classifier_stage, hypervolume_stage and local_stage are all off; keep one on"
            )
        for name in ("hypervolume_generations", "local_generations"):
            setattr(self, name, require_int(getattr(self, name), name, 1, 100_000))
        if self.neighbours is not None:
            self.neighbours = require_int(self.neighbours, "neighbours", 2, 2_000)
        require_choice(self.classes, "classes", ("fronts", "shares"))

    @classmethod
    def as_published(cls, **overrides: Any) -> Self:
        """The paper's method and settings."""
        published: dict[str, Any] = {"normalize": False}
        return cls(**published | overrides)

    def setup(self) -> int:
        needed = super().setup()
        self.population_size = self.population_size or 50
        self._metric = None
        if not self.normalize and len(set(self._box.widths)) > 1:
            self._metric = self._box.widths / self._box.widths.max()
        return needed

    def _usual_start(self) -> int:
        return 100 if self._box.n_var < 100 else 200

    @property
    def _breeder(self) -> Breeder:
        return Breeder(self.task, self._box)

    def _candidates(self, evidence: Evidence, pending: Floats) -> Floats:
        evidence = evidence[evidence.training_rows(self.training_size)]
        if len(pending):
            # Believing the predictions there sends each further pick of a batch elsewhere.
            evidence += Predictor(evidence, self._metric)(pending)
        turn = self._turn - (self.task.n_obj if self.extreme_points else 0)
        if turn < 0:
            return self._extreme_candidates(evidence, self._turn)
        stages = [
            *[self._classifier_candidates] * bool(self.classifier_stage),
            *[self._hypervolume_candidates] * bool(self.hypervolume_stage),
            *[self._local_candidates] * bool(self.local_stage),
        ]
        return stages[turn % len(stages)](evidence)

    def _extreme_candidates(self, evidence: Evidence, objective: int) -> Floats:
        """The minimum of one objective's RBF."""
        alone = Evidence(evidence.U, evidence.F[:, [objective]], evidence.violation)
        return self._surrogate_front(alone).U

    def _surrogate_front(self, evidence: Evidence) -> Evidence:
        breeder, predict = self._breeder, Predictor(evidence, self._metric)
        start = predict(evidence.U[np.resize(evidence.best(self._size), self._size)])
        return breeder.evolve(
            start, lambda U: breeder.from_pool(U, U, 1), predict, self.hypervolume_generations
        )

    def _classifier_candidates(self, evidence: Evidence) -> Floats:
        """Rank-based learning: the first-class points farthest from the archive (Algorithm 2)."""
        breeder, elite = self._breeder, evidence[evidence.best(self._size)]
        U, classes = elite.U, self._classes(elite)
        classifier = PNN(stretched(U, self._metric), classes, average=self.classes == "fronts")
        for _ in range(_MOST_PASSES):
            first, second = U[classes == 0], U[classes <= 1]
            parents = [breeder.draw(pool, len(U)) for pool in (first, first, second)]
            children = self._box.snap(breeder.children(*parents, 0.5))
            predicted = classifier.classify(stretched(children, self._metric))
            U = np.where((predicted <= classes)[:, None], children, U)
            classes = np.minimum(predicted, classes)
            if np.mean(classes == 0) >= _SETTLED:
                break
        gaps = nearest_distances(stretched(U, self._metric), stretched(evidence.U, self._metric))
        return U[np.lexsort((-gaps, classes))]

    def _classes(self, elite: Evidence) -> Ints:
        """The class of each row of a population that is sorted best first."""
        shares = np.searchsorted(_CLASS_BOUNDS, np.arange(len(elite)) / len(elite), side="right")
        feasible = np.count_nonzero(elite.violation == 0)
        if self.classes == "fronts" and feasible:
            fronts = pareto_rank(elite.F[:feasible])
            shares = np.append(fronts, fronts.max() + 1 + shares[feasible:])
        return np.unique(shares, return_inverse=True)[1]

    def _hypervolume_candidates(self, evidence: Evidence) -> Floats:
        """The RBFs' front, by the hypervolume that it would add (Algorithm 3)."""
        found, front = self._surrogate_front(evidence), evidence.F[evidence.front()]
        if evidence.violation.all():
            return found.U
        frame = Frame.of(np.vstack([front, found.F[found.front()]]), found.F)
        front, offered = frame(front), frame(found.F)
        # How far ahead of the front a point is settles ties, and stands in for many objectives.
        leads = (front - offered[:, None]).max(axis=2).min(axis=1)
        gains = leads
        if self.task.n_obj <= _MOST_EXACT_OBJECTIVES:
            reference = np.full(self.task.n_obj, 1 + _REFERENCE_MARGIN)
            gains = hypervolume_gains(front, offered, reference)
        return found.U[np.lexsort((-leads, -gains, found.violation))]

    def _local_candidates(self, evidence: Evidence) -> Floats:
        """Around the front's sparsest point, the farthest in objective space (Algorithm 4)."""
        known = evidence.succeeded()
        front = known[known.front()]
        crowding = crowding_distance(front.F)
        inner = np.isfinite(crowding)
        centre = np.argmax(
            np.where(inner, crowding, -1) if inner.any() else self.task.rng.random(len(front))
        )
        scale = Frame.of(front.F, known.F) if self.normalize else np.asarray
        distances = nearest_distances(scale(known.F), scale(front.F[[centre]]))
        near = known[np.argsort(distances, kind="stable")[: self.neighbours or self._usual_start()]]
        predict = Predictor(near + evidence[np.flatnonzero(evidence.failed)], self._metric)
        breeder, (lower, upper) = self._breeder, extent(near.U)
        found = breeder.evolve(
            predict(np.resize(near.U, (self._size, self._box.dim))),
            lambda U: breeder.from_pool(front.U[centre], U, 0.5).clip(lower, upper),
            predict,
            self.local_generations,
        )
        joined = found + front
        behind = ~np.isin(np.arange(len(found)), joined.front())
        gaps = nearest_distances(scale(found.F), scale(known.F))
        return found.U[np.lexsort((-gaps, behind, found.violation))]
