import numpy as np
import pytest
from engines.examples import gradients, sir
from engines.test_stiff import flicker
from numpy.testing import assert_allclose

import kermack as km

CASES = {
    "plain": sir,
    "stages": lambda: sir(flows={"recovery": "I -> R @ stages(3, gamma)"}),
    "delay": lambda: sir(flows={"waning": "-> S @ delay(rate(recovery), 20, 0)"}),
    "window": lambda: sir(scenarios={"s": [{"from": 20, "to": 40, "scale": {"beta": 0.3}}]}),
    "pulse": lambda: sir(scenarios={"s": [{"at": 20, "move": "S -> R", "fraction": "gamma"}]}),
    "stiff": flicker,
}


@pytest.mark.parametrize("name", ["I", "infection"])
@pytest.mark.parametrize("case", CASES)
def test_gradients_match_central_differences(case, name):
    model, at = CASES[case](), {"beta": 0.3, "gamma": 0.1, "seed": 10.0}
    scenario = next(iter(model.scenarios), None)
    found, stiff = gradients(model, at, name, np.arange(0, 101, 10), scenario)
    assert bool(stiff) == (case == "stiff")
    nudges = 1 + 1e-4 * np.kron(np.eye(3), [1, -1])
    sweep = {key: value * row for (key, value), row in zip(at.items(), nudges, strict=True)}
    calm = {"fast": 1} if stiff else {}
    runs = km.simulate(
        model, parameters=calm, scenario=scenario, sweep=sweep, step=10, tolerance=1e-12
    )
    expected = (runs[name].values[::2] - runs[name].values[1::2]) / 2e-4
    scaled = found * np.array(list(at.values()))[:, None]
    assert_allclose(scaled, expected, atol=1e-5 * np.abs(expected).max())


def test_the_gradient_at_a_rate_of_zero_is_accurate():
    model = km.Model(
        parameters={"a": 0}, compartments={"X": 0}, flows={"enter": "-> X @ a", "leave": "X -> @ 2"}
    )
    times = np.arange(0, 50.0, 7)
    found, _ = gradients(model, {"a": 0.0}, "X", times)
    assert_allclose(found[0], (1 - np.exp(-2 * times)) / 2, rtol=1e-5)
