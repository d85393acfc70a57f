"""LIR-CMOP and MW.

`constrained_values.jsonl` was computed with PlatEMO 4.15 (Tian et al.) under GNU Octave. The
default sizes have fronts, sampled with 10,000 requested points; `hv` is of that sample scaled by
its own ideal and nadir points, with the reference point at 1.1.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import manyfront as mf

LINES = (Path(__file__).parent / "constrained_values.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in LINES]
DEFAULTS = {case["problem"]: case for case in CASES if "front" in case}
RESIZED = {f"{case['problem']}-{case['n_obj']}": case for case in CASES if "front" not in case}
# The tolerances on the ideal and nadir points and on the hypervolume. PlatEMO oversteps a
# constraint's boundary by up to a thousandth, and its wave's ends and tips are a little off it.
TOLERANCES = {
    **dict.fromkeys([f"lircmop{number}" for number in (7, 8)], (2e-3, 5e-4)),
    **dict.fromkeys([f"lircmop{number}" for number in (9, 10, 11)], (7e-3, 5e-4)),
    "lircmop12": (9e-3, 1.2e-3),
    **dict.fromkeys([f"mw{number}" for number in (3, 7, 9, 10, 11, 12, 13)], (2e-3, 5e-4)),
    # PlatEMO's sample reaches f2 = 0, which no design does.
    "mw6": (1.5e-2, 1.4e-3),
}


def assert_values(problem, case):
    expected = np.hstack([case["F"], case["G"]])
    np.testing.assert_allclose(problem.evaluate(case["X"]), expected, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("name", DEFAULTS)
def test_default_sizes_and_values_match_platemo(name):
    problem, case = mf.get_problem(name), DEFAULTS[name]
    assert (problem.n_obj, problem.n_var) == (case["n_obj"], case["n_var"])
    assert (set(problem.lower), set(problem.upper)) == ({0}, {1})
    assert_values(problem, case)
    corners = np.random.default_rng(1).integers(2, size=(50, problem.n_var))
    assert np.isfinite(problem.evaluate(corners)).all()


@pytest.mark.parametrize("case", RESIZED.values(), ids=RESIZED)
def test_other_sizes_match_platemo(case):
    assert_values(mf.get_problem(case["problem"], n_obj=case["n_obj"], n_var=case["n_var"]), case)


def test_mw13_does_not_overflow_with_many_variables():
    assert np.isfinite(mf.get_problem("mw13", n_var=1000).evaluate(np.ones(1000))).all()


@pytest.mark.parametrize("name", DEFAULTS)
def test_fronts_agree_with_platemo(name):
    front, expected = mf.get_problem(name).pareto_front(10_000), DEFAULTS[name]["front"]
    ideal, nadir = np.array(expected["ideal"]), np.array(expected["nadir"])
    on_extent, on_volume = TOLERANCES.get(name, (2e-6, 5e-5))
    assert mf.is_nondominated(front).all()
    np.testing.assert_allclose(front.min(axis=0), ideal, rtol=0, atol=on_extent)
    np.testing.assert_allclose(front.max(axis=0), nadir, rtol=0, atol=on_extent)
    volume = mf.hypervolume((front - ideal) / (nadir - ideal), ref=[1.1] * len(ideal))
    assert volume == pytest.approx(expected["hv"], abs=on_volume)
    if expected["size"] < 20:
        assert len(front) == expected["size"]


@pytest.mark.parametrize("name", ["lircmop3", "mw1", "mw5", "mw10"])
def test_a_small_sample_is_part_of_the_large_one(name):
    problem = mf.get_problem(name)
    small = problem.pareto_front(10)
    assert 10 <= len(small) <= 11
    assert mf.igd(problem.pareto_front(10_000), small) == 0


@pytest.mark.parametrize("n_obj", [2, 5])
@pytest.mark.parametrize("name", ["mw4", "mw8", "mw14"])
def test_feasible_designs_reach_the_fronts_of_other_sizes(name, n_obj):
    problem = mf.get_problem(name, n_obj=n_obj, n_var=n_obj + 1)
    front = problem.pareto_front(200)
    assert len(front) > 50
    assert mf.is_nondominated(front).all()
    # Each position splits the objectives so far from the next one.
    power = 2 if name == "mw8" else 1
    totals = np.cumsum(front**power, axis=1) + 1e-300
    shares = (totals[:, :-1] / totals[:, 1:])[:, ::-1]
    indices = np.array([n_obj - 1, n_obj]) / problem.n_var
    X = np.empty((len(front), problem.n_var))
    if name == "mw4":
        X[:, :-2], X[:, -2:] = shares, 0.5 + indices / 2
    elif name == "mw8":
        X[:, :-2], X[:, -2:] = np.arccos(np.sqrt(shares)) * 2 / np.pi, indices
    else:
        X[:, :-2] = front[:, :-1] / 1.5
        for at in (-2, -1):
            X[:, at] = (1 - (1.5 * X[:, at - 1] - 0.5) ** 2) / 1.5
    values = problem.evaluate(X)
    np.testing.assert_allclose(values[:, :-1], front, atol=1e-9)
    assert values[:, -1].max() <= 1e-12
