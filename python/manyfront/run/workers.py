"""Local worker processes, each of which can die or be killed without harming the others."""

import os
import queue
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar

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

    A single loky pool breaks as a whole when one process dies, so each process is its own pool.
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
            lane.close()
        self._threads.shutdown()

    def _run(self, seconds: float | None, call: Callable[[], T], prepare: Callable[[], Any]) -> T:
        lane = self._idle.get()
        try:
            return lane.run(seconds, call, prepare)
        finally:
            self._idle.put(lane)


class _Lane:
    """One process, started when it is first needed."""

    def __init__(self, environment: dict[str, str]) -> None:
        self._environment = environment
        self._guard = threading.Lock()
        self._pool: Any = None
        self._lifeline: Any = ()
        self._closed = self._busy = False

    def run(self, seconds: float | None, call: Callable[[], T], prepare: Callable[[], Any]) -> T:
        future = None
        if self._pool is not None:
            # A process that died while idle is no fault of this call.
            with suppress(BrokenExecutor):
                future = self._submit(call)
        if future is None:
            self._start()
            try:
                self._submit(prepare).result()
            except BaseException:
                self._stop()
                raise
            future = self._submit(call)
        try:
            if seconds is not None and not wait([future], seconds).done:
                self._stop()
                raise WorkerTimedOut(f"no result after {seconds:g} s")
            wait([future])
            self._busy = False
            result: T = future.result()
        except BrokenExecutor as error:
            self._stop()
            if type(error).__name__ != "TerminatedWorkerError":
                raise
            raise WorkerDied("the worker process died") from None
        return result

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _submit(self, call: Callable[[], Any]) -> Any:
        with self._guard:
            if self._closed:
                raise RuntimeError("the workers have been shut down")
            self._busy = True
            return self._pool.submit(call)

    def _start(self) -> None:
        import loky
        from loky.backend import get_context

        self._stop()
        with self._guard:
            context = get_context("loky")
            self._lifeline = context.Pipe(duplex=False)
            self._pool = loky.ProcessPoolExecutor(
                1,
                context=context,
                initializer=_begin_work,
                initargs=(self._lifeline[0],),
                env=self._environment,
            )

    def _stop(self) -> None:
        with self._guard:
            pool, self._pool = self._pool, None
            if pool is not None:
                pool.shutdown(kill_workers=self._busy)
                for end in self._lifeline:
                    end.close()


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


def _begin_work(lifeline: Any) -> None:
    # Ctrl-C reaches the whole process group, and it is for the parent to decide what follows.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    threading.Thread(target=_leave_with_parent, args=(lifeline,), daemon=True).start()


def _leave_with_parent(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    for act in list(last_acts):
        act()
    os._exit(1)
