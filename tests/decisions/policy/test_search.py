"""Optima that are known from theory, or from trying everything."""

import numpy as np
import pytest
from decisions.examples import (
    FATALITY,
    SIZES,
    WEEKLY,
    final_sizes,
    sir,
    sir_by_scipy,
    sir_peak,
    three_ages,
)
from scipy.optimize import brentq, minimize_scalar

import kermack as km
from kermack.decisions.policy import program

DAILY = {"u": {"range": [0, 0.9], "every": 1}}
ignoring_rebounds = pytest.mark.filterwarnings("ignore:.*rebound")


def by_scipy(policy, **options):
    cuts = policy.controls["u"]
    return sir_by_scipy(cuts["time"].values, cuts.values, **options)


@pytest.mark.slow
def test_the_cheapest_policy_holds_the_infected_at_capacity():
    # Miclo, Spiro and Weibull: nothing until i = 0.05, then u = 1 - 1 / (R0 s) until s = 1 / R0.
    s = brentq(lambda s: 1 - s + np.log(s / 0.999) / 3 - 0.05, 0.5, 0.999)
    least = (s - 1 / 3 - np.log(3 * s) / 3) / (0.1 * 0.05)
    policy = km.optimize(sir(), {"controls": DAILY}, starts=2)
    _, (susceptible, infected) = by_scipy(policy)
    assert least == pytest.approx(50.159, abs=1e-3)
    assert (policy.optimal, policy.rebound) == (True, None)
    assert least <= policy.objective * 1.0001 <= least * 1.002
    assert policy.objective == pytest.approx(policy.controls["u"].sum())
    assert infected.max() <= 0.05 * 1.0001
    assert susceptible[-1] <= 1 / 3
    assert policy.controls["u"][60] == pytest.approx(1 - 1 / (3 * susceptible[60 * 20 + 10]), 0.01)


@pytest.mark.slow
def test_the_fastest_way_to_herd_immunity_is_at_capacity_too():
    times, (susceptible, infected) = sir_by_scipy([0], [0])
    full = np.interp(0.05, infected[: infected.argmax()], times[: infected.argmax()])
    soonest = full + (np.interp(full, times, susceptible) - 1 / 3) / (0.1 * 0.05)
    aims = {"minimize": "time_to(S <= 1 / 3)", "subject_to": ["I <= 0.05"]}
    policy = km.optimize(sir(), aims, starts=3)
    assert policy.optimal
    assert soonest <= policy.objective <= 1.01 * soonest
    assert not policy.controls["u"].sel(time=slice(145, None)).any()


@pytest.mark.parametrize("limit", ["sum(v * size) <= 250000", "sum(v * size) == 250000"])
@pytest.mark.slow
def test_an_allocation_is_as_good_as_the_best_of_a_fine_grid(limit):
    young, old = (
        x.ravel() for x in np.meshgrid(np.linspace(0, 25e4, 101), np.linspace(0, 2e5, 81))
    )
    doses = np.column_stack([young, 25e4 - young - old, old])
    cases = final_sizes(doses[doses[:, 1] >= 0] / SIZES)
    found = {}
    for flow, on_grid in (("death", cases @ FATALITY), ("infection", cases.sum(axis=1) - 30)):
        aims = {"minimize": f"final(cumulative({flow}))", "subject_to": [limit]}
        policy = km.optimize(three_ages(), {"controls": {"v": [0, 1]}} | aims, starts=4)
        found[flow] = covered = policy.controls["v"].values
        own = final_sizes(covered)
        again = own @ FATALITY if flow == "death" else own.sum() - 30
        assert policy.optimal
        assert covered @ SIZES <= 250000 * (1 + 1e-6)
        assert policy.objective == pytest.approx(again, rel=1e-6)
        assert again <= on_grid.min() * (1 + 1e-6)
    assert (found["death"].argmax(), found["infection"].argmax()) == (2, 0)


@pytest.mark.slow
def test_an_optimum_at_a_kink_is_recognized():
    """Doses beyond the last of the old are lost, so the slope jumps at the optimum."""
    campaign = {"go": [{"at": 0, "move": "S -> R", "count": "doses"}]}
    model = three_ages(parameters={"doses": {"by": "age", "value": [0, 0, 0]}}, scenarios=campaign)
    aims = {"minimize": "final(cumulative(death))", "subject_to": ["sum(doses) <= 250000"]}
    policy = km.optimize(model, {"controls": {"doses": [0, 25e4]}} | aims, scenario="go", starts=3)
    assert policy.optimal
    assert policy.controls["doses"].values == pytest.approx([0, 50010, 199990], abs=30)


