"""A stored run goes on as if it had never stopped, or else from all its evaluations."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import manyfront as mf
from manyfront.algorithms import catalog
from manyfront.run import snapshots
from runs import (
    SIZE,
    UNLIKE_ALGORITHMS,
    Counted,
    assert_same,
    bowl,
    eventually,
    flaky,
    problem_of,
    settings,
    sql,
    stored_count,
)

every_algorithm = pytest.mark.parametrize("algorithm", catalog.ALGORITHMS)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "run.db"


@every_algorithm
def test_interrupted_runs_end_like_an_unbroken_one_with_or_without_saved_state(
    algorithm, store, caplog
):
    unbroken, seen = Counted(flaky), []
    whole = mf.minimize(problem_of(unbroken), **settings(algorithm))
    for turn, stop_at in enumerate([0, 3, 7, 24, 9, 5, None]):
        function = Counted(flaky, stop_at)
        result = mf.minimize(problem_of(function), **settings(algorithm, store=store))
        seen += function.seen
        if turn % 2:
            sql(store, "DELETE FROM state")
    assert seen == unbroken.seen == list(map(tuple, mf.load(store).X))
    assert_same(result, whole)
    assert "other designs" not in caplog.text
    assert f"saved in {store}; run the same again" in caplog.text


@pytest.mark.parametrize("algorithm", UNLIKE_ALGORITHMS)
def test_a_killed_run_loses_nothing_and_ends_like_an_unbroken_one(algorithm, store):
    code = f"""if True:
        import time, manyfront as mf, runs
        def slow(x):
            time.sleep(0.004)
            print(flush=True)
            return runs.flaky(x)
        mf.minimize(runs.problem_of(slow), **runs.settings({algorithm!r}), store={str(store)!r})
    """
    begun = int(0.75 * settings(algorithm)["evaluations"])
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[1], stdout=subprocess.PIPE
    ) as child:
        assert all(child.stdout.readline() for _ in range(begun))
        child.kill()
    saved = len(mf.load(store))
    assert saved >= begun - 1
    function = Counted(flaky)
    result = mf.minimize(problem_of(function), store=store)
    assert len(function.seen) == result.evaluations - saved
    assert_same(result, mf.minimize(problem_of(flaky), **settings(algorithm)))


@every_algorithm
def test_larger_budgets_extend_a_run_and_replay_alike(algorithm, store, caplog):
    function = Counted()
    budgets = (25, 42, 50) if algorithm in ("bayes", "lora", "clmea") else (40, 83, 120)
    for budget in budgets:
        arguments = settings(algorithm, evaluations=budget, store=store)
        result = mf.minimize(problem_of(function), **arguments)
        assert len(function.seen) == result.evaluations == budget
    assert len(set(function.seen)) >= 0.9 * budget
    sql(store, "DELETE FROM state")
    assert_same(mf.minimize(problem_of(Counted(stop_at=0)), store=store), result)
    assert "other designs" not in caplog.text


def test_five_generations_and_seven_more_are_twelve(store):
    for generations in (5, 12):
        result = mf.minimize(problem_of(), **settings(evaluations=generations * SIZE, store=store))
    assert_same(result, mf.minimize(problem_of(), **settings(evaluations=12 * SIZE)))


def test_any_series_of_budgets_and_interruptions_replays(store, caplog):
    rng, total = np.random.default_rng(3), 0
    for _ in range(40):
        function = Counted(flaky, stop_at=rng.integers(0, 14))
        budget = max(5, total + int(rng.integers(-3, 25)))
        arguments = settings("nldea", evaluations=budget, store=store)
        result = mf.minimize(problem_of(function), **arguments)
        total += len(function.seen)
        assert result.evaluations == total == len(mf.load(store))
        if rng.random() < 0.4:
            sql(store, "DELETE FROM state")
    assert "already holds" in caplog.text
    assert "other designs" not in caplog.text


def test_the_saved_state_spares_the_replay(store, monkeypatch):
    first = mf.minimize(problem_of(), **settings(store=store))
    monkeypatch.setattr("manyfront.run.search.Search.learn", None)
    assert_same(mf.minimize(problem_of(), store=store), first)


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE state SET written_by = '0.0.1'",
        "UPDATE state SET tree = replace(tree, ', 40, 123]', ', 30, 123]')",
        "UPDATE state SET arrays = zeroblob(length(arrays))",
        "UPDATE state SET tree = 7",
        "renamed",
    ],
)
def test_a_state_that_does_not_fit_gives_way_to_the_evaluations(store, change, caplog):
    mf.minimize(problem_of(Counted(stop_at=45)), **settings("nsga3", store=store))
    if change == "renamed":
        [(tree, arrays)] = sql(store, "SELECT tree, arrays FROM state")
        assert '"_ideal"' in tree
        tree = tree.replace('"_ideal"', '"_utopia"')
        sql(
            store,
            "UPDATE state SET tree = ?, checksum = ?",
            tree,
            snapshots._checksum(tree, arrays),
        )
    else:
        sql(store, change)
    whole = mf.minimize(problem_of(), **settings("nsga3"))
    assert_same(mf.minimize(problem_of(), store=store), whole)
    assert "cannot be restored: " in caplog.text


@every_algorithm
def test_an_algorithm_that_changed_carries_on_from_the_evaluations(
    algorithm, store, monkeypatch, caplog
):
    before, after = Counted(flaky, stop_at=33), Counted(flaky, stop_at=12)
    mf.minimize(problem_of(before), **settings(algorithm, store=store))
    monkeypatch.setattr(mf, "__version__", "9.0.0")
    generator = np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda seed: generator([7, *np.ravel(seed)]))
    mf.minimize(problem_of(after), store=store)
    sql(store, "DELETE FROM state")
    after.stop_at = None
    result = mf.minimize(problem_of(after), store=store)
    assert caplog.text.count("now proposes other designs") == 1
    assert list(map(tuple, mf.load(store).X)) == before.seen + after.seen
    assert result.evaluations == settings(algorithm)["evaluations"]
    assert (
        len(set(before.seen) & set(after.seen)) <= (algorithm not in ("bayes", "lora", "clmea")) * 3
    )


def test_asked_designs_keep_their_ids_when_the_algorithm_changes(store, monkeypatch):
    with mf.Optimizer(problem_of(None), **settings(store=store)) as optimizer:
        asked = optimizer.ask()
        optimizer.tell([4], [bowl(asked.X[4])])
    monkeypatch.setattr(mf.NSGA2, "sample", lambda self, count: np.zeros((count, 3)), raising=False)
    with mf.Optimizer(problem_of(None), store=store) as optimizer:
        waiting = optimizer.ask()
    assert waiting.ids.tolist() == [0, 1, 2, 3, 5, 6, 7, 8, 9]
    assert waiting.X.tolist() == asked.X[waiting.ids].tolist()


def test_rows_that_someone_deleted_are_made_up_for(store):
    mf.minimize(problem_of(), **settings(store=store))
    sql(store, "DELETE FROM evaluations WHERE id IN (12, 77)")
    function = Counted()
    assert mf.minimize(problem_of(function), store=store).evaluations == 123
    assert (len(function.seen), mf.load(store).ids.tolist()) == (2, list(range(123)))


@pytest.mark.parametrize("known", [False, True])
def test_initial_designs_need_not_be_given_again(store, known):
    X = np.random.default_rng(0).random((14, 3))
    start = {"initial": X, "initial_values": [bowl(x) for x in X] if known else None}
    for stop_at in (3, 4):
        mf.minimize(problem_of(Counted(stop_at=stop_at)), **settings(store=store, **start))
    sql(store, "DELETE FROM state")
    assert_same(
        mf.minimize(problem_of(), store=store), mf.minimize(problem_of(), **settings(**start))
    )


def test_a_run_without_a_seed_resumes_with_the_one_it_drew(store):
    first = mf.minimize(problem_of(Counted(stop_at=15)), **settings(seed=None, store=store))
    result = mf.minimize(problem_of(), **settings(seed=None, store=store))
    assert_same(result, mf.minimize(problem_of(), **settings(seed=first.seed)))


def test_auto_chooses_anew_for_a_much_larger_budget(store):
    function = Counted()
    small = mf.minimize(problem_of(function), evaluations=12, seed=1, store=store)
    large = mf.minimize(problem_of(function), evaluations=3_000, seed=1, store=store)
    assert (len(function.seen), small.evaluations, len(large)) == (3_000, 12, 100)
    sql(store, "DELETE FROM state")
    assert_same(mf.minimize(problem_of(Counted(stop_at=0)), store=store), large)


def test_a_model_that_was_mended_gets_its_first_batch_again(store):
    with pytest.raises(ZeroDivisionError):
        mf.minimize(problem_of(lambda x: 1 / 0), **settings(store=store))
    assert mf.load(store).errors == ["ZeroDivisionError: division by zero"] * SIZE
    assert_same(mf.minimize(problem_of(), store=store), mf.minimize(problem_of(), **settings()))


@dataclass(kw_only=True)
class Walk(mf.Algorithm):
    """A user's algorithm, with a state that cannot be saved."""

    def ask(self):
        self.unsavable = object()
        return self.population.X + self.task.rng.normal(0, 0.1, self.population.X.shape)

    def tell(self, children, rows):
        self.population = children


