"""Whether an infection spreads, how fast, and what stops it."""

import math

import numpy as np

from kermack.errors import InputError
from kermack.formulas.arguments import (
    AMOUNT,
    NOT_ALL,
    NUMBER,
    POSITIVE,
    SHARE,
    SOME,
    SPEED,
    Values,
    formula,
)


@formula(contacts=AMOUNT, risk=NOT_ALL)
def transmission_rate(contacts: Values, risk: Values) -> Values:
    """β = −contacts·ln(1 − risk), from the contacts per unit of time and the risk in each."""
    return contacts * np.abs(np.log1p(-risk))


@formula(beta=AMOUNT, gamma=AMOUNT, mu=AMOUNT, population=AMOUNT)
def r0_sir(beta: Values, gamma: Values, *, mu: Values = 0, population: Values = 1) -> Values:
    """β/(γ + μ), for a force of infection βI/N. If it is βI, give N as `population`."""
    return beta * population / _leaving(gamma, mu)


@formula(beta=AMOUNT, gamma=AMOUNT, sigma=SPEED, mu=AMOUNT, population=AMOUNT)
def r0_seir(
    beta: Values, gamma: Values, *, sigma: Values, mu: Values = 0, population: Values = 1
) -> Values:
    """`r0_sir` times σ/(σ + μ), the chance of living through the latent period."""
    return beta * population / _leaving(gamma, mu) / (1 + mu / sigma)


@formula(susceptible=SOME)
def r0_from_susceptible(susceptible: Values) -> Values:
    """1/s, from the share that is susceptible at the endemic equilibrium."""
    return 1 / susceptible


@formula(r0=AMOUNT, susceptible=SHARE, coverage=SHARE, efficacy=SHARE)
def r_effective(
    r0: Values, susceptible: Values = 1, *, coverage: Values = 0, efficacy: Values = 1
) -> Values:
    """R0·s·(1 − coverage·efficacy), where s is the share susceptible before random vaccination."""
    return r0 * susceptible * (1 - coverage * efficacy)


@formula(r0=AMOUNT, efficacy=SOME)
def herd_immunity(r0: Values, *, efficacy: Values = 1) -> Values:
    """The share to vaccinate, (1 − 1/R0)/efficacy: 0 if R0 ≤ 1, above 1 if none is enough."""
    return np.where(r0 > 1, (r0 - 1) / r0 / efficacy, 0)


@formula(r0=AMOUNT, gamma=AMOUNT, sigma=SPEED, mu=AMOUNT)
def growth_rate(r0: Values, gamma: Values, *, sigma: Values = math.inf, mu: Values = 0) -> Values:
    """The early exponential rate in SIR or, given `sigma`, SEIR. `r0` may be an effective R."""
    # The larger root of (1 + x·latent)(1 + x·infectious) = R0, in a form that does not cancel.
    latent, infectious = 1 / (sigma + mu), 1 / _leaving(gamma, mu)
    root = np.sqrt((latent - infectious) ** 2 + 4 * r0 * latent * infectious)
    return 2 * (r0 - 1) / (latent + infectious + root)


@formula(rate=NUMBER)
def doubling_time(rate: Values) -> Values:
    """ln 2 over a growth rate: infinite if it is 0, NaN if cases fall."""
    return np.where(rate >= 0, math.log(2) / np.abs(rate), np.nan)


@formula(rate=NUMBER)
def halving_time(rate: Values) -> Values:
    """ln 2 over the size of a negative growth rate: infinite if it is 0, NaN if cases rise."""
    return doubling_time(-rate)


def _leaving(gamma: Values, mu: Values) -> Values:
    if not POSITIVE.holds(gamma + mu).all():
        raise InputError("`gamma` and `mu` are both 0: nobody would stop being infectious")
    return gamma + mu
