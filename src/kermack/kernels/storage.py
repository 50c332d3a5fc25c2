"""How a sparse matrix is laid out for the compiled product."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack.model.graph import Data

# The part of a vector that is in use should stay within half of a first-level cache.
_CACHED_VALUES = 2048
_WORTH_A_LOOP = 16


@dataclass(frozen=True, eq=False)
class Rows:
    """Compressed rows, cut into strips of columns that are stacked one below the other."""

    strips: int
    long: bool
    paired: bool
    """Each row has an even number of entries, so that two sums can advance together."""
    data: NDArray[np.float64]
    columns: NDArray[np.int32]
    starts: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Stretches:
    """Stretches of equal entries along diagonals, as a grid's neighbours make."""

    data: NDArray[np.float64]
    places: NDArray[np.int64]
    """Each one's first row, first column and length."""


@lru_cache(maxsize=32)
def storage_of(matrix: Data, inner: int) -> Rows | Stretches:
    """`inner` values of the vector lie together for each column."""
    entries, size = matrix.values.tocoo(), matrix.values.shape[0]
    row, column = entries.row.astype(np.int64), entries.col.astype(np.int64)
    data, span = entries.data.astype(float), max(1, _CACHED_VALUES // inner)
    stretches = _stretches(row, column, data, span)
    if len(data) > _WORTH_A_LOOP * len(stretches.data):
        return stretches
    strips = -(-size // span)
    if len(data) < _WORTH_A_LOOP * size * strips or inner == 1:
        strips, span = 1, size
    stacked = column // span * size + row
    counts = np.bincount(stacked, minlength=strips * size)
    order = np.argsort(stacked, kind="stable")
    data, column, long = data[order], column[order], len(data) > _WORTH_A_LOOP * size
    if paired := long and inner > 1:
        # An odd row's last entry is cut into two halves.
        copies = np.ones(len(data), int)
        copies[np.cumsum(counts)[counts % 2 == 1] - 1] = 2
        data, column = np.repeat(data / copies, copies), np.repeat(column, copies)
        counts += counts % 2
    starts = np.append(0, np.cumsum(counts)).astype(np.int64)
    return Rows(strips, long, paired, data, column.astype(np.int32), starts)


def _stretches(row: Any, column: Any, data: Any, span: int) -> Stretches:
    order = np.lexsort((row, column - row, row // span))
    row, column, data = row[order], column[order], data[order]
    breaks = np.ones(len(data), bool)
    breaks[1:] = (np.diff(row) != 1) | (np.diff(column) != 1) | (np.diff(data) != 0)
    first = np.flatnonzero(breaks)
    lengths = np.diff(first, append=len(data))
    return Stretches(data[first], np.column_stack([row[first], column[first], lengths]))
