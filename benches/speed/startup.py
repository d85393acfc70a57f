"""The time to import the package in a new process."""

import statistics
import subprocess
import sys

from benches.timing import duration, print_header, print_row

ROUNDS = 9
STATEMENTS = ["import numpy", "import manyfront", "from manyfront import minimize"]


def seconds(statement: str) -> float:
    code = f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def main() -> None:
    print_header("Import time (target: 1.5x NumPy's)", ["Statement", "Time", "Over NumPy"])
    rounds = [[seconds(statement) for statement in STATEMENTS] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for statement, median in zip(STATEMENTS, medians, strict=True):
        print_row([f"`{statement}`", duration(median), f"{median / medians[0]:.2f}x"])
