import math

import numpy as np
import pytest
from analysis.asking import ask, sir
from scipy.integrate import solve_ivp

import kermack as km
from kermack.analysis.peak import Peak, peaks


def peak_of(model, **options):
    return peaks(ask(model, **options))[0].host


@pytest.mark.parametrize(
    ("r0", "share", "day"), [(2, 0.153476, 136.076), (4, 0.403451, 52.267), (8, 0.615082, 24.317)]
)
@pytest.mark.parametrize("time", [{"end": 10}, {"end": 20_000, "step": 100}])
def test_the_peak_of_sir_whatever_the_outputs(r0, share, day, time):
    peak = peak_of(sir(time=time), beta=r0 / 15, gamma=1 / 15, I0=100)
    assert peak.share == pytest.approx(share, abs=5e-7)
    assert peak.time == pytest.approx(day, abs=5e-4)


def test_below_the_threshold_the_infected_only_fall():
    assert peak_of("sir", beta=0.08, I0=6e5) == Peak("falls", 6e5, 0.6, 0.0)


@pytest.mark.parametrize("name", ["si", "sis"])
def test_a_plateau_is_no_peak(name):
    assert peak_of(name) == Peak("plateau")


@pytest.mark.parametrize("births", ["0.02 * N", "100"])
def test_growth_without_end_is_no_peak(births):
    assert peak_of(km.Model(extends="sis", flows={"birth": f"-> S @ {births}"})) == Peak("grows")


def test_each_compartment_has_its_own_peak_and_date():
    def rates(t, y):
        return [-0.3 * y[0] * y[2], 0.3 * y[0] * y[2] - 0.2 * y[1], 0.2 * y[1] - 0.1 * y[2]]

    events = [lambda t, y, w=w: np.dot(w, rates(t, y)) for w in ([0, 1, 1], [0, 1, 0], [0, 0, 1])]
    run = solve_ivp(rates, (0, 200), [1 - 1e-5, 0, 1e-5], events=events, rtol=1e-11, atol=1e-15)
    found, _ = peaks(ask(km.Model(extends="seir", time={"start": "2020-01-01"}), sigma=0.2))
    times = [peak.time for peak in (found.host, *found.compartments.values())]
    assert times == pytest.approx([each[-1] for each in run.t_events], abs=1e-5)
    assert found.compartments["E"].share == pytest.approx(run.y_events[1][-1][1])
    assert found.host.date == str(np.datetime64("2020-01-01") + int(times[0]))


def test_codecos_cholera_peaks_in_people_and_in_water():
    model = km.Model(
        compartments={"S": 10000, "I": 1, "B": 0},
        infected={"human": ["I"], "water": ["B"]},
        flows={
            "birth": "-> S @ 1",
            "death": "S -> @ 0.0001",
            "infection": "S -> I @ B / (1e6 + B)",
            "recovery": "I -> @ 0.2",
            "shedding": "-> B @ 10 * I",
            "decay": "B -> @ 0.33",
        },
    )
    found, _ = peaks(ask(model))
    assert (found.host.count, found.host.time) == pytest.approx((399.26, 137.69), abs=5e-3)
    assert found.compartments["B"].share is None


@pytest.mark.parametrize(
    "change", [{"from": 40.3, "set": {"beta": 0}}, {"at": 40.3, "move": "I -> R", "fraction": 0.5}]
)
def test_an_intervention_makes_a_corner(change):
    model = sir(scenarios={"s": [change, {"from": 41, "scale": {"beta": 0}}]})
    peak = peak_of(model, scenario="s")
    assert peak.time == 40.3
    assert peak.count == pytest.approx(float(km.simulate("sir", until=40.3).I[-1]))


def test_a_trigger_caps_every_wave_and_the_first_counts():
    model = sir(scenarios={"s": [{"when": "I > 2e4", "until": "I < 5e3", "scale": {"beta": 0.1}}]})
    peak = peak_of(model, scenario="s")
    assert peak.count == pytest.approx(2e4)
    assert float(km.simulate("sir", until=peak.time).I[-1]) == pytest.approx(2e4)


def test_the_highest_wave_may_follow_a_long_lockdown():
    model = sir(scenarios={"s": [{"from": 30, "to": 900, "set": {"beta": 0}}]})
    peak = peak_of(model, scenario="s")
    left = float(km.simulate(model, scenario="s", until=900).S[-1]) / 1e6
    assert peak.time > 1200
    assert peak.share == pytest.approx(left - (1 + math.log(3 * left)) / 3)


@pytest.mark.parametrize("season", ["1", "(1 + 0.9 * cos(2 * pi * t / 100))"])
def test_the_highest_wave_may_wait_for_births(season):
    model = sir(
        compartments={"S": "0.1 * size", "R": "0.9 * size"},
        flows={
            "infection": f"S -> I @ beta * {season} * I / N",
            "birth": "-> S @ 2e-4 * N",
            "death": "S, I, R -> @ 2e-4",
        },
    )
    peak, run = peak_of(model), km.simulate(model, until=20_000, step=0.05).I
    assert peak.count == pytest.approx(float(run.max()), rel=1e-5)
    assert peak.time == pytest.approx(float(run.idxmax()), abs=0.1)


def test_waves_that_keep_their_height_have_no_one_time():
    force = "S -> I @ beta * (1 + 0.5 * cos(2 * pi * t / 365)) * I / N"
    model = km.Model(extends="sis", flows={"infection": force})
    peak = peak_of(model)
    assert (peak.shape, peak.time) == ("recurs", None)
    assert peak.count == pytest.approx(float(km.simulate(model, until=800, step=0.05).I.max()))


def test_a_difference_equation_peaks_at_one_of_its_steps():
    model = sir(time={"method": "discrete", "dt": 0.5, "step": 0.5})
    peak, run = peak_of(model), km.simulate(model).I
    assert (peak.time, peak.count) == pytest.approx((float(run.idxmax()), float(run.max())))


@pytest.mark.parametrize(("days", "shape"), [(30, "rising"), (90, "peak")])
def test_an_input_that_ends_limits_the_search(days, shape):
    inputs = {"beta": {"times": [0, days], "values": [0.3, 0.3]}}
    found, notes = peaks(ask(sir(inputs=inputs, time={"end": days})))
    assert found.host.shape == shape
    assert f"up to day {days} only" in notes[-1]


def test_nobody_infected_has_no_peak():
    assert peaks(ask("sir", I0=0))[0] is None
