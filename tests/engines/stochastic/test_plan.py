"""What holds for exact runs and leaps alike."""

import os
import re
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from engines.stochastic.evidence import assert_law, assert_mean, linear_towns, sir
from scipy import stats

import kermack as km
from kermack.engines.request import Request
from kermack.engines.stochastic import plan


@pytest.fixture(params=["exact", "leap"])
def run(request):
    def simulate(model, **options):
        return km.simulate(model, method=request.param, **{"seed": 1} | options)

    simulate.method = request.param
    return simulate


def test_people_are_whole_and_flows_account_for_every_change(run):
    result = run(sir(), runs=20)
    assert (result["S"] + result["I"] + result["R"] == 1000).all()
    assert (result["I"] % 1 == 0).all()
    assert (result["infection"].cumsum("time") == 990 - result["S"]).all()
    assert (result["recovery"].cumsum("time") == result["R"]).all()


@pytest.mark.parametrize("size", [1000, 0])
def test_without_infected_the_series_is_full_and_flat(run, size):
    result = run(sir(size, 0))
    assert result["S"].values.tolist() == [size] * 101
    assert not result["infection"].any()


def test_a_model_without_flows_stands_still(run):
    assert run(km.Model(time={"end": 2}, compartments={"A": 3}))["A"].values.tolist() == [3] * 3


def test_an_import_after_extinction_still_happens(run):
    late = [{"at": 60, "move": "-> I", "count": 20}]
    result = run(sir(cases=0, scenarios={"late": late}), scenario="late")
    assert result["I"][59:61].values.tolist() == [0, 20]
    assert result["R"][-1] > 500


def started(initial, **keys):
    return km.Model(time={"end": 1}, compartments=initial, infected=["I"], **keys)


def test_a_value_that_is_whole_but_for_rounding_is_whole(run):
    assert run(started({"S": 75, "I": 24.999999999999996}))["I"][0] == 25


def test_other_rounding_is_stated_and_keeps_the_population(run):
    with pytest.warns(km.KermackWarning, match=r"S from 75\.5 to 75, I from 24\.5 to 25"):
        result = run(started({"S": 75.5, "I": 24.5}))
    assert (result["S"][0], result["I"][0]) == (75, 25)


def test_cases_split_among_strata_keep_their_total_and_each_stratum_its_size(run):
    initial = {"S": "100 - split(2, 1)", "I": "split(2, 1)"}
    with pytest.warns(km.KermackWarning, match="I in each stratum, keeping its total"):
        result = run(started(initial, strata={"age": list("abcde")}))
    assert result["I"][0].sum() == 2
    assert (result["S"] + result["I"] == 100).all()


@pytest.mark.parametrize(
    "initial", [{"S": 0.99, "I": 0.01}, {"S": 0.4, "I": 0.6}, {"S": 99, "I": 1e-10}]
)
def test_shares_of_a_population_are_refused(run, initial):
    with pytest.raises(km.InputError, match="counts whole people"):
        run(started(initial))


def test_a_run_depends_on_its_seed_and_number_alone(run):
    model = linear_towns()
    few = run(model, scenario="all", runs=10, workers=1)
    many = run(model, scenario="all", runs=1000, workers=2)
    assert few.sel(run=7).equals(many.sel(run=7))
    assert few.sel(run=0, drop=True).equals(run(model, scenario="all"))
    assert not few.equals(run(model, scenario="all", runs=10, seed=2))


def test_batches_are_the_whole_in_parts(run, monkeypatch):
    monkeypatch.setattr("kermack.engines.many._PART_BYTES", 30_000)
    batches = list(
        plan.plan_of(sir()._declaration, Request(method=run.method, runs=20, seed=1)).batches()
    )
    assert len(batches) > 2
    assert (np.concatenate([b.result["I"] for b in batches]) == run(sir(), runs=20)["I"]).all()


