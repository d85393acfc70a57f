import numpy as np
import pytest

import manyfront as mf
from manyfront.run import auto
from manyfront.run.auto import choose


@pytest.mark.parametrize(
    ("n_obj", "n_var", "budget", "name", "size"),
    [
        (2, 10, 5_000, "adaptive", None),
        (3, 49, 501, "adaptive", None),
        (80, 10, 5_000, "adaptive", None),
        (1, 10, 5_000, "adaptive", None),
        (80, 50, 5_000, "lmomcts", 160),
        (3, 50, 5_000, "lmomcts", 100),
        (3, 201, 300, "lmomcts", 12),
        (15, 200, 500, "bayes", None),
        (16, 20, 500, "lora", None),
        (16, 21, 500, "clmea", None),
    ],
)
def test_the_choice_follows_the_sizes(n_obj, n_var, budget, name, size):
    problem = mf.Problem(bounds=[(0, 1)] * n_var + [(2, 2)] * 5, n_obj=n_obj)
    chosen, settings, reason = choose(problem, budget)
    assert (chosen, settings.get("population_size")) == (name, size)
    optimizer = mf.Optimizer(problem, evaluations=budget)
    assert (optimizer.algorithm, optimizer.result().reason) == (name, reason)
    assert len(optimizer.ask()) > 1


@pytest.mark.parametrize(
    ("bounds", "constraints", "name"),
    [
        ([mf.Integer(0, 1)] * 500, 0, "adaptive"),
        ([(0, 1)] * 199, 1, "adaptive"),
        ([(0, 1)] * 200, 1, "lmomcts"),
    ],
)
def test_whole_variables_and_constraints_keep_adaptive_for_longer(bounds, constraints, name):
    assert choose(mf.Problem(bounds=bounds, n_obj=2, constraints=constraints), 5_000).name == name


def test_a_much_larger_budget_gets_a_larger_population(tmp_path):
    problem, store, sizes = mf.get_problem("zdt1"), tmp_path / "run.db", []
    mf.minimize(problem, evaluations=600, seed=1, store=store)
    for budget in (900, 1_150, 5_000):
        with mf.Optimizer(problem, evaluations=budget, store=store) as optimizer:
            batch = optimizer.ask()
            optimizer.tell(batch.ids, problem.evaluate(batch.X))
        sizes.append(len(batch))
    assert sizes == [20, 20, 35]
    with mf.Optimizer(problem, evaluations=9_000, store=store) as optimizer:
        assert len(optimizer.ask()) == 35
    with mf.Optimizer(problem, evaluations=10_000, store=store) as optimizer:
        optimizer.tell(optimizer.waiting.ids, problem.evaluate(optimizer.waiting.X))
        assert len(optimizer.ask()) == 50


def test_a_size_that_the_released_auto_chose_is_not_kept_as_the_users(tmp_path, monkeypatch):
    problem, store = mf.get_problem("zdt1"), tmp_path / "run.db"
    with monkeypatch.context() as released:
        released.setattr(auto, "_by_sizes", lambda *_: ("smsemoa", {"population_size": 20}, "so"))
        mf.minimize(problem, evaluations=600, seed=1, store=store)
    result = mf.minimize(problem, evaluations=3_000, store=store)
    assert (result.algorithm, len(result) > 20) == ("adaptive", True)


def test_a_given_population_size_wins():
    assert len(mf.Optimizer(mf.get_problem("zdt1"), population_size=7).ask()) == 7


@pytest.mark.parametrize(("n_obj", "n_var"), [(2, 6), (3, 6), (5, 8), (3, 60)])
def test_the_objectives_units_do_not_matter(n_obj, n_var):
    problem = mf.get_problem("dtlz2", n_obj=n_obj, n_var=n_var)
    front, distances = problem.pareto_front(500), []
    for units in (np.ones(n_obj), 2.0 ** np.linspace(-20, 20, n_obj).round()):
        scaled = mf.Problem(
            lambda X, units=units: problem.evaluate(X) * units,
            bounds=[(0, 1)] * n_var,
            n_obj=n_obj,
            vectorized=True,
        )
        distances.append(
            mf.igd_plus(mf.minimize(scaled, evaluations=2_400, seed=1).F / units, front)
        )
    assert distances[1] == pytest.approx(distances[0], rel=0.3)
