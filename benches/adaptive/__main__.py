"""What `auto` finds in thousands of evaluations: `python -m benches.adaptive [PART ...]`."""

import argparse
import logging
import time
from functools import cache
from pathlib import Path
from statistics import fmean, geometric_mean, median

import manyfront as mf
from benches import coco
from benches.adaptive import suites
from benches.adaptive.ablation import ablation, restarts, survivals
from benches.reproduce.papers import PROTOCOLS, Row, published_rows
from benches.timing import duration, print_header, print_row, threads
from manyfront.algorithms import catalog
from manyfront.algorithms.operators import GeneticAlgorithm

# The best that COCO's archive holds, by evaluations per variable, read from its published curves.
_RECORDS = {100: 0.256, 1_000: 0.372, 10_000: 0.499}
_GENETIC = [
    name for name in catalog.ALGORITHMS if isinstance(catalog.create(name), GeneticAlgorithm)
]


def _mean_share(case: suites.Case, algorithm: str | mf.Algorithm, seeds: int) -> float:
    return fmean(case.share(algorithm, seed) for seed in range(1, seeds + 1))


def constrained(options: argparse.Namespace) -> None:
    print_header("Share of the true hypervolume", ["Suite", "Mean", "Each problem"])
    for suite, names in {"LIR-CMOP": suites.LIR_CMOP, "MW": suites.MW}.items():
        shares = [_mean_share(suites.built_in(name), "auto", options.seeds) for name in names]
        print_row([suite, f"{fmean(shares):.3f}", ", ".join(f"{share:.2f}" for share in shares)])


def equalities(options: argparse.Namespace) -> None:
    print_header("Problems with equalities", ["Problem", "Feasible runs", "Designs"])
    for name in suites.RCM:
        results = [suites.rcm_result(name, "auto", seed + 1) for seed in range(options.seeds)]
        feasible = f"{sum(result.feasible for result in results)} of {len(results)}"
        print_row([name, feasible, ", ".join(str(len(result)) for result in results)])
    share = _mean_share(suites.mixture(6), "auto", options.seeds)
    print(f"\nA mixture of six shares: {share:.3f} of the true hypervolume.")


def margins(options: argparse.Namespace) -> None:
    cases = {name: suites.built_in(name) for name in ("lircmop2", "lircmop11", "mw11")}
    cases["mixture"] = suites.mixture(6)
    print_header('By "violation", then by "margins", with one seed', ["Algorithm", *cases])
    for name in ("nsga2", "nsga3", "moead", "nldea", "moeaad"):
        forms = [catalog.create(name, constraint_handling=by) for by in ("violation", "margins")]
        cells = [
            "; ".join(f"{case.share(form, 1):.2f}" for form in forms) for case in cases.values()
        ]
        print_row([name, *cells])


def bbob(options: argparse.Namespace) -> None:
    columns = ["Evaluations per variable", "auto", "The record"]
    print_header("bbob-biobj: the share of COCO's targets", columns)
    for per_variable, record in _RECORDS.items():
        budget = per_variable * coco.N_VAR
        shares = [coco.share_of_targets(function, "auto", budget) for function in coco.FUNCTIONS]
        print_row([f"{per_variable:,}", f"{fmean(shares):.3f}", record])


def knapsacks(options: argparse.Namespace) -> None:
    if not options.knapsacks:
        print("\nThe knapsacks need --knapsacks.")
        return
    print_header("Knapsacks: share of the true hypervolume", ["Algorithm", *suites.KNAPSACKS])
    cases = [suites.knapsack(options.knapsacks, name) for name in suites.KNAPSACKS]
    for name in ["auto", *_GENETIC, "lmomcts"]:
        print_row([name, *(f"{_mean_share(case, name, options.seeds):.3f}" for case in cases)])


def published(options: argparse.Namespace) -> None:
    """Where a paper scores a population, we score the archive's subset of that size."""

    @cache
    def score(row: Row) -> float:
        archive = mf.minimize(row.build(), evaluations=row.evaluations, seed=1).archive
        return row.score((archive.subset(row.population, by="igd") if is_population else archive).F)

    print_header("auto over the best in the row", ["Table", "Rows", "Ahead", "Ratio", "Worst"])
    for method in options.papers:
        rows = [row for row in published_rows(method) if row.n_obj <= 10][options.rows]
        is_population = method not in ("lora", "clmea")
        ratios = {row: score(row.as_case()) / row.best for row in rows}
        worst = max(rows, key=ratios.__getitem__)
        ahead, mean = sum(ratio < 1 for ratio in ratios.values()), geometric_mean(ratios.values())
        at_worst = f"{ratios[worst]:.2f}, {worst.problem} x {worst.n_obj}"
        print_row([method, len(rows), ahead, f"{mean:.3f}", at_worst])


def speed(options: argparse.Namespace) -> None:
    columns = ["Problem", "Objectives", "Evaluations", "auto", "NSGA-III", "Ratio"]
    print_header("Whole runs on every core, as medians of five", columns)
    for name, n_obj, evaluations in [
        ("zdt1", None, 25_000),
        ("dtlz2", 3, 25_000),
        ("dtlz2", 3, 100_000),
        ("wfg4", 5, 100_000),
        ("dtlz2", 10, 100_000),
        ("mw3", None, 100_000),
    ]:
        problem = mf.get_problem(name, n_obj=n_obj)
        seconds: dict[str, list[float]] = {"auto": [], "nsga3": []}
        for seed in range(5):
            for algorithm, times in seconds.items():
                started = time.perf_counter()
                mf.minimize(problem, algorithm, evaluations=evaluations, seed=seed)
                times.append(time.perf_counter() - started)
        ours, theirs = map(median, seconds.values())
        figures = [duration(ours), duration(theirs), f"{ours / theirs:.1f}x"]
        print_row([name, problem.n_obj, f"{evaluations:,}", *figures])


_ALL = (
    constrained,
    equalities,
    margins,
    bbob,
    knapsacks,
    published,
    ablation,
    restarts,
    survivals,
    speed,
)
PARTS = {part.__name__: part for part in _ALL}


def _as_slice(text: str) -> slice:
    return slice(*(int(part) if part else None for part in text.split(":")))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.adaptive", description=__doc__)
    papers = [method for method in PROTOCOLS if method != "moeaad"]
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    add("--seeds", type=int, default=3)
    add("--knapsacks", type=Path, metavar="FOLDER", help="instances/random of mobkp-instances")
    add("--papers", nargs="+", choices=papers, default=papers, help="the tables for `published`")
    add("--rows", type=_as_slice, default=slice(None), help="of a table or the ablation, as ::3")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    logging.disable(logging.WARNING)
    for name in options.parts or PARTS:
        with threads(mf.get_num_threads() if name == "speed" else 1):
            PARTS[name](options)


if __name__ == "__main__":
    main()
