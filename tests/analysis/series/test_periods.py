import numpy as np
import pandas as pd
import pytest
from scipy.signal import find_peaks, lfilter

import kermack as km

DAYS = np.arange(600.0)


def cycles(values, **options):
    return km.cycles(pd.DataFrame({"day": DAYS[: len(values)], "x": values}), **options)


def wave(period):
    return np.sin(2 * np.pi * DAYS / period + 1)


def red_noise(rng, memory, size):
    return lfilter([1], [1, -memory], rng.normal(size=size + 200))[200:]


@pytest.mark.parametrize("period", [2.7, 4, 7, 12.3, 52.18, 110])
def test_a_sine_wave_has_its_period_and_its_variance_as_power(period):
    found = cycles(3 * wave(period))
    assert found.period == pytest.approx(period, rel=0.003)
    assert found.spectrum["power"].max() == pytest.approx(9 / 2, rel=0.03)
    assert [stretch.period for stretch in found.stretches] == pytest.approx([period], rel=0.003)


@pytest.mark.parametrize(("larger", "smaller"), [(8, 90), (90, 8), (26, 52), (52, 26)])
def test_the_larger_of_two_waves_dominates_whatever_its_period(larger, smaller):
    assert cycles(wave(larger) + 0.9 * wave(smaller)).period == pytest.approx(larger, rel=0.005)


def test_a_dominant_harmonic_comes_with_its_weaker_fundamental():
    assert "A weaker peak at 7 days is significant" in repr(cycles(wave(3.5) + 0.8 * wave(7)))


def test_the_ridge_follows_a_chirp():
    period = 15 + DAYS / 30
    found = cycles(np.sin(2 * np.pi * 30 * np.log(period)))
    ridge = found.table["period"].dropna()
    assert len(ridge) > 500
    assert ridge.to_numpy() == pytest.approx(period[ridge.index], rel=0.02)
    assert "a cycle that lengthens from" in repr(found)


def test_a_change_of_period_is_dated_and_the_ends_are_left_out():
    first, second = cycles(np.where(DAYS < 300, wave(20), wave(50))).stretches
    assert (first.period, second.period) == pytest.approx((20, 50), rel=0.01)
    assert (first.end, second.start) == pytest.approx((300, 300), abs=25)
    assert (first.start, 599 - second.end) == pytest.approx((1.35 * 20, 1.35 * 50), abs=2)


def test_a_period_that_fits_only_twice_is_not_claimed():
    assert cycles(wave(290)).period is None


def test_the_harmonic_of_a_cycle_that_is_too_long_is_not_claimed():
    found = cycles(wave(240) + 0.9 * wave(80))
    assert found.period is None
    assert "too long for the series" in found.notes[0]


def test_a_trend_does_not_hide_a_cycle():
    assert cycles(wave(40) + DAYS / 2, transform="none").period == pytest.approx(40, rel=0.003)


@pytest.mark.parametrize("sharpness", [3, 30, 100])
def test_brief_epidemics_have_their_period_and_not_a_harmonic(sharpness):
    assert cycles(np.exp(sharpness * wave(60))).period == pytest.approx(60, rel=0.005)


@pytest.mark.parametrize("values", [0 * DAYS, 0 * DAYS + 7.1, 3 + DAYS / 7])
def test_a_straight_line_has_no_period(values):
    found = cycles(values, transform="none")
    assert (found.period, found.stretches) == (None, ())
    assert "constant" in repr(found)


@pytest.mark.parametrize("centres", [[300], [40], [150, 400]])
def test_one_or_two_epidemics_are_no_cycle(centres):
    found = cycles(sum(np.exp(-(((DAYS - centre) / 20) ** 2)) for centre in centres))
    assert (found.period, found.stretches) == (None, ())


@pytest.mark.slow
def test_a_counted_epidemic_seldom_passes_for_a_cycle():
    rng = np.random.default_rng(1)
    curves = (
        base + 300 * np.exp(-(((DAYS[:200] - rng.uniform(30, 170)) / rng.uniform(3, 30)) ** 2))
        for base in [0, 5] * 30
    )
    assert np.mean([cycles(rng.poisson(curve)).period is not None for curve in curves]) <= 0.05


@pytest.mark.slow
def test_red_noise_passes_for_a_cycle_at_most_one_time_in_twenty():
    rng = np.random.default_rng(2)
    series = (red_noise(rng, memory, 150) for memory in [0, 0.5, 0.8, 0.95] * 50)
    assert np.mean([cycles(values).period is not None for values in series]) <= 0.05


def test_a_wave_no_larger_than_its_noise_is_found():
    rng = np.random.default_rng(3)
    found = [cycles(wave(24) + red_noise(rng, 0.3, 600)).period for _ in range(10)]
    assert found == pytest.approx([24] * 10, rel=0.02)


@pytest.mark.parametrize(("beta1", "period"), [(0.02, 1), (0.1, 2)])
def test_stronger_seasons_make_measles_biennial(beta1, period):
    model = km.Model(
        time={"unit": "year", "end": 120, "step": "1 / 52"},
        compartments={"S": 0.06, "E": 0.001, "I": 0.001, "R": 0.938},
        infected=["E", "I"],
        flows={
            "infection": f"S -> E @ 1241 * (1 + {beta1} * cos(2 * pi * t)) * I",
            "onset": "E -> I @ 365 / 8",
            "recovery": "I -> R @ 365 / 5",
            "birth": "-> S @ 0.02",
            "death": "S, E, I, R -> @ 0.02",
        },
    )
    found = km.cycles(km.simulate(model), read={"from": 100})
    assert (found.period, found.time_unit) == (pytest.approx(period, rel=0.003), "year")


