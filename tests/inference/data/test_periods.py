"""Rows of a table become levels and counts over periods."""

import numpy as np
import pandas as pd
import pytest

import kermack as km


def steady_cases(data, start=0, law="poisson(count(arrival))", **options):
    model = km.Model(
        time={"start": start},
        parameters={"daily": {"value": 3, "range": [0.1, 1000]}},
        compartments={"A": 0},
        flows={"arrival": "-> A @ daily"},
        observe={"cases": {"as": law, **options}},
        estimate=["daily"],
    )
    return km.fit(model, pd.DataFrame(data) if isinstance(data, dict) else data, starts=1)


def test_a_count_covers_one_period_even_first_and_after_a_gap():
    fit = steady_cases({"day": [30, 31, 32, 35, 36], "cases": [10, 10, np.nan, 10, 10]})
    assert list(fit.observations.time) == [30, 31, 35, 36]
    assert fit.observations.expected.to_numpy() == pytest.approx(10)
    assert "1-day period" in " ".join(fit.notes)


def test_weekly_dated_counts_in_any_order():
    dates = ["2020-03-15", "2020-03-01", "2020-03-08"]
    fit = steady_cases({"date": dates, "cases": [70, 70, 70]}, start="2020-02-01")
    assert fit.estimates["daily"].value == pytest.approx(10)
    assert fit.observations.time.iloc[0] == pd.Timestamp("2020-03-01")


def test_counts_since_the_row_before():
    fit = steady_cases({"day": [2, 5, 9], "cases": [20, 30, 40]}, period="previous")
    assert fit.observations.expected.to_numpy() == pytest.approx([30, 40])


def test_a_count_whose_period_starts_before_the_run_is_left_out_and_said_to_be():
    data = {"day": [0, 7, 14], "cases": [700, 70, 70]}
    fit = steady_cases(data)
    assert fit.estimates["daily"].value == pytest.approx(10)
    assert "Left out 1" in " ".join(fit.notes)
    assert len(steady_cases(data | {"cases": [70] * 3}, dated="start").observations) == 3


def test_a_french_spreadsheet_export_is_read_as_it_is(tmp_path):
    path = tmp_path / "cas.csv"
    path.write_bytes("Date;Cases\r\n13/03/2020;1 200,0\r\n14/03/2020;1 300,0\r\n".encode("cp1252"))
    fit = steady_cases(path, start="2020-03-01", law="normal(A, 5)")
    assert fit.estimates["daily"].value == pytest.approx(100)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"day": [1, 2, 2], "cases": [1, 2, 3]}, "day 2 comes twice"),
        ({"day": [-3, -2, 1], "cases": [1, 2, 3]}, "before the model starts"),
        ({"day": [1, 2, 3], "cases": [1, -2, 3]}, "is -2 at day 2"),
        ({"day": [1, 2, 3], "cases": [1, 2.5, 3]}, "whole numbers, not 2.5"),
        ({"day": [1, np.nan, 3], "cases": [1, 2, 3]}, "no time"),
        ({"day": [7, 14, 21, 24], "cases": [1, 2, 3, 4]}, "unevenly spaced"),
        ({"day": range(1, 7), "cases": [np.nan, 5] * 3}, "only some of the rows"),
        ({"date": ["2020-03-01", "2020-03-02"], "cases": [1, 2]}, "not dated"),
    ],
)
def test_data_that_cannot_be_placed_are_refused(data, message):
    with pytest.raises(km.InputError, match=message):
        steady_cases(data)


@pytest.mark.parametrize(
    ("dates", "options"),
    [
        (["2020-01-01", "2020-02-01", "2020-03-01"], {"dated": "start"}),
        (["2020-01-31", "2020-02-29", "2020-03-31"], {}),
        (["2020-02-01", "2020-03-01", "2020-04-01"], {}),
    ],
)
def test_calendar_months_have_their_own_lengths(dates, options):
    data = {"date": dates, "cases": [310, 290, 310]}
    fit = steady_cases(data, start="2020-01-01", period="month", **options)
    assert fit.observations.expected.to_numpy() == pytest.approx([310, 290, 310])


@pytest.mark.parametrize("start", [1980, "1980-01-01"])
@pytest.mark.parametrize(
    ("law", "values"),
    [
        # A grows as 100 t², t years after 1980.
        ("poisson(count(arrival))", lambda t: 100 * ((t + 1) ** 2 - t**2)),
        ("poisson(A)", lambda t: 100 * (t + 0.5) ** 2),
        ("normal(cumulative(arrival), 1)", lambda t: 100 * (t + 1) ** 2),
    ],
    ids=["count", "level", "total"],
)
def test_a_row_that_names_a_year_is_that_year_with_or_without_a_calendar(start, law, values):
    model = km.Model(
        time={"unit": "year", "start": start},
        parameters={"k": {"value": 50, "range": [1, 1000]}},
        compartments={"A": 0, "age": 0},
        flows={"clock": "-> age @ 1", "arrival": "-> A @ 2 * k * age"},
        observe={"cases": law},
        estimate=["k"],
    )
    t = np.arange(3, 9)
    fit = km.fit(model, pd.DataFrame({"year": 1980 + t, "cases": values(t)}), starts=1)
    assert fit.estimates["k"].value == pytest.approx(100, rel=2e-3)
