"""Ross's model and those that grew from it."""

import numpy as np
import pytest
import sympy
from catalog.answers import at, close, critical, endemic, r0
from scipy import optimize, stats

import kermack as km


def test_ross_gives_r0_as_a_formula_from_host_to_host():
    found = km.analyze("ross")
    assert sympy.sympify(f"({found.r0_formula}) / (m * a**2 * b1 * b2 / (mu * r))") == 1
    assert (found.r0, found.r0_per_generation**2) == close((11.25, 11.25))
    state = endemic(found).state
    assert (state["Ih"] / 10000, state["Iv"] / 5000) == close((0.80392, 0.54667))


@pytest.mark.parametrize(("name", "level"), [("ross-fast", 0.80392), ("ross-logistic", 0.91111)])
def test_the_reductions_keep_the_threshold(name, level):
    found = km.analyze(name)
    assert (found.r0, endemic(found).prevalence) == close((11.25, level))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("macdonald", (4.1386, 0.55663, 0.16739, 0.040186)),
        ("macdonald-exponential", (5.6250, 0.64912, 0.24667, 0.097401)),
    ],
)
def test_sporogony_lowers_r0_by_the_share_that_survives_it(name, expected):
    found = km.analyze(name)
    state = endemic(found).state
    assert (found.r0, state["Ih"] / 10000, state["Iv"] / 5000, at(name, 100).x) == close(expected)
    assert km.load(name).parameters["C"] * 0.25 / 0.01 == close(expected[0])


@pytest.mark.slow
def test_macdonalds_elasticities():
    found = km.analyze("macdonald").elasticities
    assert [found[name] for name in ("m", "a", "r", "n", "mu")] == close([1, 2, -1, -1, -2])
    fixed = km.analyze("macdonald", parameters={"emerging": 500}).elasticities
    assert fixed["mu"] == close(-3)


def test_r0_answers_daily_survival_twenty_times_over():
    model = km.Model(extends="macdonald", parameters={"p": "exp(-0.1)", "mu": "-log(p)"})
    assert km.analyze(model).elasticities["p"] == close(20)


def test_the_shares_that_survive_sporogony_in_congo():
    found = [r0(name, mu=1 / 28) for name in ("macdonald", "macdonald-exponential")]
    assert np.divide(found, r0("ross", mu=1 / 28)) == close([0.69967, 0.73684])


def test_superinfection_and_its_short_cut_agree_at_equilibrium_only():
    names = "superinfection", "superinfection-dietz"
    assert [at(name, 100).prevalence for name in names] == close([0.54476, 0.59266])
    assert [at(name, 6000).prevalence for name in names] == close([0.86466, 0.86466])
    assert at("superinfection-dietz", 1).recovering == close(0.0015652)


@pytest.mark.parametrize("growth", [0, 0.5, 1])
def test_infectiousness_that_grows_with_the_infections_carried(growth):
    carried = np.arange(1, 60)

    def excess(mean):
        infecting = stats.poisson.pmf(carried, mean) @ (1 - 0.8 ** (carried**growth))
        return 0.05 * infecting / (1 + 3 * infecting) - 0.005 * mean

    found = at("superinfection-transmission", 20000, growth=growth)
    assert found.mean_infections == close(optimize.brentq(excess, 1e-3, 20))


def test_uneven_biting_raises_r0_and_lowers_prevalence():
    found = km.analyze("heterogeneous-biting")
    assert (found.r0, endemic(found).prevalence) == close((36.5625, 0.59954))


def test_mosquitoes_that_age_live_as_long_and_transmit_less():
    found = km.compare("mosquito-ageing").scenarios.values()
    assert [own["lifespan"].value for own in found] == close([31.949, 31.602, 31.557])
    assert [own["C"].value for own in found] == close([19.712, 8.9889, 8.2813])


@pytest.mark.parametrize(("h", "expected"), [(0.5, [0.29909, 0.15651]), (5, [0.62714, 0.028585])])
def test_with_boosting_more_transmission_leaves_fewer_adults_infected(h, expected):
    assert [at("boosted-immunity", age, h=h).I for age in (2, 20)] == close(expected)


@pytest.mark.parametrize(
    ("vaccine", "prevalence"),
    [("infection_blocking", 0.25046), ("blood_stage", 0.25046), ("transmission_blocking", 0.39293)],
)
@pytest.mark.slow
def test_the_three_vaccines_lower_r_alike(vaccine, prevalence):
    assert km.analyze("malaria-vaccines", scenario=vaccine, brief=True).r_effective == close(2.1521)
    assert critical("malaria-vaccines", "v", vaccine) == close(0.94797)
    assert at("malaria-vaccines", 8000, vaccine).x == close(prevalence)


def test_combined_vaccines_multiply():
    found = km.analyze("malaria-vaccines", scenario="combined", brief=True)
    assert found.r_effective == close(4.1386 * (0.4 + 0.6 * 0.2**3))


def test_in_a_steady_climate_r0_is_macdonalds_with_ten_stages():
    model = km.Model(extends="malaria-climate", parameters={"temperature": 25, "rain": 100})
    mu, n = -np.log(0.90108), 12.333
    surviving = (1 + mu * n / 10) ** -10
    assert r0(model) == pytest.approx(0.09 / mu * 0.09 * 0.25 * surviving / (mu * 0.01), rel=2e-4)


@pytest.mark.parametrize("eir", [1, 10, 50])
def test_a_district_starts_at_the_equilibrium_of_its_inoculation_rate(eir):
    run = km.simulate("malaria", parameters={"eir": eir})
    assert (365 * 0.3 * run.Iv / run.Nh).values == close(eir)
    assert run.prevalence.values == close(float(run.prevalence[0]))


@pytest.mark.slow
def test_each_measure_averts_episodes_and_deaths_and_the_best_mix_more_for_the_budget():
    found = km.compare("malaria").scenarios
    measures = [own for name, own in found.items() if name != "baseline"]
    assert all(own["episodes"].averted > 0 and own["deaths"].averted > 0 for own in measures)
    with pytest.warns(km.KermackWarning, match="rebound"):
        best = km.optimize("malaria", starts=2)
    assert best.optimal
    assert best.objective < min(o["deaths"].value for o in measures if o["cost"].value <= 1e6)


@pytest.mark.parametrize(
    "change",
    [
        {"from": 365, "every": 7, "move": "Sv, Ev, Iv ->", "fraction": 0.8},
        {"from": 365, "to": 370, "every": 14, "scale": {"mu": 5}},
        {"when": "x > 0.3", "scale": {"mu": 5}},
    ],
)
def test_killing_mosquitoes_within_a_fixed_delay_is_warned_of(change):
    with pytest.warns(km.KermackWarning, match="under 'fog', the losses from Ev change in time"):
        km.Model(extends="macdonald", scenarios={"fog": [change]})


@pytest.mark.filterwarnings("ignore:initial values are rounded")
@pytest.mark.slow
def test_by_chance_a_large_district_stays_near_its_equations():
    options = {"scenario": "vaccine", "until": 400}
    runs = km.simulate("malaria", method="leap", runs=4, seed=1, **options).isel(time=-1)
    mean = km.simulate("malaria", **options).isel(time=-1)
    for name in ("V", "risk", "prevalence"):
        assert runs[name].values == pytest.approx(float(mean[name]), rel=0.03)


def test_the_weather_keeps_to_the_calendar_whatever_the_start():
    later = km.Model(extends="malaria-climate", time={"start": "2020-07-01"})
    first, second = (km.simulate(m)["T"].sel(time="2021-07-15") for m in ("malaria-climate", later))
    assert float(second) == close(float(first))
