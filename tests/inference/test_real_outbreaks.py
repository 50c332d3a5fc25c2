import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.integrate import solve_ivp

import kermack as km

BOMBAY = {
    "time": {"unit": "week"},
    "parameters": {
        "R0": {"value": 1.2, "range": [1.001, 5]},
        "gamma": {"value": 2, "range": [0.1, 30]},
        "size": {"value": 5e4, "range": [5e3, 2e6]},
        "I0": {"value": 2, "range": [0.01, 100]},
        "k": {"value": 30, "range": [1, 1000]},
    },
    "compartments": {"S": "size - I0", "I": "I0", "R": 0},
    "infected": ["I"],
    "flows": {"infection": "S -> I @ R0 * gamma * I / N", "death": "I -> R @ gamma"},
    "observe": {"mort": "negbin(count(death), k)"},
    "estimate": ["R0", "gamma", "size", "I0", "k"],
}


@pytest.mark.slow
def test_the_plague_of_bombay_has_the_maximum_that_scipy_finds(data_folder):
    path = data_folder / "plague" / "bombay_1905_06.csv"
    deaths = pd.read_csv(path)["mort"]

    def loss(logs):
        excess, size, first, k = np.exp(logs)

        def rates(_, y):
            new = (1 + excess) * 3.5 * y[0] * y[1] / size
            return [-new, new - 3.5 * y[1]]

        run = solve_ivp(rates, (0, 31), [size - first, first], "DOP853", range(32), rtol=1e-9)
        return -stats.nbinom.logpmf(deaths, k, k / (k - np.diff(run.y.sum(axis=0)))).sum()

    best = optimize.minimize(loss, np.log([0.1, 5e4, 1, 30]), method="Nelder-Mead")
    with pytest.warns(km.KermackWarning, match="on the same side for long stretches"):
        fit = km.fit(km.Model(**BOMBAY), path, parameters={"gamma": 3.5})
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-3)
    assert fit.r0.value == pytest.approx(1 + np.exp(best.x[0]), abs=1e-4)


@pytest.mark.slow
def test_the_plague_of_bombay_does_not_tell_how_long_the_illness_lasts(data_folder):
    with pytest.warns(km.KermackWarning) as caught:
        fit = km.fit(km.Model(**BOMBAY), data_folder / "plague" / "bombay_1905_06.csv", starts=3)
    assert fit.estimates["gamma"].high is None
    assert any("cannot separate gamma, size" in str(warning.message) for warning in caught)


@pytest.mark.slow
def test_belgiums_lockdown_took_r_from_above_one_to_below(data_folder):
    model = km.Model(
        extends="seir",
        time={"start": "2020-02-20"},
        parameters={
            **{"size": 11.5e6, "sigma": 1 / 3, "gamma": 1 / 4},
            "beta": {"steps": ["2020-03-18"]},
            "k": {"value": 50, "range": [1, 10_000]},
        },
        compartments={"W": 0, "H": 0},
        flows={
            "recovery": "I -> R @ 0.98 * gamma",
            "worsening": "I -> W @ 0.02 * gamma",
            "admission": "W -> H @ stages(2, 1 / 5)",
        },
        observe={"NEW_IN": {"as": "negbin(count(admission), k)", "weekday": True}},
        estimate=["beta", "I0", "k"],
        data={"sum": True, "from": "2020-03-12", "to": "2020-06-15"},
    )
    r = km.fit(model, data_folder / "covid" / "COVID19BE_HOSP.csv", starts=2).r_effective
    before = r["time"] < "2020-03-18"
    assert r["low"][before].min() > 1 > r["high"][~before].max()
