"""MOEA/D, MOEA/AD and stable matching."""

import time
from functools import partial

import numpy as np

import manyfront as mf
from benches.peers import run_ours
from benches.shapes import Points, cloud
from benches.speed.algorithms import as_good
from benches.timing import (
    Race,
    duration,
    peak_megabytes,
    print_header,
    print_row,
    race,
    report,
    threads,
    timed,
)

SIZE, GENERATIONS = 91, 250
LARGE, LARGE_GENERATIONS = 5_000, 20
SIDE = 1_000


def pygmo_moead(generations: int) -> Points:
    import pygmo

    population = pygmo.population(pygmo.dtlz(2, dim=12, fdim=3), SIZE, seed=1)
    return pygmo.algorithm(pygmo.moead(generations - 1, seed=1)).evolve(population).get_f()


def pymoo_moead(generations: int) -> Points:
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    algorithm = MOEAD(mf.reference_directions(3, SIZE))
    return minimize(get_problem("dtlz2", n_var=12), algorithm, ("n_gen", generations), seed=1).F


def moead() -> None:
    problem = mf.get_problem("dtlz2")
    ours = partial(run_ours, "moead", problem, SIZE, GENERATIONS)
    for name, peer, target in (("pygmo", pygmo_moead, "1x"), ("pymoo", pymoo_moead, "100x")):
        peer(2)
        peers = {name: partial(peer, GENERATIONS)}
        result = race(f"DTLZ2, {SIZE} x {GENERATIONS}", ours, peers, as_good(problem))
        report(f"MOEA/D beside {name}", [result], target)


def moeaad() -> None:
    print_header(
        f"A generation of {LARGE:,} on DTLZ2, 10 objectives (target: 10x NSGA-III, 500 MB)",
        ["Algorithm", "Time", "One thread", "Over NSGA-III", "On one thread", "Peak memory"],
    )
    problem = mf.get_problem("dtlz2", n_obj=10)
    times = {}
    for name in ("nsga3", "moead", "moeaad"):
        # Setting up and choosing the result are counted too.
        run = partial(run_ours, name, problem, LARGE, LARGE_GENERATIONS + 1)
        seconds = timed(run)[0]
        with threads(1):
            times[name] = np.array([seconds, timed(run)[0]]) / LARGE_GENERATIONS
        _, peak = peak_megabytes(
            "problem = mf.get_problem('dtlz2', n_obj=10)",
            f"mf.minimize(problem, {name!r}, population_size={LARGE}, evaluations={4 * LARGE})",
        )
        ratios = [f"{ratio:.1f}x" for ratio in times[name] / times["nsga3"]]
        print_row([name, *map(duration, times[name]), *ratios, f"{peak:.0f} MB"])


def matching_race(case: str, proposer_cost: Points, receiver_cost: Points) -> Race:
    """The peer is timed on its algorithm alone, with its players already made and sorted."""
    from matching import Player
    from matching.algorithms import stable_marriage

    proposers, receivers = ([Player(name) for name in range(SIDE)] for _ in range(2))
    for side, costs, others in (
        (proposers, proposer_cost, receivers),
        (receivers, receiver_cost, proposers),
    ):
        for player, order in zip(side, costs.argsort(axis=1).tolist(), strict=True):
            player.set_prefs([others[other] for other in order])
    started = time.perf_counter()
    pairs = stable_marriage(proposers, receivers)
    theirs = time.perf_counter() - started

    ours = partial(mf.stable_matching, proposer_cost, receiver_cost)
    seconds, partners = timed(ours)
    if partners.tolist() != [pairs[proposer].name for proposer in proposers]:
        raise AssertionError(f"{case}: the matchings differ")
    with threads(1):
        return Race(case, seconds, timed(ours)[0], "matching", theirs)


def stable_matching() -> None:
    own, theirs = cloud(SIDE, SIDE, seed=1), cloud(SIDE, SIDE, seed=2)
    cases = {"random costs": own, "proposers all agree": np.tile(own[0], (SIDE, 1))}
    races = (matching_race(case, costs, theirs) for case, costs in cases.items())
    report(f"stable_matching, {SIDE:,} x {SIDE:,}", races, "100x")


def main() -> None:
    moead()
    moeaad()
    stable_matching()
