"""A whole run in one call."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from manyfront.algorithms.base import Algorithm
from manyfront.problem.designs import Designs
from manyfront.problem.problem import Problem
from manyfront.run.evaluation import evaluate
from manyfront.run.optimizer import DEFAULT_EVALUATIONS, Optimizer
from manyfront.run.progress import progress_bar
from manyfront.run.result import Result
from manyfront.run.search import usable


def minimize(
    problem: Problem,
    algorithm: str | Algorithm = "auto",
    *,
    evaluations: int = DEFAULT_EVALUATIONS,
    population_size: int | None = None,
    seed: int | None = None,
    initial: Designs | Result | None = None,
    initial_values: ArrayLike | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
) -> Result:
    """Optimise `problem` with exactly `evaluations` evaluations.

    Args:
        algorithm: a name such as "nldea", or an instance, which is left unchanged.
        population_size: for an algorithm given by name; an instance has its own.
        seed: fixes the result bit for bit. Without one, `result.seed` says which was drawn.
        initial: designs to evaluate first, as rows or dicts; or an earlier `Result`.
        initial_values: the known values of `initial`, which then costs no evaluations.
        callback: gets the result so far after each batch, and stops the run by returning True.
        progress: show a bar on standard error.

    An evaluation that raises or returns NaN or infinity is counted as failed and the run goes on,
    unless the whole first batch fails.

    >>> problem = Problem(lambda x: (x[0], 1 + x[1] - x[0]), bounds=[(0, 1)] * 2, n_obj=2)
    >>> minimize(problem, "nsga2", evaluations=2_000, seed=1)
    <Result: 100 designs from 2,000 evaluations>
    """
    optimizer = Optimizer(
        problem,
        algorithm,
        evaluations=evaluations,
        population_size=population_size,
        seed=seed,
        initial=initial,
        initial_values=initial_values,
    )
    if problem.function is None:
        raise ValueError("problem has no function; evaluate its designs with an Optimizer")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r}")
    with progress_bar(optimizer.algorithm, optimizer.budget, shown=progress) as show:
        while not optimizer.done:
            batch = optimizer.ask()
            values, error = evaluate(problem, batch.X)
            if optimizer.evaluations == 0 and not usable(values).any() and not optimizer.result():
                raise error or ValueError(
                    f"the objective function returned NaN or infinity for all {len(batch)} designs"
                    f" of the first batch, such as {values[0].tolist()}"
                )
            optimizer.tell(batch.ids, values)
            show(optimizer.evaluations)
            if callback is not None and callback(optimizer.result()) is True:
                break
    return optimizer.result()