@pytest.mark.slow
def test_other_processes_draw_the_same_runs(run, tmp_path):
    script = (
        "import kermack as km; from engines.stochastic.evidence import linear_towns;"
        f"r = km.simulate(linear_towns(), method='{run.method}', scenario='all', runs=8, seed=1);"
        "print(r['B'][7].values.tolist())"
    )
    expected = run(linear_towns(), scenario="all", runs=8)["B"][7].values.tolist()
    for salt in ("1", "2"):
        environment = os.environ | {"PYTHONHASHSEED": salt, "PYTHONPATH": os.pathsep.join(sys.path)}
        printed = subprocess.check_output(
            [sys.executable, "-c", script], env=environment, text=True
        )
        assert printed.strip() == str(expected)


def test_a_seed_that_was_drawn_is_reported_and_repeats_the_run(run):
    first, second = (run(sir(), seed=None) for _ in range(2))
    assert first.attrs["seed"] != second.attrs["seed"]
    assert first.equals(run(sir(), seed=first.attrs["seed"]))


def test_the_beginning_of_a_long_run_is_the_short_run(run):
    model = linear_towns()
    assert run(model, until=6).equals(run(model).sel(time=slice(0, 6)))


@pytest.mark.parametrize("season", ["1", "(1 + 0.5 * cos(t))"])
def test_a_scenario_leaves_the_path_alone_until_it_changes_something(run, season):
    scenarios = {
        "idle": [
            {"from": 10.3, "to": 20.77, "scale": {"beta": 1}},
            {"at": 12.5, "move": "S -> R", "fraction": 0},
            {"when": "I > 50", "scale": {"gamma": 1}},
        ],
        "real": [{"from": 20.5, "scale": {"beta": 0.2}}],
    }
    model = sir(flows={"infection": f"S -> I @ beta * {season} * I / N"}, scenarios=scenarios)
    base, idle, real = (run(model, scenario=name, runs=50)["S"] for name in (None, "idle", "real"))
    assert idle.equals(base)
    assert real[:, :21].equals(base[:, :21])
    assert real[:, -1].mean() > base[:, -1].mean() + 50


def test_overlapping_cuts_multiply(run):
    cuts = [{"from": 0, "scale": {"gamma": 0.7}}, {"from": 0, "scale": {"gamma": 0.3}}]
    model = sir(100, 100, gamma=1, end=3, scenarios={"cuts": cuts})
    left = run(model, scenario="cuts", runs=20_000)["I"][:, -1]
    assert_law(left, stats.binom(100, np.exp(-0.63)).pmf(np.arange(101)))


def test_doses_are_poisson_until_nobody_is_left(run):
    model = km.Model(
        time={"end": 20}, compartments={"S": 1000, "V": 0}, flows={"doses": "S -> V @ total(100)"}
    )
    given = run(model, runs=2000)["V"]
    assert_law(given[:, 5], stats.poisson(500).pmf(np.arange(700)))
    assert (given[:, 20] == 1000).all()


def test_a_count_takes_from_every_stage_alike(run):
    flows = {"recovery": "I -> R @ stages(4, gamma)"}
    cull = [{"at": 6, "move": "I ->", "count": 300}]
    model = sir(1000, 1000, end=12, flows=flows, scenarios={"cull": cull})
    found = run(model, scenario="cull", runs=1000, step=3)
    assert (found["I"][:, -1] + found["R"][:, -1] == 700).all()
    bias = 0.02 * (run.method == "leap")
    assert_mean(found["I"], km.simulate(model, scenario="cull", step=3)["I"], bias)


@pytest.mark.slow
def test_a_sweep_repeats_each_row_and_survives_a_row_that_fails(run):
    sweep = {"gamma": [0.1, -1, 0.5], "start": [0, 0, 1]}
    late = [{"to": "start", "scale": {"gamma": 0}}]
    model = sir(50, 50, end=2, parameters={"start": 0}, scenarios={"late": late})
    with pytest.warns(km.KermackWarning, match="3,000 of 9,000 runs failed"):
        result = run(model, sweep=sweep, runs=3000, scenario="late")
    left = result["I"][:, -1].values.reshape(3, 3000)
    assert result["gamma"][2999:3001].values.tolist() == [0.1, -1]
    assert np.isnan(left[1]).all()
    assert_mean(left[[0, 2]].T, 50 * np.exp([-0.2, -0.5]))


