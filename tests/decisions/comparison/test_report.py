import numpy as np
import pytest
from decisions.examples import sir, sir_by_scipy

import kermack as km

SCENARIOS = {
    "idle": [{"from": 10.3, "to": 20, "scale": {"beta": 1}}],
    "cut": [{"from": 20, "to": 60, "scale": {"beta": 0.4}}],
}


def town(**keys):
    return km.Model(extends="sir", parameters={"size": 2000, "I0": 10}, scenarios=SCENARIOS, **keys)


def test_what_is_averted_is_what_scipy_finds():
    found = km.compare(sir(scenarios=SCENARIOS))
    (_, free), (times, cut) = sir_by_scipy([0], [0]), sir_by_scipy([0, 20, 60], [0, 0.6, 0])
    effects = found.scenarios["cut"]
    assert effects["infections"].value == pytest.approx(0.999 - cut[0, -1], rel=1e-6)
    assert effects["infections"].averted == pytest.approx(cut[0, -1] - free[0, -1], rel=1e-5)
    assert effects["peak"].averted_share == pytest.approx(1 - cut[1].max() / free[1].max(), 1e-4)
    assert effects["peak_time"].value == pytest.approx(times[cut[1].argmax()], abs=0.05)
    assert effects["recovery"].value == pytest.approx(1 - cut[:, -1].sum(), rel=1e-6)


def test_a_scenario_without_effect_averts_exactly_nothing_in_a_deterministic_run():
    for effect in km.compare(sir(scenarios=SCENARIOS)).scenarios["idle"].values():
        assert effect.averted == 0


@pytest.mark.parametrize(
    "options", [{"method": "exact"}, {"method": "leap"}, {"method": "leap", "dt": 0.1}]
)
def test_a_scenario_without_effect_averts_exactly_nothing_in_every_paired_run(options):
    before = {"before": "integral(I * (t < 20))"}
    found = km.compare(town(), outcomes=before, runs=30, seed=1, **options)
    for effect in found.scenarios["idle"].values():
        assert (effect.averted, effect.averted_low, effect.averted_high) == (0, 0, 0)
        assert effect.low < effect.high
    real = found.scenarios["cut"]
    assert (real["before"].averted_low, real["before"].averted_high) == (0, 0)
    assert real["peak"].averted_low > 0


def test_the_runs_are_those_of_simulate():
    model, options = town(), {"method": "exact", "runs": 200, "seed": 3}
    free, cut = (
        km.simulate(model, scenario=name, **options)["infection"].sum("time").values
        for name in (None, "cut")
    )
    effect = km.compare(model, scenarios=["cut"], **options).scenarios["cut"]["infections"]
    gains = np.sort(free - cut)
    assert (effect.value, effect.averted) == pytest.approx((cut.mean(), gains.mean()))
    assert (effect.averted_low, effect.averted_high) == (gains[4], gains[194])
    assert effect.averted_error == pytest.approx(gains.std(ddof=1) / np.sqrt(200))
    assert effect.lower_in == (gains > 0).mean()


@pytest.mark.slow
def test_under_a_fit_each_draw_is_set_against_itself():
    fit = km.fit("boarding-school", method="mcmc")
    model = km.Model(extends="boarding-school", scenarios={"half": [{"scale": {"beta": 0.5}}]})
    effect = km.compare(model, fit=fit, runs=200, outcomes=["r0"]).scenarios["half"]["r0"]
    runs = km.simulate(model, fit=fit, runs=200, seed=0)
    halves = np.sort(runs["beta"] / runs["gamma"] / 2)
    assert (effect.averted_low, effect.averted_high) == pytest.approx(halves[[4, 194]])
    assert effect.lower_in == 1


def test_any_scenario_can_be_the_baseline():
    found = km.compare(sir(scenarios=SCENARIOS), baseline="cut")
    assert list(found.scenarios) == ["cut", "idle"]
    assert found.scenarios["idle"]["peak"].averted < 0


