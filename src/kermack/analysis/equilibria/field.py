"""A model's rates of change and their Jacobian, compiled, at many states at once.

A point holds the unknowns and then the switches. A delay is one more unknown u, with
u' = (its expression) − u / lag: that has the delay's equilibria, and what it conserves.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kermack.analysis.disease_free import State
from kermack.engines.blocks import aligned
from kermack.kernels.program import Binding, Program, bind, compile_program
from kermack.kernels.system import tangent_of
from kermack.model.checks import magnitude
from kermack.model.derivative import differential
from kermack.model.equations import Equations, Variable
from kermack.model.evaluate import Values, as_one_run, unpack
from kermack.model.graph import Floats, Node, apply, expand, state, substitution, walk, where

Mask = NDArray[np.bool_]
_LANES = 16


def read_by_rates(equations: Equations) -> set[Node]:
    """What the compartments' rates depend on. The rest, like the dead, can fill for ever."""
    behind = {v.node: v.rate for v in equations.variables} | equations.flips
    behind |= {delay.node: delay.of for delay in equations.delays}
    roots, read = [behind[node] for node in equations.states.values()], set[Node]()
    while new := set(walk(roots)) & behind.keys() - read:
        roots, read = [behind[node] for node in new], read | new
    return read


class Field:
    """`equations` must not read time."""

    def __init__(self, equations: Equations) -> None:
        read = read_by_rates(equations)
        self.delays = [delay for delay in equations.delays if delay.node in read]
        self.lags = [expand(where(apply("lt", 0, d.lag), d.lag, 1), d.of.dims) for d in self.delays]
        queues = [state(("queue", i), delay.node.dims) for i, delay in enumerate(self.delays)]
        parts = list(zip(self.delays, queues, self.lags, strict=True))
        self.original = equations
        self.equations = equations.rewritten(
            new := substitution({d.node: u / n for d, u, n in parts})
        )
        self.counts = [
            v for v in self.equations.variables if v.node in read and v.node not in equations.flips
        ]
        self.variables = self.counts + [
            Variable(u, d.before * lag, new(d.of) - u / lag) for d, u, lag in parts
        ]
        self.switches = [node for node in equations.flips if node in read]
        self.nodes = [*(variable.node for variable in self.variables), *self.switches]
        self.size = sum(variable.node.size for variable in self.variables)
        self.signed = self.mask(queues)
        self.infected = self.mask([equations.states[name] for name in equations.model.infected])

    def mask(self, nodes: list[Node]) -> Mask:
        """Which of the unknowns belong to these nodes."""
        own = [variable.node for variable in self.variables]
        return np.repeat([node in nodes for node in own], [node.size for node in own]).astype(bool)

    @cached_property
    def program(self) -> Program:
        nudges = {v.node: tangent_of(v.node, "nudge") for v in self.variables}
        change = differential(nudges)
        results = [v.rate for v in self.variables]
        results += [expand(self.equations.flips[node], node.dims) for node in self.switches]
        results += [expand(change(v.rate), v.node.dims) for v in self.variables]
        gross = [expand(magnitude(v.rate), v.node.dims) for v in self.variables]
        before = [*self.lags, *(variable.initial for variable in self.variables)]
        functions = {"slopes": results, "gross": gross}
        return compile_program(functions, [*self.nodes, *nudges.values()], [], (), _LANES, before)

    @cached_property
    def kernels(self) -> dict[str, Callable[..., None]]:
        return {name: self.program.function(name) for name in self.program.addresses}


@dataclass(frozen=True)
class Rates:
    """A field for given values of the parameters."""

    field: Field
    known: State

    def changed(self, node: Node, value: float) -> "Rates":
        return replace(self, known=self.known | {node: np.array(value)})

    @cached_property
    def constants(self) -> Values:
        return self.field.program.constants.given(as_one_run(self.known))

    @cached_property
    def _binding(self) -> Binding:
        return bind(self.field.program, self.constants, (np.zeros(1), np.zeros(1)), 1)

    def __call__(self, points: Floats) -> Floats:
        """For each point, its rates and then whether each switch must flip."""
        return self._evaluate(points, np.zeros((1, self.field.size)))[:, 0, : points.shape[1]]

    def linearized(self, points: Floats) -> tuple[Floats, Floats]:
        """The same, and the Jacobians."""
        results, width = self._evaluate(points, np.eye(self.field.size)), points.shape[1]
        return results[:, 0, :width], results[:, :, width:].transpose(0, 2, 1)

    def gross(self, points: Floats) -> Floats:
        """What the rates would be if no terms cancelled: the scale of their rounding."""
        size = self.field.size
        return np.abs(self._evaluate(points, np.zeros((1, size)), "gross")[:, 0, :size])

    def _evaluate(self, points: Floats, nudges: Floats, function: str = "slopes") -> Floats:
        count, width = len(points) * len(nudges), points.shape[1] + self.field.size
        pairs = np.zeros((-(-count // _LANES) * _LANES, width))
        used = pairs[:count].reshape(len(points), len(nudges), width)
        used[..., : points.shape[1]], used[..., points.shape[1] :] = points[:, None], nudges
        inputs = np.ascontiguousarray(pairs.reshape(-1, _LANES, width).transpose(0, 2, 1))
        out, scratch = np.empty_like(inputs), aligned(self.field.program.scratch)
        source, target, kernel = inputs.ctypes.data, out.ctypes.data, self.field.kernels[function]
        rest = scratch.ctypes.data, self._binding.tables.ctypes.data
        for offset in range(0, inputs.nbytes, inputs.strides[0]):
            kernel(0.0, 0, source + offset, None, target + offset, *rest)
        return out.transpose(0, 2, 1).reshape(-1, width)[:count].reshape(used.shape)

    def with_steady_past(self, points: Floats) -> Floats:
        points, queues = points.copy(), np.flatnonzero(self.field.signed)
        for _ in self.field.delays:
            lags = self.constants.flat(self.field.lags)[:, 0]
            points[:, queues] += lags * self(points)[:, queues]
        return points

    def values(self, point: Floats) -> Values:
        return Values(self.known | unpack(self.field.nodes, point))

    def allows(self, point: Floats) -> bool:
        """Whether a run could stay there: no rate is negative and no switch would flip."""
        field, values = self.field, self.values(point)
        broken = [check.broken for check in field.equations.checks]
        broken += [field.equations.flips[node] for node in field.switches]
        unread = {v.node: np.zeros(v.node.shape) for v in field.equations.variables}
        values.known = (
            unread | {d.node: np.zeros(d.node.shape) for d in field.original.delays} | values.known
        )
        return not any(values[node].any() for node in broken)
