"""What `Bayes` finds in few evaluations, and how fast: `python -m benches.bayes [PART ...]`.

Regret is 1 - HV / HV* of the feasible evaluations, with objectives scaled to the true front and the
reference point at 1.1. bayes_peers.csv has each problem's ideal, nadir and HV*, which are from
40,000 evaluations. It also has the regret after 60 evaluations of: `auto` and CLMEA in version 0.1;
a plain trial of expected hypervolume improvement on `Kriging`; Optuna's GPSampler; and BoTorch's
qLogNEHVI. We ran each peer once on one thread, and left out cases that took too long.
"""

import argparse
import csv
import statistics
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import manyfront as mf
from benches import coco
from benches.timing import duration, peak_megabytes, print_header, print_row, threads
from manyfront.kernels.arrays import Floats

SEEDS = [1, 2, 3, 4, 5]
REFERENCE = 1.1
NOISE = 0.05
# Name, objectives, variables and evaluations.
WIDER = [
    ("re33", 3, 4, 60),
    ("re42", 4, 6, 60),
    ("worfd", 7, 3, 60),
    ("zdt3", 2, 10, 100),
    ("dtlz1", 3, 7, 100),
    ("dtlz2", 3, 10, 100),
    ("wfg4", 3, 10, 100),
    ("wfg7", 5, 10, 100),
    ("dtlz2", 8, 12, 100),
    ("dtlz2", 8, 12, 300),
    ("wfg4", 10, 13, 100),
    ("dtlz2", 15, 20, 150),
    ("dtlz2", 2, 30, 150),
    ("wfg4", 2, 50, 150),
    ("zdt1", 2, 100, 200),
    ("dtlz2", 2, 100, 200),
    ("dtlz2", 3, 200, 300),
]
MOST_LORA_VARIABLES = 100


class Case(NamedTuple):
    name: str
    problem: mf.Problem
    row: dict[str, str]

    def regret(self, X: Floats) -> float:
        """That of these designs' true values."""
        ideal, nadir = self.extent()
        F, G = np.hsplit(self.problem.evaluate(X), [len(ideal)])
        scaled = (F[(G <= 0).all(axis=1)] - ideal) / (nadir - ideal)
        volume = mf.hypervolume(scaled, np.full(len(ideal), REFERENCE)) if len(scaled) else 0
        return 1 - volume / float(self.row["hv"])

    def extent(self) -> tuple[Floats, Floats]:
        return np.array(self.row["ideal"].split(), float), np.array(
            self.row["nadir"].split(), float
        )

    def rival(self) -> float:
        peers = [float(self.row[peer]) for peer in ("optuna_gp", "botorch") if self.row[peer]]
        return min(peers, default=float(self.row["trial"]))


@cache
def cases() -> dict[str, Case]:
    with Path(__file__).with_name("bayes_peers.csv").open() as file:
        rows = {row["problem"]: row for row in csv.DictReader(file)}
    return {name: Case(name, mf.get_problem(name), row) for name, row in rows.items()}


@cache
def plain_runs(name: str, evaluations: int = 60, batch_size: int = 1) -> tuple[float, float]:
    """The median regret and processor seconds."""
    case, regrets, seconds = cases()[name], [], []
    for seed in SEEDS:
        started, algorithm = time.process_time(), mf.Bayes(batch_size=batch_size)
        result = mf.minimize(case.problem, algorithm, evaluations=evaluations, seed=seed)
        seconds.append(time.process_time() - started)
        regrets.append(case.regret(result.X))
    return statistics.median(regrets), statistics.median(seconds)


def print_ratios(
    title: str, labels: list[str], pair: Callable[[Case], tuple[float, float]]
) -> None:
    print_header(title, ["Problem", *labels, "Ratio"])
    ratios = []
    for case in cases().values():
        ours, theirs = pair(case)
        ratios.append(ours / theirs)
        print_row([case.name, f"{ours:.4f}", f"{theirs:.4f}", f"{ratios[-1]:.2f}"])
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}.")


