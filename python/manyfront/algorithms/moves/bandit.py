"""The choice of move, by probability matching."""

from collections.abc import Collection, Sequence

import numpy as np

from manyfront.algorithms.state import Saved
from manyfront.kernels.arrays import Floats, Ints

# Gains shrink fast as a search converges, so old rewards fade fast too.
_MEMORY = 0.5
# A round that moves share says less about each, so its record fades by this much per evaluation.
_FADING = 1e-3
# Its gains count relative to a running mean, in which the latest round has this weight.
_USUAL_WEIGHT = 0.3
# The share of evaluations that a useless move gets, relative to the best one.
_FLOOR = 0.03


class Bandit(Saved):
    """Shares the evaluations among moves in proportion to their recent gain per evaluation.

    Moves differ in cost, so each earns credit in evaluations. Either the richest gets a round to
    itself, through `choose` and `reward`, or all share one, through `split` and `reward_each`.
    In shared rounds, each move is sure of its `reserved` share.
    """

    def __init__(self, moves: Sequence[str], reserved: Sequence[float] | None = None) -> None:
        self.moves = list(moves)
        self._reserved = np.zeros(len(moves)) if reserved is None else np.array(reserved)
        self._rates = np.zeros(len(moves))
        self._credit = np.zeros(len(moves))
        self._trials = np.zeros(len(moves))
        self._rounds = 0
        self._usual_rate = 0.0

    def choose(self) -> str:
        return self.moves[self._next()]

    def reward(self, gain: float, evaluations: int) -> None:
        """Record what the move that `choose` names has gained."""
        move, rate = self._next(), max(gain, 0) / max(evaluations, 1)
        if self._rounds < len(self.moves):
            self._rates[move] = rate
        else:
            self._rates[move] = _MEMORY * self._rates[move] + (1 - _MEMORY) * rate
            shares = self._shares()
            self._credit += evaluations * shares / shares.sum()
            self._credit[move] -= evaluations
        self._rounds += 1

    def shares(self) -> Floats:
        """Each move's share of the evaluations."""
        shares = self._shares()
        fractions: Floats = self._reserved + (1 - self._reserved.sum()) * shares / shares.sum()
        return fractions

    def split(self, evaluations: int, least: Sequence[int]) -> list[int]:
        """So many evaluations, by move. Each saves up until it can afford its `least` number."""
        self._credit += evaluations * self.shares()
        credits, counts, left = self._credit.tolist(), [0] * len(least), evaluations
        for move in sorted(range(len(least)), key=lambda move: (-least[move], credits[move])):
            if credits[move] >= min(least[move], evaluations):
                counts[move] = min(int(credits[move]), left)
            left -= counts[move]
        counts[move] += left
        self._credit -= counts
        return counts

    def reward_each(self, gains: Floats, bounds: Ints, evaluations: Sequence[int]) -> None:
        """Record a shared round. The `gains` of each move's children lie between two `bounds`."""
        running = np.concatenate(([0], gains.cumsum())).take(bounds)
        gains = running[1:] - running[:-1]
        total_gain, total = running[-1] - running[0], sum(evaluations)
        remembered = self._trials * (1 - _FADING) ** total
        self._trials = remembered + evaluations
        self._usual_rate += _USUAL_WEIGHT * (total_gain / max(total, 1) - self._usual_rate)
        relative = gains / (self._usual_rate or 1)
        self._rates = (remembered * self._rates + relative) / np.maximum(self._trials, 1)

    def draw(self, among: Collection[str], rng: np.random.Generator) -> str | None:
        """One of these moves, at random by its share; None if the bandit has none of them."""
        shares = self._shares() * [move in among for move in self.moves]
        if not shares.any():
            return None
        return self.moves[rng.choice(len(shares), p=shares / shares.sum())]

    def _shares(self) -> Floats:
        shares: Floats = self._rates / (self._rates.max() or 1) + _FLOOR
        return shares

    def _next(self) -> int:
        """Every move gets one trial first."""
        return self._rounds if self._rounds < len(self.moves) else int(self._credit.argmax())
