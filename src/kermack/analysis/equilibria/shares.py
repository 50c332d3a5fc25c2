"""A population that grows or shrinks for ever, while the shares of its compartments settle."""

import numpy as np

from kermack.analysis.dilution import population_growth
from kermack.analysis.disease_free import State
from kermack.analysis.hosts import Host
from kermack.model.equations import Equations
from kermack.model.evaluate import Values


def grows_freely(equations: Equations, host: Host, known: State) -> bool:
    """Whether twice the host doubles its flows and changes no other, so that nothing bounds it."""
    if equations.delays or equations.flips or not host.members:
        return False
    random, growth = np.random.default_rng(0), population_growth(equations, host)
    state = {v.node: random.uniform(0.01, 0.1, v.node.shape) for v in equations.variables}
    sizes = {node: 1 + (node.attr in host.members) for node in state}
    once = Values(known | state)
    twice = Values(known | {node: size * state[node] for node, size in sizes.items()})
    rates = [v for v in equations.variables if v.role == "compartment"]
    noise = 1e-12 * np.abs(once.flat(v.rate for v in rates)).max()
    return bool(abs(once[growth]) > noise) and all(
        np.allclose(sizes[v.node] * once[v.rate], twice[v.rate], rtol=1e-9, atol=noise)
        for v in rates
        if v.node.attr in (*host.members, *equations.model.infected)
    )
