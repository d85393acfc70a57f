"""Problems with equalities from the CEC 2021 real-world constrained suite (Kumar et al., 2021).

Each function maps `(n, n_var)` designs to two objectives, then the inequalities, which are met
where they are at most 0, then the equalities' signed residuals.
"""

import numpy as np

from manyfront.benchmarks.constrained import Constrained
from manyfront.kernels.arrays import Floats
from manyfront.problem.variables import Integer

# RCM36's feeder, per unit. Each cable has a symmetric admittance matrix over the three phases.
_UPPER_TRIANGLE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]
_MAIN_CABLE = np.array(
    [
        203.36507971375815 - 351.13004928555353j,
        -53.956475914255392 + 43.573978441589354j,
        -27.088978087868369 + 31.816722979531573j,
        233.98757253928045 - 353.77814658607412j,
        -86.283054943635207 + 58.917529889855743j,
        222.01347979109650 - 352.72127849600997j,
    ]
)[_UPPER_TRIANGLE]
_BRANCH_CABLE = np.array(
    [
        355.13970658463421 - 302.27699984044705j,
        -55.145839684614856 + 1.1373991708722637j,
        -38.318193097871237 + 5.4709967176225547j,
        363.05060445986504 - 291.83296145831315j,
        -76.896615251258694 - 3.7844861299369055j,
        361.24387170145928 - 295.69731740905274j,
    ]
)[_UPPER_TRIANGLE]
# Line k feeds bus k + 1 from this bus. Bus 0 is the transformer.
_FEEDING_BUS = np.array([0, 1, 2, 1])
_FEEDER_LINES = np.array([_MAIN_CABLE, 2 * _MAIN_CABLE, 2 * _MAIN_CABLE, _BRANCH_CABLE])
_FEEDER_LOADS = np.array(
    [
        [0, 0, 0],
        [0.36 + 0.216j, 0.288 + 0.192j, 0.42 + 0.264j],
        [0.576 + 0.432j, 0.048 + 0.0336j, 0.48 + 0.3j],
        [0.432 + 0.288j, 0.288 + 0.192j, 0.36 + 0.24j],
    ]
)
_TRANSFORMER_VOLTAGES = np.exp(2j * np.pi / 3 * np.array([0, 2, 1]))
_TRANSFORMER_SHUNTS = np.array([5.76e-10, 5.76e-9, 5.76e-10])

# RCM47's microgrid, per unit. Line k joins bus k + 1 to this bus.
_GRID_PARENTS = np.array([0, 1, 0, 1, 2])
_GRID_RESISTANCES = np.array([0.2666, 0.093, 0.186, 0.124, 0.031]) / 0.999998
_GRID_REACTANCES = np.array(
    [
        0.074329468658937317,
        0.43078368156736313,
        0.081809163618327255,
        0.058435116870233741,
        0.011687023374046750,
    ]
)
_GRID_INCIDENCE = np.eye(6)[_GRID_PARENTS] - np.eye(6)[1:]
_GRID_LOADS = np.zeros(6, dtype=np.complex128)
_GRID_LOADS[0] = 0.16138989835002382 + 0.10680528035555388j
_GRID_LOADS[2] = 0.21451873678268588 + 0.15161777012574437j
_LEAST_VOLTAGE = 1e-12

# RCM50's generators: the constant, linear and quadratic terms of their costs and emissions.
_FUEL_COST = np.array(
    [
        [756.7988, 451.3251, 1243.5311, 1049.9977, 1356.6592, 1658.5696],
        [38.5390, 46.1591, 38.3055, 40.3965, 38.2704, 36.3278],
        [0.15247, 0.10587, 0.03546, 0.02803, 0.01799, 0.02111],
    ]
)
_EMISSION = np.repeat(
    [[13.8593, 40.2669, 42.8955], [0.32767, -0.54551, -0.51116], [0.00419, 0.00683, 0.00461]],
    2,
    axis=1,
)
_LOSS_COEFFICIENTS = 1e-6 * np.array(
    [
        [140, 17, 15, 19, 26, 22],
        [17, 60, 13, 16, 15, 20],
        [15, 13, 65, 17, 24, 19],
        [19, 16, 17, 71, 30, 25],
        [26, 15, 24, 30, 69, 32],
        [22, 20, 19, 25, 32, 85],
    ]
)
_DEMAND = 1_200


