"""A run's state as one row. It is only a shortcut: the store's log can always rebuild it."""

import io
import json
import time
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import manyfront
from manyfront import algorithms
from manyfront.algorithms.base import Algorithm
from manyfront.algorithms.state import Arrays, flatten, rebuild
from manyfront.notes import notes
from manyfront.run.state import RunState
from manyfront.run.store.store import StateRow, Store

# Half of what SQLite holds in one row.
_MAX_BYTES = 500_000_000
# States are saved at most this often, and so that they take at most a fiftieth of the time.
_LEAST_PAUSE_SECONDS = 0.25
_PAUSE_PER_SECOND_SPENT = 50


class Snapshots:
    """Saves a run's state now and then."""

    def __init__(self, store: Store, state: RunState) -> None:
        self._store, self._state = store, state
        self._due = time.monotonic() + _LEAST_PAUSE_SECONDS
        self._has_warned = False

    def save_if_due(self) -> None:
        started = time.monotonic()
        if started >= self._due:
            self.save()
            now = time.monotonic()
            self._due = now + max(_LEAST_PAUSE_SECONDS, _PAUSE_PER_SECOND_SPENT * (now - started))

    def save(self) -> None:
        if not self._state.sound:
            return
        try:
            row = _pack(self._state, self._store.next_step)
        except (TypeError, ValueError, RecursionError) as error:
            if not self._has_warned:
                notes.warning(
                    f"The state of {self._state.plan.name} cannot be saved: {error}. Every"
                    " evaluation is, but a resume must replay them all."
                )
            self._has_warned = True
            return
        # If the disk has no room for the shortcut, it may yet have some for evaluations.
        with suppress(OSError):
            self._store.write_state(row)


def restore(row: Any, state: RunState) -> int:
    """Fill a new `state` from the row, and return the number of the first step that it lacks.

    After any exception, `state` is of no further use.
    """
    written_by, tree, data, checksum = row
    if written_by != _writer_of(state.plan.algorithm):
        raise ValueError("another version of manyfront or of the algorithm wrote it")
    if not (isinstance(tree, str) and checksum == _checksum(tree, data)):
        raise ValueError("it fails its checksum")
    file, arrays = io.BytesIO(data), []
    while file.tell() < len(data):
        arrays.append(np.lib.format.read_array(file, allow_pickle=False))
    next_step, snapshot = rebuild(json.loads(tree), arrays)
    state.restore(snapshot)
    # What is wrong with it should show now, while a replay can still take its place.
    state.result("unfinished", quick=True)
    return int(next_step)


def _pack(state: RunState, next_step: int) -> StateRow:
    arrays = Arrays()
    tree = json.dumps(flatten((next_step, state.snapshot()), arrays))
    if sum(array.nbytes for array in arrays) > _MAX_BYTES:
        raise ValueError(f"it takes more than {_MAX_BYTES // 10**6} MB")
    file = io.BytesIO()
    for array in arrays:
        np.lib.format.write_array(file, array, allow_pickle=False)
    data = file.getvalue()
    return _writer_of(state.plan.algorithm), tree, data, _checksum(tree, data)


def _writer_of(algorithm: Algorithm) -> str:
    """The version, and a digest of the code whose attributes a state names."""
    methods = (method for cls in type(algorithm).__mro__ for method in vars(cls).values())
    names = [method.__code__.co_names for method in methods if hasattr(method, "__code__")]
    return f"{manyfront.__version__}+{zlib.crc32(repr(names).encode(), _digest_of_ours()):08x}"


@cache
def _digest_of_ours() -> int:
    files = [*Path(algorithms.__file__).parent.rglob("*.py"), *Path(__file__).parent.glob("*.py")]
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(files)))


def _checksum(tree: str, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(tree.encode()))
