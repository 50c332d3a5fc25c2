"""Users' files: encodings, separators, dates, and values by stratum."""

from kermack.tables.arrays import read_array, read_grid
from kermack.tables.dimension import match_labels
from kermack.tables.labels import read_labels
from kermack.tables.reader import read_table
from kermack.tables.table import Table
from kermack.tables.text import decode

__all__ = [
    "Table",
    "decode",
    "match_labels",
    "read_array",
    "read_grid",
    "read_labels",
    "read_table",
]
