"""The age at which an endemic infection is caught, where people die at one rate at all ages."""

import numpy as np

from kermack.errors import InputError
from kermack.formulas.arguments import AMOUNT, POSITIVE, SHARE, Values, formula


@formula(r0=AMOUNT, mu=POSITIVE, coverage=SHARE)
def force_of_infection(r0: Values, *, mu: Values, coverage: Values = 0) -> Values:
    """λ = μ(R0(1 − coverage) − 1), with that share of newborns immunized: 0 once eliminated."""
    return mu * np.maximum(r0 * (1 - coverage) - 1, 0)


@formula(r0=AMOUNT, mu=POSITIVE, coverage=SHARE)
def mean_age_at_infection(r0: Values, *, mu: Values, coverage: Values = 0) -> Values:
    """1/(λ + μ): NaN where nobody is infected."""
    force = force_of_infection(r0, mu=mu, coverage=coverage)
    return np.where(force > 0, 1 / (force + mu), np.nan)


@formula(mean_age=POSITIVE, life_expectancy=POSITIVE)
def r0_from_age(mean_age: Values, *, life_expectancy: Values) -> Values:
    """L/A, from the mean age of cases before vaccination. This A is 1/(λ + μ), not 1/λ."""
    if (mean_age > life_expectancy).any():
        raise InputError("`mean_age` is above `life_expectancy`", hint="Give both in one unit.")
    return life_expectancy / mean_age


@formula(age=AMOUNT, force=AMOUNT)
def seroprevalence(age: Values, force: Values) -> Values:
    """1 − exp(−force·age), the share ever infected by an age under a constant force."""
    return -np.expm1(-force * age)
