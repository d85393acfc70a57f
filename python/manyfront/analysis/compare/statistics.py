"""The figures of one row of the table, and those that sum the rows up."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from manyfront.analysis.insensitivity import insensitive_igd
from manyfront.kernels.arrays import Floats

Mark: TypeAlias = Literal["better", "worse", "same"]


@dataclass(frozen=True)
class Cell:
    """One algorithm on one problem.

    Attributes:
        std: the sample standard deviation; NaN for one run.
        rank: the place of `mean` among the algorithms, from 1. Equal means share their places.
        p: the rank-sum test's two-sided p-value against the baseline, after Holm's correction.
        mark: "better", "worse" or "same" than the baseline. The baseline has no `p` or `mark`.
        insensitivity: the mean squared gap from the best run of any algorithm.
    """

    runs: int
    mean: float
    std: float
    rank: float
    p: float | None
    mark: Mark | None
    insensitivity: float


def row_cells(
    scores: Mapping[str, Floats], larger_is_better: bool, baseline: str, alpha: float
) -> dict[str, Cell]:
    from scipy import stats

    losses = {name: -runs if larger_is_better else runs for name, runs in scores.items()}
    rivals = [name for name in scores if name != baseline]
    tests = {name: stats.mannwhitneyu(losses[name], losses[baseline]) for name in rivals}
    # Where every run has the same score, SciPy's p-value is NaN.
    raw = [float(np.nan_to_num(tests[name].pvalue, nan=1.0)) for name in rivals]
    p_values = dict(zip(rivals, holm(raw), strict=True))
    gaps, cells = _insensitivity(losses), {}
    with np.errstate(all="ignore"):
        # Sorting makes the mean of equal runs independent of their order.
        means = [float(np.sort(runs).mean()) for runs in losses.values()]
        ranks = stats.rankdata(np.nan_to_num(means, nan=np.inf)).tolist()
        for (name, runs), mean, rank in zip(scores.items(), means, ranks, strict=True):
            mark: Mark | None = None
            if name != baseline:
                lower = tests[name].statistic < len(runs) * len(scores[baseline]) / 2
                mark = "same" if p_values[name] >= alpha else "better" if lower else "worse"
            std = float(runs.std(ddof=1)) if len(runs) > 1 else math.nan
            mean = -mean + 0.0 if larger_is_better else mean
            cells[name] = Cell(len(runs), mean, std, rank, p_values.get(name), mark, gaps[name])
    return cells


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's (1979) step-down adjustment, which SciPy lacks.

    >>> holm([0.01, 0.04, 0.03])
    [0.03, 0.06, 0.06]
    """
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    steps = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(steps), 1)
    return list(adjusted.tolist())


def friedman(rows: Sequence[Mapping[str, Cell]]) -> float | None:
    """The p-value that the algorithms' ranks differ by chance, if there are enough to tell."""
    from scipy import stats

    ranks = np.array([[cell.rank for cell in row.values()] for row in rows])
    if ranks.shape[0] < 2 or ranks.shape[1] < 3 or not np.ptp(ranks, axis=1).any():
        return None
    return float(stats.friedmanchisquare(*ranks.T).pvalue)


def can_be_significant(row: Mapping[str, Cell], baseline: str, alpha: float) -> bool:
    """Whether the row has enough runs for a mark other than "same"."""
    theirs = row[baseline].runs
    orders = [math.comb(cell.runs + theirs, theirs) for cell in row.values() if cell.mark]
    marked = any(cell.mark in ("better", "worse") for cell in row.values())
    return marked or not orders or 2 * len(orders) / alpha < max(orders)


def _insensitivity(losses: Mapping[str, Floats]) -> dict[str, float]:
    """A run without a feasible design makes its algorithm's gap infinite."""
    finite = {name: runs[np.isfinite(runs)] for name, runs in losses.items()}
    usable = {name: runs for name, runs in finite.items() if len(runs)}
    gaps = insensitive_igd(usable) if usable else {}
    return {
        name: gaps[name] if len(finite[name]) == len(runs) else math.inf
        for name, runs in losses.items()
    }
