import math

import numpy as np
import pytest
from analysis.asking import ask, malaria, sir, towns, two_groups, vaccinated_at_birth
from numpy.testing import assert_allclose

import kermack as km
from kermack.analysis.course import course


def along(model, **options):
    return course(ask(model, **options))[0]


@pytest.mark.parametrize(
    "flows",
    [
        {},
        {"infection": "S -> I @ beta * I / (S + I + R)"},
        {"infection": "S -> I @ total(beta * (S / N) * I)"},
        {"infection": "S -> I @ beta * (S + I + R)^-1 * I"},
        {"recovery": "I -> S @ gamma"},
        {"recovery": "I -> R @ stages(4, gamma)"},
        {"recovery": "I -> R @ total(delay(rate(infection), 10, I0 / 10))"},
        {"recovery": "I -> @ gamma"},
    ],
)
def test_r_is_r0_times_the_share_susceptible(flows):
    model = sir(flows=flows, parameters={"beta": 0.3, "I0": 1e4}, time={"end": 40})
    run, simulated = along(model), km.simulate(model)
    assert_allclose(run.I, simulated.I, rtol=1e-6, atol=1e-2)
    assert_allclose(run.r_effective, 3 * run.S / (run.S + run.I + run.R), rtol=1e-8)


def test_a_leaky_vaccine_counts_in_part():
    run = along(vaccinated_at_birth(0.9, 0.7))
    assert_allclose(run.r_effective, 3 * (run.S + 0.3 * run.V) / 1e6, rtol=1e-8)


def test_with_vectors_both_hosts_run_out():
    run = along(malaria(time={"end": 3000}))
    assert_allclose(run.r_effective, 11.25 / math.e * run.Sh / 1000 * run.Sv / 500, rtol=1e-8)
    assert float(run.r_effective[-1]) == pytest.approx(1)


def test_caution_that_grows_with_the_cases_is_among_that_times_rates():
    run = along(sir(flows={"infection": "S -> I @ beta * exp(-20 * I / N) * I / N"}))
    assert_allclose(run.r_effective, 3 * np.exp(-20 * run.I / 1e6) * run.S / 1e6, rtol=1e-8)


def test_in_a_chain_of_generations_r_is_their_ratio():
    flows = {"infection": "S -> I @ 1 - exp(-2 * I / N)", "recovery": "I -> R @ 1"}
    run = along(sir(flows=flows, time={"method": "discrete", "end": 25}))
    assert_allclose(run.r_effective[:-1], run.I.values[1:] / run.I.values[:-1], rtol=1e-8)


def test_seasons_dates_and_triggers_set_the_rates():
    changes = [
        {"from": "2020-01-21", "to": "2020-01-31", "scale": {"beta": 0.5}},
        {"when": "I > 5e4", "until": "I < 1e4", "scale": {"gamma": 4}},
    ]
    model = sir(
        time={"start": "2020-01-01", "end": 200},
        flows={"infection": "S -> I @ beta * (1 + 0.3 * sin(t / 9)) * I / N"},
        scenarios={"s": changes},
    )
    run = along(model, scenario="s")
    rate = 3 * (1 + 0.3 * np.sin(run.t / 9)) * np.where((run.t >= 20) & (run.t < 30), 0.5, 1)
    assert run.trigger.any()
    assert run.time.dtype.kind == "M"
    assert_allclose(run.r_effective, rate / (1 + 3 * run.trigger) * run.S / 1e6, rtol=1e-8)


def test_strata_are_summed_and_r_is_the_radius():
    model = two_groups(time={"end": 150})
    run, left = along(model), km.simulate(model).S.values / [2e5, 8e5]
    expected = np.linalg.eigvals(0.2 * left[:, :, None] * [[10, 8], [2, 5]]).max(axis=1)
    assert run.S.dims == ("time",)
    assert_allclose(run.r_effective, expected, rtol=1e-6)


def test_a_large_model_has_fewer_times():
    model = towns(70)
    run, notes = course(ask(model))
    p, left = model.parameters, km.simulate(model, until=20).S.values[-1] / 1000
    matrix = (left * p["q"][:, None]).reshape(-1, 1) * np.kron(p["ring"].toarray(), p["contacts"])
    expected = np.abs(np.linalg.eigvals(matrix)).max() / 0.25
    assert float(run.r_effective.sel(time=20)) == pytest.approx(expected)
    assert "every 5 days" in notes[0]


@pytest.mark.parametrize("speed", [0.01, 1, 100])
def test_without_an_end_the_run_shows_the_whole_wave(speed):
    flows = {"infection": f"S -> I @ {0.3 * speed} * I / N", "cure": f"I -> R @ {0.1 * speed}"}
    model = km.Model(compartments={"S": 999, "I": 1, "R": 0}, infected=["I"], flows=flows)
    run = along(model)
    assert run.I[-1] < 0.01 * run.I.max()
    assert (0.01 * run.I.max() < run.I).mean() > 0.5
    assert run.time.size > 50


def test_with_superinfection_r_settles_at_one():
    flows = {
        "first": "S -> A @ 3 * A",
        "second": "S -> B @ 2 * B",
        "takeover": "A -> B @ 0.8 * B",
        "cure": "A, B -> S @ 1",
    }
    start = {"S": 0.98, "A": 0.01, "B": 0.01}
    model = km.Model(time={"end": 600}, compartments=start, infected=["A", "B"], flows=flows)
    assert km.analyze(model).run["r_effective"].values[-1] == pytest.approx(1)


def test_quarantine_is_not_taken_for_the_immunity_in_an_overshoot():
    flows = {"tracing": "S -> Q @ 3 * I / N", "release": "Q -> S @ 1 / 14"}
    result = km.analyze(km.Model(extends="sir", compartments={"Q": 0}, flows=flows))
    assert result.overshoot is None
    assert "protected for a while only" in " ".join(result.notes)
