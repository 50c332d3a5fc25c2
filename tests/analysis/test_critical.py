import math

import numpy as np
import pytest
from analysis.asking import ask, malaria, sir, two_groups, vaccinated_at_birth

import kermack as km
from kermack.analysis.critical import critical


def with_force(force, **parameters):
    return sir(parameters=parameters, flows={"infection": f"S -> I @ {force} * I / N"})


@pytest.mark.parametrize("efficacy", [1, 0.8, 2 / 3])
def test_critical_coverage_is_herd_immunity_over_efficacy(efficacy):
    found, notes = critical(ask(vaccinated_at_birth(0, efficacy)), "p")
    assert (found.value, found.safe, notes) == (pytest.approx(2 / 3 / efficacy), "above", [])
    expected = 3 * (1 - efficacy * np.array(found.values))
    assert found.r_effective == pytest.approx(expected, abs=1e-7)


def test_a_weak_vaccine_has_no_critical_coverage():
    found, notes = critical(ask(vaccinated_at_birth(0.3, 0.5)), "p")
    assert (found.value, found.safe, max(found.values)) == (None, None, 1)
    assert "even p = 1 leaves the effective R at 1.5" in notes[0]


def test_a_share_stays_within_its_range():
    model = with_force("beta * (1 - 0.5 * v)", v={"value": 0, "range": [0, 1]})
    found, notes = critical(ask(model), "v")
    assert found.value is None
    assert "1.5. It would take 1.33333" in notes[0]


def test_critical_mosquito_density_and_sporogony():
    density, lag = (critical(ask(malaria()), name)[0] for name in "mn")
    assert (density.value, density.safe) == (pytest.approx(0.5 * math.e / 11.25), "below")
    assert (lag.value, lag.safe) == (pytest.approx(10 * math.log(11.25)), "above")


def test_a_cut_in_contacts_from_nothing():
    found, _ = critical(ask(with_force("beta * (1 - cut)", cut=0)), "cut")
    assert (found.value, max(found.values)) == pytest.approx((2 / 3, 1))


def test_a_large_number_from_nothing():
    model = sir(
        parameters={"doses": 0}, flows={"shot": "S -> R @ total(doses)", "lapse": "R -> S @ 0.01"}
    )
    assert critical(ask(model), "doses")[0].value == pytest.approx(0.01 * 2e6 / 3)


def test_a_jump_across_one_is_no_root():
    found, notes = critical(ask(sir(parameters={"nu": 0}, flows={"shot": "S -> R @ nu"})), "nu")
    assert found.value is None
    assert "jumps" in notes[0]
    found, notes = critical(ask(with_force("where(x > 2.3, 0.05, beta)", x=1)), "x")
    assert found.value is None
    assert "x = 2.3" in notes[0]


@pytest.mark.parametrize("width", [6, 0.7])
def test_the_nearest_of_two_roots_is_given_and_the_other_named(width):
    model = with_force(f"beta * exp(-((T - 25.4) / {width})^2)", T=28)
    found, notes = critical(ask(model), "T")
    reach = width * math.sqrt(math.log(3))
    assert (found.value, found.safe) == (pytest.approx(25.4 + reach), "above")
    assert f"also 1 at T = {25.4 - reach:.6g}" in notes[0]


def test_a_negative_value_where_the_model_allows_one():
    found, _ = critical(ask(with_force("beta * exp(T / 10)", T=5)), "T")
    assert found.value == pytest.approx(-10 * math.log(3))


def test_a_matrix_gets_a_common_factor():
    question = ask(two_groups())
    found, notes = critical(question, "contacts")
    assert (found.is_factor, found.value) == (True, pytest.approx(1 / question.r0))
    assert "factor" in notes[0]


def test_one_stratum_of_a_parameter():
    # K = [[40 q, 32 q], [0.2, 0.5]] once the old have q = 0.025, and det(K − 1) = 0.
    found, _ = critical(ask(two_groups(), **{"q[age=old]": 0.025}), "q[age=young]")
    assert (found.is_factor, found.present) == (False, 0.05)
    assert found.value == pytest.approx(0.5 / (20 + 6.4))


def test_a_campaign_counts_from_its_date():
    move = {"at": "day", "move": "S -> R", "fraction": "f"}
    model = sir(parameters={"day": 30, "f": 0.9, "I0": 0}, scenarios={"s": [move]})
    assert critical(ask(model, "s", 50), "f")[0].value == pytest.approx(2 / 3)
    found, notes = critical(ask(model, "s", 50), "day")
    assert found.value is None
    assert "jumps across 1, without taking that value, at day = 50." in notes[0]


@pytest.mark.slow
def test_under_seasons_it_is_not_that_of_the_mean():
    model = km.Model(
        extends="seir",
        time={"unit": "year", "end": 5},
        parameters={"beta": {"value": 12, "range": [1, 20]}, "sigma": 4, "gamma": 6},
        flows={"infection": "S -> E @ beta * (1 + 0.8 * cos(2 * pi * t)) * I / N"},
    )
    assert critical(ask(model), "beta")[0].value == pytest.approx(12 / 1.88248, rel=3e-6)


def test_a_parameter_without_effect_and_an_unknown_one():
    assert "does not depend" in critical(ask("sir"), "I0")[1][0]
    with pytest.raises(km.InputError, match="Did you mean 'gamma'"):
        critical(ask("sir"), "gama")
