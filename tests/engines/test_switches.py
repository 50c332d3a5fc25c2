import numpy as np
import pytest
from numpy.testing import assert_allclose

import kermack as km


def thermostat(start, until="X < 50", **flows):
    """X rises by 10 a day, and falls by 10 a day while the trigger is on."""
    return km.Model(
        time={"end": 60},
        parameters={"drain": 0, "start": start},
        compartments={"X": "start"},
        flows={"filling": "-> X @ 10", "draining": "X -> @ drain / X"} | flows,
        scenarios={"s": [{"when": "X > 100", "until": until, "set": {"drain": 20}}]},
    )


def zigzag(start, times):
    turn = abs(start - 100) / 10
    return np.where(
        times < turn,
        start + np.sign(100 - start) * 10 * times,
        50 + 10 * np.abs((times - turn) % 10 - 5),
    )


@pytest.mark.parametrize("start", [60, 150])
def test_a_trigger_alternates_between_its_thresholds(start):
    run = km.simulate(thermostat(start), scenario="s", step=0.25)
    assert run.trigger[0] == (start > 100)
    assert_allclose(run.X, zigzag(start, run.time.values), atol=1e-6)


def test_each_run_of_a_sweep_has_its_own_trigger():
    starts = np.linspace(55, 190, 40)
    runs = km.simulate(thermostat(60), scenario="s", sweep={"start": starts})
    assert_allclose(runs.X, [zigzag(start, runs.time.values) for start in starts], atol=1e-6)


def test_a_trigger_without_a_gap_is_reported():
    with pytest.raises(km.ComputationError, match="on and off without end at day 4"):
        km.simulate(thermostat(60, until="X < 100"), scenario="s")


def test_a_triggered_move_happens_each_time():
    model = km.Model(
        compartments={"X": 0, "Y": 0},
        flows={"filling": "-> X @ 1"},
        scenarios={"s": [{"when": "X > 2.25", "until": "X < 1", "move": "X -> Y", "fraction": 1}]},
    )
    assert_allclose(km.simulate(model, scenario="s", until=8).X, np.arange(9) % 2.25, atol=1e-9)


def test_a_threshold_that_a_peak_barely_passes_is_noticed():
    model = km.Model(
        parameters={"a": 0, "level": 0.3},
        compartments={"A": 1, "B": 0, "Z": 0},
        flows={"first": "A -> B @ 1", "second": "B -> @ 1", "clock": "-> Z @ a"},
        scenarios={"s": [{"when": "B > level", "set": {"a": 1}}]},
    )
    for margin in (1e-2, 1e-3, 2e-4, -1e-6):
        run = km.simulate(
            model, parameters={"level": np.exp(-1) * (1 - margin)}, scenario="s", until=9
        )
        assert run.trigger[-1] == (margin > 0)


def doses(flows=None, **keys):
    keys = {"compartments": {"S": 1000, "V": 0}, "time": {"end": 20}} | keys
    return km.Model(flows={"doses": "S -> V @ total(100)"} | (flows or {}), **keys)


@pytest.mark.parametrize("method", ["ode", "discrete"])
def test_doses_stop_when_nobody_is_left(method):
    run = km.simulate(doses(), method=method)
    assert_allclose(run.V, np.minimum(100 * run.time, 1000), rtol=1e-10)
    assert run.S.min() >= 0


@pytest.mark.parametrize("method", ["ode", "discrete"])
def test_an_empty_source_passes_on_what_comes_in(method):
    run = km.simulate(doses({"birth": "-> S @ 20"}), method=method)
    assert_allclose(run.S, np.maximum(1000 - 80 * run.time, 0), atol=1e-7)
    assert_allclose(run.V, np.minimum(100 * run.time, 1000 + 20 * run.time), rtol=1e-10)


