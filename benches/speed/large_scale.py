"""LMOMCTS with thousands of variables: its own time, its memory, and how both grow."""

import time
from collections.abc import Callable

import numpy as np

import manyfront as mf
from benches.shapes import Points
from benches.timing import duration, peak_megabytes, print_header, print_row, threads

POPULATION, EVALUATIONS = 300, 100_000
# Every generation of pymoo costs about the same, and a whole run takes minutes.
PEER_GENERATIONS = 12


class Stopwatch:
    """LSMOP1, which adds up the time spent in it."""

    def __init__(self, n_var: int) -> None:
        self.problem = mf.get_problem("lsmop1", n_var=n_var)
        self.seconds = 0.0

    def __call__(self, X: Points) -> Points:
        started = time.perf_counter()
        F = self.problem.function(X)
        self.seconds += time.perf_counter() - started
        return F

    def outside(self, run: Callable[[], object]) -> float:
        started, inside = time.perf_counter(), self.seconds
        run()
        return time.perf_counter() - started - (self.seconds - inside)


def our_seconds(algorithm: mf.Algorithm, n_var: int) -> float:
    """The time outside the objective in a whole run."""
    watch = Stopwatch(n_var)
    bounds = np.column_stack([watch.problem.lower, watch.problem.upper])
    problem = mf.Problem(watch, bounds=bounds, n_obj=3, vectorized=True)
    return watch.outside(lambda: mf.minimize(problem, algorithm, evaluations=EVALUATIONS, seed=1))


def pymoo_seconds(n_var: int) -> float:
    """The same for pymoo's NSGA-II, scaled up from its first generations."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem

    watch = Stopwatch(n_var)

    class Theirs(Problem):
        def _evaluate(self, X: Points, out: dict[str, Points]) -> None:
            out["F"] = watch(X)

    problem = Theirs(n_var=n_var, n_obj=3, xl=watch.problem.lower, xu=watch.problem.upper)
    algorithm = NSGA2(pop_size=POPULATION).setup(problem, seed=1)
    algorithm.next()
    seconds = np.median([watch.outside(algorithm.next) for _ in range(PEER_GENERATIONS)])
    return float(seconds) * EVALUATIONS / POPULATION


def times() -> None:
    algorithm = mf.LMOMCTS(population_size=POPULATION)
    seconds = {n_var: our_seconds(algorithm, n_var) for n_var in (1_000, 5_000, 10_000)}
    print_header(
        "Time outside the objective (target: 10x at most)", ["Variables", "Time", "Growth"]
    )
    for n_var, taken in seconds.items():
        print_row([f"{n_var:,}", duration(taken), f"{taken / seconds[1_000]:.1f}x"])

    with threads(1):
        alone = our_seconds(algorithm, 5_000)
    theirs = pymoo_seconds(5_000)
    columns = ["Ours", "One thread", "pymoo NSGA-II", "Ratio", "One-thread ratio"]
    print_header("The same at 5,000 variables, beside pymoo (target: 10x)", columns)
    ratios = (f"{theirs / ours:.1f}x" for ours in (seconds[5_000], alone))
    print_row([*map(duration, (seconds[5_000], alone, theirs)), *ratios])


def memory() -> None:
    columns = ["Variant", "After 30,000 evaluations", "After 100,000"]
    print_header("Peak memory at 5,000 variables (target: 500 MB, and flat)", columns)
    for variant in ("LMOMCTS", "LMOMCTS.as_published"):
        setup = f"""
problem = mf.get_problem("lsmop1", n_var=5_000)
algorithm = mf.{variant}(population_size={POPULATION})
optimizer = mf.Optimizer(problem, algorithm, evaluations={EVALUATIONS}, seed=1)
def run(until):
    while not optimizer.done and optimizer.evaluations < until:
        batch = optimizer.ask()
        optimizer.tell(batch.ids, problem.function(batch.X))
run(30_000)"""
        peaks = peak_megabytes(setup, f"run({EVALUATIONS})")
        print_row([variant, *(f"{peak:.0f} MB" for peak in peaks)])


def main() -> None:
    times()
    memory()
