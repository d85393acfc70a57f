"""The CEC 2021 real-world constrained problems.

`rcm_values.jsonl` was computed with the suite's own code (Kumar et al., 2021) under GNU Octave, a
design at a time. Each problem's first design is feasible, and the others are random.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import manyfront as mf
from manyfront.problem.constraints import Limits

LINES = (Path(__file__).parent / "rcm_values.jsonl").read_text().splitlines()
REFERENCE = {case["problem"]: case for case in map(json.loads, LINES)}
# The suite's counts of inequalities and equalities.
COUNTS = {
    "rcm22": (2, 4),
    "rcm23": (1, 4),
    "rcm26": (1, 1),
    "rcm28": (4, 4),
    "rcm36": (0, 24),
    "rcm47": (0, 12),
    "rcm50": (0, 1),
}


@pytest.mark.parametrize("name", COUNTS)
def test_values_and_bounds_match_the_suite(name):
    problem, case = mf.get_problem(name), REFERENCE[name]
    np.testing.assert_allclose(problem.evaluate(case["X"]), case["values"], rtol=1e-11, atol=1e-11)
    # The suite rounds the variables that it draws from -0.49 to 1.49.
    binary = np.equal(case["lower"], -0.49)
    assert [type(each) is mf.Integer for each in problem.variables.values()] == binary.tolist()
    bounds = np.where(binary, [[0], [1]], [case["lower"], case["upper"]])
    np.testing.assert_array_equal([problem.lower, problem.upper], bounds)


@pytest.mark.parametrize("name", COUNTS)
def test_each_equality_is_a_narrow_interval_that_can_be_met(name):
    problem, (inequalities, equalities) = mf.get_problem(name), COUNTS[name]
    intervals = list(problem.constraints.values())
    assert intervals == [(None, 0)] * inequalities + [(-1e-4, 1e-4)] * equalities
    limits = Limits(intervals)
    assert limits.equalities.sum() == equalities
    violation = limits.violation(problem.evaluate(REFERENCE[name]["X"])[:, 2:])
    assert (violation > 0).tolist() == [False, True, True, True]


def test_a_loaded_bus_without_voltage_is_far_from_balanced():
    design = np.array(REFERENCE["rcm47"]["X"][0])
    design[[1, 6]] = 0
    values = mf.get_problem("rcm47").evaluate(design)
    assert 1e10 < np.abs(values).max() < np.inf
