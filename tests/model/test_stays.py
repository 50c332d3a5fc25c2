"""Stays of fixed length leave no residue."""

import math

import pytest
from scipy.optimize import brentq

import kermack as km


def fixed_stays(before=2, **keys):
    return km.Model(
        extends="seir",
        parameters={"beta": 0.5, "day": 40},
        flows={
            "onset": "E -> I @ total(delay(rate(infection), 3, 0))",
            "recovery": f"I -> R @ total(delay(rate(onset), 5, {before}))",
        },
        scenarios={"stop": [{"from": "day", "to": 80, "set": {"beta": 0}}]},
        **keys,
    )


@pytest.mark.parametrize("method", ["ode", "discrete"])
def test_an_outbreak_that_has_ended_does_not_come_back(method):
    days = [30, 33, 35, 38, 40, 42, 45, 50]
    run = km.simulate(fixed_stays(), scenario="stop", sweep={"day": days}, method=method)
    assert (run.I.sel(time=slice(75, None)) == 0).all()
    assert run.R[:, -1].values == pytest.approx(run.R.sel(time=70).values)


def test_the_final_size_does_not_depend_on_the_shape_of_the_stays():
    # Each new case is infectious for 5 days, and the first 10 for half of that on average.
    new = brentq(lambda n: n + 999_990 * math.expm1(-0.5e-6 * (5 * n + 25)), 1e5, 1e6)
    assert km.analyze(fixed_stays()).final_size == pytest.approx((new + 10) / 1e6, rel=1e-7)


def test_members_whom_the_model_never_releases_stay_with_a_warning():
    with pytest.warns(km.KermackWarning, match="never leave"):
        model = fixed_stays(before=0)
    assert float(km.simulate(model, parameters={"beta": 0}).I[-1]) == pytest.approx(10)
