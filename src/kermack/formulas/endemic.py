"""The equilibrium of SIR with births and deaths at rate `mu`, and immunity that wanes at `xi`."""

from typing import NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.formulas.arguments import AMOUNT, SHARE, Values, formula

_endemic = formula(r0=AMOUNT, gamma=AMOUNT, mu=AMOUNT, xi=AMOUNT, coverage=SHARE)


class State(NamedTuple):
    s: Values
    i: Values
    r: Values


@_endemic
def endemic_state(
    r0: Values, gamma: Values, *, mu: Values = 0, xi: Values = 0, coverage: Values = 0
) -> State:
    """The shares (s, i, r) at which the model settles, with `coverage` of newborns immunized.

    Where the infection cannot persist, this is the disease-free state: i is 0.
    """
    if (mu + xi == 0).any():
        hint = "Give a rate of births as `mu`, or of waning immunity as `xi`."
        raise InputError("`mu` and `xi` are both 0, so no infection is endemic", hint=hint)
    i = np.maximum((mu + xi) * (r0 - 1) / r0 - mu * coverage, 0) / (gamma + mu + xi)
    r = (mu * coverage + gamma * i) / (mu + xi)
    return State(np.where(i > 0, 1 / r0, 1 - r), i, r)


@_endemic
def oscillation_period(
    r0: Values, gamma: Values, *, mu: Values = 0, xi: Values = 0, coverage: Values = 0
) -> Values:
    """The period of small waves around the endemic state: NaN if there are no waves or no state."""
    decay, determinant = _linearized(r0, gamma, mu, xi, coverage)
    return np.where(determinant > decay**2, 2 * np.pi / np.sqrt(determinant - decay**2), np.nan)


@_endemic
def damping_time(
    r0: Values, gamma: Values, *, mu: Values = 0, xi: Values = 0, coverage: Values = 0
) -> Values:
    """The time in which a small departure from the endemic state shrinks by e: NaN if no state."""
    decay, determinant = _linearized(r0, gamma, mu, xi, coverage)
    without_waves = (decay + np.sqrt(decay**2 - determinant)) / determinant
    return np.where(determinant > decay**2, 1 / decay, without_waves)


def _linearized(
    r0: Values, gamma: Values, mu: Values, xi: Values, coverage: Values
) -> tuple[Values, Values]:
    """The (d, D) for which the Jacobian in (s, i) has the eigenvalues −d ± √(d² − D)."""
    i = endemic_state(r0, gamma, mu=mu, xi=xi, coverage=coverage).i
    force = np.where(i > 0, r0 * (gamma + mu) * i, np.nan)
    return (force + mu + xi) / 2, force * (gamma + mu + xi)
