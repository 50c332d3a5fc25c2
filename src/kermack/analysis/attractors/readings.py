"""What is written down during a run, and reading it back."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from kermack.analysis.attractors.behaviour import GONE, Trace
from kermack.analysis.attractors.disturbance import disturbed
from kermack.analysis.attractors.feedback import Feedback
from kermack.analysis.attractors.probe import weighed
from kermack.analysis.attractors.starts import Host, hosts_in, movable, susceptible_share
from kermack.kernels.system import System, system_of
from kermack.model.equations import Equations
from kermack.model.graph import Floats, Node, add_all, apply, total

# A strain that loses, or a group that empties, has settled once it is this small beside the rest.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Readings:
    system: System
    hosts: list[Host]
    shown: list[str]
    """The compartments that are reported."""
    plane: list[str]
    """The two between which orbits are drawn."""
    proportional: bool

    @cached_property
    def _columns(self) -> dict[str, slice]:
        kinds = [cast(tuple[str, int], key)[0] for key in self.system.outputs]
        return {k: slice(kinds.index(k), kinds.index(k) + kinds.count(k)) for k in kinds}

    @property
    def has_exponent(self) -> bool:
        return "log size" in self._columns

    def part(self, values: Floats, kind: str) -> Floats:
        """The outputs of one kind, from an array whose last axis has them all."""
        return values[..., self._columns.get(kind, slice(0))]

    def trace(self, times: Floats, values: Floats) -> Trace:
        kinds = ("shown", "sign", "people", "infected", "healthy", "log size", "switching")
        shown, signs, people, infected, healthy, sizes, switching = (
            self.part(values, kind) for kind in kinds
        )
        signs, people = (np.log(np.maximum(part, 1e-300)) for part in (signs, people[:, 0]))
        return Trace(
            times,
            shown,
            signs,
            people,
            infected[:, 0] if infected.shape[1] else None,
            healthy,
            sizes if sizes.shape[1] else None,
            switching[:, 0] if switching.shape[1] else None,
            self.proportional,
        )


def readings_of(equations: Equations, feedback: Feedback) -> Readings:
    model, states = equations.model, equations.states
    emptied = {transfer.source for transfer in equations.transfers}
    # The dead, and other counts that only fill, have no long run.
    living = [name for name, node in states.items() if name in emptied or node in feedback.read]
    shown = [str(n) for n in model.infected or states if n in living] or living or list(states)
    read = [name for name, node in states.items() if node in feedback.read] or shown
    people = add_all(total(states[name]) for name in read)
    infected = add_all(total(states[name]) for name in model.infected if name in shown)
    hosts = hosts_in(equations, feedback)
    longer, measures = disturbed(movable(equations, hosts), feedback)

    ill = [name for name in shown if name in model.infected]
    watched = [name for name, node in states.items() if name in shown or node in feedback.followed]
    signs = [
        sign + (infected if name in ill else people) * _NEGLIGIBLE
        for name in watched
        for sign in _totals(states[name])
    ]
    plane = _plane(equations, hosts, shown)
    kinds = {
        "shown": [total(states[name]) for name in shown],
        "plane": [total(states[name]) for name in plane],
        "sign": signs,
        "people": [people],
        "infected": [apply("share", infected, people)] if ill else [],
        "healthy": [apply("share", total(states[n]), people) for n in read if ill and n not in ill],
        "susceptible": [susceptible_share(equations, host) for host in hosts],
        "log size": [measures[key] for key in ("relative", "absolute") if key in measures],
        "switching": [measures["switching"]] if "switching" in measures else [],
    }
    outputs: dict[Hashable, Node] = {
        (kind, i): node for kind, nodes in kinds.items() for i, node in enumerate(nodes)
    }
    system = system_of(_floored(longer, people), outputs)
    return Readings(system, hosts, shown, plane, feedback.proportional)


def _plane(equations: Equations, hosts: list[Host], shown: list[str]) -> list[str]:
    """The infected against the susceptible, or against the next host where those two mirror."""
    ill = [[name for name in names if name in shown] for names in equations.model.hosts.values()]
    last = [names[-1] for names in ill if names]
    own = [h for h in hosts if last and equations.states[last[0]] in h.infected] or hosts
    mirrored = len(last) > 1 and own and not own[0].others
    across = last[1:2] if mirrored else [host.susceptible[0].attr for host in own[:1]]
    return list(dict.fromkeys([*across, *last[:1], *shown]))[:2]


def _totals(node: Node) -> list[Node]:
    """Two towns that take turns add up to a yearly cycle, so strata are also weighed unevenly."""
    return [total(node), weighed(node)] if node.dims else [node]


def _floored(equations: Equations, people: Node) -> Equations:
    """A trickle of infected, far below any real number, wherever there are some already.

    After a large epidemic they would otherwise fall below what a double can hold, and never return.
    """
    trickle = people * (1e-20 * GONE / (equations.dt or equations.model.clock.day))
    variables = tuple(
        replace(v, rate=v.rate + trickle * apply("lt", 0, v.node))
        if v.node.attr in equations.model.infected
        else v
        for v in equations.variables
    )
    return replace(equations, variables=variables)
