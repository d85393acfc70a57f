"""Non-linear dominance as NLDEA and NSGA-III use it."""

import math

from manyfront.algorithms.base import Task


def curvature(task: Task, alpha: float) -> float:
    """The paper's lambda: 1 / (1 + 100 exp(alpha M t / T)), which fades over the run."""
    fading = math.exp(-alpha * task.n_obj * task.progress)
    return fading / (fading + 100)
