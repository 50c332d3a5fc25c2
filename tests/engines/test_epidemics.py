import numpy as np
import pytest
from engines.examples import reference, sir, sir_rates
from numpy.testing import assert_allclose

import kermack as km

FRACTIONS = {"size": 1, "seed": 1e-4, "gamma": 1 / 15}


@pytest.mark.parametrize(
    ("r0", "peak", "day", "final"),
    [
        (2, 0.153476, 136.076, 0.796846),
        (4, 0.403451, 52.267, 0.980175),
        (8, 0.615082, 24.317, 0.999664),
    ],
)
def test_one_epidemic_has_the_peak_and_final_size_of_theory(r0, peak, day, final):
    parameters = FRACTIONS | {"beta": r0 / 15}
    close = km.simulate(sir(), parameters=parameters, until=140, step=0.0005, save=["I"])
    assert float(close.I.max()) == pytest.approx(peak, abs=5e-7)
    assert float(close.I.idxmax()) == pytest.approx(day, abs=1e-3)
    late = km.simulate(sir(), parameters=parameters, until=2000)
    assert float(late.R[-1]) == pytest.approx(final, abs=5e-7)


def test_below_the_threshold_the_infected_only_fall():
    run = km.simulate(sir(), parameters=FRACTIONS | {"beta": 0.8 / 15, "seed": 0.6}, until=1000)
    assert (np.diff(run.I) < 0).all()


@pytest.mark.parametrize(("days", "level"), [(365, 0.0197368), (90, 0.0714286)])
def test_waning_immunity_settles_at_the_endemic_level(days, level):
    model = sir(flows={"waning": f"R -> S @ 1 / {days}"})
    run = km.simulate(model, parameters=FRACTIONS | {"beta": 2 / 15}, until=10_000, step=100)
    assert float(run.I[-1]) == pytest.approx(level, abs=5e-8)


@pytest.mark.parametrize(("days", "period"), [(365, 474.37), (90, 249.48)])
def test_waves_near_the_endemic_level_have_the_period_of_theory(days, period):
    level = 0.5 / (1 + days / 15)
    start = {"S": 0.5, "I": level + 1e-7, "R": 0.5 - level - 1e-7}
    model = km.Model(extends="sirs", compartments=start)
    rates = {"beta": 2 / 15, "gamma": 1 / 15, "xi": 1 / days}
    run = km.simulate(model, parameters=rates, until=700, step=0.05, tolerance=1e-13)
    excess, times = run.I.values - level, run.time.values
    i = np.flatnonzero(np.diff(np.sign(excess)))
    crossings = times[i] + 0.05 * excess[i] / (excess[i] - excess[i + 1])
    assert crossings[2] - crossings[0] == pytest.approx(period, abs=5e-3)


def test_fractions_and_counts_give_the_same_epidemic():
    rates = {"beta": 0.5, "gamma": 0.25}
    shares = km.simulate(sir(), parameters=rates | {"size": 1, "seed": 1e-8}, until=1000)
    people = km.simulate(sir(), parameters=rates | {"size": 1e8, "seed": 1}, until=1000)
    assert min(shares[name].min() for name in shares) >= 0
    assert_allclose(shares.S + shares.I + shares.R, 1, rtol=1e-13)
    assert (round(float(shares.I.max()), 5), shares.I.idxmax()) == (0.15340, 73)
    assert_allclose(people.I / 1e8, shares.I, rtol=1e-6)


def test_incidence_is_the_integrated_flow():
    run = km.simulate(sir(), parameters={"size": 28_750, "seed": 100, "beta": 0.68, "gamma": 0})
    assert run.infection[0] == 0
    assert float(run.infection[1]) == pytest.approx(96.72, abs=0.005)
    assert_allclose(run.infection[1:], np.diff(run.I), atol=1e-8)


def test_the_counts_of_a_dying_epidemic_keep_their_relative_accuracy():
    run = km.simulate(sir(), until=1000)
    infected = reference(sir_rates(), [1e6 - 10, 10, 0], np.arange(0, 1000.1, 0.5), atol=1e-60)[1]
    simpson = 0.1 * (infected[:-1:2] + 4 * infected[1::2] + infected[2::2]) / 6
    assert_allclose(run.recovery[1:], simpson, rtol=2e-5)


def test_a_longer_run_begins_like_a_shorter_one():
    short, long = km.simulate(sir()), km.simulate(sir(), until=400)
    assert_allclose(long.I[:101], short.I, rtol=1e-7)


