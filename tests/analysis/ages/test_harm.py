import numpy as np
import pandas as pd
import pytest
from analysis.classics import sir_with_births
from scipy.integrate import quad

import kermack as km

PREGNANCY = "age >= 16 and age < 40"


def rubella(r0=12, year=1, **keys):
    unit = "year" if year == 1 else "day"
    return sir_with_births(r0, 365 / 11 / year, 1 / 70 / year, unit=unit, **keys)


def harm_of(model, severity=PREGNANCY, **keys):
    return km.analyze(model, severity=severity, brief=True, **keys).vaccination_harm


def severe(coverage, r0, curve, mu=1 / 70):
    force = mu * max(r0 * (1 - coverage) - 1, 0)
    integral = quad(lambda age: curve(age) * np.exp(-(force + mu) * age), 0, np.inf)[0]
    return (1 - coverage) * force * integral


@pytest.mark.parametrize("year", [1, 365.25])
def test_too_little_rubella_vaccination_does_harm(year):
    harm = harm_of(rubella(12, year))
    found = harm.worst_coverage, harm.worst_ratio, harm.safe_coverage
    assert found == pytest.approx((0.46730, 1.59492, 0.73587), abs=5e-6)


def test_a_lower_r0_makes_vaccination_safe_sooner():
    assert harm_of(rubella(7)).safe_coverage == pytest.approx(0.16725, abs=5e-6)


def test_below_some_r0_any_vaccination_helps():
    harm = harm_of(rubella(4))
    assert (harm.worst_coverage, harm.worst_ratio, harm.safe_coverage) == (0, 1, 0)


def test_a_smooth_curve_is_integrated_at_every_coverage():
    def curve(age):
        return 1 - np.exp(-((age / 25) ** 2))

    harm = harm_of(rubella(), curve)
    expected = np.array([severe(coverage, 12, curve) for coverage in harm.coverage])
    assert harm.severe == pytest.approx(expected / expected[0], rel=1e-6)


def test_an_imperfect_vaccine_needs_more_coverage():
    assert harm_of(rubella(), efficacy=0.9).safe_coverage == pytest.approx(0.73587 / 0.9, abs=1e-5)
    result = km.analyze(rubella(), severity=PREGNANCY, efficacy=0.6, brief=True)
    assert result.vaccination_harm.safe_coverage is None
    assert "Even full coverage" in result.summary[-1]


def test_the_models_own_coverage_gives_the_same_answer():
    flows = {"birth": "-> S @ mu * N * (1 - p)", "shot": "-> V @ mu * N * p", "old": "V -> @ mu"}
    start = {"S": 0.99, "I": 0.01, "R": 0, "V": 0}
    own = rubella(flows=flows, compartments=start, parameters={"p": 0.95})
    harm = harm_of(own, coverage="p")
    assert (harm.worst_coverage, harm.safe_coverage) == pytest.approx((0.46730, 0.73587), abs=5e-6)


@pytest.mark.slow
def test_a_table_of_age_bands_is_a_severity_curve(tmp_path):
    path = tmp_path / "gravité.csv"
    path.write_text("âge;risque\n0-15;0\n16-39 ans;0,2\n40+;0\n", "cp1252")
    frame = pd.DataFrame({"risk": [1], "source": ["a study"], "age": ["16-39"]})
    for table in (path, str(path), frame):
        assert harm_of(rubella(), table).safe_coverage == pytest.approx(0.73587, abs=5e-6)


@pytest.mark.parametrize(
    ("severity", "words"),
    [
        ("âge > 16", "unknown name"),
        ("age - 16", "at age"),
        ("age > 5000", "0 at every age"),
        ("16-40", "does not depend"),
    ],
)
def test_a_wrong_curve_is_refused(severity, words):
    with pytest.raises(km.InputError, match=words):
        harm_of(rubella(), severity)


@pytest.mark.parametrize(
    ("model", "why"), [("sirs", "nobody is born"), (rubella(0.5), "no endemic")]
)
def test_without_an_endemic_cohort_there_is_no_answer(model, why):
    result = km.analyze(model, severity=PREGNANCY, brief=True)
    assert result.vaccination_harm is None
    assert any(why in note for note in result.notes)


def test_a_vaccine_that_leaks_fully_changes_nothing():
    flows = {
        "birth": "-> S @ mu * N * (1 - p)",
        "shot": "-> V @ mu * N * p",
        "leak": "V -> I @ beta * I / N",
        "old": "V -> @ mu",
    }
    start = {"S": 0.99, "I": 0.01, "R": 0, "V": 0}
    own = rubella(flows=flows, compartments=start, parameters={"p": 0.5}, susceptible="S")
    result = km.analyze(own, severity=PREGNANCY, coverage="p", brief=True)
    assert "they do not depend on it" in " ".join(result.notes)


def test_vaccination_that_the_model_has_already_is_pointed_out():
    flows = {"birth": "-> S @ 0.5 * mu * N", "shot": "-> R @ 0.5 * mu * N"}
    result = km.analyze(rubella(flows=flows), severity=PREGNANCY, brief=True)
    assert "any further vaccination" in result.summary[-1]
    assert "--coverage" in " ".join(result.notes)


def test_in_a_growing_population_the_birth_rate_sets_the_harm():
    flows = {"death": "S, I, R -> @ 0.004"}
    harm = harm_of(rubella(flows=flows))
    found = harm.worst_coverage, harm.safe_coverage
    assert found == pytest.approx((0.46730, 0.73587), abs=5e-6)
