import numpy as np
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

import kermack as km

ASKED = {"method": "exact", "seed": 42}


def model(**keys):
    usual = {
        "time": {"end": 40},
        "parameters": {"beta": 1.8},
        "compartments": {"S": "each(2000)", "I": 1, "R": 0},
        "infected": ["I"],
        "flows": {"infection": "S -> I @ beta * I / N", "recovery": "I -> R @ 1"},
    }
    return km.Model(**usual | keys)


def stratified(**strata):
    return model(strata=strata, compartments={"S": "each(200)", "I": "each(2)", "R": 0})


def heights(figure, gid):
    return [line.get_ydata() for line in figure.findobj(lambda artist: artist.get_gid() == gid)]


def words(figure):
    figure.draw_without_rendering()
    return " | ".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.parametrize("make", [km.simulate, km.ensemble])
def test_where_most_runs_die_early_the_median_is_that_of_the_others_and_says_so(make):
    weak = model(parameters={"beta": 1.6})
    runs = km.simulate(weak, runs=200, **ASKED)
    major = runs["R"].values[:, -1] > 500
    assert 60 < major.sum() < 100
    figure = km.plot(make(weak, runs=200, **ASKED))
    assert_allclose(heights(figure, "I"), [runs["I"][major].median("run")])
    assert f"other {100 - major.sum().item() / 2:g}% of runs" in words(figure)
    assert "seed 42" in figure.get_suptitle()
    assert len(heights(figure, "minor path")) == 3 * (~major[:10]).sum()


def test_a_long_name_leaves_room_for_the_seed():
    assert "seed 42" in km.plot(km.simulate(model(name="long " * 40), **ASKED)).get_suptitle()


def test_each_row_of_a_sweep_has_its_own_curve():
    runs = km.simulate(model(), sweep={"beta": [0.5, 9]}, runs=40, **ASKED)
    low, high = heights(km.plot(runs), "R")
    assert_allclose(low, runs["R"][:40].median("run"))
    assert high[-1] > 1990
    runs = km.simulate(model(), sweep={"beta": np.linspace(1, 3, 12)}, runs=5, **ASKED)
    assert_allclose(heights(km.plot(runs), "R"), runs["R"].values.reshape(12, 5, -1).mean(axis=1))


@pytest.mark.slow
def test_outcomes_are_drawn_as_shares_of_all_runs():
    found = km.ensemble(model(), runs=200, limits=["I > 50"], until=12, **ASKED)
    figure = km.plot(found)
    kinds = ("died out early", "major, over", "over", "still going")
    bars = figure.findobj(lambda artist: artist.get_gid() in kinds)
    assert sum(bar.get_height() for bar in bars) == pytest.approx(1)
    assert heights(figure, "I > 50")[0][-1] == found.limits["I > 50"].probability
    assert "still going" in words(figure)


def test_quantiles_are_never_added_up_over_strata():
    found = km.ensemble(stratified(age=["a", "b"], sex=["f", "m"]), runs=30, **ASKED)
    medians = found.strata["I"].sel(statistic="50%").values.reshape(-1, 4).T
    assert_allclose(heights(km.plot(found.strata), "I"), medians)
    assert_allclose(
        heights(km.plot(found.bands["I"]), "I"), [found.bands["I"].sel(statistic="50%")]
    )


@pytest.mark.parametrize("make", [km.simulate, km.ensemble])
def test_a_map_of_many_strata_shows_the_mean(make):
    source = stratified(town=[f"t{i}" for i in range(25)])
    assert "mean of 12 runs" in words(km.plot(make(source, runs=12, **ASKED)))


def test_the_survivors_of_a_row_that_failed_by_chance_are_not_drawn():
    flows = {"infection": "S -> I @ beta * I / N", "recovery": "I -> R @ 1 - k * R"}
    fragile = model(parameters={"beta": 2, "k": 0}, flows=flows)
    with pytest.warns(km.KermackWarning, match="runs failed"):
        runs = km.simulate(fragile, sweep={"k": [0, 1e-9, 0.013]}, runs=40, **ASKED)
    assert runs["R"][80:, -1].notnull().any()
    assert len(heights(km.plot(runs), "R")) == 2
