"""Periods and exponents under forcing, against known values and SciPy's Floquet multipliers."""

import math

import numpy as np
import pytest
from analysis.attractors.measles import (
    CHAOTIC,
    SEASON,
    SHARES,
    floquet,
    flow,
    measles,
    point,
    seir,
    wave,
)

import kermack as km

DENSITY = f"S -> E @ {SEASON} * I"
# Each with its population.
SPELLINGS = {
    "conserved": ({}, 1),
    "without R": (
        {
            "compartments": {"R": None},
            "flows": {
                "infection": DENSITY,
                "recovery": "I -> @ gamma",
                "birth": "-> S @ mu",
                "death": "S, E, I -> @ mu",
            },
        },
        1,
    ),
    "R unread": ({"flows": {"infection": DENSITY, "birth": "-> S @ mu"}}, 1),
    "counts with fixed births": (
        {
            "compartments": {name: 5e6 * share for name, share in SHARES.items()},
            "flows": {"birth": "-> S @ mu * 5e6"},
        },
        5e6,
    ),
    "the dead counted": (
        {
            "compartments": {"D": 0},
            "define": {"N": "R + I + E + S"},
            "flows": {"death": "S, E, I, R -> D @ mu"},
        },
        1,
    ),
    "no infected": ({"infected": None}, 1),
    "two alike groups": (
        {
            "strata": {"town": ["a", "b"]},
            "mixing": {"town": "uniform"},
            "compartments": {name: f"each({share})" for name, share in SHARES.items()},
            "flows": {"infection": f"S -> E @ {SEASON} * mix(I / N)"},
        },
        2,
    ),
}


