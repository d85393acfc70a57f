"""LMOMCTS beside the baselines at 1,000 variables: `python -m benches.large_quality`.

Finished runs are kept in `benches/results`, where `python -m benches.reproduce` shares them.
"""

import argparse
from statistics import fmean, geometric_mean

import manyfront as mf
from benches import interior
from benches.reproduce.papers import published_rows
from benches.reproduce.runs import Entrant, add_grid_options, run_grid, score_rows
from benches.timing import print_header, print_row

N_VAR, POPULATION, EVALUATIONS = 1_000, 300, 100_000
OURS = "lmomcts"
RIVALS = ("nsga2", "nsga3", "moead")


def compare_on_lsmop(seeds: dict[str, range], options: argparse.Namespace) -> None:
    rows = published_rows(OURS)
    found = {
        name: score_rows(Entrant(name, "default"), dict.fromkeys(rows, seeds[name]), options)
        for name in seeds
    }
    print_header("LSMOP: mean IGD (insensitive IGD)", ["Problem", *seeds])
    wins = 0
    for row in rows:
        scores = {name: found[name][row] for name in seeds}
        gaps = mf.insensitive_igd(scores)
        wins += all(gaps[OURS] < gaps[name] for name in RIVALS)
        print_row([row.problem, *(f"{fmean(scores[n]):.3g} ({gaps[n]:.2g})" for n in seeds)])
    print(f"\nLowest insensitive IGD on {wins} of {len(rows)}. Target: at least 7.")


def scores_inside(
    algorithm: str, name: str, seeds: range, options: argparse.Namespace
) -> list[float]:
    """The seed draws the problem too, so each run meets another optimum."""
    cases = {}
    for seed in seeds:
        problem, front = interior.interior_problem(name, N_VAR, seed)
        cases[f"{name} {seed}"] = mf.Case(problem, EVALUATIONS, [seed], POPULATION, "igd+", front)
    return [scores[0] for scores in run_grid(algorithm, cases, options).values()]


def compare_inside(seeds: dict[str, range], options: argparse.Namespace) -> None:
    columns = ["Problem", "Held out", OURS, "Its worst run", "nsga2", "Ratio"]
    print_header("Optima inside the box: mean IGD+", columns)
    ratios = []
    for problem in interior.NAMES:
        ours, theirs = (scores_inside(n, problem, seeds[n], options) for n in (OURS, "nsga2"))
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
    add_grid_options(parser)
    options = parser.parse_args()
    seeds = {OURS: range(1, options.seeds + 1)}
    seeds |= dict.fromkeys(RIVALS, range(1, options.rival_seeds + 1))
    for part in options.part:
        parts[part](seeds, options)


if __name__ == "__main__":
    main()
