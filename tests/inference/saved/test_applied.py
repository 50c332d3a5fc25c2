import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import kermack as km
from kermack.cli import main

pytestmark = pytest.mark.usefixtures("here")
SIZE = 763


def highest(r0):
    """Kermack and McKendrick's peak of I, from one case."""
    return SIZE - SIZE / r0 * (1 + np.log(r0 * (SIZE - 1) / SIZE))


def r0_of(draws):
    return np.asarray(draws["beta"] / draws["gamma"])


def estimates(fit):
    return {name: each.value for name, each in fit.estimates.items()}


@pytest.mark.slow
def test_one_run_is_at_the_estimates(school):
    expected = km.simulate("boarding-school", parameters=estimates(school))
    xr.testing.assert_equal(km.simulate(school), expected)


@pytest.mark.slow
def test_each_run_follows_the_draw_that_labels_it(school):
    runs = km.simulate(school, runs=50, seed=3, step=0.01)
    np.testing.assert_allclose(runs["I"].max("time"), highest(r0_of(runs)), rtol=1e-5)
    pairs = set(zip(school.draws["beta"], school.draws["gamma"], strict=True))
    assert set(zip(runs["beta"].values, runs["gamma"].values, strict=True)) <= pairs
    assert len(set(runs["beta"].values)) > 45


@pytest.mark.parametrize("method", ["discrete", "exact", "leap"])
def test_a_seed_gives_the_same_draws_whatever_the_method_scenario_and_count(ages, method):
    first = km.simulate(ages, runs=8, seed=5, until=5)
    with pytest.warns(km.KermackWarning, match="'lockdown' replaces 'holiday'"):
        other = km.simulate(ages, runs=4, seed=5, until=5, scenario="lockdown", method=method)
    np.testing.assert_array_equal(other["q[age=jeunes]"], first["q[age=jeunes]"][:4])


def test_a_stochastic_run_uses_its_own_draw(school):
    runs = km.simulate(school, runs=600, seed=1, method="leap", parameters={"size": 1e7}, until=40)
    major = runs["I"].max("time").values > 1e4
    r0 = r0_of(runs)[major]
    shares = 1 + lambertw(-r0 * np.exp(-r0)).real / r0
    np.testing.assert_allclose(1 - runs["S"].values[major, -1] / 1e7, shares, atol=2e-3)
    assert np.ptp(shares) > 5 * 2e-3


def test_a_limit_is_passed_by_the_draws_whose_true_peak_passes_it(school):
    found = km.ensemble(school, runs=500, seed=2, limits=["I > 300"], step=7)
    peaks = highest(r0_of(km.simulate(school, runs=500, seed=2)))
    assert found.method == "ode"
    assert found.limits["I > 300"].runs == (peaks > 300).sum() > 50
    assert (found.extinction, found.final_size) == (None, None)


def test_a_limit_may_count_a_flow_or_read_a_delayed_definition(school):
    model = km.Model(extends="boarding-school", define={"before": "delay(S, 2, size)"})
    limits = ["cumulative(infection) > 362", "S < 400", "before < 400"]
    found = km.ensemble(model, fit=school, runs=40, seed=1, limits=limits).limits
    counted, now, delayed = (found[limit].time["mean"] for limit in limits)
    assert counted == pytest.approx(now, abs=0.01)
    assert delayed == pytest.approx(now + 2, abs=0.01)


def test_bands_are_quantiles_of_the_runs(ages):
    runs, found = km.simulate(ages, runs=200, seed=1), km.ensemble(ages, runs=200, seed=1)
    expected = runs["I"].sum("age").quantile(0.975, "run")
    np.testing.assert_allclose(found.bands["I"].sel(statistic="97.5%"), expected, rtol=1e-6)


def test_each_row_of_a_sweep_has_the_same_draws(school):
    runs = km.simulate(school, runs=3, seed=1, sweep={"gamma": [0.3, 0.5]}, step=0.01)
    assert list(runs["gamma"].values) == [0.3] * 3 + [0.5] * 3
    np.testing.assert_array_equal(runs["beta"][:3], runs["beta"][3:])
    np.testing.assert_allclose(runs["I"].max("time"), highest(r0_of(runs)), rtol=1e-5)