@pytest.mark.parametrize(("changes", "size"), SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.slow
def test_measles_is_annual_biennial_or_chaotic_however_it_is_written(changes, size):
    model = measles(**changes)
    annual, biennial = km.bifurcate(model, {"amplitude": [0.02, 0.1]}).points
    assert (annual.period, annual.cycles, biennial.period, biennial.cycles) == (1, 1, 2, 2)
    assert annual.samples["I"][0] / size == pytest.approx(2.5671e-4, abs=5e-9)
    assert biennial.samples["I"][0] / size == pytest.approx(7.9877e-5, abs=5e-10)
    assert biennial.samples["I"][1] / size == pytest.approx(4.0404e-4, abs=5e-9)
    assert [annual.lyapunov, biennial.lyapunov] == pytest.approx([-0.13, -0.13], abs=0.005)
    chaos = point(model, "amplitude", 0.28, parameters=CHAOTIC)
    assert (chaos.kind, chaos.period, chaos.others) == ("chaos", None, ())
    assert chaos.lyapunov == pytest.approx(0.30, abs=0.05)
    assert 1e-13 < min(chaos.samples["I"]) / size < 1e-9
    assert "D" not in chaos.samples


def test_a_model_in_days_has_its_period_in_days_and_its_exponent_per_day():
    model = measles(
        time={"unit": "day"},
        parameters={"beta": 3.4, "sigma": 1 / 8, "gamma": 1 / 5, "mu": 0.02 / 365},
        flows={"infection": "S -> E @ beta * (1 + amplitude * cos(2 * pi * t / 365)) * I / N"},
    )
    found = point(model, "amplitude", 0.1)
    assert (found.period, found.cycles) == (pytest.approx(730), 2)
    assert 365 * found.lyapunov == pytest.approx(-0.13, abs=0.005)


def agrees(found, turn):
    """SciPy finds an orbit of that period through the first sample, with that exponent."""
    guess = [0.06, found.samples["E"][0], found.samples["I"][0]]
    orbit, exponent = floquet(turn, guess, found.period)
    assert orbit[1:] == pytest.approx(guess[1:], rel=2e-3)
    assert found.lyapunov == pytest.approx(exponent, abs=0.003)


@pytest.mark.slow
def test_a_three_year_cycle_coexists_with_the_two_year_one():
    found = point(measles(), "amplitude", 0.1)
    (other,) = found.others
    assert (found.period, other.period) == (2, 3)
    rates = seir(wave(0.1))
    orbit, exponent = floquet(lambda y: flow(rates, y, 0, 3), [0.045, 2e-6, 1e-6], 3)
    yearly = [orbit[2], *(flow(rates, orbit, 0, years)[2] for years in (1, 2))]
    assert sorted(other.samples["I"]) == pytest.approx(sorted(yearly), rel=1e-3)
    assert other.lyapunov == pytest.approx(exponent, abs=0.003)
    assert point(measles(), "amplitude", 0.1, starts=1).others == ()


def test_the_forcing_period_can_be_varied():
    model = measles(
        parameters={"T": 1},
        flows={"infection": "S -> E @ beta * (1 + amplitude * cos(2 * pi * t / T)) * I / N"},
    )
    points = km.bifurcate(model, {"T": [0.5, 1, 2]}).points
    assert [(p.period, p.cycles) for p in points] == [(0.5, 1), (2, 2), (2, 1)]
    agrees(points[0], lambda y: flow(seir(wave(0.1, 0.5)), y, 0, 0.5))


HOLIDAYS = {"x": [{"from": 0.5, "to": 0.75, "every": 1, "scale": {"beta": "1 - amplitude"}}]}


@pytest.mark.parametrize(
    ("factor", "keys"),
    [
        ("1", {"scenarios": HOLIDAYS}),
        ("(1 - amplitude * (sin(2 * pi * t - 3 * pi / 4) > sqrt(0.5)))", {}),
        (
            "(1 - amplitude * off)",
            {"inputs": {"off": {"times": [0, 0.5, 0.75], "values": [0, 1, 0], "period": 1}}},
        ),
    ],
    ids=["scenario", "comparison", "input"],
)
def test_school_terms_force_a_cycle_however_they_are_written(factor, keys):
    model = measles(flows={"infection": f"S -> E @ beta * {factor} * I / N"}, **keys)
    found = point(model, "amplitude", 0.05, scenario="x" if "scenarios" in keys else None)

    def year(y):
        for share, length in ((1, 0.5), (0.95, 0.25), (1, 0.25)):
            y = flow(seir(lambda t, share=share: 1241 * share), y, 0, length)
        return y

    assert found.period == 1
    agrees(found, year)


@pytest.mark.slow
def test_pulses_of_vaccination_force_a_cycle_and_then_end_the_infection():
    pulses = {"x": [{"from": 0, "every": 2, "move": "S -> R", "fraction": "p"}]}
    model = measles(parameters={"amplitude": 0, "p": 0}, scenarios=pulses)
    none, few, many = km.bifurcate(model, {"p": [0, 0.05, 0.8]}, scenario="x").points
    assert [p.kind for p in (none, few, many)] == ["equilibrium", "cycle", "disease-free"]
    agrees(few, lambda y: flow(seir(wave(0)), y, 0, 2) * [0.95, 1, 1])
    assert many.period is None
    assert many.lyapunov == pytest.approx(math.log(0.2) / 2 - 0.02, rel=1e-4)


def test_a_compartment_of_the_vaccinated_does_not_set_the_exponent():
    flows = {"doses": "S -> V @ nu", "death": "S, E, I, R, V -> @ mu"}
    found = point(measles(parameters={"nu": 0}, compartments={"V": 0}, flows=flows), "nu", 0.05)
    plain = seir(wave(0.1))
    agrees(found, lambda y: flow(lambda t, y: plain(t, y) - y * [0.05, 0, 0], y, 0, found.period))
    assert found.lyapunov < -0.1


@pytest.mark.parametrize("fatal", [0, 2])
def test_a_growing_population_has_the_cycle_of_its_shares(fatal):
    model = measles(flows={"death": "S, E, I, R -> @ 0.001", "fatal": f"I -> @ {fatal}"})
    result = km.bifurcate(model, {"amplitude": [0.02]})
    plain = seir(wave(0.02))

    def shares(t, y):
        return plain(t, y) + fatal * y[2] * (y - [0, 0, 1])

    _, exponent = floquet(lambda y: flow(shares, y, 0, 1), [0.06, 4e-4, 2.5e-4], 1)
    assert result.points[0].period == 1
    assert result.points[0].lyapunov == pytest.approx(exponent, abs=0.002)
    assert "only its shares settle" in " ".join(result.notes)


def test_a_difference_equation_has_the_exponent_of_its_map():
    found = point(measles(time={"method": "discrete", "dt": "1 / 365"}), "amplitude", 0.1)
    rates = seir(wave(0.1))

    def two_years(y):
        for day in range(730):
            y = y + np.array(rates(day / 365, y)) / 365
        return y

    assert found.period == pytest.approx(2)
    agrees(found, two_years)


def test_weekly_steps_keep_a_yearly_cycle_though_a_year_is_not_a_whole_number_of_them():
    model = measles(
        time={"unit": "week", "method": "discrete"},
        parameters={"mu": 1 / 2600},
        flows={
            "infection": "S -> E @ 1 - exp(-15 * (1 + amplitude * cos(14 * pi * t / 365.25)) * I)",
            "onset": "E -> I @ 0.9",
            "recovery": "I -> R @ 0.9",
        },
    )
    found = point(model, "amplitude", 0.01)
    run = km.simulate(model, parameters={"amplitude": 0.01}, until=10 * 1461)
    assert (found.period, found.others) == (pytest.approx(365.25 / 7), ())
    assert found.samples["I"] == pytest.approx([run["I"].values[-1]], rel=1e-4)


def test_a_dying_alternation_is_never_taken_for_a_two_year_cycle():
    # The yearly cycle is still stable here, by its Floquet multiplier of nearly -1.
    _, exponent = floquet(lambda y: flow(seir(wave(0.044)), y, 0, 1), [0.06, 4e-4, 2.5e-4], 1)
    assert -0.03 < exponent < 0
    short = km.bifurcate(measles(), {"amplitude": [0.044]}, until=100)
    assert (short.points[0].kind, short.points[0].period) == ("unsettled", None)
    assert "had not settled" in " ".join(short.notes)
    found = point(measles(), "amplitude", 0.044)
    assert (found.period, found.lyapunov) == (1, pytest.approx(exponent, abs=1e-3))


@pytest.mark.slow
def test_towns_that_take_turns_have_a_two_year_cycle_though_their_total_is_yearly():
    year = flow(seir(wave(0.1)), [0.06, 0.001, 0.001], 0, 60)
    states = np.transpose([year, flow(seir(wave(0.1)), year, 0, 1)])
    starts = dict(zip("SEIR", [*states, 1 - states.sum(axis=0)], strict=True))
    towns = {name: {"by": "town", "value": list(pair)} for name, pair in starts.items()}
    found = point(measles(strata={"town": ["a", "b"]}, compartments=towns), "amplitude", 0.1)
    assert found.period == 2
    assert found.samples["I"] == pytest.approx([7.9877e-5 + 4.0404e-4] * 2, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "scenario"),
    [
        (
            {"scenarios": {"x": [{"when": "I > x", "until": "I < x / 2", "scale": {"beta": 0.8}}]}},
            "x",
        ),
        ({"flows": {"infection": f"S -> E @ {SEASON} * where(I > x, 1.02, 1) * I / N"}}, None),
    ],
)
def test_a_threshold_that_keeps_being_crossed_leaves_no_exponent(changes, scenario):
    model = measles(parameters={"x": 1}, **changes)
    result = km.bifurcate(model, {"x": [5e-4, 0.5]}, scenario=scenario)
    crossed, idle = result.points
    assert (crossed.kind, crossed.lyapunov) == ("cycle", None)
    assert idle.lyapunov == pytest.approx(-0.13, abs=0.005)
    assert "At x = 0.0005, there is no Lyapunov exponent" in " ".join(result.notes)


def test_the_long_run_is_the_one_after_the_last_dated_change():
    model = measles(scenarios={"x": [{"from": 500, "set": {"amplitude": 0.02}}]})
    found = point(model, "mu", 0.02, scenario="x")
    assert found.samples["I"] == pytest.approx([2.5671e-4], abs=5e-9)


def test_cycles_that_never_meet_give_no_period_and_no_chaos():
    infection = "S -> E @ beta * (1 + amplitude * cos(2 * pi * t) + 0.01 * cos(t)) * I / N"
    found = point(measles(flows={"infection": infection}), "amplitude", 0.02, until=2000)
    assert (found.kind, found.period) == ("irregular", None)
    assert found.lyapunov < 0


@pytest.mark.slow
def test_the_workers_change_nothing_even_in_chaos():
    vary = {"amplitude": np.linspace(0.1, 0.3, 70)}
    one, two = (
        km.bifurcate(measles(parameters=CHAOTIC), vary, starts=2, workers=n).points for n in (1, 2)
    )
    assert one == two
    assert [p.value for p in one] == list(vary["amplitude"])
    assert {"cycle", "chaos"} <= {p.kind for p in one}
