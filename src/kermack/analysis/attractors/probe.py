"""The equations at random states, to learn which of their dependencies are real."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from kermack.analysis.forcing import driving
from kermack.analysis.hosts import compartments_read
from kermack.model.derivative import differential
from kermack.model.equations import Equations
from kermack.model.evaluate import Values
from kermack.model.flows import Transfer
from kermack.model.graph import (
    LAST_PHASE,
    ONE,
    PHASE,
    TIME,
    Floats,
    Node,
    add_all,
    array,
    find,
    total,
)

TRIALS = 24
# A sum of terms that is this small beside the terms themselves is 0 but for rounding.
ROUNDING = 1e-9


def random_leaves(equations: Equations, given: Mapping[Node, Floats]) -> dict[Node, Floats]:
    """Values for every leaf, with a last axis of `TRIALS`. The first is an even spread of people.

    The others range over magnitudes, so as to reach both sides of any threshold.
    """
    random = np.random.default_rng(0)
    leaves = {
        node: values[..., np.linspace(0, values.shape[-1] - 1, TRIALS).round().astype(int)]
        for node, values in given.items()
    }
    people = add_all(total(v.initial) for v in equations.variables if v.role == "compartment")
    size = np.nan_to_num(Values(leaves, batch=1)[people])
    each = np.where(size > 0, size, 1) / sum(node.size for node in equations.states.values())
    for variable in equations.variables:
        node, shape = variable.node, (*variable.node.shape, TRIALS)
        spread = random.uniform(0.5, 1.5, shape) * 10 ** random.uniform(-3, 0.5, TRIALS)
        spread[..., 0] = 1
        # A recount only mends the solver's error, and must not pass for people who come and go.
        spread *= variable.role != "entered"
        switched = random.integers(0, 1 + (variable.role == "trigger"), shape).astype(float)
        leaves[node] = switched if node in equations.flips else each * spread
    clock = equations.model.clock
    times = clock.start + random.uniform(0, 3000 * clock.day, TRIALS)
    leaves |= dict.fromkeys((TIME, PHASE, LAST_PHASE), times)
    for node in find(driving(equations), "piecewise"):
        if node.args[0] is not PHASE and not find([node], "lookup"):
            leaves[node] = random.integers(0, 2, (*node.shape, TRIALS)).astype(float)
    values = Values(leaves, batch=1)
    for delay in equations.delays:
        spread = random.uniform(0.5, 1.5, (*delay.node.shape, TRIALS))
        leaves[delay.node] = values.known[delay.node] = values[delay.of] * spread
    return leaves


def weighed(node: Node) -> Node:
    """A total over strata that shows it when they trade places."""
    weights = np.random.default_rng(0).permutation(np.geomspace(0.1, 1, node.size))
    return total(array(weights.reshape(node.shape), node.dims) * node) if node.dims else node


@lru_cache(maxsize=8)
def nonlinear(equations: Equations) -> list[Transfer]:
    """The transfers whose rate for each member depends on the state, as an infection's does."""
    leaves = [*equations.states.values(), *(delay.node for delay in equations.delays)]
    change = differential(dict.fromkeys(leaves, ONE))
    return [
        transfer
        for transfer in equations.transfers
        if equations.model.flows[transfer.flow].kind != "total"
        and compartments_read(equations, change(transfer.amount))
    ]


def infections(equations: Equations) -> list[Transfer]:
    """What brings people into the infected compartments; without those, what behaves like it."""
    infected = equations.model.infected
    entering = [t for t in equations.transfers if t.target in infected and t.source not in infected]
    return entering or nonlinear(equations) or list(equations.transfers)
