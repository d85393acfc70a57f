import numpy as np
import pytest

import manyfront as mf
from manyfront.algorithms.smsemoa import _drop_least


def test_the_least_contributor_goes_but_never_an_end():
    sides = np.array([[1e-3, 1.0], [0.5, 0.99], [0.8, 0.6], [0.81, 0.2], [1.0, 1e-3]])
    assert sorted(_drop_least(sides, 4)) == [0, 1, 2, 4]
    assert sorted(_drop_least(sides, 3)) == [0, 1, 4]


@pytest.mark.parametrize("name", ["re34", "re37"])
def test_it_covers_more_volume_than_crowding(name):
    problem = mf.get_problem(name)
    ours, crowded = (
        mf.minimize(problem, each, population_size=30, evaluations=1_500, seed=1).F
        for each in ("smsemoa", "nsga2")
    )
    both = np.vstack([ours, crowded])
    corner = both.max(axis=0) + 0.1 * np.ptp(both, axis=0)
    assert len(ours) == 30
    assert mf.hypervolume(ours, corner) > 1.01 * mf.hypervolume(crowded, corner)


def test_differences_reach_a_bound_exactly_even_near_overflow():
    problem = mf.Problem(lambda x: x / 1e308, bounds=[(-8e307, 8e307)] * 2, n_obj=2)
    result = mf.minimize(problem, mf.SMSEMOA(population_size=20), evaluations=600, seed=1)
    assert [-8e307, -8e307] in result.X.tolist()


def test_the_share_is_checked():
    with pytest.raises(ValueError, match="difference_share must be from 0 to 1"):
        mf.SMSEMOA(difference_share=2)
