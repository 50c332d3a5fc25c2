import datetime
import zipfile

import numpy as np
import pandas as pd
import pytest

from kermack.errors import InputError
from kermack.tables import read_table, sheets


def test_a_sheet_keeps_its_dates_numbers_and_codes(workbook):
    rows = [["Cases"], [], ["date", "NIS", "x"], [datetime.date(2020, 1, 2), 11001, 1.234]]
    table = read_table(workbook(data=rows))
    assert table.dates("date")[0] == np.datetime64("2020-01-02")
    assert (table.texts("NIS"), table.numbers("x")[0], table.lines) == (["11001"], 1.234, (4,))


def test_several_sheets_need_a_choice(workbook):
    path = workbook(first=[["x"], [1]], second=[["x"], [2]])
    with pytest.raises(InputError, match="first, second"):
        read_table(path)
    assert read_table(path, sheet="Second").numbers("x").tolist() == [2]


def test_a_sheet_past_the_limit_is_refused(workbook, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_CELLS", 5)
    with pytest.raises(InputError, match="limit"):
        read_table(workbook(data=[[1, 2, 3], [4, 5, 6]]))


def test_a_damaged_workbook_is_refused(write):
    with pytest.raises(InputError, match="cannot open"):
        read_table(write(b"PK\x03\x04 and no more"))


def test_an_open_document_sheet_is_read(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = "".join(f"<table:table-row>{cell.format(x)}</table:table-row>" for x in (1.5, 2))
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table")
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert read_table(tmp_path / "a.ods").numbers(0).tolist() == [1.5, 2]


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-02", periods=2),
        pd.date_range("2020-01-02", periods=2, name="when", tz="UTC"),
        pd.period_range("2020-01-02", periods=2, freq="D"),
    ],
)
def test_an_index_of_dates_is_the_time(index):
    table = read_table(pd.DataFrame({"I": [1.234, None]}, index))
    assert table.dates(table.time_column(dated=True))[0] == np.datetime64("2020-01-02")
    np.testing.assert_array_equal(table.numbers("I"), [1.234, np.nan])


def test_a_named_index_is_a_column_but_row_numbers_are_not():
    frame = pd.DataFrame({"day": [3, 4, 5], "I": [1, 2, 3]})
    assert read_table(frame[frame.I > 1]).columns == ("day", "I")
    for indexed in (frame.set_index("day"), frame.set_index("day", drop=False)):
        table = read_table(indexed)
        assert table.numbers(table.time_column(dated=False)).tolist() == [3, 4, 5]
