"""What a child adds to a population, which tells which moves pay."""

import numpy as np

from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats
from manyfront.kernels.variation import advances


def gains(children: Population, members: Population) -> Floats:
    """From 0 to 1: the advance on the feasible members or, while there are none, on violation."""
    if not np.count_nonzero(members.violation):
        leads = advances(children.F, members.F)
    elif len(feasible := members.F[members.violation == 0]):
        leads = advances(children.F, feasible)
    else:
        return np.minimum(advances(children.violation[:, None], members.violation[:, None]), 1)
    return np.where(children.violation == 0, np.minimum(leads, 1), 0)
