"""The life of a worker process. Every run with workers waits for what this file imports."""

import gc
import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from manyfront.run.raised import Raised

# What a worker does before it leaves because its parent is gone.
last_acts: set[Callable[[], None]] = set()


class Heritage(NamedTuple):
    """What a worker takes from its parent.

    Attributes:
        calls: the handle of the pipe that brings calls and takes their answers.
        lifeline: that of a pipe which only ever closes, when the parent is gone.
        tracker: that of the parent's resource tracker, if it has one. A tracker of the worker's
            own would delete the parent's shared memory as the worker leaves.
        authkey: lets a function use the proxies of a `multiprocessing.Manager`.
    """

    calls: int
    lifeline: int
    tracker: int | None
    authkey: bytes
    argv: list[str]


def serve(heritage: Heritage) -> None:
    """Answer calls until the parent closes the pipe."""
    import multiprocessing

    import cloudpickle

    # The libraries loaded so far hold no garbage, and searching them would slow the exit.
    gc.freeze()
    gc.enable()
    sys.argv = heritage.argv
    multiprocessing.current_process().authkey = heritage.authkey
    if heritage.tracker is not None:
        from multiprocessing.resource_tracker import _resource_tracker

        vars(_resource_tracker)["_fd"] = heritage.tracker
    calls, lifeline = _pipe(heritage.calls), _pipe(heritage.lifeline)
    threading.Thread(target=_leave_with_parent, args=(lifeline,), daemon=True).start()
    with suppress(EOFError, OSError):
        while message := calls.recv_bytes():
            try:
                reply = cloudpickle.dumps(pickle.loads(message)())
            except Exception as error:
                reply = pickle.dumps(Raised.of(error))
            calls.send_bytes(reply)


def _pipe(handle: int) -> Any:
    from multiprocessing import connection

    if sys.platform == "win32":
        os.set_handle_inheritable(handle, False)
        return connection.PipeConnection(handle)
    os.set_inheritable(handle, False)
    return connection.Connection(handle)


def _leave_with_parent(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    for act in list(last_acts):
        act()
    os._exit(1)