def test_a_setting_replaces_the_estimate_in_every_stratum_and_draw(ages, ages_file):
    runs = km.simulate(ages, runs=2, seed=1, parameters={"q": 0.03, "gamma": 0.2})
    values = {"q": 0.03, "gamma": 0.2, "effort_2020_03_21": runs["effort_2020_03_21"].item(1)}
    expected = km.simulate(ages_file, parameters=values, scenario="holiday")
    np.testing.assert_allclose(runs["I"][1], expected["I"], rtol=1e-5)
    one = km.simulate(ages, runs=2, parameters={"q[age=jeunes]": 0.03})
    assert ("q[age=âgés]" in one.coords, "q[age=jeunes]" in one.coords) == (True, False)


def test_a_draw_that_fails_is_an_error_that_names_it(school):
    model = km.Model(
        extends="boarding-school", define={"odd": "sqrt(beta - 1.63) * I"}, parameters={"beta": 2}
    )
    with pytest.raises(km.KermackError, match=r"run \d+ of seed 1, which draws beta = 1\.[56]"):
        km.ensemble(model, fit=school, seed=1)


def test_a_saved_run_continues_under_its_fit_but_not_with_draws(school):
    first = km.simulate(school, until=5, parameters={"gamma": 0.3})
    whole = km.simulate(school, parameters={"gamma": 0.3})
    np.testing.assert_allclose(km.simulate(school, resume=first)["I"], whole["I"][5:], rtol=1e-6)
    with pytest.raises(km.InputError, match="each draw would need its own"):
        km.simulate(school, resume=first, runs=5)


@pytest.mark.slow
def test_intervals_are_those_of_the_closed_forms(school):
    draws = school.draws.iloc[np.linspace(0, len(school.draws) - 1, 1000).astype(int)]
    r0 = r0_of(draws)
    expected = {
        "r0": r0,
        "r_effective": r0,
        "growth_rate": draws["beta"] - draws["gamma"],
        "herd_immunity": 1 - 1 / r0,
        "final_size": 1 + lambertw(-r0 * (SIZE - 1) / SIZE * np.exp(-r0)).real / r0,
        "peak_count": highest(r0),
        "peak_time": [peak_time(*row) for row in draws[["beta", "gamma"]].to_numpy()],
    }
    found = km.analyze(school).intervals
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        ends = np.quantile(values, [0.025, 0.975])
        close = 1e-3 if name == "peak_time" else 1e-5
        assert [found[name].low, found[name].high] == pytest.approx(ends, close), name


def peak_time(beta, gamma):
    def rates(_, y):
        return -beta * y[0] * y[1] / SIZE, (beta * y[0] / SIZE - gamma) * y[1]

    def turning(_, y):
        return beta * y[0] / SIZE - gamma

    return solve_ivp(rates, (0, 8), [SIZE - 1, 1], events=turning, rtol=1e-6).t_events[0][0]


@pytest.mark.slow
def test_draws_near_the_threshold_are_followed_to_their_own_end(school):
    found = km.analyze(school, parameters={"gamma": 1.7, "size": 1e6})
    r0 = np.quantile(school.draws["beta"], 0.975) / 1.7
    assert found.r0 < 1 < r0
    assert found.intervals["final_size"].high == pytest.approx(2 * (r0 - 1), rel=0.25)
    assert found.intervals["peak_time"].low == 0
    assert found.intervals["peak_time"].high > 100


@pytest.mark.slow
def test_a_fit_lends_its_calendar_and_knots_to_a_file_with_dated_scenarios(drifting):
    Path("plans.yaml").write_text(
        "extends: hospital-forecast\nscenarios: {masks: [{from: 2021-02-20, scale: {Rt: 0.5}}]}\n"
    )
    usual = km.simulate(drifting)
    masks = km.simulate("plans.yaml", fit=drifting, scenario="masks")
    before = {"time": slice(None, "2021-02-20")}
    np.testing.assert_allclose(masks["I"].sel(before), usual["I"].sel(before), rtol=1e-6)
    assert masks["I"][-1] < usual["I"][-1] / 100
    xr.testing.assert_equal(km.simulate(km.load("hospital-forecast"), fit=drifting), usual)


