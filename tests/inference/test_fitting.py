import numpy as np
import pandas as pd
import pytest
from inference.examples import NEW_CASES, counter, daily_cases, values_of
from scipy import optimize, stats

import kermack as km


@pytest.fixture(scope="module")
def school():
    return km.fit("boarding-school")


def test_the_boarding_school_under_normal_errors(school):
    beta = school.estimates["beta"]
    assert (beta.value, beta.low, beta.high) == pytest.approx((1.66923, 1.62137, 1.71888), abs=5e-6)
    assert school.estimates["gamma"].value == pytest.approx(0.44345, abs=5e-6)
    assert school.estimates["sigma"].value == pytest.approx(17.1588, abs=5e-5)
    assert (school.r0.value, school.r0.low, school.r0.high) == pytest.approx(
        (3.7642, 3.5346, 4.0068), abs=5e-5
    )
    assert school.loglik == pytest.approx(-59.6603, abs=5e-5)
    assert school.aic == pytest.approx(6 + 2 * 59.6603, abs=1e-4)
    assert school.aicc == pytest.approx(school.aic + 24 / 10)
    assert school.bic == pytest.approx(3 * np.log(14) + 2 * 59.6603, abs=1e-4)
    assert school.converged
    assert not school.combinations


def test_the_interval_of_a_normal_sd_has_its_closed_form(school):
    def fall(ratio):
        return 14 * (np.log(ratio) + (ratio**-2 - 1) / 2) - stats.chi2.ppf(0.95, 1) / 2

    sigma = school.estimates["sigma"]
    ends = [sigma.value * optimize.brentq(fall, *bracket) for bracket in ((0.1, 1), (1, 10))]
    assert [sigma.low, sigma.high] == pytest.approx(ends, rel=1e-5)


def test_the_fit_estimates_what_nobody_observed(school):
    run = school.run
    assert (run.S + run.I + run.R).values == pytest.approx(763)
    assert school.observations.expected.iloc[-1] == pytest.approx(float(run.I[-1]))


def test_the_boarding_school_under_poisson_errors_fits_badly_and_says_so():
    with pytest.warns(km.KermackWarning, match="lie outside"):
        fit = km.fit("boarding-school", observe={"in_bed": "poisson(I)"})
    assert {n: e.value for n, e in fit.estimates.items()} == pytest.approx(
        {"beta": 1.68943, "gamma": 0.47612}, abs=5e-6
    )
    assert fit.loglik == pytest.approx(-76.2891, abs=5e-5)
    assert fit.aic == pytest.approx(4 + 2 * 76.2891, abs=1e-4)


def test_a_hopeless_first_guess_does_not_matter():
    model = km.Model(extends="boarding-school", parameters={"beta": 0.1, "gamma": 2, "sigma": 1})
    assert km.fit(model).loglik == pytest.approx(-59.6603, abs=5e-5)


def test_a_parameter_that_is_set_stays_fixed():
    fit = km.fit("boarding-school", parameters={"gamma": 0.44345})
    assert list(fit.estimates) == ["beta", "sigma"]
    assert fit.estimates["beta"].value == pytest.approx(1.66923, abs=1e-5)


@pytest.mark.slow
def test_incidence_gives_back_r0_and_a_level_fitted_to_it_looks_bad():
    data, estimate = daily_cases(120), ["beta", "gamma"]
    assert km.fit("sir", data, observe=NEW_CASES, estimate=estimate).r0.value == pytest.approx(
        3, abs=1e-3
    )
    with pytest.warns(km.KermackWarning, match="does not fit"):
        wrong = km.fit("sir", data, observe={"cases": "normal(I, 100)"}, estimate=estimate)
    assert wrong.r0.value == pytest.approx(1.36, abs=5e-3)


def test_early_growth_does_not_pass_for_knowledge_of_r0():
    model = km.Model(extends="sir", observe={"ill": "normal(I, 2)"}, estimate=["beta", "gamma"])
    days = np.arange(1, 16)
    with pytest.warns(km.KermackWarning) as caught:
        fit = km.fit(model, pd.DataFrame({"day": days, "ill": 10 * np.exp(0.2 * days)}))
    beta, gamma = fit.estimates.values()
    assert beta.value - gamma.value == pytest.approx(0.2, abs=1e-3)
    assert (gamma.low, gamma.high, fit.r0.low, fit.r0.high) == (None,) * 4
    said = " ".join(str(warning.message) for warning in caught)
    assert "no upper limit to gamma" in said
    assert "cannot separate beta from gamma: only their difference is determined" in said
    growth = fit.combinations["beta - gamma"]
    assert 0.195 < growth.low < 0.2 < growth.high < 0.205


def test_ending_at_the_edge_of_a_range_is_not_success():
    model = km.Model(extends="boarding-school", parameters={"beta": {"range": [0.1, 1.6]}})
    with pytest.warns(km.KermackWarning) as caught:
        fit = km.fit(model)
    assert not fit.converged
    assert "beta ended at the edge" in str(caught[0].message)


