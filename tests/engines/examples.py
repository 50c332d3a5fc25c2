"""Small models, and a reference solver that shares nothing with the engine."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

import kermack as km
from kermack.api import declaration_of
from kermack.engines.job import Job
from kermack.engines.runner import solve
from kermack.kernels.system import count_of, direction, system_of, with_tangents
from kermack.model.equations import equations_of
from kermack.model.settings import read_settings


def sir(**changes):
    """A million people and R0 = 3. Mappings are merged by name."""
    keys = {
        "time": {"end": 100},
        "parameters": {"beta": 0.3, "gamma": 0.1, "size": 1e6, "seed": 10},
        "compartments": {"S": "size - seed", "I": "seed", "R": 0},
        "infected": ["I"],
        "flows": {"infection": "S -> I @ beta * mix(I / N)", "recovery": "I -> R @ gamma"},
    }
    for key, value in changes.items():
        keys[key] = keys.get(key, {}) | value if isinstance(value, dict) else value
    return km.Model(**keys)


def sir_rates(beta=0.3, gamma=0.1):
    def rates(t, y):
        new = beta * y[0] * y[1] / y.sum()
        return [-new, new - gamma * y[1], gamma * y[1]]

    return rates


def reference(rates, start, times, method="DOP853", atol=1e-30):
    """Values by variable and time."""
    times = np.asarray(times, float)
    options = {"rtol": 1e-12, "atol": atol, "first_step": 1e-9}
    solution = solve_ivp(rates, times[[0, -1]], start, method, times, **options)
    assert solution.success
    return solution.y


def in_pieces(edges, rates, start):
    """The state at the last edge, with one function of rates between each two."""
    state = start
    for span, piece in zip(pairwise(edges), rates, strict=True):
        state = reference(piece, state, span)[:, -1]
    return state


def gradients(model, at, name, times, scenario=None):
    """An output's derivative in each parameter of `at`, and the runs that were found stiff."""
    declaration = declaration_of(model)
    settings = read_settings(declaration, at)
    equations = equations_of(declaration, scenario, settings.knobs)
    output = count_of(name, equations) if name in equations.flows else equations.values[name]
    knobs = [knob.node for knob in settings.knobs]
    system = with_tangents(system_of(equations, {name: output}), knobs)
    nudges = {direction(knob): row for knob, row in zip(knobs, np.eye(len(knobs)), strict=True)}
    solution = solve(Job(system, settings.values | nudges, np.asarray(times, float)))
    return solution.require_success()["d", name][..., 0], solution.stiff
