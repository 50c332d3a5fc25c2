"""The state that a model has without its disease."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kermack.analysis.dilution import in_shares
from kermack.analysis.forcing import at_time
from kermack.analysis.hosts import Host
from kermack.analysis.pooling import pooling
from kermack.engines.job import Checkpoint, Job
from kermack.engines.runner import solve
from kermack.errors import listing
from kermack.kernels.system import System, system_of
from kermack.model.equations import Equations
from kermack.model.evaluate import Values, as_one_run
from kermack.model.graph import (
    ZERO,
    Floats,
    Node,
    Reads,
    find,
    given,
    substitution,
    walk,
)

State = dict[Node, Floats]
NO_REST = "without the disease, it settles at no equilibrium"
_SETTLED = 1e-9
_LONGEST_DAYS = 4e7
_FEW_VALUES = 20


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
    costly: bool = False
    """Whether finding it took the stiff solver, on more than a few values."""


class DiseaseFree:
    def __init__(self, equations: Equations, hosts: list[Host]) -> None:
        self.equations = healthy = without_disease(equations, hosts)
        self.hosts = hosts
        members = dict.fromkeys(healthy.states[name] for host in hosts for name in host.members)
        read = set(walk(variable.rate for variable in equations.variables))
        self.watched = [node for node in healthy.states.values() if node in read or node in members]
        # What nobody leaves may grow for ever, as the dead do, while all the rest is at rest.
        left = {transfer.source for transfer in equations.transfers}
        self.sinks = [node for node in self.watched if node.attr not in left]
        self.populations = [[healthy.states[name] for name in host.members] for host in hosts]
        self.system = system_of(healthy, {})
        rates = [variable.rate for variable in healthy.variables]
        parts = walk([*rates, *healthy.jump.values()])
        self.autonomous = not any(
            node.op == "delayed" or node.reads & (Reads.TIME | Reads.PHASE) for node in parts
        )

    @cached_property
    def knobs(self) -> frozenset[Node]:
        """The given values on which the state depends."""
        healthy = self.equations
        roots = [node for v in healthy.variables for node in (v.initial, v.rate)]
        roots += [*healthy.jump.values(), *healthy.flips.values(), *healthy.react.values()]
        if not self.autonomous or healthy.flips:
            roots += [node for d in healthy.delays for node in (d.of, d.lag, d.before)]
        return frozenset(find(roots, "given"))

    def initial(self, given: State, start: float) -> State:
        equations, constants = self.equations, Values(given)
        state = {variable.node: constants[variable.initial] for variable in equations.variables}
        values = steady_values(equations, given | state | at_time(start))
        return state | {switch: values[flips] for switch, flips in equations.flips.items()}

    def rest(self, given: State, start: float, period: float | None = None) -> Rest:
        """Where births, vaccination and waning lead, or else the initial state."""
        equations, initial = self.equations, self.initial(given, start)
        values = steady_values(equations, given | initial | at_time(start))
        flowing = any(values[transfer.amount].any() for transfer in equations.transfers)
        if not flowing and not period:
            if self._balanced(values):
                return Rest(initial, "initial state", "nothing changes without the disease")
            # Ageing alone would end with everyone old, and diffusion with an even density.
            if not all(move.rates for move in equations.model.file.moves.values()):
                return Rest(initial, "initial state", "where moves would take people is ignored")
        if not period and not equations.delays and self._balanced(values):
            return Rest(initial, "equilibrium")
        growing = [self._grows(nodes, given | initial) for nodes in self.populations]
        flags = {_diluted(i): np.array(float(grows)) for i, grows in enumerate(growing)}
        state, rising, costly = self._settle(given | flags, start, period, initial, any(growing))
        if state is None or any(
            _total(state, nodes) < 1e-6 * _total(initial, nodes) for nodes in self.populations
        ):
            return Rest(initial, "initial state", NO_REST, costly)
        changing = ["the population's size"] * any(growing) + [node.attr for node in rising]
        reason = f"taken as at the start, since they keep changing: {listing(changing)}"
        state |= {node: initial[node] for node in rising}
        kind = "cycle" if period and not any(growing) else "equilibrium"
        return Rest(state, kind, reason * bool(changing), costly)

    def _grows(self, members: list[Node], leaves: State) -> bool:
        """Whether a population with births grows or shrinks in proportion to its size."""
        equations, names = self.equations, [node.attr for node in members]
        if not self.autonomous:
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
        equations = self.equations
        for i, host in enumerate(self.hosts):
            equations = in_shares(equations, host, on=_diluted(i))
        return system_of(equations, {})

    def _balanced(self, values: Values) -> bool:
        sizes = values.flat(transfer.amount for transfer in self.equations.transfers)
        largest = max(sizes.max(initial=0), values.flat(self.watched).max(initial=0) * 1e-3)
        rates = [v.rate for v in self.equations.variables if v.node in self.watched]
        return bool(np.abs(values.flat(rates)).max(initial=0) <= 1e-13 * largest)

    def _settle(
        self, given: State, start: float, period: float | None, initial: State, shares: bool
    ) -> tuple[State | None, list[Node], bool]:
        """The state at rest if there is one, the sinks still filling then, and `Rest.costly`."""
        system, day = self._in_shares if shares else self.system, self.equations.model.clock.day
        span, state = period or 1000 * day, initial
        # Following a cycle costs steps in proportion to time, while rest costs next to none.
        longest = min(_LONGEST_DAYS * day, 8192 * (period or np.inf))
        batch = as_one_run(given)
        checkpoint: Checkpoint | None = None
        costly = False
        while span < longest:
            times = np.array([start, start + span])
            label = "Finding the disease-free state"
            solution = solve(Job(system, batch, times, checkpoint, 1e-11, label=label))
            checkpoint = solution.checkpoint
            costly |= bool(solution.stiff) and system.size > _FEW_VALUES
            if checkpoint is None:
                break
            before, state = state, checkpoint.state
            bounded = state | {node: initial[node] for node in self.sinks}
            noise = {node: self._noise([initial, bounded], node) for node in self.watched}
            moved = {n: np.abs(state[n] - before[n]).max() / noise[n] for n in self.watched}
            if all(moved[node] <= 1 for node in self.watched if node not in self.sinks):
                clean = {n: np.where(state[n].max() > noise[n], state[n], 0) for n in self.watched}
                return state | clean, [node for node in self.sinks if moved[node] > 1e4], costly
            start, span = start + span, 2 * span
        return None, [], costly

    def _noise(self, states: list[State], node: Node) -> float:
        """What is negligible beside the population to which a compartment belongs."""
        fellows = next((nodes for nodes in self.populations if node in nodes), [node])
        sizes = [float(np.abs(state[other]).max()) for state in states for other in fellows]
        return _SETTLED * max(1e-100, *sizes)


def _diluted(host: int) -> Node:
    return given(("held at its size", host))


def _total(state: State, nodes: list[Node]) -> float:
    return float(sum(state[node].sum() for node in nodes))


def applying(changes: dict[Node, Node]) -> Callable[[State], State]:
    def applied(state: State) -> State:
        values = Values(state)
        return state | {node: values[after] for node, after in changes.items()}

    return applied
