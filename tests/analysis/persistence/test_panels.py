import numpy as np
import pandas as pd
import pytest

import kermack as km

DATES = pd.date_range("2021-01-03", periods=12, freq="7D", name="date")
WIDE = pd.DataFrame(
    {"Liège": [3, 1, 0, 0, 0, 2, 4, 0, 1, 1, 2, 6], "Spa": [0] * 9 + [1, 0, 1]}, DATES
)
LONG = WIDE.reset_index().melt("date", var_name="town", value_name="cases")
SHARES = [4 / 12, 10 / 12]


def shares(source, **options):
    return km.persistence(source, **options).table["without_case"].tolist()


@pytest.mark.parametrize(
    "table",
    [
        WIDE.reset_index(),
        WIDE.reset_index(drop=True),
        WIDE.reset_index().iloc[::-1],
        WIDE.assign(Total=WIDE.sum(axis=1), year=2021).reset_index(),
        WIDE.set_axis(pd.RangeIndex(1, 13, name="obs")).reset_index(),
        WIDE.set_axis(["01", "75"], axis=1).reset_index(),
        WIDE.set_axis(DATES.strftime("%Y-%m-%d"))
        .T.assign(lat=50.5)
        .rename_axis("town")
        .reset_index(),
        LONG,
        LONG.assign(town=["LIEGE", *LONG["town"][1:]]),
        LONG.assign(deaths=0, disease="measles"),
        LONG.rename(columns={"town": "commune", "cases": "nombre de cas"}),
        LONG.assign(town=np.repeat([62063, 63072], 12)),
        LONG.assign(date=LONG["date"].dt.strftime("%G-W%V")).rename(columns={"date": "week"}),
    ],
)
def test_every_layout_gives_the_same_shares(table, tmp_path):
    table.to_csv(tmp_path / "cases.csv", index=False, sep=";", encoding="cp1252")
    assert shares(table) == shares(tmp_path / "cases.csv") == SHARES


def test_blanks_absent_rows_and_negative_counts_are_not_zeros():
    gappy = LONG.drop([2, 14]).astype({"cases": float})
    gappy.loc[[3, 15], "cases"] = np.nan, -1
    found = km.persistence(gappy)
    assert found.table["without_case"].tolist() == [2 / 10, 8 / 10]
    assert found.status["Spa"].tolist()[1:5] == ["no case", "unknown", "unknown", "no case"]
    assert "cannot tell a susceptible town from an immune one" in " ".join(found.notes)


def test_rows_add_up_to_a_longer_period():
    assert shares(WIDE, period=21) == [0, 3 / 4]
    with pytest.raises(km.InputError, match="cannot make periods of 10 days"):
        shares(WIDE, period=10)


@pytest.mark.parametrize(
    "sizes",
    [
        {"spa": 10, "LIEGE": 200},
        pd.DataFrame({"code": [1, 2], "nom": ["Spa", "Liège"], "région": "W", "pop": [10, 200]}),
        pd.DataFrame({"Spa": [9, 10, 50], "Liège": [100, 200, 210]}),
        pd.DataFrame({"nom": ["Spa", "Liège"], "2019": [8, 100], "2020": [12, 300]}),
        pd.DataFrame({"town": ["Spa", "Liège"] * 2, "year": [1, 1, 2, 2], "pop": [10, 200] * 2}),
    ],
)
def test_sizes_match_by_name_and_years_give_their_median(sizes):
    assert km.persistence(WIDE, sizes=sizes).table["size"].tolist() == [200, 10]


def test_towns_that_do_not_match_are_kept_and_named():
    found = km.persistence(WIDE, sizes={"Luik": 200, "Spa": 10})
    np.testing.assert_array_equal(found.table["size"], [np.nan, 10])
    assert found.unmatched == {"only_in_sizes": ("Luik",), "without_sizes": ("Liège",)}
    assert "Luik" in repr(found)


