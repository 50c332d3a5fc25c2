import numpy as np
import pandas as pd
import pytest
from inference.examples import counter
from scipy import stats

import kermack as km

HUB = "reference_date target horizon target_end_date location output_type output_type_id value"


def steady(days, seed=0):
    dates = pd.date_range("2021-01-03", periods=days)
    return pd.DataFrame({"date": dates, "cases": np.random.default_rng(seed).poisson(200, days)})


def dated(**keys):
    return counter(data={"lead": 0}, **keys)


def quantiles(table, horizon=1):
    return table[table["horizon"] == horizon].set_index("output_type_id")["value"]


def test_quantiles_hold_both_the_doubt_about_the_rate_and_the_noise():
    data = steady(7)
    found = km.forecast(dated(), data, period=7, horizon=2, location="Here")
    assert list(found.table) == HUB.split()
    assert len(found.table) == 2 * 23
    assert found.reference_date == pd.Timestamp("2021-01-09")
    last = found.table.iloc[-1]
    assert (last["target_end_date"], last["location"]) == (pd.Timestamp("2021-01-23"), "Here")
    # A week of data for a week ahead doubles the variance.
    own = quantiles(found.table, 2)
    levels = stats.nbinom(data["cases"].sum(), 0.5).cdf(own)
    assert levels == pytest.approx(own.index, abs=0.045)
    assert levels[[2, -3]] == pytest.approx([0.05, 0.95], abs=0.02)


@pytest.mark.slow
def test_a_backtest_knows_nothing_of_later_data():
    data = steady(35)
    data.loc[21:, "cases"] *= 3
    options = {"period": 7, "horizon": 1, "starts": 1}
    with pytest.warns(km.KermackWarning, match="does not fit"):
        found = km.forecast(dated(), data, backtest=("2021-01-16", "2021-01-23"), **options)
    then = found.past[found.past["reference_date"] == "2021-01-23"]
    alone = km.forecast(dated(), data[:21], **options)
    assert list(then["value"]) == list(alone.table["value"])
    weeks = data["cases"].to_numpy().reshape(5, 7).sum(axis=1)
    assert then["observed"].iloc[0] == weeks[3]
    assert then["baseline"].iloc[11] == weeks[2]
    (score,) = found.backtest
    assert (score.horizon, score.forecasts, score.coverage_90) == (1, 2, 0.5)
    misses = found.past["observed"].to_numpy() - found.past[["value", "baseline"]].to_numpy().T
    losses = (misses * (found.past["output_type_id"].to_numpy() - (misses < 0))).sum(axis=1)
    assert score.relative_wis == pytest.approx(losses[0] / losses[1])


@pytest.mark.slow
def test_a_week_with_a_gap_is_not_scored():
    data = steady(35).drop(index=24)
    found = km.forecast(dated(), data, period=7, horizon=1, backtest=("2021-01-16", "2021-01-23"))
    assert found.backtest[0].forecasts == 1


@pytest.mark.slow
def test_a_smooth_curve_goes_on_wandering():
    entry = {"value": 1, "range": [1e-3, 1e3], "smooth": {"every": 1, "sd": 0.2}}
    model = counter(parameters={"rate": entry}, observe={"y": "lognormal(rate, 0.01)"})
    found = km.forecast(model, {"t": [0, 1, 2, 3], "y": [1, 1.2, 1.1, 2]}, horizon=9)
    for horizon in (1, 9):
        own = quantiles(found.table, horizon)
        levels = stats.lognorm(0.2 * horizon**0.5, scale=2).cdf(own)
        assert levels == pytest.approx(own.index, abs=0.03)


def test_months_keep_their_own_lengths_and_strata_are_locations():
    months = pd.period_range("2020-09", "2020-12", freq="M")
    days = months.days_in_month.to_numpy()
    data = {"month": months.astype(str), "north": 1000 * days, "south": 100 * days}
    model = dated(
        strata={"region": ["north", "south"]},
        parameters={"rate": {"by": "region", "value": [1, 1], "range": [0.1, 1e4]}},
    )
    medians = km.forecast(model, data, horizon=2).table.query("output_type_id == 0.5")
    assert list(medians["location"]) == ["north", "north", "south", "south"]
    assert list(medians["target_end_date"].astype(str)) == ["2021-01-31", "2021-02-28"] * 2
    assert list(medians["value"]) == pytest.approx([31_000, 28_000, 3100, 2800], rel=0.003)


@pytest.mark.slow
def test_the_catalogs_model_carries_a_steady_rise_on():
    days = np.arange(70)
    means = 50 * np.exp(0.03 * days) * np.tile([0.5, 1.2, 1.1, 1.1, 1.1, 1.1, 0.9], 10)
    admissions = np.random.default_rng(1).poisson(means)
    data = pd.DataFrame({"date": steady(70)["date"], "admissions": admissions})
    found = km.forecast("hospital-forecast", data[:63], parameters={"size": 5e7}, starts=1)
    own = quantiles(found.table)
    assert admissions[56:63].sum() < own[0.05] < admissions[63:].sum() < own[0.95]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": 2.5}, "not a whole number of rows"),
        ({"horizon": 1.5}, "whole number of periods"),
        ({"backtest": "2021-01-09"}, "pair of times"),
        ({"backtest": ("2022-01-01", "2022-02-01")}, "cannot be scored"),
        ({"observe": {"cases": {"as": "poisson(n * rate)", "using": "n"}}}, "future of the column"),
    ],
)
def test_wrong_requests_name_their_cause(options, message):
    with pytest.raises(km.InputError, match=message):
        km.forecast(dated(), steady(14).assign(n=1), **options)


