import io
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal

import kermack as km


def marked(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def texts(figure):
    """The text of the figure as it is rendered."""
    file = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format="svg")
    return file.getvalue()


def maps(figure):
    meshes = figure.findobj(matplotlib.collections.QuadMesh)
    return [mesh for mesh in meshes if mesh.axes.get_label() != "<colorbar>"]


def spans(collection):
    return [(p.vertices[:, 0].min(), p.vertices[:, 0].max()) for p in collection.get_paths()]


def model(strata=None, initial="each(1)", **keys):
    usual = {
        "time": {"end": 60},
        "parameters": {"beta": 0.5},
        "compartments": {"S": "each(99)", "I": initial, "R": 0},
        "infected": ["I"],
        "flows": {"infection": "S -> I @ beta * I / N", "recovery": "I -> R @ 0.1"},
    }
    return km.Model(**usual | keys, strata=strata)


@pytest.fixture(scope="module")
def policy():
    changes = [
        {"from": "2020-03-11", "to": "2020-03-21", "scale": {"beta": 0.5}},
        {"at": 40, "move": "S -> R", "fraction": 0.1},
        {"when": "t > 24.5", "until": "t > 29.5", "scale": {"beta": 0.9}},
    ]
    keys = {"time": {"start": "2020-03-01", "end": 60}, "scenarios": {"plan": changes}}
    return km.simulate(model({"age": ["young", "old"]}, **keys), scenario="plan")


def test_each_compartment_is_a_line_of_its_values():
    run = km.simulate("seir")
    figure = km.plot(run)
    for name in "SEIR":
        (line,) = marked(figure, name)
        assert_array_equal(line.get_data(), [run.time, run[name]])
    assert not marked(figure, "infection")


def test_a_small_infected_curve_gets_a_scale_of_its_own():
    run = km.simulate("sir", parameters={"beta": 0.11, "gamma": 0.1}, until=2000)
    (line,) = marked(km.plot(run), "I")
    assert run.I.max() < 0.01 * run.S.max()
    assert run.I.max() < line.axes.get_ylim()[1] < 2 * run.I.max()


def test_a_saved_flow_has_no_false_dip_at_the_start_or_in_a_short_last_step():
    run = km.simulate(model(), save=["infection"], step=7)
    (line,) = marked(km.plot(run), "infection")
    assert_array_equal(line.get_ydata(), [np.nan, *run.infection[1:-1], np.nan])


def test_a_few_runs_are_lines_named_by_their_values():
    run = km.simulate(model(), sweep={"beta": [0.2, 0.4]})
    figure = km.plot(run)
    assert_array_equal([line.get_ydata() for line in marked(figure, "I")], run.I)
    assert "beta = 0.4" in texts(figure)


def test_many_runs_are_bands_that_leave_out_the_failed():
    with pytest.warns(km.KermackWarning, match="failed"):
        run = km.simulate(model(), sweep={"beta": [-1, *np.linspace(0.2, 0.6, 99)]})
    figure = km.plot(run)
    (line,) = marked(figure, "I")
    assert_allclose(line.get_ydata(), np.median(run.I[1:], axis=0))
    assert line.axes.collections[0].get_paths()[0].vertices[:, 1].max() == run.I.max()
    assert "without 1 failed" in texts(figure)


@pytest.mark.slow
def test_periods_triggers_and_pulses_fall_on_their_dates(policy):
    figure, start = km.plot(policy), date2num(np.datetime64("2020-03-01"))
    dated, triggered = marked(figure.axes[0], "period")
    assert spans(dated) == [(start + 10, start + 20)]
    assert spans(triggered) == [(start + 25, start + 30)]
    assert list(marked(figure, "pulse")[0].get_xdata()) == [start + 40]
    assert all(words in texts(figure) for words in ("beta × 0.5", ">Apr<", "when t &gt; 24.5"))


def test_a_slice_of_a_reloaded_run_keeps_what_lies_within_it(policy, tmp_path):
    policy.to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    run = xr.load_dataset(tmp_path / "run.nc", engine="h5netcdf")
    figure = km.plot(run.sel(age="old", time=slice("2020-03-15", "2020-03-24")))
    days = date2num(np.array(["2020-03-15", "2020-03-21"], "datetime64[D]"))
    assert [spans(shade) for shade in marked(figure.axes[0], "period")] == [[tuple(days)]]
    assert not marked(figure, "pulse")
    assert "age = old" in texts(figure)


@pytest.mark.parametrize(
    "cut",
    [
        lambda run: run.drop_attrs().sum("age"),
        lambda run: run.transpose("age", "time").isel(time=slice(None, None, -1)).sum("age"),
        lambda run: run.I.sum("age"),
        lambda run: run.resample(time="1D").mean().sum("age"),
    ],
)
def test_a_reshaped_run_is_still_drawn(policy, cut):
    (line,) = marked(km.plot(cut(policy)), "I")
    assert_allclose(line.get_ydata(), policy.I.sum("age"))


