from math import inf

import pytest

from kermack.errors import InputError, Place
from kermack.tables.bands import parse_band, parse_bands


@pytest.mark.parametrize(
    ("ages", "labels"),
    [
        ((5, 18), ["5-17", "5–17", "05_17", "5 to 17", "[5, 18)", "[5,17]", "de 5 à 17 ans"]),
        ((0, 5), ["<5", "under 5", "moins de 5 ans", "≤4", "Y0-4", "Y_LT5", "0-4 years"]),
        ((75, inf), ["75+", "75 ans et plus", "75 and over", ">=75", ">74", "[75,Inf)", "Y_GE75"]),
        ((7, 8), ["7", "07", "7 ans", "age 7"]),
    ],
)
def test_ways_of_writing_a_band_give_the_same_ages(ages, labels):
    assert [parse_band(label)[:2] for label in labels] == [ages] * len(labels)


@pytest.mark.parametrize("label", ["", "adult", "9-5", "0-11 months", "1.5", "11001", "2A"])
def test_other_labels_are_not_bands(label):
    assert parse_band(label) is None


@pytest.mark.parametrize(
    ("labels", "ages"),
    [
        (["0-5", "5-10", "10-15"], [(0, 5), (5, 10), (10, 15)]),
        (["0-1", "1-4", "5+"], [(0, 1), (1, 5), (5, inf)]),
        (["0-1", "2-4", "5+"], [(0, 2), (2, 5), (5, inf)]),
        ([">65", "0-64"], [(65, inf), (0, 65)]),
        (["0-65", ">65"], [(0, 66), (66, inf)]),
    ],
)
def test_neighbours_settle_where_a_band_ends(labels, ages):
    assert [band[:2] for band in parse_bands(labels, "age", Place("f"))] == ages


@pytest.mark.parametrize(
    ("labels", "fault"),
    [(["0-4", "4-9", "10+"], "overlap"), (["0", "5", "10"], "gap"), (["0-4", "old"], "'old'")],
)
def test_bands_that_do_not_tile_the_ages_are_refused(labels, fault):
    with pytest.raises(InputError, match=fault):
        parse_bands(labels, "age", Place("f"))
