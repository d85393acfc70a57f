"""One writer per store, by a lock that the system frees when its process dies."""

import sqlite3
from contextlib import suppress
from pathlib import Path


class WriterLock:
    """SQLite's exclusive lock on an empty file beside the store, which works on every system."""

    def __init__(self, store: Path) -> None:
        self._path = Path(f"{store.resolve()}-lock")
        while not self._acquire(store):
            self._connection.close()

    def release(self) -> None:
        # Removing the file first leaves no moment in which another could lock it and then lose it.
        try:
            self._path.unlink()
        except OSError:
            self._connection.close()
            with suppress(OSError):
                self._path.unlink()
        self._connection.close()

    def _acquire(self, store: Path) -> bool:
        """Lock the file, and say whether it is still the one at the path."""
        before = self._identity()
        try:
            self._connection = sqlite3.connect(
                self._path, timeout=0.2, isolation_level=None, check_same_thread=False
            )
        except sqlite3.Error:
            cause = "its folder is not writable" if store.parent.is_dir() else "there is no folder"
            raise OSError(
                f"the store {store} cannot be written: {cause} ({store.parent})"
            ) from None
        try:
            self._connection.execute("PRAGMA journal_mode = OFF")
            self._connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self._connection.close()
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                raise OSError(f"the store's lock {self._path} cannot be taken: {error}") from None
            raise BlockingIOError(
                f"the store {store} is in use by another run; let that end, or close its Optimizer"
            ) from None
        return before is not None and before == self._identity()

    def _identity(self) -> int | None:
        try:
            return self._path.stat().st_ino
        except OSError:
            return None