@pytest.mark.slow
def test_omitted_zeros_count_up_to_the_last_day_asked_for():
    data = steady(30).assign(cases=[1, 0, 2, 0, 1, 1] * 4 + [0] * 5 + [1])
    full, sparse = (
        km.forecast(dated(), table, horizon=1, read={"to": "2021-01-30", "fill": 0})
        for table in (data, data[data["cases"] > 0])
    )
    assert sparse.reference_date == pd.Timestamp("2021-01-30")
    pd.testing.assert_frame_equal(sparse.table, full.table)


@pytest.mark.slow
def test_a_missing_last_row_does_not_shift_the_weeks():
    data, options = steady(35).drop(index=20), {"period": 7, "horizon": 1}
    alone = km.forecast(dated(), data, read={"to": "2021-01-23"}, **options)
    found = km.forecast(dated(), data, backtest=("2021-01-23", "2021-01-30"), **options)
    pd.testing.assert_frame_equal(found.past[list(alone.table)][:23], alone.table)
    assert "1 of its forecasts are not scored" in " ".join(found.notes)
    with pytest.warns(km.KermackWarning, match="stop on 2021-02-06, well before"):
        km.forecast(dated(), data, read={"to": "2021-03-01"}, **options)


@pytest.mark.parametrize(
    ("column", "freq", "period", "ends", "days"),
    [
        ("month", "M", 91, ["2024-03-31", "2024-06-30"], [91, 91]),
        ("date", "M", None, ["2024-01-31", "2024-02-29"], [31, 29]),
        ("year", "Y", None, ["2024-12-31", "2025-12-31"], [366, 365]),
    ],
)
def test_periods_of_the_calendar_end_on_its_last_days(column, freq, period, ends, days):
    spans = pd.period_range(end="2023-12", periods=6, freq=freq)
    lengths = (spans.end_time - spans.start_time).days + 1
    labels = spans.end_time.normalize() if column == "date" else spans.astype(str)
    found = km.forecast(dated(), {column: labels, "cases": 900 * lengths}, horizon=2, period=period)
    medians = found.table.query("output_type_id == 0.5")
    assert list(medians["target_end_date"].astype(str)) == ends
    assert list(medians["value"] / 900) == pytest.approx(days, abs=0.1)


@pytest.mark.slow
def test_monthly_levels_are_forecast_and_scored_by_the_month():
    months = pd.period_range("2020-10", "2021-04", freq="M").astype(str)
    model = dated(observe={"y": "poisson(rate)"})
    found = km.forecast(
        model, {"month": months, "y": 50}, backtest=("2021-01", "2021-02"), horizon=2
    )
    assert found.period == "month"
    assert found.observed["value"].count() == 7
    assert [score.forecasts for score in found.backtest] == [2, 2]


def test_days_that_are_never_reported_are_not_guessed():
    model = dated(observe={"cases": {"as": "poisson(count(arrival))", "weekday": True}})
    data = steady(27).query("date.dt.day_of_week < 5")
    with pytest.raises(km.InputError, match="no value on any Saturday or Sunday"):
        km.forecast(model, data, period=7)
    assert km.fit(model, data).estimates["rate"].value == pytest.approx(200, rel=0.05)


def test_a_window_must_not_move_the_seasons():
    with pytest.raises(km.InputError, match="which `lead` moves"):
        km.forecast(dated(rate="rate * (2 + cos(t / 58))"), steady(30), window=14)
    model = dated(time={"start": "2021-01-01"}, rate="rate * (1 + (t - 2021-01-01) / 10)")
    data = steady(30).assign(cases=np.round(900 * (1 + (np.arange(30) + 1.5) / 10)))
    own = quantiles(km.forecast(model, data, window=14).table)
    assert own[0.5] == pytest.approx(900 * 4.15, rel=0.005)


@pytest.mark.slow
def test_a_year_s_forecast_is_labelled_as_its_row_will_be():
    model = km.Model(
        time={"unit": "year", "start": 2000},
        parameters={"k": {"value": 500, "range": [1, 1e5]}},
        compartments={"A": 0},
        flows={"arrival": "-> A @ 2 * k * (t - 2000)"},
        observe={"cases": "poisson(count(arrival))"},
        estimate=["k"],
    )
    data = pd.DataFrame({"year": range(2001, 2009), "cases": 1000 * (2 * np.arange(1, 9) + 1)})
    found = km.forecast(model, data, horizon=1, backtest=(2006, 2007), starts=1)
    assert found.reference_date == 2008
    assert sorted(set(found.past["reference_date"])) == [2006, 2007]
    median = found.table[found.table["output_type_id"] == 0.5].iloc[0]
    assert median["target_end_date"] == 2009
    assert median["value"] == pytest.approx(1000 * (10**2 - 9**2), rel=0.005)
