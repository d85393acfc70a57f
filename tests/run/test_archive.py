import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import manyfront as mf
from manyfront.algorithms.population import UNSOLVED, Population
from manyfront.choosing import subset_rows
from manyfront.run import archive as module
from manyfront.run import thinning
from manyfront.run.archive import Archive


def population(F, X=None, violation=None, ids=None):
    F = np.array(F, dtype=float)
    X = np.arange(len(F), dtype=float)[:, None] if X is None else np.array(X, dtype=float)
    violation = np.zeros(len(F)) if violation is None else np.array(violation, dtype=float)
    ids = np.arange(len(F)) if ids is None else np.array(ids)
    return Population(X, F, violation, violation[:, None].copy(), ids)


def sphere(rows, n_obj, lag=0.0):
    rng = np.random.default_rng(1)
    F = np.abs(rng.standard_normal((rows, n_obj)))
    return F / np.linalg.norm(F, axis=1, keepdims=True) * (1 + lag * rng.random((rows, 1)))


def archived(rows, size, step=10**9):
    archive = Archive(size)
    for start in range(0, len(rows), step):
        archive.add(rows[np.arange(start, min(start + step, len(rows)))])
    return archive.frozen()()


def naive_best_ids(rows):
    least = rows[rows.violation == rows.violation.min()]
    F = least.F
    dominated = ((F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)).any(axis=0)
    front = least[~dominated]
    first_ids = {}
    for row in np.argsort(front.ids):
        first_ids.setdefault(tuple(front.X[row]), front.ids[row])
    return sorted(first_ids.values())


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(module, "_MAX_BLOCK_ROWS", 1_024)


