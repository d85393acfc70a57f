"""The built-in problems' values.

`problem_values.jsonl` was computed with PlatEMO 4.15 (Tian et al.) under GNU Octave and, for
the RE problems, with the implementation that Tanabe and Ishibuchi published.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem

import manyfront as mf
from manyfront.benchmarks.catalog import problem_summaries

LINES = (Path(__file__).parent / "problem_values.jsonl").read_text().splitlines()
REFERENCE = {f"{case['problem']}-{case['n_obj']}": case for case in map(json.loads, LINES)}
SAMPLED = [name for name, case in REFERENCE.items() if "front" in case]
# These fronts are slow to sample, so each is checked once.
SAME_FRONTS = {"maf10-5": "wfg1-5", "maf11-5": "wfg2-5"}


def platemo_problem(case):
    return mf.get_problem(case["problem"], n_obj=case["n_obj"], n_var=case["n_var"], platemo=True)


def scattered(problem, rows=200):
    """Random designs, some with variables on their bounds."""
    unit = np.random.default_rng(1).uniform(-0.05, 1.05, (rows, len(problem.lower))).clip(0, 1)
    X = np.clip(problem.lower + unit * (problem.upper - problem.lower), None, problem.upper)
    return np.where([type(each) is mf.Integer for each in problem.variables.values()], X.round(), X)


@pytest.mark.parametrize("case", REFERENCE.values(), ids=REFERENCE)
def test_values_and_bounds_match_the_reference(case):
    problem = platemo_problem(case)
    np.testing.assert_allclose(problem.evaluate(case["X"]), case["F"], rtol=1e-9, atol=1e-12)
    assert (problem.lower.tolist(), problem.upper.tolist()) == (case["lower"], case["upper"])


@pytest.mark.parametrize("name", [name for name in SAMPLED if name not in SAME_FRONTS])
def test_fronts_are_sampled_as_in_the_papers(name):
    expected = REFERENCE[name]["front"]
    front = platemo_problem(REFERENCE[name]).pareto_front(10_000)
    assert len(front) == expected["size"]
    # PlatEMO raises a direction's zeros to 1e-6.
    scale = front.max(axis=0)
    for figure in ("min", "mean", "max"):
        ours = getattr(front, figure)(axis=0)
        np.testing.assert_allclose(ours / scale, expected[figure] / scale, atol=5e-5)


@pytest.mark.parametrize("names", SAME_FRONTS.items())
def test_a_second_name_has_the_same_front(names):
    one, other = (REFERENCE[name] for name in names)
    assert one["front"] == other["front"]
    np.testing.assert_array_equal(
        *(platemo_problem(each).pareto_front(100) for each in (one, other))
    )


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"])
def test_zdt_matches_pymoo(name):
    ours = mf.get_problem(name)
    X = scattered(ours)
    np.testing.assert_allclose(ours.evaluate(X), pymoo_problem(name).evaluate(X), atol=1e-11)


@pytest.mark.parametrize("name", ["welded_beam", "osy", "carside"])
def test_constrained_problems_match_pymoo(name):
    ours, theirs = mf.get_problem(name), pymoo_problem(name)
    assert (ours.n_obj, ours.n_constraints) == (theirs.n_obj, theirs.n_ieq_constr)
    np.testing.assert_array_equal([ours.lower, ours.upper], theirs.bounds())
    X = scattered(ours)
    expected = np.hstack(theirs.evaluate(X, return_values_of=["F", "G"]))
    np.testing.assert_allclose(ours.evaluate(X), expected, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("number", range(1, 10))
def test_wfg_matches_pymoo_with_several_position_variables_per_objective(number):
    ours = mf.get_problem(f"wfg{number}", n_obj=4, n_var=29, k=9)
    theirs = pymoo_problem(f"wfg{number}", n_obj=4, n_var=29, k=9)
    X = scattered(ours)
    np.testing.assert_allclose(ours.evaluate(X), theirs.evaluate(X), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "x", "expected"),
    [
        ("zdt1", [0.25] + [0.5] * 29, [0.25, 4.327396060044142]),
        ("worfd", [30, 30, 160], [-164.43, -112.63, 109.73, -10.36, 4.37, 7064.24, 450.67]),
        ("Minus-DTLZ1", [0.5] * 7, [-0.125, -0.125, -0.25]),
    ],
)
def test_known_values(name, x, expected):
    np.testing.assert_allclose(mf.get_problem(name).evaluate([x]), [expected], rtol=1e-11)


@pytest.mark.parametrize("name", problem_summaries())
def test_every_problem_pickles_and_is_finite(name):
    problem = mf.get_problem(name)
    X = np.vstack([scattered(problem), problem.lower, problem.upper])
    F = problem.evaluate(X)
    assert np.isfinite(F).all()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(problem)).evaluate(X), F)


@pytest.mark.parametrize("n_obj", [3, 4, 5, 6, 7, 10, 15])
def test_maf9_forbids_what_would_rival_the_polygon(n_obj):
    problem = mf.get_problem("maf9", n_obj=n_obj)
    front = problem.pareto_front(10_000)
    X = np.random.default_rng(1).uniform(-8, 8, (4000, 2))
    F = problem.evaluate(X[np.hypot(*X.T) > 1.1])
    assert not mf.is_nondominated(np.vstack([F - 1e-9, front - 0.02]))[: len(F)].any()
    assert (F.min(axis=1) >= 10_000).any() == (n_obj >= 5)


@pytest.mark.parametrize(
    ("name", "sizes", "message"),
    [
        ("dtzl2", {}, "did you mean 'dtlz2'"),
        ("zdt1", {"n_obj": 3}, "zdt1 has 2 objectives, not 3"),
        ("dtlz2", {"n_obj": 1}, "n_obj must be from 2 to 1,000"),
        ("dtlz2", {"n_var": 10**12}, "n_var must be from 2 to 1,000,000"),
        ("dtlz2", {"n_obj": 5, "n_var": 4}, "n_var of at least 5, not 4"),
        ("dtlz2", {"k": 4}, "only to the WFG problems"),
        ("wfg4", {"n_obj": 4, "k": 4}, "multiple of n_obj - 1 = 3, not 4"),
        ("wfg2", {"n_var": 11}, "try n_var = 12"),
        ("wfg4", {"k": 12, "n_var": 12}, "n_var of at least 13"),
        ("lsmop1", {"n_var": 26}, "n_var of at least 27, not 26"),
        ("maf8", {"n_var": 3}, "maf8 has 2 variables, not 3"),
        ("maf13", {"n_obj": 2}, "at least 3 objectives"),
        ("osy", {"n_obj": 3}, "osy has 2 objectives, not 3"),
        ("carside", {"n_var": 11}, "carside has 7 variables, not 11"),
        ("rcm36", {"n_var": 30}, "rcm36 has 28 variables, not 30"),
        ("mw1", {"n_obj": 3}, "mw1 has 2 objectives, not 3"),
        ("mw4", {"n_obj": 5, "n_var": 5}, "n_var of at least 6, not 5"),
        ("lircmop1", {"n_var": 4}, "n_var of at least 5, not 4"),
        ("worfd", {"n_obj": 3}, "worfd has 7 objectives, not 3"),
    ],
)
def test_bad_sizes_are_named(name, sizes, message):
    with pytest.raises(ValueError, match=message):
        mf.get_problem(name, **sizes)


def test_a_nan_design_is_named():
    X = np.full((5000, 12), 0.5)
    X[4321, 3] = np.nan
    with pytest.raises(ValueError, match="row 4321"):
        mf.get_problem("dtlz2").evaluate(X)
