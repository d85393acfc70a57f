"""The loop of `minimize`: ask, evaluate and tell until there is a reason to stop."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from manyfront.notes import notes
from manyfront.problem.problem import Problem
from manyfront.run.evaluate.base import Evaluator
from manyfront.run.failures import INVALID
from manyfront.run.opening import OpenRun
from manyfront.run.pace import Pace
from manyfront.run.record import Evaluations
from manyfront.run.result import Result

Callback = Callable[[Result], object]
ALL_FAILED = "Every design of the first batch failed."


class Loop:
    """Keeps an evaluator at work on an open run, and closes the run at the end."""

    def __init__(
        self,
        run: OpenRun,
        *,
        asynchronous: bool,
        deadline: float,
        callback: Callback | None,
        forecast: bool,
    ) -> None:
        self._run, self._state = run, run.state
        self._asynchronous, self._deadline, self._callback = asynchronous, deadline, callback
        self._pace = Pace(run.state, forecast=forecast)
        self._evaluator: Evaluator
        # Why no further evaluation starts, or None.
        self._stopped: str | None = None
        self._streak_length = 0
        self._earlier_failures = run.state.streak.failures
        self._first_failures: Evaluations | None = None
        self._called_at = run.state.evaluations

    def run(self, make_evaluator: Callable[[Callable[[], bool]], Evaluator]) -> Result:
        """`make_evaluator` gets the function that says whether an evaluation may start."""
        try:
            self._evaluator = make_evaluator(self._may_start)
            try:
                self._evaluate()
                self._conclude()
            except KeyboardInterrupt:
                self._interrupt()
            use_of_workers = self._pace.use_of_workers(self._evaluator, self._asynchronous)
        finally:
            self._run.close(self._stopped or "unfinished")
        return self._state.result(self._stopped or "unfinished", **use_of_workers)

    def _evaluate(self) -> None:
        """Evaluations that have started are awaited, whatever the reason to stop."""
        state, evaluator = self._state, self._evaluator
        try:
            if state.pending.waiting and self._may_start():
                evaluator.submit(*state.pending.waiting_designs())
            self._ask()
            while evaluator.unfinished:
                before = state.evaluations
                evaluator.collect()
                if state.evaluations > before:
                    self._learn()
                if state.evaluations > before or state.search.interleaves:
                    self._ask()
        finally:
            evaluator.abandon()

    def _may_start(self) -> bool:
        if self._pace.is_forecasting:
            self._pace.forecast(self._evaluator)
        if self._stopped is None and perf_counter() >= self._deadline:
            self._stopped = "time"
        if self._stopped is None and self._state.streak.length:
            self._stopped, self._streak_length = "failures", self._state.streak.length
        return self._stopped is None

    def _ask(self) -> None:
        state = self._state
        count = self._evaluator.room() if self._asynchronous else None
        has_room = count > 0 if count is not None else not state.pending.waiting
        if has_room and self._may_start() and not self._looks_broken():
            ids, X = state.ask(count)
            if len(ids):
                self._evaluator.submit(ids, X)

    def _learn(self) -> None:
        state = self._state
        if state.pending.waiting and not self._asynchronous:
            return
        if self._first_failures is None and not state.streak.successes:
            self._first_failures = state.pending.finished()
        state.learn()
        if state.pending.waiting or state.ended is None:
            self._run.save_state_if_due()
        if self._callback is not None and not self._looks_broken():
            self._call_back(self._callback)

    def _call_back(self, callback: Callback) -> None:
        """After each batch; without batches, after as many evaluations as there are workers."""
        state = self._state
        is_last = state.ended is not None and not state.pending.waiting
        is_early = state.evaluations < self._called_at + self._evaluator.slots
        if self._stopped == "callback" or (self._asynchronous and is_early and not is_last):
            return
        self._called_at = state.evaluations
        answer = callback(
            state.result((is_last and state.ended) or "unfinished", quick=not is_last)
        )
        if answer is True or answer is np.True_:
            self._stopped = "callback"

    def _looks_broken(self) -> bool:
        """A model that fails throughout its first batch is broken, not unlucky."""
        state, streak = self._state, self._state.streak
        if streak.successes or streak.limit == 0:
            return False
        failures = streak.failures - self._earlier_failures
        return failures >= state.search.needed or (failures > 0 and state.ended is not None)

    def _conclude(self) -> None:
        state = self._state
        if not state.pending.waiting and self._looks_broken():
            self._stopped = "failed"
            raise self._first_error()
        if not state.pending.waiting:
            # A resumed run may have had all its values already.
            state.learn()
        if state.evaluations >= state.budget:
            self._stopped = "budget"
        elif self._stopped is None:
            self._stopped = state.ended
        elif self._stopped == "failures":
            notes.warning(self._how_to_go_on())

    def _interrupt(self) -> None:
        state, path = self._state, self._run.path
        self._stopped = "budget" if state.evaluations >= state.budget else "interrupted"
        then = f"They are saved in {path}; run the same again to resume."
        if path is None:
            then = "The result holds the best so far; a run with a store can be resumed."
        notes.warning(
            f"Interrupted after {state.evaluations:,} of {state.budget:,} evaluations. {then}"
        )

    def _first_error(self) -> BaseException:
        error, problem = self._evaluator.first_error, self._state.plan.problem
        if error is not None:
            if isinstance(error, TypeError | LookupError | AttributeError):
                error.add_note(f"The function gets {_argument(problem)}.")
            error.add_note(ALL_FAILED)
            return error
        assert self._first_failures is not None
        ids, _, values, failures = self._first_failures
        first, count = failures[int(ids[0])], self._state.streak.failures - self._earlier_failures
        if first == INVALID:
            return ValueError(
                f"the objective function returned NaN or infinity for all {count} designs of the"
                f" first batch, such as {values[0].tolist()}; None and complex numbers count as NaN"
            )
        return ValueError(f"all {count} designs of the first batch failed: {first.message}")

    def _how_to_go_on(self) -> str:
        state, path = self._state, self._run.path
        left = state.budget - state.evaluations
        then = "a run with a store can then be resumed"
        if path is not None:
            then = "run the same again, with retry_failed=True (--retry-failed) to repeat those"
        return (
            f"Stopped after {self._streak_length:,} failures in a row, with {left:,} evaluations of"
            f" the budget left. Look for a cause outside the designs, such as a licence or a disk;"
            f" {then}. If the designs are the cause, failure_streak=0 (--failure-streak 0) goes on."
        )


def _argument(problem: Problem) -> str:
    """What the function is called with, since a wrong guess at it fails every design."""
    if problem._takes_dicts:
        held = "a column" if problem.vectorized else "a value"
        return f"one argument, a dict with {held} per variable's name"
    if problem.vectorized:
        return f"one argument, an array of shape (n, {problem.n_var})"
    return f"one argument, an array of shape ({problem.n_var},); vectorized=True gives it batches"
