import math

import numpy as np
import pytest

from kermack import InputError
from kermack import formulas as f


def test_the_transmission_rate_gives_the_chance_of_escaping_every_contact():
    assert math.exp(-f.transmission_rate(10, 0.3)) == pytest.approx(0.7**10)


def test_r0_counts_deaths_and_under_density_dependence_the_population():
    assert f.r0_seir(0.5, 0.25, sigma=0.2, mu=0.01) == pytest.approx(1.8315, abs=5e-5)
    assert f.r0_seir(0.005, 0.25, sigma=0.2, mu=0.01, population=100) == pytest.approx(
        1.8315, abs=5e-5
    )
    assert f.r0_sir(0.002, 0.4, mu=0.1, population=1000) == pytest.approx(4)
    with pytest.raises(InputError, match="both 0"):
        f.r0_sir(1, 0)


def test_herd_immunity_of_rabies_and_measles():
    assert f.herd_immunity(f.DISEASES["rabies"].low) == pytest.approx(0.59, abs=0.005)
    assert f.herd_immunity(f.DISEASES["measles"][1:]) == pytest.approx([0.94, 0.94], abs=0.005)
    assert f.herd_immunity([0, 0.5, 1]).tolist() == [0, 0, 0]


def test_vaccinating_to_herd_immunity_brings_r_to_one():
    coverage = f.herd_immunity(4, efficacy=0.8)
    assert f.r_effective(4, coverage=coverage, efficacy=0.8) == pytest.approx(1)
    assert f.r_effective(f.r0_from_susceptible(0.08), 0.08) == pytest.approx(1)


@pytest.mark.parametrize("beta", [0, 0.1, 0.273, 2])
def test_the_growth_rate_is_the_leading_eigenvalue(beta):
    sigma, gamma, mu = 0.2, 0.25, 0.01
    leading = np.linalg.eigvals([[-sigma - mu, beta], [sigma, -gamma - mu]]).max()
    r0 = f.r0_seir(beta, gamma, sigma=sigma, mu=mu)
    assert f.growth_rate(r0, gamma, sigma=sigma, mu=mu) == pytest.approx(leading)
    assert f.growth_rate(f.r0_sir(beta, gamma, mu=mu), gamma, mu=mu) == pytest.approx(
        beta - gamma - mu
    )


def test_no_doubling_or_halving_time_is_negative():
    rates = [math.log(2) / 7, 0.0, -0.0, -math.log(2) / 3]
    np.testing.assert_allclose(f.doubling_time(rates), [7, np.inf, np.inf, np.nan])
    np.testing.assert_allclose(f.halving_time(rates), [np.nan, np.inf, np.inf, 3])