@pytest.mark.parametrize("until", [1460, 3650])
def test_damped_waves_have_a_period_among_their_intervals(until):
    run = km.simulate("sirs", until=until)
    intervals = np.diff(find_peaks(run["I"].values)[0])
    assert intervals[3] < km.cycles(run).period < intervals[0]


def test_late_damped_waves_have_the_period_of_the_linearized_model():
    beta, gamma, xi = 0.3, 0.1, 1 / 1000
    force = xi * (beta - gamma) / (gamma + xi)
    rotation = np.linalg.eigvals([[-force - xi, -gamma - xi], [force, 0]]).imag.max()
    run = km.simulate("sirs", parameters={"xi": xi}, until=6000, step=5)
    assert km.cycles(run, read={"from": 2500}).period == pytest.approx(
        2 * np.pi / rotation, rel=0.02
    )


@pytest.mark.slow
def test_a_very_long_series_keeps_its_period():
    days = np.arange(20_001.0)
    found = km.cycles(pd.DataFrame({"day": days, "x": np.cos(2 * np.pi * days / 365)}))
    assert found.period == pytest.approx(365, rel=0.003)
    assert found.table["period"].median() == pytest.approx(365, rel=0.003)


@pytest.mark.parametrize(("start", "end", "years"), [(1944, 1949, 1.0), (1950, 1964, 2.0)])
def test_londons_measles_were_annual_in_the_baby_boom_then_biennial(data_folder, start, end, years):
    fortnights = km.cycles(
        data_folder / "measles/london_biweekly.csv", read={"from": start, "to": end}
    )
    assert (fortnights.transform, round(fortnights.period, 1)) == ("sqrt", years)
    path = data_folder / "measles/he10_cases.csv"
    weeks = km.cycles(path, read={"where": {"town": "London"}, "from": start, "to": end})
    assert round(weeks.period / 365.25, 1) == years


def test_londons_whole_series_changes_period_around_1950(data_folder):
    annual, biennial = km.cycles(data_folder / "measles/london_biweekly.csv").stretches
    assert (round(annual.period, 1), round(biennial.period, 1)) == (1, 2)
    assert biennial.start == pytest.approx(1950, abs=1)


def test_cholera_in_dacca_is_annual(data_folder):
    found = km.cycles(data_folder / "cholera/dacca_cholera.csv")
    assert (found.column, found.time_unit, round(found.period, 1)) == ("Dacca", "month", 12)


@pytest.mark.parametrize(
    "week",
    [[1.5, 1, 1, 1, 1, 0.7, 0.6], [1, 1, 1, 1, 1, 1, 0.4], [0.6, 1.2, 1.2, 1.1, 1.1, 1, 0.7]],
)
@pytest.mark.parametrize("width", [20, 45])
def test_a_weekly_rhythm_on_an_epidemic_wave_has_seven_days(week, width):
    curve = 100 + 3000 * np.exp(-(((DAYS[:180] - 80) / width) ** 2))
    found = cycles(np.random.default_rng(4).poisson(curve * np.resize(week, 180)))
    assert found.period == pytest.approx(7, rel=0.02)
    assert {round(stretch.period) for stretch in found.stretches} == {7}


@pytest.mark.parametrize(("start", "end"), [("2020-10-01", "2021-03"), (2021, 2021)])
def test_belgian_admissions_are_weekly_and_not_twice_weekly(data_folder, start, end):
    path = data_folder / "covid/COVID19BE_HOSP.csv"
    assert km.cycles(
        path, "NEW_IN", read={"sum": True, "from": start, "to": end}
    ).period == pytest.approx(7, 0.01)


@pytest.mark.parametrize("start", range(1950, 1960))
def test_any_six_years_of_biennial_london_are_strongest_at_two_years(data_folder, start):
    found = km.cycles(
        data_folder / "measles/london_biweekly.csv", read={"from": start, "to": start + 5}
    )
    assert found.strongest_period == pytest.approx(2, rel=0.06)
    assert found.period in (None, found.strongest_period)
    assert ("not distinguishable from noise" in repr(found)) == (found.period is None)


@pytest.mark.parametrize("period", [230, 260, 290])
def test_a_wave_that_fits_twice_is_the_strongest_but_unconfirmed(period):
    found = cycles(wave(period))
    assert (found.period, found.strongest_period) == (None, pytest.approx(period, rel=0.08))
    assert "not confirmed as a cycle" in repr(found)


def test_three_damped_waves_have_a_strongest_period_among_their_intervals():
    intervals = np.diff(find_peaks(km.simulate("sirs", until=1460)["I"].values)[0])
    assert intervals[2] < km.cycles(km.simulate("sirs", until=730)).strongest_period < intervals[0]


@pytest.mark.parametrize(("centre", "width"), [(300, 20), (40, 20), (300, 100), (200, 50)])
def test_one_epidemic_has_no_strongest_period(centre, width):
    assert cycles(np.exp(-(((DAYS - centre) / width) ** 2))).strongest_period is None


def test_the_french_weekly_rhythm_lasts_to_the_end(data_folder):
    path = data_folder / "covid/covid-hospit-incid_to_2021-06-30.csv"
    assert km.cycles(path, "incid_hosp", read={"sum": True}).stretches[-1].end > "2021-06"
