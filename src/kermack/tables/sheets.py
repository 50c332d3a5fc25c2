"""Spreadsheets and DataFrames, whose cells arrive already cut and typed."""

import io
import math
import re
import zipfile
import zlib
from datetime import datetime
from typing import TYPE_CHECKING, Any

from kermack.errors import InputError, Place, listing, suggest
from kermack.tables.cells import Cells, Origin, Row
from kermack.tables.numbers import Stored
from kermack.tables.text import check_size, fold

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_CELLS = 20_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')


def is_workbook(raw: bytes) -> bool:
    """xlsx and ods files are zip archives; xls files are OLE compound documents."""
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def split_workbook(raw: bytes, name: str, sheet: str | None) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if raw.startswith(b"PK"):
            _check_archive(raw, Place(name))
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is None:
            shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
            sheet = _only_sheet([s for s in shown if book.get_sheet_by_name(s).height], name)
        sheet = _named_sheet(str(sheet), book.sheet_names, name)
        values = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"cannot open this as a spreadsheet ({error})",
            Place(name),
            "Save it as xlsx, ods or CSV, without a password. Unpack a zip archive first.",
        ) from None
    rows = {number: tuple(map(_text, row)) for number, row in enumerate(values, 1)}
    comments = {n: row for n, row in rows.items() if row and re.match(r"#+ ", row[0])}
    rows = {number: row for number, row in rows.items() if any(row) and number not in comments}
    comments = {number: (row[0].lstrip("# "), *row[1:]) for number, row in comments.items()}
    return Cells(Origin(name, f"sheet '{sheet}'", None), list(rows.values()), list(rows), comments)


def _check_archive(raw: bytes, place: Place) -> None:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    check_size(sum(member.file_size for member in archive.infolist()), place)
    # Calamine allocates the whole rectangle in use: one far cell would end the process.
    for member in archive.namelist():
        width = height = 0
        for cell in _FILLED_CELL.finditer(archive.read(member)):
            column = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(cell[1])))
            width, height = max(width, column), max(height, int(cell[2]))
        if width * height > MAX_CELLS:
            raise InputError(
                f"a sheet spans {height} rows and {width} columns; the limit is {MAX_CELLS} cells",
                place,
                "Delete stray cells far from the table, or save the table as CSV.",
            )


def _only_sheet(filled: list[str], name: str) -> str:
    if not filled:
        raise InputError("the file is empty", Place(name))
    if len(filled) > 1:
        raise InputError(
            f"the file has several sheets: {listing(filled)}",
            Place(name),
            f"Choose one beside `file:`, as in `sheet: {filled[0]}`.",
        )
    return filled[0]


def _named_sheet(sheet: str, names: list[str], name: str) -> str:
    matches = [sheet] if sheet in names else [n for n in names if fold(n) == fold(sheet)]
    if len(matches) != 1:
        raise InputError(f"no sheet '{sheet}'", Place(name), suggest(sheet, names, "sheets"))
    return matches[0]


def split_frame(frame: "DataFrame") -> tuple[Row, list[Row]]:
    """The names and the columns of a DataFrame, after its index if that holds data."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"a table is a path or a DataFrame, not a {type(frame).__name__}")
    index = frame.index
    named: list[tuple[Any, Any]] = list(frame.items())
    # A filtered frame keeps its old row numbers as an index; those are not data.
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        levels = [(name, index.get_level_values(i)) for i, name in enumerate(index.names)]
        copies = [(name, values.tolist()) for name, values in named if name in index.names]
        named[:0] = [
            (name, level) for name, level in levels if (name, level.tolist()) not in copies
        ]
    columns = [
        tuple(
            "" if blank else _text(value)
            for value, blank in zip(values.tolist(), values.isna().tolist(), strict=True)
        )
        for _, values in named
    ]
    return tuple("" if name is None else _text(name) for name, _ in named), columns


def _text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets hold every number as a float, the code 11001 included.
        whole = math.isfinite(value) and value.is_integer() and abs(value) < 1e15
        return Stored(int(value) if whole else float(value))
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")[:19].removesuffix(" 00:00:00")
    return str(value).strip()