def test_two_small_dimensions_make_panels_of_lines():
    strata = {"sex": ["f", "m"], "age": ["a", "b", "c"]}
    run = km.simulate(model(strata, {"by": ["sex", "age"], "value": [[1, 2, 3], [4, 5, 6]]}))
    lines = marked(km.plot(run), "m")
    assert [line.axes.get_title("left") for line in lines] == strata["age"]
    assert_array_equal([line.get_ydata() for line in lines], run.I.sel(sex="m").T)


def test_hundreds_of_strata_are_rows_in_the_order_of_their_peaks():
    towns = [f"town {i}" for i in range(200)]
    seeds = {"by": "town", "value": np.geomspace(1e-4, 50, 200)}
    (image,) = maps(km.plot(km.simulate(model({"town": towns}, seeds))))
    assert_allclose(image.get_array().max(axis=1), np.ones(200))
    assert (np.diff(image.get_array().argmax(axis=1)) >= 0).all()
    labels = [label.get_text() for label in image.axes.get_yticklabels()]
    assert int(labels[0].split()[1]) > 190
    assert int(labels[-1].split()[1]) < 10


def test_the_infected_of_two_hosts_are_not_added():
    keys = {"compartments": {"H": "each(1)", "V": "each(50)"}, "flows": None}
    hosts = model({"age": ["a", "b"]}, infected={"human": ["H"], "mosquito": ["V"]}, **keys)
    figure = km.plot(km.simulate(hosts))
    assert "H by age" in texts(figure)
    assert set(figure.axes[-1].lines[0].get_ydata()) == {1}


def test_a_line_of_cells_is_a_map_of_space_and_time():
    run = km.simulate(model({"road": {"grid": [30]}}, "only(1, road_x=4)"))
    (image,) = maps(km.plot(run))
    assert_array_equal(image.get_array(), run.I.T)


def test_snapshots_of_a_plane_have_x_across_and_one_scale():
    run = km.simulate(model({"land": {"grid": [5, 3]}}, "only(1, land_x=4, land_y=1)"))
    images = maps(km.plot(run))
    assert len(images) == 6
    assert len({image.get_clim() for image in images}) == 1
    for image in images:
        day = float(image.axes.get_title("left").removeprefix("day "))
        assert_array_equal(image.get_array(), run.I.sel(time=day).transpose("land_y", "land_x"))


def test_the_end_of_a_sweep_is_drawn_against_the_swept_value():
    final = km.simulate(model(), sweep={"beta": [0.2, 0.3, 0.5]}, save=["R"]).isel(time=-1)
    assert_array_equal(km.plot(final).axes[0].lines[0].get_data(), [final.beta, final.R])


def test_users_text_is_never_mathtext_and_never_hidden():
    labels = [r"$\oops$", "_low"]
    priced = model({"a": ["x", "y", "z"], "b": labels}, name="From $5 to $9^^")
    rendered = texts(km.plot(km.simulate(priced)))
    assert all(f"{text}</text>" in rendered for text in (*labels, priced.name))
    assert f">{priced.name}</text>" in texts(km.plot(priced))


def test_a_fit_shows_its_data_its_curve_and_the_unobserved():
    days = pd.date_range("2020-03-03", periods=8, freq="3D")
    data = pd.DataFrame({"date": days, "ill": [2, 7, 19, 38, 50, 46, 37, 29]})
    keys = {"parameters": {"beta": {"value": 0.4, "range": [0.1, 2]}}}
    dated = model(time={"start": "2020-03-01", "end": 30}, **keys)
    fit = km.fit(dated, data, estimate=["beta"], observe={"ill": "poisson(I)"}, starts=2)
    figure = km.plot(fit)
    (points,), (curve,), (hidden,) = (marked(figure, gid) for gid in ("data", "fit", "S"))
    assert_array_equal(points.get_data(), [date2num(days), data.ill])
    assert_allclose(np.interp(date2num(days), *curve.get_data()), fit.observations.expected, 0.01)
    assert_array_equal(hidden.get_ydata(), fit.run.S)


@pytest.mark.slow
def test_a_figure_shows_in_a_notebook_without_pyplot():
    program = (
        "import sys, kermack as km; image = km.plot(km.load('sir'))._repr_png_();"
        "print(image[1:4].decode(), 'matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "PNG False\n"


def test_what_cannot_be_drawn_is_refused(policy):
    with pytest.raises(km.InputError, match="cannot plot"):
        km.plot("sir")
    with pytest.raises(km.InputError, match="no values"):
        km.plot(policy.isel(time=[]))


def test_no_two_lines_of_a_panel_look_alike():
    crowded = km.Model(compartments={f"X{i}": 10 + i for i in range(15)})
    (axes,) = km.plot(km.simulate(crowded, until=2)).axes
    assert len({(line.get_color(), line.get_linestyle()) for line in axes.lines}) == 15


def test_a_seed_that_thins_out_stays_visible_on_a_log_scale():
    keys = {"flows": None, "moves": {"spread": {"along": "land", "diffusion": 1}}}
    seeded = model({"land": {"grid": [9, 9]}}, "only(1, land_x=4, land_y=4)", **keys)
    last = maps(km.plot(km.simulate(seeded)))[-1]
    assert_allclose(last.norm(last.get_array()), 1 - np.log10(81) / 4, rtol=1e-3)
