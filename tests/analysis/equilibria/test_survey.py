import numpy as np
import pytest
from analysis import classics
from analysis.classics import model, sir_with_births

import kermack as km

SIS = {"infection": "S -> I @ 0.5 * I / N", "cure": "I -> S @ 0.25"}


def endemic(result):
    return [each for each in result.equilibria if each.kind == "endemic"]


def said(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize(("unit", "year", "size"), [("year", 1, 1), ("day", 365, 6e7)])
def test_measles_spirals_into_its_equilibrium(unit, year, size):
    result = km.analyze(sir_with_births(17, 365 / 13 / year, 1 / 50 / year, size, unit))
    free, sick = result.equilibria
    assert (free.kind, free.stable, sick.stable) == ("disease-free", False, True)
    assert free.state == pytest.approx({"S": size, "I": 0, "R": 0})
    assert sick.prevalence == pytest.approx(6.6995e-4, abs=5e-9)
    assert sick.state["S"] == pytest.approx(size / 17, rel=1e-10)
    assert sick.period / year == pytest.approx(2.0988, abs=5e-5)
    assert sick.damping * year == pytest.approx(17 / 50 / 2, rel=1e-8)


@pytest.mark.parametrize(
    ("days", "share", "period"), [(365, 0.0197368, 474.37), (90, 0.0714286, 249.48)]
)
def test_waning_immunity_makes_damped_waves(days, share, period):
    flows = {"a": "S -> I @ 2 / 15 * I / N", "b": "I -> R @ 1 / 15", "c": f"R -> S @ 1 / {days}"}
    (state,) = endemic(km.analyze(model(flows, {"S": 0.9999, "I": 1e-4, "R": 0})))
    assert state.state["I"] == pytest.approx(share, abs=5e-8)
    assert state.period == pytest.approx(period, abs=5e-3)


def test_a_closed_epidemic_has_no_endemic_state_and_says_why():
    result = km.analyze("seir")
    assert [(each.kind, each.stable) for each in result.equilibria] == [("disease-free", False)]
    assert said(result, "nothing replenishes the susceptible")
    assert result.mean_age_at_infection is None


def test_stages_do_not_hide_that_an_epidemic_burns_out():
    staged = km.Model(extends="sir", flows={"recovery": "I -> R @ stages(3, gamma)"})
    assert said(km.analyze(staged), "nothing replenishes the susceptible")


def test_births_that_stop_at_a_round_size_still_replenish():
    flows = {"birth": "-> S @ 0.02 * (1 - S)", "infection": "S -> I @ 3 * I", "end": "I -> R @ 1"}
    result = km.analyze(model(flows, {"S": 0.9, "I": 0.1, "R": 0}))
    assert endemic(result)[0].state == pytest.approx({"S": 1 / 3, "I": 0.02 * 2 / 3})
    assert "replenished" in next(note for note in result.notes if "final size" in note)


def test_below_the_threshold_only_the_disease_free_state_exists():
    result = km.analyze(sir_with_births(0.9))
    assert [(each.kind, each.stable) for each in result.equilibria] == [("disease-free", True)]
    assert said(result, "No endemic equilibrium")


@pytest.mark.parametrize("r0", [1.0001, 1.5, 1e4])
def test_the_endemic_state_is_found_at_any_distance_from_the_threshold(r0):
    (state,) = endemic(km.analyze(sir_with_births(r0)))
    assert state.state["I"] == pytest.approx((1 - 1 / r0) * 0.02 / (365 / 13 + 0.02), rel=1e-7)


def test_without_cure_everyone_ends_up_infected():
    (state,) = endemic(km.analyze("si"))
    assert (state.state["S"], state.prevalence, state.stable) == (0, 1, True)


def test_imports_leave_no_disease_free_state():
    result = km.analyze(model(SIS | {"travel": "S -> I @ 0.01"}, {"S": 100, "I": 0}))
    (state,) = result.equilibria
    assert state.prevalence == pytest.approx(max(np.roots([-0.5, 0.5 - 0.25 - 0.01, 0.01])))
    assert said(result, "no disease-free equilibrium: infections keep coming through travel")


def test_worms_that_need_a_mate_have_a_breakpoint():
    states = km.analyze(classics.worms()).equilibria
    assert [each.state["M"] for each in states] == pytest.approx([0, 0.20168, 8.7287], rel=3e-5)
    assert [each.stable for each in states] == [True, False, True]


@pytest.mark.parametrize("beta", [3.8864, 5, 7.7499])
def test_a_leaky_vaccine_leaves_two_endemic_states_below_the_threshold(beta):
    result = km.analyze(classics.leaky_vaccine(beta))
    leak, phi, theta = 0.1, 0.3, 0.01
    i = np.polynomial.Polynomial([0, 1])
    balance = beta * (1 - i) * (leak * beta * i + theta + leak * phi) - (
        leak * beta * i + theta + phi
    )
    assert result.r_effective < 1
    assert [each.prevalence for each in endemic(result)] == pytest.approx(balance.roots(), rel=1e-6)
    assert [each.stable for each in result.equilibria] == [True, False, True]
    assert "Yet once it is common enough" in " ".join(result.summary)


def test_the_fitter_strain_excludes_the_other():
    states = {each.state["A"] > 0: each for each in endemic(km.analyze(classics.two_strains()))}
    assert (states[True].state["S"], states[True].stable) == (pytest.approx(1000 / 3), True)
    assert (states[False].state["S"], states[False].stable) == (pytest.approx(1000 / 2), False)


def test_among_a_continuum_the_run_decides():
    flows = {"infection": "S -> I @ 0.5 * I / N", "vaccination": "S -> V @ 0.05"}
    lifelong = model(flows, {"S": 990, "I": 10, "V": 0}, end=2000)
    result = km.analyze(lifelong)
    final = float(km.simulate(lifelong)["I"][-1])
    assert any(each.state["I"] == pytest.approx(final, rel=1e-6) for each in endemic(result))
    assert said(result, "continuum")


def test_malaria_with_a_fixed_sporogony_has_macdonalds_equilibrium():
    (state,) = endemic(km.analyze(classics.macdonald()))
    assert (state.prevalence, state.state["Iv"] / 500) == pytest.approx(
        (0.55663, 0.16739), abs=5e-6
    )
    assert (state.stable, state.period) == (True, None)


def test_a_stiff_model_within_the_host_has_its_published_equilibrium():
    (state,) = endemic(km.analyze(classics.within_host()))
    assert state.state == pytest.approx({"x": 48, "y": 3.0008, "s": 0.12503}, rel=3e-5)


def test_cholera_in_water_has_its_published_equilibrium():
    (state,) = endemic(km.analyze(classics.cholera()))
    assert state.state["I"] == pytest.approx(1.6998, abs=5e-5)


@pytest.mark.parametrize("lag", [3, 8, 30])
def test_a_fixed_immunity_has_the_roots_of_its_characteristic_equation(lag):
    (state,) = endemic(km.analyze(classics.fixed_immunity(lag)))
    infected = (2 / 3) / (1 + lag)
    assert state.state == pytest.approx({"S": 1 / 3, "I": infected, "R": lag * infected})
    root = complex(-state.damping, 2 * np.pi / state.period)
    assert abs(root + 3 * infected * (1 + (1 - np.exp(-root * lag)) / root)) < 1e-8
    assert state.stable == (lag == 3)


@pytest.mark.parametrize(("beta", "stable"), [(2.3, True), (2.7, False)])
def test_a_difference_equation_is_judged_by_its_multipliers(beta, stable):
    flows = {"infection": f"S -> I @ {beta} * I / N", "cure": "I -> S @ 0.5"}
    time = {"method": "discrete", "dt": 1, "end": 5}
    (state,) = endemic(km.analyze(model(flows, {"S": 20, "I": 80}, time=time)))
    multiplier = 1 - (beta - 0.5)
    assert (state.stable, state.period) == (stable, pytest.approx(2))
    assert state.damping == pytest.approx(-np.log(abs(multiplier)))


def test_stages_make_no_oscillation_out_of_a_steady_approach():
    flows = SIS | {"cure": "I -> S @ stages(6, 0.25)"}
    (state,) = endemic(km.analyze(model(flows, {"S": 99, "I": 1})))
    assert (state.state["I"], state.period) == (pytest.approx(50), None)


def test_strata_are_listed_in_the_order_of_the_file():
    grouped = model(
        {"infection": "S -> I @ beta * I / N", "cure": "I -> S @ 1"},
        {"S": "each(99)", "I": "each(1)"},
        strata={"sex": ["f", "m"], "town": ["a", "b", "c"]},
        parameters={"beta": {"by": ["sex", "town"], "value": [[2, 4, 0.5], [5, 10, 2]]}},
    )
    (state,) = [each for each in endemic(km.analyze(grouped)) if each.stable]
    assert np.array(state.state["I"]) == pytest.approx(np.array([[50, 75, 0], [80, 90, 50]]))


def test_a_limited_supply_of_doses_lowers_the_equilibrium():
    result = km.analyze(sir_with_births(10, flows={"doses": "S -> R @ total(0.005)"}))
    (state,) = endemic(result)
    assert state.state["I"] == pytest.approx((0.02 * 0.9 - 0.005) / (365 / 13 + 0.02))
    assert result.equilibria[0].state["S"] == pytest.approx(0.75)


def test_a_fixed_number_of_treatments_stops_small_outbreaks_only():
    result = km.analyze(model(SIS | {"care": "I -> S @ total(2)"}, {"S": 90, "I": 10}))
    assert [each.state["I"] for each in result.equilibria] == pytest.approx([0, 10, 40])
    assert [each.stable for each in result.equilibria] == [True, False, True]


def test_a_trigger_holds_only_the_equilibria_that_agree_with_it():
    keys = {
        "parameters": {"beta": 0.5},
        "scenarios": {"alert": [{"when": "I > 40", "until": "I < 10", "set": {"beta": 0.3125}}]},
    }
    alert = model(SIS | {"infection": "S -> I @ beta * I / N"}, {"S": 99, "I": 1}, **keys)
    assert [e.state["I"] for e in endemic(km.analyze(alert, scenario="alert"))] == pytest.approx(
        [20]
    )


def test_the_dead_are_left_out_of_an_equilibrium():
    flows = {"birth": "-> S @ 0.02", "fatal": "I -> D @ 1"}
    start = {"S": 0.9, "I": 0.1, "R": 0, "D": 0}
    result = km.analyze(sir_with_births(flows=flows, compartments=start, define={"N": "S + I + R"}))
    (state,) = endemic(result)
    assert 0.02 * sum(state.state.values()) + state.state["I"] == pytest.approx(0.02)
    assert "D" not in state.state
    assert said(result, "leave out D")


def test_a_shrinking_population_has_steady_shares_but_no_equilibrium():
    lethal = sir_with_births(5, gamma=1, flows={"fatal": "I -> @ 0.5"}, end=1000)
    result = km.analyze(lethal)
    (shares,) = result.steady_shares
    end = km.simulate(lethal).isel(time=-1)
    assert not endemic(result)
    assert shares.prevalence == pytest.approx(
        float(end["I"] / (end["S"] + end["I"] + end["R"])), rel=1e-6
    )
    assert said(result, f"shrinks at {0.5 * shares.prevalence:.4g} per year")


@pytest.mark.slow
def test_seasons_leave_no_equilibrium():
    forced = sir_with_births(flows={"infection": "S -> I @ beta * (1 + cos(2 * pi * t) / 9) * I"})
    result = km.analyze(forced)
    assert result.equilibria == ()
    assert said(result, "bifurcate")
    assert endemic(km.analyze(forced, at=0.25))[0].state["S"] == pytest.approx(1 / 17)


@pytest.mark.slow
def test_a_large_model_is_run_to_its_equilibrium():
    line = model(
        SIS | {"infection": "S -> I @ (0.5 + space_x / 600) * I / N"},
        {"S": "each(99)", "I": "each(1)"},
        strata={"space": {"grid": [600]}},
    )
    (state,) = endemic(km.analyze(line))
    assert state.state["I"] == pytest.approx(100 - 25 / (0.5 + np.arange(600) / 600), rel=1e-6)
