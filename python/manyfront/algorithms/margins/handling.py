"""A generation's split between a search's own children, relaxed ones and repairs."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from manyfront.algorithms.base import Task
from manyfront.algorithms.margins.relaxed import Relaxed
from manyfront.algorithms.margins.repair import Repair, can_repair
from manyfront.algorithms.moves.bandit import Bandit
from manyfront.algorithms.moves.credit import gains
from manyfront.algorithms.moves.deme import MOVES
from manyfront.algorithms.moves.history import History
from manyfront.algorithms.population import Population
from manyfront.algorithms.state import Saved
from manyfront.kernels.arrays import Floats, Ints

# The least share of each part. The relaxed population pays only later, so it needs the largest.
_RESERVED = {"own": 0.15, "relaxed": 0.35, "repair": 0.05}
_REPAIR_UNTIL_FEASIBLE = 0.5


class Margins(Saved):
    """Helps a search that puts feasibility first. In a batch, its designs follow the search's."""

    def __init__(
        self,
        task: Task,
        founders: Population,
        size: int,
        *,
        moves: Sequence[str] = MOVES,
        relax: bool = True,
        repair: bool = True,
    ) -> None:
        self._relaxed = Relaxed(task, founders, size, moves) if relax else None
        self._repair = Repair(task) if repair and can_repair(task) else None
        self._bandit = self._new_bandit()
        self._counts = dict.fromkeys(_RESERVED, 0)

    def ask(
        self, task: Task, history: History, members: Population, count: int
    ) -> tuple[int, Floats]:
        """How many of `count` children the search is to make itself, and the other designs."""
        if self._relaxed is not None and self._relaxed.has_ended(task):
            self._relaxed = None
            self._bandit = self._new_bandit()
        shares = dict(zip(self._bandit.moves, self._bandit.shares().tolist(), strict=True))
        relaxed = repairs = members.X[:0]
        if self._repair is not None:
            share = max(shares["repair"], _REPAIR_UNTIL_FEASIBLE * members.violation.all())
            repairs = self._repair.ask(task, share * count, members)
        # What repair does not need goes to the others.
        left = max(count - len(repairs), 1)
        if self._relaxed is not None:
            wanted = int(left * shares["relaxed"] / (shares["own"] + shares["relaxed"]))
            relaxed = self._relaxed.deme.breed(task, history, wanted)
        own = left - len(relaxed)
        self._counts = {"own": own, "relaxed": len(relaxed), "repair": len(repairs)}
        return own, np.concatenate((relaxed, repairs))

    def tell(
        self, task: Task, children: Population, rows: Ints, members: Population
    ) -> tuple[Population, Ints]:
        """Take a batch's results before the `members` do, and give those that are to compete."""
        counts = [self._counts[part] for part in self._bandit.moves]
        bounds = rows.searchsorted([0, *accumulate(counts)])
        self._bandit.reward_each(gains(children, members), bounds, counts)
        own, relaxed = self._counts["own"], self._counts["relaxed"]
        if self._repair is not None:
            is_probe = self._repair.tell(task, children, rows - own - relaxed, members)
            if is_probe.any():
                children, rows = children[~is_probe], rows[~is_probe]
        if self._relaxed is not None:
            self._relaxed.admit(task, children, rows - own)
        return children, rows

    def tell_more(self, task: Task, children: Population) -> None:
        if self._relaxed is not None:
            self._relaxed.admit(task, children, None)

    def _new_bandit(self) -> Bandit:
        helpers = {"relaxed": self._relaxed, "repair": self._repair}
        parts = ["own", *(name for name, helper in helpers.items() if helper is not None)]
        return Bandit(parts, [_RESERVED[part] for part in parts])
