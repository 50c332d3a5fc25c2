"""What a solver integrates and reports: the equations, with any counts and derivatives."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise

import numpy as np

from kermack.kernels.program import Program, compile_program
from kermack.kernels.signs import guarantors
from kermack.model.checks import Check
from kermack.model.derivative import differential
from kermack.model.equations import Equations, Variable
from kermack.model.graph import (
    ZERO,
    Floats,
    Node,
    Reads,
    add_all,
    apply,
    expand,
    find,
    given,
    make,
    state,
    substitution,
    total,
    walk,
)
from kermack.model.scope import Delay

# The state vector holds these groups in turn, so that the solver treats each as one range.
GUARDED, SIGNED, TANGENT, TANGENT_COUNT, COUNT = range(5)


@dataclass(frozen=True, eq=False)
class System:
    equations: Equations
    groups: tuple[tuple[Variable, ...], ...]
    outputs: dict[Hashable, Node]
    delays: tuple[Delay, ...]
    jump: dict[Node, Node]

    @cached_property
    def variables(self) -> list[Variable]:
        return [variable for group in self.groups for variable in group]

    @cached_property
    def nodes(self) -> list[Node]:
        return [variable.node for variable in self.variables]

    @cached_property
    def ends(self) -> list[int]:
        """Where each group ends in the state vector."""
        sizes = [sum(variable.node.size for variable in group) for group in self.groups]
        return [sum(sizes[: i + 1]) for i in range(len(sizes))]

    @cached_property
    def rows(self) -> list[slice]:
        """Where each variable lies in the state vector."""
        ends = [0, *accumulate(node.size for node in self.nodes)]
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def size(self) -> int:
        return self.ends[-1]

    @cached_property
    def width(self) -> int:
        """The number of values reported at each output time."""
        return sum(node.size for node in self.outputs.values())

    @cached_property
    def checks(self) -> list[Check]:
        """Those that must be watched during the run."""
        clip = _clipping(self.equations)
        return [replace(c, broken=clip(c.broken)) for c in self.equations.checks if c.broken.reads]

    @cached_property
    def guarantors(self) -> frozenset[Node] | None:
        return None if self.equations.flips else guarantors(self.equations.checks)

    @cached_property
    def functions(self) -> dict[str, list[Node]]:
        flips, react = self.equations.flips, self.equations.react
        alarms = [[check.broken for check in self.checks], flips.values()]
        functions = {
            "rates": [variable.rate for variable in self.variables],
            "report": list(self.outputs.values()),
            "watch": [add_all(map(total, nodes)) for nodes in alarms] if any(alarms) else [],
            "jump": [self.jump.get(node, node) for node in self.nodes] if self.jump else [],
            "react": [react.get(node, node) for node in self.nodes] if flips else [],
            "memory": [delay.of for delay in self.delays],
        }
        safe = _safe_roots(self.equations, [n for nodes in functions.values() for n in nodes])
        return {name: list(map(safe, results)) for name, results in functions.items() if results}

    @cached_property
    def roots(self) -> list[Node]:
        return [node for results in self.functions.values() for node in results]

    @cached_property
    def reads_time(self) -> bool:
        """Whether something that drives the run changes smoothly with time."""
        driving = [variable.rate for variable in self.variables] + [d.of for d in self.delays]
        return any(node.reads & Reads.TIME for node in [*driving, *self.equations.flips.values()])

    @cached_property
    def noisy(self) -> Floats:
        """For each value, whether rounding may swamp it, so that tiny values cannot be exact.

        That takes an inflow in which large terms cancel, like births at r·N·(1 − N/K) near K.
        """
        equations = self.equations
        cancelling = {
            transfer.target
            for transfer in equations.transfers
            if any(n.op in ("sub", "neg") and not n.static for n in walk([transfer.amount]))
        } - set(equations.model.infected)
        exact = {v.node for v in self.groups[GUARDED] if v.node.attr not in cancelling}
        noisy = [v.node not in exact and v.role != "perturbation" for v in self.variables]
        return np.repeat(np.array(noisy, float), [node.size for node in self.nodes])


@lru_cache(maxsize=64)
def program_of(system: System, varying: frozenset[Node], lanes: int) -> Program:
    delayed = [delay.node for delay in system.delays]
    initial = [variable.initial for variable in system.variables]
    return compile_program(system.functions, system.nodes, delayed, varying, lanes, initial)


def count_of(flow: str, equations: Equations) -> Node:
    """The number that passed through a flow since the previous output time."""
    return state(("count", flow), equations.model.strata.dims)


def _clipping(equations: Equations) -> Callable[[Node], Node]:
    # Interpolation may dip below 0 by less than the solver's error.
    nodes = [*equations.states.values(), *(count_of(flow, equations) for flow in equations.flows)]
    return substitution({node: apply("max", node, 0) for node in nodes})


def _safe_roots(equations: Equations, roots: list[Node]) -> Callable[[Node], Node]:
    """A trial step may overshoot an emptying compartment, which must not make its root NaN."""
    clip = _clipping(equations)
    powers = [
        node
        for node in walk(roots)
        if node.op == "sqrt"
        or (node.op == "pow" and not (node.args[1].op == "const" and node.args[1].attr % 1 == 0))
    ]
    return substitution({node: clip(node) for node in powers})


def system_of(equations: Equations, outputs: Mapping[Hashable, Node]) -> System:
    """Only the counts that `outputs` read are integrated."""
    counts = tuple(
        Variable(node, expand(ZERO, node.dims), equations.flows[node.attr[1]])
        for node in find(outputs.values(), "state")
        if node.attr[0] == "count"
    )
    # The source of a `total` must be free to cross 0, or its running out could not be located.
    exhaustible = {switch.attr[1] for switch in equations.flips if switch.attr[0] == "empty"}
    guarded = tuple(
        v for v in equations.variables if v.role == "compartment" and v.node.attr not in exhaustible
    )
    signed = tuple(variable for variable in equations.variables if variable not in guarded)
    clip = _clipping(equations)
    reported = {key: clip(node) for key, node in outputs.items()}
    return System(
        equations, (guarded, signed, (), (), counts), reported, equations.delays, equations.jump
    )


def direction(knob: Node) -> Node:
    """How far a parameter is nudged in each lane."""
    return given(("direction", knob.attr), knob.dims)


def tangent_of(node: Node, role: str = "tangent") -> Node:
    return make(node.op, (), node.dims, (role, node), Reads.STATE)


def with_tangents(system: System, knobs: list[Node]) -> System:
    """The system beside its derivative along `direction`. Outputs gain the keys ("d", key)."""
    leaves = [*system.nodes, *(delay.node for delay in system.delays)]
    seeds = {knob: direction(knob) for knob in knobs} | {node: tangent_of(node) for node in leaves}
    change_of = differential(seeds)

    def change(node: Node) -> Node:
        return expand(change_of(node), node.dims)

    def tangents(*groups: int) -> tuple[Variable, ...]:
        variables = [variable for group in groups for variable in system.groups[group]]
        return tuple(Variable(seeds[v.node], change(v.initial), change(v.rate)) for v in variables)

    guarded, signed, _, _, counts = system.groups
    delays = [
        replace(d, node=seeds[d.node], of=change(d.of), before=change(d.before))
        for d in system.delays
    ]
    return System(
        system.equations,
        (guarded, signed, tangents(GUARDED, SIGNED), tangents(COUNT), counts),
        system.outputs | {("d", key): change(node) for key, node in system.outputs.items()},
        (*system.delays, *delays),
        system.jump | {seeds[node]: change(after) for node, after in system.jump.items()},
    )


@lru_cache(maxsize=16)
def jacobian_program(system: System, lanes: int) -> Program:
    """Rates' changes for one nudge in each lane. The state is followed by the nudges."""
    nudges = {node: tangent_of(node, "nudge") for node in system.nodes}
    change = differential(nudges)
    results = [expand(change(v.rate), v.node.dims) for v in system.variables]
    delayed = [delay.node for delay in system.delays]
    return compile_program({"jacobian": results}, [*nudges, *nudges.values()], delayed, (), lanes)
