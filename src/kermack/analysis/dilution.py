"""Holding a population at its size, so that the shares of its compartments can settle."""

from collections.abc import Collection
from dataclasses import replace

from kermack.analysis.hosts import Host
from kermack.model.equations import Equations
from kermack.model.graph import ONE, Node, add_all, apply, total


def population_growth(equations: Equations, host: Host) -> Node:
    """Per head and unit of time."""
    members = [v for v in equations.variables if v.node.attr in host.members]
    change, size = add_all(total(v.rate) for v in members), add_all(total(v.node) for v in members)
    return apply("share", change, size)


def in_shares(
    equations: Equations, host: Host, parts: Collection[Node] = (), on: Node = ONE
) -> Equations:
    """The equations with the host, and any `parts` of it, diluted as fast as it grows."""
    growth = on * population_growth(equations, host)
    diluted = {*parts, *(equations.states[name] for name in host.members)}
    variables = [
        replace(v, rate=v.rate - growth * v.node) if v.node in diluted else v
        for v in equations.variables
    ]
    return replace(equations, variables=tuple(variables))
