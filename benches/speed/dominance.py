"""Pareto ranks and the non-dominated filter beside moocore; then scaling and memory."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product

import moocore
import numpy as np

import manyfront as mf
from benches import shapes, timing

Sizes = Iterable[tuple[int, int]]

MANY = list(product((2_000, 10_000, 50_000), (4, 10, 15)))
FEW = list(product((10_000, 200_000, 1_000_000), (2, 3)))
SMALL = list(product((200, 600), (2, 3, 5, 10, 20)))


def _races(sizes: Sizes, *, only_first_front: bool, rounds: int = 1) -> Iterator[timing.Race]:
    for (rows, n_obj), shape in product(sizes, (shapes.cloud, shapes.sphere)):
        F = shape(rows, n_obj)
        ours: timing.Call = partial(mf.pareto_rank, F)
        theirs: timing.Call = partial(moocore.pareto_rank, F)
        if only_first_front:
            ours = partial(mf.is_nondominated, F)
            theirs = partial(moocore.is_nondominated, F, keep_weakly=True)
        case = f"{shape.__name__} {rows:,} x {n_obj}"
        yield timing.race(case, ours, {"moocore": theirs}, np.array_equal, rounds)


def _scaling() -> None:
    sizes = (10_000, 100_000, 1_000_000)
    timing.print_header("Rank: growth", ["Shape", "Objectives", *(f"{n:,} rows" for n in sizes)])
    cases = [(shapes.chain, n_obj) for n_obj in (2, 3, 10, 50)]
    for shape, n_obj in [*cases, (shapes.cloud, 5), (shapes.cloud, 10), (shapes.cloud, 50)]:
        times = [timing.timed(partial(mf.pareto_rank, shape(n, n_obj)))[0] for n in sizes]
        timing.print_row([shape.__name__, n_obj, *map(timing.duration, times)])


def _memory() -> None:
    setup = "F = np.random.default_rng(1).random((200_000, 10)); mf.pareto_rank(F[:9])"
    before, after = timing.peak_megabytes(setup, "mf.pareto_rank(F)")
    print(f"\nRanking 200,000 x 10 takes {after - before:.0f} MB extra. Target: under 200 MB.")


def main() -> None:
    ranks = partial(_races, only_first_front=False)
    filters = partial(_races, only_first_front=True)
    timing.report("Rank, 4 to 15 objectives", ranks(MANY), "8x")
    timing.report("Rank, 2 and 3 objectives", ranks(FEW), "2x")
    timing.report("Filter, the same cases", filters(MANY + FEW), "3x")
    # These are judged case by case, so one noisy round must not decide.
    timing.report("Rank, small", ranks(SMALL, rounds=3), "never slower")
    timing.report("Filter, small", filters(SMALL, rounds=3), "never slower")
    _scaling()
    _memory()
