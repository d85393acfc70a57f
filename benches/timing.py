"""Times our code beside its peers and prints Markdown tables."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import manyfront as mf

Call = Callable[[], Any]
Agree = Callable[[Any, Any], bool]
_SECONDS_PER_TIMING = 0.15


@dataclass(frozen=True)
class Race:
    """One case: our time on every core and on one, and the fastest peer's."""

    case: str
    ours: float
    ours_one_thread: float
    peer: str
    theirs: float


@contextmanager
def threads(count: int) -> Iterator[None]:
    before = mf.get_num_threads()
    mf.set_num_threads(count)
    try:
        yield
    finally:
        mf.set_num_threads(before)


def timed(call: Call, window: float = _SECONDS_PER_TIMING) -> tuple[float, Any]:
    """The median seconds of as many calls as fit in a short window, and the answer."""
    times: list[float] = []
    while not times or sum(times) < window:
        started = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - started)
    return statistics.median(times), answer


def race(case: str, ours: Call, peers: Mapping[str, Call], agree: Agree, rounds: int = 1) -> Race:
    """Time everyone on one case; `agree(ours, theirs)` must accept each peer's answer.

    Of several rounds, the one with the median ratio counts. More rounds are shorter, so that both
    sides meet the machine in the same state.
    """
    window = _SECONDS_PER_TIMING * min(1, 3 / rounds)
    races = [_round(case, ours, peers, agree, window) for _ in range(rounds)]
    return sorted(races, key=lambda each: each.theirs / each.ours)[rounds // 2]


def _round(case: str, ours: Call, peers: Mapping[str, Call], agree: Agree, window: float) -> Race:
    seconds, answer = timed(ours, window)
    with threads(1):
        one_thread, _ = timed(ours, window)
    rivals = {}
    for name, peer in peers.items():
        rivals[name], theirs = timed(peer, window)
        if not agree(answer, theirs):
            raise AssertionError(f"{case}: {name} gives {theirs!r}, we give {answer!r}")
    fastest = min(rivals, key=rivals.__getitem__)
    return Race(case, seconds, one_thread, fastest, rivals[fastest])


def report(title: str, races: Iterable[Race], target: str) -> list[Race]:
    """Print each case as it finishes, then the geometric mean and the worst ratio."""
    print_header(title, ["Case", "Ours", "One thread", "Peer", "Ratio", "One-thread ratio"])
    done, ratios, single_ratios = [], [], []
    for result in races:
        done.append(result)
        ratios.append(result.theirs / result.ours)
        single_ratios.append(result.theirs / result.ours_one_thread)
        times = [duration(result.ours), duration(result.ours_one_thread)]
        peer = f"{result.peer} {duration(result.theirs)}"
        print_row([result.case, *times, peer, f"{ratios[-1]:.2f}x", f"{single_ratios[-1]:.2f}x"])
    print(
        f"\nGeometric mean {statistics.geometric_mean(ratios):.2f}x"
        f" (one thread {statistics.geometric_mean(single_ratios):.2f}x),"
        f" worst case {min(ratios):.2f}x. Target: {target}."
    )
    return done


def print_header(title: str, columns: Sequence[str]) -> None:
    print(f"\n### {title}\n")
    print_row(columns)
    print("|" + "---|" * len(columns))


def print_row(cells: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-6:.3g} us"


def peak_megabytes(setup: str, work: str) -> tuple[float, float]:
    """A new Linux process's peak memory after the code `setup`, and again after `work`."""
    # VmHWM starts afresh in a child, while ru_maxrss keeps the parent's peak.
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    code = "\n".join(["import numpy as np, manyfront as mf", setup, peak, work, peak])
    output = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    before, after = output.split()[-2:]
    return int(before) / 1024, int(after) / 1024
