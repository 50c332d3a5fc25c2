import math

import numpy as np
import pytest
from scipy.integrate import quad

from kermack import InputError
from kermack import formulas as f

MU = 1 / 70
CURVES = [
    lambda a: min(a, 80) ** 2,
    lambda a: np.interp(a, [0, 1, 16, 30, 40], [1, 0, 0, 3, 0]),
    lambda a: 20 * (a < 0.25) + (30 < a < 31),
    lambda a: math.exp(-((a - 28) ** 2) / 50),
    lambda a: 1 / (1 + math.exp(-(a - 50) / 5)),
]


@pytest.mark.parametrize("severity", [(16, 40), lambda age: 1 if 16 <= age <= 40 else 0])
def test_rubella_in_pregnancy_is_worst_at_middling_coverage(severity):
    given = {"mu": MU, "severity": severity}
    worst = f.worst_coverage(12, **given)
    none, most = f.severe_cases(12, coverage=[0, worst], **given)
    assert (worst, most / none) == pytest.approx((0.46730, 1.59492), abs=5e-6)
    assert f.safe_coverage([12, 7], **given) == pytest.approx([0.73587, 0.16725], abs=5e-6)


@pytest.mark.parametrize("severity", CURVES)
@pytest.mark.parametrize("p", [0, 0.5, 0.91])
def test_severe_cases_are_the_integral_over_ages(severity, p):
    force = MU * (12 * (1 - p) - 1)
    cases, _ = quad(
        lambda a: (1 - p) * severity(a) * force * math.exp(-(force + MU) * a),
        *(0, 3000),
        points=[0.25, 1, 16, 30, 31, 40, 80, 300],
        epsabs=1e-13,
    )
    assert f.severe_cases(12, mu=MU, severity=severity, coverage=p) == pytest.approx(
        cases, rel=1e-7
    )


def test_harm_is_found_where_low_coverage_helps_at_first():
    given = {"mu": MU, "severity": lambda a: (a < 2) + 60 * (a > 40)}
    coverages = np.linspace(0, 1, 2001)
    cases = f.severe_cases(30, coverage=coverages, **given)
    assert cases[1] < cases[0] < cases.max()
    assert f.worst_coverage(30, **given) == pytest.approx(coverages[cases.argmax()], abs=5e-4)
    assert f.safe_coverage(30, **given) == pytest.approx(coverages[cases > cases[0]][-1], abs=5e-4)


@pytest.mark.parametrize("severity", [(0, 5), (0, math.inf), lambda a: 1, lambda a: 0])
def test_vaccination_does_no_harm_unless_severity_rises_with_age(severity):
    for coverage in (f.worst_coverage, f.safe_coverage):
        assert coverage([0, 1, 1.01, 15], mu=MU, severity=severity).tolist() == [0] * 4


@pytest.mark.parametrize(
    "severity", [(40, 16), lambda a: -1, lambda a: math.exp(a / 10), lambda a: math.exp(a)]
)
def test_a_severity_without_a_mean_is_refused(severity):
    with pytest.raises(InputError, match="`severity`"):
        f.worst_coverage(12, mu=MU, severity=severity)
