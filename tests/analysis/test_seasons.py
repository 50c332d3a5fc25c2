"""Thresholds of models that change in time."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kermack as km

SEASONAL = "S -> {} @ beta * (1 + 0.8 * cos(2 * pi * t / {})) * I / N"


def test_seasonal_seir_has_not_the_r0_of_its_mean():
    model = km.Model(
        extends="seir",
        time={"unit": "year", "end": 5},
        parameters={"beta": 12, "sigma": 4, "gamma": 6},
        flows={"infection": SEASONAL.format("E", 1)},
    )
    result = km.analyze(model)

    def linear(t, x):
        beta = 12 * (1 + 0.8 * math.cos(2 * math.pi * t))
        return (np.array([[-4, beta], [4, -6]]) @ x.reshape(2, 2)).ravel()

    year = solve_ivp(linear, (0, 1), np.eye(2).ravel(), rtol=1e-11, atol=1e-13).y[:, -1]
    assert result.r0 == pytest.approx(1.88248, abs=5e-6)
    assert result.growth_rate == pytest.approx(
        math.log(np.linalg.eigvals(year.reshape(2, 2)).real.max())
    )
    assert km.analyze(model, at=0).r0 == pytest.approx(3.6)


@pytest.mark.parametrize("beta", [0.05, 3])
def test_seasonal_sir_goes_by_the_mean_however_fast_it_grows(beta):
    model = km.Model(
        extends="sir", parameters={"beta": beta}, flows={"infection": SEASONAL.format("I", 365)}
    )
    result = km.analyze(model)
    assert (result.r0, result.growth_rate) == (pytest.approx(10 * beta), pytest.approx(beta - 0.1))


def test_school_terms_from_a_table_that_starts_in_the_holidays():
    model = km.Model(
        extends="sir",
        inputs={"open": {"times": [0, 65], "values": [0, 1], "period": 365}},
        flows={"infection": "S -> I @ beta * open * I / N"},
    )
    assert km.analyze(model).r0 == pytest.approx(3 * 300 / 365)


def test_pulse_vaccination_has_shulgins_threshold():
    # Shulgin, Stone & Agur (1998), Bulletin of Mathematical Biology 60:1123.
    mu, p, period = 0.001, 0.4, 300
    model = km.Model(
        extends="sir",
        flows={"birth": f"-> S @ {mu} * N", "death": f"S, I, R -> @ {mu}"},
        scenarios={"pulses": [{"at": 500, "every": period, "move": "S -> R", "fraction": p}]},
    )
    grown = math.exp(mu * period)
    mean_susceptible = 1 - p * (grown - 1) / (mu * period * (p - 1 + grown))
    result = km.analyze(model, scenario="pulses")
    assert result.r0 == pytest.approx(0.3 / 0.101)
    assert result.r_effective == pytest.approx(0.3 / 0.101 * mean_susceptible)


def test_a_cycle_without_amplitude_changes_nothing_in_a_delay_model():
    model = km.Model(
        extends="seir",
        parameters={"swing": 0},
        flows={
            "infection": "S -> E @ beta * (1 + swing * sin(2 * pi * t / 50)) * I / N",
            "onset": "E -> I @ total(0.8 * delay(rate(infection), 4, 0))",
        },
    )
    cyclic, steady = km.analyze(model), km.analyze(model, at=0)
    assert cyclic.r0 == pytest.approx(2.4)
    assert cyclic.growth_rate == pytest.approx(steady.growth_rate)


def test_a_seasonal_difference_equation_grows_by_the_product_of_its_steps():
    model = km.Model(
        extends="sir", time={"method": "discrete"}, flows={"infection": SEASONAL.format("I", 28)}
    )
    factors = 0.9 + 0.3 * (1 + 0.8 * np.cos(2 * np.pi * np.arange(28) / 28))
    assert km.analyze(model).growth_rate == pytest.approx(np.log(factors).mean())


def test_cutting_contacts_by_a_third_brings_one_and_a_half_to_one():
    model = km.Model(
        extends="sir",
        parameters={"beta": 0.15},
        scenarios={"cut": [{"from": 30, "scale": {"beta": "2 / 3"}}]},
    )
    before = km.analyze(model, scenario="cut")
    assert before.r_effective == pytest.approx(1.5)
    assert "held as they are at day 0" in " ".join(before.notes)
    assert km.analyze(model, scenario="cut", at=30).r_effective == pytest.approx(1)


@pytest.mark.slow
def test_a_season_of_no_amplitude_is_none_until_the_amplitude_is_varied():
    model = km.Model(
        extends="seir",
        time={"unit": "year", "end": 5},
        parameters={"beta": 6.1, "sigma": 4, "gamma": 6, "swing": {"value": 0, "range": [0, 1]}},
        flows={"infection": "S -> E @ beta * (1 + swing * cos(2 * pi * t)) * I / N"},
    )
    flat = km.analyze(model, critical=["swing"])
    assert flat.r0_formula == "beta/gamma"

    def linear(t, x):
        beta = 6.1 * (1 + flat.critical["swing"].value * math.cos(2 * math.pi * t))
        return (np.array([[-4, beta], [4, -6]]) @ x.reshape(2, 2)).ravel()

    year = solve_ivp(linear, (0, 1), np.eye(2).ravel(), rtol=1e-10, atol=1e-12).y[:, -1]
    assert np.abs(np.linalg.eigvals(year.reshape(2, 2))).max() == pytest.approx(1, abs=1e-5)
