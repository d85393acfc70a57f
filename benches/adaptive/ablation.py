"""`Adaptive` without each of its parts."""

import argparse
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import manyfront as mf
from benches import coco
from benches.adaptive import suites
from benches.timing import print_header, print_row
from manyfront.algorithms.moves import bandit, survival
from manyfront.algorithms.moves.deme import MOVES
from manyfront.kernels.selection import crowded_order

Score = Callable[[mf.Algorithm], float]


class Variant(NamedTuple):
    label: str
    settings: dict[str, Any]
    patch: AbstractContextManager[Any] = nullcontext()
    needs_constraints: bool = False


def _without(move: str) -> Variant:
    return Variant(f"no `{move}`", {"moves": [other for other in MOVES if other != move]})


VARIANTS = [
    Variant("`Adaptive()`", {}),
    *(_without(move) for move in MOVES if move != "reorder"),
    Variant("equal shares", {}, mock.patch.object(bandit, "_FLOOR", 1e9)),
    Variant("no relaxed population", {"relax": False}, needs_constraints=True),
    Variant("no repair", {"repair": False}, needs_constraints=True),
]
SURVIVALS = [
    VARIANTS[0],
    Variant("crowding distance", {}, mock.patch.object(survival, "select_by_gain", crowded_order)),
    Variant("Pareto ranks", {}, mock.patch.object(survival, "_MANY_OBJECTIVES", 99)),
    Variant("no archive", {}, mock.patch.object(mf.Adaptive, "archive_choice", lambda _: None)),
]


def _constrained(algorithm: mf.Algorithm) -> float:
    names = [*suites.LIR_CMOP[1::4], *suites.MW[1::4]]
    return fmean(suites.built_in(name).share(algorithm, 1) for name in names)


def _equalities(algorithm: mf.Algorithm) -> float:
    return fmean(suites.rcm_result(name, algorithm, 1).feasible for name in suites.RCM)


def _interacting(algorithm: mf.Algorithm) -> float:
    return fmean(coco.share_of_targets(each, algorithm, 5_000) for each in coco.FUNCTIONS)


def _long(algorithm: mf.Algorithm) -> float:
    return fmean(coco.share_of_targets(each, algorithm, 100_000) for each in coco.FUNCTIONS)


def restarts(options: argparse.Namespace) -> None:
    """`covariance` pays in long runs, which take too long to repeat for every variant."""
    print_header("bbob-biobj at 100,000 evaluations", ["Variant", "Share of targets"])
    for variant in (VARIANTS[0], _without("covariance"))[options.rows]:
        print_row([variant.label, f"{_long(mf.Adaptive(**variant.settings)):.3f}"])


def _distance(algorithm: mf.Algorithm, name: str, n_obj: int | None) -> float:
    """IGD+ in units of the front, as a geometric mean of two seeds."""
    problem, evaluations, front = suites.built_in(name, 25_000, n_obj)
    spans = np.ptp(front, axis=0)
    runs = (mf.minimize(problem, algorithm, evaluations=evaluations, seed=seed) for seed in (1, 2))
    return geometric_mean(mf.igd_plus(result.F / spans, front / spans) for result in runs)


def _classic(algorithm: mf.Algorithm) -> float:
    cases = [("zdt4", None), ("dtlz1", 3), ("dtlz3", 5), ("wfg1", 3), ("wfg4", 8)]
    return geometric_mean(_distance(algorithm, *case) for case in cases)


def survivals(options: argparse.Namespace) -> None:
    cases = [("dtlz2", 3), ("dtlz2", 10), ("dtlz7", 6), ("maf1", 6), ("maf6", 8), ("wfg4", 8)]
    print_header("IGD+ by survival", ["Variant", *(f"{name} x {n_obj}" for name, n_obj in cases)])
    for variant in SURVIVALS:
        with variant.patch:
            distances = [_distance(mf.Adaptive(population_size=100), *case) for case in cases]
        print_row([variant.label, *(f"{distance:.3g}" for distance in distances)])


def ablation(options: argparse.Namespace) -> None:
    constrained: dict[str, Score] = {"LIR-CMOP, MW": _constrained, "RCM feasible": _equalities}
    if options.knapsacks:
        case = suites.knapsack(options.knapsacks, suites.KNAPSACKS[1])
        constrained["Knapsack"] = lambda algorithm: fmean(case.share(algorithm, s) for s in (1, 2))
    columns = constrained | {"bbob-biobj": _interacting, "ZDT, DTLZ, WFG": _classic}
    print_header("Adaptive without each part", ["Variant", *columns])
    for variant in VARIANTS[options.rows]:
        scores = constrained if variant.needs_constraints else columns
        with variant.patch:
            cells = [f"{score(mf.Adaptive(**variant.settings)):.3f}" for score in scores.values()]
        print_row([variant.label, *cells, *[""] * (len(columns) - len(cells))])
