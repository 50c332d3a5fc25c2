import numpy as np
import pytest
from engines.examples import sir

import kermack as km


@pytest.mark.parametrize(
    ("name", "value", "named"),
    [
        ("beta", np.nan, "'beta'"),
        ("gamma", np.inf, "'gamma'"),
        ("seed", -1, "'I'"),
        ("beta", -1, "'infection'"),
    ],
)
def test_a_wrong_value_is_refused_by_name(name, value, named):
    with pytest.raises(km.InputError, match=named):
        km.simulate(sir(), parameters={name: value})


def test_a_rate_that_turns_negative_names_its_flow_and_time():
    model = sir(flows={"infection": "S -> I @ (0.3 - 0.01 * t) * I / N"})
    with pytest.raises(km.ComputationError, match=r"'infection' is negative.* at day 30\.0"):
        km.simulate(model)


def test_a_negative_factor_is_noticed_when_the_first_case_arrives():
    model = sir(
        parameters={"seed": 0, "beta": 0.3},
        scenarios={"s": [{"at": 7, "move": "S -> I", "count": 1}]},
    )
    with pytest.raises(km.KermackError, match="'infection' is negative"):
        km.simulate(model, scenario="s", parameters={"beta": -0.3})


def test_a_scenario_that_sets_a_negative_rate_is_stopped_at_that_time():
    model = sir(scenarios={"s": [{"from": 12, "set": {"beta": -0.1}}]})
    with pytest.raises(km.ComputationError, match=r"'infection' is negative.* at day 12"):
        km.simulate(model, scenario="s")


def test_a_rate_that_the_state_makes_negative_names_its_stratum():
    model = km.Model(
        strata={"age": ["young", "old"]},
        parameters={"speed": {"by": "age", "value": [1, 2]}},
        compartments={"X": 0, "Y": "each(1)"},
        flows={"clock": "-> X @ speed", "loss": "Y -> @ 1 - X / 10"},
    )
    with pytest.raises(km.ComputationError, match=r"'loss' is negative.*age=old.* at day 5\.0"):
        km.simulate(model, until=20)


def test_a_value_that_explodes_fails_at_that_time():
    model = km.Model(compartments={"X": 1}, flows={"growth": "-> X @ X^2"})
    with pytest.raises(km.ComputationError, match=r"day (1\b|0\.9999)"):
        km.simulate(model, until=5)


def test_an_overflow_is_a_failure():
    model = km.Model(compartments={"X": 1}, flows={"growth": "-> X @ X"})
    with pytest.raises(km.ComputationError, match=r"finite.* day 70\d"):
        km.simulate(model, until=1000)


def test_a_definition_that_is_not_a_number_is_named():
    with pytest.raises(km.ComputationError, match="'odd' is not a number at day 11"):
        km.simulate(sir(define={"odd": "sqrt(10 - t)"}))


def test_a_run_with_an_undefined_value_holds_nan_from_then_on():
    model = sir(parameters={"a": 1}, define={"odd": "sqrt(a - t)", "fine": "2 * I"})
    with pytest.warns(km.KermackWarning, match="1 of 2 runs failed.*'odd'"):
        runs = km.simulate(model, sweep={"a": [10, 200]})
    assert runs.I.notnull().sum("time").values.tolist() == [11, 101]


def test_a_root_of_a_compartment_that_empties_is_not_a_failure():
    model = km.Model(compartments={"X": 1}, flows={"leak": "X -> @ total(sqrt(X))"})
    run = km.simulate(model, until=4, step=0.5)
    np.testing.assert_allclose(run.X, np.maximum(1 - run.time / 2, 0) ** 2, atol=1e-7)


def test_power_law_incidence_runs_to_the_end():
    model = sir(flows={"infection": "S -> I @ 30 * I^0.9 * S^0.1 / N", "recovery": "I -> R @ 1"})
    run = km.simulate(model, until=1000)
    assert float(run.R[-1]) == pytest.approx(1e6, rel=1e-6)


@pytest.mark.slow
def test_a_rate_that_switches_back_and_forth_ends_with_advice():
    model = km.Model(
        compartments={"X": 0}, flows={"on": "-> X @ where(X < 1, 2, 0)", "off": "X -> @ 1"}
    )
    with pytest.raises(km.ComputationError, match="`when` and `until`"):
        km.simulate(model, until=100)
