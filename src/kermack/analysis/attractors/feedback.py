"""The part of a model whose stability is in question.

A change in the size of the population, or in a compartment that only receives, fades at the death
rate or never, whatever the epidemic does. Left in, it would hide every exponent below that. So a
disturbance keeps the population as it is, and is followed only through the variables that
infections both affect and depend on.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from kermack.analysis.attractors.probe import ROUNDING, TRIALS, infections, nonlinear
from kermack.model.derivative import differential
from kermack.model.equations import Equations
from kermack.model.evaluate import Values
from kermack.model.graph import (
    ONE,
    ZERO,
    Dims,
    Floats,
    Node,
    add_all,
    array,
    expand,
    given,
    total,
    walk,
)
from kermack.model.links import connected, reachable
from kermack.model.names import level, stages_of


@dataclass(frozen=True)
class Population:
    """Compartments whose total no disturbance changes: `slack` makes up for the others."""

    members: tuple[Node, ...]
    over: Dims
    """The total holds for each stratum, but for these dimensions, along which people are added."""
    slack: Node

    @property
    def place(self) -> Node:
        """1 in the values of `slack` that make up for the rest."""
        dims = stages_of(self.slack) + self.over
        first = np.zeros([dim.size for dim in dims])
        first.flat[0] = 1
        return array(first, dims) if dims else ONE

    def sum(self, values: Mapping[Node, Node]) -> Node:
        terms = (level(expand(values.get(node, ZERO), node.dims)) for node in self.members)
        return total(add_all(terms), self.over)

    def balanced(self, changes: Mapping[Node, Node]) -> dict[Node, Node]:
        place = self.place
        free = ZERO if place is ONE else changes.get(self.slack, ZERO) * (1 - place)
        return {**changes, self.slack: free - place * self.sum({**changes, self.slack: free})}


@dataclass(frozen=True)
class Feedback:
    read: tuple[Node, ...]
    """The variables and delayed values on which infections depend."""
    followed: tuple[Node, ...]
    populations: tuple[Population, ...]
    scalable: bool
    """Whether the population's size is free, so that only its shares have a long run."""
    proportional: bool
    """Whether twice the people would do exactly the same."""


def feedback_of(equations: Equations, leaves: dict[Node, Floats]) -> Feedback:
    probe = _Probe(equations, leaves)
    compartments = [node for node in equations.states.values() if node in probe.read]
    populations: list[Population] = []
    for node in probe.touched:
        if node in compartments and not any(node in p.members for p in populations):
            found = (probe.conserved(members) for members in _candidates(probe, node))
            if population := next(filter(None, found), None):
                choices = [replace(population, slack=n) for n in _slacks(equations, population)]
                populations.append(min(choices, key=lambda p: len(probe.loop([*populations, p]))))
    proportional = probe.scalable()
    scalable = not populations and len(compartments) > 1 and proportional
    followed = probe.read if scalable else probe.loop(populations)
    if scalable:
        whole = Population(tuple(compartments), equations.model.strata.dims, compartments[0])
        populations = [replace(whole, slack=_slacks(equations, whole)[0])]
    # The recount of a fixed stay is what makes it forget.
    recounts = [
        v.node
        for v in equations.variables
        if v.role == "entered" and equations.states[v.node.attr[1]] in followed
    ]
    followed = list(dict.fromkeys([*followed, *recounts]))
    return Feedback(tuple(probe.read), tuple(followed), tuple(populations), scalable, proportional)


def _candidates(probe: "_Probe", node: Node) -> Iterable[tuple[Node, ...]]:
    """All who are linked by flows, or else those downstream, which leaves out larvae."""
    equations = probe.equations
    for both_ways in (True, False):
        linked = [equations.states[n] for n in connected(equations.model, [node.attr], both_ways)]
        if len(members := tuple(other for other in linked if other in probe.read)) > 1:
            yield members


def _slacks(equations: Equations, population: Population) -> list[Node]:
    """Never the infected if there is a choice: a difference could not follow them into a trough."""
    stays = [stay.compartment for stay in equations.stays]
    targets = [transfer.target for transfer in infections(equations)]
    ranks = {
        node: (node.attr in stays, node.attr in (equations.model.infected or targets))
        for node in reversed(population.members)
    }
    return [node for node, rank in ranks.items() if rank == min(ranks.values())]


