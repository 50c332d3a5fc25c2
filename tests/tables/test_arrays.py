import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from kermack.errors import InputError
from kermack.tables import read_array, read_grid, read_labels

AGE = ("age", ["young", "adult", "old"])
SEX = ("sex", ["f", "m"])
TOWN = ("town", ["Huy", "Liège"])
CODE = ("zone", ["1", "2", "3"])


@pytest.mark.parametrize(
    "content",
    [
        "10\n20\n30\n",
        "10,20,30\n",
        "10 20 30",
        "size\n10\n20\n30\n",
        "old,30\nyoung,10\nadult,20\n",
        "n;note;group\n30;a;OLD\n10;b;Young\n20;c;adult\n",
        "age,n\nold,30\nyoung,10\nadult,20\nTotal,60\n",
        "old,young,adult\n30,10,20\n",
        '"","age","n"\n"1","old",30\n"2","young",10\n"3","adult",20\n',
        ",0\n0,10\n1,20\n2,30\n",
    ],
)
def test_layouts_of_a_vector_give_the_same_values(write, content):
    assert read_array(write(content), [AGE]).tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    "content",
    [
        "1,2\n3,4\n",
        "1.0e0 2.0e0\n3.0e0 4.0e0\n",
        "V1,V2\n1,2\n3,4\n",
        ",0,1\n0,1,2\n1,3,4\n",
        ",Liege,Huy\nHuy,2,1\nLiège,4,3\n",
        "home,Huy,Liège,Total\nLiège,3,4,7\nHuy,1,2,3\nTotal,4,6,10\n",
        '"Liège" "Huy"\n"Liège" 4 3\n"Huy" 2 1\n',
        "Liège,Huy\n4,3\n2,1\n",
        "Liège,4,3\nHuy,2,1\n",
        "a,b,n\nLiège,Huy,3\nHuy,Huy,1\nHuy,Liège,2\nLiège,Liège,4\n",
        "n,to,from\n3,Huy,Liège\n1,Huy,Huy\n2,Liège,Huy\n4,Liège,Liège\n",
        "town,from_town,n\nHuy,Liège,3\nHuy,Huy,1\nLiège,Huy,2\nLiège,Liège,4\n",
    ],
)
def test_layouts_of_a_matrix_keep_the_origin_in_rows(write, content):
    assert read_array(write(content), [TOWN, TOWN]).tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "content",
    [
        "age,m,f\nold,6,5\nyoung,2,1\nadult,4,3\n",
        "sex,old,young,adult\nm,6,2,4\nf,5,1,3\n",
        "s,a,n\nm,old,6\nf,old,5\nm,young,2\nf,young,1\nm,adult,4\nf,adult,3\n",
        "m,f\n2,1\n4,3\n6,5\n",
    ],
)
def test_axes_follow_the_dimensions_not_the_file(write, content):
    assert read_array(write(content), [AGE, SEX]).tolist() == [[1, 2], [3, 4], [5, 6]]


def test_three_dimensions_may_have_one_across_the_columns(write):
    path = write("town,sex,old,young,adult\nHuy,f,3,1,2\nLiège,m,6,4,5\n")
    values = read_array(path, [SEX, AGE, TOWN], fill=-1)
    assert values.transpose(0, 2, 1).tolist() == [[[1, 2, 3], [-1] * 3], [[-1] * 3, [4, 5, 6]]]


@pytest.mark.parametrize(
    "content",
    [
        ",3,1,2\n3,0,1,0\n1,0,0,2\n2,3,0,0\n",
        "0,3,1,2\n3,0,1,0\n1,0,0,2\n2,3,0,0\n",
        "3,1,2\n0,1,0\n0,0,2\n3,0,0\n",
        "n,from,to\n1,3,1\n2,1,2\n3,2,3\n",
        "3,1,1\n1,2,2\n2,3,3\n1,1,0\n",
        "0,2,0\n0,0,3\n1,0,0\n",
    ],
)
def test_numeric_labels_are_told_from_values(write, content):
    assert read_array(write(content), [CODE, CODE]).tolist() == [[0, 2, 0], [0, 0, 3], [1, 0, 0]]


