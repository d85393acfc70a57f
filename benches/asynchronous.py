"""How busy 16 workers are, and what front that buys: `python -m benches.asynchronous [PART ...]`.

Evaluation times are log-normal with sigma 0.8. The parts are threads, dask, surrogates and fronts.
"""

import heapq
import math
import statistics
import sys
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import manyfront as mf
from benches.speed.runs import SLOTS, scheduler_address
from benches.timing import print_header, print_row
from manyfront.algorithms import catalog
from manyfront.algorithms.expensive.base import ExpensiveAlgorithm

SIGMA = 0.8
POPULATION = 96
SEEDS = range(1, 6)
SURROGATES = [
    name for name in catalog.ALGORITHMS if isinstance(catalog.create(name), ExpensiveAlgorithm)
]


def uneven_problem(mean_seconds: float) -> mf.Problem:
    """DTLZ2 behind a sleep whose length depends on the design alone."""
    base, sigma = mf.get_problem("dtlz2", n_obj=3, n_var=8), SIGMA

    def function(x: Any) -> Any:
        normal = statistics.NormalDist().inv_cdf((zlib.crc32(x.tobytes()) + 0.5) / 2**32)
        time.sleep(mean_seconds * math.exp(sigma * normal - sigma**2 / 2))
        return base.evaluate(x)

    return mf.Problem(function, bounds=[(0, 1)] * 8, n_obj=3)


def batch_form(name: str) -> mf.Algorithm:
    sizes = {"batch_size": SLOTS} if name in SURROGATES else {"population_size": POPULATION}
    return catalog.create(name, **sizes)


def busy_rows(executor: Any, names: list[str], seconds: float, evaluations: int) -> None:
    """The batch form gets a part of the budget, since its share does not depend on the length."""
    print_header(
        f"{evaluations:,} evaluations of about {seconds:g} s",
        ["Algorithm", "Busy, asynchronous", "Busy, in batches"],
    )
    problem = uneven_problem(seconds)
    for name in names:
        arguments: dict[str, Any] = {"seed": 1, "executor": executor}
        free = mf.minimize(problem, name, evaluations=evaluations, asynchronous=True, **arguments)
        cells = [name, f"{free.busy:.1%}", ""]
        if name == names[0]:
            batched = mf.minimize(
                problem, batch_form(name), evaluations=evaluations // 5, **arguments
            )
            cells[2] = f"{batched.busy:.1%}"
        print_row(cells)


def threads() -> None:
    with ThreadPoolExecutor(SLOTS) as pool:
        busy_rows(pool, ["adaptive", "moeaad", "nldea", "lmomcts"], 0.05, 3_200)


def dask() -> None:
    from distributed import Client

    with scheduler_address() as address, Client(address) as client:
        # The workers import manyfront before the timing.
        mf.minimize(uneven_problem(0.05), "nsga2", evaluations=3 * SLOTS, executor=client)
        busy_rows(client, ["smsemoa"], 0.2, 3_200)


def surrogates() -> None:
    with ThreadPoolExecutor(SLOTS) as pool:
        busy_rows(pool, SURROGATES, 1.0, 320)


def simulated(
    problem: mf.Problem, name: str, seed: int, budget: int, limit: float, *, asynchronous: bool
) -> mf.Result:
    """A run on a clock that jumps over evaluations, and counts proposing as the time it takes."""
    optimizer = mf.Optimizer(problem, batch_form(name), evaluations=budget, seed=seed)
    mean_seconds = 1.0 if name in SURROGATES else 0.05
    rng, clock = np.random.default_rng(seed), 0.0
    queued: list[tuple[int, Any]] = []
    running: list[tuple[float, int, Any]] = []
    while not optimizer.done and clock < limit:
        started = time.thread_time()
        if asynchronous or not (queued or running):
            batch = optimizer.ask(SLOTS - len(running)) if asynchronous else optimizer.ask()
            queued += zip(batch.ids.tolist(), batch.X, strict=True)
        clock += time.thread_time() - started
        while queued and len(running) < SLOTS:
            seconds = mean_seconds * rng.lognormal(-(SIGMA**2) / 2, SIGMA)
            heapq.heappush(running, (clock + seconds, *queued.pop(0)))
        clock, finished = max(clock, running[0][0]), []
        while running and running[0][0] <= clock:
            finished.append(heapq.heappop(running))
        _, ids, X = zip(*finished, strict=True)
        optimizer.tell(list(ids), problem.evaluate(np.array(X)))
    return optimizer.result()


def fronts() -> None:
    """Each form gets the budget that it can spend in the time, so that it can pace itself."""
    mf.set_num_threads(1)
    problems = {name: mf.get_problem(name, n_obj=3, n_var=12) for name in ("dtlz2", "wfg4")}
    columns = [f"{name}, {form}" for name in problems for form in ("batches", "asynchronous")]
    print_header("Median IGD+ at equal wall time", ["Algorithm", "Evaluations", *columns])
    for name in catalog.ALGORITHMS:
        limit, most = (10.0, 160) if name in SURROGATES else (5.0, 1_600)
        forms = {
            form: simulated(problems["dtlz2"], name, 0, most, limit, asynchronous=form).evaluations
            for form in (False, True)
        }
        cells = []
        for problem in problems.values():
            front = problem.pareto_front(1_000)
            for form, budget in forms.items():
                runs = [
                    simulated(problem, name, s, budget, limit, asynchronous=form) for s in SEEDS
                ]
                cells.append(f"{statistics.median(mf.igd_plus(r.F, front) for r in runs):.3f}")
        print_row([name, "{:,} and {:,}".format(*forms.values()), *cells])


PARTS = {part.__name__: part for part in (threads, dask, surrogates, fronts)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
