import math

import numpy as np
import pytest
from analysis.asking import ask, malaria, sir, towns, two_groups, vaccinated_at_birth

import kermack as km
from kermack.analysis.elasticity import elasticities


def of(model, **options):
    return elasticities(ask(model, **options))[0]


def test_macdonalds_elasticities():
    expected = {"m": 1, "a": 2, "b": 2, "r": -1, "n": -1.2, "mu": -2.2}
    assert of(malaria(), n=12) == pytest.approx(expected, abs=1e-6)


def test_a_fixed_emergence_makes_mosquito_deaths_count_once_more():
    found = of(malaria(emergence="50"))
    assert (found["mu"], found["m"]) == pytest.approx((-3, 0), abs=1e-6)


def test_derived_parameters_follow_and_have_their_own():
    found = of(malaria({"p": math.exp(-0.1), "mu": "-log(p)"}))
    assert (found["p"], found["mu"]) == pytest.approx((20, -2), abs=1e-6)
    found = of(sir(parameters={"R0": 2, "beta": "R0 * gamma"}))
    assert (found["R0"], found["beta"], found["gamma"]) == pytest.approx((1, 1, 0), abs=1e-6)


def test_a_matrix_is_scaled_as_a_whole():
    found, notes = elasticities(ask(two_groups()))
    assert (found["contacts"], found["size"]) == pytest.approx((1, 0), abs=1e-6)
    assert "scaled together in contacts" in notes[0]


def test_many_strata_and_a_sparse_matrix():
    expected = {"q": 1, "ring": 1, "contacts": 1, "gamma": -1}
    assert of(towns(210)) == pytest.approx(expected, abs=2e-6)


def test_a_number_of_stages_has_none():
    model = sir(parameters={"k": 3}, flows={"recovery": "I -> R @ stages(k, gamma)"})
    found, notes = elasticities(ask(model))
    assert (found["k"], found["gamma"]) == (None, pytest.approx(-1))
    assert "stages" in notes[0]


def test_a_corner_has_none():
    model = sir(parameters={"cap": 0.3}, flows={"infection": "S -> I @ min(beta, cap) * I / N"})
    found, notes = elasticities(ask(model))
    assert (found["beta"], found["cap"], found["gamma"]) == (None, None, pytest.approx(-1))
    assert "corner" in notes[0]


def test_a_share_of_one_has_one_side_only():
    assert of(vaccinated_at_birth(1.0))["p"] == 0
    flows = {"infection": "S -> I @ beta * I / N", "recovery": "I -> R @ f * gamma"}
    model = sir(parameters={"f": 1}, flows=flows | {"slow": "I -> R @ (1 - f) * gamma / 4"})
    assert of(model)["f"] == pytest.approx(-0.75, abs=1e-6)


@pytest.mark.parametrize("season", ["1", "(1 + 0.5 * cos(2 * pi * t / 365))"])
def test_births_that_balance_deaths_may_be_moved_apart(season):
    flows = {"birth": "-> S @ b * N", "death": "S, I, R -> @ mu"}
    flows["infection"] = f"S -> I @ beta * {season} * I / N"
    found = of(sir(parameters={"b": 0.025, "mu": 0.025}, flows=flows))
    assert (found["b"], found["mu"]) == pytest.approx((0, -0.2), abs=2e-5)


@pytest.mark.slow
def test_seasonal_elasticities_match_differences_of_r0():
    model = km.Model(
        extends="seir",
        time={"unit": "year", "end": 5},
        parameters={"beta": 12, "sigma": 4, "gamma": 6, "swing": 0.8, "T": 1},
        flows={"infection": "S -> E @ beta * (1 + swing * cos(2 * pi * t / T)) * I / N"},
    )
    found = of(model)
    for name in ("beta", "sigma", "swing", "T"):
        up, down = (ask(model, **{name: model.parameters[name] * k}).r0 for k in (1.005, 1 / 1.005))
        assert found[name] == pytest.approx(np.log(up / down) / 2 / np.log(1.005), abs=2e-5)


def test_a_value_that_a_scenario_has_replaced_no_longer_counts():
    model = sir(parameters={"low": 0.05}, scenarios={"s": [{"from": 9, "set": {"beta": "low"}}]})
    found = of(model, scenario="s", at=20)
    assert (found["beta"], found["low"]) == pytest.approx((0, 1))


def test_an_infinite_r0_has_none():
    assert elasticities(ask("si")) == (None, ["There are no elasticities, since R0 is infinite."])


def test_a_disease_free_state_that_is_slow_to_find_is_not_found_again_for_each_parameter():
    model = km.Model(
        strata={"x": {"grid": [8]}},
        parameters={"beta": 0.3, "mu": 1e-5, "fast": 1000},
        compartments={"S": "each(1)", "T": 0, "I": 0},
        infected=["I"],
        flows={
            "infection": "S -> I @ beta * I",
            "cure": "I -> S @ 0.1",
            "out": "S -> T @ fast",
            "back": "T -> S @ fast",
            "birth": "-> S @ each(2 * mu)",
            "death": "S, T -> @ mu",
        },
    )
    found, notes = elasticities(ask(model))
    assert found == {"beta": pytest.approx(1), "mu": None, "fast": None}
    assert "mu, fast are left out" in notes[0]
