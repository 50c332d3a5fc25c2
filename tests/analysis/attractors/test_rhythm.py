"""The period of the forcing, however it is written, and of orbits under two forcings."""

import math

import numpy as np
import pytest
from analysis.attractors.measles import floquet, flow, measles, point, seir

import kermack as km


def forced(factor, **keys):
    return measles(flows={"infection": f"S -> E @ beta * ({factor}) * I / N"}, **keys)


@pytest.mark.parametrize(
    ("text", "shape", "period"),
    [
        ("sin(pi * t)^2", lambda t: math.sin(math.pi * t) ** 2, 1),
        ("abs(sin(pi * t))", lambda t: abs(math.sin(math.pi * t)), 1),
        ("exp(-3 * cos(pi * t)^2)", lambda t: math.exp(-3 * math.cos(math.pi * t) ** 2), 1),
        (
            "4 * cos(2 * pi * t / 3)^3 - 3 * cos(2 * pi * t / 3)",
            lambda t: math.cos(2 * math.pi * t),
            1,
        ),
        ("sin(pi * t)^3", lambda t: math.sin(math.pi * t) ** 3, 2),
        (
            "sin(pi * t)^2 + 0.1 * sin(pi * t)",
            lambda t: math.sin(math.pi * t) ** 2 + 0.1 * math.sin(math.pi * t),
            2,
        ),
    ],
)
def test_the_forcing_period_is_that_of_the_rates_not_of_the_waves_in_them(text, shape, period):
    found = point(forced(f"1 + amplitude * ({text})"), "amplitude", 0.02, starts=1)
    rates = seir(lambda t: 1241 * (1 + 0.02 * shape(t)))
    orbit, _ = floquet(lambda y: flow(rates, y, 0, period), [0.06, 4e-4, 2.5e-4], period)
    assert (found.period, found.cycles) == (pytest.approx(period), 1)
    assert found.samples["I"] == pytest.approx([orbit[2]], rel=1e-3)


def test_each_value_has_its_own_forcing_period():
    model = forced("1 + 0.02 * sin(pi * t)^2 + amplitude * sin(pi * t)")
    assert [p.period for p in km.bifurcate(model, {"amplitude": [0, 0.01]}).points] == [1, 2]


def test_an_input_that_lists_the_same_year_twice_is_yearly():
    def period(last):
        term = {"times": [0, 0.5, 1, 1.5, 1.9996], "values": [0, 1, 0, 1, last], "period": 2}
        model = forced("1 + amplitude * term", inputs={"term": term})
        result = km.bifurcate(model, {"amplitude": [0.02]}, starts=1)
        return result.points[0].period

    assert (period(1), period(20)) == (1, 2)


def weekly_imports(count):
    imports = [{"from": 0, "every": "7 / 365", "move": "S -> I", "count": count}]
    return km.bifurcate(measles(scenarios={"x": imports}), {"amplitude": [0.02, 0.1]}, scenario="x")


def test_a_slight_weekly_ripple_leaves_epidemics_annual_or_biennial():
    annual, biennial = weekly_imports(1e-9).points
    assert [annual.period, biennial.period] == pytest.approx([1, 2])
    assert biennial.samples["I"] == pytest.approx([7.9877e-5, 4.0404e-4], rel=2e-3)


def test_a_weekly_ripple_that_shows_is_named_as_the_cause_of_a_long_period():
    # An import is 1% of the infected, so the day of the week shows in each yearly sample.
    result = weekly_imports(2.5e-6)
    assert (result.points[0].period, result.points[0].cycles) == (pytest.approx(7), 7)
    assert 0.002 < np.ptp(np.log(result.points[0].samples["I"])) < 0.02
    assert "repeats to within 10% every 1 year" in " ".join(result.notes)


@pytest.mark.slow
def test_a_weekly_forcing_alone_is_run_for_as_long_as_births_need():
    found = point(forced("1 + amplitude * cos(104 * pi * t)"), "amplitude", 0.01, starts=1)
    rates = seir(lambda t: 1241 * (1 + 0.01 * math.cos(104 * math.pi * t)))
    orbit, _ = floquet(lambda y: flow(rates, y, 0, 1), [0.06, 4e-4, 2.5e-4], 1)
    assert found.period == pytest.approx(1 / 52)
    assert found.samples["I"] == pytest.approx([orbit[2]], rel=2e-3)


def test_a_longer_run_is_not_advised_for_cycles_that_never_meet():
    model = forced("1 + amplitude * cos(2 * pi * t) + 0.02 * cos(2 * pi * t / 1.0007)")
    result = km.bifurcate(model, {"amplitude": [0.02]}, until=200, starts=1)
    assert result.points[0].kind == "unsettled"
    assert "never come round" in repr(result)
    assert "--until" not in repr(result)