def test_a_lone_column_is_values_even_if_they_equal_the_labels(write):
    assert read_array(write("n\n3\n1\n2\n"), [CODE]).tolist() == [3, 1, 2]


def test_three_bare_rows_that_may_be_pairs_are_refused(write):
    path = write("3,1,7\n1,2,8\n2,3,9\n")
    with pytest.raises(InputError, match="from, to"):
        read_array(path, [CODE, CODE])
    assert read_array(path, [CODE, CODE], header=False)[0].tolist() == [3, 1, 7]


def test_codes_match_after_a_spreadsheet_dropped_their_zeros(workbook):
    path = workbook(data=[["code", "n"], [2, 20], ["2A", 30], [1, 10]])
    assert read_array(path, [("dep", ["01", "02", "2A"])]).tolist() == [10, 20, 30]


def test_labels_that_differ_only_by_case_stay_apart(write):
    assert read_array(write("x,n\nA,2\na,1\n"), [("allele", ["a", "A"])]).tolist() == [1, 2]


def test_column_chooses_among_several_numbers(write):
    path = write("age,size,risk\nold,3,0.3\nyoung,1,0.1\nadult,2,0.2\n")
    with pytest.raises(InputError, match=r"size, risk(.|\n)*column:"):
        read_array(path, [AGE])
    assert read_array(path, [AGE], column="risk").tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("content", "dimensions", "words"),
    [
        ("a,n\nyoung,1\nadlut,2\nold,3\n", [AGE], [":3:1", "adlut", "Did you mean 'adult'"]),
        ("a,n\nyoung,1\nold,3\n", [AGE], ["lacks", "adult", "young, old", "fill"]),
        ("a,n\nyoung,1\nadult,2\nold,3\nold,4\n", [AGE], [":5:", "line 4"]),
        ("a,n\nyoung,1\nadult,\nold,3\n", [AGE], [":3:", "missing", "fill"]),
        ("a,n\nx,1\ny,2\nz,3\n", [AGE], ["x, y, z", "young, adult, old"]),
        ("code,n\n7,1.5\n8,2.5\n9,3.5\n", [AGE], ["7, 8, 9", "young, adult, old"]),
        ("code,a,n\n7,young,1%\n8,adult,2%\n9,old,3%\n", [AGE], ["code, n"]),
        ("1\n2\n", [AGE], ["2 × 1", "needs 3"]),
        ("0,5\n0,25\n0,1\n", [AGE], ["3 × 2", "decimal"]),
        ("1,2,3\n4,5,6\n", [AGE, SEX], ["2 × 3", "3 × 2"]),
        ("a,b\n1,2\n3,4\n", [TOWN, TOWN], ["a, b", "Huy, Liège"]),
        (",Huy,Liège\na,1,2\nb,3,4\n", [TOWN, TOWN], ["a, b", "Huy, Liège"]),
        (",Huy,Liège,Spa\nHuy,1,2,3\nLiège,3,4,5\n", [TOWN, TOWN], [":1:", "Spa"]),
        (",Huy,Liège,Huy\nHuy,1,2,3\nLiège,3,4,5\n", [TOWN, TOWN], ["two columns", "Huy"]),
        ("from,to,n\nHuy,Spa,1\n", [TOWN, TOWN], ["Spa", "Huy, Liège"]),
        (",0,1,2\n0,1,2,3\n1,4,5,6\n2,7,8,9\n", [CODE, CODE], ["has not: 0"]),
        ("t,s,n\nHuy,f,1\nHuy,m,2\nLiège,f,3\n", [TOWN, SEX], ["(Liège, m)", "fill"]),
        ("town,n\nHuy,1\nLiège,3\n", [TOWN, SEX], ["labels of 'sex'"]),
        ("a,b,n\nf,f,1\nf,m,2\nm,f,3\nm,m,4\n", [SEX, ("partner", SEX[1])], ["which column"]),
    ],
)
def test_a_mismatch_names_both_sides(write, content, dimensions, words):
    with pytest.raises(InputError) as caught:
        read_array(write(content), dimensions)
    assert [word for word in words if word not in str(caught.value)] == []


