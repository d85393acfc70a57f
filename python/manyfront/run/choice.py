"""A result that is chosen from the archive, and not only from the last population."""

import numpy as np

from manyfront.algorithms.population import Population
from manyfront.algorithms.scaling import tamed
from manyfront.choosing import end_rows, result_rows
from manyfront.kernels.selection import extent
from manyfront.run.fronts import front_rows
from manyfront.run.tails import FEW_OBJECTIVES

# How far beyond the population's front a design may lie, as a share of that front's range. Farther
# ones are mostly better by only a hair, which is why the population has let them go.
_MARGIN = 0.5


def chosen_with(archived: Population | None, held: Population, count: int) -> Population:
    """At most `count` non-dominated designs, of those archived and those that a search holds."""
    if archived is None:
        return held
    both = held + archived[~np.isin(archived.ids, held.ids)]
    front = front_rows(both, keep_duplicates=False)
    if len(front) <= count:
        ties = np.setdiff1d(front_rows(both, keep_duplicates=True), front)
        return both[np.append(front, ties)[:count]]
    near = front
    if held.violation.min() == both.violation.min():
        least, most = extent(held.F[front_rows(held, keep_duplicates=False)])
        near = front[(both.F[front] <= most + _MARGIN * (most - least)).all(axis=1)]
    # With many objectives, the very best in one is nearly always such a far design.
    marked = front if both.F.shape[1] <= FEW_OBJECTIVES else near
    ends = marked[end_rows(both.F[marked])][: count // 2]
    others = near[result_rows(tamed(both.F[near]), count)]
    return both[np.append(ends, others[~np.isin(others, ends)])[:count]]
