"""The same run in pymoo and pygmo, each on its own version of the problem."""

from typing import Any

import numpy as np

import manyfront as mf
from benches.shapes import Points


def run_ours(name: str, problem: mf.Problem, size: int, generations: int, seed: int = 1) -> Points:
    budget = size * generations
    return mf.minimize(problem, name, population_size=size, evaluations=budget, seed=seed).F


def run_pymoo(name: str, problem: mf.Problem, size: int, generations: int, seed: int = 1) -> Points:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    sizes = {} if problem.name.startswith("zdt") else {"n_obj": problem.n_obj}
    theirs = get_problem(problem.name, n_var=problem.n_var, **sizes)
    if name == "nsga2":
        algorithm = NSGA2(pop_size=size)
    else:
        algorithm = NSGA3(mf.reference_directions(problem.n_obj, size), pop_size=size)
    F = minimize(theirs, algorithm, ("n_gen", generations), seed=seed).pop.get("F")
    return F[mf.is_nondominated(F)]


def run_pygmo(problem: mf.Problem, size: int, generations: int, seed: int = 1) -> Points:
    """NSGA-II, with our settings."""
    import pygmo

    number = int(problem.name[-1])
    theirs: Any = (
        pygmo.zdt(number, problem.n_var)
        if problem.name.startswith("zdt")
        else pygmo.dtlz(number, dim=problem.n_var, fdim=problem.n_obj)
    )
    nsga2 = pygmo.nsga2(generations - 1, cr=0.9, eta_c=15, m=1 / problem.n_var, eta_m=20, seed=seed)
    F = np.array(pygmo.algorithm(nsga2).evolve(pygmo.population(theirs, size, seed=seed)).get_f())
    return F[mf.is_nondominated(F)]
