import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend, lfilter

import kermack as km
from kermack.analysis.series import correlation
from kermack.analysis.series.result import Correlation

MONTHS = pd.date_range("2001-01-01", periods=180, freq="MS")
SEASON = np.sin(2 * np.pi * np.arange(180) / 12)


def noise(seed, memory=0.5, size=180):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=size + 99))[99:]


def cycles(cases, rain, **options):
    table = pd.DataFrame({"date": MONTHS, "cases": cases, "rain": rain})
    return km.cycles(table, climate="rain", **options)


@pytest.mark.parametrize(
    ("shift", "sign", "words"),
    [
        (2, 1, "high values of cases follow high rain by 2 months"),
        (-3, 1, "high values of cases precede high rain by 3 months"),
        (1, -1, "low values of cases follow high rain by 1 month"),
        (0, 1, "high values of cases go with high rain with no lag"),
    ],
)
def test_a_known_shift_is_found_and_put_in_words(shift, sign, words):
    found = cycles(sign * np.roll(noise(0), shift), noise(0))
    assert (found.correlation.lag, found.correlation.significant) == (shift, True)
    assert found.correlation.r == pytest.approx(sign, abs=0.01)
    assert words in repr(found)


def test_the_curve_is_pearsons_r_at_each_lag():
    cases, rain = (pd.Series(detrend(noise(seed))) for seed in (1, 2))
    curve = cycles(noise(1), noise(2), max_lag=9).correlation.curve
    assert curve["lag"].tolist() == list(range(-9, 10))
    assert curve["r"].tolist() == pytest.approx([cases.corr(rain.shift(k)) for k in range(-9, 10)])


@pytest.mark.parametrize("max_lag", [None, 24])
@pytest.mark.parametrize("shift", [0, 2, 5])
def test_among_the_equal_peaks_of_a_season_the_first_after_the_climate_wins(shift, max_lag):
    found = cycles(np.roll(SEASON, shift), SEASON, max_lag=max_lag)
    assert (found.correlation.lag, found.anomalies) == (shift, None)
    assert "always correlate" in repr(found)


def test_anomalies_tell_a_shared_season_from_an_effect():
    rain = 5 * SEASON + noise(3)
    apart = cycles(5 * np.roll(SEASON, 4) + noise(4), rain)
    assert apart.correlation.r > 0.85
    assert not apart.anomalies.significant
    driven = cycles(5 * np.roll(SEASON, 4) + np.roll(noise(3), 1) + noise(4), rain)
    assert (driven.correlation.lag, driven.anomalies.lag) == (4, 1)
    assert driven.anomalies.significant


@pytest.mark.parametrize("memory", [0, 0.7, 0.95])
def test_unrelated_series_pass_the_bound_about_one_time_in_twenty_at_most(memory):
    pairs = [[detrend(noise(2 * i + j, memory)) for j in (0, 1)] for i in range(600)]
    passed = [(abs(correlation.lagged(*p, 6)) > correlation.bounds(*p, 6)).any() for p in pairs]
    assert 0 < np.mean(passed) < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 600)


def test_daily_rain_is_averaged_over_the_calendar_months_of_the_cases():
    days = pd.date_range("2000-01-01", "2016-06-30")
    rain = pd.Series(noise(5, size=len(days)), days, name="rain")
    monthly = rain.resample("MS").mean()
    found = km.cycles(monthly.shift(2)[MONTHS].rename("cases"), climate=rain)
    assert found.table["climate"].to_numpy() == pytest.approx(monthly[MONTHS].to_numpy())
    assert found.correlation.lag == 2


def test_daily_rain_is_averaged_over_the_week_that_ends_at_each_date():
    rain = pd.Series(noise(6, size=700), pd.date_range("2001-01-01", periods=700))
    weekly = rain.resample("W").mean()
    found = km.cycles(weekly, climate=rain)
    assert found.table["climate"].to_numpy() == pytest.approx(weekly.to_numpy())


def test_monthly_rain_meets_cases_in_decimal_years():
    cases = pd.Series(np.roll(noise(7), 3), np.round(2001 + np.arange(180) / 12, 3))
    found = km.cycles(cases, climate=pd.Series(noise(7), MONTHS))
    assert found.correlation.lag == pytest.approx(0.25, rel=1e-3)


def test_a_constant_climate_has_no_correlation():
    assert cycles(noise(8), np.ones(180)).correlation is None


@pytest.mark.parametrize(
    ("index", "words"),
    [(MONTHS + pd.DateOffset(years=30), "covers 0 values"), (range(180), "plain numbers")],
)
def test_a_climate_of_other_times_is_refused(index, words):
    with pytest.raises(km.InputError, match=words):
        km.cycles(pd.Series(noise(1), MONTHS), climate=pd.Series(noise(2), index))


def test_two_years_of_malaria_give_a_lag_but_no_period_or_anomalies(data_folder):
    path = data_folder / "malaria/ethiopia_malaria.dat"
    found, table = km.cycles(path, climate="Rain"), pd.read_csv(path, sep=r"\s+")
    cases, rain = pd.Series(detrend(table["Cases"] ** 0.5)), pd.Series(detrend(table["Rain"]))
    expected = max((cases.corr(rain.shift(lag)), lag) for lag in range(7))
    assert (found.correlation.r, found.correlation.lag) == pytest.approx(expected)
    assert (found.period, found.anomalies, found.time_unit) == (None, None, "month")


def test_a_correlation_and_its_bound_get_digits_enough_to_differ():
    verdict = Correlation(1, -0.9812, 0.9794, True, None).verdict()
    assert verdict == "r = -0.981, significant: chance reaches 0.979"
