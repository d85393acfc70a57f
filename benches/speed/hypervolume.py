"""Exact hypervolume, contributions and the estimate, beside moocore and pygmo."""

import statistics
import time
from collections.abc import Iterator
from functools import partial

import moocore
import numpy as np
import pygmo

import manyfront as mf
from benches import shapes
from benches.shapes import Points
from benches.timing import Call, Race, print_header, print_row, race, report, threads

REF = 1.1
SHAPES = [shapes.sphere, shapes.simplex, shapes.inverted, shapes.degenerate]
Sizes = list[tuple[int, int]]


def fronts(sizes: Sizes) -> Iterator[tuple[str, Points, Points]]:
    for rows, n_obj in sizes:
        for shape in SHAPES:
            yield f"{shape.__name__} {rows:,} x {n_obj}", shape(rows, n_obj), np.full(n_obj, REF)


def exact(sizes: Sizes) -> Iterator[Race]:
    for case, F, ref in fronts(sizes):
        peers: dict[str, Call] = {}
        # Each is left out where it is many times slower than the other.
        if ref.size <= 6 or case.startswith("degenerate"):
            peers["moocore"] = partial(moocore.hypervolume, F, ref=ref)
        if ref.size >= 6 or len(F) <= 100:
            peers["pygmo"] = lambda F=F, ref=ref: pygmo.hypervolume(F).compute(ref)
        # Calls of microseconds are judged case by case, so one noisy round must not decide.
        rounds = 45 if F.size <= 400 else 1
        ours = partial(mf.hypervolume, F, ref)
        yield race(case, ours, peers, partial(np.isclose, atol=0), rounds)


def contributions(sizes: Sizes) -> Iterator[Race]:
    for case, F, ref in fronts(sizes):
        peers: dict[str, Call] = {}
        if ref.size <= 3 or (ref.size <= 5 and case.startswith("degenerate")):
            peers["moocore"] = partial(moocore.hv_contributions, F, ref=ref)
        if ref.size >= 4 or len(F) <= 1000:
            peers["pygmo"] = lambda F=F, ref=ref: pygmo.hypervolume(F).contributions(ref)
        # From 4 objectives on, moocore rounds values under 1.5e-8 to zero.
        agree = partial(np.allclose, atol=2e-8 if ref.size >= 4 else 1e-14)
        yield race(case, partial(mf.hypervolume_contributions, F, ref), peers, agree)


def estimates(sizes: Sizes) -> Iterator[Race]:
    """Our time for the fewest samples, in powers of two, that match the peer's default error."""
    random = np.random.default_rng(1)
    for case, F, ref in fronts(sizes):
        estimate = partial(mf.estimate_hypervolume, F, ref)
        truth = mf.hypervolume(F, ref) if ref.size <= 10 else estimate(samples=2**23, seed=99).value
        # The peer is deterministic, so its errors come from reordering the objectives.
        errors, times = [], []
        for _ in range(5):
            reordered = random.permutation(F, axis=1)
            started = time.perf_counter()
            errors.append(moocore.hv_approx(reordered, ref=ref) - truth)
            times.append(time.perf_counter() - started)
        error, samples = _rms(errors), 4096
        while _rms([estimate(samples=samples, seed=s).value - truth for s in range(8)]) > error:
            samples *= 2
        ours = partial(estimate, samples=samples, seed=1)
        seconds = _least_seconds(ours)
        with threads(1):
            one_thread = _least_seconds(ours)
        yield Race(f"{case}, error {error / truth:.3%}", seconds, one_thread, "moocore", min(times))


def coverage(seeds: int = 200) -> None:
    print_header(f"Estimates within two standard errors, of {seeds}", ["Case", "Share"])
    shares = []
    for case, F, ref in fronts([(60, 8), (20, 20), (14, 50)]):
        truth = mf.hypervolume(F, ref)
        found = [mf.estimate_hypervolume(F, ref, samples=4096, seed=seed) for seed in range(seeds)]
        shares.append(statistics.mean(abs(value - truth) <= 2 * stderr for value, stderr in found))
        print_row([case, f"{shares[-1]:.1%}"])
    print(f"\nMean {statistics.mean(shares):.1%}. Target: about 95%.")


def _least_seconds(call: Call) -> float:
    times = []
    for _ in range(5):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


def _rms(errors: list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def main() -> None:
    report("Exact, 6 to 10 objectives", exact([(300, 6), (156, 8), (80, 10)]), "8x")
    few = [(100_000, 2), (100_000, 3), (20, 4), (100, 4), (5000, 4), (30, 5), (1000, 5)]
    report("Exact, 2 to 5 objectives", exact(few), "1.5x, and no case under 0.9x")
    report("Contributions, 4 to 8 objectives", contributions([(300, 4), (100, 6), (60, 8)]), "10x")
    few = [(100_000, 2), (1000, 3), (100_000, 3)]
    report("Contributions, 2 and 3 objectives", contributions(few), "1x")
    report("Estimate, time to equal error", estimates([(150, 8), (80, 10), (100, 20)]), "5x")
    coverage()