def test_fill_serves_absent_labels_and_blank_cells(write):
    assert read_array(write("a,n\nyoung,\nold,3\n"), [AGE], fill=7).tolist() == [7, 7, 3]


@pytest.mark.slow
def test_pairs_among_many_places_never_become_a_dense_matrix(write):
    places = ("place", [f"p{i}" for i in range(100_000)])
    matrix = read_array(write("from,to,n\np7,p99999,2.5\np0,p7,1\np1,p2,0\n"), [places, places])
    assert isinstance(matrix, csr_array)
    assert (matrix.nnz, matrix[7, 99_999], matrix[0, 7]) == (2, 2.5, 1)


@pytest.mark.parametrize(("share", "kind"), [(0.05, csr_array), (0.5, np.ndarray)])
def test_a_large_shuffled_matrix_is_sparse_only_if_mostly_zeros(write, share, kind):
    random = np.random.default_rng(1)
    expected = random.integers(1, 99, (120, 120)) * (random.random((120, 120)) < share)
    rows, columns = random.permutation(120), random.permutation(120)
    lines = [["", *columns]] + [[row, *expected[row, columns]] for row in rows]
    places = ("place", [str(i) for i in range(120)])
    path = write("\n".join(",".join(map(str, line)) for line in lines))
    matrix = read_array(path, [places, places])
    assert isinstance(matrix, kind)
    np.testing.assert_array_equal(csr_array(matrix).toarray(), expected)


def test_belgian_commuters_match_the_census(data_folder):
    towns = data_folder / "mobility" / "demography_municipalities_2011_sorted.csv"
    trips = data_folder / "mobility" / "mobility_municipalities_2011_sorted.csv"
    region = ("region", read_labels(towns, "NIS")[::-1])
    assert read_array(towns, [region]).sum() == 11_000_638
    expected = np.loadtxt(trips, delimiter=",", skiprows=1)[:, 1:][::-1, ::-1]
    matrix = read_array(trips, [region, region])
    np.testing.assert_array_equal(csr_array(matrix).toarray(), expected)


def test_a_grid_runs_down_the_rows(write):
    assert read_grid(write("1 2 3\n4 5 6\n"), (2, 3)).tolist() == [[1, 2, 3], [4, 5, 6]]
    for content in ("1,2,3", "1\n2\n3\n", "density\n1\n2\n3\n"):
        assert read_grid(write(content), (3,)).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "shape", "fault"),
    [
        ("1,2,3\n4,5,6\n", (3, 2), "2 × 3 .* 3 × 2"),
        ("1,2,3\n4,5,6\n", (6,), "2 × 3 .* 6"),
        ("1,2,3\n4,,6\n", (2, 3), ":2:3: a value is missing"),
    ],
)
def test_a_grid_of_another_shape_or_with_holes_is_refused(write, content, shape, fault):
    with pytest.raises(InputError, match=fault):
        read_grid(write(content), shape)


def test_belgian_provinces_match_by_name_across_files(data_folder):
    folder = data_folder / "mobility"
    provinces = [("province", read_labels(folder / "age_structure_BE_2019.csv"))]
    for name, axes, column in (
        ("recurrent_mobility_normtotal_BE.csv", 2, None),
        ("active_population_BE.csv", 1, "total_population"),
    ):
        frame, labels = pd.read_csv(folder / name, index_col=0), provinces[0][1]
        found = read_array(folder / name, provinces * axes, column=column)
        np.testing.assert_allclose(found, frame.loc[labels, column or labels])
