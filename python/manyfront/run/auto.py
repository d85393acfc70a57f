"""The choice of an algorithm for users who name none."""

from manyfront.problem.problem import Problem


def choose(problem: Problem, evaluations: int) -> tuple[str, int, str]:
    """An algorithm's name, its population size, and the reason."""
    size = min(100, max(2 * problem.n_obj, 10, evaluations // 20))
    if problem.n_obj <= 2:
        return "nsga2", size, "crowding spreads a front of one or two objectives well"
    return "nldea", size, f"there are {problem.n_obj} objectives and the front's shape is unknown"