def test_a_state_that_cannot_be_saved_is_replayed_with_a_note(store, caplog):
    arguments = {"algorithm": Walk(population_size=5), "evaluations": 40, "seed": 1}
    mf.minimize(problem_of(Counted(stop_at=17)), **arguments, store=store)
    assert caplog.text.count("Walk cannot be saved: a object cannot be saved") == 1
    with pytest.raises(ValueError, match="your own algorithm Walk; give it again"):
        mf.minimize(problem_of(), store=store)
    whole = mf.minimize(problem_of(), **arguments)
    assert_same(mf.minimize(problem_of(), **arguments, store=store), whole)


@pytest.mark.parametrize("step", ["ask", "tell"])
def test_ctrl_c_inside_the_algorithm_saves_no_half_made_state(store, step):
    interrupts = [40]

    def then_interrupted(self, *arguments):
        answer = getattr(mf.NSGA2, step)(self, *arguments)
        if self.task.used in interrupts:
            interrupts.clear()
            raise KeyboardInterrupt
        return answer

    algorithm = type("Fragile", (mf.NSGA2,), {step: then_interrupted})(population_size=SIZE)
    arguments = {"algorithm": algorithm, "evaluations": 123, "seed": 1, "store": store}
    assert mf.minimize(problem_of(), **arguments).evaluations == 40
    assert_same(mf.minimize(problem_of(), **arguments), mf.minimize(problem_of(), **settings()))


