import dataclasses
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arviz_stats.base import array_stats
from scipy import sparse, stats

import kermack as km

pytestmark = pytest.mark.usefixtures("here")
FORMAT_1 = Path(__file__).parents[2] / "formats/fit-1.nc"


def again(fit):
    fit.save("fit.nc")
    return km.load("fit.nc")


def group(name):
    return xr.load_dataset("fit.nc", group=name, engine="h5netcdf")


@pytest.mark.parametrize("name", ["school", "ages", "drifting"])
@pytest.mark.slow
def test_every_field_comes_back_even_from_a_copy_of_a_copy(name, request):
    fit = request.getfixturevalue(name)
    loaded = again(again(fit))
    names = {field.name for field in dataclasses.fields(fit)} - {"_model", "_uncertainty"}
    for field in (*names, "draws", "r_effective"):
        old, new = getattr(fit, field), getattr(loaded, field)
        if isinstance(old, pd.DataFrame):
            pd.testing.assert_frame_equal(new, old, check_exact=True)
        elif isinstance(old, xr.Dataset):
            xr.testing.assert_identical(new, old)
        else:
            assert new == old, field
    assert repr(loaded) == repr(fit)
    assert len(km.plot(loaded).axes) == len(km.plot(fit).axes)
    assert list(km.rank([fit, loaded]).table["weight"]) == [0.5, 0.5]


@pytest.mark.slow
def test_profiles_come_back():
    fit = km.fit("boarding-school", profiles=[["beta"], ["beta", "gamma"]])
    loaded = again(fit)
    assert list(loaded.profiles) == ["beta", "beta,gamma"]
    pd.testing.assert_frame_equal(loaded.profiles["beta,gamma"], fit.profiles["beta,gamma"])


def test_the_chains_in_the_file_give_the_printed_diagnostics(school):
    school.save("fit.nc")
    posterior = group("posterior")
    assert posterior["beta"].dims == ("chain", "draw")
    assert posterior.attrs["approximate"] == 0
    assert array_stats.rhat(posterior["beta"].values) == pytest.approx(school.rhat["beta"])
    assert array_stats.ess(posterior["sigma"].values) == pytest.approx(school.ess["sigma"])


def test_the_pointwise_likelihood_is_that_of_its_own_draw(school):
    school.save("fit.nc")
    densities, seen = group("log_likelihood")["in_bed"], group("observed_data")["in_bed"]
    where = {"chain": 2, "draw": int(densities["draw"][7])}
    draw = {name: float(value) for name, value in group("posterior").sel(where).items()}
    ill = km.simulate("boarding-school", parameters=draw)["I"].values[1:]
    expected = stats.norm.logpdf(seen, ill, draw["sigma"])
    np.testing.assert_allclose(densities.sel(where), expected, atol=1e-4)
    low, high = group("posterior_predictive")["in_bed"].quantile([0.025, 0.975], ("chain", "draw"))
    np.testing.assert_allclose([low, high], school.observations[["low", "high"]].T, atol=8)


def test_a_parameter_by_stratum_is_one_labelled_variable(ages):
    ages.save("fit.nc")
    posterior = group("posterior")
    assert posterior.attrs["approximate"] == 1
    old = posterior["q"].sel(age="âgés").values.ravel()
    np.testing.assert_array_equal(old, ages.draws["q[age=âgés]"])


def test_a_fit_runs_without_the_tables_of_its_model(ages, ages_file):
    ages.save("fit.nc")
    values = {"gamma": 0.3} | {name: each.value for name, each in ages.estimates.items()}
    expected = km.simulate(ages_file, parameters=values, scenario="holiday")
    hidden = ages_file.parent.rename(ages_file.parent.with_name("hidden"))
    try:
        xr.testing.assert_equal(km.simulate("fit.nc"), expected)
    finally:
        hidden.rename(ages_file.parent)


@pytest.mark.slow
def test_frames_sparse_matrices_and_held_arrays_are_stored_whole():
    towns = [f"t{i}" for i in range(70)]
    sizes = pd.DataFrame({"town": towns, "size": np.arange(1000.0, 1070)})
    model = km.Model(
        time={"end": 12},
        strata={"town": towns, "sex": ["f", "m"]},
        parameters={
            "beta": {"value": 0.5, "range": [0.1, 2]},
            "size": {"by": "town", "file": sizes},
            "risk": {"by": ["town", "sex"], "value": np.linspace(0.5, 1, 140).reshape(70, 2)},
            "stay": {"by": ["sex", "town"], "value": np.ones((2, 70))},
            "links": {"by": ["town", "town"], "value": sparse.eye(70) + sparse.eye(70, k=1) / 3},
        },
        inputs={"season": {"times": [0, 3], "values": [1, 0.5], "period": 7}},
        compartments={"S": "each(size)", "I": "each(5)"},
        flows={
            "infection": "S -> I @ beta * risk * season * mix(I / N, links)",
            "recovery": "I -> S @ 0.1 / stay",
        },
        observe={"ill": "normal(sum(I), 20)"},
        estimate=["beta"],
    )
    held = {"stay": np.linspace(1, 2, 140).reshape(2, 70)}
    ill = km.simulate(model, parameters=held)["I"].sum(["town", "sex"]).values
    fit = km.fit(model, pd.DataFrame({"day": range(13), "ill": ill}), parameters=held)
    xr.testing.assert_equal(km.simulate(again(fit)), km.simulate(fit))


def edited(**attrs):
    shutil.copy(FORMAT_1, "fit.nc")
    with h5py.File("fit.nc", "a") as file:
        file.attrs.update(attrs)
    return "fit.nc"


def test_a_fit_may_not_read_other_files():
    Path("own.csv").write_text("age,size\njeunes,1\nâgés,2\n", encoding="utf-8")
    with h5py.File(FORMAT_1) as file:
        keys = json.loads(file.attrs["model"])
    keys["parameters"]["size"] = {"by": "age", "file": "own.csv"}
    with pytest.raises(km.InputError, match="refers to other files"):
        km.load(edited(model=json.dumps(keys)))
    shutil.copy(FORMAT_1, "other.nc")
    with h5py.File(edited(), "a") as file:
        file["more"] = h5py.ExternalLink("other.nc", "posterior")
    with pytest.raises(km.InputError, match="refers to other files"):
        km.load("fit.nc")


def test_what_is_no_fit_is_refused_with_its_cause():
    km.simulate("sir").to_netcdf("run.nc", engine="h5netcdf")
    Path("cut.nc").write_bytes(FORMAT_1.read_bytes()[:9000])
    with pytest.raises(km.InputError, match="a saved run, not a fit"):
        km.simulate("sir", fit="run.nc")
    causes = {"cut.nc": "damaged", "none.nc": "no such file"}
    for name, cause in (causes | {edited(fit="{}"): "damaged"}).items():
        with pytest.raises(km.InputError, match=cause):
            km.load(name)


def test_a_save_that_fails_leaves_the_earlier_file(school, monkeypatch):
    Path("fit.nc").write_text("earlier")
    write = xr.Dataset.to_netcdf

    def full(self, path, **options):
        if options.get("group") == "curves":
            raise OSError(28, "No space left on device")
        write(self, path, **options)

    monkeypatch.setattr(xr.Dataset, "to_netcdf", full)
    with pytest.raises(km.ComputationError, match="No space"):
        school.save("fit.nc")
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]
