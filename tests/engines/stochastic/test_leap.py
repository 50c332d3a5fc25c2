import math

import numpy as np
import pytest
from engines.stochastic.evidence import assert_law, assert_mean, linear_towns, sir
from scipy import stats

import kermack as km


def leap(model, **options):
    return km.simulate(model, method="leap", **{"seed": 1} | options)


def r0_from_final_size(runs, size):
    left = runs["S"].isel(time=-1).mean().item() / size
    return math.log(runs["S"].isel(time=0).mean().item() / size / left) / (1 - left)


@pytest.mark.parametrize("recovery", ["gamma", "stages(5, gamma)"])
@pytest.mark.parametrize("step", [1, 200])
def test_the_default_step_keeps_r0_within_two_percent(recovery, step):
    model = sir(10**7, 1000, 1, 0.5, 200, {"recovery": f"I -> R @ {recovery}"})
    assert r0_from_final_size(leap(model, runs=10, step=step), 10**7) == pytest.approx(2, rel=0.012)


def test_daily_steps_warn_that_they_stretch_a_stay_of_two_days():
    with pytest.warns(
        km.KermackWarning, match=r"stay of 2 days in 'I' \(left by recovery\) to 2.54"
    ):
        runs = leap(sir(10**7, 1000, 1, 0.5, 200), dt=1, runs=10)
    assert r0_from_final_size(runs, 10**7) == pytest.approx(2.5415, rel=0.002)
    assert "dt" not in leap(sir()).attrs
    assert leap(sir(10**7, 1000, 1, 0.5, 200), dt=0.07).attrs["dt"] == 0.07


def test_the_default_step_follows_growth_where_nobody_recovers():
    found = leap(sir(10**12, 10**6, 2, 0, 3), step=3)["I"][-1].item()
    assert math.log(found / 10**6) / 3 == pytest.approx(2, rel=0.012)


@pytest.mark.parametrize("order", [1, -1])
def test_competing_exits_split_in_proportion_in_either_order(order):
    flows = dict([("a", "I -> A @ 3"), ("b", "I -> B @ 2")][::order])
    model = km.Model(time={"end": 1}, compartments={"I": 5, "A": 0, "B": 0}, flows=flows)
    with pytest.warns(km.KermackWarning, match="too long"):
        end = leap(model, dt=1, runs=100_000).isel(time=-1)
    assert (end["I"] >= 0).all()
    assert (end["I"] + end["A"] + end["B"] == 5).all()
    for name, share in (("A", 0.6), ("B", 0.4)):
        assert_law(end[name], stats.binom(5, share * -math.expm1(-5)).pmf(np.arange(6)))


@pytest.mark.slow
def test_leaps_agree_with_exact_runs():
    # With 10,000 runs of each, a gap of 0.04 between the distribution functions would show.
    model = sir(500, 2, 0.5, 0.25, 60)
    leaps, exact = (km.simulate(model, method=m, runs=10_000, seed=2) for m in ("leap", "exact"))
    for measure in (lambda r: r["R"][:, -1], lambda r: r["I"].max("time"), lambda r: r["I"][:, 15]):
        assert stats.ks_2samp(measure(leaps), measure(exact)).statistic < 0.04


@pytest.mark.parametrize(("towns", "runs"), [(4, 4000), (150, 60)])
@pytest.mark.slow
def test_the_mean_of_a_linear_model_is_near_the_solution_of_its_equations(towns, runs):
    model = linear_towns(towns)
    found, expected = leap(model, scenario="all", runs=runs), km.simulate(model, scenario="all")
    for name in expected:
        assert_mean(found[name], expected[name], bias=0.02)
        assert_mean(found[name].sum("town"), expected[name].sum("town"), bias=0.02)


def test_many_travellers_are_shared_out_multinomially():
    model = km.Model(
        time={"end": 1},
        strata={"town": ["a", "b", "c", "d"]},
        parameters={"to": {"by": "town", "value": [0, 0.002, 0.006, 0.012]}},
        compartments={"A": "only(3000, town=a)"},
        moves={"go": {"along": "town", "rates": "transpose(to)"}},
    )
    end = leap(model, dt=1, runs=100_000)["A"][:, -1]
    for town, share in (("b", 0.1), ("c", 0.3), ("d", 0.6)):
        chances = stats.binom(3000, share * -math.expm1(-0.02)).pmf(np.arange(120))
        assert_law(end.sel(town=town), chances)


