"""The effective R in a population where the infection is already present.

A derivative at such a state would count how one more case dilutes the others: that of S·I/N in I
is not S/N. So each flow is written as its value without the infected plus a rate for each of them,
by slope arithmetic (Krawczyk & Neumaier 1985). In a product, the factor that vanishes without the
infected carries the slope, and the other keeps its present value.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from kermack.analysis.disease_free import State
from kermack.analysis.forcing import at_time
from kermack.analysis.generation import NextGeneration, upstream
from kermack.analysis.question import Question
from kermack.analysis.transmission import MOST_DENSE, Transmission
from kermack.errors import ComputationError
from kermack.model.derivative import chain_rule, differential, partials
from kermack.model.equations import bare_equations
from kermack.model.evaluate import Values, of_run, unpack
from kermack.model.graph import (
    COMPARISONS,
    MARKS,
    ZERO,
    Floats,
    Node,
    add_all,
    apply,
    expand,
    rebuild,
    state,
    substitution,
    where,
)

_LINEAR = {"add", "sub", "neg", "sum", "transpose", "where", "floor", "lookup"}
_MOST_AT_ONCE = 200_000


class Secants(Transmission):
    """Without `feedback`, the infected count in the totals that flows divide by, and no more."""

    def __init__(self, question: Question, feedback: bool = True) -> None:
        own, threshold = question.equations, question.threshold
        equations = bare_equations(own.model, own.scenario, question.knobs, None)
        super().__init__(equations, threshold.hosts, question.given, threshold.moment)
        self.given, self.dt = question.given, own.dt
        delays = self.equations.delays
        nobody = dict.fromkeys(self.infected, ZERO)
        never = substitution(nobody | {delay.node: ZERO for delay in delays})
        nobody |= {d.node: where(apply("eq", never(d.of), 0), 0, d.node) for d in delays}
        without = substitution(nobody)
        amounts = [state(("amount", i), node.dims) for i, node in enumerate(self.inputs)]
        linear = differential(
            dict(zip(self.inputs, amounts, strict=True)),
            lambda node, changes: _secant_rule(node, changes, without),
        )
        calm = substitution({} if feedback else nobody, _keeping_totals)
        self.progress, self.causes = (
            [calm(expand(linear(node), node.dims)) for node in nodes]
            for nodes in (self.progress, self.causes)
        )
        self.inputs = amounts

    def numbers(self, states: State, times: Floats) -> Floats:
        """Host to host, for states whose last axis is the time. NaN where it is undefined."""
        equations = self.equations
        leaves = [*(v.node for v in equations.variables), *(d.node for d in equations.delays)]
        known = {node: np.zeros((*node.shape, 1)) for node in leaves}
        known |= {node: value[..., None] for node, value in self.given.items()} | states
        # A change that comes at one of the times is in force then.
        known |= dict.fromkeys(at_time(0), times + 1e-12 * np.maximum(np.abs(times), 1))
        found = np.full(len(times), math.nan)
        parts = len(times) * self.size**2 // _MOST_AT_ONCE + 1
        for part in np.array_split(np.arange(len(times)), parts) if self.size <= MOST_DENSE else ():
            some = {n: v[..., part] if v.shape[-1] > 1 else v for n, v in known.items()}
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                found[part] = self._together(some)
        for i in np.flatnonzero(np.isnan(found)).tolist():
            with suppress(ComputationError):
                number = NextGeneration(self, Values(of_run(known, i)), self.dt).host_to_host()
                found[i] = math.nan if number is None else number
        return found

    def _together(self, known: State) -> Floats:
        """`NextGeneration.host_to_host` at many times at once; NaN where it must decide."""
        leaves = {node: value[..., None] for node, value in known.items()}
        values = Values(leaves | unpack(self.nudges, np.eye(self.size)[:, None]), batch=2)
        rows = values.flat(self.changes)
        matrices = np.broadcast_to(rows, (self.size, rows.shape[1], self.size)).swapaxes(0, 1)
        split, own = sum(node.size for node in self.progress), self.first_host
        links = np.abs(matrices).max(axis=0)
        kept = upstream(links[:split, :split], links[split:, :split].any(axis=0))
        people = sum(node.size for node in self.infected)
        delays = Values(self.given).flat(expand(d.lag, d.node.dims) for d in self.equations.delays)
        lags, living = np.concatenate([np.zeros(people), delays])[kept], kept < people
        # A stay of fixed length is a 0/0, and so is approached from both sides.
        rates = np.array([1e-7, -1e-7]) / lags.max() if lags.any() else np.zeros(1)
        within, entry = matrices[:, kept][:, :, kept], matrices[:, kept, split:]
        diagonals = (np.diag(np.where(living, r, np.exp(r * lags))) for r in rates)
        stays = np.mean([np.linalg.solve(d - within, entry) for d in diagonals], axis=0)
        k = matrices[:, split:, kept] @ stays + matrices[:, split:, split:]
        times = stays[:, living].sum(axis=2)
        longest = np.abs(times).max(axis=1, initial=0)
        sound = times.min(axis=1, initial=0) >= -1e-9 * longest
        sound &= longest * np.abs(within).max(initial=0) < 1e6
        if (others := k[:, own:, own:]).size:
            sound &= _radii(others) < 1
            chains = np.linalg.solve(np.eye(others.shape[1]) - others, k[:, own:, :own])
            k = k[:, :own, :own] + k[:, :own, own:] @ chains
        return np.where(sound, _radii(k), math.nan)


def _radii(matrices: Floats) -> Floats:
    return np.asarray(np.abs(np.linalg.eigvals(matrices)).max(axis=1), float)


def _keeping_totals(node: Node, args: tuple[Node, ...]) -> Node:
    return rebuild(node, (args[0], node.args[1]) if node.op == "share" else args)


def _secant_rule(node: Node, changes: list[Node], without: Callable[[Node], Node]) -> Node:
    moving = [i for i, change in enumerate(changes) if change is not ZERO]
    op, args = node.op, node.args
    if not moving or op in _LINEAR or op in MARKS or op in COMPARISONS:
        return chain_rule(node, changes)
    if op == "matvec":
        pairs = ((changes[0], without(args[1])), (args[0], changes[1]))
        return add_all(rebuild(node, pairs[i]) for i in moving)
    if op in ("mul", "times"):
        if len(moving) == 2 and args[1].op == "state":
            # A rate per member stays one, though it is other infected who cause it.
            return chain_rule(node, changes, (ZERO, args[0]))
        (a, b), vanishes = args, apply("eq", without(args[0]), 0)
        both = where(vanishes, b, without(b)), where(vanishes, 0, a)
        return chain_rule(node, changes, both if len(moving) == 2 else ())
    if op in ("div", "share"):
        # 0/0 is 0 in a share, so this is 1/b, and 0 for an empty group.
        present = apply("ne", args[1], 0)
        inverse = apply(op, present if op == "share" else 1, args[1])
        return chain_rule(node, changes, (inverse, -apply("times", without(node), inverse)))
    if len(moving) > 1:
        return chain_rule(node, changes)
    arg, tangent = args[moving[0]], partials(node)[moving[0]]
    close = apply("max", *(_is_close(part, without(part)) for part in (node, arg)))
    secant = (node - without(node)) / (arg - without(arg))
    slope = where(close, (tangent + without(tangent)) / 2, secant)
    return chain_rule(node, changes, (slope,) * len(args))


def _is_close(value: Node, other: Node) -> Node:
    """Whether rounding would spoil their difference."""
    return apply("le", apply("abs", value - other), apply("abs", other) * 1e-5)
