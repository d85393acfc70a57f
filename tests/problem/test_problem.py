import math
import pickle
from collections import namedtuple
from fractions import Fraction

import numpy as np
import pytest

import manyfront as mf

VARIABLES = {"width": mf.Real(1, 5), "ribs": mf.Integer(0, 8), "alloy": mf.Choice(["tin", "steel"])}
NAMED = {"objectives": {"mass": "min", "grip": "max"}, "constraints": {"stress": (None, 200.0)}}
BOX = {"bounds": [(0, 1)] * 2, "n_obj": 2}


def simulate(design):
    mass = design["width"] * design["ribs"]
    return {"stress": 7 + 0 * mass, "grip": design["alloy"] == "steel", "mass": mass, "log": "ok"}


@pytest.mark.parametrize("vectorized", [False, True])
def test_named_designs_and_values_are_matched_by_name(vectorized):
    problem = mf.Problem(simulate, variables=VARIABLES, vectorized=vectorized, **NAMED)
    design = {"alloy": "steel", "ribs": 3, "width": 2.0}
    assert problem.evaluate([[2, 3, 1], [1, 0, 0]]).tolist() == [[6, 1, 7], [0, 0, 7]]
    assert problem.evaluate(design).tolist() == [6, 1, 7]
    assert problem.decode([[2, 3, 1]]) == [design]
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([1, 0, 0], [5, 8, 1])


def test_a_function_that_edits_its_argument_changes_no_design():
    def careless(x):
        x *= 2
        return x

    problem, X = mf.Problem(careless, **BOX), np.array([[0.25, 0.5]])
    assert problem.evaluate(X).tolist() == [[0.5, 1]]
    assert X.tolist() == [[0.25, 0.5]]
    result = mf.minimize(problem, "nsga2", evaluations=150, seed=1)
    assert (result.F == 2 * result.X).all()


def test_a_function_may_reuse_its_output_array():
    buffer = np.zeros(2)

    def thrifty(x):
        buffer[:] = x[0], 1 - x[0]
        return buffer

    result = mf.minimize(mf.Problem(thrifty, **BOX), "nsga2", evaluations=150, seed=1)
    assert (result.F[:, 0] == result.X[:, 0]).all()


def test_a_narrow_interval_acts_as_an_equality():
    problem = mf.Problem(lambda x: (*x, x.sum()), constraints={"sum": (0.99, 1.01)}, **BOX)
    result = mf.minimize(problem, "nsga2", evaluations=2000, seed=1)
    assert result.feasible
    assert np.abs(result.X.sum(axis=1) - 1).max() <= 0.01 + 1e-12


