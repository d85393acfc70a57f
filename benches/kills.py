"""Kills stored runs at random moments: `python -m benches.kills [KILLS]`. It needs `fork`.

After each kill, the store must hold all it held before, and every evaluation that had returned more
than 50 ms earlier. No stored design may be evaluated again, and each run must end like an unbroken
one, bit for bit.
"""

import itertools
import os
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import manyfront as mf
from benches.timing import print_header, print_row
from manyfront.algorithms.catalog import ALGORITHMS

N_VAR = 4
GRACE_SECONDS = 0.05
KILLS_PER_RUN = 4


def problem_of(log: int | None) -> mf.Problem:
    """Quick, slow and failing evaluations. Each writes the time and its design to `log`."""

    def function(x: Any) -> Any:
        digit = int(x[0] * 1e7) % 10
        if log is not None:
            time.sleep(0.003 * (digit > 6))
            os.write(log, np.append(time.monotonic(), x).tobytes())
        if digit == 0:
            raise RuntimeError("the mesh folded")
        distance = np.sum((x[1:] - 0.6) ** 2)
        return x[0] + distance, 1 - x[0] + distance

    return mf.Problem(function, bounds=[(0, 1)] * N_VAR, n_obj=2)


def run_and_kill(arguments: dict[str, Any], calls: int, delay: float) -> tuple[Any, float | None]:
    """The log of a run, and when it was killed: `delay` after that many calls, unless it ended."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            mf.minimize(problem_of(writing), **arguments)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as log:
        data = log.read(8 * (1 + N_VAR) * calls)
        time.sleep(delay)
        moment = time.monotonic()
        os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        rows = np.frombuffer(data + log.read()).reshape(-1, 1 + N_VAR)
    if status > 0:
        raise AssertionError("the run could not be resumed")
    return rows, moment if status else None


def stored_designs(path: Path) -> Any:
    try:
        return mf.load(path).X
    except (FileNotFoundError, ValueError) as error:
        if "damaged" in str(error):
            raise
        return np.empty((0, N_VAR))


def one_run(name: str, folder: Path, most_kills: int, rng: np.random.Generator) -> Counter[str]:
    budget = 50 if name in ("lora", "clmea") else 600
    arguments: dict[str, Any] = {"algorithm": name, "evaluations": budget, "population_size": 20}
    arguments["seed"] = int(rng.integers(1000))
    whole = mf.minimize(problem_of(None), **arguments, store=folder / "whole.db")
    designs, path = mf.load(folder / "whole.db").X, folder / "killed.db"
    counts, saved = Counter(runs=1), 0
    for _ in range(most_kills):
        # With no call to wait for, the kill meets the store's creation or its reopening.
        calls = int(rng.integers(1, budget // 3)) if rng.random() < 0.8 else 0
        log, moment = run_and_kill(arguments | {"store": path}, calls, rng.uniform(0, 0.02))
        X = stored_designs(path)
        overdue = len(log) if moment is None else int((log[:, 0] < moment - GRACE_SECONDS).sum())
        counts["kills"] += moment is not None
        counts["lost"] += len(X) < saved or not np.array_equal(X, designs[: len(X)])
        counts["late"] += len(X) < saved + overdue
        counts["repeated"] += not np.array_equal(log[:, 1:], designs[saved : saved + len(log)])
        saved = len(X)
    result = mf.minimize(problem_of(None), **arguments, store=path)
    same = result.X.tobytes() == whole.X.tobytes() and result.F.tobytes() == whole.F.tobytes()
    counts["different"] += not (same and np.array_equal(mf.load(path).X, designs))
    return counts


def main(kills: int) -> None:
    rng, totals = np.random.default_rng(1), {name: Counter[str]() for name in ALGORITHMS}
    for name in itertools.cycle(ALGORITHMS):
        if (left := kills - sum(each["kills"] for each in totals.values())) <= 0:
            break
        with tempfile.TemporaryDirectory() as folder:
            totals[name].update(one_run(name, Path(folder), min(left, KILLS_PER_RUN), rng))
    faults = ["lost", "late", "repeated", "different"]
    print_header(f"{kills} kills", ["Algorithm", "runs", "kills", *faults])
    for name, counts in totals.items():
        print_row([name, *(counts[key] for key in ["runs", "kills", *faults])])
    sys.exit(any(counts[fault] for counts in totals.values() for fault in faults))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
