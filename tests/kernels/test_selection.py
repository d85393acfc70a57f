import math

import numpy as np
import pytest

import manyfront as mf
from manyfront.kernels.directions import simplex_lattice
from processes import stops_on_ctrl_c

INF = math.inf


@pytest.mark.parametrize(
    ("F", "expected"),
    [
        ([(0, 4, 7), (1, 3, 7), (3, 1, 7), (4, 0, 7)], [INF, 1.5, 1.5, INF]),
        ([(1, 2)] * 5, [0] * 5),
        ([(1, 2)], [INF]),
        ([(0, INF), (1, 3), (2, 2), (3, 1), (4, 0)], [INF, INF, 1 / 2 + 2 / 3, 1 / 2 + 2 / 3, INF]),
        ([(-INF, INF), (0, INF), (INF, INF)], [INF] * 3),
        ([(-1e308,), (0,), (1e308,)], [INF, 1, INF]),
    ],
)
def test_crowding_distance(F, expected):
    assert mf.crowding_distance(F).tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("F", "error", "message"),
    [
        ([(0, 1), (1, math.nan)], ValueError, "F has NaN in row 1, column 1"),
        ([(0, 1), (1,)], ValueError, "ragged: row 0 has 2 values but row 1 has 1"),
        ([], ValueError, "F is empty"),
        ([1, 2], ValueError, r"shape is \(2,\)"),
        ([(0, 1), (1, None)], TypeError, "has None in row 1"),
        ([(0, 1j)], TypeError, "real numbers"),
        (np.ma.masked_equal([(0, 1)], 1), ValueError, "masked"),
    ],
)
def test_bad_points_are_refused_by_name(F, error, message):
    with pytest.raises(error, match=message):
        mf.crowding_distance(F)


@pytest.mark.parametrize(
    ("n_obj", "count", "rows"),
    [
        (1, 9, 1),
        (2, 100, 100),
        (3, 3, 3),
        (3, 100, 91),
        (5, 210, 210),
        (8, 160, 156),
        (15, 135, 135),
    ],
)
def test_reference_directions_are_distinct_points_of_the_simplex(n_obj, count, rows):
    directions = mf.reference_directions(n_obj, count)
    assert np.unique(directions, axis=0).shape == directions.shape == (rows, n_obj)
    assert directions.min() >= 0
    assert np.allclose(directions.sum(axis=1), 1)


def test_the_lattice_matches_pymoo():
    from pymoo.util.ref_dirs import get_reference_directions

    assert np.allclose(
        simplex_lattice(4, 5), get_reference_directions("das-dennis", 4, n_partitions=5)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mf.reference_directions(10, 5_000_000_000), "count must be from 10 to 5,000,000"),
        (lambda: mf.reference_directions(5, 4), "count must be from 5"),
        (lambda: mf.reference_directions(0, 4), "n_obj"),
        (lambda: simplex_lattice(30, 30), "directions; the limit"),
    ],
)
def test_impossible_lattices_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_search_for_nearest_angles_stops_on_ctrl_c():
    setup = (
        "from manyfront.kernels.selection import nearest_angles\n"
        "F = np.random.default_rng(1).random((1_000_000, 10))"
    )
    assert stops_on_ctrl_c(setup, "nearest_angles(F)")
