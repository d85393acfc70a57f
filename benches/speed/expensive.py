"""What LORA and CLMEA find in 300 evaluations, beside Optuna's samplers."""

import statistics

import numpy as np
import optuna

import manyfront as mf
from benches.timing import print_header, print_row
from manyfront.kernels.arrays import Floats

_EVALUATIONS = 300
_SEEDS = range(11, 14)
_PROBLEMS = {
    "dtlz2": {"n_obj": 3, "n_var": 10},
    "wfg4": {"n_obj": 3, "n_var": 10},
    "zdt1": {"n_var": 30},
    "worfd": {},
}
_SAMPLERS = {"TPE": optuna.samplers.TPESampler, "NSGA-II": optuna.samplers.NSGAIISampler}
_METHODS = ["lora", "clmea", *_SAMPLERS]


def _objectives(method: str, name: str, seed: int) -> Floats:
    problem = mf.get_problem(name, **_PROBLEMS[name])
    if method not in _SAMPLERS:
        return mf.minimize(problem, method, evaluations=_EVALUATIONS, seed=seed).F

    def objective(trial: optuna.Trial) -> list[float]:
        bounds = enumerate(zip(problem.lower, problem.upper, strict=True))
        x = [trial.suggest_float(f"x{k}", low, high) for k, (low, high) in bounds]
        return problem.evaluate([x])[0].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = _SAMPLERS[method](seed=seed)
    study = optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=sampler)
    study.optimize(objective, n_trials=_EVALUATIONS)
    return np.array([trial.values for trial in study.trials])


def _true_front(name: str) -> Floats:
    problem = mf.get_problem(name, **_PROBLEMS[name])
    if name != "worfd":
        return problem.pareto_front(5_000)
    # Three variables are few enough for a grid.
    axes = np.linspace(problem.lower, problem.upper, 31).T
    F = problem.evaluate(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3))
    return F[mf.is_nondominated(F)]


def main() -> None:
    title = f"Median IGD+ of {len(_SEEDS)} seeds, with objectives scaled to the true front"
    print_header(title, ["Problem", *_METHODS])
    for name in _PROBLEMS:
        front = _true_front(name)
        scale = np.ptp(front, axis=0)
        fronts = ([_objectives(method, name, seed) for seed in _SEEDS] for method in _METHODS)
        scores = ([mf.igd_plus(F / scale, front / scale) for F in runs] for runs in fronts)
        print_row([name, *(f"{statistics.median(each):.4f}" for each in scores)])
