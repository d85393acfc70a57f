"""Each part of Adaptive, on a problem that the others do not solve."""

from dataclasses import dataclass

import numpy as np
import pytest

import manyfront as mf
from manyfront.algorithms import catalog
from manyfront.algorithms.moves.bandit import Bandit
from manyfront.algorithms.moves.deme import KNOWN_MOVES
from manyfront.algorithms.moves.survival import Survival
from runs import assert_same, sql

ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
ASSISTED = ["nsga2", "nsga3", "moead", "smsemoa", "nldea", "moeaad"]


def box_problem(function, n_var=6, n_obj=2, **options):
    return mf.Problem(function, bounds=[(-1, 1)] * n_var, n_obj=n_obj, vectorized=True, **options)


def valley(X):
    """The front is f1 + f2 = 1, at the floor of a narrow valley that runs across the axes."""
    Z = (X - 0.1) @ ROTATION
    height = 100 * np.square(Z[:, 1:] * np.logspace(0, 1, 5)).sum(axis=1)
    return np.column_stack([Z[:, 0] + height, 1 - Z[:, 0] + height])


@pytest.mark.parametrize("move", ["model", "covariance"])
def test_a_learnt_shape_follows_a_valley_that_crossover_cannot(move):
    def height(moves):
        algorithm = mf.Adaptive(moves=moves, population_size=20)
        result = mf.minimize(box_problem(valley), algorithm, evaluations=2_000, seed=1)
        return result.F.sum(axis=1).min() - 1

    assert height([move]) < 0.02 * height(["crossover"])


@pytest.mark.parametrize("move", KNOWN_MOVES)
def test_any_one_move_fills_its_batches_on_every_kind_of_variable(move):
    variables = {
        "x": mf.Real(0, 1),
        "n": mf.Integer(0, 9),
        "tool": mf.Choice(["saw", "laser"]),
        "order": mf.Permutation(3),
    }
    algorithm = mf.Adaptive(moves=[move], population_size=10, batch_size=7)
    optimizer = mf.Optimizer(mf.Problem(variables=variables, n_obj=2), algorithm, evaluations=80)
    sizes = []
    while not optimizer.done:
        batch = optimizer.ask()
        sizes.append(len(batch))
        optimizer.tell(batch.ids, np.column_stack([batch.X.sum(axis=1), -batch.X[:, 0]]))
    assert sizes == [10] + [7] * 10


def test_shared_rounds_follow_the_gains_and_keep_what_is_reserved():
    bandit, least = Bandit(["reserved", "costly", "better", "worse"], [0.2, 0, 0, 0]), [1, 15, 1, 1]
    spent = np.zeros(4)
    for _ in range(400):
        counts = bandit.split(20, least)
        assert sum(counts) == 20
        assert counts[1] == 0 or counts[1] >= 15
        bandit.reward_each(np.repeat([0.0, 1, 3, 1], counts), np.cumsum([0, *counts]), counts)
        spent += counts
    matched = np.array([0, 1, 3, 1]) / 3 + 0.03
    assert spent / spent.sum() == pytest.approx(
        [0.2, 0, 0, 0] + 0.8 * matched / matched.sum(), abs=0.04
    )


def on_a_sphere(X):
    """Two equalities leave a sphere, on which the front is the quarter circle of radius 0.8."""
    return np.column_stack([X[:, :2], np.square(X).sum(axis=1), X[:, 2] - X[:, 3] ** 3])


EQUALITIES = {"radius": (0.63999, 0.64001), "tie": (-1e-5, 1e-5)}
ARC = -0.8 * np.column_stack([np.cos(angles := np.linspace(0, np.pi / 2, 50)), np.sin(angles)])


def distance_to_arc(algorithm):
    problem = box_problem(on_a_sphere, constraints=EQUALITIES)
    result = mf.minimize(problem, algorithm, evaluations=4_000, seed=1)
    return mf.igd(result.F, ARC) if result.feasible else np.inf


