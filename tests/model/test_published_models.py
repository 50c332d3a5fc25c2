"""Models from the literature, written as a user would write them."""

import numpy as np
import pytest

import kermack as km

ROSS = """
    parameters: {m: 0.5, a: 0.3, b1: 0.5, b2: 0.5, mu: 0.1, r: 0.01, n: 10}
    compartments: {Sh: 0.99, Ih: 0.01, Sv: m, Ev: 0, Iv: 0}
    infected: {human: [Ih], mosquito: [Ev, Iv]}
    flows:
      infection: Sh -> Ih @ a * b2 * Iv
      recovery: Ih -> Sh @ r
      emergence: -> Sv @ mu * m
      death: Sv, Ev, Iv -> @ mu
      uptake: Sv -> Ev @ a * b1 * Ih
      sporogony: Ev -> Iv @ {}
"""


@pytest.mark.parametrize(
    ("sporogony", "surviving", "at_100"),
    [
        ("1 / n", 0.5, 0.097401),
        ("total(delay(rate(uptake), n, 0) * exp(-mu * n))", np.exp(-1), 0.040186),
    ],
)
def test_ross_macdonald_settles_where_its_r0_says(load, sporogony, surviving, at_100):
    run = km.simulate(load(ROSS.replace("{}", sporogony)), until=4000)
    r0, stability = 11.25 * surviving, 1.5
    assert run.Ih[100] == pytest.approx(at_100, rel=1e-4)
    assert run.Ih[-1] == pytest.approx((r0 - 1) / (r0 + stability))


def test_mosquitoes_shared_by_unevenly_bitten_groups(load):
    model = load("""
        strata: {biting: [high, low]}
        parameters:
          f: {by: biting, value: [0.2, 0.8]}
          w: {by: biting, value: [4, 0.25]}
        compartments: {Sh: 0.99 * f, Ih: 0.01 * f, Sv: 'split(0.5, f)', Iv: 0}
        infected: {human: [Ih], mosquito: [Iv]}
        define: {prevalence: sum(Ih)}
        flows:
          infection: Sh -> Ih @ 0.15 * w * sum(Iv)
          recovery: Ih -> Sh @ 0.01
          uptake: Sv -> Iv @ 0.15 * sum(w * Ih)
          turnover: Iv -> Sv @ 0.1
    """)
    assert km.simulate(model, until=5000).prevalence[-1] == pytest.approx(0.59954, rel=1e-4)


def test_superinfection_is_a_queue_along_a_line(load):
    model = load("""
        strata: {carried: {grid: [30]}}
        parameters:
          clearing: 0.005 * carried_x * (transpose(carried_x) == carried_x - 1)
        compartments: {P: 'only(1, carried=0)'}
        define: {prevalence: 1 - P[carried=0]}
        moves:
          infection: {along: carried, onward: 0.01}
          clearance: {along: carried, rates: clearing}
    """)
    expected = -np.expm1(2 * np.expm1(-0.5))
    assert km.simulate(model, until=100).prevalence[-1] == pytest.approx(expected)


def test_the_garki_model_is_a_delayed_difference_equation(load):
    # Dietz, Molineaux and Thomas (1974), in steps of five days.
    model = load("""
        time: {method: discrete, dt: 5, end: 1825}
        parameters: {C: 1, g: 0.097, delta: 1e-4, r1: 0.0023, r2: 0.023, N: 15, n: 10}
        compartments: {x1: 0.99, x2: 0, y1: 0.01, y2: 0, x3: 0, x4: 0, y3: 0}
        define:
          h: g / 5 * (1 - exp(-5 * C * delay(y1, n, 0)))
          surviving: (1 - 5 * delta)^(N / 5)
          z: y1 + y2 + 0.7 * y3
        flows:
          births: -> x1 @ delta
          deaths: x1, x2, y1, y2, x3, x4, y3 -> @ delta
          infection: x1 -> x2 @ h
          reinfection: x3 -> x4 @ h
          onset: x2 -> y1 @ total(surviving * delay(rate(infection), N, 0))
          immune_onset: x4 -> y3 @ total(surviving * delay(rate(reinfection), N, 0))
          waning: y1 -> y2 @ 0.002
          immunity: y2 -> y3 @ 0.00019
          recovery: y2 -> x1 @ r1 / exprel(h / r1)
          immune_recovery: y3 -> x3 @ r2 / exprel(h / r2)
    """)
    z = km.simulate(model).z.sel(time=[365, 1825])
    assert z.values == pytest.approx([0.98118, 0.83093], rel=1e-4)


