import numpy as np
import pytest
from numpy.testing import assert_allclose

import kermack as km


@pytest.fixture(scope="module")
def school():
    return km.fit("boarding-school", profiles=["all", "beta, gamma"])


@pytest.mark.slow
def test_the_profile_of_a_normal_sd_has_its_closed_form(school):
    curve = school.profiles["sigma"]
    ratio = curve["sigma"] / school.estimates["sigma"].value
    fall = 14 * (np.log(ratio) + (ratio**-2 - 1) / 2)
    assert_allclose(school.loglik - curve["loglik"], fall, atol=3e-3)


@pytest.mark.slow
def test_a_profile_crosses_the_cut_off_at_the_ends_of_the_interval(school):
    curve = school.profiles["beta"]
    heights = np.interp([1.62137, 1.71888], curve["beta"], curve["loglik"])
    assert_allclose(heights, -59.6603 - 1.92, atol=0.01)


def test_a_surface_takes_the_best_sd_at_each_point(school):
    surface = school.profiles["beta,gamma"]
    runs = km.simulate("boarding-school", sweep=surface[["beta", "gamma"]])
    squares = (runs["I"].values[:, 1:] - school.observations["observed"].to_numpy()) ** 2
    expected = -7 * (np.log(2 * np.pi * squares.mean(axis=1)) + 1)
    assert_allclose(surface["loglik"], expected, atol=5e-3)
    assert surface["beta"].nunique() * surface["gamma"].nunique() == len(surface) > 400


@pytest.mark.parametrize(
    ("asked", "message"), [("size", "not estimated"), ("beta,gamma,sigma", "one parameter or two")]
)
def test_a_profile_that_cannot_be_made_is_refused(asked, message):
    with pytest.raises(km.InputError, match=message):
        km.fit("boarding-school", profiles=[asked])
