"""NSGA-II, NSGA-III and NLDEA, beyond the contract."""

import pytest

import manyfront as mf
from manyfront.algorithms.catalog import algorithm_name


@pytest.mark.parametrize(
    ("algorithm", "name", "n_obj", "limit"),
    [
        (mf.NSGA2(), "zdt1", 2, 0.006),
        (mf.NSGA3(), "dtlz2", 3, 0.056),
        (mf.NLDEA(), "dtlz2", 3, 0.06),
        (mf.NLDEA(), "minus-dtlz2", 3, 0.28),
    ],
)
def test_it_reaches_the_front(algorithm, name, n_obj, limit):
    problem = mf.get_problem(name, n_obj=n_obj)
    result = mf.minimize(problem, algorithm, evaluations=25_000, seed=1)
    assert mf.igd(result.F, problem.pareto_front(5000)) < limit


def test_non_linear_dominance_removes_outliers_that_pareto_dominance_keeps():
    problem = mf.get_problem("maf6", n_obj=10)
    pareto, nld = (
        mf.igd(mf.minimize(problem, name, evaluations=60_000, seed=1).F, problem.pareto_front(2000))
        for name in ("nsga3", "nsga3-nld")
    )
    assert nld < pareto / 5


def test_outliers_do_not_take_over_the_default_nldea_with_twenty_objectives():
    problem = mf.get_problem("maf6", n_obj=20)
    result = mf.minimize(problem, "nldea", evaluations=50_000, seed=2)
    assert mf.igd(result.F, problem.pareto_front(2000)) < 0.005


@pytest.mark.parametrize("algorithm", ["nsga2", "nsga3", "nldea"])
def test_the_units_of_an_objective_do_not_matter(algorithm):
    plain = mf.get_problem("dtlz2", n_obj=4)
    scaled = mf.Problem(
        lambda X: plain.evaluate(X) * [1, 1024, 1, 1 / 64],
        bounds=[(0, 1)] * plain.n_var,
        n_obj=4,
        vectorized=True,
    )
    first, second = (
        mf.minimize(each, algorithm, evaluations=3000, seed=1) for each in (plain, scaled)
    )
    assert first.X.tolist() == second.X.tolist()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mf.NSGA2(population_size=1), "population_size must be from 2"),
        (lambda: mf.NSGA2(crossover_probability=2), "crossover_probability must be from 0 to 1"),
        (lambda: mf.NSGA2(populaton_size=9), "populaton_size"),
        (lambda: mf.NSGA3(dominance="ndl"), "did you mean 'nld'"),
        (lambda: mf.NLDEA.as_published(alpha=-1), "alpha must be at least 0"),
        (lambda: algorithm_name("nldae"), "did you mean 'nldea'"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_names_may_be_spelt_as_in_the_papers():
    spelt = ["NSGA-II", "NSGA-III_NLD", "MOEA/AD"]
    assert [algorithm_name(text) for text in spelt] == ["nsga2", "nsga3-nld", "moeaad"]
