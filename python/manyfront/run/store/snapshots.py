"""A run's state as one row. It is only a shortcut: the evaluations can always rebuild it."""

import io
import json
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import manyfront
from manyfront import algorithms
from manyfront.algorithms.base import Algorithm
from manyfront.run.course import Course

# Half of what SQLite holds in one row.
_MAX_BYTES = 500_000_000

StateRow = tuple[str, str, bytes, int]


def pack(course: Course) -> StateRow | None:
    """The row, or None for a state that cannot be saved."""
    try:
        flat, arrays = course.snapshot()
    except (TypeError, RecursionError):
        return None
    if sum(array.nbytes for array in arrays) > _MAX_BYTES:
        return None
    file = io.BytesIO()
    for array in arrays:
        np.lib.format.write_array(file, array, allow_pickle=False)
    tree, data = json.dumps(flat), file.getvalue()
    return writer_of(course.plan.algorithm), tree, data, _checksum(tree, data)


def unpack(row: Any, course: Course) -> bool:
    """Restore `course` from the row. If this returns False, `course` is of no further use."""
    with suppress(Exception):
        written_by, tree, data, checksum = row
        if written_by == writer_of(course.plan.algorithm) and checksum == _checksum(tree, data):
            file, arrays = io.BytesIO(data), []
            while file.tell() < len(data):
                arrays.append(np.lib.format.read_array(file, allow_pickle=False))
            course.restore(json.loads(tree), arrays)
            course.result("unfinished")
            return True
    return False


def writer_of(algorithm: Algorithm) -> str:
    """The version, and a digest of the code whose attributes a state names."""
    methods = (method for cls in type(algorithm).__mro__ for method in vars(cls).values())
    names = [method.__code__.co_names for method in methods if hasattr(method, "__code__")]
    return f"{manyfront.__version__}+{zlib.crc32(repr(names).encode(), _digest_of_ours()):08x}"


@cache
def _digest_of_ours() -> int:
    files = sorted(Path(algorithms.__file__).parent.rglob("*.py"))
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


def _checksum(tree: str, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(tree.encode()))