def test_a_rate_that_turns_negative_names_the_flow_the_time_and_the_seed(run):
    model = sir(10**5, 1000, flows={"infection": "S -> I @ (0.3 - 0.01 * t) * I / N"})
    with pytest.raises(km.ComputationError, match=r"'infection' is negative.* day 3[01].*seed 1"):
        run(model)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("0.1 - R / 505", "'recovery' is negative"),
        ("sqrt(0.1 - R / 505)", "'recovery' is not a finite"),
    ],
)
def test_a_rate_that_the_state_breaks_is_named(run, rate, message):
    flows = {"recovery": f"I -> R @ {rate}", "other": "S -> R @ 0.1"}
    with pytest.raises(km.ComputationError, match=message):
        run(sir(1000, 500, flows=flows))


def test_a_delay_is_refused_with_the_method_to_use(run):
    model = sir(flows={"recovery": "I -> R @ total(delay(rate(infection), 5, 2))"})
    with pytest.raises(km.InputError, match=r"(?s)cannot follow a delay.*--method ode.*stages"):
        run(model)


def test_a_saved_run_continues_with_fresh_chance(run, tmp_path):
    model = sir(4000, 4000, end=4, define={"healed": "cumulative(recovery)"})
    first = run(model, until=2)
    first.to_netcdf(tmp_path / "first.nc", engine="h5netcdf")
    rest = km.simulate(model, resume=tmp_path / "first.nc", runs=2000, seed=1)
    assert rest.attrs["method"] == run.method
    assert (rest["healed"] == rest["R"]).all()
    assert_mean(rest["I"][:, -1], first["I"][-1] * np.exp(-0.2))
    assert km.simulate(model, resume=first, method="ode")["I"][0] == first["I"][-1]


def test_an_ensemble_can_start_where_the_equations_ended(run):
    first = km.simulate(sir(), until=20)
    with pytest.warns(km.KermackWarning, match="rounded"):
        rest = run(sir(), resume=first, runs=3)
    assert (abs(rest["I"][:, 0] - first["I"][-1]) < 1).all()
    assert (rest["S"] + rest["I"] + rest["R"] == 1000).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 5}, "all runs would be the same"),
        ({"method": "exact", "dt": 1}, "`dt` has no use"),
        ({"method": "leap", "tolerance": 1e-6}, "for the ODE solver"),
        ({"method": "exact", "runs": 0}, "`runs` is a whole number"),
        ({"method": "exact", "runs": 2.5}, "`runs` is a whole number"),
        ({"method": "exact", "seed": -1}, "a seed is a whole number"),
        ({"method": "exact", "nodes": {"I": [1]}}, "Add `--network`"),
        ({"method": "leap", "network": [(0, 1)]}, "event by event"),
        ({"method": "exact", "runs": 10**8}, "km.ensemble"),
    ],
)
def test_options_that_do_not_go_together_are_refused(options, message):
    with pytest.raises(km.InputError, match=message):
        km.simulate(sir(), **options)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--method exact --set size=1e13", "--method leap"),
        ("--method exact --set size=1e13 --runs 4 --workers 2", "--method leap"),
        ("--method leap --dt 1e-10 --until 3000", "longer `--dt`"),
    ],
)
@pytest.mark.slow
def test_a_very_long_run_says_so_and_stops_at_ctrl_c(flags, advice):
    command = [sys.executable, "-m", "kermack", "run", "sir", "--seed", "1", *flags.split()]
    # A shell makes its background jobs ignore Ctrl-C, and their children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        try:
            said = next(line for line in process.stderr if "will take" in line)
            process.send_signal(signal.SIGINT)
            process.wait(30)
        finally:
            process.kill()
    assert re.search(r"about [\d,]+ (min|hours|days)", said)
    assert advice in said
    assert process.returncode == 130
