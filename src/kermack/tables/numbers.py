"""Numbers as people write them: either decimal mark, grouped thousands, marks for no value."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A dash is absent on purpose: statistical offices use it for zero as often as for unknown.
_MISSING = {"", ".", "na", "n/a", "n.a.", "nan", "nat", "#n/a", "#na", "<na>", "null", "none"}
_MISSING |= {"nd", "n/d", "n.d.", "#n/b", "#nv"}
_GROUPING = " \u00a0\u202f\u2009'’"
_OTHER_MARK = {".": ",", ",": "."}
_NOT_PLAIN = re.compile(r"[^0-9eE+\-.]")


class Stored(str):
    """The text of a number that a spreadsheet or a DataFrame holds as a number: never in doubt."""

    __slots__ = ()


def _grammar(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{_GROUPING}{_OTHER_MARK[mark]}])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(
        rf"[-+−–]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+−]?\d+)?"
    )


_GRAMMAR = {mark: _grammar(mark) for mark in ".,"}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}−–", ".--", _GROUPING + other)
    for mark, other in _OTHER_MARK.items()
}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_GRAMMAR["."].fullmatch(cell) or _GRAMMAR[","].fullmatch(cell))


def parse_number(cell: str, mark: str) -> float | None:
    """The value of `cell` if `mark` is the decimal mark: NaN if missing, None if no number."""
    if isinstance(cell, Stored):
        return float(cell)
    if _GRAMMAR[mark].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[mark]))
    return np.nan if is_missing(cell) else None


def parse_plain(cells: Sequence[str]) -> Floats | None:
    """The fast way for a column in a program's own notation; None for any other column."""
    if _NOT_PLAIN.search("".join(cells)):
        return None
    try:
        return np.array([float(cell) if cell else np.nan for cell in cells], dtype=np.float64)
    except ValueError:
        return None


def marks_of(cell: str) -> str:
    """The decimal marks that a cell allows: one for 1,5, both for 1,234, none if it has no say."""
    if isinstance(cell, Stored) or ("." not in cell and "," not in cell):
        return ""
    return "".join(mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(cell))


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    return next((marks for marks in map(marks_of, cells) if len(marks) == 1), None)
