import numpy as np
import pytest
from analysis.asking import ask, sir, two_groups
from scipy.integrate import solve_ivp

import kermack as km
from kermack.analysis.final_size import final_size
from kermack.analysis.overshoot import overshoot


def needed(model, **options):
    question = ask(model, **options)
    return final_size(question)[0].share - overshoot(question)[0]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"time": {"method": "discrete"}},
        {"flows": {"infection": "S -> I @ beta * I / N / (1 + 20 * I / N)"}},
        {"flows": {"recovery": "I -> R @ stages(3, gamma)"}},
        {"scenarios": {"s": [{"from": 50, "to": 100, "scale": {"beta": 0.5}}]}},
        {"scenarios": {"s": [{"when": "I > 1e5", "until": "I < 5e4", "scale": {"beta": 0.2}}]}},
    ],
)
def test_overshoot_is_the_final_size_beyond_herd_immunity(keys):
    scenario = "s" if "scenarios" in keys else None
    assert needed(sir(**keys), scenario=scenario) == pytest.approx(2 / 3)


def test_earlier_immunity_leaves_less_to_acquire():
    model = sir(compartments={"S": "0.6 * size - I0", "R": "0.4 * size"})
    assert needed(model) == pytest.approx(2 / 3 - 0.4)


def test_infected_mosquitoes_are_no_immunity():
    model = km.Model(
        compartments={"S": 999, "I": 1, "R": 0, "Sv": 1000, "Iv": 0},
        infected={"human": ["I"], "mosquito": ["Iv"]},
        flows={
            "infection": "S -> I @ 0.2 * Iv / 1000",
            "recovery": "I -> R @ 0.1",
            "uptake": "Sv -> Iv @ 0.2 * I / 1000",
            "renewal": "Iv -> Sv @ 0.1",
        },
    )
    assert needed(model) == pytest.approx(0.75)


def test_uneven_mixing_needs_fewer_infections():
    k = 0.2 * np.array([[10, 8], [2, 5]])

    def rates(t, y):
        return np.ravel([-y[:2] * (k @ y[2:]), y[:2] * (k @ y[2:]) - y[2:]])

    def at_one(t, y):
        return np.linalg.eigvals(y[:2, None] * k).real.max() - 1

    start = np.array([1, 1, 1e-9, 1e-9])
    run = solve_ivp(rates, (0, 50), start, events=at_one, rtol=1e-11, atol=1e-20)
    expected = 1 - run.y_events[0][0, :2] @ [0.2, 0.8]
    assert needed(two_groups()) == pytest.approx(expected)
    assert expected < 1 - 1 / ask(two_groups()).r0


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        ("sirs", "final size"),
        (sir(parameters={"beta": 0.05}), "not above 1"),
        (sir(flows={"infection": "S -> I @ beta * exp(-t / 200) * I / N"}), "keep changing"),
    ],
)
def test_there_is_none_without_a_lasting_threshold(model, reason):
    value, notes = overshoot(ask(model))
    assert value is None
    assert reason in notes[0]
