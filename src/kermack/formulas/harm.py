"""When vaccinating newborns does harm: cases become fewer but older, and may be more severe."""

from collections.abc import Callable

import numpy as np

from kermack.formulas.arguments import AMOUNT, POSITIVE, SHARE, Values, formula
from kermack.formulas.severity import Severity, mean_severity

_Curve = Callable[[Values], Values]


@formula(r0=AMOUNT, mu=POSITIVE, coverage=SHARE)
def severe_cases(r0: Values, *, mu: Values, severity: Severity, coverage: Values = 0) -> Values:
    """Severe cases per birth at equilibrium, with `coverage` of newborns immunized.

    `severity` is a function of age, or the two ages between which a case is severe.
    """
    return _cases(r0, mu, _mean(severity, r0, mu), coverage)


@formula(r0=AMOUNT, mu=POSITIVE)
def worst_coverage(r0: Values, *, mu: Values, severity: Severity) -> Values:
    """The coverage with the most `severe_cases`: 0 if vaccination never does harm."""
    return _search(_worst, r0, mu, severity)


@formula(r0=AMOUNT, mu=POSITIVE)
def safe_coverage(r0: Values, *, mu: Values, severity: Severity) -> Values:
    """The coverage above which there are always fewer `severe_cases` than without vaccination."""
    return _search(_safe, r0, mu, severity)


def _mean(severity: Severity, r0: Values, mu: Values) -> _Curve:
    rates = np.append(mu, mu * np.maximum(r0, 1)) if mu.size else np.ones(1)
    return mean_severity(severity, rates.min(), rates.max())


def _cases(r0: Values, mu: Values, mean: _Curve, coverage: Values) -> Values:
    # The ages of cases are exponential at the rate λ + μ = μ·R0·(1 − coverage).
    reproduction = np.maximum(r0 * (1 - coverage), 1)
    return (1 - coverage) * (1 - 1 / reproduction) * mean(mu * reproduction)


def _search(
    choose: Callable[[_Curve, Values], float], r0: Values, mu: Values, severity: Severity
) -> Values:
    mean = _mean(severity, r0, mu)

    def one(r0: float, mu: float) -> float:
        def cases(coverage: Values) -> Values:
            return _cases(r0, mu, mean, coverage)

        return choose(cases, _landmarks(cases, r0)) if r0 > 1 else 0

    return np.vectorize(one, otypes=[float])(r0, mu)


def _landmarks(cases: _Curve, r0: float) -> Values:
    """Rising coverages from 0 to elimination, among which is every peak of the curve."""
    from scipy.optimize import minimize_scalar

    grid = 1 - np.geomspace(1, 1 / r0, 100)
    values = np.pad(cases(grid), 1)
    peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    around = [(grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]) for i in peaks.tolist()]
    tops = [
        minimize_scalar(lambda p: -cases(p), bounds=b, options={"xatol": 1e-10}) for b in around
    ]
    return np.union1d(grid, [top.x for top in tops if -top.fun > values[1] * (1 + 1e-12)])


def _worst(cases: _Curve, coverages: Values) -> float:
    return float(coverages[np.argmax(cases(coverages))])


def _safe(cases: _Curve, coverages: Values) -> float:
    from scipy.optimize import brentq

    values = cases(coverages)
    if not (harmful := np.flatnonzero(values[:-1] > values[0])).size:
        return 0
    low, high = coverages[harmful[-1] :][:2]
    if values[harmful[-1] + 1] >= values[0]:
        return float(high)
    return float(brentq(lambda coverage: cases(coverage) - values[0], low, high))
