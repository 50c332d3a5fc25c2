import numpy as np
import pytest
from decisions.examples import sir, sir_peak
from scipy.optimize import brentq

import kermack as km

pytestmark = pytest.mark.filterwarnings("ignore:.*rebound")
CONSTANT = {"controls": {"u": [0, 0.9]}, "minimize": "u", "subject_to": ["I <= 0.05"]}


@pytest.fixture(scope="module")
def fit():
    model = sir(
        time={"end": 400},
        parameters={"beta": {"value": 0.3, "range": [0.1, 1]}},
        observe={"y": "lognormal(I, 0.2)"},
        estimate=["beta"],
    )
    days = np.arange(1, 9)
    return km.fit(model, {"t": days, "y": 0.001 * np.exp(0.2 * days)}, method="mcmc")


@pytest.mark.slow
def test_a_cut_that_holds_in_nine_draws_of_ten_is_that_for_the_quantile_of_beta(fit):
    policy = km.optimize(fit, CONSTANT | {"probability": 0.9}, starts=2)
    beta = np.sort(km.simulate(fit, runs=1000, seed=0, save=["I"], until=1)["beta"])[899]
    assert policy.optimal
    assert policy.limits[0].probability == pytest.approx(0.9, abs=0.006)
    expected = brentq(lambda u: sir_peak(10 * beta * (1 - u)) - 0.05, 0, 0.6)
    assert policy.objective == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_a_policy_for_the_estimates_says_how_often_it_holds(fit):
    with pytest.warns(km.KermackWarning, match="holds at the estimates, but in only"):
        policy = km.optimize(fit, CONSTANT, starts=2)
    assert policy.limits[0].probability == pytest.approx(0.5, abs=0.06)


@pytest.mark.slow
def test_a_policy_over_time_holds_in_other_draws_as_often_as_it_says(fit, tmp_path):
    aims = {"controls": {"u": {"range": [0, 0.9], "every": 28}}, "minimize": "integral(u)"}
    policy = km.optimize(fit, CONSTANT | aims | {"probability": 0.8}, until=140, starts=2)
    policy.save(tmp_path / "safe.yaml")
    runs = km.simulate(
        tmp_path / "safe.yaml", fit=fit, scenario="policy", runs=2000, seed=9, step=0.25
    )
    assert (runs["I"].max("time") <= 0.05001).mean() == pytest.approx(0.8, abs=0.04)


def test_a_probability_that_no_policy_reaches_is_infeasible(fit):
    aims = CONSTANT | {"controls": {"u": [0, 0.53]}, "probability": 0.99}
    with pytest.warns(km.KermackWarning, match="cannot be held in 99.0% of the draws"):
        policy = km.optimize(fit, aims, starts=2)
    assert (policy.feasible, policy.objective) == (False, pytest.approx(0.53, abs=1e-3))
