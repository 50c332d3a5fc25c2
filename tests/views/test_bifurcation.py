"""The figure of a bifurcation diagram."""

import io

import numpy as np
import pytest
from analysis.attractors.measles import measles

import kermack as km


def drawn(figure, gid):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return [line for axes in figure.axes for line in axes.lines if line.get_gid() == gid]


def test_a_few_values_are_drawn_as_closed_orbits_in_the_phase_plane():
    (orbit,) = drawn(km.plot(km.bifurcate(measles(), {"amplitude": [0.1]}, starts=1)), "orbit")
    run = km.simulate(measles(), until=100, step=0.005).sel(time=slice(98, 100))
    for name, values in zip("SI", orbit.get_data(), strict=True):
        assert [values.min(), values.max()] == pytest.approx(
            [run[name].values.min(), run[name].values.max()], rel=1e-3
        )


@pytest.mark.slow
def test_an_infection_that_dies_out_stays_in_view_on_a_log_scale():
    result = km.bifurcate(
        measles(parameters={"amplitude": 0.3}), {"beta": np.linspace(30, 1500, 8)}
    )
    figure = km.plot(result)
    heights = np.concatenate([line.get_ydata() for line in drawn(figure, "own")])
    assert figure.axes[0].get_yscale() == "symlog"
    assert figure.axes[0].get_ylim()[0] < 0
    assert {y for point in result.points for y in point.samples["I"]} <= set(heights)


@pytest.mark.slow
def test_an_equilibrium_is_dashed_beyond_the_threshold_where_it_loses_stability():
    figure = km.plot(km.bifurcate("sis", {"beta": np.linspace(0.05, 0.3, 8)}))
    (dashed,), (mark,) = drawn(figure, "unstable"), drawn(figure, "threshold")
    assert dashed.get_linestyle() == "--"
    assert dashed.get_xdata().min() == pytest.approx(0.1, abs=0.01)
    assert mark.get_xdata() == pytest.approx([0.1])
