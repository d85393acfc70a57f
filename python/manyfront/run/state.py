"""Where a run stands. `minimize`, `Optimizer` and a resume all move it on by `ask` and `tell`."""

import copy
from collections.abc import Iterable
from functools import partial
from typing import Any, Self

import numpy as np

from manyfront.algorithms.population import Population, concatenated
from manyfront.kernels.arrays import Bools, Floats, Ints
from manyfront.problem.values import all_usable
from manyfront.run.archive import Archive
from manyfront.run.choice import chosen_with
from manyfront.run.config import Plan
from manyfront.run.failures import INVALID, Failure, tally
from manyfront.run.fronts import (
    FrozenArchive,
    best_designs,
    population_of,
    result_of,
    starting_population,
    succeeded,
)
from manyfront.run.pending import Pending
from manyfront.run.record import Evaluations, Failures, Record, as_ranges, joined
from manyfront.run.result import Result
from manyfront.run.search import Search
from manyfront.run.stopping import FailureStreak, Stall


class RunState:
    """Designs go from the search to `pending`; their values to the `record`, archive and search.

    `tell` records values at once. The search gets them in `learn`, in the order of their ids, so
    only the steps that are logged here, and not the order of tells between them, shape the run.
    Arguments are trusted: `Optimizer` checks a user's.

    Attributes:
        next_id: ids count from 0, so this is also how much of the budget is taken.
        sound: False if an exception left a step half made, so that the state must not be saved.
    """

    def __init__(self, plan: Plan, record: Record, next_id: int = 0) -> None:
        """A state that `begin` or `restore` must follow."""
        self.plan, self.record = plan, record
        self.budget, self.next_id = plan.budget, next_id
        self.sound = True
        self._problem = problem = plan.problem
        self._initial = starting_population(problem, plan.start.X, plan.start.values)
        self._stall: Stall | None
        # The rows of the user's starting designs that have yet to be asked.
        self.planned = np.arange(len(plan.start.unevaluated), dtype=np.int64)
        self._new_search()
        self.review(())

    @classmethod
    def new(cls, plan: Plan, record: Record) -> Self:
        state = cls(plan, record)
        state.begin((), state.pending.ids, state.pending.X)
        return state

    @property
    def evaluations(self) -> int:
        return self.next_id - self.pending.waiting

    @property
    def ended(self) -> str | None:
        """Why no further design will be asked, or None. Some may still be pending."""
        if self.next_id >= self.budget:
            return "budget"
        if self._stall is not None and self._stall.reached:
            return "stall"
        return "exhausted" if self._ran_dry or self.search.exhausted else None

    def begin(self, known: Iterable[Evaluations], ids: Ints, X: Floats) -> None:
        """Start the search from the `known` evaluations, while the designs `X` are pending."""
        sound, self.sound = self.sound, False
        parts = [population_of(self._problem, part) for part in known]
        evaluated = concatenated([self._initial, *parts])
        self.pending.add(ids, X)
        planned = self.plan.start.unevaluated
        is_new = _is_new(planned[self.planned], evaluated.X[len(self._initial) :], X)
        self.planned = self.planned[is_new]
        self.search.begin(evaluated, self.evaluations, X, planned[self.planned])
        self.record.pin(ids, X)
        ranges = {"pending": as_ranges(ids), "planned": as_ranges(self.planned)}
        self.record.log({"kind": "begin", "next": self.next_id, "budget": self.budget, **ranges})
        self.sound = sound

    def ask(self, count: int | None, *, despite_stall: bool = False) -> tuple[Ints, Floats]:
        """Up to `count` new designs and their ids; with None, the algorithm's next batch."""
        self.learn()
        if (ended := self.ended) and not (despite_stall and ended == "stall"):
            return self.pending.ids[:0], self.pending.X[:0]
        sound, self.sound = self.sound, False
        X = self.search.propose(count, self.next_id, self.budget, self.pending.X)
        self._ran_dry = not (len(X) or len(self.pending) or self.search.has_unsent)
        ids, self.planned = self._admit(X), self.planned[len(X) :]
        if self.search.needs_batches:
            self.streak.allow_for(self.search.batch_size)
        self.record.log({"kind": "ask", "count": count, "next": self.next_id})
        self.sound = sound
        return ids, X

    def tell(
        self,
        ids: Ints,
        values: Floats,
        *,
        seconds: float | None = None,
        failures: Failures | None = None,
        designs: Floats | None = None,
    ) -> None:
        """Record the values of waiting designs, or of the `designs` that took their place."""
        X = self.pending.designs_of(ids) if designs is None else designs
        told = self._evaluations(ids, X, values, failures or {})
        sound, self.sound = self.sound, False
        self.record.add(told, seconds)
        if designs is not None:
            self.search.reserve(designs[_is_new(designs, self.pending.designs_of(ids))])
        self.pending.fill(told)
        self.streak.observe(ids, told.failures)
        self.sound = sound

    def tell_one(self, id: int, values: Floats, seconds: float, failure: Failure | None) -> None:
        """`tell` for one design, in a fraction of the time."""
        if failure is None and not all_usable(values) and self._problem._outputs.failed(values):
            failure = INVALID
        row = self.pending.row_of(id)
        self.record.add_one(id, self.pending.X[row], values, seconds, failure)
        self.pending.fill_one(row, values, failure)
        self.streak.observe_one(id, failure is not None)

    def add(self, X: Floats, values: Floats, failures: Failures | None = None) -> Ints:
        """Record evaluations that were not asked for. They get the next ids, and take budget."""
        ids = np.arange(self.next_id, self.next_id + len(X), dtype=np.int64)
        added = self._evaluations(ids, X, values, failures or {})
        sound, self.sound = self.sound, False
        with self.record.transaction():
            self.record.add(added, None)
            self.record.log({"kind": "add", "next": self.next_id + len(X)})
        self.search.reserve(X)
        self._admit(X)
        self.pending.fill(added)
        self.budget = max(self.budget, self.next_id)
        self.sound = sound
        return ids

    def learn(self) -> None:
        """Give the search and the archive what has been told since the last time."""
        if self.pending.waiting == len(self.pending):
            return
        sound, self.sound = self.sound, False
        fresh = self.pending.finished()
        self.record.log({"kind": "learn", "ids": as_ranges(fresh.ids)})
        population = population_of(self._problem, fresh)
        is_all_of_use = not fresh.failures and self._problem._region is None
        self._archive.add(population if is_all_of_use else succeeded(population))
        self.search.learn(population, self.pending.waiting, is_last=self.next_id >= self.budget)
        self.pending.drop_finished()
        self._count_errors(fresh)
        self._ran_dry = False
        if self._stall is not None:
            self._stall.observe(self.evaluations, self._front)
        self.sound = sound

    def set_budget(self, budget: int) -> None:
        """Pending designs past a smaller budget are forgotten. None of them may have been told."""
        self.budget = budget
        if budget < self.next_id:
            self.next_id = budget
            self.pending.drop_from(budget)
            self.search.withdraw(budget)
        self.record.log({"kind": "budget", "budget": budget})

    def correct(self, ids: Ints, values: Floats, designs: Floats | None) -> None:
        """Replace told values. The search has learnt from the old ones, so a new one begins."""
        order = np.argsort(ids)
        old = self._recorded(ids)
        X = old.X if designs is None else designs[order]
        sound, self.sound = self.sound, False
        with self.record.transaction():
            self.record.retract(old.ids)
            self.record.add(self._evaluations(old.ids, X, values[order], {}), None)
            self._begin_again(*self.pending.waiting_designs())
        self.sound = sound

    def recover(self) -> None:
        """After a half-made step, begin a new search from what the record holds."""
        told = np.concatenate([self.pending.ids[:0], *(p.ids for p in self.record.evaluations())])
        self.next_id = max(self.next_id, int(told.max(initial=-1)) + 1)
        self.budget = max(self.budget, self.next_id)
        waits = ~np.isin(self.pending.ids, told)
        self._begin_again(self.pending.ids[waits], self.pending.X[waits])
        self.sound = True

    def retry_failed(self) -> int:
        """Have every design that failed wait again under its id, and return how many did."""
        failed = [id for part in self.record.evaluations() for id in part.failures]
        if failed:
            again = self._recorded(np.array(failed, dtype=np.int64))
            waiting_ids, waiting_X = self.pending.waiting_designs()
            ids, X = np.append(waiting_ids, again.ids), np.vstack([waiting_X, again.X])
            with self.record.transaction():
                self.record.retract(again.ids)
                self._begin_again(np.sort(ids), X[np.argsort(ids)])
        return len(failed)

    def review(self, recorded: Iterable[Evaluations]) -> None:
        """Fill the archive and the counts of failures anew from the record's evaluations."""
        self._archive = Archive(self.plan.archive_size)
        self._errors: dict[str, int] = {}
        initial = succeeded(self._initial)
        self._archive.add(initial)
        successes, failures = len(initial), 0
        for part in recorded:
            successes += len(part.ids) - len(part.failures)
            failures += len(part.failures)
            learnt = part.take(~np.isin(part.ids, self.pending.ids)) if self.pending else part
            self._archive.add(succeeded(population_of(self._problem, learnt)))
            self._count_errors(learnt)
        self.streak = FailureStreak(self.plan.failure_streak, successes, failures)
        if self.search.needs_batches:
            self.streak.allow_for(self.search.batch_size)

    def result(self, stopped: str, *, quick: bool = False, **facts: Any) -> Result:
        """The best designs so far, those that the search has yet to learn of included.

        A `quick` one is never chosen from the archive, which takes too long for every generation.
        """
        fresh = self.pending.finished()
        facts |= {
            "evaluations": self.evaluations,
            "algorithm": self.plan.name,
            "seed": self.plan.seed,
            "stopped": stopped,
            "reason": self.plan.reason,
            "errors": tally(self._errors, _messages(fresh)),
        }
        if estimated := self.search.estimates():
            # The best values that noise has shown are the luckiest, so they make no archive.
            means, standard_errors = estimated
            return result_of(self._problem, means, None, standard_errors=standard_errors, **facts)
        unlearnt = succeeded(population_of(self._problem, fresh))
        archive = partial(_best_of_both, self._archive.frozen(), unlearnt, self.plan.archive_size)
        solutions = self.search.solutions() + unlearnt
        if not quick and (count := self.search.archive_choice()):
            solutions = chosen_with(archive(), solutions, count)
        return result_of(self._problem, solutions, archive, **facts)

    def snapshot(self) -> dict[str, Any]:
        """All that a replay of the logged steps would rebuild, as plain data and arrays."""
        return {
            "search": self.search.state(),
            "pending": (self.pending.ids, self.pending.X),
            "counts": (self.next_id, self.budget, self._ran_dry),
            "planned": self.planned,
            "stall": self._stall,
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        """Continue a new state from the `snapshot` of one with the same plan."""
        self.search.restore(snapshot["search"])
        self.pending.add(*snapshot["pending"])
        self.next_id, self.budget, self._ran_dry = snapshot["counts"]
        self.planned = snapshot["planned"]
        if self._stall is not None and self._stall.has_settings_of(snapshot["stall"]):
            self._stall = snapshot["stall"]

    def _new_search(self) -> None:
        """A later search has a random stream of its own, or it would repeat the first."""
        plan, problem, next_id = self.plan, self._problem, self.next_id
        rng = np.random.default_rng([plan.seed, next_id] if next_id else plan.seed)
        self.search = Search(problem, plan.algorithm, self.budget, rng)
        self.pending = Pending(problem.n_var, len(problem._outputs.names))
        self._stall = copy.copy(plan.stall)
        self._ran_dry = False

    def _begin_again(self, ids: Ints, X: Floats) -> None:
        self._new_search()
        self.begin(self.record.evaluations(), ids, X)
        self.review(self.record.evaluations())

    def _admit(self, X: Floats) -> Ints:
        end = self.next_id + len(X)
        ids = np.arange(self.next_id, end, dtype=np.int64)
        self.pending.add(ids, X)
        self.next_id = end
        return ids

    def _evaluations(self, ids: Ints, X: Floats, values: Floats, causes: Failures) -> Evaluations:
        """With a failure for each row that failed, whether or not its cause is known."""
        if not all_usable(values):
            failed = ids[self._problem._outputs.failed(values)]
            causes = dict.fromkeys(failed.tolist(), INVALID) | causes
        return Evaluations(ids, X, values, causes)

    def _recorded(self, ids: Ints) -> Evaluations:
        return joined(part.take(np.isin(part.ids, ids)) for part in self.record.evaluations())

    def _count_errors(self, evaluations: Evaluations) -> None:
        if evaluations.failures:
            self._errors = tally(self._errors, _messages(evaluations))

    def _front(self) -> Population:
        return best_designs(self.search.solutions(), self._problem._outputs.signs)


def _best_of_both(frozen: FrozenArchive, more: Population, size: int) -> Population | None:
    archived = frozen()
    if not len(more):
        return archived
    archive = Archive(size)
    archive.add(more if archived is None else archived + more)
    return archive.frozen()()


def _messages(evaluations: Evaluations) -> list[str]:
    return [evaluations.failures[id].message for id in sorted(evaluations.failures)]


def _is_new(X: Floats, *others: Floats) -> Bools:
    """Which rows of `X` stand in none of the other arrays."""
    seen = {row.tobytes() for other in others for row in other} if len(X) else set()
    return np.array([row.tobytes() not in seen for row in X], dtype=np.bool_)
