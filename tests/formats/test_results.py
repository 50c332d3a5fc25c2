import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy import integrate, stats

import kermack as km
from kermack.cli import main

HERE = Path(__file__).parent
MODEL, RUN, SWEEP, FIT = (HERE / n for n in ("run-1.yaml", "run-1.nc", "sweep-1.nc", "fit-1.nc"))
FIRST = np.array([100, 50])


def staying(t, sigma):
    """Three stages with a mean of 1 / sigma in all make an Erlang stay."""
    return stats.gamma.sf(t, 3, scale=1 / (3 * sigma))


def check_against_theory(run, days):
    t = np.array(days)
    np.testing.assert_array_equal(run["time"], np.datetime64("2020-02-25") + t)
    assert list(run["age"].values) == ["jeunes", "âgés"]
    stayed = [integrate.quad(staying, 0, max(day - 4, 0), (0.2,))[0] for day in t]
    # The tank fills to 5, is drained to 2, and so on. At the end of the saved run it is draining.
    tank = np.interp(t, [0, 5, 8, 11, 14], [0, 5, 2, 5, 2])
    theory = {
        "E": np.outer(staying(t, 0.2), FIRST),
        "so_far": np.outer(1 - staying(t, 0.2), FIRST),
        "Echo": np.outer(stayed, FIRST),
        "Tank": np.outer(tank, [1, 1]),
    }
    for name, values in theory.items():
        np.testing.assert_allclose(run[name], values, 1e-6, 1e-6, err_msg=name)


def test_a_saved_run_opens_with_its_labels_and_settings():
    run = xr.load_dataset(RUN)
    check_against_theory(run, range(7))
    assert (run.attrs["format"], run.attrs["name"], run.attrs["scenario"]) == (
        1,
        "Séjours",
        "valve",
    )
    assert km.plot(run).axes


@pytest.mark.parametrize("opened", [Path, xr.load_dataset], ids=["path", "dataset"])
def test_a_saved_run_continues_with_its_stages_its_past_and_its_trigger(opened):
    check_against_theory(km.simulate(MODEL, resume=opened(RUN)), range(6, 15))


def test_the_command_continues_a_saved_run(tmp_path):
    assert main(["run", str(MODEL), "--resume", str(RUN), "--out", str(tmp_path / "on.nc")]) == 0
    check_against_theory(xr.load_dataset(tmp_path / "on.nc"), range(6, 15))


def test_a_saved_sweep_opens_with_the_values_of_each_run():
    runs = xr.load_dataset(SWEEP)
    assert (list(runs["sigma"].values), json.loads(runs.attrs["failed"])) == ([0.1, 0.3], {})
    theory = [np.outer(staying([0, 2, 4], sigma), FIRST) for sigma in (0.1, 0.3)]
    np.testing.assert_allclose(runs["E"], theory, 1e-6)
    assert km.plot(runs).axes


def test_a_saved_fit_opens_whole():
    fit = km.load(FIT)
    assert list(fit.estimates) == ["q[age=jeunes]", "q[age=âgés]", "effort_2020_03_21"]
    assert fit.draws.shape == (1000, 3)
    assert "2020-04-05" in repr(fit)
    # Its data were drawn from these values.
    assert [each.value for each in fit.estimates.values()] == pytest.approx([0.05, 0.04, 0.7], 0.1)
    expected = km.simulate(fit, until=35)["infection"][1:].values.T.ravel()
    np.testing.assert_allclose(expected, fit.observations["expected"], 1e-5)
    assert km.plot(fit).axes


@pytest.mark.parametrize(
    ("file", "key", "use"),
    [(RUN, "format", lambda path: km.simulate(MODEL, resume=path)), (FIT, "fit_format", km.load)],
    ids=["run", "fit"],
)
def test_a_later_format_asks_for_an_upgrade(tmp_path, file, key, use):
    with h5py.File(later := shutil.copy(file, tmp_path), "a") as contents:
        contents.attrs[key] = 2
    with pytest.raises(km.InputError, match=r"(?s)(later kermack|format 2).*Upgrade"):
        use(later)
