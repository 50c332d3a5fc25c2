"""A table of text cells that gives its columns as numbers or dates, or says where it cannot."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from kermack.errors import InputError, Place, listing, suggest, warn
from kermack.tables.cells import SAMPLE, Kind, Origin, Row, column_kind
from kermack.tables.dates import BadDate, Dates, is_date, order_shown, parse_dates
from kermack.tables.hints import spell
from kermack.tables.numbers import (
    Floats,
    is_missing,
    marks_of,
    parse_number,
    parse_plain,
    proven_mark,
)
from kermack.tables.text import fold

_TIME = re.compile(r"(times?|t|temps|dates?|datum|datetime|timestamp)( ?[(\[].*)?")
_PERIOD = re.compile(
    r"(days?|jours?|dag|weeks?|semaines?|months?|mois|years?|annees?|jaar|period|periode)"
    r"( ?[(\[].*| (number|no|index))?|(date|time|temps) .*|.* date"
)
_CHOOSE_MARK = 'Add `decimal: ","` or `decimal: "."` beside `file:` to name the decimal mark.'


@dataclass(frozen=True)
class Table:
    """Columns of text. Methods take a column by name, or by its position counted from 0."""

    origin: Origin
    headings: Row
    """The names as written: blank for a column that has none."""
    cells: tuple[Row, ...] = field(repr=False)
    lines: tuple[int, ...] = field(repr=False)
    header_line: int
    reading: str
    decimal: str | None = None
    date_order: str | None = None
    weeks: str | None = None
    whole: "Table | None" = field(default=None, repr=False, compare=False)
    """The table that these rows were taken from: any row may prove how the others are written."""

    @property
    def name(self) -> str:
        return self.origin.name

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(name or f"column {i}" for i, name in enumerate(self.headings, 1))

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> str | None:
        """The column of that name, give or take case, accents and the kind of space."""
        matches = [column for column in self.columns if column == name]
        if not matches:
            wanted = _squeezed(name)
            matches = [column for column in self.columns if _squeezed(column) == wanted]
        if len(matches) > 1:
            raise InputError(
                f"{len(matches)} columns could be '{name}': {listing(matches)}",
                self.header_place(),
                "Give each column a name of its own.",
            )
        return matches[0] if matches else None

    def column(self, name: str) -> str:
        """As `find`, but a name that is not there is an error."""
        found = self.find(name)
        if found is None:
            hint = suggest(name, self.columns, "columns")
            if not any(self.headings):
                hint = "No header was found: add a line with one name for each column."
            raise InputError(f"no column '{name}'", self.header_place(), hint)
        return found

    def index(self, column: str | int) -> int:
        return column if isinstance(column, int) else self.columns.index(self.column(column))

    def texts(self, column: str | int) -> list[str]:
        return list(map(str, self.cells[self.index(column)]))

    def take(self, rows: NDArray[np.intp]) -> "Table":
        """The table with only these rows."""
        chosen = rows.tolist()
        *cells, lines = (tuple([own[i] for i in chosen]) for own in (*self.cells, self.lines))
        return replace(self, cells=tuple(cells), lines=lines, whole=self.whole or self)

    def drop(self, columns: Collection[int]) -> "Table":
        kept = [i for i in range(len(self.cells)) if i not in columns]
        return replace(
            self,
            headings=tuple(self.headings[i] for i in kept),
            cells=tuple(self.cells[i] for i in kept),
            whole=self.whole and self.whole.drop(columns),
        )

    def coded(self, column: str | int) -> tuple[list[str], NDArray[np.intp]]:
        """The column's distinct cells, and for each row the position of its own among them."""
        index = self.index(column)
        if index not in self._coded:
            cells = self.cells[index]
            position = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
            codes = np.fromiter(map(position.__getitem__, cells), np.intp, len(cells))
            self._coded[index] = list(position), codes
        return self._coded[index]

    def kind(self, column: str | int) -> Kind:
        index = self.index(column)
        if index not in self._kinds:
            self._kinds[index] = column_kind(self.cells[index])
        return self._kinds[index]

    def numbers(self, column: str | int) -> Floats:
        """The column's values, NaN where there is none."""
        index = self.index(column)
        cells = self.cells[index]
        mark = self.decimal or (self.whole or self)._decimal_mark(index)
        values = parse_plain(cells) if mark == "." else None
        if values is not None and not np.isinf(values).any():
            return values
        # A spreadsheet's number 1.234 and the text "1.234" are equal strings, but may differ.
        parse = lru_cache(None, typed=True)(parse_number)
        parsed = [parse(cell, mark) for cell in cells]
        for row, value in enumerate(parsed):
            if value is None or math.isinf(value):
                raise self._not_a_number(row, index, mark)
        return np.array(parsed, dtype=np.float64)

    def is_dates(self, column: str | int) -> bool:
        """Whether the column is meant as dates; `dates` reports those that are faulty."""
        kind = self.kind(column)
        if kind == "number":
            cells = self.cells[self.index(column)]
            # The first rows nearly always settle it, and spare a pass over the others.
            spreads = cells[:SAMPLE], cells
            return all(is_date(c) or is_missing(c) for own in spreads for c in dict.fromkeys(own))
        return kind == "date"

    def dates(self, column: str | int) -> Dates:
        """The column's dates to the second, NaT where there is none."""
        index = self.index(column)
        weekly = bool(re.search(r"week|semaine", fold(self.columns[index])))
        cells, codes = self.coded(index)
        order = self.date_order or (order_shown(self.whole.coded(index)[0]) if self.whole else None)
        try:
            return parse_dates(cells, order, weekly)[codes]
        except BadDate as bad:
            row = self.cells[index].index(bad.cell)
            raise self.fault(row, index, bad.fault, bad.hint) from None

    def time_column(self, dated: bool) -> str:
        """The column that holds time: dates for choice if `dated`, else numbers."""
        indices = range(len(self.columns))
        dates = [i for i in indices if self.is_dates(i)]
        clear = [i for i in indices if _TIME.fullmatch(fold(self.columns[i]))]
        named = [i for i in indices if i in clear or _PERIOD.fullmatch(fold(self.columns[i]))]
        # A lone capital T is as likely to be a compartment (treated) as the time.
        named = [i for i in named if self.columns[i] != "T"] or named
        numeric = [i for i in named if i not in dates and self.kind(i) == "number"]
        dates = [i for i in dates if i in named] or dates
        found = ((dates or numeric) if dated else (numeric or dates)) or named
        found = [i for i in found if i in clear] or found
        if len(found) == 1:
            return self.columns[found[0]]
        names = listing([self.columns[i] for i in found or indices])
        raise InputError(
            f"several columns could be the time: {names}"
            if found
            else f"cannot tell which column is the time, among: {names}",
            self.header_place(),
            "Add `time: COLUMN` beside `file:`.",
        )

    def place(self, row: int, column: str | int) -> Place:
        """Where a cell is in the file; `row` counts rows of data from 0."""
        cells = tuple(cells[row] for cells in self.cells)
        return self.origin.place(self.lines[row], cells, self.index(column))

    def header_place(self, column: int | None = None) -> Place:
        if not self.header_line:
            return Place(self.name)
        return self.origin.place(self.header_line, self.headings, column)

    def fault(self, row: int, index: int, fault: str, hint: str) -> InputError:
        """An error about one cell, which quotes it and points at it."""
        message = f"'{self.cells[index][row][:60]}' in column '{self.columns[index]}' {fault}"
        return InputError(message, self.place(row, index), hint)

    def _not_a_number(self, row: int, index: int, mark: str) -> InputError:
        cell = self.cells[index][row]
        if marks_of(cell) and mark not in marks_of(cell):
            source = "as `decimal` says" if self.decimal else "as it is higher in the column"
            fault = f"is not a number if the decimal mark is '{mark}', {source}"
            return self.fault(row, index, fault, "Use one decimal mark throughout.")
        hint = "Write a plain number, or leave the cell blank if there is no value."
        return self.fault(row, index, "is not a finite number", hint)

    def _decimal_mark(self, index: int) -> str:
        """The mark that the column proves, else the one that the rest of the file does."""
        cells, separator = self.cells[index], self.origin.separator
        joined = "".join(cells)
        if "." not in joined and "," not in joined:
            return "."
        if proven := proven_mark(cells):
            return proven
        doubtful = [row for row, cell in enumerate(cells) if marks_of(cell)]
        commas = [row for row in doubtful if "," in cells[row]]
        # Those who write 1.234 for a thousand separate their columns with semicolons or tabs.
        if not doubtful or (not commas and separator in (",", " ", "")):
            return "."
        if len(self._proven_marks) == 1:
            return next(iter(self._proven_marks))
        row = (commas or doubtful)[0]
        if separator == "," and commas == doubtful:
            read = f"'{cells[row]}' is read as {cells[row].replace(',', '')}"
            warn(f"{self.place(row, index)}: {read}. {spell(_CHOOSE_MARK)}")
            return "."
        whole, decimal = re.sub("[.,]", "", cells[row]), cells[row].replace(",", ".")
        raise self.fault(row, index, f"is ambiguous: it may be {whole} or {decimal}", _CHOOSE_MARK)

    @cached_property
    def _coded(self) -> dict[int, tuple[list[str], NDArray[np.intp]]]:
        return {}

    @cached_property
    def _kinds(self) -> dict[int, Kind]:
        return {}

    @cached_property
    def _proven_marks(self) -> set[str]:
        numeric = [cells for cells in self.cells if column_kind(cells[:SAMPLE]) == "number"]
        return {mark for cells in numeric if (mark := proven_mark(cells))}


def _squeezed(name: str) -> str:
    # Between digits a gap has a meaning: the band 1-4 is not the age 14.
    return re.sub(r"(?<!\d) | (?!\d)", "", fold(name))
