import numpy as np
import pytest
from scipy import stats

import kermack as km

DAYS = np.arange(11.0)


def run(compartments, until=10, **flows):
    return km.simulate(km.Model(compartments=compartments, flows=flows), until=until)


def test_arrivals_and_shared_departures_balance():
    result = run({"A": 0, "B": 8}, births="-> A @ 6", deaths="A, B -> @ 0.5")
    assert result.A.values == pytest.approx(12 * (1 - np.exp(-DAYS / 2)))
    assert result.B.values == pytest.approx(8 * np.exp(-DAYS / 2), rel=1e-5)
    assert result.deaths.sum() == pytest.approx(68 - result.A[-1] - result.B[-1])


def test_an_empty_total_passes_on_what_comes_in():
    result = run({"S": 10, "V": 0}, births="-> S @ 1", doses="S -> V @ total(3)")
    assert result.V.values == pytest.approx(np.minimum(3 * DAYS, 10 + DAYS))


@pytest.mark.parametrize("k", [1, 2, 7])
def test_a_staged_stay_follows_the_gamma_law(k):
    result = run({"I": 1, "R": 0}, recovery=f"I -> R @ stages({k}, 1 / 4)")
    assert result.R.values == pytest.approx(stats.gamma(k, scale=4 / k).cdf(DAYS), abs=1e-7)


def test_staged_flows_share_a_chain_and_other_exits_act_on_every_stage():
    result = run(
        {"I": 1, "R": 0, "D": 0},
        until=200,
        recovery="I -> R @ stages(3, 0.3)",
        death="I -> D @ stages(3, 0.1)",
        leaving="I -> @ 0.2",
    )
    through = (1.2 / 1.4) ** 3
    assert [result.R[-1], result.D[-1]] == pytest.approx([0.75 * through, 0.25 * through])


@pytest.mark.parametrize(
    ("flows", "at", "match"),
    [
        ("a: I -> R @ stages(2.5, 1)", "2.5", "whole number"),
        ("a: I -> R @ stages(1e9, 1)", "1e9", "whole number"),
        ("a: I -> R @ stages(2, 1), b: I -> S @ stages(3, 1)", "3", "share one chain"),
        ("a: I -> R @ rate(b), b: R -> S @ rate(a)", "rate(b)", "depends on itself"),
        ("a: 'I -> R @ delay(I, -1, 0)'", "-1", "0 or more"),
        ("a: 'I -> R @ delay(I, S, 0)'", "S", "before the run"),
    ],
)
def test_an_impossible_flow_is_refused(refused, flows, at, match):
    refused(f"extends: sir\nflows: {{{flows}}}", at, match)


def test_rates_totals_and_delays_can_be_read(load):
    result = km.simulate(
        load("""
        time: {end: 10}
        compartments: {X: 0}
        flows: {arrival: -> X @ 2 * t}
        define:
          now: rate(arrival)
          so_far: cumulative(arrival)
          then: delay(X, 3, -1)
          twice: delay(then, 2, -5)
        """)
    )
    assert result.now.values == pytest.approx(2 * DAYS)
    assert result.so_far.values == pytest.approx(DAYS**2)
    assert result.then[[2, 4, 10]].values == pytest.approx([-1, 1, 49])
    assert result.twice[[1, 4, 10]].values == pytest.approx([-5, -1, 25])


@pytest.mark.parametrize("rate", ["2 * I / N", "2 / N * I", "I / (S + I)^0.5", "2 * mix(I / N)"])
def test_an_empty_population_divides_to_zero(rate):
    assert run({"S": 0, "I": 0}, infection=f"S -> I @ {rate}").I.sum(skipna=False) == 0


def test_a_difference_equation_moves_rate_times_dt(load):
    model = load("""
        time: {method: discrete, dt: 2, end: 10}
        compartments: {X: 1}
        flows: {loss: X -> @ 0.1}
    """)
    assert km.simulate(model).X.values == pytest.approx(0.8 ** np.arange(6))


def test_a_total_written_as_a_rate_for_each_member_is_reported(load):
    with pytest.warns(km.KermackWarning, match="multiplied by S once more"):
        load("extends: sir\nflows: {infection: S -> I @ beta * S * I / N}")
