"""A bifurcation diagram of seasonal measles, against a loop over SciPy's solver."""

import math
from functools import partial

import numpy as np
from scipy.integrate import odeint

import kermack as km
from benchmarks.measure import Figure, best_times

_BETA, _SIGMA, _GAMMA, _MU, _YEARS = 1800.0, 35.84, 100.0, 0.02, 200
_AMPLITUDES = np.linspace(0, 0.3, 400)
# Values on yearly and two-year cycles, where the two solvers can be compared.
_CHECKED = (20, 120, 220)


def model() -> km.Model:
    return km.Model(
        time={"unit": "year"},
        parameters={"beta": _BETA, "amplitude": 0, "sigma": _SIGMA, "gamma": _GAMMA, "mu": _MU},
        compartments={"S": 0.06, "E": 0.001, "I": 0.001, "R": 0.938},
        infected=["E", "I"],
        flows={
            "infection": "S -> E @ beta * (1 + amplitude * cos(2 * pi * t)) * I / N",
            "onset": "E -> I @ sigma",
            "recovery": "I -> R @ gamma",
            "birth": "-> S @ mu * N",
            "death": "S, E, I, R -> @ mu",
        },
    )


def _by_scipy() -> list[float]:
    """The higher of the last two yearly samples, from one start and with no exponent."""

    def rates(y: list[float], t: float, amplitude: float) -> tuple[float, float, float]:
        s, e, i = y
        new = _BETA * (1 + amplitude * math.cos(2 * math.pi * t)) * s * i
        return _MU - new - _MU * s, new - (_SIGMA + _MU) * e, _SIGMA * e - (_GAMMA + _MU) * i

    run = partial(odeint, rates, [0.06, 0.001, 0.001], np.arange(_YEARS + 1.0), mxstep=10**5)
    return [run(args=(_AMPLITUDES[k],), rtol=1e-7, atol=1e-30)[-2:, 2].max() for k in _CHECKED]


def diagram() -> list[Figure]:
    """400 values x 200 years of seasonal SEIR, from four starts, with exponents, on two cores"""
    default = partial(km.bifurcate, model(), {"amplitude": _AMPLITUDES})
    fixed = partial(default, until=_YEARS)
    times = best_times({"fixed": fixed, "default": default, "odeint": _by_scipy}, 3)
    points = fixed().points
    error = max(
        abs(max(points[k].samples["I"]) / theirs - 1)
        for k, theirs in zip(_CHECKED, _by_scipy(), strict=True)
    )
    peer = times["odeint"] / len(_CHECKED) * len(_AMPLITUDES)
    return [
        Figure("200 years", times["fixed"], "s", most=5),
        Figure("by default, with unsettled runs made longer", times["default"], "s", most=5),
        Figure("odeint, one core, one start, no exponent (3 values, scaled to 400)", peer, "s"),
        Figure("  over kermack's 200 years", peer / times["fixed"], "×", least=10),
        Figure("largest relative difference in the samples", error, most=1e-4),
    ]
