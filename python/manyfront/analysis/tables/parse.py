"""From text to a table."""

import re
from itertools import pairwise

import numpy as np

from manyfront.analysis.tables import cells, dialect
from manyfront.analysis.tables.heading import find_heading
from manyfront.analysis.tables.sources import Source, decode, name_of, read_bytes
from manyfront.analysis.tables.table import Table
from manyfront.kernels.arrays import Ints
from manyfront.kernels.checks import require_choice

MAX_LINES = 10_000_000
MAX_LINE_LENGTH = 1_000_000
_MAX_LINES_IN_A_CELL = 1_000

_BREAK = rf"(?=[\s,;\"]*+$|[ \t]*+(?:(?!{cells.SPREADSHEET_ERRORS})\#|//|```))"
_IS_BREAK = re.compile(_BREAK)
_MAY_BE_BREAK = re.compile(r"\n(?![-\d])(?=(?:[^\S\n]|[,;\"])*+(?:[\n#/`]|\Z))")
_REMARK = re.compile(r"(?<=\d)[ \t]++# [^\n,;\"]*+$", re.MULTILINE)
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t]) ?"(?:[^"]|"")*+$')
_DECLARED_SEPARATOR = re.compile(r'"?sep=(\W)"?[,;]*', re.IGNORECASE)
_TOTAL = re.compile(r"(?i)(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|median):?")
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": cells.WHITESPACE}


def read_table(
    source: Source,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
) -> Table:
    """The table in a file, in an open stream, or on standard input ("-").

    The compression, encoding, separator, decimal mark and header are found from the content; the
    last three can be given instead. A file that cannot be read raises a ValueError with its line.

    >>> import io
    >>> table = read_table(io.StringIO("Trial 3\\n\\nname;mass\\nbeam;0,25\\n"))
    >>> table.header, table.rows, table.lines, table.number("0,25")
    (['name', 'mass'], [['beam', '0,25']], [4], 0.25)
    """
    name, notes = name_of(source), list[str]()
    text = decode(read_bytes(source), name, notes)
    table = parse_table(text, name, separator=separator, decimal=decimal, header=header)
    table.notes[:0] = notes
    return table


def parse_table(
    text: str,
    name: str,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
) -> Table:
    """`read_table` for text whose lines end in line feeds."""
    if decimal is not None:
        decimal = _DECIMALS[require_choice(decimal, "decimal mark", _DECIMALS)]
    if separator is not None:
        separator = _checked_separator(separator)
    lines, breaks, absent = _cut(text, name)
    if declared := _DECLARED_SEPARATOR.fullmatch(lines[0]):
        separator = separator or _checked_separator(declared[1])
        absent.add(1)
    records, line_numbers = _without(lines, absent | breaks.keys())
    table = Table(
        name=name,
        header=[],
        width=0,
        records=records,
        line_numbers=line_numbers,
        separator=separator or dialect.find_separator(dialect.sample(records), decimal),
        breaks=breaks,
    )
    start = find_heading(table, header)
    if labelled := _rows_labelled_with_hashes(table, start):
        absent |= set(line_numbers[:start].tolist())
        table.breaks = {line: text for line, text in breaks.items() if line not in labelled}
        table.records, table.line_numbers = _without(lines, absent | table.breaks.keys())
    else:
        del table.records[:start]
        table.line_numbers = line_numbers[start:]
    _drop_totals(table)
    table.decimal = decimal or dialect.find_decimal(table)
    if table.separator == "," and not (table.header or separator or decimal):
        rows = [cells.split(record, ",") for record in dialect.sample(table.records)]
        if dialect.may_be_split_decimals(rows):
            table.doubts.append(
                f"line {table.line_numbers[0]}: {cells.shown(table.records[0])} was read as whole"
                " numbers; --decimal comma or --separator comma settles what its commas are"
            )
    return table


