"""Real contact and commuting tables, against equations written with NumPy alone."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import kermack as km

AGES = [f"{a}-{a + 4}" for a in range(0, 75, 5)] + ["75+"]
LAYERS = ("home", "school", "work", "community")


@pytest.fixture(scope="module")
def files(data_folder):
    ages, towns = data_folder / "contact_matrices/Belgium", data_folder / "mobility"
    found = {name: ages / f"prem_2021/contacts_matrix_{name}.csv" for name in (*LAYERS, "all")}
    found["pyramid"] = ages / "age_distribution.csv"
    found["trips"] = towns / "mobility_municipalities_2011_sorted.csv"
    found["towns"] = towns / "demography_municipalities_2011_sorted.csv"
    return {name: str(path) for name, path in found.items()}


def pyramid(files):
    return np.add.reduceat(pd.read_csv(files["pyramid"])["value"].to_numpy(float), range(0, 80, 5))


def contacts(files, layer):
    return np.loadtxt(files[layer], delimiter=",")


def by_age(files):
    matrices = {name: {"by": ["age", "age"], "file": files[name]} for name in (*LAYERS, "all")}
    return matrices | {"people": {"by": "age", "file": files["pyramid"], "regroup": "sum"}}


def epidemic(force, seed, **keys):
    return km.Model(
        compartments={"S": f"size - {seed}", "I": seed, "R": 0},
        infected=["I"],
        flows={"infection": f"S -> I @ {force}", "recovery": "I -> R @ 0.2"},
        **keys,
    )


def infected(force, size, seed, days):
    def rates(t, y):
        s, i = y.reshape(2, *size.shape)
        new = s * force(t, i)
        return np.ravel([-new, new - 0.2 * i])

    solution = solve_ivp(
        rates, (0, days), np.ravel([size - seed, seed]), "DOP853", rtol=1e-10, atol=1e-10
    )
    return solution.y[size.size :, -1].reshape(size.shape)


@pytest.mark.filterwarnings("ignore:.*reciprocal")
def test_sixteen_ages_have_their_attack_rates(files):
    model = epidemic(
        "0.03 * mix(I / N)",
        "1e-10 * size",
        strata={"age": AGES},
        parameters=by_age(files) | {"size": "people"},
        mixing={"age": "all"},
    )
    recovered = km.simulate(model, until=600).R[-1].values
    assert_allclose(
        (recovered / pyramid(files))[[0, 3, 15]], [0.85688, 0.96235, 0.40009], atol=5e-6
    )
    assert recovered.sum() / pyramid(files).sum() == pytest.approx(0.77620, abs=5e-6)


@pytest.mark.filterwarnings("ignore:.*reciprocal")
def test_closing_schools_scales_one_layer_of_four(files):
    model = epidemic(
        "0.03 * mix(I / N)",
        "each(10)",
        strata={"age": AGES},
        parameters=by_age(files) | {"size": "people"},
        mixing={"age": " + ".join(LAYERS)},
        scenarios={"closed": [{"from": 20, "scale": {"school": 0.1}}]},
    )
    size, school = pyramid(files), contacts(files, "school")
    usual = sum(contacts(files, layer) for layer in LAYERS)
    expected = infected(
        lambda t, i: 0.03 * (usual - 0.9 * (t >= 20) * school) @ (i / size),
        size,
        np.full(16, 10),
        50,
    )
    assert_allclose(km.simulate(model, scenario="closed", until=50).I[-1], expected, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:.*reciprocal")
@pytest.mark.parametrize("aged", [False, True])
@pytest.mark.slow
def test_commuting_between_municipalities_matches_numpy(files, aged):
    parameters = {
        "residents": {"by": "town", "file": files["towns"], "column": "inhabitants"},
        "trips": {"by": ["town", "town"], "file": files["trips"]},
        "size": "split(residents, people)" if aged else "residents",
    }
    model = epidemic(
        "0.03 * mix(mix(present, all), P)" if aged else "0.4 * mix(present, P)",
        "only(1e-4 * size, town=11002)",
        strata=({"age": AGES} if aged else {})
        | {"town": {"file": files["towns"], "column": "NIS"}},
        parameters=parameters | (by_age(files) if aged else {}),
        define={
            "P": "complete(trips / residents)",
            "present": "mix(I, transpose(P)) / mix(N, transpose(P))",
        },
    )
    residents = pd.read_csv(files["towns"])["inhabitants"].to_numpy(float)[:, None]
    where = pd.read_csv(files["trips"], index_col=0).to_numpy() / residents
    where += np.diag(1 - where.sum(axis=1))
    size = residents * (pyramid(files) / pyramid(files).sum() if aged else 1)
    risk = 0.03 * contacts(files, "all") if aged else np.array([[0.4]])
    crowd, seed = where.T @ size, 1e-4 * size * (np.arange(581) == 1)[:, None]
    expected = infected(lambda t, i: where @ (where.T @ i / crowd) @ risk.T, size, seed, 40)
    found = km.simulate(model, until=40, save=["I"]).I[-1].transpose("town", ...)
    assert_allclose(found, expected.squeeze(), rtol=1e-6)
