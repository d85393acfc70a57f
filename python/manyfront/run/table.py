"""Writing tables that spreadsheets open safely."""

import csv
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(
    path: str | os.PathLike[str], header: Iterable[str], rows: Iterable[Iterable[Any]]
) -> None:
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        write_rows(file, header, rows)


def write_rows(file: TextIO, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """Floats keep every digit, and text stays text."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, int | float):
        return value
    # The csv module quotes a bare carriage return only if it ends lines with one.
    text = str(value).replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if str(value).startswith(_FORMULA_STARTS) else text
