import json

import numpy as np
import pytest
from engines.examples import in_pieces, reference, sir, sir_rates
from numpy.testing import assert_allclose
from scipy.linalg import expm

import kermack as km


def flicker(**keys):
    """An epidemic beside an exchange so fast that an explicit solver would take 10⁹ steps."""
    flows = {"there": "A -> B @ fast", "back": "B -> A @ 3 * fast", "feed": "-> A @ 1"}
    return sir(
        parameters={"fast": 1e7},
        compartments={"A": 4, "B": 0},
        define={"N": "S + I + R"},
        flows=flows | keys.pop("flows", {}),
        **keys,
    )


def test_a_stiff_model_gives_levels_and_counts():
    run = km.simulate(flicker())
    expected = reference(sir_rates(), [1e6 - 10, 10, 0], run.time)
    assert_allclose(run.I, expected[1], rtol=1e-6)
    assert_allclose(run.recovery[1:], np.diff(expected[2]), rtol=1e-5)
    assert_allclose(run.B[1:], 1 + run.time[1:] / 4, rtol=1e-6)
    assert_allclose(run.there[2:], 0.75e7 * (3.5 + run.time[2:]), rtol=1e-6)


def test_robertsons_reactions_match_a_stiff_reference():
    model = km.Model(
        compartments={"A": 1, "B": 0, "C": 0},
        flows={"a": "A -> B @ 0.04", "b": "B -> A @ 1e4 * C", "c": "B -> C @ 3e7 * B"},
    )

    def rates(t, y):
        a, b, c = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [b - a, a - b - c, c]

    run = km.simulate(model, until=1e5, step=1e4)
    assert_allclose(run.B, reference(rates, [1, 0, 0], run.time, "LSODA", 1e-20)[1], rtol=1e-6)


def test_parasites_within_a_host_reach_their_equilibrium():
    model = km.Model(
        compartments={"x": 120, "y": 0, "s": 1e-3},
        flows={
            "made": "-> x @ 1",
            "aged": "x -> @ 0.00833",
            "invaded": "x -> y @ 0.1 * s",
            "burst": "y -> @ 0.2",
            "released": "-> s @ 0.2 * 16 * y",
            "lost": "s -> @ 72 + 0.1 * x",
        },
    )
    last = km.simulate(model, until=20_000, step=1000).isel(time=-1)
    assert_allclose([last.x, last.y, last.s], [48.000, 3.0008, 0.12503], rtol=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"scenarios": {"s": [{"when": "I > 2e4", "until": "I < 1e4", "scale": {"beta": 0.1}}]}},
        {"scenarios": {"s": [{"from": 10, "every": 20, "move": "S -> R", "fraction": 0.1}]}},
        {"scenarios": {"s": []}, "flows": {"waning": "-> S @ delay(rate(recovery), 20, 0)"}},
        {"scenarios": {"s": []}, "flows": {"doses": "S -> R @ total(2e4)"}},
    ],
)
def test_stiffness_changes_nothing_in_triggers_pulses_delays_and_totals(keys):
    runs = km.simulate(flicker(**keys), scenario="s", sweep={"fast": [1, 1e7, 2]})
    assert json.loads(runs.stiff) == [1]
    assert_allclose(runs.I[1], runs.I[0], rtol=1e-5)
    assert_allclose(runs.infection[1], runs.infection[0], rtol=1e-4, atol=1e-6)


def test_an_enormous_transmission_rate_infects_everyone_at_once():
    run = km.simulate(sir(), parameters={"beta": 1e9})
    assert_allclose(run.I[1:], 1e6 * np.exp(-0.1 * run.time[1:]), rtol=1e-6)
    assert_allclose(run.infection[1], 1e6 - 10, rtol=1e-7)


def test_fast_diffusion_on_a_long_line_matches_the_matrix_exponential():
    cells = 500
    model = km.Model(
        strata={"x": {"grid": [cells]}},
        parameters={"D": 3e4},
        compartments={"A": "1 + (x_x < 100)"},
        flows={"loss": "A -> @ 0.01"},
        moves={"spread": {"along": "x", "diffusion": "D"}},
    )
    run = km.simulate(model, sweep={"D": [3e4]}, until=30)
    assert json.loads(run.stiff) == [0]
    links = np.eye(cells, k=1) + np.eye(cells, k=-1)
    day = expm(3e4 * (links - np.diag(links.sum(axis=1))) - 0.01 * np.eye(cells))
    start = 1.0 + (np.arange(cells) < 100)
    assert_allclose(run.A[0, 2], day @ day @ start, rtol=1e-6)
    assert_allclose(run.loss.sum() + run.A[0, -1].sum(), start.sum(), rtol=1e-7)


def test_a_stiff_run_gets_through_many_change_points():
    betas = np.random.default_rng(1).uniform(0.3, 0.35, 41).tolist()
    model = flicker(
        inputs={"b": {"times": list(range(41)), "values": betas}},
        flows={"infection": "S -> I @ b * I / N"},
    )
    expected = in_pieces(range(41), map(sir_rates, betas[:-1]), [1e6 - 10, 10, 0])
    assert_allclose(km.simulate(model, until=40).I[-1], expected[1], rtol=1e-6)


@pytest.mark.slow
def test_an_instant_latent_stage_among_many_groups_leaves_the_epidemic_as_it_was():
    groups, random = 70, np.random.default_rng(0)
    contacts = random.random((groups, groups)) / groups
    keys = {
        "strata": {"group": [f"g{i}" for i in range(groups)]},
        "parameters": {
            "size": "each(1000)",
            "seed": {"by": "group", "value": random.random(groups)},
            "C": {"by": ["group", "group"], "value": contacts + contacts.T},
        },
        "mixing": {"group": "C"},
    }
    flows = {"infection": "S -> E @ beta * mix(I / N)", "onset": "E -> I @ 1e8"}
    latent = sir(compartments={"E": 0}, infected=["E", "I"], flows=flows, **keys)
    assert_allclose(km.simulate(latent).I, km.simulate(sir(**keys)).I, rtol=1e-6)


@pytest.mark.parametrize("onset", [1e4, 1e6, 1e9])
def test_a_stiff_epidemic_can_be_continued_until_it_has_died_out(onset):
    flows = {"infection": "S -> E @ beta * I / N", "onset": f"E -> I @ {onset}"}
    model = sir(compartments={"E": 0}, infected=["E", "I"], flows=flows)
    first = km.simulate(model, until=100)
    for run in (km.simulate(model, resume=first, until=20_000), km.simulate(model, until=20_000)):
        left = float(run.S[-1])
        assert np.log(left / (1e6 - 10)) == pytest.approx(-3 * (1 - left / 1e6), abs=1e-6)
