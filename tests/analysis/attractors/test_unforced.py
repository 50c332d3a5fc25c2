"""Steady states and cycles that need no forcing, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from analysis.attractors.measles import measles, point
from scipy.integrate import solve_ivp
from scipy.optimize import newton

import kermack as km


def sir(waning=None, **keys):
    flows = {"infection": "S -> I @ beta * I / N", "recovery": "I -> R @ gamma"}
    vital = {"birth": "-> S @ mu * N", "death": "S, I, R -> @ mu"}
    defaults = {
        "parameters": {"beta": 0.3, "gamma": 0.1, "lag": 50, "mu": 1 / (70 * 365)},
        "compartments": {"S": 0.99, "I": 0.01, "R": 0},
        "flows": flows | ({"waning": waning} if waning else vital),
    }
    return km.Model(infected=["I"], **(defaults | keys))


@pytest.mark.parametrize("beta", [0.11, 0.3, 2])
def test_sir_with_births_returns_from_troughs_too_deep_for_a_double(beta):
    mu = 1 / (70 * 365)
    r0, found = beta / (0.1 + mu), point(sir(), "beta", beta)
    assert (found.kind, found.period, found.others) == ("equilibrium", None, ())
    assert found.samples["I"] == pytest.approx([mu * (r0 - 1) / beta], rel=2e-3)
    assert found.lyapunov == pytest.approx(-mu * r0 / 2, rel=0.01)


def test_an_infection_that_is_imported_later_is_not_lost_in_its_first_trough():
    model = sir(
        compartments={"S": 1e6, "I": 0, "R": 0},
        scenarios={"x": [{"at": 10, "move": "-> I", "count": 1}]},
    )
    assert point(model, "beta", 0.3, scenario="x").kind == "equilibrium"
    result = km.bifurcate(model, {"beta": [0.3]})
    assert [p.kind for p in (*result.points, *result.points[0].others)] == [
        "disease-free",
        "equilibrium",
    ]
    assert "unstable" in " ".join(result.notes)


def test_sis_dies_out_or_settles_at_the_rate_beta_minus_gamma():
    points = km.bifurcate("sis", {"beta": [0.05, 0.099, 0.5, 9]}, parameters={"gamma": 0.1}).points
    assert [p.kind for p in points] == ["disease-free"] * 2 + ["equilibrium"] * 2
    assert [p.lyapunov for p in points] == pytest.approx([-0.05, -0.001, -0.4, -8.9], rel=1e-3)
    assert points[0].samples == {"I": (0,)}


def test_a_fatal_disease_with_fixed_births_has_the_largest_eigenvalue_of_all():
    model = measles(flows={"birth": "-> S @ mu", "fatal": "I -> @ 1"})
    found = point(model, "amplitude", 0)
    # With S / N fixed by the threshold, the population returns at about the death rate.
    assert (found.kind, found.lyapunov) == ("equilibrium", pytest.approx(-0.02, abs=5e-4))


@pytest.mark.slow
def test_immunity_of_fixed_length_has_the_root_of_its_characteristic_equation():
    model = sir("R -> S @ total(delay(rate(recovery), lag, 0))")
    damped, cycle = km.bifurcate(model, {"lag": [30, 100]}).points
    i = (1 - 1 / 3) / (1 + 0.1 * 30)
    root = newton(lambda z: z + 0.3 * i * (1 + 0.1 * (1 - np.exp(-30 * z)) / z), -0.01 + 0.12j)
    assert damped.samples["I"] == pytest.approx([i], rel=1e-4)
    assert damped.lyapunov == pytest.approx(root.real, rel=0.01)
    run = km.simulate(model, parameters={"lag": 100}, until=4000, step=0.05)["I"].values[-8000:]
    peaks = np.flatnonzero((run[1:-1] > run[:-2]) & (run[1:-1] > run[2:]))
    assert (cycle.kind, cycle.period) == ("cycle", pytest.approx(np.diff(peaks)[0] / 20, abs=0.1))


@pytest.mark.slow
def test_staged_immunity_gives_a_limit_cycle_with_scipys_period_and_range():
    def rates(t, y):
        s, i, stages = 1 - y.sum(), y[0], y[1:]
        return [0.3 * s * i - 0.1 * i, *-np.diff([0.1 * i, *stages * 20 / 150])]

    def turn(t, y):
        return 0.3 * (1 - sum(y)) - 0.1

    run = solve_ivp(rates, (0, 8000), [0.01] + [0] * 20, events=turn, rtol=1e-9, atol=1e-14)
    found = point(sir("R -> S @ stages(20, 1 / lag)"), "lag", 150)
    assert (found.kind, found.cycles, found.lyapunov) == ("cycle", None, 0)
    assert found.period == pytest.approx(run.t_events[0][-1] - run.t_events[0][-3], rel=1e-4)
    assert found.range["I"] == pytest.approx(sorted(run.y_events[0][-2:, 0]), rel=1e-3)


def test_a_slow_spiral_is_not_a_limit_cycle():
    # Rosenzweig and MacArthur's model, whose Hopf point is at K = 3.
    model = km.Model(
        parameters={"K": 1},
        compartments={"X": 0.5, "Y": 0.2},
        flows={
            "a": "-> X @ X",
            "b": "X -> @ X / K",
            "c": "X -> Y @ Y / (1 + X)",
            "d": "Y -> @ 0.5",
        },
    )
    before, after = km.bifurcate(model, {"K": [2.98, 3.02]}).points
    assert (before.kind, after.kind) == ("equilibrium", "cycle")
    assert before.lyapunov == pytest.approx((1 - 3 / 2.98) / 4, rel=0.01)
    assert after.period == pytest.approx(2 * math.pi * math.sqrt(6), rel=0.01)
    assert point(model, "K", 2.98, until=800).kind == "unsettled"


def test_the_logistic_map_doubles_its_period_into_chaos():
    model = km.Model(
        time={"method": "discrete"},
        parameters={"r": 3},
        compartments={"X": 0.3},
        flows={"birth": "-> X @ r * X * (1 - X)", "death": "X -> @ 1"},
    )
    points = km.bifurcate(model, {"r": [2.99, 3.2, 3.5, 3.83, 3.9]}).points
    assert [p.period for p in points] == [None, 2, 4, 3, None]
    x, slopes = 0.3, []
    for _ in range(200_000):
        x = 3.9 * x * (1 - x)
        slopes.append(math.log(abs(3.9 * (1 - 2 * x))))
    exact = [math.log(0.99), math.log(4 + 2 * 3.2 - 3.2**2) / 2]
    assert [p.lyapunov for p in points[:2]] == pytest.approx(exact, rel=1e-4)
    assert (points[-1].kind, points[-1].lyapunov) == ("chaos", pytest.approx(np.mean(slopes), 0.02))


def test_two_hosts_each_keep_their_population():
    model = km.Model(
        parameters={"m": 2},
        compartments={"Sh": 990, "Ih": 10, "Sv": "1000 * m", "Iv": 0},
        infected={"human": ["Ih"], "mosquito": ["Iv"]},
        define={"H": "Sh + Ih", "V": "Sv + Iv"},
        flows={
            "infection": "Sh -> Ih @ 0.1 * Iv / H",
            "recovery": "Ih -> Sh @ 0.05",
            "uptake": "Sv -> Iv @ 0.1 * Ih / H",
            "death": "Sv, Iv -> @ 0.1",
            "emergence": "-> Sv @ 0.1 * V",
        },
    )
    x, y = 3 / 5, 3 / 8
    jacobian = [[-0.2 * y - 0.05, 0.2 * (1 - x)], [0.1 * (1 - y), -0.1 * x - 0.1]]
    found = point(model, "m", 2)
    assert [*found.samples["Ih"], *found.samples["Iv"]] == pytest.approx([1000 * x, 2000 * y], 1e-4)
    assert found.lyapunov == pytest.approx(np.linalg.eigvals(jacobian).max(), rel=1e-3)
    assert found.others == ()


def test_groups_that_exchange_some_of_their_members_keep_only_their_common_total():
    model = km.Model(
        strata={"town": ["a", "b"]},
        parameters={"beta": 0.5, "trips": {"by": ["town", "town"], "value": [[0, 1], [1, 0]]}},
        compartments={"S": "each(0.9)", "I": "each(0.1)"},
        infected=["I"],
        flows={"infection": "S -> I @ beta * I / N", "recovery": "I -> S @ 0.1"},
        moves={"travel": {"along": "town", "rates": "0.01 * trips", "who": ["S"]}},
    )
    # The slowest disturbance is a difference between the towns, each at s = 0.2.
    by_s, by_i = 0.5 * 0.8**2, 0.5 * 0.2**2 - 0.1
    difference = [[-by_s - 0.02, -by_i], [by_s, by_i]]
    found = point(model, "beta", 0.5)
    assert found.samples["I"] == pytest.approx([1.6], rel=1e-4)
    assert found.lyapunov == pytest.approx(np.linalg.eigvals(difference).max(), rel=0.01)


@pytest.mark.slow
def test_a_second_steady_state_is_found_below_the_threshold():
    model = km.Model(
        parameters={"beta": 1},
        compartments={"S": 0.99, "I": 0.01},
        infected=["I"],
        flows={"infection": "S -> I @ beta * I * (1 + 5 * I)", "recovery": "I -> S @ 1"},
    )
    result = km.bifurcate(model, {"beta": [0.4, 0.7, 1.2]})
    below, between, _ = result.points
    assert (below.kind, below.others, between.kind) == ("disease-free", (), "disease-free")
    endemic = np.roots([-5, 4, 1 - 1 / 0.7]).max()
    assert [other.samples["I"] for other in between.others] == [pytest.approx([endemic], rel=1e-4)]
    transitions = {t.kind: t.value for t in result.transitions}
    assert transitions == pytest.approx({"fold": 5 / 9, "threshold": 1}, rel=1e-4)


def test_a_value_that_fails_is_named_and_spoils_no_other():
    result = km.bifurcate("sis", {"beta": [-1, 0.5]})
    assert [p.kind for p in result.points] == ["failed", "equilibrium"]
    assert "At beta = -1, the run failed" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"beta": [1], "gamma": [1]}, {}, "one parameter"),
        ([0.1, 0.2], {}, "one parameter"),
        ({"beta": [0.1, math.nan]}, {}, "not a finite number"),
        ({"beta": []}, {}, "values"),
        ({"bta": [0.1]}, {}, "unknown parameter 'bta'"),
        ({"beta": [-1]}, {}, "with beta = -1"),
        ({"beta": [1]}, {"starts": 0}, "`starts`"),
        ({"beta": [1]}, {"until": 0}, "end before it starts"),
    ],
)
def test_a_wrong_request_is_refused(vary, options, message):
    with pytest.raises(km.InputError, match=message):
        km.bifurcate("sis", vary, **options)
