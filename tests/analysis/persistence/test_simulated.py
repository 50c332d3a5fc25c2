import numpy as np
import pandas as pd
import pytest

import kermack as km

NAMES = ["Ath", "Huy", "Spa"]


def towns(**keys):
    usual = {"strata": {"town": NAMES}, "infected": ["I"], "mixing": {"town": "none"}}
    return km.Model(**usual | keys)


def birth_and_death(**keys):
    """So many are susceptible that each town is a linear birth and death process."""
    usual = {
        "time": {"end": 21},
        "compartments": {"S": "each(1e7)", "I": {"by": "town", "value": [1, 2, 3]}, "R": 0},
        "flows": {"infection": "S -> I @ 0.2 * mix(I / N)", "recovery": "I -> R @ 0.25"},
    }
    return towns(**usual | keys)


def kendall(t):
    """The chance that one case's line is over by t (Kendall 1948)."""
    growth = np.exp((0.2 - 0.25) * t)
    return 0.25 * (growth - 1) / (0.2 * growth - 0.25)


def sporadic(**keys):
    """Cases come as a Poisson process: 0.7, 1.4 and 3.5 a week, from day 70."""
    usual = {
        "time": {"end": 7 * 510},
        "compartments": {"S": {"by": "town", "value": [1e7, 2e7, 5e7]}, "I": 0},
        "flows": {"infection": "S -> I @ 1e-8 * (t > 70)", "recovery": "I -> S @ 1"},
    }
    return towns(**usual | keys)


def test_independent_towns_die_out_with_the_product_of_their_chances():
    found = km.persistence(birth_and_death(), method="exact", runs=4000, seed=1)
    # 0.03 is 3.8 standard errors at worst.
    np.testing.assert_allclose(found.table["extinct"], kendall(21) ** np.arange(1, 4), atol=0.03)
    curve = found.extinction_curve
    np.testing.assert_allclose(curve["probability"], kendall(curve["time"]) ** 6, atol=0.03)
    assert found.extinction.value == pytest.approx(found.table["extinct"].prod(), abs=0.02)
    assert found.extinction.low < kendall(21) ** 6 < found.extinction.high
    times = np.linspace(0, 21, 2000)
    median = np.interp(kendall(21) ** 6 / 2, kendall(times) ** 6, times)
    assert found.extinction_time.low < median < found.extinction_time.high


@pytest.mark.parametrize(("period", "reporting"), [(None, None), (7, 0.3), (14, 0.5)])
def test_thinned_poisson_cases_leave_periods_empty_as_theory_says(period, reporting):
    found = km.persistence(
        sporadic(), period=period, reporting=reporting, burn_in=70, runs=20, seed=2
    )
    mean = np.array([0.1, 0.2, 0.5]) * (period or 7) * (reporting or 1)
    np.testing.assert_allclose(found.table["without_case"], np.exp(-mean), atol=0.025)
    np.testing.assert_allclose(found.table["mean_cases"], mean, rtol=0.07)
    assert found.table["periods"][0] == 3500 / (period or 7)
    assert found.table["size"].tolist() == [1e7, 2e7, 5e7]
    assert "comes back from outside" in " ".join(found.notes)


@pytest.mark.slow
def test_coupling_brings_towns_into_step():
    def synchrony(rule):
        model = towns(
            time={"end": 7000},
            mixing={"town": rule},
            compartments={"S": "each(1e4)", "I": "each(70)", "R": "each(9930)"},
            flows={
                "infection": "S -> I @ 0.4 * mix(I / N) + 1e-5",
                "recovery": "I -> R @ 0.2",
                "waning": "R -> S @ 0.0014",
            },
        )
        return km.persistence(model, burn_in=700, runs=20, seed=3).synchrony

    apart = synchrony("none")
    assert apart.low < 0 < apart.high < 0.2
    assert synchrony("uniform").low > 0.7


def test_a_town_is_susceptible_before_its_epidemic_and_immune_after():
    model = towns(
        time={"start": "2020-01-01", "end": "2020-12-31"},
        compartments={"S": {"by": "town", "value": [5000, 5000, 1000]}, "I": 0, "R": "each(1000)"},
        flows={"infection": "S -> I @ 0.9 * mix(I / N)", "recovery": "I -> R @ 0.5"},
        scenarios={
            "seed": [{"at": 73, "move": "S -> I", "fraction": 0.01, "only": {"town": "Ath"}}]
        },
    )
    found = km.persistence(model, scenario="seed", seed=1)
    spells = {town: states[states != states.shift()] for town, states in found.status.items()}
    assert spells["Ath"].tolist() == ["susceptible", "infectious", "immune"]
    assert spells["Ath"].index[1] == pd.Timestamp("2020-03-18")
    assert (spells["Huy"].tolist(), spells["Spa"].tolist()) == (["susceptible"], ["immune"])
    np.testing.assert_allclose(found.r_effective.iloc[0], [1.5, 1.5, 0.9])


