import math

import numpy as np
import pytest
from engines.stochastic.evidence import (
    assert_law,
    assert_mean,
    law_of,
    linear_towns,
    master_equation,
    sir,
)
from scipy import stats

import kermack as km
from kermack.engines.request import Request
from kermack.engines.stochastic.plan import plan_of
from kermack.kernels.chance import programs


def exact(model, **options):
    return km.simulate(model, method="exact", **{"seed": 1} | options)


def test_final_sizes_among_fifty_match_the_exact_values():
    # 400,000 runs find an error of 0.15 in the mean, and of 0.005 in a probability.
    runs = exact(sir(50, 1, 0.2, end=2000), runs=400_000, step=2000, save="R")
    sizes = runs["R"].values[:, -1]
    assert_mean(sizes, 19.0673)
    assert_mean(sizes == 1, 0.337838)
    assert_mean(sizes <= 10, 0.521947)


@pytest.mark.parametrize(
    ("cases", "recovery", "chance"),
    [(1, "gamma", 0.5), (3, "gamma", 0.125), (1, "stages(4, gamma)", 0.302)],
)
def test_early_extinction_follows_the_branching_process(cases, recovery, chance):
    # 40,000 runs find an error of 0.015. An outbreak is stopped once it is surely major.
    stop = [{"when": "I > 60", "set": {"beta": 0}}]
    flows = {"recovery": f"I -> R @ {recovery}"}
    model = sir(10**7, cases, 0.2, end=3000, flows=flows, scenarios={"stop": stop})
    runs = exact(model, scenario="stop", runs=40_000, step=3000, save="trigger")
    assert_mean(runs["trigger"][:, -1] == 0, chance)