@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(1, 300), st.integers(0, 2))
def test_a_front_that_fits_is_kept_exactly(seed, n_obj, count, least_violation):
    rng = np.random.default_rng(seed)
    rows = population(
        F=rng.integers(4, size=(count, n_obj)),
        X=rng.choice([-0.0, 0.0, 1, 2], (count, 2)),
        violation=rng.integers(least_violation, 3, count),
        ids=rng.permutation(count),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_MAX_BLOCK_ROWS", 16)
        best = archived(rows, size=count, step=rng.integers(1, 40))
    assert best.ids.tolist() == naive_best_ids(rows)
    expected = rows[np.argsort(rows.ids)[best.ids]]
    for name, values in vars(expected).items():
        np.testing.assert_array_equal(getattr(best, name), values)


@pytest.mark.parametrize("n_obj", [2, 3, 8])
@pytest.mark.usefixtures("small_blocks")
def test_neither_batches_nor_reading_change_the_archive(n_obj):
    violation = np.maximum(np.random.default_rng(1).integers(-3, 3, 5_000), 0)
    violation[:700] += 1
    rows = population(sphere(5_000, n_obj, lag=0.001), violation=violation)
    archive, snapshots = Archive(100), {}
    for start in range(0, len(rows), 250):
        batch = rows[start : start + 250]
        archive.add(batch)
        batch.X[:] = batch.F[:] = -1
        snapshots[start + 250] = archive.frozen()
        snapshots[start + 250]().F[:] = -1
    for end in (500, 2_000, 5_000):
        restored = pickle.loads(pickle.dumps(snapshots[end]))()
        assert len(restored) == 100
        np.testing.assert_array_equal(restored.F, rows.F[restored.ids])
        for step in (7, 1_024, end):
            np.testing.assert_array_equal(archived(rows[:end], 100, step).ids, restored.ids)


@pytest.mark.parametrize(("n_obj", "dominated_share"), [(2, 0), (3, 0), (5, 0.02)])
@pytest.mark.usefixtures("small_blocks")
def test_a_thinned_front_keeps_its_extremes_and_its_hypervolume(n_obj, dominated_share):
    F = sphere(12_000, n_obj, lag=0.001)
    best = archived(population(F), 300)
    assert len(best) == 300
    np.testing.assert_array_equal(best.F.min(axis=0), F.min(axis=0))
    spread = F[subset_rows(F, 300, "spread")]
    assert mf.hypervolume(best.F, 1.1) > 0.995 * mf.hypervolume(spread, 1.1)
    assert np.mean(~mf.is_nondominated(F)[best.ids]) <= dominated_share


def test_a_crowd_does_not_push_out_the_rest_of_the_front():
    share = np.concatenate([np.linspace(0, 1, 200), np.linspace(0.5, 0.501, 5_000)])
    best = archived(population(np.column_stack([share, 1 - share])), 50)
    assert np.diff(np.sort(best.F[:, 0])).max() < 3 / 50


@pytest.mark.usefixtures("small_blocks")
def test_penalties_do_not_collapse_the_front():
    F = sphere(4_000, 3)
    penalised = np.where(np.eye(3), 1e6, -0.01)
    best = archived(population(np.vstack([penalised, F])), 100)
    assert mf.igd(best.F, F) < 1.1 * mf.igd(archived(population(F), 100).F, F)


@pytest.mark.usefixtures("small_blocks")
def test_repeats_of_a_small_front_do_not_count_as_a_large_one():
    designs = np.random.default_rng(1).integers(60, size=6_000)
    best = archived(population(sphere(30, 6)[designs // 2], X=designs[:, None]), 60)
    assert best.ids.tolist() == sorted(np.unique(designs, return_index=True)[1])


@pytest.mark.parametrize("strays", [0, 0.3, 0.95])
@pytest.mark.usefixtures("small_blocks")
def test_dominated_rows_cost_a_front_of_many_objectives_none_of_its_size(strays):
    rng = np.random.default_rng(1)
    F = sphere(4_000, 6) + (rng.random((4_000, 1)) < strays) * rng.uniform(0.5, 50, (4_000, 6))
    front = np.flatnonzero(mf.is_nondominated(F))
    best = archived(population(F), 250)
    assert len(best) == min(250, len(front))
    assert np.isin(best.ids, front).all()


@pytest.mark.usefixtures("small_blocks")
def test_unsolved_designs_stay_until_one_is_feasible():
    archive = Archive(5)
    assert archive.frozen()() is None
    archive.add(population(np.empty((0, 2))))
    assert archive.frozen()() is None
    archive.add(population(np.full((3_000, 2), UNSOLVED), violation=np.ones(3_000)))
    assert archive.frozen()().ids.tolist() == [0, 1, 2, 3, 4]
    archive.add(population([[5, 5], [1, 1]], violation=[0, 0.5], ids=[3_000, 3_001]))
    assert archive.frozen()().ids.tolist() == [3_000]


def test_memory_is_flat_even_for_long_designs(monkeypatch):
    monkeypatch.setattr(module, "_BLOCK_BYTES", 2**20)
    monkeypatch.setattr(thinning, "_DROPPED_ROWS", 1_000)
    batches = np.split(sphere(20_000, 2), 200)
    archive, X, peaks = Archive(50), np.ones((100, 1_000)), []
    tracemalloc.start()
    try:
        for F in batches:
            archive.add(population(F, X))
            peaks.append(tracemalloc.get_traced_memory()[1])
    finally:
        tracemalloc.stop()
    assert peaks[-1] < 1.1 * peaks[20] < 8 * 2**20


def test_designs_that_are_better_by_a_hair_do_not_crowd_out_the_front():
    rng, front = np.random.default_rng(1), sphere(3_000, 4)
    tails = rng.dirichlet(np.ones(4), 6_000) * 10 ** rng.uniform(1, 4, (6_000, 1))
    # The farther out, the better in one objective, so that few of them dominate each other.
    tails[np.arange(6_000), rng.integers(4, size=6_000)] = 0
    tails -= 1e-10 * (tails == 0) * tails.sum(axis=1, keepdims=True)
    F = rng.permutation(np.vstack([front, tails]))
    assert mf.is_nondominated(F).sum() > 6_000
    kept = archived(population(F), 500).F
    assert (kept.max(axis=1) <= 1).sum() > 250


def test_a_front_of_two_objectives_keeps_both_long_arms():
    x = np.random.default_rng(1).permutation(np.logspace(-3, 3, 3_000))
    kept = archived(population(np.column_stack([x, 1 / x])), 300).F
    assert (kept > 100).sum(axis=0).min() > 100
