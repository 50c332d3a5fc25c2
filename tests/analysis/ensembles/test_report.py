"""Statistical checks allow 4 standard errors. A correct engine fails one at 1 seed in 16,000, and
an error of 6.4 standard errors, given beside each test, is caught 99 times in 100."""

import math
import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import kermack as km
from kermack.analysis.ensembles import courses
from kermack.analysis.ensembles.events import chance
from kermack.analysis.ensembles.tally import QUANTILES

SMALL = {"size": 50, "I0": 1, "beta": 2, "gamma": 1}
FLOWS = {"infection": "S -> I @ 2 * mix(I / N)", "recovery": "I -> R @ 1"}


def model(**keys):
    usual = {
        "time": {"end": 30},
        "compartments": {"S": 49, "I": 1, "R": 0},
        "infected": ["I"],
        "flows": FLOWS,
    }
    return km.Model(**usual | keys)


def decay(cases=10, **keys):
    return model(compartments={"I": cases}, flows={"recovery": "I -> @ 1"}, **keys)


def ages(**keys):
    return model(
        strata={"age": ["young", "old"]},
        mixing={"age": "none"},
        compartments={"S": "each(2000)", "I": "each(1)", "R": 0},
        **keys,
    )


def near(share, runs):
    return pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / runs))


def numpys(values):
    return [values.mean(axis=0), *np.quantile(values, QUANTILES, axis=0)]


@pytest.mark.slow
def test_final_sizes_of_50_people_are_those_of_the_exact_chain():
    # Catches 0.2 in the mean, whose runs have a standard deviation under 20, and 0.005 in a chance.
    runs = 400_000
    size = km.ensemble("sir", parameters=SMALL, runs=runs, seed=1, step=30).final_size
    table = size.distribution.set_index("size")["runs"] / runs
    assert size.all["mean"] == pytest.approx(19.0673, abs=4 * 20 / math.sqrt(runs))
    assert table[1] == near(0.337838, runs)
    assert table.loc[:10].sum() == near(0.521947, runs)


@pytest.mark.parametrize(
    ("first", "recovery", "expected"), [(1, "1", 0.5), (3, "1", 0.125), (1, "stages(4, 1)", 0.302)]
)
def test_outbreaks_die_early_as_the_branching_process_does(first, recovery, expected):
    # Catches 0.05.
    people = {"S": 5000, "I": first, "R": 0}
    flows = FLOWS | {"recovery": f"I -> R @ {recovery}"}
    found = km.ensemble(model(compartments=people, flows=flows), runs=4000, seed=2, until=60)
    size = found.final_size
    assert size.early_extinction.probability == near(expected, 4000)
    assert found.major.runs == size.major_outbreak.runs == 4000 - size.early_extinction.runs
    assert size.major["mean"] / 5000 == pytest.approx(0.7968, abs=0.003)


def test_pure_death_ends_at_the_last_of_its_exponential_stays():
    # Catches 0.025 in the mean, and 0.01 in the curve. Outputs are a whole unit apart.
    runs, order = 100_000, np.arange(1, 11)
    end = km.ensemble(decay(), runs=runs, seed=3).extinction
    error = math.sqrt((1 / order**2).sum() / runs)
    assert end.time["mean"] == pytest.approx((1 / order).sum(), abs=4 * error)
    assert (1 - math.exp(-end.time["50%"])) ** 10 == near(0.5, runs)
    assert end.curve[3] == near((1 - math.exp(-3)) ** 10, runs)


def test_an_sis_chain_lasts_as_long_as_its_generator_says():
    # Catches 4% of the mean.
    size, runs = 12, 40_000
    cases = np.arange(1, size + 1)
    up = 2 * cases * (size - cases) / size
    outflow = np.diag(up + cases) - np.diag(up[:-1], 1) - np.diag(cases[1:], -1)
    mean = np.linalg.solve(outflow, np.ones(size))
    variance = 2 * np.linalg.solve(outflow, mean)[0] - mean[0] ** 2
    sis = model(compartments={"S": size - 1, "I": 1}, flows=FLOWS | {"recovery": "I -> S @ 1"})
    found = km.ensemble(sis, runs=runs, seed=4, until=1000, step=500)
    assert found.extinction.time["mean"] == pytest.approx(mean[0], abs=4 * (variance / runs) ** 0.5)
    assert "infected again" in repr(found)


def test_runs_still_going_leave_the_late_quantiles_and_the_mean_unknown():
    # Catches 0.023.
    runs, by_then = 20_000, (1 - math.exp(-3)) ** 10
    found = km.ensemble(decay(), runs=runs, seed=5, until=3)
    end = found.extinction
    assert end.probability == near(by_then, runs)
    assert (1 - math.exp(-end.time["50%"])) ** 10 == near(0.5, runs)
    assert [end.time[key] for key in ("mean", "75%", "97.5%")] == [None] * 3
    assert (1 - math.exp(-end.time_if_so["50%"])) ** 10 / by_then == near(0.5, end.runs)
    assert found.final_size.distribution["ongoing"].sum() == runs - end.runs
    assert "after the end" in repr(found)