@pytest.mark.slow
def test_a_curve_is_said_to_be_held_only_beyond_the_data(drifting):
    assert "held at its last value" in km.simulate(drifting).attrs["notes"]
    assert "held" not in km.simulate(drifting, until="2021-02-14").attrs["notes"]
    with pytest.warns(km.KermackWarning, match="only the first value of 'Rt'"):
        km.simulate(drifting, parameters={"Rt": 1})


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"flows": {"recovery": "I -> R @ 2 * gamma"}}, "'recovery'"),
        ({"parameters": {"contacts": {"by": ["age", "age"], "value": np.eye(2)}}}, "'contacts'"),
        ({"parameters": {"effort": 2}}, "'effort'"),
        ({"compartments": {"R": "each(9)"}}, "'R'"),
        ({"inputs": {"weather": {"times": [0], "values": [1], "beyond": "hold"}}}, "'weather'"),
        ({"scenarios": {"holiday": []}}, "the scenario 'holiday'"),
    ],
)
def test_a_model_that_differs_from_the_fitted_one_is_warned_of(ages, ages_file, keys, named):
    with pytest.warns(km.KermackWarning, match=f"was fitted in {named}:"):
        km.simulate(km.Model(extends=ages_file, **keys), fit=ages)


@pytest.mark.slow
def test_values_that_the_fit_replaces_make_no_difference(ages, ages_file):
    ages.save("fit.nc")
    model = km.Model(
        extends=ages_file, parameters={"gamma": 9, "q": {"by": "age", "value": [1, 1]}}
    )
    with pytest.warns(km.KermackWarning, match="'gamma' a new value, 9, but the fit held it"):
        run = km.simulate(model, fit="fit.nc")
    xr.testing.assert_equal(run, km.simulate(ages))


def test_a_model_that_lacks_what_the_fit_needs_is_refused(school, ages, ages_file):
    with pytest.raises(km.InputError, match="sigma, which this model does not have"):
        km.simulate("sir", fit=school)
    with pytest.raises(km.InputError, match="under the scenario 'holiday'"):
        km.simulate(km.Model(extends=ages_file, scenarios={"holiday": None}), fit=ages)
    with pytest.raises(km.InputError, match="in days, and this model in weeks"):
        km.simulate(km.Model(extends="boarding-school", time={"unit": "week"}), fit=school)


@pytest.mark.parametrize("use", [km.simulate, km.ensemble, lambda f: km.analyze(f, brief=True)])
def test_a_fit_that_did_not_converge_warns_wherever_it_is_used(school, use):
    with pytest.warns(km.KermackWarning, match="did not converge"):
        use(replace(school, converged=False))


@pytest.mark.slow
def test_commands_take_a_saved_fit_or_refuse_it(school, capsys):
    def kermack(line):
        return main(line.split()), *capsys.readouterr()

    school.save("fit.nc")
    record = json.loads(kermack("run fit.nc --json")[1])
    band = record["ensemble"]["bands"]["I"]
    assert np.shape(record["values"]["I"]) == (15,)
    assert band["2.5%"][6] < record["values"]["I"][6] < band["97.5%"][6]
    assert f"({band['2.5%'][-1]:.4g} to {band['97.5%'][-1]:.4g})" in kermack("run fit.nc")[1]
    assert kermack("run boarding-school --fit fit.nc --runs 3 --seed 1 --out runs.csv")[0] == 0
    header, _, second, *_ = Path("runs.csv").read_text().splitlines()
    row = dict(zip(header.split(","), map(float, second.split(",")), strict=True))
    expected = km.simulate(school, runs=3, seed=1)
    assert (row["beta"], row["I"]) == (expected["beta"].item(0), expected["I"].item(1))
    r0 = json.loads(kermack("analyze fit.nc --brief --json")[1])["intervals"]["r0"]
    assert r0["low"] < school.r0.value < r0["high"]
    assert f"{school.estimates['beta'].value:.4f}"[:5] in kermack("show fit.nc")[1]
    for line in ("bifurcate fit.nc --vary beta=1:2:3", "fit fit.nc", "run fit.nc --out fit.nc"):
        assert kermack(line)[0] == 2
