"""The choice of an algorithm for users who name none."""

from typing import Any

from manyfront.problem.problem import Problem


def choose(problem: Problem, evaluations: int) -> tuple[str, dict[str, Any], str]:
    """An algorithm's name, its settings, and the reason."""
    size = {"population_size": max(2 * problem.n_obj, min(100, max(10, evaluations // 20)))}
    if problem.n_obj <= 2:
        return "nsga2", size, "crowding spreads a front of one or two objectives well"
    return "nldea", size, f"there are {problem.n_obj} objectives and the front's shape is unknown"
