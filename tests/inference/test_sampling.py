"""With 2,000 effective draws, a 2.5% quantile has a standard error of 0.06 sd. Checks allow 4."""

import numpy as np
import pandas as pd
import pytest
from inference.examples import counter
from scipy import stats

import kermack as km

COUNTS = {"day": [1, 2, 3, 4], "cases": [4, 1, 3, 2]}


def assert_is(estimate, law):
    found = law.cdf([estimate.low, estimate.value, estimate.high])
    assert found == pytest.approx([0.025, 0.5, 0.975], abs=0.045)
    assert found[[0, 2]] == pytest.approx([0.025, 0.975], abs=0.014)


@pytest.mark.parametrize(
    ("entry", "shape", "rate"),
    [
        ({"range": [0.01, 1000]}, 10, 4),
        ({"range": [0, 1000]}, 11, 4),
        ({"range": [0, 1000], "prior": "gamma(8, 16)"}, 26, 6),
        ({"prior": "gamma(8, 16)"}, 26, 6),
        ({"range": [0.01, 1000], "prior": "uniform(0, 50)"}, 11, 4),
    ],
)
def test_the_posterior_of_a_poisson_rate_is_the_conjugate_gamma(entry, shape, rate):
    fit = km.fit(counter(parameters={"rate": {"value": 5} | entry}), COUNTS, method="mcmc")
    assert_is(fit.estimates["rate"], stats.gamma(shape, scale=1 / rate))
    assert fit.converged
    assert fit.ess["rate"] >= 2000
    assert fit.loglik == pytest.approx(stats.poisson.logpmf(COUNTS["cases"], 2.5).sum(), abs=1e-5)
    predictive = stats.nbinom(shape, rate / (rate + 1)).ppf([0.025, 0.975])
    assert fit.observations[["low", "high"]].median().values == pytest.approx(predictive, abs=1)


@pytest.mark.parametrize(
    ("prior", "law"),
    [
        ("normal(-1, 2)", stats.norm(-1, 2)),
        ("lognormal(2.5, 0.3)", stats.lognorm(0.3, scale=2.5)),
        ("beta(2, 5)", stats.beta(2, 5)),
    ],
)
def test_data_that_say_nothing_leave_the_prior(prior, law):
    model = counter(parameters={"rate": {"value": 0.5, "prior": prior}}, rate="3 + 1e-9 * rate")
    assert_is(km.fit(model, COUNTS, method="mcmc").estimates["rate"], law)


@pytest.mark.slow
def test_the_posterior_of_the_boarding_school_is_that_of_a_grid():
    fit = km.fit("boarding-school", method="mcmc", seed=1)
    beta, gamma = np.meshgrid(np.geomspace(1.5, 1.9, 150), np.geomspace(0.35, 0.56, 150))
    runs = km.simulate("boarding-school", sweep={"beta": beta.ravel(), "gamma": gamma.ravel()})
    squares = ((runs["I"].values[:, 1:] - fit.observations["observed"].to_numpy()) ** 2).sum(axis=1)
    # The sd is spread evenly on the log scale, and integrates out.
    weights = squares**-7.0 / (squares**-7.0).sum()
    for estimate, values in ((fit.estimates["gamma"], gamma), (fit.r0, beta / gamma)):
        below = [weights[values.ravel() < end].sum() for end in (estimate.low, estimate.high)]
        assert below == pytest.approx([0.025, 0.975], abs=0.014)
    assert max(fit.rhat.values()) < 1.01
    again = km.fit("boarding-school", method="mcmc", seed=1, workers=1)
    pd.testing.assert_frame_equal(again.draws, fit.draws)


@pytest.mark.slow
def test_ensembles_that_stay_at_different_tops_do_not_converge():
    model = km.Model(
        parameters={"x": {"value": 1, "range": [-5, 5]}},
        compartments={"A": "x^2"},
        observe={"y": "normal(A, 0.1)"},
        estimate=["x"],
    )
    with pytest.warns(km.KermackWarning, match="ensembles disagree on x"):
        assert not km.fit(model, {"t": [1, 2], "y": [4.0, 4.1]}, method="mcmc").converged


def test_the_draws_of_a_maximum_likelihood_fit_follow_a_bent_ridge():
    model = counter(
        parameters={"rate": {"value": 50, "range": [0, 400]}, "b": {"value": 1, "range": [0.5, 2]}},
        rate="rate * b",
        estimate=["rate", "b"],
    )
    with pytest.warns(km.KermackWarning):
        draws = km.fit(model, {"day": [1, 2], "cases": [100, 100]}).draws
    assert stats.kstest(draws.rate * draws.b, stats.gamma(201, scale=0.5).cdf).statistic < 0.1
    # Even on the log scale beforehand, and then weighted by the ridge's width, 1 / b.
    assert stats.kstest(1 / draws.b, stats.uniform(0.5, 1.5).cdf).statistic < 0.1


def test_maximum_likelihood_says_that_it_ignores_a_prior():
    fit = km.fit(counter(parameters={"rate": {"value": 5, "prior": "gamma(8, 4)"}}), COUNTS)
    assert fit.estimates["rate"].value == pytest.approx(2.5, rel=1e-5)
    assert "no account of priors" in " ".join(fit.notes)