def test_a_run_gives_the_same_measures_as_its_table_of_cases():
    model = sporadic(
        strata={"age": ["young", "old"], "town": NAMES},
        mixing=None,
        compartments={"S": "each(1e7)", "I": 0},
    )
    run = km.simulate(model, method="leap", step=7, runs=1, seed=4)
    cases = run["infection"].sum("age").isel(run=0, time=slice(1, None)).to_pandas()
    found = km.persistence(model, observed=cases.iloc[:, ::-1], period=7, seed=4)
    for column in found.observed.table.columns[1:]:
        np.testing.assert_allclose(found.table[column], found.table[f"observed_{column}"])


def test_a_town_that_one_side_lacks_stays_in_the_table():
    weeks = pd.date_range("2020-01-05", periods=20, freq="14D")
    cases = pd.DataFrame({"Spa": [0, 1] * 10, "Mol": 0}, weeks)
    found = km.persistence(sporadic(), observed=cases, seed=1)
    assert (found.period, found.table["town"].tolist()) == (14, [*NAMES, "Mol"])
    np.testing.assert_array_equal(found.table["observed_without_case"], [np.nan, np.nan, 0.5, 1])
    assert found.unmatched["without_observed_cases"] == ("Ath", "Huy")


def test_the_reported_seed_repeats_the_result_whatever_the_batches(monkeypatch):
    found = km.persistence(sporadic(), runs=12, reporting=0.5)
    monkeypatch.setattr("kermack.engines.many._PART_BYTES", 1)
    again = km.persistence(sporadic(), runs=12, reporting=0.5, seed=found.seed, workers=1)
    pd.testing.assert_frame_equal(found.table, again.table)


def test_runs_already_made_give_what_their_model_gives():
    runs = km.simulate(birth_and_death(), method="exact", runs=50, seed=5)
    found = km.persistence(runs)
    expected = km.persistence(birth_and_death(), method="exact", runs=50, seed=5)
    pd.testing.assert_frame_equal(found.table, expected.table)
    np.testing.assert_array_equal(found.extinction_curve[::7], expected.extinction_curve)
    for cut in ({"time": slice(None, None, 7)}, {"time": slice(7, None)}, {"town": [0, 1]}):
        with pytest.raises(km.InputError, match="cut, resumed or changed"):
            km.persistence(runs.isel(cut))
    model = birth_and_death(parameters={"unused": 1})
    with pytest.raises(km.InputError, match="sweep"):
        km.persistence(km.simulate(model, method="exact", sweep={"unused": [1, 2]}))


def test_a_grid_gives_its_own_distances():
    model = sporadic(
        strata={"space": {"grid": [3, 2], "spacing": 5}},
        mixing=None,
        compartments={"S": "1e7 * (1 + space_x + space_y / 5)", "I": 0},
    )
    found = km.persistence(model, seed=1)
    assert found.table.set_index("town")["size"]["10 5"] == 12e7
    assert found.by_distance.loc[0, ["distance", "pairs"]].tolist() == [5, 7]


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("sir", {}, "has no towns"),
        (None, {"method": "ode"}, "never fades out"),
        (None, {"burn_in": 20}, "fewer than two periods"),
        (None, {"cases": "infecton"}, "Did you mean 'infection'"),
        (None, {"sizes": {"Ath": 1}}, "cannot go with a model alone"),
        (None, {"reporting": 50}, "at most 1"),
        (None, {"observed": pd.DataFrame({"Ath": [0, 1, 2]})}, "how long its periods are"),
    ],
)
def test_bad_input_is_refused_with_its_cause(model, options, words):
    with pytest.raises(km.InputError, match=words):
        km.persistence(model or birth_and_death(), **options)


def test_the_report_names_the_scenario_and_dates_the_extinction():
    cure = [{"at": "2020-01-20", "move": "I -> R", "fraction": 1}]
    flows = {"infection": "S -> I @ 0.01 * mix(I / N)", "recovery": "I -> R @ 1e-9"}
    time = {"start": "2020-01-01", "end": "2020-03-01"}
    model = birth_and_death(time=time, flows=flows, scenarios={"cure": cure})
    found = km.persistence(model, scenario="cure", method="exact", seed=1)
    assert found.name.endswith(", scenario cure")
    assert "median time 2020-01-20" in " ".join(repr(found).split())


def test_observed_towns_that_match_none_are_refused_in_plain_words():
    with pytest.raises(km.InputError, match="no town of the observed cases"):
        km.persistence(birth_and_death(), observed=pd.DataFrame({"Mons": [0, 1, 2]}), period=7)
