"""Growth and reproduction numbers under periodic forcing.

A few infected are followed, in the linearized model, from cycle to cycle until their growth is
steady: that gives the largest Floquet exponent. R is the divisor of the new infections that makes
it 0 (Bacaër 2007; Wang & Zhao 2008).
"""

import math
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from kermack.analysis.disease_free import Rest, State
from kermack.analysis.transmission import Transmission
from kermack.engines.job import Checkpoint, Job
from kermack.engines.runner import solve
from kermack.errors import ComputationError
from kermack.kernels.system import GUARDED, SIGNED, System, tangent_of
from kermack.model.derivative import differential
from kermack.model.equations import Equations, Variable
from kermack.model.evaluate import as_one_run
from kermack.model.graph import (
    ONE,
    ZERO,
    Node,
    expand,
    given,
    substitution,
)

_DIVISORS = given("divisor in the host of interest"), given("divisor in the other hosts")
_MOST_CYCLES = 3000


class Seasons:
    """`healthy` is the disease-free system, `pooled` what the infected see of its compartments."""

    def __init__(
        self,
        transmission: Transmission,
        relevant: tuple[Node, ...],
        healthy: System,
        rest: Rest,
        pooled: dict[Node, Node],
        known: State,
        start: float,
        period: float,
    ) -> None:
        moving = rest.kind == "cycle"
        self.system = _linear_system(transmission, relevant, healthy, moving, tuple(pooled.items()))
        self.given = as_one_run(known | {_at_rest(n): value for n, value in rest.state.items()})
        self.nudges = [tangent_of(node, "perturbation") for node in relevant]
        delays = self.system.delays
        self.remembered = np.repeat(
            [delay.node.attr[0] == "perturbation" for delay in delays],
            [d.node.size for d in delays],
        ).astype(bool)
        self.start, self.period = start, period

    def growth_rate(self, own: float = 1.0, others: float = 1.0) -> float:
        values = self.given | dict(zip(_DIVISORS, np.array([[own], [others]]), strict=True))
        checkpoint, last, before = None, math.inf, math.inf
        for cycle in range(_MOST_CYCLES):
            gain = 0.0
            # Fast growth is rescaled within the cycle, before it can overflow.
            edges = self._edges(cycle, 1 if abs(last) < 50 else 8)
            for times in zip(edges[:-1], edges[1:], strict=True):  # noqa: RUF007
                job = Job(self.system, values, np.array(times), checkpoint, 1e-9)
                checkpoint, size = self._rescaled(solve(job).require_success().checkpoint)
                if size == 0:
                    return -math.inf
                gain += math.log(size)
            if max(abs(gain - last), abs(last - before) / 100) < 3e-8 * max(abs(gain), 0.1):
                return gain / self.period
            last, before = gain, last
        raise ComputationError("the growth from one cycle to the next does not settle")

    def _edges(self, cycle: int, pieces: int) -> list[float]:
        offsets, dt = (
            self.period * (cycle + np.linspace(0, 1, pieces + 1)),
            self.system.equations.dt,
        )
        return list(self.start + (np.unique(np.round(offsets / dt)) * dt if dt else offsets))

    def _rescaled(self, checkpoint: Checkpoint | None) -> tuple[Checkpoint, float]:
        assert checkpoint
        size = float(sum(np.abs(checkpoint.state[node]).sum() for node in self.nudges))
        state = checkpoint.state | {n: checkpoint.state[n] / (size or 1) for n in self.nudges}
        history = checkpoint.history / np.where(self.remembered, size or 1, 1)
        return replace(checkpoint, state=state, history=history), size

    def reproduction_number(self, guess: float, every_host: bool) -> float | None:
        """None if no divisor stops the growth: the other hosts then sustain the infection."""
        from scipy.optimize import brentq

        @cache
        def growth(log_r: float) -> float:
            return max(self.growth_rate(math.exp(log_r), math.exp(log_r * every_host)), -1e6)

        near = math.log(guess)
        stride = math.copysign(0.1, growth(near))
        while abs(stride) < 10:
            if growth(near + stride) * stride <= 0:
                return math.exp(brentq(growth, near, near + stride, xtol=1e-8))
            near, stride = near + stride, 2 * stride
        return None if stride > 0 else 0.0


def _at_rest(node: Node) -> Node:
    return given(("at rest", node.attr), node.dims)


@lru_cache(maxsize=8)
def _linear_system(
    transmission: Transmission,
    relevant: tuple[Node, ...],
    healthy: System,
    moving: bool,
    pooled: tuple[tuple[Node, Node], ...],
) -> System:
    equations = _with_divisors(transmission)
    past = [delay.node for delay in equations.delays]
    nudges = {node: tangent_of(node, "perturbation") for node in (*relevant, *past)}
    change = differential(nudges)
    backdrop = substitution(dict(pooled) | {node: tangent_of(node, "backdrop") for node in past})

    def linear(node: Node) -> Node:
        return backdrop(expand(change(node), node.dims))

    guarded, signed = (
        tuple(
            Variable(
                v.node,
                _at_rest(v.node),
                v.rate if moving else expand(ZERO, v.node.dims),
            )
            for v in healthy.groups[group]
        )
        for group in (GUARDED, SIGNED)
    )
    signed += tuple(
        Variable(nudges[v.node], expand(ONE, v.node.dims), linear(v.rate))
        for v in equations.variables
        if v.node in relevant
    )
    delays = list(healthy.delays)
    for delay in equations.delays:
        nothing = expand(ZERO, delay.node.dims)
        delays.append(
            replace(delay, node=backdrop(delay.node), of=backdrop(delay.of), before=nothing)
        )
        delays.append(replace(delay, node=nudges[delay.node], of=linear(delay.of), before=nothing))
    jump = {
        nudges[node]: linear(equations.jump[node]) for node in relevant if node in equations.jump
    }
    jump |= healthy.jump if moving else {}
    return System(healthy.equations, (guarded, signed, (), (), ()), {}, tuple(delays), jump)


def _with_divisors(transmission: Transmission) -> Equations:
    equations = transmission.equations
    own = {transfer.amount for transfer in transmission.hosts[0].transfers(equations)}
    return equations.scaled({a: 1 / _DIVISORS[a not in own] for a in transmission.infections})