def regret() -> None:
    title = "Regret after 60 evaluations (target: a mean ratio of 0.9, and none above 1.5)"
    print_ratios(title, ["Bayes", "Best rival"], lambda c: (plain_runs(c.name)[0], c.rival()))


def cost() -> None:
    title = "Processor time of 60 evaluations (target: 50 times less than Optuna's)"
    print_header(title, ["Problem", "Bayes", "Optuna, as recorded", "Ratio"])
    for name, case in cases().items():
        ours, theirs = plain_runs(name)[1], float(case.row["optuna_cpu_seconds"] or "nan")
        recorded = ["", ""] if np.isnan(theirs) else [duration(theirs), f"{theirs / ours:.0f}"]
        print_row([name, duration(ours), *recorded])


def batches() -> None:
    title = "Regret of 120 evaluations in batches of 8, and of 60 one at a time (target: at most 1)"
    labels = ["Batches", "One at a time"]
    print_ratios(title, labels, lambda c: (plain_runs(c.name, 120, 8)[0], plain_runs(c.name)[0]))


def noisy_regret(case: Case, seed: int, *, noisy: bool) -> float:
    rng, (ideal, nadir) = np.random.default_rng(seed), case.extent()

    def measure(x: Floats) -> Floats:
        values = case.problem.evaluate([x])[0]
        values[: len(ideal)] += NOISE * (nadir - ideal) * rng.normal(size=len(ideal))
        return values

    bounds = list(zip(case.problem.lower, case.problem.upper, strict=True))
    constraints = len(measure(case.problem.lower)) - len(ideal)
    problem = mf.Problem(
        measure, bounds=bounds, n_obj=len(ideal), constraints=constraints, noisy=noisy
    )
    return case.regret(mf.minimize(problem, "bayes", evaluations=100, seed=seed).X)


def noise() -> None:
    def pair(case: Case) -> tuple[float, float]:
        told, untold = (
            statistics.median(noisy_regret(case, seed, noisy=noisy) for seed in SEEDS)
            for noisy in (True, False)
        )
        return told, untold

    title = "True regret of the result of 100 evaluations with 5% noise (target: a ratio of 0.5)"
    print_ratios(title, ["With `noisy`", "Without"], pair)


def bbob() -> None:
    shares = [coco.share_of_targets(function, "bayes", 200) for function in coco.FUNCTIONS]
    print_header("bbob-biobj, 10 variables, 200 evaluations (target: 0.19)", ["Targets reached"])
    print_row([f"{statistics.mean(shares):.3f}"])


def proposal_seconds(n_obj: int, n_var: int, known: int, count: int, batch_size: int = 1) -> float:
    """The mean time of `count` proposals on DTLZ2, after `known` random evaluations."""
    problem = mf.get_problem("dtlz2", n_obj=n_obj, n_var=n_var)
    X = np.random.default_rng(1).random((known, n_var))
    earlier = {"initial": X, "initial_values": problem.evaluate(X)} if known else {}
    started = time.process_time()
    mf.minimize(problem, mf.Bayes(batch_size=batch_size), evaluations=count, seed=1, **earlier)
    return (time.process_time() - started) / count


def scale() -> None:
    columns = ["Objectives", "Variables", "Evaluations", "Batch", "Time of a proposal"]
    print_header("Proposals on DTLZ2", columns)
    for n_obj, n_var, known, count, batch_size in [
        (3, 10, 0, 320, 1),
        (3, 10, 0, 320, 16),
        (15, 20, 0, 100, 1),
        (5, 20, 1_000, 40, 1),
        (2, 100, 2_000, 40, 1),
    ]:
        seconds = proposal_seconds(n_obj, n_var, known, count, batch_size)
        print_row([n_obj, n_var, f"{known} to {known + count}", batch_size, duration(seconds)])
    X = np.random.default_rng(1).random((1_000, 20))
    F, started = mf.get_problem("dtlz2", n_obj=5, n_var=20).evaluate(X), time.process_time()
    mf.Kriging().fit(X, F)
    fit = duration(time.process_time() - started)
    setup = "from benches.bayes import proposal_seconds"
    peak = peak_megabytes(setup, "proposal_seconds(5, 20, 1_000, 3)")[1]
    print(f"\nAt 1,000 points, 20 variables and 5 objectives, `Kriging.fit` takes {fit}.")
    print(f"A process that proposes there peaks at {peak:.0f} MB (target: 500).")


