"""The built-in problems, by name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from manyfront.benchmarks import constrained, constrained_fronts, fronts, lircmop, mw, rcm
from manyfront.kernels.arrays import Floats
from manyfront.kernels.checks import require_choice, require_int
from manyfront.kernels.problems import BenchmarkFunction
from manyfront.problem.constraints import Interval
from manyfront.problem.problem import Problem

_MAX_OBJECTIVES = 1_000
_MAX_VARIABLES = 1_000_000
_PLATEMO_STEPS = 10_000
# How nearly the CEC competitions ask an equality to be met.
_EQUALITY: Interval = (-1e-4, 1e-4)


class _Entry(NamedTuple):
    """By default there are `n_obj` objectives and `spare + per_objective * n_obj` variables."""

    summary: str
    front: fronts.Front | None
    spare: int = 9
    per_objective: int = 1
    n_obj: int = 3


def _fixed(summary: str, n_obj: int, n_var: int, front: fronts.Front | None = None) -> _Entry:
    return _Entry(summary, front, n_var, 0, n_obj)


def _lsmop(summary: str, front: fronts.Front) -> _Entry:
    return _Entry(f"many variables, {summary}", front, 0, 100)


_ENTRIES = {
    "zdt1": _fixed("2 objectives, convex", 2, 30, fronts.zdt1),
    "zdt2": _fixed("2 objectives, concave", 2, 30, fronts.zdt2),
    "zdt3": _fixed("2 objectives, disconnected", 2, 30, fronts.zdt3),
    "zdt4": _fixed("2 objectives, convex, multimodal", 2, 10, fronts.zdt1),
    "zdt6": _fixed("2 objectives, concave, biased", 2, 10, fronts.zdt6),
    "dtlz1": _Entry("linear, multimodal", fronts.dtlz1, 4),
    "dtlz2": _Entry("spherical", fronts.sphere),
    "dtlz3": _Entry("spherical, multimodal", fronts.sphere),
    "dtlz4": _Entry("spherical, biased", fronts.sphere),
    "dtlz5": _Entry("a curve", fronts.arc),
    "dtlz6": _Entry("a curve, biased", fronts.arc),
    "dtlz7": _Entry("disconnected", fronts.patches, 19),
    "wfg1": _Entry("convex and mixed, biased, flat regions", fronts.wfg1),
    "wfg2": _Entry("convex, disconnected, non-separable", fronts.wfg2),
    "wfg3": _Entry("a line, non-separable", fronts.wfg3),
    "wfg4": _Entry("concave, multimodal", fronts.ellipsoid),
    "wfg5": _Entry("concave, deceptive", fronts.ellipsoid),
    "wfg6": _Entry("concave, non-separable", fronts.ellipsoid),
    "wfg7": _Entry("concave, biased", fronts.ellipsoid),
    "wfg8": _Entry("concave, biased, non-separable", fronts.ellipsoid),
    "wfg9": _Entry("concave, biased, deceptive, multimodal, non-separable", fronts.ellipsoid),
    "maf1": _Entry("linear, inverted", fronts.maf1),
    "maf2": _Entry("part of a sphere, each objective with its own variables", fronts.maf2),
    "maf3": _Entry("convex, multimodal", fronts.maf3),
    "maf4": _Entry("inverted, badly scaled, multimodal", fronts.maf4),
    "maf5": _Entry("concave, badly scaled, biased", fronts.maf5),
    "maf6": _Entry("a curve", fronts.arc),
    "maf7": _Entry("the same as dtlz7", fronts.patches, 19),
    "maf8": _fixed("distances to a polygon's corners", 10, 2, partial(fronts.polygon, "maf8")),
    "maf9": _fixed("distances to a polygon's sides", 10, 2, partial(fronts.polygon, "maf9")),
    "maf10": _Entry("the same as wfg1", fronts.wfg1),
    "maf11": _Entry("the same as wfg2", fronts.wfg2),
    "maf12": _Entry("the same as wfg9", fronts.ellipsoid),
    "maf13": _fixed("degenerate, linked variables", 3, 5, fronts.maf13),
    "maf14": _Entry("many variables, linear", fronts.simplex, 0, 20),
    "maf15": _Entry("many variables, inverted", fronts.maf15, 0, 20),
    "lsmop1": _lsmop("linear", fronts.simplex),
    "lsmop2": _lsmop("linear, Griewank and Schwefel", fronts.simplex),
    "lsmop3": _lsmop("linear, Rastrigin and Rosenbrock", fronts.simplex),
    "lsmop4": _lsmop("linear, Ackley and Griewank", fronts.simplex),
    "lsmop5": _lsmop("spherical", fronts.sphere),
    "lsmop6": _lsmop("spherical, Rosenbrock and Schwefel", fronts.sphere),
    "lsmop7": _lsmop("spherical, Ackley and Rosenbrock", fronts.sphere),
    "lsmop8": _lsmop("spherical, Griewank", fronts.sphere),
    "lsmop9": _lsmop("disconnected, Ackley", fronts.patches),
    "re21": _fixed("four-bar truss, 2 objectives", 2, 4),
    "re23": _fixed("pressure vessel, 2 objectives", 2, 4),
    "re24": _fixed("hatch cover, 2 objectives", 2, 2),
    "re32": _fixed("welded beam, 3 objectives", 3, 4),
    "re33": _fixed("disc brake, 3 objectives", 3, 4),
    "re34": _fixed("vehicle crashworthiness, 3 objectives", 3, 5),
    "re37": _fixed("rocket injector, 3 objectives", 3, 4),
    "re41": _fixed("car side impact, 4 objectives", 4, 7),
    "re42": _fixed("bulk carrier, 4 objectives", 4, 6),
    "re61": _fixed("storm drainage, 6 objectives", 6, 3),
    "worfd": _fixed("water- and oil-repellent fabric finishing, 7 objectives", 7, 3),
}
_ENGINEERING = constrained.PROBLEMS | rcm.PROBLEMS
_ENTRIES |= {
    name: _fixed(
        f"{each.summary}, {each.n_obj} objectives, {each.n_constraints} constraint"
        + ("s" if each.n_constraints > 1 else ""),
        each.n_obj,
        len(each.bounds),
    )
    for name, each in _ENGINEERING.items()
}
_SCALABLE = lircmop.PROBLEMS | mw.PROBLEMS
_ENTRIES |= {
    name: _Entry(
        f"constrained, {each.summary}",
        constrained_fronts.FRONTS[name],
        spare=each.n_var - each.n_obj,
        n_obj=each.n_obj,
    )
    for name, each in _SCALABLE.items()
}
_NEGATED_FRONTS: dict[str, fronts.Front] = {
    "dtlz1": fronts.minus_dtlz1,
    "dtlz2": fronts.minus_dtlz2,
    "dtlz3": fronts.minus_dtlz3,
    "dtlz4": fronts.minus_dtlz2,
    "dtlz5": partial(fronts.minus_arc, 0.25),
    "dtlz6": partial(fronts.minus_arc, 1.0),
    "dtlz7": fronts.minus_dtlz7,
    "wfg1": fronts.minus_wfg1,
    "wfg2": fronts.minus_wfg2,
    "wfg3": fronts.minus_wfg3,
    **{f"wfg{number}": fronts.minus_ellipsoid for number in range(4, 10)},
}
_ENTRIES |= {
    f"minus-{name}": _ENTRIES[name]._replace(summary=f"{name} negated", front=front)
    for name, front in _NEGATED_FRONTS.items()
}


def get_problem(
    name: str,
    *,
    n_obj: int | None = None,
    n_var: int | None = None,
    k: int | None = None,
    platemo: bool = False,
) -> Problem:
    """A built-in problem, such as "zdt1", "wfg4", "minus-dtlz2" or "re37", in any case.

    Args:
        n_obj, n_var: the sizes, where the problem scales. The defaults are its suite's.
        k: WFG's count of position variables, a multiple of `n_obj - 1`, which is the default.
        platemo: follow PlatEMO, where most published tables come from, in two departures. WFG1
            (and MaF10) rounds an intermediate value to four decimals, which makes it easier.
            DTLZ7's front (and MaF7's and LSMOP9's) is a whole grid, of up to a million rows.

    >>> problem = get_problem("dtlz1", n_obj=2, n_var=3)
    >>> problem.evaluate([[0.25, 0.5, 0.5]]).tolist()
    [[0.125, 0.375]]
    """
    if not isinstance(name, str):
        raise TypeError(f"name must be a problem's name, such as 'dtlz2', not {name!r}")
    name = require_choice(name.lower(), "problem", _ENTRIES)
    entry = _ENTRIES[name]
    n_obj = entry.n_obj if n_obj is None else require_int(n_obj, "n_obj", 2, _MAX_OBJECTIVES)
    if k is not None and "wfg" not in name:
        raise ValueError(f"k applies only to the WFG problems, not to {name}")
    k = n_obj - 1 if k is None else require_int(k, "k", 1, _MAX_VARIABLES)
    if n_var is None:
        n_var = entry.spare + entry.per_objective * n_obj + k - (n_obj - 1)
    n_var = require_int(n_var, "n_var", 2, _MAX_VARIABLES)
    if name in _ENGINEERING:
        return _constrained_problem(name, n_obj, n_var)
    sizes = fronts.Sizes(n_obj, n_var, bool(platemo))
    front = entry.front and partial(entry.front, sizes)
    if name in _SCALABLE:
        return _scalable_problem(name, n_obj, n_var, front)
    function = BenchmarkFunction(name, n_obj, n_var, k, _PLATEMO_STEPS if platemo else 0)
    return Problem(
        function, bounds=function.bounds(), n_obj=n_obj, vectorized=True, name=name, front=front
    )


def _constrained_problem(name: str, n_obj: int, n_var: int) -> Problem:
    _, function, bounds, objectives, n_constraints, n_equalities = _ENGINEERING[name]
    if n_obj != objectives:
        raise ValueError(f"{name} has {objectives} objectives, not {n_obj}")
    if n_var != len(bounds):
        raise ValueError(f"{name} has {len(bounds)} variables, not {n_var}")
    constraints: dict[str, Interval] = {
        **{f"g{at + 1}": (None, 0.0) for at in range(n_constraints - n_equalities)},
        **{f"h{at + 1}": _EQUALITY for at in range(n_equalities)},
    }
    return Problem(
        function, bounds=bounds, n_obj=n_obj, constraints=constraints, vectorized=True, name=name
    )


def _scalable_problem(
    name: str, n_obj: int, n_var: int, front: Callable[[int], Floats] | None
) -> Problem:
    each = _SCALABLE[name]
    if n_obj != each.n_obj and not each.takes_n_obj:
        raise ValueError(f"{name} has {each.n_obj} objectives, not {n_obj}")
    if n_var < (least := max(each.least_n_var, n_obj + 1)):
        raise ValueError(f"{name} needs n_var of at least {least}, not {n_var}")
    return Problem(
        partial(each.function, n_obj=n_obj) if each.takes_n_obj else each.function,
        bounds=[(0.0, 1.0)] * n_var,
        n_obj=n_obj,
        constraints=each.n_constraints,
        vectorized=True,
        name=name,
        front=front,
    )


def problem_summaries() -> dict[str, str]:
    """Each built-in problem's name and a few words on it."""
    return {name: entry.summary for name, entry in _ENTRIES.items()}