def _checked_separator(separator: str) -> str:
    if isinstance(separator, str) and re.fullmatch(r'[^\w".+\-\r\n\0]', separator):
        return separator
    return _SEPARATORS[require_choice(separator, "separator", _SEPARATORS)]


def _cut(text: str, name: str) -> tuple[list[str], dict[int, str], set[int]]:
    """The lines; those that are breaks, by number; and the numbers of those inside a cell."""
    if len(text) > MAX_LINES and text.count("\n") > MAX_LINES:
        raise ValueError(f"{name} has more than the limit of {MAX_LINES:,} lines")
    if "#" in text and ("\t# " in text or " # " in text):
        text = _REMARK.sub("", text)
    lines = text.split("\n")
    _require_short_lines(text, name)
    breaks = {1: lines[0]} if _IS_BREAK.match(lines[0]) else {}
    line, position = 1, 0
    for match in _MAY_BE_BREAK.finditer(text):
        line += text.count("\n", position, match.end())
        position = match.end()
        if _IS_BREAK.match(lines[line - 1]):
            breaks[line] = lines[line - 1]
    continued = _join_quoted(lines, breaks, name) if '"' in text else set()
    return lines, breaks, continued


def _require_short_lines(text: str, name: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            line = 1 + text.count("\n", 0, start)
            limit = f"{MAX_LINE_LENGTH:,} characters"
            raise ValueError(f"{name}, line {line}: longer than the limit of {limit}")
        start = end + 1


def _join_quoted(lines: list[str], breaks: dict[int, str], name: str) -> set[int]:
    """Move the rest of each cell that spans lines onto its first line."""
    continued: set[int] = set()
    odd = [line for line, text in enumerate(lines, 1) if text.count('"') % 2]
    for line, closing in pairwise([*odd, None]):
        if line is None or line in continued or lines[line - 1].lstrip().startswith(("#", "//")):
            continue
        if _OPEN_QUOTE.search(lines[line - 1]):
            if closing is None or closing - line > _MAX_LINES_IN_A_CELL:
                raise ValueError(f"{name}, line {line}: a quotation mark is never closed")
            lines[line - 1] = "\n".join(lines[line - 1 : closing])
            continued.update(range(line + 1, closing + 1))
            for inside in range(line, closing + 1):
                breaks.pop(inside, None)
    return continued


def _without(lines: list[str], numbers: set[int]) -> tuple[list[str], Ints]:
    """The other lines, and their numbers."""
    kept: list[str] = []
    for after, before in pairwise([0, *sorted(numbers), len(lines) + 1]):
        kept += lines[after : before - 1]
    present = np.ones(len(lines) + 1, dtype=bool)
    present[[0, *numbers]] = False
    return kept, np.flatnonzero(present)


def _rows_labelled_with_hashes(table: Table, start: int) -> set[int]:
    """Below a spreadsheet's header, a full row that begins with a label like #1 is no comment."""
    if not table.header or not start or table.separator == cells.WHITESPACE:
        return set()
    return {
        line
        for line, text in table.breaks.items()
        if line > table.line_numbers[start - 1]
        and re.match(r"#\w", text)
        and len(row := cells.split(text, table.separator)) >= table.width > 1
        and any(map(cells.is_number, row[1:]))
        and not (start < len(table) and cells.is_number(table.row(start, may_be_short=True)[0]))
    }


def _drop_totals(table: Table) -> None:
    """Leave out a spreadsheet's closing rows of sums and means."""
    while len(table) > 1:
        first, last = (cells.split(table.records[at], table.separator) for at in (0, -1))
        label = next((at for at, cell in enumerate(last) if cell and not cells.is_number(cell)), 0)
        if not _TOTAL.fullmatch(last[label]) or any(map(_TOTAL.fullmatch, first)):
            return
        table.notes.append(f"skipped line {table.line_numbers[-1]}, the row {last[label]!r}")
        table.records.pop()
        table.line_numbers = table.line_numbers[:-1]
