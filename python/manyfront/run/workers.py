"""Local worker processes, each of which can die or be killed without harming the others."""

import math
import os
import pickle
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar

from manyfront.run.raised import Raised

_THREAD_LIMITS = (
    "MANYFRONT_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "RAYON_NUM_THREADS",
)

# The longest wait that every system can time: 24 days.
MAX_SECONDS = 2e6
_POLL_SECONDS = 0.1
_LEAVING_SECONDS = 5
_starting = threading.Lock()

P = ParamSpec("P")
T = TypeVar("T")

# What a worker does before it leaves because its parent is gone.
last_acts: set[Callable[[], None]] = set()


class WorkerDied(RuntimeError):
    """The process that ran a call ended before the call did."""


class WorkerTimedOut(RuntimeError):
    """A call ran past its limit, and its process was killed."""


class Workers(Executor):
    """`count` loky processes. One that dies fails only its own call, and is replaced.

    loky's own pool breaks as a whole when one process dies, and takes milliseconds for each call.
    """

    def __init__(self, count: int) -> None:
        self._max_workers = count
        self._lanes = [_Lane(_environment(count)) for _ in range(count)]
        # The last lane freed is used next, so that no more processes start than have work.
        self._idle: queue.LifoQueue[_Lane] = queue.LifoQueue()
        for lane in self._lanes:
            self._idle.put(lane)
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="manyfront-worker")

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        return self.submit_within(None, partial(fn, *args, **kwargs))

    def submit_within(
        self, seconds: float | None, call: Callable[[], T], prepare: Callable[[], Any] = int
    ) -> Future[T]:
        """Run `call` for at most `seconds`. A new process first runs `prepare`, off the clock."""
        return self._threads.submit(self._run, seconds, call, prepare)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._threads.shutdown(wait, cancel_futures=cancel_futures)
        if wait:
            self.kill()

    def kill(self) -> None:
        """Drop the waiting calls, and end the processes with all that they started."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for lane in self._lanes:
            lane.closing = True
        self._threads.shutdown()
        for lane in self._lanes:
            lane.dismiss()
        for lane in self._lanes:
            lane.stop(_LEAVING_SECONDS)

    def _run(self, seconds: float | None, call: Callable[[], T], prepare: Callable[[], Any]) -> T:
        lane = self._idle.get()
        try:
            return lane.run(seconds, call, prepare)
        finally:
            self._idle.put(lane)


class _Lane:
    """One process, started when it is first needed, and the pipe on which it takes calls."""

    def __init__(self, environment: dict[str, str]) -> None:
        self._environment = environment
        self._process: Any = None
        self._pipe: Any = None
        self._lifeline: Any = None
        self.closing = False

    def run(self, seconds: float | None, call: Callable[[], T], prepare: Callable[[], Any]) -> T:
        # A process that died while idle is no fault of this call.
        if self._process is None or not self._process.is_alive():
            self._start()
            try:
                self._exchange(prepare, None)
            except WorkerDied:
                raise ChildProcessError("a worker process died as it started") from None
        return self._exchange(call, seconds)

    def dismiss(self) -> None:
        """Let an idle process leave by itself, so that it flushes what it has written."""
        if self._process is not None:
            self._pipe.close()

    def stop(self, patience: float = 0) -> None:
        """End the process and all that it started, unless it leaves within `patience` seconds."""
        from loky.backend.utils import kill_process_tree

        if self._process is not None:
            self.dismiss()
            self._process.join(patience)
            if self._process.is_alive():
                kill_process_tree(self._process)
            self._lifeline.close()
            self._process = None

    def _exchange(self, call: Callable[[], T], seconds: float | None) -> T:
        import cloudpickle

        message = cloudpickle.dumps(call)
        deadline = math.inf if seconds is None else time.monotonic() + seconds
        try:
            self._pipe.send_bytes(message)
            while not self._pipe.poll(max(0, min(_POLL_SECONDS, deadline - time.monotonic()))):
                # A child of the process may keep the pipe open after its death.
                if self.closing or not (self._process.is_alive() or self._pipe.poll()):
                    raise EOFError
                if time.monotonic() >= deadline:
                    self.stop()
                    raise WorkerTimedOut(f"no result after {seconds:g} s")
            reply = self._pipe.recv_bytes()
        except (EOFError, OSError):
            self.stop()
            raise WorkerDied("the worker process died") from None
        answer: T | Raised = pickle.loads(reply)
        if isinstance(answer, Raised):
            raise answer.exception()
        return answer

    def _start(self) -> None:
        from loky.backend import get_context

        self.stop()
        context = get_context("loky")
        (self._pipe, calls), (watched, self._lifeline) = context.Pipe(), context.Pipe(duplex=False)
        process = context.Process(target=_serve, args=(calls, watched), env=self._environment)
        # Starting two at once would race for loky's resource tracker.
        with _starting:
            process.start()
        self._process = process
        calls.close()
        watched.close()


def core_count() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    import loky

    return int(loky.cpu_count())


def _environment(workers: int) -> dict[str, str]:
    """Each library's thread limit: a worker's share of the cores, unless the user set less."""
    share = max(1, core_count() // workers)
    limits = {name: os.environ.get(name, "") for name in _THREAD_LIMITS}
    return {
        name: str(min(share, int(text) or share) if text.isdecimal() else share)
        for name, text in limits.items()
    }


def _serve(calls: Any, lifeline: Any) -> None:
    import cloudpickle

    # Ctrl-C reaches the whole process group, and it is for the parent to decide what follows.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    threading.Thread(target=_leave_with_parent, args=(lifeline,), daemon=True).start()
    with suppress(EOFError, OSError):
        while message := calls.recv_bytes():
            try:
                reply = cloudpickle.dumps(pickle.loads(message)())
            except Exception as error:
                reply = pickle.dumps(Raised.of(error))
            calls.send_bytes(reply)


def _leave_with_parent(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    for act in list(last_acts):
        act()
    os._exit(1)
