import numpy as np
import pytest
from engines.examples import reference, sir
from numpy.testing import assert_allclose

import kermack as km


def two_groups(contacts, sizes=(2e5, 8e5)):
    return sir(
        strata={"age": ["young", "old"]},
        parameters={
            "size": {"by": "age", "value": list(sizes)},
            "seed": "size * 1e-9",
            "C": {"by": ["age", "age"], "value": contacts},
            "beta": 0.05,
            "gamma": 0.25,
        },
        mixing={"age": "C"},
    )


def test_a_row_of_the_contact_matrix_is_the_person_at_risk():
    run = km.simulate(two_groups([[10, 8], [2, 5]]), until=500)
    assert_allclose(run.R[-1] / [2e5, 8e5], [0.94565, 0.63808], atol=5e-6)


def test_an_empty_group_gives_no_nan():
    run = km.simulate(two_groups([[6, 0], [0, 6]], (1e6, 0)), until=500)
    assert not run.I.sel(age="old").any()
    assert run.R[-1, 0] > 1e5


def spreading(grid, seed, diffusion=1, **options):
    return sir(
        strata={"space": {"grid": grid, **options}},
        parameters={"size": "each(1)", "seed": seed},
        mixing={"space": "none"},
        moves={"spread": {"along": "space", "diffusion": diffusion}},
    )


def test_a_front_travels_at_the_fisher_speed():
    model = spreading([2000], "0.01 * (space_x < 3)", spacing=0.5)
    run = km.simulate(model, until=1000, step=200, save=["S"])
    front = [np.interp(0.5, run.S[i, 100:], run.space[100:]) for i in (-2, -1)]
    assert (front[1] - front[0]) / 200 == pytest.approx(2 * np.sqrt(0.3 - 0.1), rel=0.02)


@pytest.mark.parametrize("edges", ["closed", "periodic"])
def test_a_plane_matches_the_five_point_stencil(edges):
    model = spreading([7, 5], "0.01 * (space_x == 2) * (space_y == 0)", 0.8, spacing=2, edges=edges)

    def rates(t, y):
        s, i, r = y = y.reshape(3, 7, 5)
        p = np.pad(y, [(0, 0), (1, 1), (1, 1)], "wrap" if edges == "periodic" else "edge")
        around = p[:, 2:, 1:-1] + p[:, :-2, 1:-1] + p[:, 1:-1, 2:] + p[:, 1:-1, :-2]
        new = 0.3 * s * i / (s + i + r)
        return np.ravel(np.array([-new, new - 0.1 * i, 0.1 * i]) + 0.8 / 4 * (around - 4 * y))

    start = np.zeros((3, 7, 5))
    start[0], start[:2, 1, 0] = 1, (0.99, 0.01)
    run = km.simulate(model)
    expected = reference(rates, start.ravel(), run.time, atol=1e-16).reshape(3, 7, 5, -1)
    assert_allclose(run.I.transpose(..., "time"), expected[1], atol=1e-7)


def test_ageing_empties_the_first_band_into_the_next():
    model = km.Model(
        strata={"age": ["a", "b", "c"]},
        compartments={"S": {"by": "age", "value": [1, 0, 0]}},
        moves={"ageing": {"along": "age", "onward": 0.2}},
    )
    run = km.simulate(model, until=30)
    x = 0.2 * run.time.values
    assert_allclose(run.S.T, [np.exp(-x), x * np.exp(-x), 1 - (1 + x) * np.exp(-x)], atol=1e-7)
