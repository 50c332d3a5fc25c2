import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from kermack.errors import InputError
from kermack.tables import read_table


@pytest.mark.parametrize(
    "content",
    [
        "day,cases\n1,3.5\n2,1200\n",
        "day;cases\n1;3,5\n2;1 200\n",
        "day\tcases\n1\t3,5\n2\t1200\n",
        "  day   cases\n    1     3.5\n    2  1200\n",
        "#day cases\n1 3.5\n2 1200",
        '"day","cases"\n"1","3.5"\n"2","1,200"\n',
        "sep=;\nday;cases\n1;3.5\n2;1200\n",
        "day,cases,,\n1,3.5,,\n,,,\n2,1200,,\n",
        "Cases by day, 2020\n\nday,cases\n1,3.5\n2,1200\n\nSource: the ministry\n",
        "day,cases\n(days),(people)\n1,3.5\n2,1200\nTotal,1203.5\n",
        "| day | cases |\n|---|---|\n| 1 | 3.5 |\n| 2 | 1200 |\n",
    ],
)
def test_ways_of_saving_a_table_give_the_same_columns(write, content):
    table = read_table(write(content))
    assert table.columns == ("day", "cases")
    assert table.numbers("day").tolist() == [1, 2]
    assert table.numbers("cases").tolist() == [3.5, 1200]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("", "empty"),
        ("day,cases\n", "no rows"),
        ("day,cases\n1,3\n2,4,5\n3,6\n", ":3: this row has 3 cells"),
        ("day,a,b\n1,3,1\n2,4\n3,6,1\n", ":3: this row has 2 cells"),
        ('day,cases\n1,"3\n2,4\n3,5\n', "quotation"),
        ("<!DOCTYPE html>\n<p>1,2</p>", "web page"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(write, content, fault):
    with pytest.raises(InputError, match=fault):
        read_table(write(content))


@pytest.mark.parametrize(("last", "rows"), [(570, 3), (1360, 2)])
def test_somme_is_a_departement_unless_it_is_the_sum(write, last, rows):
    assert len(read_table(write(f"nom;habitants\nAisne;530\nOise;830\nSomme;{last}\n"))) == rows


def test_header_says_whether_a_first_row_of_numbers_holds_names(write):
    path = write("1,2\n3,4\n5,6\n")
    assert len(read_table(path)) == 3
    assert read_table(path, header=True).numbers("2").tolist() == [4, 6]


@pytest.mark.parametrize(
    "option", [{"decimal": ";"}, {"dates": "european"}, {"sheet": "a"}, {"header": "no"}]
)
def test_a_wrong_option_is_named(write, option):
    with pytest.raises(InputError, match=f"`{next(iter(option))}"):
        read_table(write("a,b\n1,2\n"), **option)


def test_heavy_libraries_are_not_imported_with_the_layer():
    heavy = "{'pandas', 'scipy', 'python_calamine'}"
    code = f"import sys, kermack.tables; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("name", "column", "time", "peak"),
    [
        ("outbreaks_influenza_england_1978_school.csv", "in_bed", "date", 298),
        ("pomp_bsflu.csv", "B", "day", 293),
        ("bsflu_data.txt", "B", "day", 293),
        ("epimdr_flu.csv", "cases", "day", 293),
        ("british_boarding_school.txt", "infected", "t", 292.3),
    ],
)
def test_each_boarding_school_file_peaks_on_day_six(data_folder, name, column, time, peak):
    table = read_table(data_folder / "boarding_school" / name)
    assert (len(table), table.numbers(column)[5]) == (14, peak)
    assert table.time_column(dated=False) == time


@pytest.mark.slow
def test_real_comma_separated_files_hold_what_pandas_finds(data_folder):
    folders = ("measles", "mobility", "serology", "cholera", "plague")
    paths = [path for folder in folders for path in (data_folder / folder).glob("*.csv")]
    assert paths
    for path in paths:
        table, frame = read_table(path), pd.read_csv(path)
        assert (len(table), len(table.columns)) == frame.shape, path
        for index, (_, values) in enumerate(frame.items()):
            if pd.api.types.is_numeric_dtype(values):
                # The default parser of pandas 2 is not exact in the last digits.
                np.testing.assert_allclose(table.numbers(index), values, rtol=1e-11)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("covid/COVID19BE_HOSP.csv", 13_256),
        ("covid/covid-hospit-incid_to_2021-06-30.csv", 47_838),
        ("covid/donnees-hospitalieres-covid19_2020-06-30.csv", 31_818),
        ("covid/chiffres-cles_France.csv", 434),
        ("covid/time_series_covid19_confirmed_global_subset.csv", 59),
        ("malaria/ethiopia_malaria.dat", 25),
        ("networks/primaryschool.csv.gz", 125_773),
        ("networks/primaryschool_metadata.txt", 242),
    ],
)
def test_untidy_real_files_keep_all_their_rows(data_folder, name, rows):
    assert len(read_table(data_folder / name)) == rows
