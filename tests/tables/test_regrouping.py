import numpy as np
import pytest

from kermack.errors import InputError
from kermack.tables import read_array

YEARS = "age,people\n0,10\n1,20\n2,30\n3,40\n4,50\n5+,50\n"


def ages(*labels):
    return ("age", labels)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (YEARS, {}),
        ("n,years\n50,5\n50,4\n40,3\n30,2\n20,1\n10,0\n", {}),
        ("<1;1 à 3 ans;4 ans et plus\n10;90;100\n", {}),
        ("10\n90\n100\n", {"bands": ["0", "1-3", "4+"]}),
        ("10,20,30,40,100", {"bands": 1}),
    ],
)
def test_counts_add_up_within_each_band(write, content, options):
    values = read_array(write(content), [ages("4+", "<1", "1–3")], regroup="sum", **options)
    assert values.tolist() == [100, 10, 90]


def test_a_band_is_split_in_proportion_to_a_finer_pyramid(write):
    path, age = write("age,doses\n0-3,50\n4+,7\n"), ages("0-1", "2+")
    assert read_array(path, [age], regroup="sum", weights=write(YEARS)) == pytest.approx([15, 42])
    with pytest.raises(InputError, match="'0-3' lies across"):
        read_array(path, [age], regroup="sum")
    with pytest.raises(InputError, match="no band that ends just before age 2"):
        read_array(path, [age], regroup="sum", weights=path)


def test_rates_are_averaged_over_people(write):
    path = write("age,population,risk\n0-1,30,0.1\n2-3,70,0.2\n4+,100,0.4\n")
    options = {"column": "risk", "regroup": "mean"}
    split = read_array(path, [ages("0-2", "3+")], weights=write(YEARS), **options)
    assert split == pytest.approx([(3 + 6) / 60, (8 + 40) / 140])
    assert read_array(path, [ages("0-3", "4+")], weights=path, **options) == pytest.approx(
        [0.17, 0.4]
    )


def test_proportionate_mixing_stays_proportionate(write):
    # Everyone has 10 contacts, shared as the population is: 15%, 35% and 50%.
    path, age = write("1.5,3.5,5\n" * 3), ages("0-2", "3+")
    matrix = read_array(path, [age, age], bands=2, regroup="mean", weights=write(YEARS))
    np.testing.assert_allclose(matrix, [[3, 7], [3, 7]])


@pytest.mark.parametrize(
    ("content", "labels", "options", "fault"),
    [
        (YEARS, ["1-3", "4+"], {"regroup": "sum"}, "from '0' to '5\\+'.* from '1-3'"),
        (YEARS, ["0-3", "4-99"], {"regroup": "sum"}, "same ages"),
        (YEARS, ["young", "old"], {"regroup": "sum"}, "'young'.* not an age band"),
        (YEARS, ["0-3", "4+"], {}, "regroup: sum"),
        (YEARS, ["0-3", "4+"], {"regroup": "mean"}, "weights"),
        (YEARS, ["0-3", "4+"], {"regroup": "max"}, "cannot be 'max'"),
        (YEARS, ["0-4", "5+"], {"regroup": "sum", "bands": 5}, "has not"),
        (YEARS.replace("2,30\n", ""), ["0-3", "4+"], {"regroup": "sum"}, "'1' and '3' leave a gap"),
        (YEARS + "unknown,3\n", ["0-3", "4+"], {"regroup": "sum"}, "unknown"),
        ("10\n20\n", ["0-4", "5+"], {"regroup": "sum"}, "bands: 5"),
        ("10\n20\n", ["0-4", "5+"], {"regroup": "sum", "bands": 0}, "cannot be '0'"),
        (",n\n0,10\n1,20\n2,5\n", ["0-1", "2+"], {"regroup": "sum"}, "bands: 5"),
        ("10\n20\n", ["0-4", "5+"], {"bands": 5}, "regroup"),
    ],
)
def test_doubtful_regrouping_is_refused(write, content, labels, options, fault):
    with pytest.raises(InputError, match=fault):
        read_array(write(content), [ages(*labels)], **options)


@pytest.mark.parametrize(
    ("country", "total"),
    [("Belgium", 11_727_682), ("France", 66_496_159), ("United_Kingdom", 68_923_043)],
)
def test_real_contacts_agree_with_a_count_by_single_years(data_folder, country, total):
    folder = data_folder / "contact_matrices" / country
    pyramid, age = folder / "age_distribution.csv", ages("0-2", "3-17", "18-79", "80+")
    assert read_array(pyramid, [age], regroup="sum").sum() == total
    people = np.loadtxt(pyramid, delimiter=",", skiprows=1, usecols=1)
    band, starts = np.minimum(np.arange(85) // 5, 15), [0, 3, 18, 80]
    paths = list(folder.glob("*/*.csv"))
    assert len(paths) == 10
    for path in paths:
        per_person = np.loadtxt(path, delimiter=",")[np.ix_(band, band)]
        meetings = people[:, None] * per_person * people / np.bincount(band, people)[band]
        grouped = np.add.reduceat(np.add.reduceat(meetings, starts), starts, axis=1)
        matrix = read_array(path, [age, age], bands=5, regroup="mean", weights=pyramid)
        np.testing.assert_allclose(matrix, grouped / np.add.reduceat(people, starts)[:, None])


def test_ages_are_regrouped_within_each_province(data_folder):
    path = data_folder / "mobility" / "age_structure_BE_2019.csv"
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    provinces = sorted({row[0] for row in rows})
    values = read_array(path, [ages("<65", "65+"), ("province", provinces)], regroup="sum")
    old = [
        sum(float(n) for p, age, n in rows if p == name and int(age) >= 65) for name in provinces
    ]
    assert values[1].tolist() == old
    assert values.sum() == sum(float(row[2]) for row in rows)
