"""Seasonal SEIR in years, as a model and as equations for SciPy."""

import math

import numpy as np
from scipy.integrate import solve_ivp

import kermack as km

RATES = {"beta": 1241, "amplitude": 0.1, "sigma": 365 / 8, "gamma": 73, "mu": 0.02}
CHAOTIC = {"beta": 1800, "sigma": 35.84, "gamma": 100}
SHARES = {"S": 0.06, "E": 0.001, "I": 0.001, "R": 0.938}
SEASON = "beta * (1 + amplitude * cos(2 * pi * t))"
KEYS = {
    "time": {"unit": "year"},
    "parameters": RATES,
    "compartments": SHARES,
    "infected": ["E", "I"],
    "flows": {
        "infection": f"S -> E @ {SEASON} * I / N",
        "onset": "E -> I @ sigma",
        "recovery": "I -> R @ gamma",
        "birth": "-> S @ mu * N",
        "death": "S, E, I, R -> @ mu",
    },
}


def measles(**changes):
    """Mappings are merged into those of the plain model, and None removes an entry."""
    keys = KEYS | changes
    for name, entries in changes.items():
        if isinstance(entries, dict):
            merged = KEYS.get(name, {}) | entries
            keys[name] = {key: value for key, value in merged.items() if value is not None}
    return km.Model(**{name: value for name, value in keys.items() if value is not None})


def point(model, name, value, **options):
    (found,) = km.bifurcate(model, {name: [value]}, **options).points
    return found


def seir(transmission, births=0.02, loss=0.02):
    def rates(t, y):
        s, e, i = y
        new = transmission(t) * s * i
        return [births - new - loss * s, new - (365 / 8 + loss) * e, 365 / 8 * e - (73 + loss) * i]

    return rates


def wave(amplitude, period=1):
    return lambda t: 1241 * (1 + amplitude * math.cos(2 * math.pi * t / period))


def flow(rates, y, start, end):
    return solve_ivp(rates, (start, end), y, "DOP853", rtol=1e-10, atol=1e-30).y[:, -1]


def floquet(turn, guess, period):
    """A fixed point of the map `turn` by Newton's method, and its largest exponent."""
    x = np.log(guess)
    for _ in range(12):
        nudges = 1e-4 * np.eye(len(x))
        columns = [np.log(turn(np.exp(x + h)) / turn(np.exp(x - h))) / 2e-4 for h in nudges]
        monodromy = np.transpose(columns)
        step = np.linalg.solve(np.eye(len(x)) - monodromy, np.log(turn(np.exp(x))) - x)
        x += step / max(1, 2 * np.abs(step).max())
        if np.abs(step).max() < 1e-6:
            return np.exp(x), math.log(np.abs(np.linalg.eigvals(monodromy)).max()) / period
    raise AssertionError("there is no orbit of this period near the guess")
