import itertools
import math
from fractions import Fraction

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import manyfront as mf
from manyfront.kernels.hypervolume import exact_is_practical
from processes import run_python, stops_on_ctrl_c

A = np.array([[1.0, 2, 3], [2, 3, 1], [3, 1, 2]])
CALLS = {
    "volume": mf.hypervolume,
    "contributions": mf.hypervolume_contributions,
    "gains": lambda F, ref, **options: mf.hypervolume_gains(F[1:], F[:1], ref, **options),
    "estimate": lambda F, ref, **options: np.array(
        mf.estimate_hypervolume(F, ref, samples=4096, seed=1, **options)
    ),
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def sphere(rows, n_obj):
    points = np.abs(np.random.default_rng(5).standard_normal((rows, n_obj)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def rational_volume(rows, ref):
    """Inclusion-exclusion without rounding."""
    return sum(
        (-1) ** (size + 1) * math.prod(ref - Fraction(side) for side in np.max(subset, axis=0))
        for size in range(1, len(rows) + 1)
        for subset in itertools.combinations(rows, size)
    )


@given(arrays(int, st.tuples(st.integers(1, 20), st.integers(1, 9)), elements=st.integers(0, 3)))
def test_all_match_counting_grid_cells(F):
    cells = np.indices([3] * F.shape[1]).reshape(F.shape[1], -1).T
    covered = (F[:, None] <= cells).all(axis=2)
    assert mf.hypervolume(F, 3) == covered.any(axis=0).sum()
    alone = covered & (covered.sum(axis=0) == 1)
    assert mf.hypervolume_contributions(F, 3).tolist() == alone.sum(axis=1).tolist()
    new = covered[:3] & ~covered[3:].any(axis=0)
    assert mf.hypervolume_gains(F[3:], F[:3], 3).tolist() == new.sum(axis=1).tolist()


@pytest.mark.parametrize("size", [(5000, 2), (9000, 3), (2000, 4), (600, 5), (40, 7), (34, 9)])
def test_matches_moocore_at_any_thread_count(size, set_threads):
    F = sphere(*size)
    assert mf.hypervolume(F, 1.1) == pytest.approx(moocore.hypervolume(F, ref=1.1), rel=1e-11)
    results = []
    for threads in (1, 3):
        set_threads(threads)
        results.append([np.asarray(call(F, 1.1)).tobytes() for call in CALLS.values()])
    assert results[0] == results[1]


def test_any_array_layout_reads_alike():
    frozen = A.copy()
    frozen.flags.writeable = False
    strided = np.repeat(A, 2, axis=1)[:, ::2]
    for F in (A.astype("i4"), A.astype("f4"), A.tolist(), np.asfortranarray(A), strided, frozen):
        assert mf.hypervolume(F, [4.5] * 3) == 25.875
        assert np.array_equal(F, A)


def test_known_values():
    assert mf.hypervolume(A - 4, [0, 0, 0]) == mf.hypervolume(np.tile(A, (3, 1)), 4) == 13
    for F in itertools.permutations([(1, 1, 3), (1, 3, 1), (2, 2, 2)]):
        assert mf.hypervolume(F, 4) == 17
    assert mf.hypervolume([(1, 3), (3, 1), (4, 0), (0, 5), (-np.inf, np.inf)], (4, 4)) == 5
    assert mf.hypervolume([(4, 0), (0, 5)], (4, 4)) == 0
    assert mf.hypervolume_contributions([*A, A[0]], 4).tolist() == [0, 3, 3, 0]
    assert mf.hypervolume_contributions([(1, 1), (2, 2)], 4).tolist() == [5, 0]
    value, stderr = mf.estimate_hypervolume([[0.5] * 8, [0.25] + [0.75] * 7], 1, seed=1)
    assert abs(value - 257 / 65536) <= 4 * stderr < 1e-5


@pytest.mark.parametrize("empty", [[], np.empty((0, 3))])
@pytest.mark.parametrize("ref", [4, [4, 4, 4]])
def test_no_rows(empty, ref):
    assert mf.hypervolume(empty, ref) == 0
    assert mf.hypervolume_contributions(empty, ref).shape == (0,)
    assert mf.hypervolume_gains(empty, A, ref).tolist() == [6, 6, 6]
    assert mf.hypervolume_gains(A, empty, ref).shape == (0,)
    assert mf.estimate_hypervolume(empty, ref) == (0, 0)


@every_call
def test_maximize_mirrors_rows_and_ref(call):
    signs = np.array([-1, 1, -1])
    assert np.array_equal(call(A * signs, 4 * signs, maximize=signs < 0), call(A, 4))


@every_call
@pytest.mark.parametrize("n_obj", [4, 10])
def test_units_do_not_matter(call, n_obj):
    F, scales = sphere(12, n_obj), np.repeat([3e250, 1e-250 / 3], n_obj // 2)
    assert call(F * scales, 1.1 * scales) == pytest.approx(call(F, 1.1), rel=1e-4)


def test_volumes_beyond_a_float():
    assert mf.hypervolume(A * 1e200, 4e200) == math.inf
    assert mf.hypervolume(A * 1e-200, 4e-200) == 0
    assert mf.hypervolume([[-1e308, 0]], [1e308, 1e-300]) == pytest.approx(2e8)


@pytest.mark.parametrize("n_obj", [2, 3, 4, 7, 10, 20])
def test_tiny_contributions_keep_their_digits(n_obj):
    F = sphere(6, n_obj)
    F[0] = F[1] + np.resize([1e-13, -1e-13], n_obj)
    lost = float(rational_volume(F, 1000) - rational_volume(F[1:], 1000))
    expected = pytest.approx(lost, rel=1e-9, abs=0)
    assert mf.hypervolume_contributions(F, 1000)[0] == expected
    assert mf.hypervolume_gains(F[1:], F[:1], 1000)[0] == expected


@every_call
@pytest.mark.parametrize(
    ("F", "ref", "message"),
    [
        ([*A, [1, np.nan, 1]], 4, r"F has NaN in row \d, column 1"),
        ([*A, [1, 1, -np.inf]], 4, r"F is infinitely good in row \d, column 2"),
        (A, [4, 4], "ref has 2 values but F has 3 objectives"),
        (A, [4, np.inf, 4], "ref must be finite"),
        (A, [[4, 4, 4]], "ref must be one point"),
        (A[0], 4, "F must have one row per point"),
    ],
)
def test_bad_input_is_named(call, F, ref, message):
    with pytest.raises(ValueError, match=message):
        call(F, ref)


def test_bad_candidates_and_options_are_named():
    with pytest.raises(ValueError, match="candidates has 2 objectives but F has 3"):
        mf.hypervolume_gains(A, [[1, 1]], 4)
    with pytest.raises(ValueError, match="candidates has NaN in row 0"):
        mf.hypervolume_gains(A, [[1, 1, np.nan]], 4)
    for name, value in (("samples", 0), ("samples", 10**20), ("seed", -1)):
        with pytest.raises(ValueError, match=f"{name} must be"):
            mf.estimate_hypervolume(A, 4, **{name: value})


@pytest.mark.parametrize(
    ("F", "ref"),
    [
        (sphere(30, 8), 1.1),
        (sphere(20, 10), 2),
        (1 - sphere(14, 50), 1.1),
        (np.array([[-1, -1e-50, -1], [-1e-50, -1, -1], [-1e-25, -2e-25, -0.5]]), 0),
    ],
    ids=["sphere", "far reference", "50 objectives", "slivers"],
)
def test_the_standard_error_is_honest(F, ref):
    exact = mf.hypervolume(F, ref)
    found = np.array([mf.estimate_hypervolume(F, ref, samples=1, seed=seed) for seed in range(200)])
    assert np.mean(np.abs(found[:, 0] - exact) <= 2 * found[:, 1]) >= 0.9
    assert found[:, 1].mean() <= max(1.25 * found[:, 0].std(), 2e-4 * exact) <= 0.01 * exact


def test_exact_is_practical_falls_with_size_and_rises_with_time():
    sizes = list(itertools.product([0, 1, 10, 100, 10**4, 10**9], [1, 3, 4, 8, 11, 15, 50, 5000]))
    quick, slow = (
        np.reshape([exact_is_practical(*size, seconds) for size in sizes], (6, 8)).astype(int)
        for seconds in (0.01, 100)
    )
    assert (np.diff(slow, axis=0) <= 0).all() and (np.diff(slow, axis=1) <= 0).all()
    assert (quick <= slow).all() and 0 < quick.sum() < slow.sum() < slow.size


def test_a_forked_child_gets_the_same_volume():
    code = """
        import os
        mf.set_num_threads(2)
        F = np.random.default_rng(1).dirichlet(np.ones(6), 200)
        before = mf.hypervolume(F, 1)
        if os.fork() == 0:
            os._exit(mf.hypervolume(F, 1) != before)
        print(os.wait()[1])
    """
    assert run_python(code) == "0"


@pytest.mark.parametrize(
    ("size", "call"),
    [
        ((2000, 20), "mf.hypervolume(F, 1)"),
        ((30000, 8), "mf.hypervolume_contributions(F, 1)"),
        ((500, 20), "mf.estimate_hypervolume(F, 1, samples=10**10)"),
    ],
)
def test_ctrl_c_stops_a_long_call(size, call):
    setup = f"F = np.random.default_rng(1).dirichlet(np.ones({size[1]}), {size[0]})"
    assert stops_on_ctrl_c(setup, call)