def test_the_date_and_depth_of_a_lockdown_are_recovered():
    model = km.Model(
        extends="sir",
        parameters={
            "day": {"value": 20, "range": [10, 60]},
            "cut": {"value": 0.9, "range": [0, 1]},
        },
        scenarios={"lockdown": [{"from": "day", "scale": {"beta": "cut"}}]},
        observe=NEW_CASES,
        estimate=["beta", "day", "cut"],
    )
    fit = km.fit(
        model,
        daily_cases(70, beta=lambda t: 0.3 if t < 40.4 else 0.075),
        scenario="lockdown",
        starts=3,
    )
    assert [e.value for e in fit.estimates.values()] == pytest.approx([0.3, 40.4, 0.25], rel=1e-3)
    assert fit.r0.value == pytest.approx(3, rel=1e-3)


def test_points_at_which_the_model_fails_are_rejected_and_counted():
    model = km.Model(
        extends="boarding-school", flows={"recovery": "I -> R @ gamma + 0 * sqrt(3 - beta)"}
    )
    fit = km.fit(model)
    assert fit.loglik == pytest.approx(-59.6603, abs=5e-5)
    assert "were rejected" in " ".join(fit.notes)


def test_two_maxima_are_not_reported_as_one():
    model = km.Model(
        parameters={"x": {"value": 1, "range": [-5, 5]}},
        compartments={"A": "x^2"},
        observe={"y": "normal(A, 0.1)"},
        estimate=["x"],
    )
    with pytest.warns(km.KermackWarning, match="fit about as well with x"):
        x = km.fit(model, pd.DataFrame({"t": [1, 2], "y": [4.0, 4.1]})).estimates["x"]
    end = np.sqrt(4.05 + stats.norm.ppf(0.975) * 0.1 / np.sqrt(2))
    assert (x.low, x.high) == pytest.approx((-end, end), rel=1e-5)


def test_a_case_that_the_model_cannot_produce_names_its_time():
    data = pd.DataFrame({"day": [1, 2, 3], "cases": [0, 4, 0]})
    with pytest.raises(km.InputError, match=r"4 at day 2 is impossible under poisson\(0\)"):
        km.fit("sir", data, observe=NEW_CASES, estimate=["beta"], parameters={"I0": 0})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimate": ["size"]}, "needs a range"),
        ({"estimate": ["bta"]}, "Did you mean 'beta'"),
        ({"estimate": []}, "nothing to estimate"),
        ({"starts": 0}, "whole number"),
        ({"observe": {"in_bd": "poisson(I)"}}, "Did you mean 'in_bed'"),
        ({"observe": {"in_bed": "I"}}, "not a distribution"),
    ],
)
def test_wrong_requests_name_their_fix(options, message):
    with pytest.raises(km.InputError, match=message):
        km.fit("boarding-school", **options)


def test_two_factors_are_known_by_their_product_alone():
    model = counter(
        parameters={"seen": {"value": 0.5, "range": [0.01, 1]}},
        observe={"cases": "poisson(seen * count(arrival))"},
        estimate=["rate", "seen"],
    )
    with pytest.warns(km.KermackWarning) as caught:
        fit = km.fit(model, {"day": [1, 2, 3, 4], "cases": [4, 9, 6, 5]})
    assert any("only their product" in str(warning.message) for warning in caught)

    def fall(mean):
        return 4 * (mean - 6) - 24 * np.log(mean / 6) - stats.chi2.ppf(0.95, 1) / 2

    ends = [optimize.brentq(fall, *bracket) for bracket in ((1, 6), (6, 20))]
    product = fit.combinations["rate * seen"]
    assert [product.value, product.low, product.high] == pytest.approx([6, *ends], rel=1e-3)


@pytest.mark.slow
def test_the_reported_fraction_and_the_first_cases_are_recovered():
    model = km.Model(
        extends="sir",
        parameters={"seen": {"value": 0.9, "range": [0.01, 1]}},
        observe={"cases": "poisson(seen * count(infection))"},
        estimate=["beta", "I0", "seen"],
    )
    data = daily_cases(120, first=40)
    fit = km.fit(model, data.assign(cases=np.round(0.3 * data.cases)))
    assert values_of(fit) == pytest.approx({"beta": 0.3, "I0": 40, "seen": 0.3}, rel=2e-3)


@pytest.mark.parametrize("dated", [True, False])
def test_a_weekday_effect_moves_reports_and_adds_none(dated):
    model = counter(
        time={"start": "2024-01-01" if dated else 0},
        observe={"cases": {"as": "poisson(count(arrival))", "weekday": True}},
    )
    # The first row is a Tuesday, and nothing is reported on Sundays.
    fit = km.fit(model, {"day": range(1, 29), "cases": [120, 100, 100, 100, 80, 0, 200] * 4})
    found = values_of(fit)
    assert found["rate"] == pytest.approx(100, rel=1e-5)
    assert [found["cases_tuesday"], found["cases_saturday"]] == pytest.approx([0.6, 0.4], abs=1e-5)
    assert "Sun 0" in repr(fit)
    assert fit.converged


