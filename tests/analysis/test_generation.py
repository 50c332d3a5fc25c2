"""R0 and growth rates against closed forms and published values."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq

import kermack as km

# Smith & McKenzie (2004), Malaria Journal 3:13, with m and n chosen.
MALARIA = {"m": 0.5, "a": 0.3, "b1": 0.5, "b2": 0.5, "mu": 0.1, "r": 0.01, "n": 10}
ROSS_R0 = 0.5 * 0.3**2 * 0.25 / (0.1 * 0.01)


def macdonald(maturation):
    return km.Model(
        parameters=MALARIA,
        compartments={"Sh": 0.99, "Ih": 0.01, "Sv": 1, "Ev": 0, "Iv": 0},
        infected={"human": ["Ih"], "mosquito": ["Ev", "Iv"]},
        flows={
            "infection": "Sh -> Ih @ m * a * b2 * Iv",
            "recovery": "Ih -> Sh @ r",
            "uptake": "Sv -> Ev @ a * b1 * Ih",
            "maturation": f"Ev -> Iv @ {maturation}",
            "emergence": "-> Sv @ mu",
            "death": "Sv, Ev, Iv -> @ mu",
        },
    )


def test_seir_with_births_loses_some_of_the_exposed():
    model = km.Model(
        extends="seir",
        parameters={"beta": 0.5, "sigma": 0.2, "gamma": 0.25, "mu": 0.01},
        flows={"birth": "-> S @ mu * N", "death": "S, E, I, R -> @ mu"},
    )
    result = km.analyze(model)
    assert result.r0 == pytest.approx(1.8315, abs=5e-5)
    assert result.growth_rate == pytest.approx(max(np.linalg.eigvals([[-0.21, 0.5], [0.2, -0.26]])))
    assert result.herd_immunity == pytest.approx(1 - 1 / 1.8315, abs=1e-5)


def test_a_named_force_of_infection_changes_nothing():
    model = km.Model(
        extends="sir", define={"lambda": "beta * I / N"}, flows={"infection": "S -> I @ lambda"}
    )
    assert km.analyze(model).r0 == pytest.approx(3)


def test_a_shrinking_outbreak_has_a_halving_time_and_needs_no_immunity():
    result = km.analyze("sir", parameters={"beta": 0.08})
    assert result.growth_rate == pytest.approx(-0.02)
    assert result.halving_time == pytest.approx(math.log(2) / 0.02)
    assert result.doubling_time is None
    assert result.herd_immunity == 0


def test_without_transmission_the_infected_dwindle_at_their_own_rate():
    result = km.analyze("sir", parameters={"beta": 0})
    assert result.r0 == 0
    assert result.growth_rate == pytest.approx(-0.1)


def test_at_the_threshold_nothing_grows():
    result = km.analyze("seir", parameters={"beta": 0.1})
    assert (result.growth_rate, result.doubling_time, result.halving_time) == (0, None, None)


def test_infection_without_cure_has_no_finite_r0_but_a_growth_rate():
    result = km.analyze("si")
    assert result.r0 is None
    assert result.growth_rate == pytest.approx(0.3)
    assert "infinite" in " ".join(result.notes)


def test_a_lifelong_stage_that_infects_nobody_does_not_count():
    model = km.Model(extends="sir", infected=["I", "R"])
    assert km.analyze(model).r0 == pytest.approx(3)


def test_a_negative_transmission_rate_is_refused():
    model = km.Model(extends="sir", flows={"infection": "S -> I @ (beta - 1) * I / N"})
    with pytest.raises(km.InputError, match="'infection' is negative"):
        km.analyze(model)


def test_stages_keep_r0_and_speed_up_growth():
    result = km.analyze(km.Model(extends="sir", flows={"recovery": "I -> R @ stages(4, gamma)"}))
    lotka = brentq(lambda r: 0.3 * (1 - (1 + r / 0.4) ** -4) / r - 1, 0.01, 1)
    assert result.r0 == pytest.approx(3)
    assert result.growth_rate == pytest.approx(lotka)


def test_r0_with_vectors_counts_from_host_to_host():
    result = km.analyze(macdonald("1 / n"))
    assert result.r0 == pytest.approx(5.6250)
    assert result.r0_per_generation == pytest.approx(math.sqrt(5.625))


@pytest.mark.parametrize(
    "earlier",
    [
        "delay(rate(uptake), n, 0)",
        "delay(Ih * Sv * b1 * a, n, 0)",
        "a * b1 * delay(Ih, n, 0) * delay(Sv, n, 1)",
    ],
)
def test_macdonalds_delay_gives_one_answer_however_it_is_written(earlier):
    result = km.analyze(macdonald(f"total({earlier} * exp(-mu * n))"))
    lotka = brentq(lambda g: (g + 0.01) * (g + 0.1) - 0.01125 * math.exp(-(0.1 + g) * 10), 0, 1)
    assert result.r0 == pytest.approx(4.1386, rel=2e-5)
    assert result.r0_per_generation == pytest.approx(math.sqrt(ROSS_R0 / math.e))
    assert result.growth_rate == pytest.approx(lotka)


@pytest.mark.parametrize("beta", [0.5, 0.1])
def test_an_infectious_period_of_fixed_length(beta):
    model = km.Model(
        extends="sir",
        parameters={"beta": beta},
        flows={"recovery": "I -> R @ total(delay(rate(infection), 6, I0 / 6))"},
    )
    result = km.analyze(model)
    bracket = (0.01, 1) if beta > 1 / 6 else (-1, -0.01)
    assert result.r0 == pytest.approx(6 * beta)
    assert result.growth_rate == pytest.approx(
        brentq(lambda r: beta * -math.expm1(-6 * r) - r, *bracket)
    )


def test_there_is_no_host_to_host_number_if_a_reservoir_sustains_the_infection():
    model = km.Model(
        compartments={"S": 1, "I": 0, "Sa": 0.9, "Ia": 0.1},
        infected={"human": ["I"], "animal": ["Ia"]},
        flows={
            "spill": "S -> I @ 0.1 * Ia",
            "cure": "I -> S @ 1",
            "spread": "Sa -> Ia @ 2 * Ia + I",
            "clear": "Ia -> Sa @ 1",
        },
    )
    result = km.analyze(model)
    assert (result.r0, result.herd_immunity) == (None, None)
    assert result.r0_per_generation == pytest.approx(1 + math.sqrt(1.1))


def test_a_difference_equation_grows_by_its_factor_per_step():
    result = km.analyze(km.Model(extends="sir", time={"method": "discrete", "dt": 2}))
    assert result.r0 == pytest.approx(3)
    assert result.growth_rate == pytest.approx(math.log(1 + 2 * 0.2) / 2)


@pytest.mark.slow
def test_many_regions_with_travel_match_dense_linear_algebra():
    n, random = 450, np.random.default_rng(1)
    trips = sparse.random_array((n, n), density=0.02, rng=random).tocsr() * 0.02
    beta = random.uniform(0.05, 0.3, n)
    model = km.Model(
        time={"end": 10},
        strata={"town": [f"t{i}" for i in range(n)]},
        parameters={
            "beta": {"by": "town", "value": beta},
            "trips": {"by": ["town", "town"], "value": trips},
        },
        compartments={"S": "each(999)", "I": "each(1)", "R": 0},
        infected=["I"],
        flows={"infection": "S -> I @ beta * I / N", "recovery": "I -> R @ 0.1"},
        moves={"travel": {"along": "town", "rates": "trips", "who": ["I"]}},
    )
    v = 0.1 * np.eye(n) + np.diag(trips.sum(axis=1)) - trips.toarray().T
    result = km.analyze(model)
    assert result.r0 == pytest.approx(
        abs(np.linalg.eigvals(np.diag(beta) @ np.linalg.inv(v))).max()
    )
    assert result.growth_rate == pytest.approx(np.linalg.eigvals(np.diag(beta) - v).real.max())


def test_vectors_on_a_uniform_grid_have_the_numbers_of_one_cell():
    model = km.Model(
        strata={"space": {"grid": [25, 25]}},
        parameters=MALARIA,
        compartments={"Sh": "each(1)", "Ih": 0, "Sv": "each(1)", "Iv": 0},
        infected={"human": ["Ih"], "mosquito": ["Iv"]},
        flows={
            "infection": "Sh -> Ih @ m * a * b2 * Iv",
            "recovery": "Ih -> Sh @ r",
            "uptake": "Sv -> Iv @ a * b1 * Ih",
            "renewal": "Iv -> Sv @ mu",
        },
        moves={"flight": {"along": "space", "diffusion": 0.2, "who": ["Sv", "Iv"]}},
    )
    result = km.analyze(model)
    assert result.r0 == pytest.approx(ROSS_R0)
    assert result.r0_per_generation == pytest.approx(math.sqrt(ROSS_R0))


def test_garki_has_its_critical_vectorial_capacity():
    # Dietz, Molineaux & Thomas (1974), without the immune, who play no part in the threshold.
    model = km.Model(
        time={"method": "discrete", "dt": 5},
        parameters={"delta": 1e-4, "C": 1},
        define={"h": "0.097 / 5 * (1 - exp(-5 * C * delay(y1, 10, 0)))"},
        compartments={"x1": 0.99, "x2": 0, "y1": 0.01, "y2": 0},
        infected=["x2", "y1", "y2"],
        flows={
            "birth": "-> x1 @ delta",
            "death": "x1, x2, y1, y2 -> @ delta",
            "inoculation": "x1 -> x2 @ h",
            "onset": "x2 -> y1 @ total((1 - 5 * delta)^3 * delay(h * x1, 15, 0))",
            "fading": "y1 -> y2 @ 0.002",
            "clearance": "y2 -> x1 @ 0.0023 / exprel(h / 0.0023)",
        },
    )
    assert 1 / km.analyze(model).r0 == pytest.approx(0.021682, abs=5e-7)


def test_a_delayed_flow_that_hides_its_infections_is_asked_about():
    onset = "E -> I @ total(0.5 * beta * delay(I, 3, 0) * (S / N)^2)"
    with pytest.raises(km.InputError, match=r"delay\(rate\(infection\)"):
        km.analyze(km.Model(extends="seir", flows={"onset": onset}))
