import pytest

from kermack.errors import InputError
from kermack.tables import read_labels


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("dep;n\n01;5\n2A;6\n01;7\n971;8\n", ["01", "2A", "971"]),
        ("2A\n01\n02\n03\n", ["2A", "01", "02", "03"]),
        ("NIS\n11002\n11001\n", ["11002", "11001"]),
        ("11002\n11001\n", ["11002", "11001"]),
        ("Province\nLiège\nBrabant wallon\n", ["Liège", "Brabant wallon"]),
        ("iso,name\nNA,Namibia\nBE,Belgium\n", ["NA", "BE"]),
        ("Oise,830\nAisne,530\nSomme,570\n", ["Oise", "Aisne", "Somme"]),
        ("0-4\n5-17\n18+\n", ["0-4", "5-17", "18+"]),
        ("age group\n0 to 4\n5 to 17\n18 and over\n", ["0 to 4", "5 to 17", "18 and over"]),
        ("[0, 5)\n[5, 18)\n", ["[0, 5)", "[5, 18)"]),
        ("zone\nZone 1\nZone 2\nZone 3\n", ["Zone 1", "Zone 2", "Zone 3"]),
        ('"","town","n"\n"1","Huy",5\n"2","Spa",6\n', ["Huy", "Spa"]),
    ],
)
def test_labels_are_the_distinct_texts_of_the_first_column(write, content, labels):
    assert read_labels(write(content)) == labels


def test_a_first_word_that_may_be_a_label_is_not_dropped_silently(write):
    path = write("Huy\nSpa\nAth\n")
    with pytest.raises(InputError, match="header: false"):
        read_labels(path)
    assert read_labels(path, header=False) == ["Huy", "Spa", "Ath"]
    assert read_labels(path, header=True) == ["Spa", "Ath"]


def test_a_blank_label_is_refused(write):
    with pytest.raises(InputError, match=r":3:.*blank"):
        read_labels(write("n,town\n1,Huy\n2,\n3,Spa\n"), "town")


def test_codes_in_a_sheet_have_no_decimals(workbook):
    path = workbook(towns=[["name", "NIS"], ["Huy", 61031], ["Spa", 63072]])
    assert read_labels(path, "nis") == ["61031", "63072"]


@pytest.mark.parametrize(
    "content",
    [
        "commune,habitants\ntown,people\nHuy,5\nSpa,6\n",
        "commune,habitants\ngemeente,inwoners\nHuy,5\nSpa,6\n",
        "commune,province\ntown,county\nHuy,Liège\nAth,Hainaut\n",
    ],
)
def test_a_second_row_of_names_is_not_taken_for_a_label(write, content):
    with pytest.raises(InputError, match=r":2:.*second row of the header"):
        read_labels(write(content))