def test_repair_reaches_equalities_and_moves_along_them():
    assert distance_to_arc(mf.Adaptive(relax=False)) < 0.03
    assert distance_to_arc(mf.Adaptive(relax=False, repair=False)) > 0.1


@pytest.mark.parametrize("name", ASSISTED)
def test_margins_lead_a_genetic_algorithm_along_equalities(name):
    plain, assisted = (
        distance_to_arc(catalog.create(name, population_size=30, constraint_handling=handling))
        for handling in ("violation", "margins")
    )
    assert assisted < 0.15 < plain


def test_repair_keeps_to_known_constraints():
    known = [mf.Linear({"x5": 1, "x6": 1}, lower=0.1, upper=0.1)]
    problem = box_problem(on_a_sphere, constraints=EQUALITIES, known_constraints=known)
    result = mf.minimize(problem, mf.Adaptive(relax=False), evaluations=600, seed=1)
    assert result.feasible
    assert result.X[:, 4:].sum(axis=1) == pytest.approx(0.1)


def test_the_relaxed_population_crosses_an_infeasible_region():
    def walled(X):
        height = np.square(X[:, 1:] - 0.3).sum(axis=1)
        return np.column_stack([X[:, 0] + height, height - X[:, 0], (height - 0.01) * (2 - height)])

    problem = box_problem(walled, n_var=12, constraints=1)
    heights = []
    for relax in (True, False):
        algorithm = mf.Adaptive(relax=relax, repair=False, moves=["crossover", "neighbors"])
        result = mf.minimize(problem, algorithm, evaluations=6_000, seed=1)
        heights.append(result.F.sum(axis=1).min() / 2)
    assert heights[0] <= 0.01 < 1.9 < heights[1]


def unreliable(X):
    """Some designs fail, some lack their objectives, and some have absurd constraint values."""
    values, luck = on_a_sphere(X), (X[:, 0] * 1e7).astype(int) % 17
    values[luck == 0] = np.nan
    values[(luck == 1) & (values[:, 2] > 0.7), :2] = np.nan
    values[luck == 2, 3] = 1e140
    return values


@pytest.mark.parametrize("at_once", [None, 9], ids=["batches", "asynchronous"])
@pytest.mark.parametrize("name", ["adaptive", "nldea", "moeaad"])
def test_margins_survive_failures_and_resume_exactly(name, at_once, tmp_path, caplog):
    settings = {} if name == "adaptive" else {"constraint_handling": "margins"}
    algorithm = catalog.create(name, population_size=20, **settings)
    problem, results = box_problem(None, constraints=EQUALITIES), []
    for store in (None, tmp_path / "run.db"):
        optimizer = mf.Optimizer(problem, algorithm, evaluations=700, seed=1, store=store)
        stops = [150, 400, 650] if store else []
        while not optimizer.done:
            batch = optimizer.ask(at_once)
            if stops and optimizer.evaluations > stops[0]:
                optimizer.close()
                if stops.pop(0) == 400:
                    sql(store, "DELETE FROM state")
                optimizer = mf.Optimizer(problem, store=store)
            optimizer.tell(batch.ids, unreliable(batch.X))
        results.append(optimizer.result())
    assert results[0].feasible
    assert_same(*results)
    assert not caplog.text


def test_margins_change_nothing_without_constraints():
    plain, asked = (
        mf.minimize(box_problem(valley), mf.NSGA2(constraint_handling=by), evaluations=300, seed=1)
        for by in ("violation", "margins")
    )
    assert_same(plain, asked)


