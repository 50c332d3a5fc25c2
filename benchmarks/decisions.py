"""Sensitivity and optimal control."""

import numpy as np
from scipy.integrate import solve_ivp

import kermack as km
from benchmarks.measure import Figure, peak_gigabytes, seconds

# The least ∫u dt that keeps i ≤ 0.05, for R0 = 3, γ = 0.1 and i(0) = 0.001.
_LEAST_COST = 50.159


def sobol() -> list[Figure]:
    """Sobol's indices of the peak of SEIR, in a new process, with imports and compiling"""
    found = []
    time = seconds(lambda: found.append(km.sensitivity("seir", "peak(I)", samples=16_667)))
    return [
        Figure("runs", found[0].runs, least=100_000),
        Figure("time", time, "s", most=5),
        Figure("peak memory", peak_gigabytes(), "GB", most=0.5),
    ]


def _highest(cuts: np.ndarray) -> float:
    """By SciPy alone, a hundred times a day."""
    state, highest = [0.999, 0.001], 0.0
    for cut in cuts:

        def rates(_: float, y: np.ndarray, cut: float = cut) -> list[float]:
            new = 0.3 * (1 - cut) * y[0] * y[1]
            return [-new, new - 0.1 * y[1]]

        day = solve_ivp(rates, (0, 1), state, "DOP853", np.linspace(0, 1, 101), rtol=1e-11, atol=0)
        state, highest = day.y[:, -1], max(highest, day.y[1].max())
    return highest


def capacity(every: float) -> km.Model:
    return km.Model(
        extends="sir",
        time={"end": 200},
        parameters={"u": 0, "I0": 1000},
        flows={"infection": "S -> I @ beta * (1 - u) * I / N"},
        policy={
            "controls": {"u": {"range": [0, 0.9], "every": every}},
            "minimize": "integral(u)",
            "subject_to": ["I <= 0.05 * size", "final(S) <= size / 3"],
        },
    )


def control() -> list[Figure]:
    """The cheapest 200 daily cuts that keep SIR within capacity, from 8 starts, in a new process"""
    model, found = capacity(1), []
    time = seconds(lambda: found.append(km.optimize(model)))
    cuts = found[0].controls["u"].values
    return [
        Figure("time", time, "s", most=30),
        Figure("cost beyond the least possible", 100 * (cuts.sum() / _LEAST_COST - 1), "%", -2, 2),
        Figure("largest excess over the limit", 100 * (_highest(cuts) / 0.05 - 1), "%", most=0.5),
    ]