def test_quick_evaluations_are_saved_while_a_slow_one_runs(store):
    def watching(x):
        if len(function.seen) == 6:
            eventually(lambda: stored_count(store) == 5)
            time.sleep(0.002)
        if len(function.seen) == 7:
            counts.append(stored_count(store))
        return bowl(x)

    function, counts = Counted(watching), []
    result = mf.minimize(problem_of(function), **settings(store=store))
    assert (result.failures, counts) == (0, [6])


def test_an_evaluation_that_returns_during_an_overdue_write_is_kept(store):
    with mf.Optimizer(problem_of(None), **settings(store=store)) as optimizer:
        X, journal, late = optimizer.ask().X, optimizer._state.record, [1]

        def meanwhile(statement):
            if late and statement.startswith("INSERT"):
                journal.add_one(late.pop(), X[1], np.ones(2), 0.0, None)

        optimizer._state.record._writer.connection.set_trace_callback(meanwhile)
        journal.add_one(0, X[0], np.ones(2), 0.0, None)
        eventually(lambda: stored_count(store) == 2, 20)


def test_a_store_can_be_read_at_any_moment_of_runs_that_come_and_go(store):
    def extend():
        for budget in range(20, 200, 20):
            mf.minimize(problem_of(), **settings(evaluations=budget, store=store))

    mf.minimize(problem_of(), **settings(evaluations=10, store=store))
    with ThreadPoolExecutor(1) as thread:
        writing, counts = thread.submit(extend), [10]
        while not writing.done():
            counts.append(len(mf.load(store)))
            time.sleep(0.001)
        writing.result()
    assert counts == sorted(counts)
    assert len(mf.load(store)) == 180


def test_auto_keeps_a_population_size_that_was_given(store):
    mf.minimize(problem_of(), evaluations=520, population_size=SIZE, seed=1, store=store)
    with mf.Optimizer(problem_of(), evaluations=5_000, store=store) as extended:
        assert (extended.evaluations, len(extended.ask())) == (520, SIZE)


def test_a_changed_command_or_script_gets_a_note(store, tmp_path, caplog):
    def run(factor, script, budget):
        (tmp_path / "solve.py").write_text(script)
        (tmp_path / "study.toml").write_text(f"""
            command = ["python", "-S", "solve.py", "{{x}}", "{factor}"]
            variables = {{ x = [0, 1] }}
            objectives = {{ mass = "min" }}
        """)
        caplog.clear()
        mf.minimize(
            mf.read_study(tmp_path / "study.toml").problem, "nsga2", evaluations=budget, store=store
        )
        return "have changed since" in caplog.text

    notes = [
        run(2, "print(1)", 1),
        run(2, "print(1)", 2),
        run(3, "print(1)", 3),
        run(3, "print(2)", 4),
    ]
    assert notes == [False, False, True, True]


def test_a_stall_that_is_first_asked_for_on_resuming_does_not_break_the_replay(store, caplog):
    mf.minimize(problem_of(), **settings(evaluations=900, store=store))
    sql(store, "DELETE FROM state")
    result = mf.minimize(
        problem_of(), evaluations=5_000, store=store, stall=20, stall_tolerance=0.5
    )
    assert (result.stopped, result.evaluations, caplog.text) == ("stall", 900, "")


def test_auto_chooses_anew_after_added_designs_have_grown_the_budget(store):
    X = np.random.default_rng(0).random((2_001, 3))
    with mf.Optimizer(problem_of(None), evaluations=100, store=store) as optimizer:
        optimizer.add(X, list(map(bowl, X)))
    with mf.Optimizer(problem_of(None), evaluations=20_000, store=store) as extended:
        assert extended.algorithm == mf.Optimizer(problem_of(None)).algorithm != optimizer.algorithm
