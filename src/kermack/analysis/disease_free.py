"""The state that a model has without its disease, and the same with everyone susceptible."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kermack.analysis.forcing import at_time
from kermack.analysis.hosts import Host
from kermack.engines.job import Checkpoint, Job
from kermack.engines.runner import solve
from kermack.kernels.system import System, system_of
from kermack.model.equations import Equations
from kermack.model.evaluate import Values
from kermack.model.graph import (
    ZERO,
    Floats,
    Node,
    add_all,
    apply,
    expand,
    given,
    substitution,
    total,
    walk,
    where,
)
from kermack.model.names import at_stage, level
from kermack.model.strata import mask

State = dict[Node, Floats]
_SETTLED = 1e-9
_LONGEST_DAYS = 4e7


def pooling(equations: Equations, hosts: list[Host], everyone: bool) -> dict[Node, Node]:
    """The compartments once the infected, or with `everyone` all members, are made susceptible."""
    states, infected = equations.states, equations.model.infected
    after = dict(states)
    for host in hosts:
        moved = [
            n for n in host.members if n not in host.susceptible and (everyone or n in infected)
        ]
        people = add_all(level(after[name]) for name in moved)
        present = add_all(level(after[name]) for name in host.susceptible)
        for name in host.susceptible:
            gain = people
            if len(host.susceptible) > 1:
                even = 1 / len(host.susceptible)
                gain = people * where(apply("lt", 0, present), level(after[name]) / present, even)
            after[name] = after[name] + at_stage(gain, states[name], 0)
        after |= dict.fromkeys(moved, ZERO)
        chosen = equations.model.strata.choose(host.unprotected if everyone else ())
        after |= {name: mask(chosen) * total(after[name], chosen) for name in host.susceptible}
    after |= dict.fromkeys(infected, ZERO)
    return {states[name]: expand(value, states[name].dims) for name, value in after.items()}


def without_disease(equations: Equations, hosts: list[Host]) -> Equations:
    """Nobody is infected, and nobody becomes so: not even by import."""
    infected = equations.model.infected
    nodes = {equations.states[name] for name in infected}
    stopped = [
        t.amount for t in equations.transfers if t.source in infected or t.target in infected
    ]
    healthy = equations.rewritten(substitution(dict.fromkeys([*stopped, *nodes], ZERO)))
    at_start = substitution({variable.node: variable.initial for variable in equations.variables})
    cured = pooling(equations, hosts, everyone=False)
    variables = tuple(
        replace(v, initial=at_start(cured.get(v.node, v.node))) for v in healthy.variables
    )
    jump, react = (
        {node: value for node, value in after.items() if node not in nodes}
        for after in (healthy.jump, healthy.react)
    )
    return replace(healthy, variables=variables, jump=jump, react=react)


def steady_values(equations: Equations, leaves: Mapping[Node, Floats]) -> Values:
    """Values at a state that has held for ever, so that each delay gives the present."""
    past: State = {delay.node: np.zeros(delay.node.shape) for delay in equations.delays}
    for _ in equations.delays:
        values = Values({**leaves, **past})
        past = {delay.node: values[delay.of] for delay in equations.delays}
    return Values({**leaves, **past})


@dataclass(frozen=True)
class Rest:
    state: State
    kind: str
    """`equilibrium`, `cycle` or `initial state`."""
    reason: str = ""


class DiseaseFree:
    def __init__(
        self, equations: Equations, hosts: list[Host], period: float | None = None
    ) -> None:
        self.equations = healthy = without_disease(equations, hosts)
        self.period = period
        members = dict.fromkeys(healthy.states[name] for host in hosts for name in host.members)
        read = set(walk(variable.rate for variable in equations.variables))
        # What only accumulates, like the dead, need not settle.
        self.watched = [node for node in healthy.states.values() if node in read or node in members]
        self.populations = [[healthy.states[name] for name in host.members] for host in hosts]
        self.system = system_of(healthy, {})

    def initial(self, given: State, start: float) -> State:
        equations, constants = self.equations, Values(given)
        state = {variable.node: constants[variable.initial] for variable in equations.variables}
        values = steady_values(equations, given | state | at_time(start))
        return state | {switch: values[flips] for switch, flips in equations.flips.items()}

    def rest(self, given: State, start: float) -> Rest:
        """Where births, vaccination and waning lead, or else the initial state."""
        equations, initial = self.equations, self.initial(given, start)
        values = steady_values(equations, given | initial | at_time(start))
        flowing = any(values[transfer.amount].any() for transfer in equations.transfers)
        if not flowing and not self.period:
            return Rest(initial, "initial state", "nothing changes without the disease")
        if not self.period and not equations.delays and self._balanced(values):
            return Rest(initial, "equilibrium")
        growing = [self._grows(nodes, given | initial) for nodes in self.populations]
        state = self._settle(
            given | {_diluted(i): np.array(float(g)) for i, g in enumerate(growing)},
            start,
            initial,
            any(growing),
        )
        if state is None or any(
            _total(state, nodes) < 1e-6 * _total(initial, nodes) for nodes in self.populations
        ):
            return Rest(
                initial, "initial state", "without the disease, it settles at no equilibrium"
            )
        reason = "in shares: the population's size changes, and is taken as at the start"
        return Rest(state, "cycle" if self.period else "equilibrium", reason * any(growing))

    def _grows(self, members: list[Node], leaves: State) -> bool:
        """Whether a population with births grows or shrinks in proportion to its size."""
        equations, names = self.equations, [node.attr for node in members]
        if self.period or equations.delays:
            return False
        births = [
            t.amount for t in equations.transfers if t.target in names and t.source not in names
        ]
        rates = [variable.rate for variable in equations.variables if variable.node in members]
        once, twice = (Values(leaves | {n: k * (leaves[n] + 1) for n in members}) for k in (1, 2))
        born, change = once.flat(births).sum(), once.flat(rates)
        proportional = np.allclose(2 * change, twice.flat(rates), rtol=1e-9, atol=1e-12 * born)
        return bool(born > 0 and proportional and abs(change.sum()) > 1e-9 * born)

    @cached_property
    def _in_shares(self) -> System:
        """The system with its growing populations held at their size, so that shares can settle."""
        rates = {variable.node: variable.rate for variable in self.equations.variables}
        for i, members in enumerate(self.populations):
            change, size = add_all(total(rates[n]) for n in members), add_all(map(total, members))
            growth = _diluted(i) * apply("share", change, size)
            rates |= {node: rates[node] - growth * node for node in members}
        variables = tuple(replace(v, rate=rates[v.node]) for v in self.equations.variables)
        return system_of(replace(self.equations, variables=variables), {})

    def _balanced(self, values: Values) -> bool:
        largest = max(
            np.abs(values[transfer.amount]).max() for transfer in self.equations.transfers
        )
        rates = [v.rate for v in self.equations.variables if v.node in self.watched]
        return bool(np.abs(values.flat(rates)).max(initial=0) <= 1e-15 * largest)

    def _settle(self, given: State, start: float, state: State, shares: bool) -> State | None:
        system = self._in_shares if shares else self.system
        day = self.equations.model.clock.day
        span = self.period or 1000 * day
        # Following a cycle costs steps in proportion to time, while rest costs next to none.
        longest = min(_LONGEST_DAYS * day, 8192 * (self.period or np.inf))
        batch = {node: value[..., None] for node, value in given.items()}
        checkpoint: Checkpoint | None = None
        while span < longest:
            times = np.array([start, start + span])
            label = "Finding the disease-free state"
            checkpoint = solve(Job(system, batch, times, checkpoint, 1e-11, label=label)).checkpoint
            if checkpoint is None:
                return None
            before, state = state, checkpoint.state
            noise = {node: self._noise(state, node) for node in self.watched}
            if all(np.abs(state[n] - before[n]).max() <= noise[n] for n in self.watched):
                return state | {
                    n: np.where(state[n].max() > noise[n], state[n], 0) for n in self.watched
                }
            start, span = start + span, 2 * span
        return None

    def _noise(self, state: State, node: Node) -> float:
        """What is negligible beside the population to which a compartment belongs."""
        fellows = next((nodes for nodes in self.populations if node in nodes), [node])
        return _SETTLED * max(1e-100, *(float(np.abs(state[other]).max()) for other in fellows))


def _diluted(host: int) -> Node:
    return given(("held at its size", host))


def _total(state: State, nodes: list[Node]) -> float:
    return float(sum(state[node].sum() for node in nodes))


def applying(changes: dict[Node, Node]) -> Callable[[State], State]:
    def applied(state: State) -> State:
        values = Values(state)
        return state | {node: values[after] for node, after in changes.items()}

    return applied