@pytest.mark.parametrize(
    "names",
    [
        ("E", "Q", "Sa", "lambda", "beta"),
        ("I1", "I10", "I", "S", "β"),
        ("t0", "out", "state", "exp", "e"),
    ],
)
def test_names_do_not_change_the_numbers(names):
    s, i, r, beta, gamma = names
    model = km.Model(
        time={"end": 100},
        parameters={beta: 0.3, gamma: 0.1},
        compartments={s: 999_990, i: 10, r: 0},
        flows={"a": f"{s} -> {i} @ {beta} * ({i} / N)", "b": f"{i} -> {r} @ {gamma}"},
    )
    assert_allclose(km.simulate(model)[i], km.simulate(sir()).I, rtol=1e-11)


def measles(beta, swing, sigma, gamma):
    return km.Model(
        time={"unit": "year", "end": 120},
        compartments={"S": 0.06, "E": 0.001, "I": 0.001, "R": 0.938},
        infected=["E", "I"],
        flows={
            "birth": "-> S @ 0.02",
            "infection": f"S -> E @ {beta} * (1 + {swing} * cos(2 * pi * t)) * I",
            "onset": f"E -> I @ {sigma}",
            "recovery": f"I -> R @ {gamma}",
            "death": "S, E, I, R -> @ 0.02",
        },
    )


@pytest.mark.parametrize(
    ("swing", "levels"), [(0.02, [2.5671e-4] * 2), (0.1, [7.9877e-5, 4.0404e-4])]
)
def test_seasonal_measles_settles_on_its_cycle(swing, levels):
    run = km.simulate(measles(1241, swing, 365 / 8, 365 / 5), until=200)
    assert_allclose(np.sort(run.I[-2:]), levels, rtol=3e-5)


@pytest.mark.slow
def test_deep_troughs_of_measles_keep_their_relative_accuracy():
    def rates(t, y):
        s, e, i = y
        new = 1800 * (1 + 0.28 * np.cos(2 * np.pi * t)) * s * i
        return [0.02 - new - 0.02 * s, new - 35.86 * e, 35.84 * e - 100.02 * i]

    run = km.simulate(measles(1800, 0.28, 35.84, 100), until=30, step=0.05)
    expected = reference(rates, [0.06, 0.001, 0.001], run.time)[2]
    assert expected.min() < 1e-10
    assert_allclose(run.I, expected, rtol=1e-4)


def test_a_compartment_filled_from_a_tiny_inflow_is_accurate():
    model = sir(parameters={"seed": 0}, flows={"arrival": "-> I @ 1e-9"})
    run = km.simulate(model, until=300)

    def rates(t, y):
        return np.add(sir_rates()(t, y), [0, 1e-9, 0])

    assert_allclose(run.I, reference(rates, [1e6, 0, 0], run.time)[1], rtol=1e-4)


def test_an_empty_model_stays_empty():
    run = km.simulate(sir(), parameters={"size": 0, "seed": 0})
    assert not run.to_dataarray().any()


def test_stages_match_the_chain_written_out():
    staged = sir(
        compartments={"D": 0},
        flows={
            "recovery": "I -> R @ stages(3, 0.08)",
            "dying": "I -> D @ stages(3, 0.02)",
            "leaving": "I -> @ 0.01",
        },
    )

    def rates(t, y):
        s, a, b, c, _, _ = y
        new = 0.3 * s * (a + b + c) / y.sum()
        return [-new, new - 0.31 * a, 0.3 * a - 0.31 * b, 0.3 * b - 0.31 * c, 0.24 * c, 0.06 * c]

    run = km.simulate(staged)
    expected = reference(rates, [1e6 - 10, 10, 0, 0, 0, 0], run.time, atol=1e-12)
    assert_allclose(run.I, expected[1:4].sum(axis=0), rtol=1e-6)
    assert_allclose(run.D, expected[5], atol=0.1)
    assert_allclose(run.dying.cumsum(), run.D, atol=1e-6)


def test_the_default_error_is_within_a_ten_millionth_of_the_population_at_extreme_rates():
    model = sir(
        parameters={"sigma": 0.2},
        compartments={"E": 0},
        infected=["E", "I"],
        flows={"infection": "S -> E @ beta * I / N", "onset": "E -> I @ sigma"},
    )
    sets = [
        (3, 2, 0.05, 1),
        (0.2, 1, 0.1, 1),
        (5, 0.05, 1, 10),
        (10, 5, 0.3, 1e-3),
        (0.5, 0.2, 0.02, 1e-6),
    ]
    for beta, sigma, gamma, seed in sets:

        def rates(t, y, beta=beta, sigma=sigma, gamma=gamma):
            new = beta * y[0] * y[2] / 1e6
            return [-new, new - sigma * y[1], sigma * y[1] - gamma * y[2], gamma * y[2]]

        given = {"beta": beta, "sigma": sigma, "gamma": gamma, "seed": seed}
        run = km.simulate(model, parameters=given, until=365)
        expected = reference(rates, [1e6 - seed, 0, seed, 0], run.time, atol=1e-18)
        assert np.abs(run[["S", "E", "I", "R"]].to_dataarray() - expected).max() < 0.1, given