@pytest.mark.parametrize("silent", [5, 6])
def test_a_day_without_reports_costs_no_likelihood_however_large_the_counts(silent):
    model = counter(observe={"cases": {"as": "poisson(1e3 * count(arrival))", "weekday": True}})
    cases = np.where(np.arange(28) % 7 == silent, 0, 70_000)
    fit = km.fit(model, {"day": range(1, 29), "cases": cases})
    assert fit.loglik == pytest.approx(24 * stats.poisson.logpmf(70_000, 70_000), abs=1e-3)
    assert values_of(fit)["rate"] == pytest.approx(60)


@pytest.mark.slow
def test_r0_under_a_changing_input_is_said_to_be_that_of_the_start():
    model = km.Model(
        extends="sir",
        inputs={"rain": {"times": [0, 20], "values": [1, 2], "beyond": "hold"}},
        flows={"infection": "S -> I @ beta * rain * mix(I / N)"},
    )
    data = daily_cases(60, beta=lambda t: 0.15 * (1 + (t >= 20)))
    fit = km.fit(model, data, observe=NEW_CASES, estimate=["beta"])
    assert "R0 at the start" in repr(fit)
    assert "Effective R" in repr(fit)
    assert list(fit.r_effective["value"][[0, 21]]) == pytest.approx([1.5, 3], rel=0.002)


def test_rows_between_the_steps_of_a_difference_equation_are_named():
    with pytest.raises(km.InputError, match="between two steps"):
        km.fit(counter(time={"method": "discrete", "dt": 7}), {"day": [1, 2], "cases": [1, 2]})


def test_deaths_over_a_baseline_take_the_length_of_each_period():
    model = km.Model(
        parameters={
            "usual": {"value": 1, "range": [0.1, 1000]},
            "ill": {"value": 10, "range": [1, 1e5]},
        },
        compartments={"I": "ill"},
        flows={"death": "I -> @ 0.1"},
        observe={"deaths": {"as": "poisson(count(death) + usual * period)", "period": "previous"}},
        estimate=["usual", "ill"],
    )
    days = np.array([0, 3, 10, 12, 30, 61, 90])
    deaths = np.round(-5000 * np.diff(np.exp(-0.1 * days)) + 300 * np.diff(days))
    fit = km.fit(model, {"day": days, "deaths": [np.nan, *deaths]})
    assert values_of(fit) == pytest.approx({"usual": 300, "ill": 5000}, rel=1e-3)


def test_a_survey_gives_the_share_positive_among_those_tested():
    model = counter(
        parameters={"rate": {"value": 0.5, "range": [0, 1]}},
        compartments={"A": "rate"},
        flows={},
        observe={"positive": {"as": "binomial(tested, A)", "using": "tested"}},
    )
    fit = km.fit(model, {"day": [1, 5, 9], "tested": [100, 20, 80], "positive": [31, 2, 17]})
    assert values_of(fit)["rate"] == pytest.approx(50 / 200, rel=1e-5)
    assert fit.loglik == pytest.approx(stats.binom.logpmf([31, 2, 17], [100, 20, 80], 0.25).sum())


def test_a_parameter_by_stratum_is_estimated_in_each_from_data_with_gaps():
    model = counter(
        strata={"age": ["0-4", "[5, 65)"], "sex": ["f", "m", "x"]},
        parameters={"rate": {"by": "age", "value": [1, 1], "range": [0.1, 1000]}},
        rate="each(rate)",
        observe={"cases": "poisson(sum(count(arrival), sex))"},
    )
    data = {"day": [1, 2, 3], "0-4": [30, np.nan, 36], "[5, 65)": [3, 9, 6]}
    fit = km.fit(model, data)
    assert values_of(fit) == pytest.approx(
        {"rate[age=0-4]": 11, 'rate[age="[5, 65)"]': 2}, rel=1e-5
    )
    assert list(fit.observations["age"]) == 2 * ["0-4"] + 3 * ["[5, 65)"]
    assert list(fit.observations["expected"]) == pytest.approx([33, 33, 6, 6, 6], rel=1e-5)


def test_a_value_that_is_only_an_example_must_be_given():
    keys = {"parameters": {"size": {"value": 1, "required": True}}, "rate": "size * rate"}
    data = {"day": [1, 2], "cases": [20, 20]}
    with pytest.raises(km.InputError, match="--set size="):
        km.fit(counter(**keys), data)
    assert values_of(km.fit(counter(**keys), data, parameters={"size": 4}))[
        "rate"
    ] == pytest.approx(5)


def test_whole_weeks_have_no_weekday_effect_to_estimate():
    model = counter(observe={"cases": {"as": "poisson(count(arrival))", "weekday": True}})
    fit = km.fit(model, {"day": [7, 14, 21], "cases": [60, 80, 70]})
    assert values_of(fit) == pytest.approx({"rate": 10}, rel=1e-5)