def test_every_whole_value_is_sampled_equally_often():
    problem = mf.Problem(bounds=[mf.Integer(-1, 1)], n_obj=2)
    X = mf.Optimizer(problem, mf.NSGA2(population_size=9000), seed=1).ask().X
    assert np.allclose(np.unique(X, return_counts=True)[1], 3000, rtol=0.05)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, ValueError, r"bounds\[1\]: the lower bound 2.0 is above"),
        ({"bounds": [(0, math.inf)]}, ValueError, r"bounds\[0\]: upper must be finite"),
        ({"bounds": [(math.nan, 1)]}, ValueError, "lower must be finite"),
        ({"bounds": [(-1e308, 1e308)]}, ValueError, "too far apart"),
        ({"bounds": (0, 1)}, ValueError, r"bounds\[0\] must be a \(lower, upper\) pair"),
        ({"bounds": ([0, 0, 0], [1, 1, 1])}, ValueError, r"zip\(lower, upper\)"),
        ({"bounds": {"a": (0, 1)}}, TypeError, "as variables="),
        ({"bounds": [["tin", "steel"]]}, TypeError, r"Choice\(\['tin', 'steel'\]\)"),
        ({"constraints": {"f1": (None, 3)}}, ValueError, "under a second name"),
        ({"constraints": {"c": abs}}, TypeError, "the function returns the value"),
        ({"bounds": []}, ValueError, "at least one variable"),
        ({"bounds": None}, TypeError, "either bounds"),
        ({"n_obj": 0}, ValueError, "n_obj must be from 1"),
        ({"n_obj": 2.5}, TypeError, "n_obj must be a whole number"),
        ({"n_obj": None}, TypeError, "give n_obj"),
        ({"objectives": {"a": "min"}}, ValueError, "n_obj is 2 but objectives names 1"),
        ({"objectives": {"a": "min", "b": "maxi"}}, ValueError, "did you mean 'max'"),
        ({"objectives": ["min", "max"]}, TypeError, "must map names"),
        ({"objectives": {"x1": "min", "b": "max"}}, ValueError, "'x1' is used twice"),
        ({"constraints": {"c": (2, 1)}}, ValueError, "'c' has its lower limit"),
        ({"constraints": {"c": 5}}, TypeError, "'c' must be a"),
        ({"constraints": -1}, ValueError, "constraints"),
    ],
)
def test_a_bad_description_is_refused_with_its_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        mf.Problem(None, **BOX | arguments)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mf.Integer(0, 2.5), "upper must be a whole number"),
        (lambda: mf.Integer(3, 2), "above the upper"),
        (lambda: mf.Choice([]), "empty"),
        (lambda: mf.Choice("steel"), "must be a list"),
        (lambda: mf.Choice({"a", "b"}), "must be a list"),
    ],
)
def test_bad_variables_are_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@pytest.mark.parametrize(
    ("function", "vectorized", "message"),
    [
        (lambda x: (1, 2, 3), False, "has 3 values; expected 2 objectives"),
        (lambda x: None, False, "is None; expected 2 objectives, with NaN"),
        (lambda X: None, True, "has None"),
        (lambda x: (None, "2"), False, "real numbers"),
        (lambda x: ("1", "2"), False, "real numbers"),
        (lambda x: {"f1": 1, "F2": 2}, False, "has no 'f2'"),
        (lambda X: X.T, True, "column_stack"),
        (lambda X: X[:1], True, r"has shape \(1, 2\); expected \(100, 2\)"),
    ],
)
def test_a_malformed_return_stops_the_run_with_its_cause(function, vectorized, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mf.minimize(mf.Problem(function, vectorized=vectorized, **BOX), "nsga2", evaluations=500)


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ([[2, 3, 1], [9, 3, 1]], "initial row 1 has width = 9.0, outside its bounds"),
        ([[2, 3.5, 1]], "ribs = 3.5.*whole number"),
        ([[math.nan, 3, 1]], "width = nan"),
        ([[2, 3]], "has shape"),
        ([{"width": 2, "ribs": 3, "alloy": "gold"}], "'gold', which is not one of"),
        ([{"width": 2, "ribs": 3}], "no value for 'alloy'"),
    ],
)
def test_a_bad_starting_design_is_refused_by_name(initial, message):
    with pytest.raises(ValueError, match=message):
        mf.minimize(mf.Problem(simulate, variables=VARIABLES, **NAMED), "nsga2", initial=initial)


def test_series_frames_and_named_tuples_are_matched_by_name():
    pandas = pytest.importorskip("pandas")
    values = {"stress": 7.0, "grip": 1.0, "mass": 6.0}
    design = {"ribs": 3, "alloy": "steel", "width": 2.0}
    for kind in (pandas.Series, lambda named: namedtuple("Row", named)(**named)):
        row = kind(values)
        problem = mf.Problem(lambda _, row=row: row, variables=VARIABLES, **NAMED)
        assert problem.evaluate(design).tolist() == [6, 1, 7]
        for given in (kind(design), [kind(design)], pandas.DataFrame([design])):
            assert problem.decode(given) == [design]
        optimizer = mf.Optimizer(problem, "nsga2", evaluations=1)
        optimizer.tell(optimizer.ask().ids, [row])
        assert optimizer.result().values.tolist() == [[6, 1, 7]]


def test_a_results_designs_can_be_evaluated_again():
    problem = mf.Problem(simulate, variables=VARIABLES, **NAMED)
    result = mf.minimize(problem, "nsga2", evaluations=50, seed=1)
    assert problem.evaluate(result.pick()).tolist() == result.values[result.pick_row()].tolist()
    again = mf.minimize(problem, "nsga2", evaluations=len(result), initial=result.designs)
    assert again.F.tolist() == result.F.tolist()
    with pytest.raises(ValueError, match="no value for 'width'; is 'widht' meant"):
        problem.evaluate({"widht": 2, "ribs": 3, "alloy": "tin"})


def test_an_array_of_one_value_may_stand_beside_numbers():
    assert mf.Problem(lambda x: (x[:1], 2), **BOX).evaluate([0.5, 0]).tolist() == [0.5, 2]
    with pytest.raises(ValueError, match="has 3 values; expected 2"):
        mf.Problem(lambda x: (x, 2), **BOX).evaluate([0.5, 0])


