"""LMOMCTS as a whole, its trees and its inner algorithms. The contract suite covers the rest."""

import numpy as np
import pytest

import manyfront as mf
from driver import Driver
from manyfront.algorithms import catalog
from manyfront.algorithms.lmomcts.trees import DeepTree, WideTree, branching_factor
from manyfront.algorithms.lmomcts.value import gain
from manyfront.algorithms.moves.bandit import Bandit
from manyfront.algorithms.population import UNSOLVED
from runs import UNLIKE_ALGORITHMS

MIXED = [mf.Real(0, 1), mf.Integer(0, 5), mf.Choice(list("abc")), *[mf.Real(0, 2)] * 3]
MIXED += [mf.Real(1, 1)]


def shifted_bowl(n_var, **options):
    """The front is f1 + f2 = 1, with the other variables at a random point inside the box."""
    optimum = np.random.default_rng(0).uniform(0.1, 0.9, n_var - 1)

    def function(X):
        distance = 20 * np.mean((X[:, 1:] - optimum) ** 2, axis=1)
        return np.column_stack([X[:, 0], 1 - X[:, 0]]) * (1 + distance[:, None])

    return mf.Problem(function, bounds=[(0, 1)] * n_var, n_obj=2, vectorized=True, **options)


def front_at(height, violation=0.0):
    F = np.linspace([0, 1], [1, 0], 5) + height
    return mf.Population(np.full((5, 1), height), F, np.full(5, violation), np.empty((5, 0)))


def height_of(population):
    return population.X[0, 0]


def grow(tree, height):
    """Add a child at this height, and return its parent's."""
    parent, child = tree.select(), front_at(height)
    tree.add(child, gain(parent, child))
    return height_of(parent)


def batches(problem, algorithm, evaluations):
    optimizer = mf.Optimizer(problem, algorithm, evaluations=evaluations, seed=1)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch.ids, problem.evaluate(batch.X))
        yield batch.X, optimizer


@pytest.mark.parametrize(
    ("n_var", "subset", "children"), [(1000, 200, 12), (1000, 100, 24), (1000, 500, 5), (1, 1, 1)]
)
def test_the_branching_factor_follows_equation_4(n_var, subset, children):
    assert branching_factor(n_var, subset) == children


def test_the_wide_tree_fills_a_node_then_descends_to_the_best_child():
    tree = WideTree(front_at(0.0), kept=9, branching=3, seed=1)
    assert [grow(tree, height) for height in (-0.1, -0.3, -0.2)] == [0, 0, 0]
    assert [grow(tree, height) for height in (-0.5, -0.4, -0.35)] == [-0.3] * 3
    assert grow(tree, -0.45) == -0.5
    # The archive goes by a node's own value, although its parent's sum is larger.
    assert height_of(tree.best) == -0.5
    assert {height_of(each) for each in tree._populations.values()} == {
        *(-0.1, -0.2),
        *(-0.5, -0.4, -0.35, -0.45),
    }


def test_the_wide_tree_explores_a_sibling_when_a_branch_yields_nothing():
    tree = WideTree(front_at(0.0), kept=9, branching=2, seed=1)
    assert [grow(tree, height) for height in (-0.11, -0.1, 5, 5)] == [0, 0, -0.11, -0.1]


def test_the_deep_tree_follows_gains_and_widens_where_there_are_none():
    tree = DeepTree(front_at(0.0), kept=2)
    assert [grow(tree, height) for height in (-0.1, -0.2, 3, -0.21)] == [0, -0.1, -0.2, -0.2]
    # A child that is nearly as good gets its turn, but the archive keeps the best.
    assert [grow(tree, height) for height in (-0.209, 3)] == [-0.21, -0.209]
    assert height_of(tree.best) == -0.21


def test_gain_puts_feasibility_first_and_ignores_units():
    assert gain(front_at(0, violation=4), front_at(9, violation=1)) == pytest.approx(np.log(4))
    assert gain(front_at(0, violation=1), front_at(9)) > 0 > gain(front_at(9), front_at(0, 1))
    before, after = front_at(0.2), front_at(0.0)
    plain = gain(before, after)
    before.F, after.F = before.F * [1e6, 1e-3] - 7, after.F * [1e6, 1e-3] - 7
    assert gain(before, after) == pytest.approx(plain)
    assert plain > 0


def test_a_penalised_member_does_not_hide_a_gain():
    before, after = front_at(0.0), front_at(0.0)
    after.F[:, 0] *= 0.5
    before.F[-1, 0] = after.F[-1, 0] = 1e10
    assert gain(before, after) > 0.1


def test_the_bandit_shares_evaluations_by_gain_per_evaluation_and_follows_a_change():
    bandit, costs = Bandit(["cheap", "costly", "useless"]), [10, 100, 10]
    for rates in ([1, 3, 0], [3, 1, 0]):
        spent = np.zeros(3)
        for _ in range(1000):
            move = ["cheap", "costly", "useless"].index(bandit.choose())
            bandit.reward(rates[move] * costs[move], costs[move])
            spent[move] += costs[move]
        assert spent / spent.sum() == pytest.approx(np.divide(rates, 4), abs=0.06)
        assert spent[2] > 0


