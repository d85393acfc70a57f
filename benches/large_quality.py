"""LMOMCTS beside the baselines at 1,000 variables: `python -m benches.large_quality`.

Finished runs are kept in `benches/results`, where `python -m benches.reproduce` shares them.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean

import manyfront as mf
from benches import interior
from benches.reproduce.grid import Record, run_grid
from benches.reproduce.papers import published_rows
from benches.reproduce.runs import Entrant, Run, perform
from benches.timing import print_header, print_row

N_VAR, POPULATION, EVALUATIONS = 1_000, 300, 100_000
OURS = "lmomcts"
RIVALS = ("nsga2", "nsga3", "moead")


@dataclass(frozen=True)
class InteriorRun:
    """The seed draws the problem too, so each run meets another optimum."""

    algorithm: str
    problem: str
    seed: int


def perform_interior(run: InteriorRun) -> Record:
    problem, front = interior.interior_problem(run.problem, N_VAR, run.seed)
    result = mf.minimize(
        problem, run.algorithm, population_size=POPULATION, evaluations=EVALUATIONS, seed=run.seed
    )
    if result.evaluations < EVALUATIONS:
        # An interrupted run returns what it has, which must not be kept.
        raise KeyboardInterrupt
    return {"score": mf.igd_plus(result.F, front)}


def compare_on_lsmop(seeds: dict[str, range], options: argparse.Namespace) -> None:
    rows = published_rows(OURS)
    runs = {
        (name, row): [Run(Entrant(name, "default"), row, seed) for seed in seeds[name]]
        for name in seeds
        for row in rows
    }
    jobs = [run for repeats in runs.values() for run in repeats]
    records = run_grid(perform, jobs, options.results / OURS, options.workers, options.fresh)
    print_header("LSMOP: mean IGD (insensitive IGD)", ["Problem", *seeds])
    wins = 0
    for row in rows:
        scores = {name: [records[run]["score"] for run in runs[name, row]] for name in seeds}
        gaps = mf.insensitive_igd(scores)
        wins += all(gaps[OURS] < gaps[name] for name in RIVALS)
        print_row([row.problem, *(f"{fmean(scores[n]):.3g} ({gaps[n]:.2g})" for n in seeds)])
    print(f"\nLowest insensitive IGD on {wins} of {len(rows)}. Target: at least 7.")


def compare_inside(seeds: dict[str, range], options: argparse.Namespace) -> None:
    runs = {
        (name, problem): [InteriorRun(name, problem, seed) for seed in seeds[name]]
        for name in (OURS, "nsga2")
        for problem in interior.NAMES
    }
    jobs = [run for repeats in runs.values() for run in repeats]
    folder = options.results / "interior"
    records = run_grid(perform_interior, jobs, folder, options.workers, options.fresh)
    columns = ["Problem", "Held out", OURS, "Its worst run", "nsga2", "Ratio"]
    print_header("Optima inside the box: mean IGD+", columns)
    ratios = []
    for problem in interior.NAMES:
        ours, theirs = ([records[r]["score"] for r in runs[n, problem]] for n in (OURS, "nsga2"))
        ratios.append(fmean(ours) / fmean(theirs))
        figures = (f"{value:.3g}" for value in (fmean(ours), max(ours), fmean(theirs), ratios[-1]))
        print_row([problem, "yes" if problem in interior.HELD_OUT else "no", *figures])
    print(
        f"\nGeometric mean {geometric_mean(ratios):.3f}, worst case {max(ratios):.3f}."
        " Target: at most 0.7."
    )


def main() -> None:
    parts = {"lsmop": compare_on_lsmop, "interior": compare_inside}
    parser = argparse.ArgumentParser("python -m benches.large_quality", description=__doc__)
    add = parser.add_argument
    add("--part", nargs="+", choices=parts, default=list(parts))
    add("--seeds", type=int, default=10, help="runs of LMOMCTS per problem")
    add("--rival-seeds", type=int, default=10, help="runs of each baseline per problem")
    add("--workers", type=int, default=mf.get_num_threads())
    add("--fresh", action="store_true", help="rerun kept runs, as needed after a change of code")
    add("--results", type=Path, default=Path(__file__).with_name("results"), metavar="FOLDER")
    options = parser.parse_args()
    seeds = {OURS: range(1, options.seeds + 1)}
    seeds |= dict.fromkeys(RIVALS, range(1, options.rival_seeds + 1))
    for part in options.part:
        parts[part](seeds, options)


if __name__ == "__main__":
    main()
