import moocore
import numpy as np
import pytest

import manyfront as mf
from point_sets import chain, cloud, front, line
from processes import stops_on_ctrl_c

A = np.array([[1, 2, 3], [2, 3, 1], [3, 1, 2], [3, 3, 3]])
KERNELS = [mf.pareto_rank, mf.is_nondominated, lambda F, **options: mf.nld_rank(F, 0.1, **options)]


def dominance_matrix(F):
    return (F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)


def naive_ranks(F):
    beats, ranks = dominance_matrix(F), np.zeros(len(F), int)
    for row in np.lexsort(F.T):
        ranks[row] = ranks[beats[:, row]].max(initial=-1) + 1
    return ranks


@pytest.mark.parametrize("copies", [1, 100])
def test_equal_rows_share_a_rank(copies):
    rows = [[0, 1, 1, 1, 1]] * 2 + [[1, 0, 1, 1, 1]] + [[2] * 5] * 2 + [[3] * 5]
    order = np.random.default_rng(1).permutation(6 * copies) % 6
    expected = np.array([0, 0, 0, 1, 1, 2])[order]
    assert mf.pareto_rank(np.array(rows)[order]).tolist() == expected.tolist()


def test_one_column_and_one_row():
    assert mf.pareto_rank([[3], [1], [1], [2]]).tolist() == [2, 0, 0, 1]
    assert mf.nld_rank([[3], [1], [1], [2]], 5).tolist() == [2, 0, 0, 1]
    for n_obj in range(1, 6):
        assert mf.pareto_rank(np.ones((1, n_obj))).tolist() == [0]
        assert mf.is_nondominated(np.ones((1, n_obj))).tolist() == [True]


def test_a_few_rows_with_a_million_columns():
    F = cloud(3, 1_000_000)
    F[2] = F[0] + 1
    assert mf.pareto_rank(F).tolist() == [0, 0, 1]


@pytest.mark.parametrize("shape", [cloud, front, line])
@pytest.mark.parametrize("n_obj", [2, 3, 4, 9, 50])
@pytest.mark.parametrize("levels", [None, 12])
def test_agrees_with_moocore(shape, n_obj, levels):
    F = shape(1600, n_obj)
    F = F if levels is None else np.round(F * levels)
    assert np.array_equal(mf.pareto_rank(F), moocore.pareto_rank(F))
    assert np.array_equal(mf.is_nondominated(F), moocore.is_nondominated(F, keep_weakly=True))


@pytest.mark.parametrize(("rows", "n_obj"), [(100_000, 2), (40_000, 3), (12_000, 5)])
def test_large_inputs_agree_with_moocore_at_any_thread_count(rows, n_obj, set_threads):
    F = cloud(rows, n_obj)
    F[::2, 0] = F[::2, 0].round(3)
    expected = moocore.pareto_rank(F)
    for threads in (1, 2, 5):
        set_threads(threads)
        assert np.array_equal(mf.pareto_rank(F), expected)
        assert np.array_equal(mf.is_nondominated(F), expected == 0)


@pytest.mark.parametrize("n_obj", [2, 3, 4, 30])
def test_a_long_chain(n_obj):
    F = chain(40_000, n_obj)
    assert np.array_equal(mf.pareto_rank(F), F[:, 0].argsort().argsort())


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4, 7])
def test_signed_zeros_infinities_and_extremes_are_ordinary_values(n_obj):
    values = [-np.inf, -1.7e308, -5e-324, -0.0, 0.0, 5e-324, 1.0, 1 + 2e-16, 1.7e308, np.inf]
    F = np.random.default_rng(n_obj).choice(values, (700, n_obj))
    expected = naive_ranks(F)
    assert np.array_equal(mf.pareto_rank(F), expected)
    assert np.array_equal(mf.nld_rank(F, 0), expected)
    assert np.array_equal(mf.is_nondominated(F), expected == 0)


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_only_the_first_copy_passes_without_keep_duplicates(n_obj):
    F = np.tile(1 - np.eye(n_obj), (300, 1))
    F[n_obj:][F[n_obj:] == 0] = -0.0
    assert mf.is_nondominated(F).all()
    assert np.flatnonzero(mf.is_nondominated(F, keep_duplicates=False)).tolist() == [*range(n_obj)]


@pytest.mark.parametrize("kernel", KERNELS)
def test_maximize_flips_the_named_objectives(kernel):
    F = cloud(200, 3)
    assert np.array_equal(kernel(F, maximize=True), kernel(-F))
    assert np.array_equal(kernel(F, maximize=[False, True, False]), kernel(F * [1, -1, 1]))
    assert not np.array_equal(kernel(F, maximize=True), kernel(F))
    with pytest.raises(ValueError, match="maximize has 2 values but there are 3 objectives"):
        kernel(F, maximize=[True, False])


@pytest.mark.parametrize(
    "F",
    [
        A.tolist(),
        A.astype(np.int32),
        A.astype(np.float32),
        np.asfortranarray(A, dtype=float),
        np.repeat(A.astype(float), 2, axis=1)[:, ::2],
        np.frombuffer(A.astype(float).tobytes()).reshape(4, 3),
    ],
)
def test_any_array_like_is_read_and_left_unchanged(F):
    assert mf.pareto_rank(F).tolist() == [0, 0, 0, 1]
    assert mf.is_nondominated(F, maximize=True).tolist() == [False, False, False, True]
    assert np.array_equal(F, A)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("F", "error", "message"),
    [
        ([[1, 2], [3, np.nan]], ValueError, "F has NaN in row 1, column 1"),
        ([[1, 2], [3]], ValueError, "F is ragged"),
        ([], ValueError, "F is empty"),
        (np.empty((3, 0)), ValueError, "F is empty"),
        ([1, 2, 3], ValueError, "one row per point"),
        ([["a", "b"]], TypeError, "real numbers"),
    ],
)
def test_bad_points_are_refused_by_name(kernel, F, error, message):
    with pytest.raises(error, match=message):
        kernel(F)


def test_nld_rank_refuses_bad_curvature_and_infinities():
    for curvature in (-1, np.nan, np.inf):
        with pytest.raises(ValueError, match="curvature must be"):
            mf.nld_rank(A, curvature)
    with pytest.raises(ValueError, match="F has inf in row 1, column 0"):
        mf.nld_rank([[0, 1], [np.inf, 0]], 0.1)


@pytest.mark.parametrize("n_obj", [2, 3, 8])
def test_nld_rank_follows_its_formula(n_obj):
    F = cloud(600, n_obj) * 10 - 4
    u = F - F.min(axis=0)
    bent = u + 0.05 * ((u**2).sum(axis=1, keepdims=True) - u**2)
    assert np.array_equal(mf.nld_rank(F, 0.05), naive_ranks(bent))
    assert mf.nld_rank(F, 0.05).sum() > mf.pareto_rank(F).sum()


def test_nld_rank_orders_rows_that_rounding_merges():
    F = [[-1e20, 5], [5, -1e20], [1, 2], [2, 1], [2, 2], [2, 2], [3, 3]]
    assert mf.nld_rank(F, 1).tolist() == [0, 0, 1, 1, 2, 2, 3]


@pytest.mark.parametrize("scale", [1e100, 1e200, 1e305])
def test_nld_rank_survives_squares_that_overflow(scale):
    F = cloud(300, 4)
    assert np.array_equal(mf.nld_rank(F * scale, 0.5 / scale), mf.nld_rank(F, 0.5))


def test_ctrl_c_stops_a_ranking():
    setup = "F = np.random.default_rng(1).random((400_000, 24))"
    assert stops_on_ctrl_c(setup, "mf.pareto_rank(F)")
