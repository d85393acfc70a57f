import math

import moocore
import numpy as np
import pytest

import manyfront as mf
from point_sets import cloud, front, line
from processes import stops_on_ctrl_c

INDICATORS = [mf.igd, mf.igd_plus, mf.gd, mf.epsilon]


def by_definition(F, reference):
    """All four indicators, with `math.hypot` to avoid overflow and underflow."""
    gaps = np.array(F, float)[:, None] - np.array(reference, float)
    plain = np.array([[math.hypot(*gap) for gap in row] for row in gaps])
    worse = np.array([[math.hypot(*gap) for gap in row] for row in gaps.clip(0)])
    means = [plain.min(axis=0).mean(), worse.min(axis=0).mean(), plain.min(axis=1).mean()]
    return [*means, gaps.max(axis=2).min(axis=0).max()]


def assert_double_precision(F, reference):
    found = [indicator(F, reference) for indicator in INDICATORS]
    np.testing.assert_allclose(found, by_definition(F, reference), rtol=1e-14)


def test_igd_is_the_mean_distance():
    assert mf.igd([[0, 0]], [[0, 4], [3, 0]]) == 3.5


def test_one_column():
    assert [f([[1], [5]], [[2], [4], [-2]]) for f in INDICATORS] == [5 / 3, 1, 1, 3]


@pytest.mark.parametrize("indicator", INDICATORS)
def test_a_front_is_at_no_distance_from_itself(indicator):
    F = front(500, 6)
    assert repr(indicator(F, F[::-1])) == "0.0"
    assert repr(indicator([[-0.0, -0.0]], [[0.0, 0.0]])) == "0.0"


def test_a_better_front_has_negative_epsilon_and_no_igd_plus():
    assert mf.epsilon([[0, 1]], [[2, 4]]) == -2
    assert mf.igd_plus([[0, 1]], [[2, 4]]) == 0


@pytest.mark.parametrize("shape", [cloud, front, line])
@pytest.mark.parametrize(("rows", "n_obj"), [(3000, 2), (100, 3), (1500, 5), (250, 20), (70, 60)])
def test_agrees_with_moocore_at_any_thread_count(shape, rows, n_obj, set_threads):
    F, reference = 1.02 * shape(rows, n_obj), shape(2000, n_obj, seed=2)
    expected = [
        moocore.igd(F, reference),
        moocore.igd_plus(F, reference),
        moocore.igd(reference, F),
        moocore.epsilon_additive(F, reference),
    ]
    found = []
    for threads in (1, 3):
        set_threads(threads)
        found.append([indicator(F, reference) for indicator in INDICATORS])
    assert found[0] == found[1]
    np.testing.assert_allclose(found[0], expected, rtol=1e-13)


@pytest.mark.parametrize("n_obj", [2, 12])
@pytest.mark.parametrize(
    ("offset", "scale"),
    [(1e12, 1), (-1, 1e-13), (0, 1e-160), (0, 1e-290), (0, 1e154), (1e300, 1e295), (0, 1e305)],
)
def test_double_precision_at_any_offset_and_scale(n_obj, offset, scale):
    F, reference = cloud(40, n_obj), cloud(70, n_obj, seed=2)
    assert_double_precision(offset + scale * F, offset + scale * reference)


def test_tiny_gaps_beside_huge_values():
    assert_double_precision(
        [[1e300, 3e-200, 4e-200], [0, 0, 0]], [[1e300, 0, 0], [0, -1e-250, 1e-201]]
    )


def test_a_gap_past_the_largest_float_still_gives_a_finite_mean():
    assert mf.igd([[1e308]], [[-1e308], [1e308]]) == 1e308


def test_rows_that_single_precision_cannot_tell_apart():
    reference = front(40, 10)
    noise = np.random.default_rng(3).normal(0, 1e-9, (200, 10))
    assert_double_precision(np.tile(reference, (5, 1)) + noise, reference)


@pytest.mark.parametrize("indicator", [mf.igd_plus, mf.epsilon])
def test_maximize_flips_both_sets(indicator):
    F, reference = cloud(20, 3), front(50, 3)
    signs = [1, -1, 1]
    assert indicator(F, reference, maximize=True) == indicator(-F, -reference)
    assert indicator(F, reference, maximize=True) != indicator(F, reference)
    flipped = indicator(F, reference, maximize=[False, True, False])
    assert flipped == indicator(F * signs, reference * signs)
    with pytest.raises(ValueError, match="reference has 2 objectives but F has 3"):
        indicator(F, reference[:, :2], maximize=[False, True, False])


@pytest.mark.parametrize("indicator", INDICATORS)
def test_any_layout_is_read_and_left_unchanged(indicator):
    F, reference = np.round(cloud(9, 3) * 50), front(20, 3)
    laid_out = np.asfortranarray(reference)
    assert indicator(F.astype(np.int32), laid_out) == indicator(F.tolist(), reference)
    assert np.array_equal(laid_out, front(20, 3))


@pytest.mark.parametrize("indicator", INDICATORS)
@pytest.mark.parametrize(
    ("F", "reference", "message"),
    [
        ([[0, 0], [np.nan, 0]], [[1, 1]], "F has NaN in row 1, column 0"),
        ([[0, 0]], [[1, -np.inf]], "reference has -inf in row 0, column 1"),
        ([[0, 0]], [[1, 1, 1]], "reference has 3 objectives but F has 2"),
        (np.empty((0, 2)), [[1, 1]], "F is empty"),
        ([[0, 0]], [], "reference is empty"),
        ([[0, 0]], [1, 1], "reference must have one row per point"),
        ([[0, 0], [1]], [[1, 1]], "F is ragged"),
    ],
)
def test_bad_input_is_refused_by_name(indicator, F, reference, message):
    with pytest.raises(ValueError, match=message):
        indicator(F, reference)


def test_ctrl_c_stops_a_distance():
    setup = "F, reference = np.random.default_rng(1).random((2, 300_000, 20))"
    assert stops_on_ctrl_c(setup, "mf.igd(F, reference)")