def test_bounds_that_fix_every_variable_get_a_note(caplog):
    mf.Optimizer(mf.Problem(bounds=[(0, 0), (0, 1)], n_obj=2), "nsga2")
    assert not caplog.text
    mf.Optimizer(mf.Problem(bounds=([0, 0], [1, 1]), n_obj=2), "nsga2")
    assert "Every variable is fixed" in caplog.text


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    "bad",
    [10**400, -(10**400), Fraction(10**400, 3), (-1.0) ** 0.5, np.complex64(1j), None],
    ids=["huge", "negative", "fraction", "complex", "complex64", "none"],
)
def test_a_value_that_no_float_holds_fails_only_its_design(bad, named, vectorized):
    def run(value):
        def one(x):
            row = (value if x[1] > 0.7 else x[0], 1 - x[0] + x[1])
            return {"f1": row[0], "f2": row[1]} if named else row

        function = (lambda X: [one(x) for x in X]) if vectorized else one
        problem = mf.Problem(function, vectorized=vectorized, **BOX)
        return mf.minimize(problem, "nsga2", evaluations=40, population_size=20, seed=1)

    result, expected = run(bad), run(math.nan)
    assert result.failures == expected.failures > 0
    assert result.F.tolist() == expected.F.tolist()


def test_told_and_initial_values_that_no_float_holds_are_failures():
    start = {"initial": [[0, 0], [1, 1]], "initial_values": [[10**400, 0], [5, 5]]}
    optimizer = mf.Optimizer(mf.Problem(**BOX), "nsga2", evaluations=3, **start)
    ids = optimizer.ask().ids
    optimizer.tell(ids[:1], [(-(10**400), 0)])
    optimizer.tell(ids[1:], np.ma.masked_equal([[0, 1], [6, 4]], 0))
    assert (optimizer.result().failures, optimizer.result().F.tolist()) == (2, [[5, 5], [6, 4]])


def test_objectives_and_constraints_may_come_as_two_lists():
    problem = mf.Problem(lambda x: (x, [7]), constraints=1, **BOX)
    assert problem.evaluate([0.25, 0.5]).tolist() == [0.25, 0.5, 7]


def test_an_option_in_a_row_of_numbers_points_to_dicts():
    with pytest.raises(TypeError, match="give each design as a dict"):
        mf.Problem(simulate, variables=VARIABLES, **NAMED).evaluate([[2, 3, "tin"]])


@pytest.mark.parametrize(
    ("problem", "argument"),
    [
        (mf.Problem(lambda d: d[0], variables=VARIABLES, n_obj=2), "a dict with a value per"),
        (mf.Problem(lambda X: X[:, :2], **BOX), "shape (2,); vectorized=True"),
        (mf.Problem(lambda a, b: (a, b), vectorized=True, **BOX), "shape (n, 2)"),
    ],
)
def test_a_function_that_expects_another_argument_is_told_what_it_gets(problem, argument):
    with pytest.raises((TypeError, LookupError)) as caught:
        mf.minimize(problem, "nsga2", evaluations=5)
    assert argument in caught.value.__notes__[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda: mf.Real(0, 10**400),
        lambda: mf.Problem(bounds=[(0, 10**400)], n_obj=2),
        lambda: mf.Problem(bounds=[(0, 1)], n_obj=2, constraints={"g": (None, 10**400)}),
        lambda: mf.pareto_rank([[1, 10**400]]),
    ],
)
def test_a_number_beyond_any_float_is_refused_by_name(call):
    with pytest.raises(ValueError, match=r"must be finite|too large for a float"):
        call()


def test_a_problem_that_arrives_unaligned_still_runs():
    buffers = []
    packed = pickle.dumps(mf.get_problem("zdt1"), protocol=5, buffer_callback=buffers.append)
    shifted = [memoryview(b"-" + bytes(each))[1:] for each in buffers]
    problem = pickle.loads(packed, buffers=shifted)
    assert mf.minimize(problem, "nsga2", evaluations=200, seed=1).evaluations == 200


def test_an_infinite_constraint_value_fails_its_design_without_a_warning():
    problem = mf.Problem(
        lambda x: (x[0], 1 - x[0], np.inf if x[0] > 0.5 else -1),
        bounds=[(0, 1)],
        n_obj=2,
        constraints=1,
    )
    result = mf.minimize(problem, "nsga2", evaluations=40, population_size=10, seed=1)
    assert result.failures > 0
    assert result.X.max() <= 0.5
