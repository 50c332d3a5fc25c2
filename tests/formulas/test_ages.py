import math

import pytest
from scipy.integrate import quad

from kermack import InputError
from kermack import formulas as f


def test_the_mean_age_at_infection_gives_r0_back():
    assert f.mean_age_at_infection(17, mu=1 / 50) == pytest.approx(2.9412, abs=5e-5)
    assert f.r0_from_age(2.9412, life_expectancy=50) == pytest.approx(17, rel=2e-5)
    with pytest.raises(InputError, match="`mean_age`"):
        f.r0_from_age(70, life_expectancy=5)


def test_the_force_of_infection_leaves_one_in_r0_susceptible():
    force = f.force_of_infection(8, mu=0.02, coverage=0.4)
    left = quad(lambda a: 0.02 * math.exp(-0.02 * a) * (1 - f.seroprevalence(a, force)), 0, 900)
    assert 0.6 * left[0] == pytest.approx(1 / 8)


def test_after_elimination_there_is_no_age_at_infection():
    assert f.force_of_infection(4, mu=0.02, coverage=0.8) == 0
    assert math.isnan(f.mean_age_at_infection(4, mu=0.02, coverage=0.8))
