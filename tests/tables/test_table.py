import numpy as np
import pytest

from kermack.errors import InputError, KermackWarning
from kermack.tables import read_table


def column(write, cells, **options):
    return read_table(write("id;x\n" + "".join(f"a;{cell}\n" for cell in cells)), **options)


def test_marks_for_no_value_become_nan(write):
    values = column(write, ["1", "", "NA", "#N/A", "2e-3"]).numbers("x")
    np.testing.assert_array_equal(values, [1, np.nan, np.nan, np.nan, 0.002])


@pytest.mark.parametrize("cell", ["12 cases", "<5", "-", "inf", "1e999", "1_000"])
def test_a_cell_that_is_no_number_is_pointed_at(write, cell):
    with pytest.raises(InputError) as caught:
        column(write, ["1", cell, "3", "4"]).numbers("x")
    assert (caught.value.place.line, caught.value.place.column) == (3, 3)


def test_a_mark_that_may_group_thousands_needs_the_decimal_option(write):
    with pytest.raises(InputError, match="ambiguous"):
        column(write, ["1.234", "12"]).numbers("x")
    assert column(write, ["1.234", "12"], decimal=",").numbers("x")[0] == 1234
    assert column(write, ["1.234", "12"], decimal=".").numbers("x")[0] == 1.234


def test_quoted_commas_between_commas_are_thousands_with_a_warning(write):
    with pytest.warns(KermackWarning, match="read as 1234"):
        assert read_table(write('t,x\n1,"1,234"\n2,5\n')).numbers("x")[0] == 1234


@pytest.mark.parametrize(
    "cell",
    [
        "2020-03-13",
        "13/03/2020",
        "3/13/20",
        "13.03.2020",
        "20200313",
        "13 mars 2020",
        "Fri, Mar 13, 2020",
        "2020-03-13T00:00:00Z",
    ],
)
def test_ways_of_writing_a_date_give_the_same_day(write, cell):
    table = column(write, [cell, cell])
    assert table.is_dates("x")
    assert table.dates("x")[0] == np.datetime64("2020-03-13")


def test_the_order_of_day_and_month_is_never_guessed(write):
    cells = ["01/02/2020", "01/03/2020"]
    with pytest.raises(InputError, match="dates: day-first"):
        column(write, cells).dates("x")
    assert column(write, cells, dates="day-first").dates("x")[0] == np.datetime64("2020-02-01")
    assert column(write, cells, dates="month-first").dates("x")[0] == np.datetime64("2020-01-02")


@pytest.mark.parametrize(
    ("cells", "fault"),
    [(["13/01/2020", "01/14/2020"], "month first"), (["2021-02-29"], "calendar")],
)
def test_impossible_dates_are_refused(write, cells, fault):
    with pytest.raises(InputError, match=fault):
        column(write, cells).dates("x")


def test_columns_are_found_whatever_their_case_and_accents(write):
    table = read_table(write("Jour,Décès cumulés\n1,2\n"))
    assert table.column("deces_cumules") == "Décès cumulés"
    with pytest.raises(InputError, match="Did you mean 'Jour'"):
        table.column("jours")


def test_the_time_column_follows_the_models_kind_of_time(write):
    table = read_table(write("date,day,I\n2020-03-01,1,4\n2020-03-02,2,5\n"))
    assert (table.time_column(dated=True), table.time_column(dated=False)) == ("date", "day")
    with pytest.raises(InputError, match="several columns"):
        read_table(write("year,month,I\n1900,1,4\n")).time_column(dated=False)
