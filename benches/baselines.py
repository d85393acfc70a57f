"""`python -m benches.baselines`: our NSGA-II and NSGA-III beside pymoo's, at equal settings."""

import statistics

from scipy.stats import mannwhitneyu

import manyfront as mf
from benches.peers import run_ours, run_pymoo
from benches.timing import print_header, print_row

SEEDS = range(1, 12)
# Algorithm, problem, objectives, population and generations.
CASES = [
    ("nsga2", "zdt1", 2, 100, 250),
    ("nsga2", "zdt3", 2, 100, 250),
    ("nsga2", "dtlz2", 3, 100, 200),
    ("nsga3", "dtlz1", 3, 92, 400),
    ("nsga3", "dtlz2", 3, 92, 250),
    ("nsga3", "dtlz2", 5, 212, 150),
]


def main() -> None:
    columns = [
        "Algorithm",
        "Problem",
        "Objectives",
        "Run",
        "Ours",
        "pymoo",
        "Ratio",
        "p, ours worse",
    ]
    print_header(f"Median IGD over {len(SEEDS)} seeds", columns)
    for name, problem_name, n_obj, size, generations in CASES:
        problem = mf.get_problem(problem_name, n_obj=n_obj)
        front = problem.pareto_front()
        scores = [
            [mf.igd(run(name, problem, size, generations, seed), front) for seed in SEEDS]
            for run in (run_ours, run_pymoo)
        ]
        ours, theirs = map(statistics.median, scores)
        worse = mannwhitneyu(*scores, alternative="greater").pvalue
        figures = [f"{ours:.5f}", f"{theirs:.5f}", f"{ours / theirs:.3f}", f"{worse:.2f}"]
        print_row([name, problem_name, n_obj, f"{size} x {generations}", *figures])


if __name__ == "__main__":
    main()
