"""What the tests of runs, stores and their commands share."""

import contextlib
import os
import sqlite3
import time
from pathlib import Path

import numpy as np

import manyfront as mf

SIZE = 10
SURROGATES = {"bayes", "lora", "clmea"}
# One for each way of proposing designs, for slow tests of what lies outside the algorithms.
UNLIKE_ALGORITHMS = ["adaptive", "nsga2", "moeaad", "lmomcts", "bayes"]


def bowl(x):
    distance = 4 * float(np.sum((np.asarray(x[1:]) - 0.6) ** 2))
    return x[0] + distance, 1 - x[0] + distance


def flaky(x):
    """Fails for about one design in five, always for the same ones."""
    digit = int(x[0] * 1e7) % 10
    if digit == 0:
        raise RuntimeError("the mesh folded")
    return (np.nan, 0) if digit == 1 else bowl(x)


def problem_of(function=bowl, n_var=3, **options):
    return mf.Problem(function, bounds=[(0, 1)] * n_var, n_obj=2, **options)


class Counted:
    """A function that keeps its designs, and presses Ctrl-C in place of call `stop_at`."""

    def __init__(self, function=bowl, stop_at=None):
        self.function, self.stop_at, self.seen = function, stop_at, []

    def __call__(self, x):
        if len(self.seen) == self.stop_at:
            raise KeyboardInterrupt
        self.seen.append(tuple(x))
        return self.function(x)


def settings(algorithm="nsga2", **more):
    """A run that passes through every stage of the algorithm."""
    budget = 53 if algorithm in SURROGATES else 123
    return {
        "algorithm": algorithm,
        "evaluations": budget,
        "population_size": SIZE,
        "seed": 1,
    } | more


def assert_same(first, second):
    assert first.X.tobytes() == second.X.tobytes()
    assert first.values.tobytes() == second.values.tobytes()
    assert (first.evaluations, first.errors) == (second.evaluations, second.errors)


def sql(path, statement, *parameters):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement, parameters).fetchall()


def eventually(condition, seconds=60):
    """Waits until `condition()` is true, and returns what it gave."""
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return answer


def stored_count(path):
    try:
        return len(mf.load(path))
    except (FileNotFoundError, ValueError):
        return 0


def is_gone(pid):
    """Whether the process has ended, reaped or not."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    return False