def rcm22(X: Floats) -> Floats:
    """Haverly's pooling: crudes a and b share a pool, which is blended with c into x and y."""
    x, y, a, b, c_to_x, c_to_y, pool_to_x, pool_to_y, sulphur = X.T
    pooled = pool_to_x + pool_to_y
    objectives = [6 * a + 16 * b - 9 * x - 15 * y, 10 * (c_to_x + c_to_y)]
    too_sour = [
        sulphur * pool_to_x + 2 * c_to_x - 2.5 * x,
        sulphur * pool_to_y + 2 * c_to_y - 1.5 * y,
    ]
    balances = [
        pooled - a - b,
        x - c_to_x - pool_to_x,
        y - c_to_y - pool_to_y,
        sulphur * pooled - 3 * a - b,
    ]
    return np.column_stack([*objectives, *too_sour, *balances])


def rcm23(X: Floats) -> Floats:
    """Two reactors in series turn a into b: the yield against the cost of their volumes."""
    a1, a2, b1, b2, volume1, volume2 = X.T
    a_rate, b_rate = 0.09755988, 0.0391908
    cost = np.sqrt(volume1) + np.sqrt(volume2)
    balances = [
        # The suite has a2 here, where the first reactor's own balance would have a1.
        a1 + a_rate * volume1 * a2 - 1,
        a1 + b1 * (1 + b_rate * volume1) - 1,
        a2 * (1 + 0.99 * a_rate * volume2) - a1,
        a2 + b2 * (1 + 0.9 * b_rate * volume2) - a1 - b1,
    ]
    return np.column_stack([-b2, cost, cost - 4, *balances])


def rcm26(X: Floats) -> Floats:
    """Process synthesis with one binary decision."""
    x1, x2, y = X.T
    objectives = [2 * x1 + x2 - y, x1 * (y - x1) - x2]
    return np.column_stack([*objectives, x2 + y - x1, x1 - 2 * np.exp(-x2)])


def rcm28(X: Floats) -> Floats:
    """The choice of one of two reactors, with its feed and volume, to make 10 units."""
    feed1, feed2, volume1, volume2, built1, built2, feed = X.T
    made1 = -0.9 * np.expm1(-0.5 * volume1) * feed1
    made2 = -0.8 * np.expm1(-0.4 * volume2) * feed2
    cost = 7.5 * built1 + 5.5 * built2 + 7 * volume1 + 6 * volume2 + 5 * feed
    fed = feed1 + feed2
    unbuilt = [
        volume1 - 10 * built1 - 1e-6,
        volume2 - 10 * built2,
        feed1 - 20 * built1,
        feed2 - 20 * built2,
    ]
    balances = [
        built1 + built2 - 1,
        made1 + made2 - 10,
        fed - feed,
        built1 * made1 + built2 * made2 - 10,
    ]
    return np.column_stack([cost, fed, *unbuilt, *balances])


def rcm36(X: Floats) -> Floats:
    """Two single-phase generators on a three-phase feeder: its imbalance and active loss.

    The variables are the real, then the imaginary parts of the voltages at four buses, and the
    generators' active, then reactive powers. The equalities balance each bus's power, by phase.
    """
    voltages = np.empty((len(X), 5, 3), dtype=np.complex128)
    voltages[:, 0] = _TRANSFORMER_VOLTAGES
    voltages[:, 1:] = (X[:, :12] + 1j * X[:, 12:24]).reshape(-1, 4, 3)
    drops = voltages[:, _FEEDING_BUS] - voltages[:, 1:]
    flows = np.einsum("kpq,nkq->nkp", _FEEDER_LINES, drops)

    injected = -flows
    injected[:, 0] += flows[:, 1] + flows[:, 3]
    injected[:, 1] += flows[:, 2]
    mismatch = (voltages[:, 1:] * injected.conj() + _FEEDER_LOADS).reshape(-1, 12)
    # The generators are on the first phase of bus 2 and the last of bus 4.
    mismatch[:, 3::8] -= X[:, 24:26] + 1j * X[:, 26:28]

    supplied = flows[:, 0] + _TRANSFORMER_SHUNTS * _TRANSFORMER_VOLTAGES
    zero_sequence = np.einsum("np->n", supplied)
    negative_sequence = np.einsum("np,p->n", supplied, _TRANSFORMER_VOLTAGES)
    imbalance = np.abs(zero_sequence) + np.abs(negative_sequence)
    loss = np.einsum("nkp,nkp->n", drops, flows.conj()).real + _TRANSFORMER_SHUNTS.sum()
    return np.column_stack([imbalance, loss, mismatch.real, mismatch.imag])


