import pytest

import kermack as km


def with_contacts(**parameters):
    return km.Model(
        extends="sir",
        strata={"age": ["young", "old"]},
        parameters={"C": {"by": ["age", "age"], "value": [[6, 4], [4, 6]]}, **parameters},
        mixing={"age": "C"},
        compartments={"S": "each(1000)", "I": "each(1)"},
    )


def test_adding_contacts_to_an_inherited_rate_warns_with_both_r0s():
    with pytest.warns(km.KermackWarning, match=r"\(beta\).*from 3 to 30"):
        with_contacts()


def test_restating_the_rate_settles_it():
    assert km.analyze(with_contacts(beta=0.03)).r0 == pytest.approx(3)
