"""Opening a store's file, reading its tables, and saying plainly what is wrong with it."""

import errno
import json
import os
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from manyfront.kernels.arrays import Floats, Ints

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"MnyF", "big")
SCHEMA = (
    "CREATE TABLE run (header TEXT NOT NULL, checksum INTEGER NOT NULL)",
    """CREATE TABLE evaluations (
        id INTEGER PRIMARY KEY, design BLOB NOT NULL, outputs BLOB NOT NULL,
        checksum INTEGER NOT NULL,
        status TEXT NOT NULL, error TEXT, seconds REAL, finished REAL)""",
    """CREATE TABLE initial (
        id INTEGER PRIMARY KEY, design BLOB NOT NULL, outputs BLOB NOT NULL,
        checksum INTEGER NOT NULL)""",
    """CREATE TABLE asked (
        id INTEGER PRIMARY KEY, design BLOB NOT NULL, outputs BLOB NOT NULL,
        checksum INTEGER NOT NULL)""",
    """CREATE TABLE state (
        written_by TEXT NOT NULL, tree TEXT NOT NULL, arrays BLOB NOT NULL,
        checksum INTEGER NOT NULL)""",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)
_BUSY_SECONDS = 30
_BYTES_PER_READ = 1 << 21
_LAST_ID = 2**63 - 1

Header = dict[str, Any]
_Blobs = Sequence[bytes | bytearray]


class Rows(NamedTuple):
    """Rows of one table. `extra` holds the further columns that were asked for."""

    ids: Ints
    X: Floats
    values: Floats
    extra: Sequence[Sequence[Any]]


