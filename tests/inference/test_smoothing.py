import numpy as np
import pandas as pd
import pytest
from inference.examples import NEW_CASES, counter, daily_cases, sir, values_of
from numpy.testing import assert_allclose

import kermack as km
from kermack.inference.smoothing import Walk
from kermack.model.parameters import Course, Smoothing


@pytest.mark.slow
def test_steps_at_given_dates_are_recovered_and_give_r_over_time():
    def beta(t):
        return 0.3 if t < 40 else 0.06 if t < 70 else 0.15

    model = km.Model(extends="sir", time={"start": "2020-01-01"}, observe=NEW_CASES)
    dates = ["2020-02-10", "2020-03-11", "2021-01-01"]
    fit = km.fit(model, daily_cases(100, beta=beta), vary={"beta": dates})
    truth = {"beta": 0.3, "beta_2020_02_10": 0.06, "beta_2020_03_11": 0.15}
    assert values_of(fit) == pytest.approx(truth, rel=1e-3)
    assert "data end before it begins: beta_2021_01_01" in " ".join(fit.notes)
    r = fit.r_effective
    assert r["time"].iloc[40] == pd.Timestamp("2020-02-10")
    expected = [beta(t) / 0.1 for t in range(101)] * sir(100, beta)[0] / 1e6
    assert_allclose(r["value"], expected, rtol=1e-3)
    second = fit.estimates["beta_2020_02_10"]
    assert (r["high"] - r["low"])[41] == pytest.approx(9.5 * (second.high - second.low), rel=0.15)


@pytest.mark.slow
def test_a_smooth_curve_follows_a_wave_in_transmission():
    def beta(t):
        return 0.12 * np.exp(0.5 * np.cos(t / 15))

    data = daily_cases(140, seed=1, beta=beta, first=1000)
    options = {"observe": NEW_CASES, "parameters": {"I0": 1000}, "starts": 2}
    fit = km.fit("sir", data, vary={"beta": "smooth"}, **options)
    r, truth = fit.r_effective, beta(np.arange(141)) / 0.1 * sir(140, beta, first=1000)[0] / 1e6
    assert_allclose(r["value"], truth, rtol=0.08)
    assert ((r["low"] < truth) & (truth < r["high"])).mean() > 0.85
    assert fit.converged
    assert len(fit.estimates) == 21 > fit.degrees_of_freedom > 15


@pytest.mark.slow
def test_the_smoothness_and_the_draws_are_those_of_the_gaussian_model():
    """With lognormal data of the curve itself, the marginal likelihood has a closed form."""
    random, count = np.random.default_rng(3), 40
    logs = np.cumsum(random.normal(0, 0.2, count)) + random.normal(0, 0.3, count)
    model = counter(
        parameters={"rate": {"value": 1, "range": [1e-4, 1e4], "smooth": 1}},
        observe={"y": "lognormal(rate, 0.3)"},
    )
    fit = km.fit(model, {"t": np.arange(count), "y": np.exp(logs)}, starts=1)
    changes, sds = np.diff(np.eye(count), axis=0), np.geomspace(0.05, 1, 2000)

    def precision(sd):
        return np.eye(count) / 0.09 + changes.T @ changes / sd**2

    def evidence(sd):
        explained = logs @ np.linalg.solve(precision(sd), logs) / 0.09**2
        # One change of 0.1 is taken as seen.
        return (
            explained - np.linalg.slogdet(precision(sd))[1] - 2 * count * np.log(sd) - 0.01 / sd**2
        )

    covariance = np.linalg.inv(precision(max(sds, key=evidence)))
    assert_allclose(np.log(list(values_of(fit).values())), covariance @ logs / 0.09, atol=0.01)
    assert fit.degrees_of_freedom == pytest.approx(covariance.trace() / 0.09, rel=0.02)
    # An sd from 500 independent draws has a standard error of 3.2%.
    assert_allclose(np.log(fit.draws).std(), np.sqrt(covariance.diagonal()), rtol=0.13)


def test_a_curve_that_reverts_is_an_ornstein_uhlenbeck_process():
    times = np.array([0, 3, 10, 17.0])
    walk = Walk(Course(tuple(times), tuple("abcd"), Smoothing(7, 1, 20)), np.log(2))
    variance = 1 / (1 - np.exp(-14 / 20))
    expected = variance * np.exp(-np.abs(times - times[:, None]) / 20)
    assert_allclose(np.linalg.inv(walk.changes(4).T @ walk.changes(4)), expected)
    later = walk.continued(2, np.full(100_000, 2 * np.e), 0.1, np.random.default_rng(0))
    departures = np.log(later["d"] / 2)
    assert departures.mean() == pytest.approx(np.exp(-14 / 20), abs=0.002)
    assert departures.var() == pytest.approx(0.01 * variance * (1 - np.exp(-28 / 20)), rel=0.02)
