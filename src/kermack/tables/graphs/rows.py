"""The columns of an edge list, as arrays: it may have millions of rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kermack.errors import InputError, Place, warn
from kermack.tables.cells import SAMPLE, Kind, Origin, Row, column_kind
from kermack.tables.graphs.options import Options, choice
from kermack.tables.numbers import Floats
from kermack.tables.sheets import split_frame
from kermack.tables.table import Table

Column = NDArray[Any]

# 1.000 may be a thousand.
_POINTED = re.compile(r"[0-9]+\.(00?|0{4,}|[0-9]+e\+[0-9]{2})")


@dataclass(frozen=True)
class Rows:
    origin: Origin
    headings: Row
    """Empty if there is no header."""
    columns: list[Column]
    """Numbers where they are plainly so, and otherwise texts or the user's own objects."""
    lines: Sequence[int]
    decimal: str | None = None
    from_file: bool = True

    def title(self, index: int) -> str:
        heading = self.headings[index] if self.headings else ""
        return f"'{heading}'" if heading else str(index + 1)

    def kind(self, index: int) -> Kind:
        column = self.columns[index]
        if column.dtype.kind in "Mm":
            return "date"
        sample = column[:: 1 + len(column) // SAMPLE]
        return column_kind([str(cell) for cell in sample.tolist()])

    def place(self, row: int = 0, index: int | None = None) -> Place:
        cells = tuple(str(column[row]) for column in self.columns)
        return self.origin.place(int(self.lines[row]), cells, index)

    def numbers(self, index: int) -> Floats:
        column = self.columns[index]
        if column.dtype.kind in "biuf":
            return column.astype(float)
        if column.dtype.kind in "Mm":
            hint = "Convert it to numbers, in the unit that the rate of infection refers to."
            raise InputError(f"column {self.title(index)} holds times", self.place(0, index), hint)
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        cells = tuple(distinct) if self.from_file else split_frame(pd.DataFrame(distinct))[1][0]
        lines = tuple(np.asarray(self.lines)[firsts].tolist())
        name = self.title(index).strip("'")
        try:
            values = Table(self.origin, (name,), (cells,), lines, 0, "", self.decimal).numbers(0)
        except InputError as error:
            row = int(np.searchsorted(self.lines, error.place.line if error.place else 0))
            hint = "Write a plain number, or name the decimal mark: "
            hint += 'read={"decimal": ","} (--read decimal=,).'
            raise InputError(error.message, self.place(row, index), hint) from None
        return values[codes]


def text_column(cells: Sequence[str]) -> Column:
    """Numbers if each cell is a whole one as programs write them: 7, 7.0 or 7.0e+00, not 007."""
    column = np.array(cells, dtype=object)
    if all(map(_POINTED.fullmatch, cells)):
        values = column.astype(float)
        return values if (values % 1 == 0).all() and abs(values).max() < 2**53 else column
    try:
        whole = column.astype(np.int64)
    except (ValueError, OverflowError):
        return column
    return whole if list(map(str, whole.tolist())) == list(cells) else column


def rows_of_frame(frame: pd.DataFrame, name: str, decimal: str | None) -> Rows:
    if frame.empty:
        raise InputError("there are no pairs", Place(name), "Give one row for each contact.")
    if any(level and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    named = any(isinstance(heading, str) for heading in frame.columns)
    return Rows(
        Origin(name, name, ""),
        tuple(map(str, frame.columns)) if named else (),
        [values.to_numpy() for _, values in frame.items()],
        range(1, len(frame) + 1),
        decimal,
        from_file=False,
    )


def frame_of_pairs(source: Any, options: Options) -> pd.DataFrame:
    """Pairs or triples as a table. The attributes of NetworkX's `edges(data=True)` give weights."""
    if isinstance(source, np.ndarray) and source.ndim != 1:
        if source.ndim != 2:
            hint = "Give a square matrix, or a row for each pair."
            raise InputError(f"this array has {source.ndim} dimensions", hint=hint)
        return pd.DataFrame(source)
    items = list(source)
    if items and all(isinstance(item, dict) for item in items):
        return pd.DataFrame(items)
    for number, item in enumerate(items, 1):
        if not isinstance(item, tuple | list | np.ndarray) or len(item) != len(items[0]):
            hint = "Give pairs (u, v) throughout, or triples (u, v, weight) throughout."
            raise InputError(f"item {number} of the list is {str(item)[:60]}", hint=hint)
    if items and len(items[0]) in (3, 4) and all(isinstance(item[-1], dict) for item in items):
        triples = [(u, v, attributes.get("weight", 1)) for u, v, *_, attributes in items]
    elif items and not options.roles and not options.matrix and _end_with_keys(items):
        triples = [(u, v, 1) for u, v, _ in items]
        if options.weighted is None:
            warn(
                "list: the third items are read as the keys of a NetworkX multigraph, so each edge "
                f"weighs 1. If they are weights, say {choice('columns', 'from,to,weight')}."
            )
    else:
        return pd.DataFrame(list(map(tuple, items)))
    return pd.DataFrame(triples, columns=["from", "to", "weight"])


def _end_with_keys(items: list[Any]) -> bool:
    """Whether triples number the edges of each pair from 0, as a multigraph's `edges` do."""
    seen = Counter[tuple[str, ...]]()
    for item in items:
        pair = tuple(map(repr, item[:2]))
        keyed = isinstance(item, tuple) and len(item) == 3 and type(item[2]) is int
        if not keyed or item[2] != seen[pair]:
            return False
        seen[pair] += 1
    return True
