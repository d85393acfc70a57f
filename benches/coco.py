"""COCO's bbob-biobj suite in 10 variables, scored by its own logger."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np

import manyfront as mf

FUNCTIONS = range(1, 56)
N_VAR = 10
# COCO's 58 targets for the gap to its best known hypervolume.
_TARGETS = np.concatenate([-np.logspace(-4, -5, 6), [0], np.logspace(-5, 0, 51)])


def share_of_targets(function: int, algorithm: str | mf.Algorithm, evaluations: int) -> float:
    """What all the evaluations of one run reach. The functions take instances 1 to 5 in turn."""
    import cocoex

    cocoex.log_level("error")
    instance = (function - 1) % 5 + 1
    options = f"dimensions: {N_VAR} function_indices: {function} instance_indices: {instance}"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        suite = cocoex.Suite("bbob-biobj", "", options)
        observer = cocoex.Observer("bbob-biobj", "result_folder: run log_nondominated: none")
        coco = suite.get_problem(0, observer)
        problem = mf.Problem(
            lambda X: np.array([coco(x) for x in X]),
            bounds=[(-5, 5)] * N_VAR,
            n_obj=2,
            vectorized=True,
        )
        mf.minimize(problem, algorithm, evaluations=evaluations, seed=function)
        coco.free()
        lines = next(Path().rglob("*_hyp.dat")).read_text().splitlines()
    gap = min(float(line.split()[1]) for line in lines if line and not line.startswith("%"))
    return float((gap <= _TARGETS).mean())
