import numpy as np
import pandas as pd
import pytest

import kermack as km

MONTHS = pd.date_range("1991-01-01", periods=120, freq="MS")
CASES = np.round(100 + 80 * np.sin(2 * np.pi * np.arange(120) / 12))
SERIES = pd.Series(CASES, MONTHS, name="cases")


@pytest.mark.parametrize(
    ("times", "period", "unit"),
    [
        ({"date": MONTHS}, 12, "month"),
        ({"date": MONTHS + pd.offsets.MonthEnd()}, 12, "month"),
        ({"date": MONTHS.strftime("%d/%m/%Y")}, 12, "month"),
        ({"date": MONTHS.strftime("%m/%d/%Y")}, 12, "month"),
        ({"Time": MONTHS.strftime("%b-%y")}, 12, "month"),
        ({"Année": MONTHS.year, "Mois": MONTHS.month}, 12, "month"),
        ({"Year": MONTHS.year, "Month": MONTHS.strftime("%B")}, 12, "month"),
        ({"time": np.round(1991 + np.arange(120) / 12, 2)}, 1, "year"),
        ({"date": pd.date_range("1991-01-04", periods=120, freq="7D")}, 84, "day"),
        ({"week": np.arange(120)}, 12, "week"),
        ({"t": np.arange(120) / 2}, 6, "time unit"),
    ],
)
def test_the_period_is_in_the_unit_of_the_times(tmp_path, times, period, unit):
    pd.DataFrame({**times, "cases": CASES})[::-1].to_csv(tmp_path / "a.csv", index=False)
    found = km.cycles(tmp_path / "a.csv")
    assert (found.period, found.time_unit) == (pytest.approx(period, rel=0.003), unit)
    assert found.table["value"].tolist() == CASES.tolist()


@pytest.mark.parametrize(
    ("start", "end", "span"),
    [
        (1993, 1997, ("1993-01", "1997-12")),
        ("1993-03", "1997-06", ("1993-03", "1997-06")),
        (pd.Timestamp("1993-03-01"), "1997-06-01", ("1993-03", "1997-06")),
        (1993.45, None, ("1993-07", "2000-12")),
    ],
)
def test_a_window_includes_both_its_ends(start, end, span):
    found = km.cycles(SERIES.to_period(), read={"from": start, "to": end})
    assert (found.start, found.end) == span


def test_short_gaps_are_filled_and_counted():
    found = km.cycles(SERIES.drop(MONTHS[[30, 31]]).mask(lambda s: s.index == MONTHS[60]))
    assert found.table["value"][60] == (CASES[59] + CASES[61]) / 2
    assert "Filled 3 missing values" in repr(found)


def test_a_long_gap_is_refused_with_windows_that_avoid_it():
    holed = SERIES.drop(MONTHS[20:30])
    with pytest.raises(km.InputError, match="`--to 1992-08` or `--from 1993-07`"):
        km.cycles(holed)
    assert km.cycles(holed, read={"from": "1993-07"}).period == pytest.approx(12, rel=0.003)


def test_uneven_times_are_interpolated():
    days = np.cumsum(np.random.default_rng(0).uniform(0.4, 1.6, 400))
    found = km.cycles(pd.Series(np.sin(2 * np.pi * days / 30), pd.Index(days, name="day")))
    assert found.period == pytest.approx(30, rel=0.003)
    assert "unevenly spaced" in repr(found)


def test_repeated_times_are_picked_or_summed_only_on_request():
    towns = {"Liège": CASES, "Huy": 2 * CASES}
    table = pd.concat(pd.DataFrame({"town": k, "date": MONTHS, "n": v}) for k, v in towns.items())
    with pytest.raises(km.InputError, match="--where 'town=Liège'"):
        km.cycles(table)
    assert (
        km.cycles(table, read={"where": {"town": "liege"}}).table["value"].tolist()
        == CASES.tolist()
    )
    assert km.cycles(table, read={"sum": True}).table["value"].tolist() == (3 * CASES).tolist()
    assert km.cycles(table[:-1], read={"sum": True}).end == "2000-11"


def test_a_sweep_needs_one_run_picked():
    runs = km.simulate("sir", sweep={"beta": [0.2, 0.4]})
    with pytest.raises(km.InputError, match="run=0"):
        km.cycles(runs)
    assert km.cycles(runs, read={"where": {"run": 1}}).table["value"].tolist() == [
        *runs["I"].values[1]
    ]


