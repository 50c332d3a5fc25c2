import itertools

import openpyxl
import pytest


@pytest.fixture
def write(tmp_path):
    """Save text or bytes in a new file and give its path."""
    numbers = itertools.count()

    def save(content):
        path = tmp_path / f"table{next(numbers)}.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Save each list of rows as a sheet of an xlsx file and give its path."""

    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save