@pytest.mark.slow
def test_means_approach_the_equations_as_the_population_grows():
    gaps = []
    for size in (100, 1000, 100_000):
        model = sir(size, size // 50)
        mean = exact(model, runs=max(4_000_000 // size, 400), save="I")["I"].mean("run")
        gaps.append(float(abs(mean - km.simulate(model)["I"]).max()) / size)
    assert gaps[0] > 4 * gaps[1] > 16 * gaps[2]
    assert gaps[2] < 0.001


def test_a_seasonal_epidemic_follows_its_master_equation():
    model = sir(12, 2, end=9, flows={"infection": "S -> I @ 2 * sin(2 * t)^4 * I / N"})

    def moves(state, t):
        s, i = state
        found = [((s - 1, i + 1), 2 * math.sin(2 * t) ** 4 * s * i / 12)] if s and i else []
        return found + ([((s, i - 1), 0.1 * i)] if i else [])

    runs = exact(model, runs=200_000, step=9).isel(time=-1)
    expected = law_of(master_equation((10, 2), moves, 9), lambda state: 13 * state[0] + state[1])
    assert_law(13 * runs["S"] + runs["I"], expected)


@pytest.mark.parametrize("step", [10, 1, 0.3])
def test_arrivals_at_a_rising_rate_are_poisson_on_any_grid(step):
    model = km.Model(time={"end": 10}, compartments={"A": 0}, flows={"come": "-> A @ 0.1 * t"})
    counts = exact(model, runs=100_000, step=step, save="A")["A"][:, -1]
    assert_law(counts, stats.poisson(5).pmf(np.arange(40)))
    assert (counts[:100] == exact(model, runs=100, step=2)["A"][:, -1]).all()


def test_a_pulse_in_time_far_shorter_than_a_day_is_not_missed():
    flows = {"come": "-> A @ 3000 * exp(-((t - 4.321) / 0.001)^2)"}
    model = km.Model(time={"end": 10, "step": 10}, compartments={"A": 0}, flows=flows)
    counts = exact(model, runs=20_000)["A"][:, -1]
    assert_law(counts, stats.poisson(3 * math.sqrt(math.pi)).pmf(np.arange(40)))


@pytest.mark.parametrize(("towns", "runs"), [(4, 20_000), (150, 300)])
@pytest.mark.slow
def test_the_mean_of_a_linear_model_is_the_solution_of_its_equations(towns, runs):
    model = linear_towns(towns)
    found, expected = exact(model, scenario="all", runs=runs), km.simulate(model, scenario="all")
    for name in expected:
        assert_mean(found[name], expected[name])
        assert_mean(found[name].sum("town"), expected[name].sum("town"))


def ring(towns):
    return km.Model(
        time={"end": 30},
        strata={"x": {"grid": [towns], "edges": "periodic"}},
        compartments={"S": "each(50)", "I": "only(5, x=0)", "R": 0},
        infected=["I"],
        flows={"infection": "S -> I @ 0.6 * I / N", "recovery": "I -> R @ 0.2"},
        moves={"walk": {"along": "x", "diffusion": "0.3 + R / 50"}},
        scenarios={
            "all": [
                {"when": "sum(I) > 60", "until": "sum(I) < 40", "move": "S -> R", "fraction": 0.1}
            ]
        },
    )


def commuters():
    rng = np.random.default_rng(1)
    places = rng.uniform(size=80)
    return km.Model(
        time={"end": 20},
        strata={"town": [f"t{i}" for i in range(80)]},
        parameters={"at": {"by": "town", "value": places.tolist()}, "beta": 0.6},
        compartments={"S": "each(40)", "I": "only(9, town=t3)", "R": 0},
        define={
            "P": "complete(0.02 * (abs(at - transpose(at)) < 0.04))",
            "there": "mix(I, transpose(P)) / mix(N, transpose(P))",
            "far": "exp(-abs(at - transpose(at)) * (50 + sum(R) / 10))",
        },
        flows={
            "infection": "S -> I @ beta * mix(there, P) + 0.0003 * mix(I, far)",
            "recovery": "I -> R @ 0.2",
        },
        scenarios={"all": [{"from": 5.5, "scale": {"beta": 0.8}}]},
    )


def staged():
    flows = {"recovery": "I -> R @ stages(3, gamma)", "doses": "S -> R @ total(20)"}
    trigger = {"when": "I > 50", "until": "I < 30", "scale": {"beta": 0.1}}
    return sir(beta=0.6, flows=flows, scenarios={"all": [trigger]})


@pytest.mark.parametrize("make", [linear_towns, lambda: ring(70), commuters, staged])
def test_updating_what_an_event_touches_gives_the_path_of_updating_everything(make, monkeypatch):
    found = []
    for cost in (0.0, 1e9):
        monkeypatch.setattr(programs, "_ALONE", cost)
        monkeypatch.setattr(programs, "_IN_A_LOOP", 100 - cost / 1e7)
        plan = plan_of(make()._declaration, Request(method="exact", scenario="all", runs=3, seed=4))
        assert (plan.engine.kernels.slots is None) == bool(cost)
        found.append(plan.whole().result)
    assert found[0].equals(found[1])
    assert not found[0].isel(run=0, drop=True).equals(found[0].isel(run=1, drop=True))


def test_the_work_for_an_event_does_not_grow_with_the_number_of_towns():
    plans = [plan_of(ring(n)._declaration, Request(method="exact")) for n in (500, 20_000)]
    few, many = (plan.engine.kernels for plan in plans)
    assert np.diff(many.slots.readers[0])[: many.process.cells].max() <= 10
    assert many.cost == few.cost


def test_a_trigger_acts_at_the_event_that_crosses_its_threshold():
    model = sir(beta=1, gamma=0, scenarios={"stop": [{"when": "I >= 77", "set": {"beta": 0}}]})
    assert (exact(model, scenario="stop", runs=50)["I"][:, -1] == 77).all()


def test_a_trigger_that_reads_the_time_acts_between_events():
    model = km.Model(
        time={"end": 9, "step": 9},
        parameters={"flow": 1e4},
        compartments={"A": 0, "B": 10},
        flows={"come": "-> A @ flow * (t > 3.33)"},
        scenarios={"stop": [{"when": "3 * t > B", "set": {"flow": 0}}]},
    )
    assert_mean(exact(model, scenario="stop", runs=2000)["A"][:, -1], 1e4 * (10 / 3 - 3.33))


def test_marks_are_the_times_of_events_rather_than_of_outputs():
    # Of 5 people who each leave at rate 1, the k-th stays 1/5 + 1/4 + ... on average.
    request = Request(method="exact", runs=100_000, seed=1, step=100)
    batch = plan_of(sir(5, 5, gamma=1)._declaration, request, ["R >= 2", "R > 5"]).whole()
    assert_mean(batch.extinct, sum(1 / k for k in range(1, 6)))
    assert_mean(batch.exceeded[:, 0], 1 / 5 + 1 / 4)
    assert (batch.extinct == batch.first_extinct).all()
    assert np.isnan(batch.exceeded[:, 1]).all()
