"""How the runs on one problem are scored."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from manyfront.analysis.compare.plan import Case
from manyfront.analysis.compare.runs import Run
from manyfront.analysis.indicators import HV_REFERENCE, Indicator, Yardstick, true_front
from manyfront.kernels.arrays import Floats, as_points
from manyfront.kernels.dominance import is_nondominated
from manyfront.problem.problem import Problem

_SECONDS_PER_CHECKPOINT = 0.02


@dataclass(frozen=True)
class Scorer:
    """`basis` says what the scores are measured against, for the table's footnote."""

    problem: Problem
    name: str
    larger_is_better: bool
    basis: str
    measure: Yardstick | Indicator

    @property
    def indicator(self) -> str | Indicator:
        return self.measure if isinstance(self.measure, Indicator) else self.measure.name

    def scores(self, fronts: Sequence[Floats], known: dict[str, float]) -> list[float]:
        """A score per front. A built-in indicator's are looked up in `known`, or added to it."""
        if isinstance(self.measure, Indicator):
            return [self._custom(self.measure, F) for F in fronts]
        identity, scores = hashlib.sha256(self.measure.identity()).digest(), []
        for F in fronts:
            minimized = F * self.problem._outputs.signs
            key = hashlib.sha256(identity + minimized.tobytes()).hexdigest()[:24]
            if key not in known:
                known[key] = self.measure(minimized)
            scores.append(known[key])
        return scores

    def rough_score(self, F: Floats) -> float:
        """Precise enough for a curve."""
        if isinstance(self.measure, Indicator):
            return self._custom(self.measure, F)
        return self.measure(F * self.problem._outputs.signs, _SECONDS_PER_CHECKPOINT)

    def _custom(self, indicator: Indicator, F: Floats) -> float:
        if not len(F):
            return -math.inf if indicator.larger_is_better else math.inf
        value: Any = indicator.function(F.copy(), self.problem)
        if np.ndim(value) or not hasattr(value, "__float__") or math.isnan(value):
            raise ValueError(
                f"the indicator {indicator.name} gave {value!r} on {self.problem.name};"
                " it must give one number"
            )
        return float(value)


def knows_front(case: Case) -> bool:
    return case.reference is not None or getattr(case.problem, "_front", None) is not None


def given_reference(case: Case) -> Floats | None:
    if case.reference is None:
        return None
    reference = as_points(case.reference, "reference")
    if not np.isfinite(reference).all():
        raise ValueError("reference has values that are not finite")
    if isinstance(case.problem, Problem) and reference.shape[1] != case.problem.n_obj:
        raise ValueError(
            f"reference has {reference.shape[1]} objectives but {case.problem.name} has"
            f" {case.problem.n_obj}"
        )
    return reference


def scorer_for(case: Case, indicator: str | Indicator, runs: Sequence[Run]) -> Scorer:
    problem = case.problem
    assert isinstance(problem, Problem)
    if isinstance(indicator, Indicator):
        return Scorer(problem, indicator.name, indicator.larger_is_better, "", indicator)
    reference, front = given_reference(case), "the given front"
    if reference is None and knows_front(case):
        reference, front = true_front(problem), "the true front"
    pooled = reference is None
    if reference is None:
        reference, front = np.concatenate([run.F for run in runs]), "the front of all runs"
    reference = reference * problem._outputs.signs
    if pooled and len(reference):
        reference = reference[is_nondominated(reference, keep_duplicates=False)]
    if indicator == "hv":
        basis = f"scaled to {front}, reference point {HV_REFERENCE}"
    else:
        basis = f"against {front}" + ", scaled to its range" * pooled
    name = "epsilon" if indicator == "epsilon" else indicator.upper()
    yardstick = Yardstick(indicator, reference, scaled=pooled)
    return Scorer(problem, name, indicator == "hv", basis, yardstick)
