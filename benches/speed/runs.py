"""What the store costs, and how well workers and a Dask cluster are kept busy."""

import multiprocessing
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import manyfront as mf
from benches.timing import duration, peak_megabytes, print_header, print_row

MILLION = 1_000_000
SPIN_SECONDS, SLEEP_SECONDS = 0.02, 0.2
SLOTS = 16
REPEATS = 5


def once(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    answer = call()
    return time.perf_counter() - started, answer


def run(problem: mf.Problem, evaluations: int, **options: Any) -> mf.Result:
    return mf.minimize(problem, "nsga2", evaluations=evaluations, seed=1, **options)


def require_same(first: mf.Result, second: mf.Result) -> None:
    if first.X.tobytes() != second.X.tobytes():
        raise AssertionError("the two runs differ")


def store(folder: Path) -> None:
    print_header(
        "The store at 30 variables (target: under 20 us more per evaluation)",
        ["Function", "Without", "With", "Added"],
    )
    plain = mf.Problem(lambda x: (x[0], 1 + x[1] - x[0]), bounds=[(0, 1)] * 30, n_obj=2)
    count = 20_000
    for label, problem in (("vectorized", mf.get_problem("zdt1")), ("one design a call", plain)):
        withouts, withs = [], []
        for turn in range(REPEATS):
            withouts.append(once(partial(run, problem, count)))
            withs.append(once(partial(run, problem, count, store=folder / f"{label} {turn}.db")))
            require_same(withouts[-1][1], withs[-1][1])
        without, stored = (statistics.median(t for t, _ in each) for each in (withouts, withs))
        print_row(
            [label, *(duration(each / count) for each in (without, stored, stored - without))]
        )


def million(folder: Path) -> None:
    print_header("A million evaluations at 30 variables", ["Step", "Figure"])
    work = "mf.minimize(mf.get_problem('zdt1'), 'nsga2', evaluations={}, seed=1, store={!r})"
    path = folder / "million.db"
    peaks = peak_megabytes(work.format(MILLION // 10, str(path)), work.format(MILLION, str(path)))
    print_row(["Peak memory at 100,000 and at a million", "{:.0f} MB, {:.0f} MB".format(*peaks)])
    print_row(["File", f"{path.stat().st_size / 1e6:.0f} MB"])
    resume = partial(run, mf.get_problem("zdt1"), MILLION + 100, store=path)
    print_row(["Check every row and resume", duration(once(resume)[0])])
    print_row(["`load`", duration(once(partial(mf.load, path))[0])])


def workers() -> None:
    print_header(
        "400 evaluations of a function that computes for 20 ms (target: 1.8x)",
        ["Span", "One process", "Two workers", "Ratio"],
    )

    def spinning(x: Any) -> Any:
        end = time.thread_time() + SPIN_SECONDS
        while time.thread_time() < end:
            pass
        return x[0], 1 + x[1] - x[0]

    problem, count = mf.Problem(spinning, bounds=[(0, 1)] * 10, n_obj=2), 400
    wholes, laters, results = [], [], []
    for processes in (1, 2):
        ends: list[float] = []
        note = partial(lambda ends, result: ends.append(time.perf_counter()), ends)
        seconds, result = once(partial(run, problem, count, workers=processes, callback=note))
        wholes.append(seconds)
        laters.append(ends[-1] - ends[0])
        results.append(result)
    require_same(*results)
    for label, (one, two) in (("After the first generation", laters), ("Whole run", wholes)):
        print_row([label, duration(one), duration(two), f"{one / two:.2f}x"])


def serve_cluster(pipe: Any) -> None:
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=4,
        threads_per_worker=SLOTS // 4,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as local:
        pipe.send(local.scheduler_address)
        pipe.poll(None)


@contextmanager
def scheduler_address() -> Iterator[str]:
    """A scheduler in a process of its own, as on a real cluster."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=serve_cluster, args=(theirs,))
    process.start()
    theirs.close()
    try:
        yield ours.recv()
    finally:
        ours.close()
        process.join()


def cluster() -> None:
    from distributed import Client

    print_header(
        f"{SLOTS} Dask slots on a function that sleeps 200 ms (target: 85% busy)",
        ["Population", "Generations", "Time", "Busy", "Most that whole rounds allow"],
    )
    problem = mf.Problem(
        lambda x: (time.sleep(SLEEP_SECONDS), (x[0], 1 + x[1] - x[0]))[1],
        bounds=[(0, 1)] * 10,
        n_obj=2,
    )
    with scheduler_address() as address, Client(address) as client:
        # The workers import manyfront before the timing.
        run(problem, 3 * SLOTS, executor=client)
        for size in (100, 96):
            generations = 3
            timed = partial(run, problem, generations * size, population_size=size, executor=client)
            seconds = once(timed)[0]
            busy = generations * size * SLEEP_SECONDS / SLOTS / seconds
            most = size / SLOTS / -(-size // SLOTS)
            print_row([size, generations, duration(seconds), f"{busy:.1%}", f"{most:.1%}"])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        store(Path(folder))
        million(Path(folder))
    workers()
    cluster()
