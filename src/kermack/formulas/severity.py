"""The mean severity of cases whose ages follow an exponential law, for any curve of severity."""

import math
from collections.abc import Callable
from numbers import Real

import numpy as np

from kermack.errors import InputError
from kermack.formulas.arguments import Values

Severity = Callable[[float], float] | tuple[float, float]
"""A function of age, or the two ages between which a case is severe."""

_LIFETIMES = 40
_CELL = 0.01
_MOST_CELLS = 20_000
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_UNBOUNDED = "Some people live very long in this model: cap the curve, as in `min(age, 100)`."


def mean_severity(severity: Severity, slowest: float, fastest: float) -> Callable[[Values], Values]:
    """k ↦ ∫ severity(a)·k·exp(−k·a) da, for rates k from `slowest` to `fastest`."""
    if not callable(severity):
        start, end = _window(severity)
        return lambda k: np.exp(-k * start) * -np.expm1(-k * (end - start))
    curve = np.vectorize(lambda age: _at(severity, float(age)), otypes=[float])
    ages, weights = quadrature(curve, 1e-3 / fastest, _LIFETIMES / slowest)
    terms = weights * np.exp(-slowest * ages)
    if terms[ages > 0.9 * _LIFETIMES / slowest].sum() > 1e-6 * terms.sum():
        raise InputError("`severity` rises with age faster than people die", hint=_UNBOUNDED)
    return np.vectorize(lambda k: k * (weights @ np.exp(-k * ages)), otypes=[float])


def _window(severity: Values) -> tuple[float, float]:
    ends = list(severity) if isinstance(severity, tuple | list) else []
    if len(ends) != 2 or not all(isinstance(e, Real) for e in ends) or not 0 <= ends[0] < ends[1]:
        hint = "Give a function of age, or two rising ages such as (16, 40)."
        raise InputError(f"`severity` cannot be {severity!r:.60}", hint=hint)
    return ends[0], ends[1]


def quadrature(
    severity: Callable[[Values], Values], young: float, old: float
) -> tuple[Values, Values]:
    """Ages, and weights that include the severity. Cells are halved around steps and corners."""
    edges = np.append(0, np.geomspace(young, old, math.ceil(math.log(old / young) / _CELL)))
    starts, widths = edges[:-1], np.diff(edges)
    ages, weights = [], []
    while len(starts):
        if len(starts) > _MOST_CELLS:
            raise InputError("`severity` is too irregular to integrate", hint=_UNBOUNDED)
        nodes = starts[:, None] + widths[:, None] * np.linspace(0, 1, 5)
        values = severity(nodes.ravel()).reshape(nodes.shape)
        error = np.abs(np.diff(values, 4))[:, 0] * widths
        rough = error > 1e-10 * values.max(axis=1) * (starts + young)
        ages.append(nodes[~rough])
        weights.append((values * widths[:, None] * _BOOLE)[~rough])
        starts = np.append(starts[rough], nodes[rough, 2])
        widths = np.tile(widths[rough] / 2, 2)
    return np.concatenate(ages, axis=None), np.concatenate(weights, axis=None)


def _at(severity: Callable[[float], float], age: float) -> float:
    try:
        value = float(severity(age))
    except OverflowError:
        value = math.inf
    if not 0 <= value < math.inf:
        message = f"`severity` must be finite and 0 or more, not {value:g} at age {age:.4g}"
        raise InputError(message, hint=_UNBOUNDED if value > 0 else "")
    return value
