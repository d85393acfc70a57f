"""Tables of text as people and programs save them: any encoding, separator and decimal mark."""

from manyfront.analysis.tables.parse import parse_table, read_table
from manyfront.analysis.tables.sources import Source
from manyfront.analysis.tables.table import Table

__all__ = ["Source", "Table", "parse_table", "read_table"]
