"""Points of the unit box with their real or predicted outcomes."""

from dataclasses import dataclass

import numpy as np

from manyfront.algorithms.operators import by_rank_and_crowding, feasible_first, spans
from manyfront.kernels.arrays import Bools, Floats, Ints
from manyfront.kernels.dominance import is_nondominated
from manyfront.kernels.selection import extent

# Normalised objectives stop here, so that their squares stay finite.
_FAR = 1e100


@dataclass(eq=False)
class Evidence:
    """Points `U`, objectives `F` and a `violation`, which is infinite where a design failed."""

    U: Floats
    F: Floats
    violation: Floats

    def __len__(self) -> int:
        return len(self.U)

    def __getitem__(self, rows: Ints) -> "Evidence":
        return Evidence(self.U.take(rows, 0), self.F.take(rows, 0), self.violation.take(rows))

    def __add__(self, other: "Evidence") -> "Evidence":
        pairs = (self.U, other.U), (self.F, other.F), (self.violation, other.violation)
        return Evidence(*map(np.concatenate, pairs))

    @property
    def failed(self) -> Bools:
        return np.isinf(self.violation)

    def succeeded(self) -> "Evidence":
        return self[np.flatnonzero(~self.failed)]

    def best(self, count: int) -> Ints:
        """NSGA-II's best `count` rows, best first, and the feasible before the rest."""
        return feasible_first(self, count, by_rank_and_crowding)

    def front(self) -> Ints:
        """The non-dominated rows among the least violating."""
        rows = np.flatnonzero(self.violation == self.violation.min())
        return rows[is_nondominated(self.F[rows])]

    def training_rows(self, limit: int) -> Ints:
        """Every row, or past `limit` the best half of that many and then the latest."""
        if len(self) <= limit:
            return np.arange(len(self))
        priority = np.arange(len(self))
        priority[self.best(limit // 2)] = len(self)
        return np.sort(np.argsort(priority, kind="stable")[-limit:])


@dataclass
class Frame:
    """Puts a front's ideal point at 0 and its nadir at 1."""

    ideal: Floats
    spans: Floats

    @classmethod
    def of(cls, front: Floats, F: Floats) -> "Frame":
        """Where the front has no extent, that of all the objectives `F` stands in."""
        ideal, nadir = extent(front)
        return cls(ideal, np.where(nadir - ideal > 1e-150, nadir - ideal, spans(*extent(F))))

    def __call__(self, F: Floats) -> Floats:
        reach = _FAR * self.spans
        return np.clip(F - self.ideal, -reach, reach) / self.spans
