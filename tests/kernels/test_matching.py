import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import manyfront as mf

COSTS = st.sampled_from([-np.inf, -0.0, 0.0, 1.0, 2.0, 3.0, np.inf])


def blocking_pairs(partners, proposer_cost, receiver_cost):
    holders = {receiver: proposer for proposer, receiver in enumerate(partners) if receiver >= 0}
    return [
        (p, r)
        for p, r in itertools.product(*map(range, proposer_cost.shape))
        if (partners[p] < 0 or proposer_cost[p, r] < proposer_cost[p, partners[p]])
        and (r not in holders or receiver_cost[r, p] < receiver_cost[r, holders[r]])
    ]


@given(st.data(), st.integers(0, 7), st.integers(0, 7))
def test_no_pair_would_rather_have_each_other(data, proposers, receivers):
    proposer_cost = data.draw(arrays(float, (proposers, receivers), elements=COSTS))
    receiver_cost = data.draw(arrays(float, (proposers, receivers), elements=COSTS)).T
    partners = mf.stable_matching(proposer_cost, receiver_cost)
    assert partners.shape == (proposers,)
    assert len(set(partners) - {-1}) == np.count_nonzero(partners >= 0) == min(proposer_cost.shape)
    assert not blocking_pairs(partners, proposer_cost, receiver_cost)


def test_proposers_get_their_best_stable_partners():
    assert mf.stable_matching([[0, 1], [1, 0]], [[1, 0], [0, 1]]).tolist() == [0, 1]


def test_when_all_tie_the_lower_index_wins():
    partners = mf.stable_matching(np.zeros((1500, 1400)), np.zeros((1400, 1500)))
    assert partners.tolist() == [*range(1400), *[-1] * 100]


@pytest.mark.parametrize(
    ("proposer_cost", "receiver_cost", "message"),
    [
        ([[1, 2]], [[1, 2]], r"receiver_cost must have shape \(2, 1\), not \(1, 2\)"),
        ([1, 2], [1, 2], "one row per proposer"),
        ([[1, 2]], [[1], [np.nan]], "receiver_cost has NaN in row 1"),
        ([[1, 2], [1]], [[1, 2], [1, 2]], "proposer_cost is ragged"),
    ],
)
def test_bad_tables_are_named(proposer_cost, receiver_cost, message):
    with pytest.raises(ValueError, match=message):
        mf.stable_matching(proposer_cost, receiver_cost)
