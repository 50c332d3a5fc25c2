"""A formula must hold for other values too, so each is evaluated away from its model's."""

import math

import pytest

import kermack as km

VALUES = {"beta": 0.7, "sigma": 0.3, "gamma": 0.13, "mu": 0.02, "size": 500, "I0": 3, "k": 0.4}


def value_of(formula):
    return km.Model(parameters={**VALUES, "r0": formula}, compartments={"S": 1}).parameters["r0"]


@pytest.mark.parametrize(
    ("parent", "flows", "expected"),
    [
        ("sir", {}, 0.7 / 0.13),
        ("sir", {"infection": "S -> I @ beta * I"}, 0.7 * 500 / 0.13),
        ("sir", {"infection": "S -> I @ beta * I / N^k"}, 0.7 * 500**0.6 / 0.13),
        ("sir", {"infection": "S -> I @ -log(1 - k) * min(I / N, 0.5)"}, -math.log(0.6) / 0.13),
        ("sir", {"recovery": "I -> R @ stages(3, gamma)"}, 0.7 / 0.13),
        (
            "seir",
            {"birth": "-> S @ mu * N", "death": "S, E, I, R -> @ mu"},
            0.7 * 0.3 / (0.32 * 0.15),
        ),
        (
            "sir",
            {"infection": "S -> I @ beta * I", "birth": "-> S @ k", "death": "S, I, R -> @ mu"},
            0.7 * 0.4 / 0.02 / 0.15,
        ),
        (
            "seir",
            {"onset": "E -> I @ total(delay(rate(infection), 1 / sigma, 0) * exp(-mu / sigma))"},
            0.7 * math.exp(-0.02 / 0.3) / 0.13,
        ),
    ],
)
def test_the_formula_is_the_textbooks(parent, flows, expected):
    model = km.Model(extends=parent, parameters={"mu": 0.01, "k": 0.9, "size": 100}, flows=flows)
    assert value_of(km.analyze(model).r0_formula) == pytest.approx(expected)


def test_names_that_mean_something_to_sympy_are_only_names():
    model = km.Model(
        parameters={"E": 0.6, "lambda": 0.1, "I": 0.1, "β": 0.5},
        compartments={"S": 99, "Q": 1},
        infected=["Q"],
        flows={"beta": "S -> Q @ E * β * Q / N", "gamma": "Q -> S @ lambda + I"},
    )
    result = km.analyze(model)
    assert result.r0 == pytest.approx(1.5)
    assert result.r0_formula == "E*β/(I + lambda)"


def test_competing_strains_have_no_single_formula():
    model = km.Model(
        extends="sir",
        compartments={"J": 1},
        infected=["I", "J"],
        flows={"other": "S -> J @ 0.2 * J / N", "cure": "J -> R @ gamma"},
    )
    result = km.analyze(model)
    assert (result.r0, result.r0_formula) == (pytest.approx(3), None)
