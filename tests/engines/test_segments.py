import numpy as np
import pytest
from engines.examples import in_pieces, sir, sir_rates
from numpy.testing import assert_allclose

import kermack as km

START = [1e6 - 10, 10, 0]


def inflow(rate, **keys):
    return km.Model(compartments={"X": 0}, flows={"arrival": f"-> X @ {rate}"}, **keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"scenarios": {"s": [{"from": 30, "to": 31, "set": {"beta": 0}}]}},
        {"flows": {"infection": "S -> I @ where((t >= 30) * (t < 31), 0, beta) * I / N"}},
        {"flows": {"infection": "S -> I @ (abs(t - 30.5) > 0.5) * beta * I / N"}},
        {
            "inputs": {"b": {"times": [0, 30, 31], "values": [0.3, 0, 0.3], "beyond": "hold"}},
            "flows": {"infection": "S -> I @ b * I / N"},
        },
    ],
)
def test_a_one_day_pause_is_not_stepped_over(keys):
    run = km.simulate(sir(**keys), scenario="s" if "scenarios" in keys else None, until=40, step=40)
    assert float(run.I[-1]) == pytest.approx(20_986.6, abs=0.05)


@pytest.mark.parametrize("method", ["ode", "discrete"])
@pytest.mark.parametrize("cuts", [(0.7, 0.3), (0.3, 0.7)])
def test_overlapping_cuts_multiply(method, cuts):
    changes = [
        {"from": 0, "to": 20, "scale": {"a": cuts[0]}},
        {"from": 10, "scale": {"a": cuts[1]}},
    ]
    model = inflow("a", parameters={"a": 1}, scenarios={"s": changes})
    run = km.simulate(model, scenario="s", until=30, method=method)
    assert_allclose(run.arrival[1:], np.repeat([cuts[0], 0.21, cuts[1]], 10), rtol=1e-12)


def test_a_repeated_window_is_open_in_each_period():
    week = {"from": 5, "to": 7, "every": 7, "set": {"a": 0}}
    run = km.simulate(
        inflow("a", parameters={"a": 1}, scenarios={"s": [week]}), scenario="s", until=70
    )
    assert_allclose(run.arrival[1:], np.tile([1, 1, 1, 1, 1, 0, 0], 10), atol=1e-12)


@pytest.mark.parametrize("method", ["ode", "discrete"])
def test_pulses_fall_on_their_dates_the_first_and_last_included(method):
    pulse = {"from": 0, "every": 10, "move": "S -> R", "fraction": 0.5}
    model = sir(parameters={"seed": 0}, scenarios={"s": [pulse]})
    run = km.simulate(model, scenario="s", until=30, method=method)
    assert_allclose(run.S, 1e6 * 0.5 ** (np.arange(31) // 10 + 1), rtol=1e-13)


def test_an_import_starts_an_epidemic_from_nobody():
    model = sir(
        parameters={"seed": 0}, scenarios={"s": [{"at": 20.5, "move": "S -> I", "count": 10}]}
    )
    run = km.simulate(model, scenario="s")
    assert not run.I[:21].any()
    assert_allclose(run.I[-1], in_pieces([20.5, 100], [sir_rates()], START)[1], rtol=1e-6)


def test_a_seasonal_comparison_on_time_is_integrated_exactly():
    run = km.simulate(inflow("sin(2 * pi * t / 12) > 0.5"), until=1200, step=600)
    assert_allclose(run.X, [0, 200, 400], rtol=1e-9)


def test_a_narrow_smooth_pulse_is_not_stepped_over():
    run = km.simulate(inflow("exp(-((t - 300) / 0.5)^2)"), until=1000, step=1000)
    assert_allclose(run.X[-1], 0.5 * np.sqrt(np.pi), rtol=1e-6)


def test_a_linear_input_that_repeats_is_integrated_exactly():
    wave = {
        "times": [0, 1, 4],
        "values": [0, 3, 0],
        "between": "linear",
        "beyond": "repeat",
        "period": 4,
    }
    assert_allclose(
        km.simulate(inflow("b", inputs={"b": wave}), until=40).X[::4], 6 * np.arange(11)
    )


def test_an_input_that_ends_before_the_run_needs_a_rule():
    model = inflow("b", inputs={"b": {"times": [0, 10], "values": [1, 2]}})
    with pytest.raises(km.InputError, match="'b' ends at day 10, but the run ends at day 20"):
        km.simulate(model, until=20)


@pytest.mark.parametrize("scenario", [None, "s"])
def test_a_leap_day_is_one_of_the_dates(scenario):
    model = sir(
        time={"start": "2020-02-27", "end": "2020-03-02"},
        scenarios={"s": [{"from": "2020-02-29", "scale": {"beta": 0.5}}]},
    )
    dates = km.simulate(model, scenario=scenario).time.dt.strftime("%m-%d")
    assert list(dates) == ["02-27", "02-28", "02-29", "03-01", "03-02"]


def test_each_run_of_a_sweep_has_its_own_change_time():
    model = sir(parameters={"day": 30}, scenarios={"s": [{"from": "day", "scale": {"beta": 0.2}}]})
    days = np.linspace(5, 55, 37)
    runs = km.simulate(model, scenario="s", sweep={"day": days}, until=60)
    for run in (0, 17, 31, 32, 36):
        expected = in_pieces([0, days[run], 60], [sir_rates(), sir_rates(0.06)], START)
        assert_allclose(runs.I[run, -1], expected[1], rtol=1e-6)


def test_each_run_of_a_sweep_has_its_own_pulse():
    model = sir(
        parameters={"day": 3, "seed": 0},
        scenarios={"s": [{"at": "day", "move": "S -> R", "fraction": 0.5}]},
    )
    runs = km.simulate(model, scenario="s", sweep={"day": np.arange(40)}, until=50)
    assert_allclose(runs.R, 5e5 * (np.arange(51) >= np.arange(40)[:, None]))
