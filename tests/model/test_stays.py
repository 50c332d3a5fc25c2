"""Stays of fixed length leave no residue."""

import math

import pytest
from scipy.optimize import brentq

import kermack as km


def fixed_stays(before=2, flows=None, **keys):
    return km.Model(
        extends="seir",
        parameters={"beta": 0.5, "day": 40, "latency": 3},
        flows={
            "onset": "E -> I @ total(delay(rate(infection), latency, 0))",
            "recovery": f"I -> R @ total(delay(rate(onset), 5, {before}))",
            **(flows or {}),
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
    with pytest.warns(km.KermackWarning, match="never releases from I those who start"):
        model = fixed_stays(before=0)
    assert float(km.simulate(model, parameters={"beta": 0}).I[-1]) == pytest.approx(10)


def test_another_way_in_or_a_move_would_strand_people_and_says_so():
    with pytest.warns(km.KermackWarning, match="from E those who come by imports"):
        fixed_stays(flows={"imports": "-> E @ 1"})
    with pytest.warns(km.KermackWarning, match="from E those who have changed stratum"):
        fixed_stays(
            strata={"age": ["young", "old"]},
            mixing={"age": "none"},
            compartments={"S": "each(990)", "I": "each(10)"},
            moves={"ageing": {"along": "age", "onward": 0.01, "who": ["S", "E"]}},
        )


def test_a_stay_keeps_its_length_when_a_run_is_continued():
    model = fixed_stays()
    first = km.simulate(model, until=20)
    with pytest.raises(km.InputError, match="stay in E cannot change"):
        km.simulate(model, resume=first, parameters={"latency": 2})
    rest, whole = km.simulate(model, resume=first), km.simulate(model)
    assert float(rest.R[-1]) == pytest.approx(float(whole.R[-1]))