def bent(problem: mf.Problem) -> mf.Problem:
    """The same front, but no variable is best at the centre of the box, where Bayes starts."""
    lower, widths = problem.lower, problem.upper - problem.lower
    powers = np.linspace(0.6, 1.7, problem.n_var)
    return mf.Problem(
        lambda X: problem.evaluate(lower + widths * ((X - lower) / widths) ** powers),
        bounds=list(zip(lower, problem.upper, strict=True)),
        n_obj=problem.n_obj,
        vectorized=True,
    )


def wider() -> None:
    """The evidence for `auto`'s choice."""
    methods = ["bayes", "lora", "clmea"]
    columns = ["Problem", "Objectives", "Variables", "Evaluations", *methods]
    print_header("Median IGD+, with objectives scaled to the front", columns)
    for name, n_obj, n_var, budget in WIDER:
        problem = mf.get_problem(name, n_obj=n_obj, n_var=n_var)
        if name.startswith(("re", "worfd")):
            front = mf.minimize(problem, evaluations=5_000, seed=1).archive.F
        else:
            front = problem.pareto_front(2_000)
        problem, spans, cells = bent(problem), np.ptp(front, axis=0), []
        for method in methods:
            if method == "lora" and n_var > MOST_LORA_VARIABLES:
                cells.append("")
                continue
            runs = [mf.minimize(problem, method, evaluations=budget, seed=s) for s in SEEDS]
            median = statistics.median(mf.igd_plus(run.F / spans, front / spans) for run in runs)
            cells.append(f"{median:.3g}")
        print_row([name, n_obj, n_var, budget, *cells])


def beside_optuna(name: str) -> None:
    """One run of each. Optuna's GPSampler needs torch."""
    import optuna

    case, n_obj = cases()[name], len(cases()[name].extent()[0])
    bounds = list(enumerate(zip(case.problem.lower, case.problem.upper, strict=True)))

    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(f"x{k}", low, high) for k, (low, high) in bounds]
        values = case.problem.evaluate([x])[0].tolist()
        trial.set_user_attr("constraints", values[n_obj:])
        return values[:n_obj]

    def constraints(trial: optuna.trial.FrozenTrial) -> list[float]:
        return trial.user_attrs["constraints"]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    is_constrained = case.problem.evaluate([case.problem.lower]).shape[1] > n_obj
    sampler = optuna.samplers.GPSampler(
        seed=1,
        deterministic_objective=True,
        constraints_func=constraints if is_constrained else None,
    )
    study = optuna.create_study(directions=["minimize"] * n_obj, sampler=sampler)
    started = time.process_time()
    study.optimize(objective, n_trials=60)
    seconds = time.process_time() - started
    X = np.array([list(trial.params.values()) for trial in study.trials])
    print_header(f"{name}, 60 evaluations", ["Method", "Regret", "Processor time"])
    print_row(["Optuna's GPSampler", f"{case.regret(X):.4f}", duration(seconds)])
    print_row(["Bayes", f"{plain_runs(name)[0]:.4f}", duration(plain_runs(name)[1])])


PARTS = {part.__name__: part for part in (regret, cost, batches, noise, bbob, scale, wider)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.bayes", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--optuna", choices=list(cases()), help="run GPSampler too; needs torch")
    parser.add_argument("--seeds", type=int, default=len(SEEDS), help="runs for each median")
    arguments = parser.parse_args()
    SEEDS[:] = range(1, arguments.seeds + 1)
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    with threads(1):
        if arguments.optuna:
            beside_optuna(arguments.optuna)
        for name in arguments.parts or ([] if arguments.optuna else PARTS):
            PARTS[name]()


if __name__ == "__main__":
    main()
