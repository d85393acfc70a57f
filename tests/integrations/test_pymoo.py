import numpy as np
import pytest

import manyfront as mf

pytest.importorskip("pymoo")
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.problems import get_problem

SMALL = {"algorithm": "nsga2", "population_size": 20, "evaluations": 600, "seed": 1}


def test_a_constrained_problem_gives_pymoos_own_values():
    problem = get_problem("tnk")
    result = mf.minimize(problem, **SMALL)
    F, G = problem.evaluate(result.X)
    assert result.feasible
    assert (G <= 0).all()
    assert np.allclose(result.values, np.hstack([F, G]))


def test_the_true_front_comes_along():
    problem = mf.Optimizer(get_problem("zdt1"), "nsga2").problem
    assert (problem.name, problem.n_var) == ("ZDT1", 30)
    assert problem.pareto_front().tolist() == get_problem("zdt1").pareto_front().tolist()


def test_integers_equalities_and_failures_of_an_elementwise_problem():
    class Shares(ElementwiseProblem):
        def _evaluate(self, x, out):
            assert x.dtype.kind == "i"
            out["F"], out["H"] = [x[0], 10 // int(x[1])], [x.sum() - 6]

    result = mf.minimize(Shares(n_var=2, n_obj=2, n_eq_constr=1, xl=0, xu=6, vtype=int), **SMALL)
    assert result.X.tolist() == [[0, 6]]
    assert [message.split(":")[0] for message in result.errors] == ["ZeroDivisionError"]


def test_mixed_variables_keep_their_names():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = x["size"] + x["count"] + len(x["kind"]) - x["on"]

    variables = {
        "size": variable.Real(bounds=(1, 2)),
        "count": variable.Integer(bounds=(3, 9)),
        "kind": variable.Choice(options=["long", "a"]),
        "on": variable.Binary(),
    }
    best = mf.minimize(Mixed(vars=variables), **SMALL).designs[0]
    assert (best["count"], best["kind"], best["on"]) == (3, "a", True)
    assert best["f1"] == pytest.approx(4, abs=0.05)


def test_a_problem_without_bounds_is_refused():
    with pytest.raises(ValueError, match="needs n_var and the bounds"):
        mf.minimize(Problem(n_var=2, n_obj=2))
