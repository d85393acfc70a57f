"""The measurements behind `auto`: `python -m benches.auto [TABLE ...]`.

Fronts are cached in benches/results/auto; `--fresh` makes ours again.
"""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import manyfront as mf
from benches.shapes import Points
from benches.timing import print_header, print_row
from manyfront.run.auto import choose

CACHE = Path(__file__).with_name("results") / "auto"
ENGINEERING = [
    "re21",
    "re23",
    "re24",
    "re32",
    "re33",
    "re34",
    "re37",
    "re41",
    "re42",
    "re61",
    "worfd",
]
BUDGET, SIZE = 5_000, 100
REFERENCE = 1.1


def cached(key: str, make: Callable[[], Points], fresh: bool = False) -> Points:
    path = CACHE / f"{key}.npy"
    if fresh or not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        np.save(path, make())
    return np.load(path)


def run_pymoo(name: str, problem: mf.Problem, seed: int) -> Points:
    """The front of the whole last population, which is more than pymoo's NSGA-III reports."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Theirs(Problem):
        def _evaluate(self, X: Points, out: dict[str, Any]) -> None:
            out["F"] = problem.evaluate(X)

    theirs = Theirs(n_var=problem.n_var, n_obj=problem.n_obj, xl=problem.lower, xu=problem.upper)
    directions = mf.reference_directions(problem.n_obj, SIZE)
    algorithm = NSGA2(pop_size=SIZE) if name == "nsga2" else NSGA3(directions, pop_size=SIZE)
    F = minimize(theirs, algorithm, ("n_eval", BUDGET), seed=seed).pop.get("F")
    return F[mf.is_nondominated(F)]


def pymoo_fronts(problem: mf.Problem, seeds: Sequence[int]) -> dict[str, list[Points]]:
    return {
        f"pymoo {name}": [
            cached(f"pymoo-{name}-{problem.name}-{seed}", partial(run_pymoo, name, problem, seed))
            for seed in seeds
        ]
        for name in ("nsga2", "nsga3")
    }


def run_ours(name: str, problem: mf.Problem, budget: int, size: int | None, seed: int) -> Points:
    result = mf.minimize(problem, name, evaluations=budget, population_size=size, seed=seed)
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result.F


def engineering(seeds: Sequence[int], fresh: bool) -> None:
    print_header(
        f"Hypervolume at {BUDGET:,} evaluations (target: ahead on 8 of 9, never 1% behind)",
        ["Problem", "Objectives", "Choice", "Designs", "auto", "NSGA-II", "NSGA-III", "Lead"],
    )
    for name in ENGINEERING:
        problem = mf.get_problem(name)
        ours = [
            cached(
                f"auto-{name}-{seed}", partial(run_ours, "auto", problem, BUDGET, None, seed), fresh
            )
            for seed in seeds
        ]
        sets = [ours, *pymoo_fronts(problem, seeds).values()]
        pooled = np.vstack([F for fronts in sets for F in fronts])
        pooled = pooled[mf.is_nondominated(pooled)]
        least, width = pooled.min(axis=0), np.ptp(pooled, axis=0)
        corner = np.full(problem.n_obj, REFERENCE)
        volumes = [
            np.mean([mf.hypervolume((F - least) / width, corner) for F in each]) for each in sets
        ]
        lead = f"{volumes[0] / max(volumes[1:]) - 1:+.2%}"
        facts = [
            name,
            problem.n_obj,
            choose(problem, BUDGET)[0],
            round(np.mean(list(map(len, ours)))),
        ]
        print_row([*facts, *(f"{volume:.4f}" for volume in volumes), lead])


class Case(NamedTuple):
    """Problems of one size and budget, and the entrants: a name and a population size each."""

    problems: Sequence[str]
    n_obj: int
    n_var: int | None
    budget: int
    entrants: Sequence[tuple[str, int | None]]
    warped: bool = False


def in_odd_units(problem: mf.Problem) -> tuple[mf.Problem, Points]:
    """The problem with objectives whose units span six orders of magnitude, and those units."""
    units = np.logspace(-3, 3, problem.n_obj)
    bounds = np.column_stack([problem.lower, problem.upper])
    scaled = mf.Problem(
        lambda X: problem.evaluate(X) * units, bounds=bounds, n_obj=problem.n_obj, vectorized=True
    )
    return scaled, units


def warped(problem: mf.Problem) -> mf.Problem:
    """The problem with each variable bent by its own power, so that their best values differ."""
    powers = 2 ** np.random.default_rng(0).uniform(-1.5, 1.5, problem.n_var)
    return mf.Problem(
        lambda X: problem.evaluate(problem.lower + X**powers * (problem.upper - problem.lower)),
        bounds=[(0, 1)] * problem.n_var,
        n_obj=problem.n_obj,
        vectorized=True,
    )


def contest(title: str, cases: Sequence[Case], seeds: Sequence[int], fresh: bool) -> None:
    """Each entrant's IGD+ over the best one's, as a geometric mean of problems and seeds."""
    print_header(title, ["Objectives", "Variables", "Evaluations", "Entrants", "auto"])
    for case in cases:
        logs = np.zeros((len(case.problems), len(case.entrants)))
        for row, name in enumerate(case.problems):
            problem = mf.get_problem(name, n_obj=case.n_obj, n_var=case.n_var)
            front = problem.pareto_front(1_000)
            scaled, units = in_odd_units(warped(problem) if case.warped else problem)
            width = np.ptp(front, axis=0)
            for (column, (entrant, size)), seed in product(enumerate(case.entrants), seeds):
                key = f"{entrant}-{size}-{name}-{case.n_obj}-{case.n_var}-{case.budget}-{seed}"
                F = cached(key, partial(run_ours, entrant, scaled, case.budget, size, seed), fresh)
                logs[row, column] += np.log(mf.igd_plus(F / units / width, front / width))
        ratios = np.exp((logs - logs.min(axis=1, keepdims=True)).mean(axis=0) / len(seeds))
        cells = [
            f"{name}{f' ({size})' if size else ''} {ratio:.2f}"
            for (name, size), ratio in zip(case.entrants, ratios, strict=True)
        ]
        name, settings, _ = choose(problem, case.budget)
        choice = name + "".join(f" ({size})" for size in settings.values())
        print_row([case.n_obj, case.n_var or "usual", f"{case.budget:,}", ", ".join(cells), choice])


MIXED = ["dtlz1", "dtlz2", "dtlz7", "wfg2", "wfg9", "maf1"]
FEW = ["dtlz2", "dtlz7", "wfg4"]
CONTESTS = {
    "objectives": [
        Case(MIXED, n_obj, None, budget, [("adaptive", None), *((name, size) for name in names)])
        for n_obj, names in [
            (2, ["nsga2", "smsemoa"]),
            (3, ["nldea", "smsemoa"]),
            (5, ["nldea", "moeaad"]),
            (10, ["nldea", "moeaad"]),
        ]
        for budget, size in [(1_000, 33), (15_000, SIZE if n_obj < 5 else 2 * SIZE)]
    ],
    "variables": [
        Case([*FEW, "wfg9"], 3, n_var, 10_000, [("adaptive", SIZE), ("lmomcts", SIZE)], warped=True)
        for n_var in (15, 30, 60, 120)
    ],
}


def main() -> None:
    tables = ["engineering", *CONTESTS]
    parser = argparse.ArgumentParser(prog="python -m benches.auto", description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--fresh", action="store_true")
    arguments = parser.parse_args()
    seeds = range(1, arguments.seeds + 1)
    for table in arguments.tables or tables:
        if table == "engineering":
            engineering(seeds, arguments.fresh)
        elif table in CONTESTS:
            contest(f"IGD+ by {table}", CONTESTS[table], seeds, arguments.fresh)
        else:
            parser.error(f"unknown table {table!r}; choose from {', '.join(tables)}")


if __name__ == "__main__":
    main()