@pytest.mark.slow
def test_doses_a_day_are_shared_by_age_and_over_time_within_the_supply():
    model = three_ages(
        parameters={"doses": 0},
        flows={"vaccination": "S -> R @ total(each(doses))"},
        time={"end": 300},
    )
    aims = {
        "controls": {"doses": {"range": [0, 8000], "by": "age", "every": 20, "to": 60}},
        "minimize": "final(cumulative(death))",
        "subject_to": ["sum(doses) <= 8000", "final(sum(cumulative(vaccination))) <= 100000"],
    }
    policy = km.optimize(model, aims, starts=3)
    doses = policy.controls["doses"]
    assert policy.optimal
    assert doses.sum("age").max() <= 8000.01
    assert float(policy.run["vaccination"].sum()) == pytest.approx(1e5, rel=1e-4)
    assert float(policy.run["vaccination"].sel(age="old").sum()) == pytest.approx(1e5, rel=1e-3)


@ignoring_rebounds
@pytest.mark.slow
def test_the_least_constant_cut_that_keeps_the_peak_down():
    aims = {"controls": {"u": [0, 0.9]}, "minimize": "u", "subject_to": ["peak(I) <= 0.05"]}
    policy = km.optimize(sir(), aims, until=500)
    assert policy.objective == pytest.approx(
        brentq(lambda u: sir_peak(3 - 3 * u) - 0.05, 0, 0.6), 1e-5
    )


def test_the_best_date_for_a_lockdown_of_fixed_length():
    month = {"month": [{"from": "day", "to": "day + 30", "set": {"u": 0.7}}]}
    aims = {"controls": {"day": [1, 60]}, "minimize": "peak(I)", "subject_to": []}
    policy = km.optimize(sir(parameters={"day": 10}, scenarios=month), aims, scenario="month")
    best = minimize_scalar(
        lambda day: sir_by_scipy([0, day, day + 30], [0, 0.7, 0])[1][1].max(), bounds=(15, 35)
    )
    assert policy.optimal
    assert (float(policy.controls["day"]), policy.objective) == pytest.approx(
        (best.x, best.fun), 1e-3
    )


@pytest.mark.slow
def test_the_lowest_peak_for_a_budget_is_the_capacity_that_costs_that_much():
    cost = km.optimize(sir(), starts=2).objective
    aims = {"minimize": "peak(I)", "subject_to": [f"integral(u) <= {cost}"]}
    policy = km.optimize(sir(), aims, starts=2)
    assert policy.optimal
    assert policy.objective == pytest.approx(0.05, rel=1e-3)


def test_a_harvest_is_maximized_in_a_difference_equation():
    model = km.Model(
        time={"end": 10, "method": "discrete"},
        parameters={"h": 0},
        compartments={"X": 1},
        flows={"growth": "-> X @ 0.2 * X", "harvest": "X -> @ h"},
        policy={
            "controls": {"h": {"range": [0, 0.5], "every": 1}},
            "maximize": "final(cumulative(harvest))",
        },
    )
    worth = 0.0
    for _ in range(10):
        worth = max(h + (1.2 - h) * worth for h in (0, 0.5))
    assert km.optimize(model).objective == pytest.approx(worth, rel=1e-6)


@ignoring_rebounds
def test_a_derived_parameter_does_not_follow_a_control():
    model = sir(parameters={"beta": "3 * gamma"})
    aims = {"controls": {"gamma": [0.1, 0.2]}, "minimize": "peak(I)", "subject_to": []}
    assert km.optimize(model, aims, starts=2).objective == pytest.approx(sir_peak(1.5), rel=1e-6)


def test_an_impossible_limit_is_named_with_the_closest_that_can_be_reached():
    weak = {"controls": {"u": {"range": [0, 0.3], "every": 7}}}
    with pytest.warns(km.KermackWarning, match="'I <= 0.05' cannot be held.*0.171"):
        policy = km.optimize(sir(), weak, starts=3)
    assert (policy.feasible, policy.optimal) == (False, False)
    assert [held.holds for held in policy.limits] == [False, True]
    assert policy.limits[0].value == pytest.approx(sir_peak(2.1), rel=3e-4)
    assert "INFEASIBLE" in repr(policy)
    assert "optimal" not in repr(policy)


def test_a_budget_is_kept_when_it_cannot_pay_for_the_limit():
    aims = {"minimize": "final(R)", "subject_to": ["I <= 0.05", "integral(u) <= 20"]}
    with pytest.warns(km.KermackWarning, match="'I <= 0.05' cannot be held"):
        policy = km.optimize(sir(), aims, starts=2)
    assert [held.holds for held in policy.limits] == [False, True]


@ignoring_rebounds
def test_a_goal_that_is_never_reached_is_infeasible():
    aims = {"minimize": "time_to(S <= 1 / 3)", "subject_to": ["I <= 0.05"]}
    with pytest.warns(km.KermackWarning, match="never comes"):
        policy = km.optimize(sir(), aims, until=100, starts=2)
    assert (policy.objective, policy.feasible) == (None, False)


@ignoring_rebounds
def test_a_search_that_is_cut_short_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(program, "_MOST_ITERATIONS", 1)
    monkeypatch.setattr(program, "_MOST_ROUNDS", 1)
    aims = {"minimize": "integral(u^2) + 200 * final(R)", "subject_to": []}
    with pytest.warns(km.KermackWarning, match="did not converge"):
        policy = km.optimize(sir(), aims, starts=1)
    assert (policy.feasible, policy.converged, policy.optimal) == (True, False, False)
    assert "optimal" not in repr(policy)