class _Probe:
    """How each variable's rate of change, and the infections, answer a nudge."""

    def __init__(self, equations: Equations, leaves: dict[Node, Floats]) -> None:
        self.equations, self.leaves = equations, leaves
        transfers = infections(equations)
        ends = [name for t in transfers for name in (t.source, t.target) if name]
        self.touched = [equations.states[name] for name in dict.fromkeys(ends)]
        self.infections = add_all(total(t.amount) * (i + 1) for i, t in enumerate(transfers))
        self.laws = {delay.node: [delay.of] for delay in equations.delays}
        for variable in equations.variables:
            if variable.role in ("compartment", "cumulative"):
                node = variable.node
                self.laws[node] = [variable.rate, equations.jump.get(node, node) - node]
        self.read = self._read()
        self.laws = {node: self.laws[node] for node in self.read}
        self.laws[self.infections] = [self.infections]
        self.nudges = {node: given(("nudge", node), node.dims) for node in self.read}
        random = np.random.default_rng(1)
        sizes = {
            n: random.uniform(0.5, 1.5, (*node.shape, TRIALS)) for node, n in self.nudges.items()
        }
        self.values = Values(leaves | sizes, batch=1)

    def _read(self) -> list[Node]:
        equations = self.equations
        needs = {node: [*laws, equations.react.get(node, node)] for node, laws in self.laws.items()}
        needs |= {switch: [flips] for switch, flips in equations.flips.items()}
        needs[self.infections] = [*needs.get(self.infections, []), self.infections]
        links = [
            (n, other) for n, roots in needs.items() for other in walk(roots) if other in needs
        ]
        read = reachable([self.infections], links)
        return [node for node in self.laws if node in read]

    def answers(self, nudges: Mapping[Node, Node]) -> dict[Node, list[Node]]:
        change = differential(nudges)
        return {node: list(map(change, laws)) for node, laws in self.laws.items()}

    def size(self, nodes: Iterable[Node]) -> Floats:
        """For each trial."""
        sizes = np.abs(np.nan_to_num(self.values.flat(nodes), posinf=0, neginf=0)).sum(axis=0)
        return np.broadcast_to(sizes, TRIALS)

    def affected(self, nudged: Iterable[Node], populations: list[Population]) -> list[Node]:
        nudges = balanced = {node: self.nudges[node] for node in nudged}
        for population in populations:
            if nudges.keys() & set(population.members):
                balanced = population.balanced(balanced)
        plain = self.answers(nudges)
        return [
            node
            for node, answer in self.answers(balanced).items()
            if (self.size(answer) > ROUNDING * self.size(plain[node])).any()
        ]

    def conserved(self, members: tuple[Node, ...]) -> Population | None:
        """The finest totals of the members that stay undisturbed, if they begin so."""
        dims = self.equations.model.strata.dims
        for over in (c for count in range(len(dims) + 1) for c in combinations(dims, count)):
            population, nudged = Population(members, over, members[-1]), set(members)
            while more := set(self.affected(nudged, [population])) & set(self.read) - nudged:
                nudged |= more
            answers = self.answers(population.balanced({n: self.nudges[n] for n in nudged}))
            drift = [population.sum({n: answers[n][part] for n in members}) for part in (0, 1)]
            terms = [answer for node in members for answer in answers[node]]
            if (self.size(drift) <= ROUNDING * self.size(terms)).all():
                return population
        return None

    def loop(self, populations: list[Population]) -> list[Node]:
        """The variables on a path from the infections back to them."""
        implied = {p.slack for p in populations if p.place is ONE}
        free = [node for node in self.read if node not in implied]
        links = [(a, b) for a in free for b in self.affected([a], populations)]
        after = reachable(self.touched, links)
        before = reachable([self.infections], [link[::-1] for link in links])
        return [node for node in free if node in after and node in before]

    def scalable(self) -> bool:
        """Whether twice the people would do exactly the same, by Euler's homogeneous functions."""
        answers = self.answers({node: node for node in self.read})
        laws = [law for node in self.read for law in self.laws[node]]
        gaps = [a - b for n in self.read for a, b in zip(answers[n], self.laws[n], strict=True)]
        even = (self.size(gaps) <= ROUNDING * self.size(laws)).all()
        return bool(even and nonlinear(self.equations))