class Database:
    """A connection to a store. `header` is None while the file holds nothing."""

    def __init__(
        self, path: str | os.PathLike[str], *, create: bool = False, lenient: bool = False
    ) -> None:
        self.path = as_path(path)
        if not create and not self.path.exists():
            raise FileNotFoundError(errno.ENOENT, "there is no such store", str(self.path))
        with self.errors():
            self.connection = _connect(self.path, create)
        try:
            with self.errors():
                # What a file from elsewhere declares in its schema must not run.
                self.connection.execute("PRAGMA trusted_schema = OFF")
                if lenient:
                    # SQLite then reads a file that is shorter than its first page says.
                    self.connection.execute("PRAGMA writable_schema = ON")
                self.header = self._read_header()
        except BaseException:
            self.connection.close()
            raise

    def close(self) -> None:
        self.connection.close()

    def query(self, sql: str, *parameters: Any) -> list[Any]:
        with self.errors():
            return self.connection.execute(sql, parameters).fetchall()

    def chunks(
        self, table: str, start: int = 0, stop: int = _LAST_ID, extra: Sequence[str] = ()
    ) -> Iterator[Rows]:
        """The rows with ids from `start` to before `stop`, checked, a few megabytes at a time."""
        n_var, n_values = self.widths(table)
        names = ", ".join(["id", "design", "outputs", "checksum", *extra])
        select = f"SELECT {names} FROM {table} WHERE id >= ? AND id < ? ORDER BY id LIMIT ?"
        count = 1 + _BYTES_PER_READ // (100 + 8 * (n_var + n_values))
        while fetched := self.query(select, start, stop, count):
            ids, designs, outputs, stored, *others = zip(*fetched, strict=True)
            if not _intact(ids, designs, outputs, stored) or ids[-1] < start:
                wrong = (row[0] for row in fetched if not _intact(*zip(row[:4])))
                raise self.damaged(f"row {next(wrong, start)} of its {table} fails its checksum")
            X, values = self._floats(designs, n_var), self._floats(outputs, n_values)
            yield Rows(np.array(ids, dtype=np.int64), X, values, others)
            start = ids[-1] + 1

    def rows(
        self, table: str, start: int = 0, stop: int = _LAST_ID, extra: Sequence[str] = ()
    ) -> Rows:
        """All of `chunks` at once."""
        n_var, n_values = self.widths(table)
        counting = f"SELECT count(*) FROM {table} WHERE id >= ? AND id < ?"
        count = self.query(counting, start, stop)[0][0]
        ids, others = np.empty(count, dtype=np.int64), [list[Any]() for _ in extra]
        X, values, end = np.empty((count, n_var)), np.empty((count, n_values)), 0
        for chunk in self.chunks(table, start, stop, extra):
            part = slice(end, end := end + len(chunk.ids))
            if end > count:
                break
            ids[part], X[part], values[part] = chunk[:3]
            for column, more in zip(others, chunk.extra, strict=True):
                column.extend(more)
        if end != count:
            raise self.damaged(f"the rows of its {table} are out of order")
        return Rows(ids, X, values, others)

    def widths(self, table: str) -> tuple[int, int]:
        """How many floats a row's design and its outputs hold."""
        assert self.header is not None
        problem = self.header["problem"]
        valued = table == "evaluations" or (table == "initial" and self.header["initial_known"])
        n_values = len(problem["objectives"]) + len(problem["constraints"])
        return len(problem["variables"]), n_values if valued else 0

    def damaged(self, cause: str) -> ValueError:
        return ValueError(
            f"the store {self.path} is damaged: {cause}. It was left as it is;"
            " `manyfront export --salvage` or `load(..., salvage=True)` reads what is intact"
        )

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Turns SQLite's errors into ones that name the file and the remedy."""
        try:
            yield
        except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
            raise
        except UnicodeDecodeError:
            raise self.damaged("its schema is not text") from None
        except sqlite3.Error as error:
            raise self._explain(error) from None

    def _explain(self, error: sqlite3.Error) -> Exception:
        name = str(self.path)
        match getattr(error, "sqlite_errorcode", 0) & 0xFF:
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                remedy = "what was saved is intact, so make room and run again to resume"
                return OSError(errno.ENOSPC, f"the disk is full or failing; {remedy}", name)
            case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
                cause = f"the store or its folder does not allow this ({error})"
                return PermissionError(errno.EACCES, cause, name)
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return OSError(errno.EBUSY, "another program keeps the store locked", name)
            case sqlite3.SQLITE_NOTADB:
                return ValueError(f"{name} is not a manyfront store, or is damaged at its start")
        return self.damaged(str(error)[:100])

    def _read_header(self) -> Header | None:
        pragmas = "pragma_application_id, pragma_user_version"
        tables = "SELECT count(*) FROM sqlite_master"
        [(application, version, used)] = self.query(f"SELECT *, ({tables}) FROM {pragmas}")
        # SQLite takes a file of one byte for an empty database.
        if not (application or version or used) and self.path.stat().st_size != 1:
            return None
        if application != APPLICATION_ID:
            raise ValueError(f"{self.path} is not a manyfront store")
        if version > FORMAT:
            raise ValueError(
                f"the store {self.path} has format {version}, newer than the {FORMAT} that this"
                " version reads; upgrade manyfront"
            )
        match self.query("SELECT header, checksum FROM run"):
            case [(str(text), checksum)] if zlib.crc32(text.encode()) == checksum:
                header: Header = json.loads(text)
                return header
        raise self.damaged("its description of the run fails its checksum")

    def _floats(self, blobs: Sequence[bytes], width: int) -> Floats:
        if set(map(len, blobs)) != {8 * width}:
            raise self.damaged("a row has the wrong length")
        return np.frombuffer(b"".join(blobs), dtype="<f8").reshape(len(blobs), width)


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"a store must be a file's path, not {path!r}")
    file = Path(path).expanduser()
    if file.exists() and not file.is_file():
        kind = "a folder" if file.is_dir() else "not an ordinary file"
        raise ValueError(f"the store {file} is {kind}; name a file")
    return file


def checksums(ids: Sequence[int], designs: _Blobs, outputs: _Blobs) -> list[int]:
    return list(map(zlib.crc32, outputs, map(zlib.crc32, designs, ids)))


def _intact(ids: Any, designs: Any, outputs: Any, stored: Any) -> bool:
    try:
        return checksums(ids, designs, outputs) == list(stored)
    except TypeError:
        return False


def _connect(path: Path, create: bool) -> sqlite3.Connection:
    file = path.resolve()
    # A reader too may have to roll back what a kill cut short, so it opens for writing if it can.
    mode = "mode=rwc" if create else "mode=rw"
    if not create and not os.access(file.parent, os.W_OK) and not Path(f"{file}-wal").exists():
        mode = "immutable=1"
    # SQLite takes no host in a URI, so a Windows share keeps its name in the path.
    uri = file.as_uri().replace(
        "file://", "file:////" if file.drive.startswith("\\") else "file://"
    )
    return sqlite3.connect(
        f"{uri}?{mode}",
        uri=True,
        timeout=_BUSY_SECONDS,
        isolation_level=None,
        check_same_thread=False,
    )