def test_a_wave_that_is_pushed_past_the_horizon_is_foreseen():
    with pytest.warns(km.KermackWarning, match="would rebound"):
        policy = km.optimize(sir(), {"subject_to": ["I <= 0.05"]}, until=80, starts=2)
    cuts = policy.controls["u"]
    times, (_, infected) = sir_by_scipy([*cuts["time"].values, 80], [*cuts.values, 0])
    assert policy.rebound.peak == pytest.approx(infected.max(), rel=1e-4)
    assert policy.rebound.peak_time == pytest.approx(times[infected.argmax()], abs=0.3)
    assert policy.rebound.limit == "I <= 0.05"


def test_a_rebound_is_foreseen_beyond_the_end_of_an_input():
    model = sir(
        inputs={"season": {"times": [0, 80], "values": [1, 1]}},
        flows={"recovery": "I -> R @ gamma * season"},
    )
    with pytest.warns(km.KermackWarning, match="would rebound"):
        km.optimize(model, {"subject_to": ["I <= 0.05"]}, until=80, starts=1)


@pytest.mark.parametrize(
    ("policy", "options", "message"),
    [
        ({"controls": {"u": {}}}, {}, "needs a low and a higher end"),
        ({"controls": {"u": {"range": [0, 1], "every": 0.01}}}, {}, "20,000 values"),
        ({"controls": {"u": {"range": [0, 1], "from": 300}}}, {}, "would act from"),
        ({"controls": {"I": [0, 1]}}, {}, "is a compartment"),
        ({"controls": {"idle": WEEKLY["u"]}}, {}, "nothing reads it"),
        ({"minimize": "u"}, {}, r"integral\(u\)"),
        ({"minimize": "r0"}, {}, "--critical"),
        ({"minimize": ["peak(I)", "final(R)", "integral(u)"]}, {}, "3 objectives"),
        ({"probability": 0.9}, {}, "needs a fit"),
        ({}, {"points": 5}, "trade-off"),
        ({}, {"starts": 0}, "whole number"),
        ({}, {"scenario": "cut"}, "both the scenario and the control"),
    ],
)
def test_a_wrong_policy_is_explained(policy, options, message):
    model = sir(parameters={"idle": 0}, scenarios={"cut": [{"set": {"u": 0.123}}]})
    with pytest.raises(km.InputError, match=message):
        km.optimize(model, policy, **options)


@pytest.mark.parametrize(
    ("limit", "hint"),
    [("I <= 1e5", r"sum\(I\) <= 1e5"), ("peak(I) <= 1e5", r"peak\(sum\(I\)\)"), ("v <= 1", "each")],
)
def test_a_limit_by_stratum_must_say_whether_it_is_on_each_or_on_all(limit, hint):
    aims = {"controls": {"v": [0, 1]}, "minimize": "sum(v)", "subject_to": [limit]}
    with pytest.raises(km.InputError, match=f"(?s)on each, or on their total.*{hint}"):
        km.optimize(three_ages(), aims)


def test_a_limit_on_a_share_holds_in_each_stratum():
    aims = {
        "controls": {"v": [0, 1]},
        "minimize": "sum(v * size)",
        "subject_to": ["I / size <= 0.1"],
    }
    policy = km.optimize(three_ages(), aims, starts=2)
    shares = (policy.run["I"] / SIZES).max("time")
    assert shares.max() == pytest.approx(0.1, rel=2e-3)
    assert policy.limits[0].stratum == f"age={shares.idxmax().item()}"


@pytest.mark.filterwarnings("ignore:.*(rebound|not converge)")
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.slow
def test_a_limit_that_a_start_keeps_is_never_called_infeasible(seed):
    # The peak is the trigger's own level, and too sharp for the search to see exactly.
    model = sir(
        parameters={"level": 0.02},
        scenarios={"on": [{"when": "I > level", "until": "I < level / 2", "set": {"u": 0.8}}]},
        policy={"controls": {"level": [0.001, 0.1]}, "subject_to": ["I <= 0.05"]},
    )
    policy = km.optimize(model, scenario="on", seed=seed)
    assert policy.feasible
    assert policy.controls["level"] <= 0.05 * 1.0001


@pytest.mark.filterwarnings("ignore:.*(rebound|not converge)")
@pytest.mark.slow
def test_days_over_capacity_are_about_as_few_as_a_grid_finds():
    # A grid over the first three periods finds 10.94 days. Starts that act throughout all give 25.
    model = km.Model(
        extends="sir",
        time={"end": 200},
        parameters={"u": 0, "I0": 50, "gamma": 0.2},
        flows={"infection": "S -> I @ 0.4 * (1 - u) * I / N"},
        policy={
            "controls": {"u": {"range": [0, 0.8], "every": 20, "from": 20}},
            "minimize": "integral(I > 50000)",
            "subject_to": ["integral(u) <= 12"],
        },
    )
    assert km.optimize(model).objective < 1.05 * 10.94
