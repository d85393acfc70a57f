"""What Bayes promises beyond the contract of every algorithm."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import manyfront as mf
from manyfront.algorithms.bayes.fitting import Fitter
from manyfront.algorithms.bayes.outputs import Outputs
from manyfront.algorithms.bayes.reference import below_plateaus

LINE = np.linspace([0, 1], [1, 0], 101)


def bowl(x):
    """The front is `LINE`, where all variables but the first are 0.7."""
    distance = 2 * np.sum((np.asarray(x[1:]) - 0.7) ** 2)
    return np.array([x[0] + distance, 1 - x[0] + distance])


def run(function, evaluations, algorithm="bayes", n_var=3, n_obj=2, store=None, **options):
    problem = mf.Problem(function, bounds=[(0, 1)] * n_var, n_obj=n_obj, **options)
    return mf.minimize(problem, algorithm, evaluations=evaluations, seed=1, store=store)


def test_one_objective_is_solved_closely():
    assert run(lambda x: np.sum((x - 0.3) ** 2), 30, n_obj=1).F.min() < 1e-4


def test_units_do_not_change_the_designs():
    units = np.array([2.0**40, 2.0**-40])
    np.testing.assert_allclose(run(lambda x: bowl(x) * units, 15).X, run(bowl, 15).X, atol=1e-6)


def test_objectives_may_span_decades():
    def steep(x):
        return np.array([x[0], 1 - x[0]]) + np.expm1(15 * np.sum((x[1:] - 0.7) ** 2))

    assert mf.igd_plus(run(steep, 50).F, LINE) < 0.03


@pytest.mark.parametrize("bad", [np.nan, 1e6])
def test_a_region_of_failures_or_penalties_is_learnt(bad):
    seen = []

    def fragile(x):
        seen.append(x[0] > 0.6)
        return (bad, bad) if seen[-1] else bowl(x)

    assert mf.igd_plus(run(fragile, 50).F, LINE[:60]) < 0.02
    assert sum(seen[20:]) <= 10


def test_each_constraint_is_followed_to_its_edge():
    result = run(lambda x: (x[0], x[1], 1 - x[0] - x[1], 1e6 * (x[2] - 0.1)), 35, constraints=2)
    assert mf.igd_plus(result.F, LINE) < 0.02


def test_an_equality_is_met():
    problem = mf.Problem(
        lambda x: {"a": x[0], "b": x[1] + x[2] ** 2, "sum": x[0] + x[1]},
        bounds=[(0, 1)] * 3,
        objectives={"a": "min", "b": "min"},
        constraints={"sum": (0.9999, 1.0001)},
    )
    result = mf.minimize(problem, "bayes", evaluations=40, seed=1)
    assert result.feasible
    assert mf.igd_plus(result.F, LINE) < 0.05


def test_16_pending_designs_spread_along_the_front():
    problem = mf.Problem(bounds=[(0, 1)] * 3, n_obj=2)
    known = np.random.default_rng(1).random((25, 3))
    start = {"initial": known, "initial_values": [bowl(x) for x in known]}
    optimizer = mf.Optimizer(problem, "bayes", evaluations=100, seed=1, **start)
    X = np.vstack([optimizer.ask(count).X for count in (9, 1, 6)])
    assert pdist(X).min() > 0.02
    assert mf.igd_plus(np.array([bowl(x) for x in X]), LINE) < 0.04


def test_choices_integers_and_log_scales_are_searched():
    def mixed(design):
        waste = {"a": 0.5, "b": 0.0, "c": 1.0}[design["kind"]] + abs(design["ribs"] - 4) / 5
        waste += (np.log10(design["rate"]) + 4) ** 2 / 10
        return design["x"] + waste, 1 - design["x"] + waste

    variables = {
        "x": mf.Real(0, 1, step=0.01),
        "kind": mf.Choice(["a", "b", "c"]),
        "ribs": mf.Integer(0, 5),
        "rate": mf.Real(1e-6, 1, log=True),
    }
    result = mf.minimize(
        mf.Problem(mixed, variables=variables, n_obj=2), "bayes", evaluations=50, seed=1
    )
    assert mf.igd_plus(result.F, LINE) < 0.04


def test_every_third_design_changes_one_choice_of_an_earlier_one():
    costs, seen = np.random.default_rng(1).random((8, 4, 2)), []

    def total(design):
        seen.append(list(design.values()))
        return costs[range(8), seen[-1]].sum(axis=0)

    variables = {f"part{k}": mf.Choice([0, 1, 2, 3]) for k in range(8)}
    mf.minimize(mf.Problem(total, variables=variables, n_obj=2), "bayes", evaluations=52, seed=1)
    X = np.array(seen)
    # The first 34 are a sample: two more than there are options.
    changes = [(X[:turn] != X[turn]).sum(axis=1).min() for turn in range(36, 52, 3)]
    assert changes == [1] * 6


def test_a_gain_on_a_shared_value_counts_only_well_below_it():
    F = np.array([[9.0, 1], [9, 2], [9, 3], [4, 5], [4, 6], [1, 7]])
    np.testing.assert_allclose(below_plateaus(F[[0, 3, 5]], F), [[7.5, 1], [4, 5], [1, 7]])


def test_many_variables_share_a_length_scale_unless_they_stand_out():
    U = np.random.default_rng(1).random((100, 60))
    Y = np.column_stack([np.square(U - 0.3).sum(axis=1), np.sin(6 * U[:, 0]) + U.mean(axis=1)])
    outputs = Outputs(U, Y, np.tile([-np.inf, np.inf], (2, 1)), 2, 0)
    fitter = Fitter(noisy=False)
    for size in (40, 55, 75, 100):
        models = fitter.fit(replace(outputs, U=U[:size], Y=Y[:size]), np.arange(size))
    alike, uneven = models.hyperparameters[:, :60]
    # A wide prior scatters the first by 0.7. A narrow one with normal tails holds the second to 9.
    assert alike.std() < 0.4
    assert uneven[0] - np.median(uneven) > 9.8


def test_15_objectives_beat_random_sampling():
    rng = np.random.default_rng(1)
    centres = rng.uniform(0.1, 0.5, (15, 5))

    def distances(x):
        return np.sum((x - centres) ** 2, axis=1)

    front, sampled = ([distances(x) for x in X] for X in (centres, rng.random((30, 5))))
    found = run(distances, 30, n_var=5, n_obj=15).F
    assert mf.igd_plus(found, front) < 0.5 * mf.igd_plus(sampled, front)


def test_local_models_go_on_improving():
    assert mf.igd_plus(run(bowl, 70, mf.Bayes(training_size=25)).F, LINE) < 0.015


def shaky(x):
    """The same design gives the same noise here, so that a run can be repeated."""
    return bowl(x) + 0.05 * np.random.default_rng(x.view(np.uint64)).normal(size=2)


@pytest.mark.parametrize("training_size", [320, 30])
def test_under_noise_the_result_holds_estimates_and_resumes_exactly(training_size, tmp_path):
    algorithm = mf.Bayes(training_size=training_size, batch_size=2)
    result = run(shaky, 50, algorithm, noisy=True)
    errors = result.F - [bowl(x) for x in result.X]
    assert np.sqrt(np.mean(errors**2)) < 0.035
    assert np.median(np.abs(errors) / result.standard_errors[:, :2]) < 2

    problem, store = (
        mf.Problem(shaky, bounds=[(0, 1)] * 3, n_obj=2, noisy=True),
        tmp_path / "run.db",
    )
    arguments = {"evaluations": 50, "seed": 1, "store": store}
    mf.minimize(problem, algorithm, **arguments, callback=lambda so_far: so_far.evaluations >= 40)
    assert mf.minimize(problem, store=store).F.tobytes() == result.F.tobytes()


def test_under_noise_a_small_space_is_measured_again_and_again():
    rng = np.random.default_rng(1)
    problem = mf.Problem(
        lambda design: (design["n"] - 2) ** 2 + rng.normal(0, 0.3),
        variables={"n": mf.Integer(0, 5)},
        n_obj=1,
        noisy=True,
    )
    result = mf.minimize(problem, "bayes", evaluations=25, seed=1)
    assert (result.evaluations, result.X.tolist()) == (25, [[2]])
    assert abs(result.F[0, 0]) < 0.25


def test_an_exact_constraint_of_a_noisy_problem_is_known_exactly():
    result = run(lambda x: (*shaky(x), x[1] + x[2] - 1), 25, constraints=1, noisy=True)
    assert result.standard_errors[:, 2].max() < 5e-5