@pytest.mark.parametrize(("n_obj", "size"), [(2, 100), (3, 100), (6, 200)])
def test_a_finished_run_chooses_its_result_from_the_archive(n_obj, size):
    problem, last = mf.get_problem("dtlz2", n_obj=n_obj), []
    result = mf.minimize(problem, "adaptive", evaluations=3_000, seed=1, callback=last.append)
    population = last[-2]
    assert len(population) < len(result) == size
    assert set(result.ids) <= set(result.archive.ids)
    assert mf.hypervolume(result.F, 1.2) > mf.hypervolume(population.F, 1.2)
    assert (result.F.min(axis=0) <= population.F.min(axis=0)).all()


def test_the_result_keeps_the_ends_of_a_front_that_spans_decades():
    def hyperbola(X):
        return np.column_stack([1e3 ** X[:, 0], (1 + X[:, 1] ** 2) / 1e3 ** X[:, 0]])

    for seed in (1, 2, 3):
        result = mf.minimize(box_problem(hyperbola, 2), evaluations=1_500, seed=seed)
        assert result.F.min(axis=0).tolist() == result.archive.F.min(axis=0).tolist()


def test_spare_places_in_the_result_go_to_designs_that_tie():
    problem = mf.Problem(lambda x: (x[0], 4 - x[0]), bounds=[mf.Integer(0, 4)] * 2, n_obj=2)
    assert len(mf.minimize(problem, evaluations=600, seed=1)) == 25


def test_a_design_that_is_never_told_does_not_stop_the_repairs():
    problem = box_problem(None, constraints=EQUALITIES)
    optimizer = mf.Optimizer(problem, mf.Adaptive(relax=False), evaluations=1_000, seed=1)
    while len(batch := optimizer.ask(10)):
        is_told = batch.ids != 25
        optimizer.tell(batch.ids[is_told], on_a_sphere(batch.X[is_told]))
    result = optimizer.result()
    assert result.feasible
    assert len(result) > 5


def test_no_objective_loses_its_spread_because_poor_designs_are_far_worse_in_others():
    def uneven(X):
        shares = (X[:, :5] + 1.01) / (X[:, :5] + 1.01).sum(axis=1, keepdims=True)
        height = 1 + 300 * np.square(X[:, 5:] - 0.2).sum(axis=1, keepdims=True)
        return shares * height ** np.array([4, 4, 4, 4, 1])

    result = mf.minimize(box_problem(uneven, 8, 5), "adaptive", evaluations=15_000, seed=1)
    assert result.F.max(axis=0).min() > 0.5
    assert np.median(result.F.sum(axis=1)) < 1.1


def test_an_objective_that_is_zero_for_all_members_keeps_its_unit():
    task = mf.Task(space=box_problem(None)._space, n_obj=2, constrained=False, budget=9, rng=None)
    survival = Survival(task, 2)
    for F in ([[0.0, 8], [1, 0]], [[0.0, 0], [1, 0]]):
        survival.rows(task, mf.Population(np.eye(2), np.array(F), np.zeros(2), np.empty((2, 0))))
    assert survival.spans.tolist() == [1, 8]


@dataclass(kw_only=True)
class OwnAsk(mf.NSGA2):
    def ask(self):
        return super().ask()


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: mf.Adaptive(moves="model"), TypeError, "list of names"),
        (lambda: mf.Adaptive(moves=[]), ValueError, "moves is empty"),
        (lambda: mf.Adaptive(moves=["neighbours"]), ValueError, "'neighbors'"),
        (lambda: mf.Adaptive(repair="false"), TypeError, "repair must be true or false"),
        (lambda: mf.Adaptive(batch_size=0), ValueError, "batch_size"),
        (lambda: mf.NLDEA(constraint_handling="margin"), ValueError, "'margins'"),
        (lambda: OwnAsk(constraint_handling="margins"), ValueError, "ask and tell of OwnAsk"),
        (lambda: mf.LMOMCTS(inner=mf.NSGA2(constraint_handling="margins")), ValueError, "inner"),
    ],
)
def test_bad_settings_are_named(make, error, message):
    with pytest.raises(error, match=message):
        mf.Optimizer(box_problem(None, constraints=EQUALITIES), make(), evaluations=100)
