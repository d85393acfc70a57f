"""True fronts hold values that a design reaches and that no design beats."""

import numpy as np
import pytest

import manyfront as mf
from manyfront.benchmarks.catalog import problem_summaries

WITHOUT_FRONT = ("re", "rcm", "worfd", "welded_beam", "osy", "carside")
# These are checked in test_constrained_suites.py.
CONSTRAINED = ("lircmop", "mw")
NAMES = [name for name in problem_summaries() if not name.startswith(WITHOUT_FRONT + CONSTRAINED)]
CREST = 0.5 + 0.45022808
# The value of every distance variable on the front, as a share of its range.
OPTIMA = {
    "zdt4": 0.5,
    **dict.fromkeys(["zdt1", "zdt2", "zdt3", "zdt6", "dtlz6", "dtlz7", "maf7"], 0.0),
    **dict.fromkeys([f"{suite}{n}" for suite in ("dtlz", "maf") for n in range(1, 6)], 0.5),
    **dict.fromkeys(["maf6", "maf8", "maf9"], 0.5),
    **dict.fromkeys([f"wfg{number}" for number in range(1, 8)], 0.35),
    **dict.fromkeys(["minus-dtlz1", "minus-dtlz3"], CREST),
    **dict.fromkeys([f"minus-dtlz{number}" for number in (2, 4, 5, 6, 7)], 1.0),
    **dict.fromkeys(["minus-wfg1", "minus-wfg4"], 0.0),
    "minus-wfg7": (0.0, 1.0),
    **dict.fromkeys(["minus-wfg2", "minus-wfg3", "minus-wfg6"], (0.0, 0.35)),
}


def optimal_designs(name, problem, positions):
    unit = np.resize(OPTIMA.get(name, 0.0), len(problem.lower) - positions.shape[1])
    span = problem.upper - problem.lower
    X = problem.lower + span * np.hstack([positions, np.tile(unit, (len(positions), 1))])
    along = np.arange(1, X.shape[1] + 1) / X.shape[1]
    if name == "maf13":
        X[:, 2:] = (2 * X[:, 1:2] * np.sin(2 * np.pi * X[:, :1] + np.pi * along))[:, 2:]
    elif name in ("lsmop1", "lsmop2", "lsmop4"):
        X[:, 2:] = (10 * X[:, :1] / (1 + along))[:, 2:]
    elif name in ("lsmop5", "lsmop8", "lsmop9", "maf15"):
        X[:, 2:] = (10 * X[:, :1] / (1 + np.cos(along * np.pi / 2)))[:, 2:]
    elif name == "wfg5":
        X[:, :2] = span[:2] * (0.35 + 0.001 * positions)
    elif name in ("maf8", "maf9"):
        X = 2 * positions - 1
    return X


@pytest.mark.parametrize("name", [*OPTIMA, "maf13", "maf15", *(f"lsmop{n}" for n in "124589")])
def test_fronts_are_reached_and_not_beaten(name):
    problem = mf.get_problem(name, n_obj=2 if "zdt" in name else 3, platemo=True)
    front = problem.pareto_front(30)
    scale = np.ptp(front, axis=0)
    # WFG1 and DTLZ4 crowd their fronts into one end of each position's range.
    power = 50 if name.endswith("wfg1") else 0.01 if name.endswith(("dtlz4", "maf5")) else 1

    def objectives(positions):
        return problem.evaluate(optimal_designs(name, problem, positions**power))

    rng = np.random.default_rng(1)
    positions = rng.random((5000, problem.n_obj - 1))
    F = objectives(positions)
    if name != "wfg2":  # The papers' sampling keeps a few points just off the pieces' ends.
        assert mf.is_nondominated(np.vstack([front - 1e-3 * scale, F]))[: len(front)].all()
    for point in front[1 :: len(front) // 3 + 1]:
        tries = positions
        for _ in range(8):
            gaps = np.abs((objectives(tries) - point) / scale).sum(axis=1)
            best = tries[gaps.argmin()]
            moves = rng.standard_normal((500, len(best))) * 10 ** rng.uniform(-5, 0, (500, 1))
            tries = np.vstack([best, np.clip(best + moves, 0, 1)])
        assert gaps.min() < 2e-3


@pytest.mark.parametrize("name", NAMES)
def test_no_row_of_a_front_dominates_another(name):
    for n_obj, count in [(2, 1), (2, 300)] if "zdt" in name else [(3, 1), (4, 200), (12, 200)]:
        front = mf.get_problem(name, n_obj=n_obj).pareto_front(count)
        assert front.shape[1] == n_obj
        assert 0 < len(front) <= 3 * max(count, n_obj)
        assert mf.is_nondominated(front).all()


def test_only_the_papers_sampling_builds_a_huge_grid():
    assert len(mf.get_problem("maf7", n_obj=14).pareto_front(100)) == 100
    assert len(mf.get_problem("maf7", n_obj=14, platemo=True).pareto_front(100)) == 2**13
    assert len(mf.get_problem("maf7", n_obj=40, platemo=True).pareto_front(100)) == 100
