import numpy as np
import pytest
import scipy.sparse
from scipy.linalg import expm

import kermack as km


def test_births_and_ageing_settle_on_the_stationary_pyramid(load):
    model = load("""
        time: {unit: year, end: 1500, step: 1500}
        strata: {age: [child, adult, old], sex: [f, m]}
        parameters:
          width: {by: age, value: [15, 50, 0]}
          mu: 1 / 70
        compartments: {S: each(100)}
        flows:
          births: -> S[age=child] @ mu * sum(N, age)
          deaths: S -> @ mu
        moves:
          aging: {along: age, onward: 1 / width}
    """)
    mu = 1 / 70
    child = 300 * mu / (mu + 1 / 15)
    adult = child / 15 / (mu + 1 / 50)
    final = km.simulate(model).S[-1].sel(sex="f").values
    assert final == pytest.approx([child, adult, 300 - child - adult])


@pytest.mark.parametrize("size", [3, 120])
def test_travel_follows_the_matrix_exponential_and_leaves_out_who_stays(size):
    random = np.random.default_rng(3)
    trips = random.random((size, size)) * (random.random((size, size)) < 2.5 / size)
    residents = 1 + 9 * random.random(size)
    model = km.Model(
        strata={"town": range(size)},
        parameters={
            "trips": {"by": ["town", "town"], "value": scipy.sparse.coo_array(trips)},
            "residents": {"by": "town", "value": residents},
        },
        compartments={"S": "residents", "I": "residents"},
        moves={"travel": {"along": "town", "rates": "trips / residents", "who": ["S"]}},
    )
    run, rates = km.simulate(model, until=5), trips / residents[:, None]
    assert run.S[-1].values == pytest.approx(residents @ expm(5 * (rates - np.diag(rates.sum(1)))))
    assert run.I[-1].values == pytest.approx(residents)


@pytest.mark.parametrize("grid", [[41], [41, 41]])
def test_diffusion_spreads_with_variance_2_d_t(grid):
    centre = "space_x=40" + ", space_y=40" * (len(grid) - 1)
    model = km.Model(
        strata={"space": {"grid": grid, "spacing": 2}},
        compartments={"X": f"only(1, {centre})"},
        moves={"spread": {"along": "space", "diffusion": 3}},
        define={"variance": "sum(X * (space_x - 40)^2)"},
    )
    assert km.simulate(model, until=4).variance[-1] == pytest.approx(2 * 3 * 4)


@pytest.mark.parametrize(("edges", "wraps"), [("closed", False), ("periodic", True)])
def test_only_periodic_edges_join_the_ends(edges, wraps):
    model = km.Model(
        strata={"space": {"grid": [20], "edges": edges}},
        compartments={"X": "only(1, space=0)"},
        moves={"spread": {"along": "space", "diffusion": 1}},
    )
    final = km.simulate(model, until=1).X[-1].values
    assert final.sum() == pytest.approx(1)
    assert final[-1] == pytest.approx(final[1] * wraps, abs=1e-9)


def test_uneven_density_can_be_kept_beside_long_journeys(load):
    model = load("""
        strata: {space: {grid: [100, 100]}}
        parameters:
          density: 1 + 50 * exp(-((space_x - 20)^2 + (space_y - 20)^2) / 50)
        compartments: {S: density, I: 'only(1e-6, space_x=0, space_y=0)'}
        moves:
          spread: {along: space, diffusion: 0.1 / density}
          journeys: {along: space, rates: 0.01 * transpose(density) / sum(density)}
    """)
    final, density = km.simulate(model, until=2).isel(time=-1), model.parameters["density"]
    np.testing.assert_allclose(final.S.values.ravel(), density, rtol=1e-7)
    assert final.I[-1, -1] / 1e-6 == pytest.approx(-np.expm1(-0.02) / density.sum(), rel=1e-4)


def test_journeys_can_follow_where_people_are_when_there_are_ages_too(load):
    model = load("""
        strata: {age: [young, old], town: [a, b]}
        compartments: {X: {by: [age, town], value: [[1, 3], [6, 2]]}, Y: 0}
        moves: {travel: {along: town, rates: 'transpose(N, town) / sum(N, town)'}}
    """)
    assert km.simulate(model, until=3).X[-1].values == pytest.approx(np.array([[1, 3], [6, 2]]))


def test_a_dimension_of_one_label_has_nowhere_to_go(load):
    model = load("strata: {age: [all]}\ncompartments: {X: 5}\nmoves: {a: {along: age, onward: 1}}")
    assert km.simulate(model, until=3).X[-1] == 5


@pytest.mark.parametrize(
    ("move", "at", "match"),
    [
        ("{along: age}", "{along", "needs one of"),
        ("{along: age, onward: -1}", "-1", "negative"),
        ("{along: age, onward: 1 / 0}", "1 / 0", "finite"),
        ("{along: age, onward: 1, who: []}", "who", "at least one"),
        ("{along: age, diffusion: 1}", "1", "needs a grid"),
        ("{along: age, rates: 1}", "1", "not a matrix"),
        ("{along: space, onward: 1}", "1", "no next stratum"),
    ],
)
def test_an_impossible_move_is_refused(refused, move, at, match):
    head = "strata: {age: [a, b], space: {grid: [2, 2]}}\ncompartments: {X: 0}\n"
    refused(head + f"moves:\n  m: {move}", at, match)