def test_a_published_node_varies_one_subset_for_its_share_of_the_budget():
    algorithm = mf.LMOMCTS.as_published(population_size=10, node_share=0.25)
    first, *later = (X for X, _ in batches(shifted_bowl(50), algorithm, 100))
    assert [len(X) for X in later] == [10, 10, 5] * 3 + [10, 5]
    subsets = []
    for node in (np.vstack(later[at : at + 3]) for at in (0, 3, 6)):
        varied = np.array([not np.isin(node[:, at], first[:, at]).all() for at in range(50)])
        assert varied.sum() == 10
        assert {x.tobytes() for x in node[:, ~varied]} <= {x.tobytes() for x in first[:, ~varied]}
        subsets.append(varied.tobytes())
    assert len(set(subsets)) == 3


class Careless(mf.Algorithm):
    """A user's algorithm that keeps one design, drops its id and spoils a copy's values."""

    def ask(self):
        return self.sample(3)

    def tell(self, children, rows):
        merged = children + self.population[:1]
        best = merged[np.lexsort((merged.F.sum(axis=1), merged.violation))[[0, 0]]]
        self.population = mf.Population(best.X, best.F - [[0], [1]], best.violation, best.G)


def awkward(X):
    """Two objectives and a constraint of the `MIXED` variables, with failures."""
    distance = ((X[:, 1:] - 1) ** 2).sum(axis=1)
    values = np.column_stack([X[:, 0] + distance, 1 - X[:, 0] + distance, X[:, 3] - X[:, 4]])
    return np.where(X[:, 5:6] < 0.3, np.nan, values)


def inner_algorithm(name):
    quick = {
        "bayes": {"initial_size": 5, "batch_size": 4},
        "lora": {"initial_size": 5, "moves": 2},
        "clmea": {"initial_size": 5, "hypervolume_generations": 2, "local_generations": 2},
    }
    return Careless() if name == "careless" else catalog.create(name, **quick.get(name, {}))


@pytest.mark.parametrize("name", [*UNLIKE_ALGORITHMS, "careless"])
def test_any_inner_algorithm_expands_a_grandchild_and_resumes(name):
    def run(restore):
        algorithm = mf.LMOMCTS.as_published(
            population_size=8, inner=inner_algorithm(name), sampling_ratio=0.9
        )
        driver = Driver(algorithm, awkward, MIXED, 800, constraints=1).start()
        while len(driver.algorithm._tree._path(driver.algorithm._tree._selected)) < 3:
            X = driver.algorithm.ask()
            restore(driver)
            if driver.task.used % 3 == 0:
                X[0] = X[0].round(1)
            driver.algorithm.tell(*driver.evaluate(X))
            driver.assert_true_solutions()
        assert len(driver.algorithm.solutions()) == 8
        return driver.X

    assert np.array_equal(run(Driver.restore), run(lambda driver: None))


def test_the_inner_algorithm_learns_of_the_limits_and_of_its_own_failures():
    failed = []

    class Listener(mf.NSGA2):
        def reject(self, X):
            failed.extend(X)
            assert self.task.limits.upper.tolist() == [0]

    algorithm = mf.LMOMCTS(population_size=8, moves=[], inner=Listener(), sampling_ratio=0.5)
    driver = Driver(algorithm, awkward, MIXED, 99, constraints=1).start()
    X = driver.algorithm.ask()
    driver.algorithm.reject(np.vstack([X[:2], driver.algorithm.sample(5)]))
    assert np.array_equal(failed, X[:2, driver.algorithm._expansion._subset])


@pytest.mark.parametrize("build", [mf.LMOMCTS, mf.LMOMCTS.as_published])
def test_extra_designs_are_new_and_resume_bit_for_bit(build):
    def run(restore):
        driver = Driver(build(population_size=10), awkward, MIXED, 500, constraints=1).start()
        pending = driver.algorithm.ask_more(1, np.empty((0, len(MIXED))))
        while driver.task.used < 500:
            batch = driver.task.space.snap(driver.algorithm.ask())
            out = np.vstack([batch, pending])
            extra = driver.algorithm.ask_more(3, out)
            assert len({x.tobytes() for x in extra} - {x.tobytes() for x in out}) == 3
            driver.algorithm.tell_more(driver.evaluate(pending)[0])
            restore(driver)
            driver.algorithm.tell(*driver.evaluate(batch))
            driver.assert_true_solutions()
            pending = extra
        return driver.X

    assert np.array_equal(run(Driver.restore), run(lambda driver: None))


