"""What must hold of any closed model, on models drawn at random from fixed seeds."""

import json
import pickle

import numpy as np
import pytest
import xarray as xr

import kermack as km

pytestmark = pytest.mark.filterwarnings("ignore:.*not reciprocal")
SEEDS = pytest.mark.parametrize("seed", range(6))
RATES = ["{k}", "{k} * mix({x} / N)", "stages(3, {k})", "{k} * (1 + sin(t))", "{k} * (t > 4.5)"]


def closed_model(seed, people=200_000):
    """A ring of compartments with short cuts, in two groups, under a change and a pulse."""
    random = np.random.default_rng(seed)
    names = [f"C{i}" for i in range(random.integers(3, 6))]
    routes = list(zip(names, np.roll(names, -1).tolist(), strict=True))
    routes += [random.choice(names, 2, replace=False).tolist() for _ in range(2)]
    forms = [*random.permutation(RATES)[: len(names)], RATES[0], RATES[1]]
    flows = {
        f"f{i}": f"{a} -> {b} @ " + str(form).format(k=f"k{i}", x=b)
        for i, ((a, b), form) in enumerate(zip(routes, forms, strict=True))
    }
    sizes = people * random.integers(1, 4, (len(names), 2))
    return {
        "time": {"end": 12},
        "strata": {"group": ["a", "b"]},
        "parameters": {f"k{i}": round(random.uniform(0.05, 0.6), 3) for i in range(len(routes))}
        | {"contacts": {"by": ["group", "group"], "value": random.uniform(size=(2, 2)).tolist()}},
        "mixing": {"group": "contacts"},
        "compartments": {
            name: {"by": "group", "value": own}
            for name, own in zip(names, sizes.tolist(), strict=True)
        },
        "flows": flows,
        "moves": {"onward": {"along": "group", "onward": 0.05}},
        "scenarios": {
            "own": [
                {"from": 3, "to": 7, "scale": {"k0": 3}},
                {"at": 5, "move": f"{names[1]} -> {names[0]}", "fraction": 1},
            ]
        },
    }


def members(model, **options):
    run = km.simulate(model, scenario="own", **options)
    return run[list(model.compartments)].to_array()


@SEEDS
@pytest.mark.slow
def test_every_engine_keeps_its_people_none_negative_and_agrees_with_the_equations(seed):
    model = km.Model(**closed_model(seed))
    expected = members(model)
    total = float(expected.isel(time=0).sum())
    engines = {
        "ode": {"tolerance": 1e-10},
        "discrete": {"dt": 1 / 512},
        "exact": {"seed": seed},
        "leap": {"seed": seed, "dt": 1 / 512},
    }
    for method, options in engines.items():
        found = members(model, method=method, **options)
        assert found.min() >= -1e-9 * total, method
        np.testing.assert_allclose(found.sum(["variable", "group"]), total, rtol=1e-10)
        # Six times the largest standard deviation that a binomial share of them can have
        np.testing.assert_allclose(found, expected, rtol=0, atol=6 * total**0.5 / 2, err_msg=method)


@SEEDS
@pytest.mark.parametrize("method", ["exact", "leap"])
def test_a_handful_of_people_stay_whole_and_never_negative(seed, method):
    found = members(km.Model(**closed_model(seed, people=1)), method=method, runs=200, seed=seed)
    assert found.min() == 0
    assert (found == found.round()).all()
    assert len(np.unique(found.sum(["variable", "group"]))) == 1


@SEEDS
def test_saving_and_loading_change_nothing(seed, tmp_path):
    keys = closed_model(seed)
    (path := tmp_path / "model.yaml").write_text(json.dumps(keys, indent=1))
    model = km.Model(**keys)
    for other in (km.load(path), pickle.loads(pickle.dumps(model))):
        xr.testing.assert_equal(members(other), members(model))
    first = km.simulate(model, scenario="own", until=6)
    first.to_netcdf(saved := tmp_path / "run.nc", engine="h5netcdf")
    xr.testing.assert_equal(xr.load_dataset(saved, engine="h5netcdf"), first)
    rest = members(model, resume=saved)
    xr.testing.assert_allclose(rest, members(model).sel(time=rest["time"]), rtol=1e-5, atol=1e-3)
