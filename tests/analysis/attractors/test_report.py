"""What a diagram claims, in its kinds and its words."""

import numpy as np
import pytest
from analysis.attractors.measles import measles, point
from scipy.integrate import solve_ivp

import kermack as km


def foxes():
    """Rabies, after Anderson, Jackson, May and Smith (1981). The threshold is near K = 1."""
    return km.Model(
        time={"unit": "year"},
        parameters={"K": 2},
        compartments={"S": "K", "E": 0, "I": 0.01},
        infected=["E", "I"],
        flows={
            "birth": "-> S @ S",
            "death": "S, E, I -> @ 0.5 + 0.5 * N / K",
            "infection": "S -> E @ 79.69 * I",
            "onset": "E -> I @ 13",
            "rabies": "I -> @ 73",
        },
    )


def foxes_by_scipy(k, years):
    def rates(t, logs):
        s, e, i = np.exp(logs)
        death = 0.5 + 0.5 * (s + e + i) / k
        return np.array([1 - 79.69 * i, 79.69 * s * i / e - 13, 13 * e / i - 73]) - death

    def peak(t, logs):
        return rates(t, logs)[2]

    peak.direction = -1
    start = np.log([k, 1e-9, 0.01])
    return solve_ivp(rates, (0, years), start, "LSODA", events=peak, rtol=1e-9, atol=1e-9)


@pytest.mark.slow
def test_a_trough_after_the_population_has_crashed_is_not_the_end_of_the_infection():
    free, steady, cycle = km.bifurcate(foxes(), {"K": [0.5, 3.5, 12]}).points
    assert (free.kind, steady.kind, cycle.kind) == ("disease-free", "equilibrium", "cycle")
    assert steady.others == cycle.others == ()
    assert free.lyapunov == pytest.approx(-0.5, rel=1e-3)
    assert steady.samples["I"] == pytest.approx(
        [np.exp(foxes_by_scipy(3.5, 400).y[2, -1])], rel=2e-3
    )
    # The cycle is approached over a thousand years.
    peaks = foxes_by_scipy(12, 2000).t_events[0]
    assert cycle.period == pytest.approx(peaks[-1] - peaks[-2], rel=2e-3)


@pytest.mark.parametrize("until", [13, 65])
@pytest.mark.slow
def test_no_short_run_above_the_threshold_dies_out_or_is_irregular(until):
    points = km.bifurcate(foxes(), {"K": np.linspace(2, 20, 37)}, until=until).points
    kinds = {found.kind for p in points for found in (p, *p.others)}
    assert "unsettled" in kinds
    assert not kinds & {"disease-free", "irregular"}


@pytest.mark.parametrize("deaths", [0.001, 0.03])
def test_an_infection_below_its_threshold_dies_out_as_the_population_grows_or_shrinks(deaths):
    model = measles(parameters={"beta": 50}, flows={"death": f"S, E, I, R -> @ {deaths}"})
    assert point(model, "amplitude", 0.1).kind == "disease-free"


def test_an_infection_that_never_began_is_not_said_to_die_out():
    model = measles(compartments={"S": 1, "E": 0, "I": 0, "R": 0})
    text = repr(km.bifurcate(model, {"amplitude": [0]}, starts=1))
    assert "could invade" in text
    assert "dies out" not in text


def test_a_slow_approach_to_a_steady_state_is_not_a_growing_population():
    # Ricker's map tends to 1 at r = 2, but only as the inverse square root of time.
    model = km.Model(
        time={"method": "discrete"},
        parameters={"r": 2},
        compartments={"X": 0.5},
        flows={"birth": "-> X @ X * exp(r * (1 - X))", "death": "X -> @ 1"},
    )
    assert "growing" not in repr(km.bifurcate(model, {"r": [2]}, starts=1))


def test_a_model_without_infected_is_not_told_of_an_infection():
    model = km.Model(
        parameters={"K": 1},
        compartments={"X": 0.5, "Y": 0.2},
        flows={"a": "-> X @ X", "b": "X -> @ X / K", "c": "X -> Y @ Y", "d": "Y -> @ 0.5"},
    )
    result = km.bifurcate(model, {"K": [0.25, 1]})
    assert [t.value for t in result.transitions] == pytest.approx([0.5], rel=1e-4)
    assert "infection" not in repr(result)


@pytest.mark.slow
def test_the_table_shows_where_one_strain_replaces_another():
    model = km.Model(
        parameters={"b": 1},
        compartments={"S": 0.98, "A": 0.01, "B": 0.01},
        infected=["A", "B"],
        flows={"a": "S -> A @ 2 * A", "b": "S -> B @ b * B", "recovery": "A, B -> S @ 1"},
    )
    text = " ".join(repr(km.bifurcate(model, {"b": [1.2, 1.4, 1.6, 1.8, 2.2, 2.5, 3]})).split())
    assert "1.2 to 1.8 a steady state without B" in text
    assert "2.2 to 3 a steady state without A" in text


def test_a_parameter_that_nothing_reads_is_refused_with_the_scenario_that_does():
    scenarios = {
        "pulse": [{"from": 5, "every": 2, "move": "S -> R", "fraction": "p"}],
        "calm": [{"from": 5, "scale": {"beta": 0.9}}],
    }
    model = measles(parameters={"p": 0.3, "idle": 1}, scenarios=scenarios)
    for scenario in (None, "calm"):
        with pytest.raises(km.InputError, match="'p' would do nothing") as refusal:
            km.bifurcate(model, {"p": [0.1, 0.7]}, scenario=scenario)
        assert refusal.value.hint == "It is read with `--scenario pulse`."
    with pytest.raises(km.InputError, match="'idle' would do nothing"):
        km.bifurcate(model, {"idle": [1, 2]})


def test_a_parameter_that_only_sets_the_start_can_be_varied():
    model = measles(parameters={"seed": 1e-3}, compartments={"I": "seed"})
    assert point(model, "seed", 2e-3, starts=1).kind == "cycle"


def test_hosts_whose_susceptible_mirror_their_infected_are_drawn_against_the_vector():
    model = km.Model(
        parameters={"a": 0.1},
        compartments={"Sh": 990, "Ih": 10, "Sv": 2000, "Iv": 0},
        infected={"human": ["Ih"], "mosquito": ["Iv"]},
        flows={
            "infection": "Sh -> Ih @ a * Iv / 1000",
            "recovery": "Ih -> Sh @ 0.05",
            "uptake": "Sv -> Iv @ a * Ih / 1000",
            "death": "Sv, Iv -> @ 0.1",
            "emergence": "-> Sv @ 200 * (1 + 0.5 * cos(2 * pi * t / 365))",
        },
    )
    figure = km.plot(km.bifurcate(model, {"a": [0.1]}, starts=1))
    (plane,) = [axes for axes in figure.axes if axes.get_ylabel() == "Ih"]
    assert plane.get_xlabel() == "Iv"
    assert abs(np.corrcoef(plane.lines[0].get_xydata().T)[0, 1]) < 0.999
