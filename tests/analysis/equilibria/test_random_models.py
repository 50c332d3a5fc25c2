"""Equilibria of random models, against what their own simulations do."""

import os

import numpy as np
import pytest
from analysis.random_models import features_of, random_model

import kermack as km

SEEDS = range(int(os.environ.get("KERMACK_SEEDS", 24)))
LONG = 20_000


def drawn(seed, without):
    """Every other model has a feedback that can give it several equilibria, or cycles."""
    keys = random_model(seed, {"seasons", "pulses", *without})
    random = np.random.default_rng([seed, 2])
    if seed % 4 == 1:
        keys["flows"]["care"] = f"I -> R @ {random.uniform(0.1, 0.5):.3f} / (1 + 300 * I / N)"
    elif seed % 4 == 3:
        keys["define"]["force"] += f" * (0.4 + {random.uniform(10, 60):.1f} * I / (N + 20 * I))"
    return keys


def started_at(keys, state):
    """With the delays' past at rest too."""

    def by_group(value):
        return (
            {"by": "group", "value": np.asarray(value).tolist()} if np.ndim(value) else float(value)
        )

    keys = keys | {
        "compartments": keys["compartments"] | {n: by_group(v) for n, v in state.items()}
    }
    flows, parameters = dict(keys["flows"]), dict(keys["parameters"])
    prompt = {name: "E -> I @ 1" if "delay" in flow else flow for name, flow in flows.items()}
    force = km.simulate(km.Model(**keys | {"flows": prompt}), until=1)["force"].values[0]
    leak = 1 - parameters.get("efficacy", 0)
    for name, at_risk in (("infection", state["S"]), ("breakthrough", leak * state.get("V", 0))):
        if f"after_{name}" in flows:
            parameters[f"past_{name}"] = by_group(force * at_risk)
            flows[f"after_{name}"] = flows[f"after_{name}"].replace("lag, 0)", f"lag, past_{name})")
    return km.Model(**keys | {"flows": flows, "parameters": parameters})


def distance(run, state):
    size = max(np.max(members) for members in state.values())
    return (
        np.max(
            [
                np.abs(run[n].values - v).reshape(len(run.time), -1).max(axis=1)
                for n, v in state.items()
            ],
            0,
        )
        / size
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_each_equilibrium_is_at_rest_and_as_stable_as_simulation_shows(seed):
    # A file cannot start people in a later stage.
    keys = drawn(seed, {"stages"})
    result = km.analyze(km.Model(**keys))
    assert result.equilibria or any("no disease-free equilibrium" in n for n in result.notes)
    for equilibrium in result.equilibria:
        state = {name: np.array(members) for name, members in equilibrium.state.items()}
        model = started_at(keys, state)
        assert distance(km.simulate(model, until=10), state).max() < 1e-8
        moved = 1e-7 * state["S"]
        push = {"at": 0, "move": "S -> I", "fraction": 1e-7}
        model = started_at(keys | {"scenarios": {"push": [push]}}, state)
        run = km.simulate(model, scenario="push", until=LONG, step=20, tolerance=1e-11)
        away = np.abs(run["I"].values - state["I"]).reshape(len(run.time), -1).max(axis=1)
        leaves = away.max() > 100 * moved.max() or away[-1] > 3 * away[:200].max()
        assert equilibrium.stable != leaves


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_where_a_run_comes_to_rest_is_a_stable_equilibrium(seed):
    keys = drawn(seed + 1000, ())
    keys["parameters"]["seed"] = 0.2
    model = km.Model(**keys)
    result = km.analyze(model)
    run = km.simulate(model, until=LONG, step=LONG / 10, tolerance=1e-10)
    names = [name for name in model.compartments if name != "D"]
    before, last = ({name: run[name].values[i] for name in names} for i in (-2, -1))
    stable = [e for e in result.equilibria if e.stable and e.kind == "endemic"]
    resting = all(np.allclose(before[name], last[name], rtol=1e-7, atol=1e-12) for name in names)
    if resting and np.max(last["I"]) > 1e-6:
        assert any(distance(run, each.state)[-1] < 1e-5 for each in stable)
    elif result.r_effective > 1.05:
        # It can persist, so it must be cycling, or its population must be changing.
        assert len(stable) != 1 or len(result.equilibria) > 2, features_of(seed + 1000)