def test_parasites_within_a_host_reach_their_equilibrium(load):
    # Anderson, May and Gupta (1989).
    model = load("""
        compartments: {x: 120, y: 0, s: 0.01}
        flows:
          supply: -> x @ 1
          ageing: x -> @ 0.00833
          invasion: x -> y @ 0.1 * s
          absorption: s -> @ 72 + 0.1 * x
          rupture: y -> @ 0.2
          release: -> s @ 16 * rate(rupture)
    """)
    assert km.simulate(model, until=3000).x[-1] == pytest.approx(72 / (0.1 * 15), rel=1e-5)


def test_cholera_spreads_through_water(load):
    # Codeço (2001).
    model = load("""
        parameters: {H: 10000, K: 1e6, nu: 1e-4}
        compartments: {S: H, I: 1, B: 0}
        flows:
          renewal: -> S @ nu * H
          death: S -> @ nu
          infection: S -> I @ B / (K + B)
          recovery: I -> @ 0.2
          shedding: -> B @ 10 * I
          decay: B -> @ 0.33
    """)
    assert km.simulate(model, until=200, step=0.05).I.max() == pytest.approx(399.26, rel=1e-4)


def test_sporogony_stops_below_its_threshold_temperature(load):
    model = load("""
        inputs: {T: {times: [0, 1, 2], values: [10, 16, 25]}}
        compartments: {X: 0}
        define:
          p: where(4 < T < 40, exp(-1 / (-4.4 + 1.31 * T - 0.03 * T^2)), 0)
          surviving: where(T > 16, p^(111 / (T - 16)), 0)
    """)
    assert km.simulate(model, until=2).surviving.values == pytest.approx([0, 0, 0.27673], rel=1e-4)


def test_a_pandemic_with_beds_migration_and_vital_dynamics(load, solve):
    model = load("""
        time: {end: 200}
        parameters: {beds: 50, nu: 1e-4, delta: 1e-4}
        compartments: {S: 1e5, E: 0, I: 0, H: 0, R: 0, D: 0}
        define:
          N: S + E + I + H + R
          M: 20 * cos(t / 20)
          overflow: max(0, H - beds) / H
        flows:
          infection: S -> E @ (0.5 * I + 0.1 * H) / N
          vaccination: S -> R @ 0.001
          onset: E -> I @ 0.25
          recovery: I -> R @ 0.19
          admission: I -> H @ 0.01
          discharge: H -> R @ 0.1
          fatal: H -> D @ 0.01 + 0.05 * overflow
          births: -> S @ nu * N
          deaths: S, E, I, H, R -> @ delta
          immigration: -> E @ max(M, 0)
          emigration: S, E, I, H, R -> @ max(-M, 0) / N
    """)

    def change(t, y):
        s, e, i, h, _, _ = y
        n, m = y[:5].sum(), 20 * np.cos(t / 20)
        new, fatal = s * (0.5 * i + 0.1 * h) / n, 0.01 * h + 0.05 * max(0, h - 50)
        rates = [1e-4 * n - new - 0.001 * s, new - 0.25 * e + max(m, 0), 0.25 * e - 0.2 * i]
        rates += [0.01 * i - 0.1 * h - fatal, 0.001 * s + 0.19 * i + 0.1 * h]
        return [*(rates - y[:5] * (1e-4 + max(-m, 0) / n)), fatal]

    expected = solve(change, [1e5, 0, 0, 0, 0, 0], np.arange(201.0))
    found = km.simulate(model)[list(model.compartments)].to_array()
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-3)
