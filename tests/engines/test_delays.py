import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kermack as km


def macdonald():
    return km.Model(
        parameters={"m": 0.5, "a": 0.3, "b": 0.5, "mu": 0.1, "r": 0.01, "n": 10},
        compartments={"Sh": 0.99, "Ih": 0.01, "Sv": 1, "Ev": 0, "Iv": 0},
        infected={"human": ["Ih"], "mosquito": ["Ev", "Iv"]},
        flows={
            "infection": "Sh -> Ih @ m * a * b * Iv",
            "recovery": "Ih -> Sh @ r",
            "emergence": "-> Sv @ mu",
            "uptake": "Sv -> Ev @ a * b * Ih",
            "sporogony": "Ev -> Iv @ total(exp(-mu * n) * delay(rate(uptake), n, 0))",
            "death": "Sv, Ev, Iv -> @ mu",
        },
    )


def test_macdonalds_model_has_its_transient_and_equilibrium():
    run = km.simulate(macdonald(), until=3000, step=100)
    assert_allclose([run.Ih[1], run.Ih[-1], run.Iv[-1]], [0.040186, 0.55663, 0.16739], rtol=3e-5)


def growth(**keys):
    return km.Model(
        parameters={"lag": 1, "a": 1},
        compartments={"X": 1},
        flows={"birth": "-> X @ a * delay(X, lag, 0)"},
        **keys,
    )


def grown(t, lag, a=1):
    """The method of steps, in closed form."""
    return sum((a * (t - k * lag)) ** k / math.factorial(k) for k in range(int(t / lag) + 1))


@pytest.mark.parametrize("lag", [0.1, 1, 2.7, 50])
def test_delayed_growth_follows_the_method_of_steps(lag):
    run = km.simulate(growth(), parameters={"lag": lag}, until=10, step=0.3)
    assert_allclose(run.X, [grown(t, lag) for t in run.time.values], rtol=3e-7)


def test_each_run_of_a_sweep_has_its_own_lag():
    lags = np.linspace(0, 4, 41)
    runs = km.simulate(growth(), sweep={"lag": lags}, until=8)
    assert_allclose(runs.X[:, -1], [math.exp(8), *(grown(8, lag) for lag in lags[1:])], rtol=3e-7)


def test_a_long_run_forgets_only_what_no_lag_reaches():
    model = km.Model(
        define={"late": "delay(X, 30, 0)"}, compartments={"X": 1}, flows={"a": "-> X @ 1 + sin(t)"}
    )
    run = km.simulate(model, until=30_000, step=10)
    assert_allclose(run.late[3:], run.X[:-3], rtol=1e-7)
    assert not run.late[:3].any()


def test_a_fixed_stay_returns_a_pulse_of_arrivals_on_time():
    model = km.Model(
        strata={"age": ["a", "b"]},
        parameters={"size": {"by": "age", "value": [1, 5]}},
        compartments={"E": 0, "I": 0},
        flows={
            "enter": "-> E @ size * (t < 2)",
            "leave": "E -> I @ total(delay(rate(enter), 5, 0))",
        },
    )
    run = km.simulate(model, until=12)
    assert_allclose(run.I, np.outer(np.clip(run.time - 5, 0, 2), [1, 5]), atol=1e-8)


def test_a_delay_of_a_delay_adds_the_lags():
    model = km.Model(
        define={"late": "delay(delay(X, 2, 0), 3, 0)"},
        compartments={"X": 1},
        flows={"a": "X -> @ 0.3"},
    )
    run = km.simulate(model, until=20)
    assert_allclose(run.late, np.exp(-0.3 * (run.time - 5)) * (run.time >= 5), rtol=1e-6)


def test_a_difference_equation_moves_rate_times_step():
    model = km.Model(compartments={"X": 1}, flows={"loss": "X -> @ 0.5"})
    run = km.simulate(model, method="discrete", dt=0.1, until=30)
    assert_allclose(run.X, 0.95 ** (10 * run.time), rtol=1e-12)
    assert_allclose(run.loss[1:], -np.diff(run.X), rtol=1e-12)


def test_a_step_that_takes_more_than_there_is_names_the_compartment():
    model = km.Model(compartments={"X": 1}, flows={"loss": "X -> @ 1.5"})
    with pytest.raises(km.ComputationError, match=r"(?s)'X' falls below zero.*smaller `dt`"):
        km.simulate(model, method="discrete", until=5)


def test_a_lag_must_be_whole_steps():
    with pytest.raises(km.InputError, match=r"a lag \(1.5\) is not a whole number"):
        km.simulate(growth(), parameters={"lag": 1.5}, method="discrete", until=5)


def garki():
    """Dietz, Molineaux and Thomas (1974), Bulletin of the World Health Organization 50."""
    matured = "total((1 - 5 * d)^3 * delay(rate({}), 15, 0))"
    return km.Model(
        time={"method": "discrete", "dt": 5},
        parameters={"C": 1, "d": 1e-4, "g": 0.097, "r1": 0.0023, "r2": 0.023},
        define={"h": "g / 5 * (1 - exp(-5 * delay(C * y1, 10, 0)))", "z": "y1 + y2 + 0.7 * y3"},
        compartments={"x1": 0.99, "x2": 0, "y1": 0.01, "y2": 0, "x3": 0, "x4": 0, "y3": 0},
        flows={
            "birth": "-> x1 @ d",
            "death": "x1, x2, y1, y2, x3, x4, y3 -> @ d",
            "first": "x1 -> x2 @ h",
            "again": "x3 -> x4 @ h",
            "onset": f"x2 -> y1 @ {matured.format('first')}",
            "relapse": f"x4 -> y3 @ {matured.format('again')}",
            "quiet": "y1 -> y2 @ 0.002",
            "immunity": "y2 -> y3 @ 0.00019",
            "slow": "y2 -> x1 @ r1 / exprel(h / r1)",
            "fast": "y3 -> x3 @ r2 / exprel(h / r2)",
        },
    )


def test_the_garki_model_has_its_transient_and_equilibria():
    runs = km.simulate(garki(), sweep={"C": [0.1, 1, 8]}, until=365 * 400, step=365)
    assert_allclose(runs.z[1, [1, 5]], [0.98118, 0.83093], rtol=1e-4)
    assert_allclose(runs.z[:, -1], [0.40530, 0.49700, 0.57394], rtol=1e-4)
    assert_allclose(runs.h[:, -1], [0.0017115, 0.0072251, 0.016677], rtol=1e-4)


@pytest.mark.parametrize("tolerance", [None, 1e-11])
def test_a_fixed_stay_runs_on_long_after_its_infection_has_died_out(tolerance):
    run = km.simulate(
        macdonald(), parameters={"r": 0.5}, until=30_000, step=10_000, tolerance=tolerance
    )
    assert_allclose([run.Sh[-1], run.Sv[-1]], 1)
    assert 0 <= run.Ev[-1] < 1e-100
