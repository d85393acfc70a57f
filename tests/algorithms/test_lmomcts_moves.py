"""Each of LMOMCTS's moves, on a problem that it alone should solve."""

import numpy as np
import pytest

import manyfront as mf
from manyfront.algorithms.lmomcts.algorithm import MOVES
from manyfront.algorithms.moves.survival import cell_leaders

N_VAR = 60
OPTIMUM = np.random.default_rng(0).uniform(0.1, 0.9, N_VAR)


def run(problem, moves, evaluations, size=20):
    algorithm = mf.LMOMCTS(population_size=size, moves=moves)
    return mf.minimize(problem, algorithm, evaluations=evaluations, seed=1)


def landscape(height):
    """Variable 0 places a design on the front, and the sum of the objectives is 1 + `height`."""

    def function(X):
        return np.column_stack([X[:, 0], 1 - X[:, 0]]) + height((X - OPTIMUM)[:, 1:])[:, None] / 2

    return mf.Problem(function, bounds=[(0, 1)] * N_VAR, n_obj=2, vectorized=True)


def test_probes_solve_a_badly_scaled_bowl_and_the_population_keeps_its_spread():
    scales = np.geomspace(1e-2, 1e2, N_VAR - 1)
    result = run(landscape(lambda z: z**2 @ scales), ["probe"], 1_000)
    assert np.median(result.F.sum(axis=1)) == pytest.approx(1, abs=1e-9)
    assert np.ptp(result.F[:, 0]) > 0.8


def test_leaps_leave_valleys_in_which_probes_stay():
    problem = landscape(lambda z: np.mean(z**2 + np.sin(5 * np.pi * z) ** 2, axis=1))
    alone, both = (run(problem, moves, 4_000) for moves in (["probe"], ["probe", "leap"]))
    assert both.F.sum(axis=1).min() - 1 < 0.5 * (alone.F.sum(axis=1).min() - 1)


def test_smoothing_finds_the_trend_under_ripples():
    problem = landscape(lambda z: np.mean(20 * z**2 + np.sin(2e3 * z) ** 2 / 4, axis=1))
    result = run(problem, ["smooth"], 7_000, 100)
    # The centre of the box, where it starts, is ten times as far.
    assert np.median(np.abs(result.X - OPTIMUM)[:, 1:]) < 0.02
    assert np.ptp(result.F[:, 0]) > 0.8


def test_probes_follow_the_violation_until_it_is_gone():
    def function(X):
        return np.column_stack([X[:, 0], 1 - X[:, 0], np.sum((X - OPTIMUM)[:, 1:] ** 2, 1) - 1e-6])

    problem = mf.Problem(function, bounds=[(0, 1)] * N_VAR, n_obj=2, constraints=1, vectorized=True)
    assert run(problem, ["probe"], 600).feasible


def test_probes_find_the_best_integers_and_choices():
    variables = {f"count{at}": mf.Integer(0, 30) for at in range(6)}
    variables |= {f"switch{at}": mf.Integer(0, 1) for at in range(6)}
    variables |= {f"kind{at}": mf.Choice([3, 0, 4, 2]) for at in range(6)}
    best = np.repeat([17, 1, 0], 6)
    problem = mf.Problem(
        lambda design: [np.sum((np.array([*design.values()]) - best) ** 2)],
        variables=variables,
        n_obj=1,
    )
    assert run(problem, ["probe"], 800).F.min() == 0


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize(
    "bounds", [[(2, 2)] * 3, [(-1e300, 1e300), (0, 1e-300), (1, 1 + 1e-15)]], ids=["fixed", "odd"]
)
def test_each_move_alone_spends_the_budget_on_odd_bounds(move, bounds):
    problem = mf.Problem(lambda x: (x[0] * 1e-151, x[1] - x[2]), bounds=bounds, n_obj=2)
    result = run(problem, [move], 60, size=2)
    assert (result.evaluations, result.failures) == (60, 0)


def testcell_leaders_are_the_best_rows_around_the_nearest_lattice_points():
    rng = np.random.default_rng(1)
    F, lattice = rng.random((200, 3)), mf.reference_directions(3, 30)
    ranks = mf.pareto_rank(F)
    on_simplex = F / F.sum(axis=1, keepdims=True)
    cells = np.linalg.norm(on_simplex[:, None] - lattice, axis=2).argmin(axis=1)
    leaders = {
        min(np.flatnonzero(cells == cell), key=lambda row: (ranks[row], F[row] @ F[row]))
        for cell in set(cells)
    }
    assert set(cell_leaders(F, ranks, 30)) == leaders
