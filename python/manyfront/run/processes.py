"""Starting a worker process, and ending any process with all that it started."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeAlias

from manyfront.run.serving import Heritage

Process: TypeAlias = subprocess.Popen[bytes]

# Ctrl-C reaches the whole process group, and it is for the parent to decide what follows.
_WORKER = """\
import gc, signal
signal.signal(signal.SIGINT, lambda number, frame: None)
gc.disable()
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from manyfront.run.serving import serve
serve(pickle.load(sys.stdin.buffer))
"""


def start_worker(calls: Any, lifeline: Any, environment: dict[str, str]) -> Process:
    """A new interpreter that serves these pipes.

    `multiprocessing` would run the user's script again in it. loky does not, but its imports and
    its two helper processes take longer than the worker's own start.
    """
    import multiprocessing

    trackers = sys.modules.get("multiprocessing.resource_tracker")
    tracker = None if trackers is None else trackers._resource_tracker._fd
    authkey = bytes(multiprocessing.current_process().authkey)
    heritage = Heritage(calls.fileno(), lifeline.fileno(), tracker, authkey, sys.argv)
    handles = [each for each in (heritage.calls, heritage.lifeline, tracker) if each is not None]
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _WORKER],
        stdin=subprocess.PIPE,
        env=os.environ | environment,
        **_passing(handles),
    )
    assert process.stdin is not None
    # A process that is dead already is noticed at its first call.
    with suppress(OSError), process.stdin as stream:
        stream.write(pickle.dumps([each or str(Path.cwd()) for each in sys.path]))
        stream.write(pickle.dumps(heritage))
    return process


def has_ended(process: Process, seconds: float) -> bool:
    """Whether the process ends within `seconds`."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def kill_tree(process: Process) -> None:
    if process.poll() is None:
        from loky.backend.utils import kill_process_tree

        kill_process_tree(SimpleNamespace(pid=process.pid, kill=process.kill, join=process.wait))


def _passing(handles: list[int]) -> Any:
    """The arguments of `Popen` that let the child have these handles."""
    if sys.platform == "win32":
        for handle in handles:
            os.set_handle_inheritable(handle, True)
        return {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles})}
    return {"pass_fds": handles}