@pytest.mark.parametrize("dt", [None, 1, 2.5])
def test_arrivals_at_a_rising_rate_are_poisson(dt):
    model = km.Model(time={"end": 10}, compartments={"A": 0}, flows={"come": "-> A @ 0.1 * t"})
    counts = leap(model, runs=50_000, dt=dt, step=5)["A"][:, -1]
    assert_law(counts, stats.poisson(5).pmf(np.arange(40)))


def test_totals_share_a_source_that_runs_out_and_then_take_what_comes():
    model = km.Model(
        time={"end": 30, "step": 30},
        compartments={"S": 1000, "A": 0, "B": 0},
        flows={"a": "S -> A @ total(300)", "b": "S -> B @ total(100)", "birth": "-> S @ 10"},
    )
    end = leap(model, runs=2000, dt=1).isel(time=-1)
    assert (end["S"] == 0).all()
    assert_mean(end["A"], 0.75 * 1300)
    assert_mean(end["B"], 0.25 * 1300)


REED_FROST = {
    "time": {"end": 4, "method": "discrete", "dt": 1},
    "compartments": {"S": 2, "I": 1, "R": 0},
    "flows": {"infection": "S -> I @ 1 - 0.7^I", "recovery": "I -> R @ 1"},
}


def test_a_difference_equation_becomes_its_chain_binomial():
    p, q = 0.3, 0.7
    sizes = leap(km.Model(**REED_FROST), runs=100_000)["R"][:, -1]
    assert_law(sizes, [0, q**2, 2 * p * q**2, p**2 + 2 * p**2 * q])


def test_a_chance_above_one_is_refused():
    model = km.Model(**REED_FROST | {"flows": {"recovery": "I -> R @ 1.5"}})
    with pytest.raises(km.InputError, match="more than all of 'I'"):
        leap(model)
    with pytest.raises(km.InputError, match=r"(?s)difference equation.*--method leap"):
        km.simulate(model, method="exact")


def slow(rate, end):
    """Compartments so large that their sizes set no limit to the step."""
    flows = {"uptake": f"S -> V @ total({rate})"}
    model = km.Model(time={"end": end, "step": end}, compartments={"S": 5e7, "V": 5e7}, flows=flows)
    return km.simulate(model, method="leap", runs=2000, seed=1)["uptake"].sum("time")


def test_the_default_step_stops_where_a_stock_runs_out():
    used = slow("where(cumulative(uptake) < 2500, 1000, 0)", 14)
    assert used.min() == 2500
    assert used.mean() < 2501


def test_the_default_step_follows_a_rate_that_feeds_on_itself():
    # Three factors of e, each with a bias of at most 1.5%.
    assert_mean(slow("50 + 0.2 * cumulative(uptake)", 15), 250 * np.expm1(3), bias=0.045)


@pytest.mark.parametrize("cycles", [1, 4, 8])
@pytest.mark.slow
def test_the_default_step_follows_cycles_within_a_day(cycles):
    assert_mean(slow(f"100 * (1 + cos(2 * pi * {cycles} * t))", 3), 300, bias=0.005)


def test_a_change_that_reads_the_time_has_no_effect_before_it_starts():
    changes = [
        {"from": 50, "set": {"beta": "0.3 * exp(-(t - 50) / 10)"}},
        {"when": "I * exp(-t) > 1e9", "set": {"gamma": 1}},
    ]
    model = sir(beta=0.12, gamma=0.04, end=50, scenarios={"late": changes})
    plain, late = (km.simulate(model, method="leap", seed=1, scenario=s) for s in (None, "late"))
    np.testing.assert_array_equal(late["I"], plain["I"])


def test_watching_a_limit_leaves_the_runs_alone():
    found = [
        km.ensemble(sir(beta=0.12, gamma=0.04), method="leap", runs=20, seed=1, limits=limits)
        for limits in ([], ["t > 10.3", "I * t > 500"])
    ]
    np.testing.assert_array_equal(found[0].bands["I"], found[1].bands["I"])
