import numpy as np
import pytest
from analysis import classics

import kermack as km


def lines(figure, gid):
    return [line for axes in figure.axes for line in axes.lines if line.get_gid() == gid]


def test_the_phase_plane_marks_stable_equilibria_full_and_unstable_ones_hollow():
    result = km.analyze(classics.leaky_vaccine())
    points = lines(km.plot(result), "equilibrium")
    expected = [[each.state["S"], each.state["I"]] for each in result.equilibria]
    assert np.vstack([point.get_xydata() for point in points]) == pytest.approx(np.array(expected))
    assert [point.get_markerfacecolor() == "white" for point in points] == [False, True, False]


def test_without_immunity_the_plane_sets_one_host_against_the_other():
    result = km.analyze(classics.macdonald())
    (path,) = lines(km.plot(result), "trajectory")
    assert (path.axes.get_xlabel(), path.axes.get_ylabel()) == ("Ev + Iv", "Ih")
    assert path.get_ydata() == pytest.approx(result.run["Ih"].values)


def test_severe_cases_are_drawn_against_coverage():
    result = km.analyze(classics.sir_with_births(12), severity="age > 15", brief=True)
    (curve,) = lines(km.plot(result), "severe")
    assert curve.get_ydata().max() == result.vaccination_harm.worst_ratio > 1
