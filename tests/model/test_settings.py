import numpy as np
import pytest

import kermack as km

MODEL = """
time: {start: 2020-01-01, end: 1}
strata: {age: [young, old]}
parameters:
  beta: 1
  risk: {by: age, value: [2, 3]}
  product: beta * risk
  seeds: 10
  I0: split(seeds, risk)
  day: 0
compartments: {I: I0}
define: {seen: product + day}
"""


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"beta": np.int64(2)}, [4, 6]),
        ({"beta": "1 / 2"}, [1, 1.5]),
        ({"beta[age=old]": 2}, [2, 6]),
        ({"risk[age=old]": 7, "risk": 5}, [5, 7]),
        ({"risk": {"old": 1, "young": 4}}, [4, 1]),
        ({"risk": np.array([4, 1])}, [4, 1]),
        ({"product": 9, "beta": 2}, [9, 9]),
        ({"day": "2020-01-11"}, [12, 13]),
    ],
)
def test_a_setting_reaches_what_is_derived_from_it(load, parameters, expected):
    assert km.simulate(load(MODEL), parameters=parameters).seen[0].values.tolist() == expected


@pytest.mark.parametrize(
    ("parameters", "match"),
    [
        ({"bta": 1}, "Did you mean 'beta'"),
        ({"risk[age=olde]": 1}, "Did you mean 'old'"),
        ({"I": 1}, "is a compartment"),
        ({"seen": 1}, "is a definition"),
        ({"beta": np.nan}, "'beta' is not a finite"),
        ({"beta": 10**400}, "not a number"),
        ({"beta": [1, 2]}, "sweep"),
        ({"risk": [1, 2, 3]}, "3 values"),
        ({"seeds": -1}, "'I' is negative"),
        ({"I0": 20}, "one number cannot replace 'I0'"),
        ({"seeds[age=old]": 20}, "shared out"),
        ([1, 2], "Give a dict"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_setting_is_refused(load, parameters, match):
    with pytest.raises(km.InputError, match=match):
        km.simulate(load(MODEL), parameters=parameters)


def test_a_number_of_stages_can_be_set():
    model = km.Model(parameters={"k": 1}, compartments={"I": 1}, flows={"a": "I -> @ stages(k, 1)"})
    assert km.simulate(model, parameters={"k": 2}, until=1).I[-1] == pytest.approx(3 * np.exp(-2))


def test_one_number_replaces_people_by_stratum_only_if_it_is_0_or_for_each(load):
    model = load("""
        strata: {age: [young, old]}
        parameters: {size: {by: age, value: [2, 3]}}
        compartments: {S: size}
    """)
    with pytest.raises(km.InputError, match="counts people by age"):
        km.simulate(model, parameters={"size": 10}, until=1)
    assert km.simulate(model, parameters={"size": "each(10)"}, until=1).S[0].sum() == 20
    assert km.simulate(model, parameters={"size": 0}, until=1).S[0].sum() == 0
