"""LIR-CMOP and MW.

`constrained_values.jsonl` was computed with PlatEMO 4.15 (Tian et al.) under GNU Octave. Its fronts
were sampled with 10,000 requested points; `hv` is of that sample scaled by its own ideal and nadir
points, with the reference point at 1.1.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import manyfront as mf

LINES = (Path(__file__).parent / "constrained_values.jsonl").read_text().splitlines()
REFERENCE = {case["problem"]: case for case in map(json.loads, LINES)}


@pytest.mark.parametrize("name", REFERENCE)
def test_default_sizes_and_values_match_platemo(name):
    problem, case = mf.get_problem(name), REFERENCE[name]
    assert (problem.n_obj, problem.n_var) == (case["n_obj"], case["n_var"])
    assert (set(problem.lower), set(problem.upper)) == ({0}, {1})
    expected = np.hstack([case["F"], case["G"]])
    np.testing.assert_allclose(problem.evaluate(case["X"]), expected, rtol=1e-11, atol=1e-12)