@pytest.mark.parametrize("build", [mf.LMOMCTS, mf.LMOMCTS.as_published])
def test_a_users_design_counts_at_once_and_leads_the_search(build):
    problem = shifted_bowl(50)
    driver = Driver(build(population_size=10), problem.evaluate, [mf.Real(0, 1)] * 50, 300).start()
    batch = driver.algorithm.ask()
    optimum = np.append(0.5, np.random.default_rng(0).uniform(0.1, 0.9, 49))
    own, _ = driver.evaluate([optimum])
    driver.algorithm.tell_more(own)
    assert own.ids[0] in driver.algorithm.solutions().ids
    while driver.task.used < 300:
        driver.algorithm.tell(*driver.evaluate(batch))
        batch = driver.algorithm.ask()
    # A random design's sum is above 3.
    assert np.sum(driver.algorithm.solutions().F.sum(axis=1) < 1.5) >= 3


@pytest.mark.parametrize("build", [mf.LMOMCTS, mf.LMOMCTS.as_published])
def test_the_saved_state_stays_within_a_few_populations(build):
    problem, variables = shifted_bowl(200), [mf.Real(0, 1)] * 200
    driver = Driver(build(population_size=100), problem.evaluate, variables, 6_000).start()
    while driver.task.used < 6_000:
        driver.algorithm.tell(*driver.evaluate(driver.algorithm.ask()))
        assert sum(array.nbytes for array in driver.state()[1]) < 6.5 * (100 * 200 * 8)


def test_the_default_solves_a_large_problem_that_nsga2_does_not():
    problem, front = shifted_bowl(300), np.linspace([0, 1], [1, 0], 100)
    ours, theirs = (
        mf.minimize(problem, name, population_size=40, evaluations=6_000, seed=1)
        for name in ("lmomcts", "nsga2")
    )
    assert len(ours) <= 40
    assert mf.igd_plus(ours.F, front) < 0.02 < 0.1 < mf.igd_plus(theirs.F, front)


@pytest.mark.parametrize("penalty", [1e3, 1e150])
def test_scattered_penalties_do_not_bend_the_slopes(penalty):
    problem = shifted_bowl(40)

    def penalised(X):
        F = problem.evaluate(X)
        F[np.sin(1e4 * X.sum(axis=1)) > 0.9, 0] = penalty
        return F

    flaky = mf.Problem(penalised, bounds=[(0, 1)] * 40, n_obj=2, vectorized=True)
    algorithm = mf.LMOMCTS(population_size=20, moves=["probe"])
    result = mf.minimize(flaky, algorithm, evaluations=600, seed=1)
    assert np.median(result.F.sum(axis=1)) < 1.001


@pytest.mark.parametrize("build", [mf.LMOMCTS, mf.LMOMCTS.as_published])
def test_it_improves_after_a_start_without_a_solved_design(build):
    problem = shifted_bowl(6)

    def skipping(X):
        broken = np.maximum(X[:, 1:3] - 0.1, 0).sum(axis=1)
        return np.column_stack([np.where(broken[:, None], UNSOLVED, problem.evaluate(X)), broken])

    driver = Driver(build(population_size=10), skipping, [mf.Real(0, 1)] * 6, 900, constraints=1)
    assert driver.start().algorithm.solutions().violation.all()
    while driver.task.used < 900:
        driver.algorithm.tell(*driver.evaluate(driver.algorithm.ask()))
    sums = skipping(np.array(driver.X))[:, :2].sum(axis=1)
    first_solved = sums[sums < UNSOLVED][:10]
    assert np.median(driver.algorithm.solutions().F.sum(axis=1)) < 0.7 * np.median(first_solved)


def test_the_wide_tree_and_an_inner_algorithm_combine_with_the_default_moves():
    problem = shifted_bowl(30)
    algorithm = mf.LMOMCTS(population_size=20, tree="wide", inner=mf.NSGA2(), sampling_ratio=1)
    result = mf.minimize(problem, algorithm, evaluations=1_000, seed=1)
    assert np.median(result.F.sum(axis=1)) < 1.1


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"moves": "probe"}, TypeError, "moves must be a list"),
        ({"moves": ["prob"]}, ValueError, "did you mean 'probe'"),
        ({"moves": []}, ValueError, "at least one"),
        ({"inner": "nsga2"}, TypeError, "inner must be an algorithm"),
        ({"sampling_ratio": 20}, ValueError, "sampling_ratio must be from 0 to 1"),
        ({"node_share": -1}, ValueError, "node_share"),
        ({"tree": "tall"}, ValueError, "unknown tree"),
        ({"kept_populations": 1}, ValueError, "kept_populations must be at least 2"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, error, message):
    with pytest.raises(error, match=message):
        mf.LMOMCTS(**settings)


def test_an_inner_algorithm_that_needs_more_designs_is_refused_before_any_evaluation():
    class Hungry(mf.NSGA2):
        def setup(self):
            return 50

    with pytest.raises(ValueError, match="inner needs 50 designs"):
        mf.Optimizer(shifted_bowl(9), mf.LMOMCTS(population_size=10, inner=Hungry()))
