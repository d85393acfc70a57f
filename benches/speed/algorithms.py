"""Whole runs of NSGA-II, NSGA-III and NLDEA."""

from collections.abc import Callable
from functools import partial

import manyfront as mf
from benches.peers import run_ours, run_pygmo, run_pymoo
from benches.shapes import Points
from benches.timing import (
    duration,
    peak_megabytes,
    print_header,
    print_row,
    race,
    report,
    threads,
    timed,
)

LARGE = 5_000
# The peers take seconds for each generation; the first population is not one.
LARGE_GENERATIONS = 4


def as_good(problem: mf.Problem) -> Callable[[Points, Points], bool]:
    """Runs are random, so two answers agree if ours is about as near the true front."""
    front = problem.pareto_front()
    return lambda ours, theirs: mf.igd(ours, front) < 1.1 * mf.igd(theirs, front)


def beside_peers(
    name: str, problem: mf.Problem, size: int, generations: int, targets: dict[str, str]
) -> None:
    run = (problem, size, generations)
    peers = {"pygmo": partial(run_pygmo, *run), "pymoo": partial(run_pymoo, name, *run)}
    case = f"{name}, {problem.name}, {problem.n_obj} objectives, {size:,} x {generations}"
    for peer, target in targets.items():
        entry = (case, partial(run_ours, name, *run), {peer: peers[peer]}, as_good(problem))
        report(f"{name} beside {peer}", [race(*entry, 1 if size == LARGE else 3)], target)


def generation_times() -> None:
    print_header(
        "A generation on DTLZ2, 10 objectives (target: NLDEA within 3x NSGA-III at 5,000)",
        ["Algorithm", "Population", "Time", "One thread", "Over NSGA-III"],
    )
    problem = mf.get_problem("dtlz2", n_obj=10)
    for size, generations in ((500, 40), (LARGE, 40)):
        seconds = {}
        for name in ("nsga3", "nsga2", "nldea"):
            run = partial(run_ours, name, problem, size, generations)
            seconds[name] = timed(run)[0] / (generations - 1)
            with threads(1):
                alone = timed(run)[0] / (generations - 1)
            ratio = f"{seconds[name] / seconds['nsga3']:.2f}x"
            print_row([name, f"{size:,}", duration(seconds[name]), duration(alone), ratio])


def memory() -> None:
    print_header("Peak memory, 10 objectives (target: 500 MB)", ["Algorithm", "2,000", "20,000"])
    for name in ("nsga2", "nsga3", "nldea"):
        setup = "problem = mf.get_problem('dtlz2', n_obj=10)"
        work = "mf.minimize(problem, {!r}, population_size={size}, evaluations=3 * {size}, seed=1)"
        peaks = [peak_megabytes(setup, work.format(name, size=size))[1] for size in (2_000, 20_000)]
        print_row([name, *(f"{peak:.0f} MB" for peak in peaks)])


def main() -> None:
    # Imports and first-call costs stay out of the timings.
    run_pymoo("nsga2", mf.get_problem("zdt1"), 8, 2)
    run_pygmo(mf.get_problem("zdt1"), 8, 2)
    beside_peers("nsga2", mf.get_problem("zdt1"), 100, 250, {"pygmo": "2x", "pymoo": "20x"})
    large = (mf.get_problem("dtlz2", n_obj=10), LARGE, LARGE_GENERATIONS)
    beside_peers("nsga2", *large, {"pygmo": "50x", "pymoo": "50x"})
    beside_peers("nsga3", *large, {"pymoo": "50x"})
    generation_times()
    memory()