def test_an_empty_source_refills_once_more_comes_than_is_asked_for():
    run = km.simulate(doses({"birth": "-> S @ 10 * t"}, compartments={"S": 0, "V": 0}))
    assert_allclose(run.S, 5 * np.maximum(run.time - 10, 0) ** 2, atol=1e-5)


def test_a_source_that_refilled_can_run_out_again():
    model = doses({"birth": "-> S @ where((t > 12) * (t < 14), 300, 0)"})
    expected = np.interp(np.arange(21), [0, 10, 12, 14, 18], [1000, 0, 0, 400, 0])
    assert_allclose(km.simulate(model).S, expected, atol=1e-6)


def test_each_stratum_runs_out_at_its_own_time():
    model = doses(
        {"doses": "S -> V @ total(each(100))"},
        strata={"age": ["a", "b", "c"]},
        compartments={"S": {"by": "age", "value": [250, 0, 1550]}, "V": 0},
    )
    run = km.simulate(model)
    assert_allclose(run.V, np.minimum(100 * np.arange(21)[:, None], [250, 0, 1550]), atol=1e-7)


def test_a_total_drains_every_stage():
    model = doses({"onward": "S -> R @ stages(3, 0.05)"}, compartments={"S": 1000, "V": 0, "R": 0})
    run = km.simulate(model)
    assert_allclose(run.S + run.V + run.R, 1000, rtol=1e-10)
    assert_allclose(run.doses[1:9], 100, rtol=1e-7)
    assert run.S[11:].max() < 1e-6


def test_totals_in_a_chain_pass_members_on():
    model = doses({"second": "V -> W @ total(150)"}, compartments={"S": 1000, "V": 100, "W": 0})
    run = km.simulate(model)
    assert_allclose(run.W, np.interp(run.time, [0, 2, 10], [0, 300, 1100]), atol=1e-6)


def test_totals_in_a_circle_keep_everyone():
    run = km.simulate(doses({"back": "V -> S @ total(20)"}))
    assert_allclose(run.S, np.maximum(1000 - 80 * run.time, 0), atol=1e-6)
    assert_allclose(run.S + run.V, 1000, rtol=1e-10)
    assert_allclose(run.back[1:], 20, rtol=1e-7)


def test_two_totals_share_what_is_left_in_proportion():
    model = doses(
        {"other": "S -> W @ total(300)", "birth": "-> S @ 40"},
        compartments={"S": 1000, "V": 0, "W": 0},
    )
    run = km.simulate(model)
    assert_allclose([run.doses[-1], run.other[-1]], [10, 30], rtol=1e-8)


def test_doses_during_an_epidemic_stop_at_the_last_susceptible():
    model = km.Model(
        parameters={"daily": 1e4},
        compartments={"S": 999_990, "I": 10, "R": 0, "V": 0},
        flows={"a": "S -> I @ 0.3 * I / N", "b": "I -> R @ 0.1", "doses": "S -> V @ total(daily)"},
    )
    runs = km.simulate(model, sweep={"daily": np.linspace(5e3, 5e4, 50)}, until=365)
    assert_allclose(runs.S + runs.I + runs.R + runs.V, 1e6, rtol=1e-11)
    assert runs.S[:, -1].max() < 1e-6
    assert (runs.doses <= runs.daily * (1 + 1e-9)).all()


def test_a_kink_at_the_hospital_capacity_is_followed():
    model = km.Model(
        compartments={"H": 100, "D": 0}, flows={"out": "H -> @ 1", "over": "-> D @ max(H - 10, 0)"}
    )
    assert_allclose(km.simulate(model, until=9).D[-1], 90 - 10 * np.log(10), rtol=1e-6)


def test_a_rate_that_jumps_with_the_state_is_followed():
    model = km.Model(compartments={"H": 100}, flows={"out": "H -> @ where(H > 10, 1, 0.1)"})
    assert_allclose(
        km.simulate(model, until=9).H[-1], 10 * np.exp(-0.1 * (9 - np.log(10))), rtol=1e-5
    )