def test_namesakes_are_paired_only_between_identical_lists():
    cases = pd.DataFrame([[1, 0, 2], [0, 0, 1]], columns=["Ath", "Huy", "Ath"])

    def sizes(names):
        return km.persistence(cases, sizes=pd.DataFrame([[1, 2, 3]], columns=names)).table["size"]

    assert sizes(["Ath", "Huy", "Ath"]).tolist() == [1, 2, 3]
    np.testing.assert_array_equal(sizes(["Ath", "Ath", "Huy"]), [np.nan, 3, np.nan])
    cases.columns = ["Ath", "Huy", "Ath.1"]
    assert sizes(["Ath.1", "Ath", "Huy"]).tolist() == [2, 3, 1]
    np.testing.assert_array_equal(sizes(["Ath", "Ath (Hainaut)", "Huy"]), [np.nan, 3, np.nan])


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (pd.concat([LONG, LONG[:1]]), {}, "repeats the town and time of line 1"),
        (LONG.drop(columns="town")[:12], {}, "no column names the towns"),
        (LONG.rename(columns={"cases": "a"}).assign(b=1), {}, "which column holds the cases"),
        (WIDE.set_axis(DATES + pd.to_timedelta([0] * 11 + [3], "D")), {}, "7 days apart, but not"),
        (WIDE, {"sizes": {"Ath": 1}}, "no town of the sizes"),
        (WIDE, {"runs": 5}, "`runs` cannot go with a table"),
        (WIDE, {"r0": 15}, "go together"),
        (WIDE, {"fade_out": 0}, "`fade_out` cannot be"),
        (WIDE, {"read": {"from": 2022}}, "fewer than two periods"),
        (
            WIDE,
            {"coordinates": pd.DataFrame({"town": ["Spa"], "lon": 5, "lat": 1e5})},
            "90 degrees",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(table, options, words):
    with pytest.raises(km.InputError, match=words):
        km.persistence(table, **options)


@pytest.mark.parametrize(
    ("heading", "period"),
    [("{}", None), ("2021-W{:02}", 7), ("S{}", 7), ("week {}", 7), ("J{}", 1), ("20{:02}", 365.25)],
)
def test_a_row_for_each_town_may_have_any_times_as_headings(heading, period, tmp_path):
    table = WIDE.set_axis([heading.format(n) for n in range(1, 13)]).T.rename_axis("commune")
    table.to_csv(tmp_path / "cases.csv")
    found = km.persistence(tmp_path / "cases.csv")
    assert (found.table["without_case"].tolist(), found.period) == (SHARES, period)


@pytest.mark.parametrize(
    "lines",
    [
        "commune,NIS,2019,2020 Spa,63072,8,12 Liège,62063,100,300",
        "commune,NIS,2020 Spa,63072,10 Liège,62063,200",
        "commune,km2,pop2019,pop2020 Spa,39,8,12 Liège,69,100,300",
        "commune,hommes,femmes,total Spa,4,6,10 Liège,90,110,200",
        "commune,sexe,population Spa,F,6 Spa,H,4 Liège,F,110 Liège,H,90",
        "town,sex,pop Spa,F,6 Spa,M,4 Spa,Total,10 Liège,F,110 Liège,M,90 Liège,Total,200",
        "town,year,age,pop Spa,2020,0,6 Spa,2020,50,4 Liège,2020,0,110 Liège,2020,50,90",
    ],
)
def test_sizes_are_read_as_a_census_gives_them(lines, tmp_path):
    (path := tmp_path / "sizes.csv").write_text(lines.replace(" ", "\n"), encoding="utf-8")
    assert km.persistence(WIDE, sizes=path).table["size"].tolist() == [200, 10]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (LONG.assign(town=np.repeat([7, 9], 12)).rename(columns={"town": "k"}), {}, "--towns"),
        (WIDE.reset_index(drop=True).assign(week=[50, 51, 52] * 4), {}, "add a column `year`"),
        (
            WIDE,
            {"sizes": pd.DataFrame({"town": ["Spa", "Spa"], "part": [1, 2], "pop": [4, 6]})},
            "come more than once: Spa",
        ),
        (
            WIDE,
            {"sizes": pd.DataFrame({"town": ["Spa"], "0": [4], "20": [6]})},
            "which column holds the sizes",
        ),
    ],
)
def test_a_refusal_names_the_fix(table, options, words):
    with pytest.raises(km.InputError, match=words):
        km.persistence(table, **options)


def test_running_totals_get_a_warning_though_one_is_corrected():
    totals = (WIDE + 1).cumsum()
    totals.iloc[5, 0] -= 5
    with pytest.warns(km.KermackWarning, match="look cumulative: 21 of their 22 changes"):
        km.persistence(totals, period=14)


def test_namesakes_are_named_without_a_second_table():
    found = km.persistence(WIDE.set_axis(["Ath", "Ath"], axis=1))
    assert "numbered as in 'Ath.1'" in " ".join(found.notes)


def test_a_population_beside_the_cases_is_no_town():
    found = km.persistence(WIDE.assign(Population=5000))
    assert found.table["town"].tolist() == ["Liège", "Spa"]
    assert "not towns: Population" in " ".join(found.notes)


def test_a_spreadsheets_day_numbers_are_dates():
    # Day 44197 is 1 January 2021.
    serial = WIDE.set_axis(pd.Index(44199 + 7 * np.arange(12), name="date")).reset_index()
    assert km.persistence(serial, period=14).status.index.tolist() == DATES[1::2].tolist()
    unitless = km.persistence(serial.rename(columns={"date": "time"}), period=14)
    assert "each row is taken as one period of 14 days" in " ".join(unitless.notes)