def test_a_flows_opening_zero_and_its_short_last_step_are_left_out():
    flow = km.simulate("sirs", until=1000, step=7)["infection"]
    assert km.cycles(flow).table["value"].tolist() == flow.values[1:-1].tolist()


@pytest.mark.parametrize(
    ("shift", "asked", "used"),
    [(0, None, "sqrt"), (-50, None, "none"), (0, "log", "log"), (-20, "log", "log1p")],
)
def test_the_transform_suits_the_values_and_is_stated(shift, asked, used):
    assert km.cycles(SERIES + shift, transform=asked).transform == used


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (SERIES - 50, {"transform": "sqrt"}, "has no sqrt"),
        (SERIES, {"transform": "sqr"}, "Did you mean 'sqrt'"),
        (SERIES, {"read": {"from": 2005}}, "0 values in this window"),
        (SERIES, {"read": {"from": 30}}, "not a year"),
        (SERIES, {"read": {"to": "soon"}}, "not a time"),
        (SERIES, {"climate": "rain"}, "neither a column nor a file"),
        (SERIES, {"climate": SERIES, "max_lag": 100}, "half the series"),
        (SERIES, {"max_lag": 3}, "no climate"),
        (SERIES * np.nan, {"column": "cases"}, "no values"),
        (pd.DataFrame({"a": CASES, "b": CASES}, MONTHS), {}, "--column"),
        (pd.DataFrame({"a": CASES, "b": CASES}), {}, "--time"),
        (pd.DataFrame({"year": 1991, "month": range(120), "n": CASES}), {}, "do not make a date"),
        ([1, 2, 3], {}, "from a list"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, options, words):
    with pytest.raises(km.InputError, match=words):
        km.cycles(data, **options)


SUNDAYS = pd.date_range("2013-01-06", periods=120 * 2, freq="7D")
ISO = SUNDAYS.isocalendar().reset_index(drop=True)


@pytest.mark.parametrize(
    "times",
    [
        {"week": ISO.year * 100 + ISO.week},
        {"date": SUNDAYS.strftime("%G%V")},
        {"week": [f"{text[:3]} {text[3:]}" for text in SUNDAYS.strftime("%G%V")]},
        {"semaine": SUNDAYS.strftime("%G-S%V")},
        {"week": SUNDAYS.strftime("%G-%V")},
        {"Year": ISO.year, "Week": ISO.week},
    ],
)
def test_numbered_weeks_are_dated_by_their_sunday(tmp_path, times):
    pd.DataFrame({**times, "cases": [*CASES, *CASES]}).to_csv(tmp_path / "a.csv", index=False)
    assert km.cycles(tmp_path / "a.csv").table["time"].tolist() == SUNDAYS.tolist()


def test_a_week_53_in_2014_is_of_the_mmwr_calendar():
    weeks = [*range(201401, 201454), *range(201501, 201513)]
    found = km.cycles(pd.DataFrame({"week": weeks, "cases": CASES[:65]}))
    assert (found.start, found.step, len(found.table)) == ("2014-01-04", 7, 65)
    with pytest.raises(km.InputError, match="week 53"):
        km.cycles(pd.DataFrame({"week": range(201701, 201754), "cases": CASES[:53]}))


def test_six_digits_are_a_year_and_a_month():
    found = km.cycles(pd.DataFrame({"date": MONTHS.year * 100 + MONTHS.month, "cases": CASES}))
    assert (found.start, found.end, found.time_unit) == ("1991-01", "2000-12", "month")


@pytest.mark.parametrize("rows_at_first", [1, 3])
def test_rows_outside_the_window_are_not_spoken_of_and_do_not_set_the_count(rows_at_first):
    rows = pd.concat([SERIES[:5]] * rows_at_first + [SERIES[5:]] * 2)
    found = km.cycles(rows, read={"sum": True, "from": 1992})
    assert found.table["value"].tolist() == (2 * CASES[12:]).tolist()
    assert "Left out" not in repr(found)


def test_incomplete_times_inside_the_window_are_named():
    found = km.cycles(pd.concat([SERIES, SERIES[14:]]), read={"sum": True, "from": 1992})
    assert "Left out 2 of those times (1992-01 to 1992-02), which have fewer rows." in found.notes
