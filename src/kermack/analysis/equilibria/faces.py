"""The parts of the state space that a run cannot leave, and the totals that it keeps in each.

A closed population has an equilibrium for every size, and a strain that is absent stays so. An
equilibrium is therefore sought within a face: the unknowns that are not 0, with their totals.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kermack.analysis.equilibria.field import Mask, Rates
from kermack.analysis.hosts import Host
from kermack.analysis.pooling import pooling
from kermack.model.evaluate import Values
from kermack.model.graph import Floats, Node, add_all, expand, substitution
from kermack.model.links import connected
from kermack.model.names import level

_NO_RANK = 1e-12


@dataclass(frozen=True, eq=False)
class Face:
    support: Mask
    laws: Floats
    """Each row weighs the unknowns into a total that never changes."""
    initial: tuple[Node, ...]
    """The state that sets those totals."""
    typical: Floats
    """For each unknown, the size of the population that it is part of."""

    def totals(self, rates: Rates) -> Floats:
        if not len(self.laws):
            return np.zeros(0)
        return self.laws @ np.where(self.support, rates.constants.flat(self.initial)[:, 0], 0)


def faces_of(rates: Rates, hosts: list[Host]) -> list[Face]:
    """With every infection present; then without any, with the initial ones, and with each."""
    field, typical = rates.field, _typical(rates)
    initial = rates.constants.flat(v.initial for v in field.variables)[:, 0] != 0
    healthy = initial & ~field.infected & ~field.signed
    if hosts:
        cured = _initial(rates, hosts, np.zeros_like(healthy))
        healthy = (rates.constants.flat(cured)[:, 0] != 0) & ~field.signed
    names = field.equations.model.infected
    each = [field.mask([field.equations.states[name]]) for name in names]
    seeds = [np.ones_like(healthy), healthy, healthy | initial, *(healthy | one for one in each)]
    supports = {(s := _closure(rates, seed, typical)).tobytes(): s for seed in seeds}
    return [
        Face(support, _laws(rates, support, typical), _initial(rates, hosts, support), typical)
        for support in supports.values()
    ]


def _typical(rates: Rates) -> Floats:
    field, values = rates.field, Values(rates.known)
    equations = field.equations
    initial: Mapping[object, Node] = {v.node.attr: v.initial for v in equations.variables}
    sizes = []
    for variable in field.variables:
        name = variable.node.attr
        fellows = connected(equations.model, [name]) if name in equations.states else []
        size = values[expand(add_all(level(initial[n]) for n in fellows), variable.node.dims)]
        sizes.append(np.where(size > 0, size, size.mean()).ravel())
    typical = np.concatenate(sizes)
    return np.where(typical > 0, typical, typical.max() or 1.0)


def _initial(rates: Rates, hosts: list[Host], support: Mask) -> tuple[Node, ...]:
    """The initial state, in which those with an infection outside the face are susceptible."""
    field, equations = rates.field, rates.field.equations
    absent = [
        name
        for name in equations.model.infected
        if not (field.mask([equations.states[name]]) & support).any()
    ]
    at_start = {variable.node: variable.initial for variable in equations.variables}
    if not hosts or not absent:
        return tuple(variable.initial for variable in field.variables)
    kept = {equations.states[name] for name in equations.model.infected if name not in absent}
    others = substitution({n: value * float(n not in kept) for n, value in at_start.items()})
    cured = pooling(equations, hosts, everyone=False)
    return tuple(
        others(cured[v.node]) if v.node in cured and v.node not in kept else v.initial
        for v in field.variables
    )


def somewhere(rates: Rates, support: Mask, sizes: Floats) -> Floats:
    """Points with the given sizes inside a face, their switches off and their delays at rest."""
    field = rates.field
    points = np.zeros((len(sizes), sum(node.size for node in field.nodes)))
    points[:, : field.size] = sizes * (support & ~field.signed)
    return rates.with_steady_past(points)


def _trials(rates: Rates, support: Mask, typical: Floats) -> Floats:
    # Far apart, since a term such as max(0, H − beds) acts at some sizes only.
    random = np.random.default_rng(0)
    levels = np.array([[1.0], [0.2], [1e-3]])[: 3 if len(typical) < 300 else 2]
    points = somewhere(rates, support, typical * levels * random.uniform(0.2, 1, len(typical)))
    points[:, : len(typical)] *= random.uniform(0.5, 1, (len(points), len(typical)))
    return points


def _closure(rates: Rates, seed: Mask, typical: Floats) -> Mask:
    """The seed and all that it fills."""
    size = rates.field.size
    while True:
        points = _trials(rates, seed, typical)
        changing = np.nan_to_num(rates(points)[:, :size]) != 0
        wider = seed | (changing | (points[:, :size] != 0)).any(axis=0)
        if (wider == seed).all():
            return seed
        seed = wider


def _laws(rates: Rates, support: Mask, typical: Floats) -> Floats:
    """The weights under which the rates, and all their slopes, add up to 0."""
    from scipy.linalg import qr

    field, points = rates.field, _trials(rates, support, typical)
    changes, jacobians = rates.linearized(points)
    sizes = np.abs(points[:, None, : field.size])
    columns = np.hstack([changes[:, : field.size].T, *np.nan_to_num(jacobians) * sizes])[support]
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    gross = np.nan_to_num(rates.gross(points), posinf=0).max(axis=0)[support]
    rows = np.maximum(np.abs(columns).max(axis=1, initial=0), gross)
    rows[rows == 0] = 1
    vectors, weights, _ = np.linalg.svd(columns / rows[:, None], full_matrices=False)
    basis = vectors[:, weights <= _NO_RANK].T
    laws = np.zeros((len(basis), field.size))
    if len(basis):
        # In echelon form each law is one population's, and its weights are exact but for rounding.
        pivots = qr(basis, mode="r", pivoting=True)[1][: len(basis)]
        basis = np.linalg.solve(basis[:, pivots], basis)
        found = np.where(np.abs(basis) > 1e-13, basis, 0) * rows[pivots, None] / rows
        whole = np.round(found)
        laws[:, support] = np.where(np.abs(found - whole) < 1e-7 * np.abs(whole), whole, found)
    return laws
