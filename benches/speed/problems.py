"""The cost of evaluating the built-in problems."""

from functools import partial

import numpy as np

import manyfront as mf
from benches.shapes import cloud
from benches.timing import duration, print_header, print_row, threads, timed

BATCH = 300
CASES = [
    ("zdt1", 2, 30),
    ("dtlz2", 10, 19),
    ("wfg1", 10, 29),
    ("wfg9", 10, 29),
    ("lsmop1", 3, 1_000),
    ("lsmop3", 3, 1_000),
    ("lsmop4", 3, 1_000),
    ("lsmop4", 3, 10_000),
]


def main() -> None:
    from pymoo.problems import get_problem

    print_header(
        f"Time per row, in batches of {BATCH} and alone",
        ["Problem", "Objectives", "Variables", "Batch", "One thread", "Alone", "pymoo, batch"],
    )
    for name, n_obj, n_var in CASES:
        problem = mf.get_problem(name, n_obj=n_obj, n_var=n_var)
        X = problem.lower + cloud(BATCH, n_var) * (problem.upper - problem.lower)
        batch, F = timed(partial(problem.function, X))
        with threads(1):
            one_thread, _ = timed(partial(problem.function, X))
        alone, _ = timed(partial(problem.function, X[:1]))
        peer = "none"
        if not name.startswith("lsmop"):
            sizes = {"n_obj": n_obj} if n_obj > 2 else {}
            sizes |= {"k": n_obj - 1} if name.startswith("wfg") else {}
            seconds, theirs = timed(partial(get_problem(name, n_var=n_var, **sizes).evaluate, X))
            np.testing.assert_allclose(F, theirs, atol=1e-9)
            peer = duration(seconds / BATCH)
        times = map(duration, (batch / BATCH, one_thread / BATCH, alone))
        print_row([name, n_obj, f"{n_var:,}", *times, peer])