def test_a_wave_that_is_only_put_off_is_noted():
    long = {"long": [{"from": 0, "to": 190, "set": {"u": 0.9}}]}
    notes = " ".join(km.compare(sir(scenarios=SCENARIOS | long)).notes)
    assert "rising again, in: long." in notes


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (lambda: sir(), {}, "no scenario"),
        (town, {"scenarios": ["cutt"]}, "Did you mean 'cut'"),
        (town, {"runs": 10}, "all runs would be the same"),
    ],
)
def test_a_wrong_request_is_explained(model, options, message):
    with pytest.raises(km.InputError, match=message):
        km.compare(model(), **options)


STOP_AND_GO = {"when": "I > 0.05", "until": "I < 0.02", "set": {"u": 0.9}}


def test_a_threshold_at_which_a_trigger_acts_is_reached_and_is_the_first_of_its_equal_peaks():
    times, (_, infected) = sir_by_scipy([0], [0])
    rising = slice(infected.argmax())
    expected = np.interp(0.05, infected[rising], times[rising])
    found = km.compare(sir(scenarios={"on": [STOP_AND_GO]}), outcomes={"at": "time_to(I >= 0.05)"})
    assert found.scenarios["on"]["at"].value == pytest.approx(expected, abs=1e-3)
    assert found.scenarios["on"]["peak_time"].value == pytest.approx(expected, abs=1e-2)


@pytest.mark.parametrize("options", [{}, {"method": "exact", "runs": 50, "seed": 1}])
def test_a_move_does_not_hide_the_crossing_that_set_it_off(options):
    cull = [{"when": "I > 50", "until": "I < 49", "move": "I -> R", "fraction": 0.8}]
    model = km.Model(extends="sir", parameters={"size": 2000}, scenarios={"cull": cull})
    effect = km.compare(model, outcomes={"at": "time_to(I > 50)"}, **options).scenarios["cull"][
        "at"
    ]
    assert effect.value > 5
    assert effect.averted == pytest.approx(0, abs=1e-4)


def test_a_level_that_never_changes_peaks_at_the_start():
    model = km.Model(extends="sis", parameters={"I0": "size * 2 / 3"}, scenarios=SCENARIOS)
    effects = km.compare(model).scenarios["cut"]
    assert (effects["peak_time"].value, effects["peak"].averted) == (0, 0)


def test_a_share_set_by_stratum_is_not_added_up():
    ages = {"age": ["0-19", "20-39", "40-59", "60+"]}
    own = {"own": [{"from": 45, "to": 135, "set": {"lockdown": 0.5}, "only": ages}]}
    model = km.Model(extends="pandemic-ages", scenarios=own)
    found = km.compare(model, scenarios=["own"]).scenarios["own"]
    assert found["lockdown_days"].value == pytest.approx(45)
    with pytest.raises(km.InputError, match="differs by age"):
        km.compare(model, scenarios=["own"], outcomes=["peak(lockdown)"])


@pytest.mark.slow
def test_a_scenario_that_drops_that_of_the_fit_is_warned_of():
    past, plan = {"from": 9, "scale": {"beta": 0.9}}, {"from": 12, "scale": {"gamma": 2}}
    scenarios = {"past": [past], "alone": [plan], "both": [past, plan]}
    model = km.Model(extends="boarding-school", scenarios=scenarios)
    fit = km.fit(model, scenario="past")
    with pytest.warns(km.KermackWarning, match="missing from alone, so"):
        assert "missing from alone" in km.compare(model, fit=fit, runs=10).notes[0]


def test_a_note_names_the_derived_parameters_that_a_scenario_leaves_behind():
    scenarios = {
        "cure": [{"from": 5, "scale": {"gamma": 2}}],
        "both": [{"from": 5, "scale": {"gamma": 2, "beta": 2}}],
        "cut": [{"from": 5, "scale": {"beta": 0.5}}],
    }
    model = km.Model(extends="sir", parameters={"beta": "3 * gamma"}, scenarios=scenarios)
    (note,) = [note for note in km.compare(model).notes if "Derived" in note]
    assert "'cure'" in note
    assert ": beta." in note


def test_a_year_is_not_written_as_a_quantity():
    time = {"unit": "year", "start": 2000, "end": 2180}
    found = km.compare(
        km.Model(extends="sir", time=time, scenarios={"cut": [{"scale": {"beta": 0.9}}]})
    )
    assert f"{found.scenarios['baseline']['peak_time'].value:.2f}".rstrip("0") in repr(found)
