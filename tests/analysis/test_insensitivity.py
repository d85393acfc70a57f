import numpy as np
import pytest

import manyfront as mf


def test_it_is_the_variance_plus_the_squared_gap_of_the_mean():
    rng = np.random.default_rng(1)
    scores = {name: rng.random(runs) + runs / 10 for name, runs in [("a", 3), ("b", 20), ("c", 1)]}
    everything = np.concatenate(list(scores.values()))
    for measure, best in [(mf.insensitive_igd, min), (mf.insensitive_hv, max)]:
        gaps = {name: v.var() + (v.mean() - best(everything)) ** 2 for name, v in scores.items()}
        assert measure(scores) == pytest.approx(gaps)


def test_huge_gaps_give_infinity_without_a_warning():
    assert mf.insensitive_igd({"a": [-1e308], "b": [1e308]}) == {"a": 0, "b": np.inf}


@pytest.mark.parametrize("measure", [mf.insensitive_igd, mf.insensitive_hv])
@pytest.mark.parametrize(
    ("scores", "error", "message"),
    [
        ([[1, 2]], TypeError, "must map each algorithm"),
        ({}, ValueError, "scores is empty"),
        ({"a": []}, ValueError, r"scores\['a'\] must have one value per run"),
        ({"a": [[1, 2]]}, ValueError, r"shape is \(1, 2\)"),
        ({"a": [1], "b": [1, np.nan]}, ValueError, r"scores\['b'\] has nan for run 1"),
        ({"a": ["x"]}, TypeError, "real numbers"),
    ],
)
def test_bad_scores_are_refused_by_name(measure, scores, error, message):
    with pytest.raises(error, match=message):
        measure(scores)