def rcm47(X: Floats) -> Floats:
    """The droop gains of three generators in an islanded microgrid: active and reactive loss.

    The variables are the real, then the imaginary parts of the voltages at buses 1 to 5, the
    frequency, the voltage at bus 0, and the gains. The equalities balance each bus's current.
    """
    frequency, active_gains, reactive_gains = X[:, 10:11], X[:, 12:15], X[:, 15:18]
    voltages = np.column_stack([X[:, 11] + 1e-5, X[:, :5] + 1j * X[:, 5:10]])
    magnitudes = np.abs(voltages)
    impedances = _GRID_RESISTANCES + 1j * (frequency * _GRID_REACTANCES)
    flows = (voltages[:, _GRID_PARENTS] - voltages[:, 1:]) / impedances
    injected = np.einsum("nk,kb->nb", flows, _GRID_INCIDENCE)

    powers = np.zeros_like(voltages) - _GRID_LOADS
    powers[:, 3:] = active_gains * (1 - frequency) + 1j * reactive_gains * (1 - magnitudes[:, 3:])
    # The bounds allow a voltage of 0, at which any power would take an infinite current.
    divisors = np.where(magnitudes < _LEAST_VOLTAGE, _LEAST_VOLTAGE, voltages)
    mismatch = injected - (powers / divisors).conj()
    loss = np.einsum("nb->n", powers)
    return np.column_stack([loss.real, loss.imag, mismatch.real, mismatch.imag])


def rcm50(X: Floats) -> Floats:
    """Six generators meet a demand and the lines' losses: their fuel cost and emission."""
    objectives = [(a + X * (b + X * c)).sum(axis=1) for a, b, c in (_FUEL_COST, _EMISSION)]
    delivered_share = 1 - np.einsum("ij,nj->ni", _LOSS_COEFFICIENTS, X)
    return np.column_stack([*objectives, np.einsum("ni,ni->n", X, delivered_share) - _DEMAND])


_BINARY = Integer(0, 1)

PROBLEMS = {
    "rcm22": Constrained(
        "Haverly's pooling",
        rcm22,
        [(0, upper) for upper in (100, 200, 100, 100, 100, 100, 200, 100, 200)],
        n_obj=2,
        n_constraints=6,
        n_equalities=4,
    ),
    "rcm23": Constrained(
        "reactor network",
        rcm23,
        [(0, 1)] * 4 + [(1e-5, 16)] * 2,
        n_obj=2,
        n_constraints=5,
        n_equalities=4,
    ),
    "rcm26": Constrained(
        "process synthesis",
        rcm26,
        [(0.5, 1.4), (0.5, 1.4), _BINARY],
        n_obj=2,
        n_constraints=2,
        n_equalities=1,
    ),
    "rcm28": Constrained(
        "two reactors",
        rcm28,
        [(0, 20), (0, 20), (0, 10), (0, 10), _BINARY, _BINARY, (0, 40)],
        n_obj=2,
        n_constraints=8,
        n_equalities=4,
    ),
    "rcm36": Constrained(
        "phase balancing on a feeder",
        rcm36,
        [(-1, 1)] * 24 + [(0, 1)] * 4,
        n_obj=2,
        n_constraints=24,
        n_equalities=24,
    ),
    "rcm47": Constrained(
        "droop control in a microgrid",
        rcm47,
        [(-1, 1)] * 10 + [(0, 2)] * 2 + [(0, 500)] * 6,
        n_obj=2,
        n_constraints=12,
        n_equalities=12,
    ),
    "rcm50": Constrained(
        "economic and emission dispatch",
        rcm50,
        [(10, 125), (10, 150), (35, 210), (35, 225), (125, 315), (130, 325)],
        n_obj=2,
        n_constraints=1,
        n_equalities=1,
    ),
}
