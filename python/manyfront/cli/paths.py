"""Checks on the files that a command will write."""

import os
from pathlib import Path

from manyfront.run.table import require_no_store


def require_writable(path: Path, flag: str) -> None:
    """Refuse before the work a path that would fail after it."""
    if path.is_dir():
        raise ValueError(f"{flag} {path} is a folder; name a file")
    if not path.parent.is_dir():
        raise ValueError(f"{flag} {path} cannot be written: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{flag} {path} cannot be written: permission is denied")
    require_no_store(path, flag)
