import numpy as np
import pytest

import manyfront as mf
from runs import SIZE, assert_same, bowl, problem_of, settings


@pytest.fixture
def optimizer():
    return mf.Optimizer(problem_of(None), **settings(evaluations=25))


def tell_all(optimizer, count=None):
    batch = optimizer.ask()
    optimizer.tell(batch.ids[:count], [bowl(x) for x in batch.X[:count]])


def test_asking_again_gives_what_still_waits(optimizer):
    first = optimizer.ask()
    optimizer.tell([7, 2], [(1, 2), {"f1": 2, "f2": 1}])
    second = optimizer.ask()
    assert second.ids.tolist() == [0, 1, 3, 4, 5, 6, 8, 9]
    assert second.X.tolist() == first.X[second.ids].tolist()
    assert second.designs[0] == dict(zip(["x1", "x2", "x3"], first.X[0], strict=True))
    result = optimizer.result()
    assert (result.F.tolist(), result.evaluations) == ([[1, 2], [2, 1]], 2)
    assert result.stopped == "unfinished"


def test_a_spent_budget_gives_empty_batches(optimizer):
    while not optimizer.done:
        tell_all(optimizer)
    assert len(optimizer.ask()) == 0
    optimizer.tell([], [])
    assert (optimizer.evaluations, optimizer.result().stopped) == (25, "budget")


def test_changing_a_batch_or_told_values_changes_nothing(optimizer):
    while not optimizer.done:
        batch = optimizer.ask()
        values = np.array([bowl(x) for x in batch.X])
        batch.X[:] = 0
        optimizer.tell(batch.ids, values)
        values[:] = batch.ids[:] = -1
    assert_same(optimizer.result(), mf.minimize(problem_of(), **settings(evaluations=25)))


@pytest.mark.parametrize(
    ("ids", "values", "message"),
    [
        ([3, 10], [(1, 1)] * 2, "10, which was never asked"),
        ([-1], [(1, 1)], "-1, which was never asked"),
        ([3, 0], [(1, 1)] * 2, "0, which has already been told"),
        ([3, 3], [(1, 1)] * 2, "3, which has already been told"),
        ([3.0], [(1, 1)], "ids must be whole numbers"),
        ([3, 4], [(1, 1)], r"values has shape \(1, 2\)"),
        ([3], [{"f1": 1}], "has no 'f2'"),
        ([3], [("a", 1)], "must hold real numbers"),
    ],
)
def test_a_refused_tell_changes_nothing(optimizer, ids, values, message):
    tell_all(optimizer, 1)
    with pytest.raises((ValueError, TypeError), match=message):
        optimizer.tell(ids, values)
    assert optimizer.ask().ids.tolist() == list(range(1, SIZE))


def test_failures_are_told_with_or_without_a_reason(optimizer):
    optimizer.ask()
    optimizer.fail([1, 4], "the sample cracked")
    optimizer.tell([2, 3], [(np.nan, 1), (1e308, 0)])
    optimizer.fail([5])
    result = optimizer.result()
    assert (len(result), result.failures, result.feasible) == (0, 5, False)
    assert result.errors == {
        "the sample cracked": 2,
        "the values hold NaN or infinity": 2,
        "failed": 1,
    }


def test_a_store_carries_asked_and_told_designs_to_another_day(tmp_path):
    arguments = settings(evaluations=25, store=tmp_path / "run.db")
    with mf.Optimizer(problem_of(None), **arguments) as monday:
        asked = monday.ask()
        monday.tell(asked.ids[3:6], [bowl(x) for x in asked.X[3:6]])
        assert mf.load(tmp_path / "run.db").ids.tolist() == [3, 4, 5]
    with pytest.raises(ValueError, match="is closed"):
        monday.tell([0], [bowl(asked.X[0])])
    assert monday.evaluations == 3
    with mf.Optimizer(problem_of(None), store=tmp_path / "run.db") as tuesday:
        tuesday.tell([0], [bowl(asked.X[0])])
        assert (tuesday.seed, tuesday.budget, tuesday.algorithm) == (1, 25, "nsga2")
    whole = mf.minimize(problem_of(), **settings(evaluations=25))
    assert_same(mf.minimize(problem_of(), store=tmp_path / "run.db"), whole)


def test_a_store_is_let_go_when_its_optimizer_is_done_or_dropped(tmp_path):
    arguments = settings(evaluations=SIZE, store=tmp_path / "run.db")
    tell_all(mf.Optimizer(problem_of(None), **arguments), 4)
    optimizer = mf.Optimizer(problem_of(None), **arguments)
    tell_all(optimizer)
    assert [path.name for path in tmp_path.iterdir()] == ["run.db"]
    assert mf.Optimizer(problem_of(None), **arguments).done


def test_an_algorithm_without_more_designs_ends_the_run():
    class Idle(mf.Algorithm):
        def ask(self):
            return np.empty((0, 3))

        def tell(self, children, rows):
            raise AssertionError

    result = mf.minimize(problem_of(), Idle(population_size=5), evaluations=50)
    assert (result.evaluations, result.stopped, result.algorithm) == (5, "exhausted", "Idle")