def test_a_minor_outbreak_that_is_still_going_has_not_died_out():
    people = {"S": 10_000, "I": 1, "R": 0, "C": 0}
    flows = FLOWS | {"recovery": "I -> C @ 1", "clearance": "C -> R @ 1e-9"}
    carriers = model(compartments=people, flows=flows, infected=["I", "C"])
    size = km.ensemble(carriers, runs=200, seed=1).final_size
    assert size.early_extinction.runs == 0 < size.major_outbreak.runs < 200


def test_a_limit_is_reached_as_in_the_gamblers_ruin_even_between_outputs():
    # With births 2 and deaths 1, a walk reaches 5 before 0 with chance 16/31. Catches 0.023.
    walk = model(compartments={"I": 1}, flows={"up": "-> I @ 2 * I * (I < 5)", "down": "I -> @ 1"})
    found = km.ensemble(walk, runs=20_000, seed=6, step=30, limits=["I >= 5", "I > 5"])
    assert found.limits["I >= 5"].probability == near(16 / 31, 20_000)
    assert (found.limits["I > 5"].runs, found.limits["I > 5"].time_if_so["50%"]) == (0, None)


def test_arrivals_without_infected_have_poisson_bands_and_gamma_waits():
    # Catches 0.05 in the mean wait.
    clinic = km.Model(time={"end": 20}, compartments={"H": 0}, flows={"entry": "-> H @ 2"})
    found = km.ensemble(clinic, runs=50_000, seed=7, limits="H > 9")
    assert (found.extinction, found.final_size, found.major) == (None, None, None)
    assert_array_equal(found.bands["H"].sel(time=3)[1:], stats.poisson(6).ppf(QUANTILES))
    wait = found.limits["H > 9"].time_if_so["mean"]
    assert wait == pytest.approx(5, abs=4 * math.sqrt(10 / 4 / 50_000))


def test_an_infection_that_comes_back_has_a_first_and_a_last_extinction():
    # With imports at rate 1/2, the number infected ends as Poisson(1/2). Catches 0.022.
    flows = {"arrival": "-> I @ 0.5", "recovery": "I -> @ 1"}
    found = km.ensemble(model(compartments={"I": 1}, flows=flows), runs=20_000, seed=8)
    assert found.extinction.probability == near(math.exp(-0.5), 20_000)
    assert found.first_extinction.probability > 0.99
    assert found.final_size.all["mean"] == pytest.approx(16, abs=4 * math.sqrt(15 / 20_000))
    assert "arrive infected" in " ".join(found.notes)


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_bands_are_quantiles_of_the_totals_of_the_same_runs(method):
    asked = {"method": method, "runs": 300, "seed": 9}
    source = ages(define={"share": "I / N", "root": "sqrt(sum(I)) - 3"})
    found, runs = km.ensemble(source, **asked), km.simulate(source, **asked)
    total = runs["I"].sum("age").values
    assert_allclose(found.bands["I"], numpys(total))
    assert_allclose(found.bands["root"], numpys(runs["root"].values))
    assert_allclose(found.strata["share"], numpys(runs["share"].values))
    assert "share" not in found.bands
    assert_allclose(list(found.summary["I"]["peak"].values()), numpys(total.max(axis=1)))
    assert_allclose(list(found.summary["I"]["peak_time"].values()), numpys(total.argmax(axis=1)))
    sizes = 4002 - runs["S"].sum("age").values[:, -1]
    assert_allclose(list(found.final_size.all.values()), numpys(sizes))
    assert_allclose(found.major.bands["I"], numpys(total[sizes > found.final_size.threshold]))
    assert found.rank_error == 0


def test_streamed_bands_are_within_their_stated_error(monkeypatch):
    monkeypatch.setattr(courses, "_HELD_VALUES", 1)
    source, asked = model(define={"wave": "sin(S + I / 7)"}), {"runs": 30_000, "seed": 10}
    found, runs = km.ensemble(source, **asked), km.simulate(source, method="exact", **asked)
    assert_allclose(found.bands["I"], numpys(runs["I"].values))
    assert 0 < found.rank_error < 0.002
    for side in (-1, 1):
        bound = np.quantile(runs["wave"], np.add(QUANTILES, side * found.rank_error), axis=0)
        assert (side * (bound - found.bands["wave"][1:]) >= -1e-12).all()


def test_strata_too_many_for_quantiles_keep_their_means(monkeypatch):
    monkeypatch.setattr(courses, "_STRATA_BYTES", 1)
    found = km.ensemble(ages(), runs=50, seed=11)
    runs = km.simulate(ages(), method="exact", runs=50, seed=11)
    assert_allclose(found.strata["I"], [runs["I"].mean("run")])
    assert "mean only" in " ".join(found.notes)


