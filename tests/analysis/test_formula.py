"""A formula must hold for other values too, so each is evaluated away from its model's."""

import math
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from analysis.asking import ask, sir, towns, two_groups

import kermack as km
from kermack.analysis.formula import formula_of, within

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


def by_numbers(formula, values):
    return value_of(re.sub(r"\w+(\[.*?\])?", lambda m: str(values.get(m[0], m[0])), formula))


def test_two_groups_have_the_root_of_a_quadratic():
    pairs = [f"contacts[{a},{b}]" for a in ("young", "old") for b in ("young", "old")]
    values = dict(zip(pairs, [3, 4, 1, 6], strict=True)) | {"gamma": 0.5, "q": 0.1}
    formula, _ = formula_of(ask(two_groups()))
    assert by_numbers(formula, values) == pytest.approx(0.2 * 7)


def test_uniform_mixing_weighs_each_group_by_its_size():
    by_age = {"beta": [0.5, 0.3, 0.2], "size": [1e3, 2e3, 3e3]}
    model = sir(
        strata={"age": ["a", "b", "c"]},
        parameters={name: {"by": "age", "value": v} for name, v in by_age.items()} | {"I0": 0},
        mixing={"age": "uniform"},
    )
    values = {"beta[a]": 1, "beta[b]": 2, "beta[c]": 4, "size[a]": 1, "size[b]": 3, "size[c]": 6}
    assert by_numbers(formula_of(ask(model))[0], values) == pytest.approx(3.1 / 0.13)


def test_the_reason_is_given_where_there_is_none():
    assert "infinite" in formula_of(ask("si"))[1][0]
    assert "too many strata" in formula_of(ask(towns(30)))[1][0]


def test_late_work_is_stopped_from_any_thread():
    stopped = threading.Event()

    def endless():
        try:
            while True:
                sum(range(100))
        finally:
            stopped.set()

    with ThreadPoolExecutor(1) as pool, pytest.raises(km.ComputationError, match="seconds"):
        pool.submit(within, 0.05, endless).result()
    assert stopped.wait(30)
    assert formula_of(ask("seir"), seconds=0) == (
        None,
        ["There is no formula for R0: none was found in 0 seconds."],
    )
