"""Initial states other than the file's, from which other attractors may be reached."""

from dataclasses import dataclass, replace

import numpy as np

from kermack.analysis.attractors.feedback import Feedback
from kermack.analysis.attractors.probe import infections
from kermack.model.equations import Equations
from kermack.model.graph import Floats, Node, add_all, apply, constant, given, total, where
from kermack.model.links import connected
from kermack.model.names import at_stage, level

_MOVED = given("whether a run leaves the file's initial state")
_INFECTED = given("the infected share at the start")
_FACTOR = given("the factor on compartments outside of any host")


@dataclass(frozen=True)
class Host:
    susceptible: tuple[Node, ...]
    infected: tuple[Node, ...]
    others: tuple[Node, ...]
    closed: bool
    """Whether its total matters. That of a model which leaves out the recovered does not."""

    @property
    def members(self) -> tuple[Node, ...]:
        return (*self.susceptible, *self.infected, *self.others)

    @property
    def share(self) -> Node:
        return given(("the susceptible share at the start", self.susceptible))


def hosts_in(equations: Equations, feedback: Feedback) -> list[Host]:
    """A compartment with a stay of fixed length is left out: its members must match its past."""
    model, stays = equations.model, [stay.compartment for stay in equations.stays]
    transfers = [t for t in infections(equations) if t.source and t.target]
    hosts, taken = [], set[str]()
    for first in transfers:
        if first.source in taken:
            continue
        taken |= (linked := set(connected(model, [str(first.source)])))
        own = [t for t in transfers if t.source in linked] if model.infected else [first]
        sources = list(dict.fromkeys(str(t.source) for t in own))
        kinds: tuple[list[Node], ...] = ([], [], [])
        for name in connected(model, sources, both_ways=False):
            if equations.states[name] in feedback.read and name not in stays:
                ill = name in (model.infected or [first.target])
                kinds[0 if name in sources else 1 if ill else 2].append(equations.states[name])
        if kinds[0]:
            closed = bool(kinds[2]) or any(kinds[0][0] in p.members for p in feedback.populations)
            hosts.append(Host(tuple(kinds[0]), tuple(kinds[1]), tuple(kinds[2]), closed))
    return hosts


def susceptible_share(equations: Equations, host: Host) -> Node:
    """During a run, as `Host.share` counts it."""
    first = {v.node: v.initial for v in equations.variables}
    everyone = add_all(total(node if host.closed else first[node]) for node in host.members)
    return apply("share", add_all(map(total, host.susceptible)), everyone)


def movable(equations: Equations, hosts: list[Host]) -> Equations:
    """The equations with initial values that `start_values` sets. Each stratum keeps its size."""
    first = {v.node: v.initial for v in equations.variables}
    moved = {
        node: first[node] * _FACTOR
        for name, node in equations.states.items()
        if len(connected(equations.model, [name])) == 1
    }
    for host in hosts:
        everyone = add_all(level(first[node]) for node in host.members)
        ill = _INFECTED * float(bool(host.infected))
        well = apply("min", host.share, 1 - ill) if host.others else 1 - ill
        shares = (well if host.closed else host.share, ill, apply("max", 1 - ill - well, 0))
        for kind, share in zip((host.susceptible, host.infected, host.others), shares, strict=True):
            present = add_all(level(first[node]) for node in kind)
            for node in kind:
                part = where(apply("lt", 0, present), level(first[node]) / present, 1 / len(kind))
                # The file may seed one stage or one strain only.
                part = constant(1 / len(kind)) if kind is host.infected else part
                moved[node] = at_stage(everyone * share * part, node, 0)
    variables = tuple(
        replace(v, initial=where(_MOVED, moved[v.node], v.initial)) if v.node in moved else v
        for v in equations.variables
    )
    return replace(equations, variables=variables)


def start_values(hosts: list[Host], starts: Floats, usual: Floats) -> dict[Node, Floats]:
    """Start 0 is the file's. `usual` has each host's susceptible share on that start's attractor.

    Cycles that coexist all turn around about that share, so the starts are spread around it, by
    the golden ratio's sequence in two dimensions. The first two are a large and a tiny seed.
    """
    across, up = (0.5 + starts / 1.324718) % 1, (0.5 + starts / 1.754878) % 1
    factor = np.where(starts == 1, 0.5, np.exp(across - 0.5))
    infected = np.select([starts == 1, starts == 2], [0.5, 1e-8], 10 ** (5 * up - 7))
    shares = {host.share: own * factor for host, own in zip(hosts, usual, strict=True)}
    spread = np.where(starts == 1, 10, 10 ** (3 * across - 2))
    return {_MOVED: 1.0 * (starts > 0), _INFECTED: infected, _FACTOR: spread, **shares}
