import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import kermack as km

pytestmark = pytest.mark.filterwarnings("ignore:The model does not fit")
AGES = np.arange(0.5, 50)
CUT = stats.chi2.ppf(0.95, 1) / 2


def share(ages, young, old):
    return 1 - np.exp(-young * np.minimum(ages, 10) - old * np.maximum(ages - 10, 0))


def survey(young, old, size=60, seed=0):
    positive = np.random.default_rng(seed).binomial(size, share(AGES, young, old))
    return pd.DataFrame({"age": AGES, "positive": positive, "total": size})


def loglik(data, young, old):
    return stats.binom.logpmf(data.positive, data.total, share(data.age, young, old)).sum()


def fitted(data, **options):
    return km.serology(data, min_age=0, **options)


def test_the_force_of_rubella_in_britain_is_not_quite_constant(data_folder):
    with pytest.warns(km.KermackWarning, match="does not fit"):
        found = km.serology(data_folder / "serology" / "rubella_uk_1986_1987.csv")
    assert found.force_of_infection.value == pytest.approx(0.104378, abs=5e-7)
    assert "POOR" in repr(found)


@pytest.mark.parametrize(
    "name", ["mumps_uk_1986_1987", "vzv_be_1999_2000", "parvob19_be_2001_2003"]
)
def test_real_surveys_count_everyone_and_fit_better_with_breaks(data_folder, name):
    path = data_folder / "serology" / f"{name}.csv"
    raw, constant, varying = pd.read_csv(path), fitted(path), fitted(path, breaks=[5, 12])
    assert constant.table["total"].sum() == (raw["tot"].sum() if "tot" in raw else len(raw))
    assert constant.table["positive"].sum() == raw.iloc[:, 1].sum()
    assert varying.aic < constant.aic


def test_a_constant_force_maximizes_the_binomial_likelihood():
    data = survey(0.08, 0.08)
    found = fitted(data, life_expectancy=70)
    force = np.array([*vars(found.force_of_infection).values()])
    drops = [found.loglik - loglik(data, x, x) for x in force]
    assert drops == pytest.approx([0, CUT, CUT], abs=1e-6)
    assert all(loglik(data, x, x) < found.loglik for x in force[0] * np.array([0.99999, 1.00001]))
    assert [*vars(found.r0).values()] == pytest.approx(1 + 70 * force)
    ages = 1 / (force[[0, 2, 1]] + 1 / 70)
    assert [*vars(found.mean_age_at_infection).values()] == pytest.approx(ages)


@pytest.mark.parametrize("survival", ["exponential", "fixed"])
@pytest.mark.parametrize(("young", "old", "size"), [(0.15, 0.03, 60), (0.1, 0, 8), (0.002, 0.2, 5)])
@pytest.mark.slow
def test_intervals_are_the_extremes_of_the_likelihood_region(young, old, size, survival):
    data = survey(young, old, size)
    found = fitted(data, breaks=[10], life_expectancy=70, survival=survival)
    best = np.array([force.value for force in found.forces])
    ages = np.linspace(0, 70 if survival == "fixed" else 1500, 42001)
    alive = np.ones_like(ages) if survival == "fixed" else np.exp(-ages / 70)

    def quantities(force):
        ill = share(ages, *force)
        cases = np.diff(ill) * (alive[1:] + alive[:-1])
        mean_age = np.average(ages[1:] - ages[1] / 2, weights=cases)
        return [*force, mean_age, 70 / integrate.trapezoid(alive * (1 - ill), ages)]

    def edge(angle):
        def at(length):
            step = (best + 0.01) * [math.cos(angle), math.sin(angle)]
            return np.maximum(best + length * step, 1e-9)

        def room(length):
            return max(loglik(data, *at(length)) - found.loglik + CUT, -1e3)

        return at(optimize.brentq(room, 0, 5) if room(5) < 0 else 5)

    rim = np.array([quantities(edge(angle)) for angle in np.linspace(0, 2 * np.pi, 150)])
    estimates = [*found.forces, found.mean_age_at_infection, found.r0]
    for estimate, value, values in zip(estimates, quantities(best), rim.T, strict=True):
        assert estimate.value == pytest.approx(value, rel=1e-4)
        ends = pytest.approx([values.min(), values.max()], abs=0.02 * np.ptp(values))
        assert [estimate.low, estimate.high] == ends


def test_wide_bands_give_the_force_that_their_middles_would_not():
    bands = {"0-4": (0, 5), "5-19": (5, 20), "20+": (20, 70)}
    shares = [integrate.quad(share, a, b, (0.2, 0.02))[0] / (b - a) for a, b in bands.values()]
    data = pd.DataFrame({"age": list(bands), "pos": np.round(np.multiply(shares, 1e7)), "n": 1e7})
    found = fitted(data, breaks=[10], max_age=70)
    assert [force.value for force in found.forces] == pytest.approx([0.2, 0.02], rel=1e-5)


@pytest.mark.slow
def test_a_true_model_is_seldom_called_poor_and_a_false_one_is():
    def people(old, seed):
        random = np.random.default_rng(seed)
        ages = random.uniform(1, 50, 600)
        return pd.DataFrame({"age": ages, "result": random.random(600) < share(ages, 0.1, old)})

    right = [fitted(people(0.1, seed)) for seed in range(60)]
    assert sum(found.p_value < 0.05 for found in right) <= 8
    assert sum(found.forces[0].low < 0.1 < found.forces[0].high for found in right) >= 52
    assert all(fitted(people(0, seed)).warnings for seed in range(5))


def test_r0_waits_for_a_life_expectancy():
    found = fitted(survey(0.1, 0.1))
    assert found.r0 is None
    assert "--life-expectancy" in found.notes[-1]
    assert found.mean_age_at_infection.value == pytest.approx(1 / found.forces[0].value)


def test_with_nobody_positive_there_is_an_upper_limit_and_no_r0():
    found = fitted(survey(0, 0), life_expectancy=70)
    assert found.force_of_infection == km.Estimate(0, 0, pytest.approx(CUT / (60 * AGES.sum())))
    assert found.r0 is found.mean_age_at_infection is found.p_value is None


@pytest.mark.parametrize(
    ("forces", "options", "message"),
    [
        ((90, 90), {}, "no upper limit"),
        ((0.1, 90), {"breaks": [10]}, "Remove 10"),
        ((0.1, 0.1), {"breaks": [10, 60]}, "Remove 60"),
        ((0.1, 0.1), {"breaks": [-1]}, "`breaks`"),
        ((0.1, 0.1), {"life_expectancy": 0}, "`life_expectancy`"),
        ((0.1, 0.1), {"life_expectancy": 70 * 365}, "in years"),
        ((0.1, 0.1), {"survival": "fix"}, "'fixed'"),
    ],
)
def test_what_cannot_be_estimated_is_refused(forces, options, message):
    with pytest.raises(km.InputError, match=message):
        fitted(survey(*forces), **options)