def test_the_summary_is_the_same_on_any_number_of_workers_and_from_its_reported_seed():
    first = km.ensemble(model(), runs=50_000, workers=1)
    again = pickle.loads(
        pickle.dumps(km.ensemble(model(), runs=50_000, workers=2, seed=first.seed))
    )
    assert first.table.equals(again.table)
    assert (first.extinction, first.final_size) == (again.extinction, again.final_size)
    assert f"seed {first.seed}" in repr(again)


@pytest.mark.slow
def test_a_million_runs_need_a_fraction_of_their_memory():
    km.ensemble(model(), runs=50_000, seed=1)
    tracemalloc.start()
    km.ensemble(model(), runs=1_000_000, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6 * 31 * 5 * 8 / 5


def test_a_limit_may_be_a_definition():
    found = km.ensemble(model(define={"full": "I > 5"}), runs=200, seed=1, limits=["full", "I > 5"])
    assert found.limits["full"] == found.limits["I > 5"]
    assert 0 < found.limits["full"].runs < 200


def test_saving_less_keeps_the_final_size():
    whole, part = (km.ensemble(model(), runs=100, seed=1, save=save) for save in (None, ["R"]))
    assert list(part.bands) == ["R"]
    assert part.final_size == whole.final_size


@pytest.mark.parametrize(
    "keys",
    [
        {
            "compartments": {"S": 49, "I": 1, "R": 0, "Sv": 200, "Iv": 20},
            "infected": {"human": ["I"], "mosquito": ["Iv"]},
            "flows": {"bite": "S -> I @ Iv / 900", "feed": "Sv -> Iv @ I / 99", "r": "I -> R @ 1"},
        },
        {
            "compartments": {"S": 49, "I": 1, "R": 0, "W": 500},
            "infected": ["I", "W"],
            "flows": {"drink": "S -> I @ W / 9000", "shed": "-> W @ I", "loss": "W -> @ 1"},
        },
        {
            "compartments": {"S": 49, "I": 1, "R": 0},
            "infections": ["infection"],
            "flows": FLOWS | {"relapse": "R -> I @ 0.1"},
        },
    ],
    ids=["vectors", "water", "relapse"],
)
def test_the_final_size_counts_each_person_of_the_first_host_once(keys):
    found = km.ensemble(model(**keys), runs=200, seed=1)
    assert found.final_size.all["mean"] == pytest.approx(50 - found.summary["S"]["final"]["mean"])


def test_two_linked_nodes_pass_the_infection_two_times_in_three():
    # Catches 0.02.
    pair = pytest.importorskip("networkx").Graph([("a", "b")])
    people = {"S": 1, "I": 1, "R": 0}
    found = km.ensemble(
        model(compartments=people), network=pair, nodes={"I": ["a"]}, runs=20_000, seed=1
    )
    assert found.final_size.all["mean"] - 1 == near(2 / 3, 20_000)


@pytest.mark.parametrize(("hits", "runs"), [(0, 10), (3, 17), (1000, 1000), (1, 10**6)])
def test_intervals_are_clopper_and_pearsons(hits, runs):
    found = chance(hits, runs)
    assert_allclose(
        [found.low, found.high], stats.binomtest(hits, runs).proportion_ci(), atol=1e-11
    )


def test_users_names_may_be_those_of_the_tables_own_columns():
    odd = km.Model(
        time={"end": 2},
        strata={"mean": ["a", "b"]},
        compartments={"statistic": "each(5)"},
        flows={"seed": "statistic -> @ 0"},
    )
    table = km.ensemble(odd, runs=3, seed=1).table.query("variable == 'statistic' and time == 2")
    assert table["mean_"].tolist() == [10, 5, 5]
    assert table["mean"].tolist()[1:] == ["a", "b"]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"method": "ode"}, "exact"),
        ({"runs": 0}, "runs"),
        ({"runs": 2.5}, "runs"),
        ({"limits": ["J > 1"]}, "'J'"),
        ({"limits": ["I"]}, "not a comparison"),
        ({"limits": [100]}, "I > 100"),
        ({"save": ["J"]}, "'J'"),
    ],
)
def test_a_mistake_is_named(asked, message):
    with pytest.raises(km.InputError, match=message):
        km.ensemble(model(), **asked)


def test_runs_without_any_case_are_extinct_in_both_senses():
    flows = {"arrival": "-> I @ 0.02", "recovery": "I -> @ 0.2"}
    model = km.Model(time={"end": 100}, compartments={"I": 0}, infected=["I"], flows=flows)
    found = km.ensemble(model, runs=2000, seed=1)
    assert (found.first_extinction.curve >= found.extinction.curve).all()
    assert found.extinction.curve[0] == pytest.approx(np.exp(-2), abs=0.03)
    assert any("nobody is ever infected" in note for note in found.notes)


def test_an_ensemble_continues_a_saved_run():
    first = km.simulate("sir", parameters={"size": 1000}, method="exact", seed=1, until=10)
    found = km.ensemble("sir", resume=first, runs=5, seed=2, until=20)
    assert (found.bands["I"].sel(time=10) == first["I"].sel(time=10)).all()
