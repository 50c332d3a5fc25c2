"""How long a run lasts, and when it is looked at."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kermack.analysis.attractors.probe import infections, nonlinear, random_leaves
from kermack.analysis.attractors.rhythm import Forcing, plain_waves, whole_steps
from kermack.analysis.forcing import dated_changes, driving
from kermack.errors import InputError
from kermack.model.equations import Equations
from kermack.model.evaluate import Values
from kermack.model.graph import (
    Floats,
    Node,
    add_all,
    apply,
    total,
)
from kermack.model.timeline import series_in

CYCLES = 200
LONGER = 4
"""A run that has not settled is made again, this many times as long."""
_FEWEST_CYCLES = 16
_MARKS = 1000
_MOST_CYCLES = 10_000


@dataclass(frozen=True)
class Timetable:
    forcing: Forcing | None
    marks: Floats
    """Evenly spaced through the run: once in each forcing period, if there is one."""
    closeup: Floats
    """Closely spaced times at its end."""
    rescaling: float
    smooth_for: float
    natural: float
    """The period of unforced epidemics, roughly."""
    steps: float
    """A guess at the solver's work."""


def timetable(
    equations: Equations,
    given: Mapping[Node, Floats],
    forcing: Forcing | None,
    until: float | None,
    stage: int,
    detailed: bool,
) -> Timetable:
    clock, dt, longer = equations.model.clock, equations.dt, LONGER**stage
    slow, quick, quickest = _rates(equations, given)
    natural = 2 * math.pi / math.sqrt(slow * quick)
    if forcing:
        stride = forcing.period * forcing.turns
        # A weekly rhythm says nothing of how long births take to bring the next epidemic.
        usual = max(CYCLES // forcing.turns, 64, min(int(16 * natural / stride), _MOST_CYCLES))
        count = int((until - clock.start) / stride + 1e-9) if until is not None else usual * longer
    else:
        span = longer * max(64 * natural, min(20 / slow, 1e5 / quick), 2000 * (dt or 0))
        span = span if until is None else until - clock.start
        stride = whole_steps(span / _MARKS, dt)
        count = int(span / stride + 1e-9)
    if count < _FEWEST_CYCLES:
        earliest = clock.describe(clock.start + _FEWEST_CYCLES * stride)
        hint = f"Leave `--until` out, or give at least {earliest}."
        raise InputError("the run is too short to show a long-run behaviour", hint=hint)
    wait = 0 if until is not None else math.ceil(_last_change(equations, given) / stride)
    if forcing:
        stride, wait, count = forcing.period, wait * forcing.turns, count * forcing.turns
    marks = clock.start + stride * np.arange(wait, wait + count + 1)
    span = marks[-1] - marks[0]
    if forcing:
        window, points = stride * min(64, count // 4) * detailed, 64 * 200
    else:
        window = span / 2 if until is not None else min(span / 2, 32 * natural * longer)
        points = 32768 if until is not None else 8192 * (1, 4, 8, 16)[stage]
    spacing = dt or window / points
    end = clock.start + whole_steps(marks[-1] - clock.start, dt)
    closeup = end - spacing * np.arange(min(points, int(window / spacing)) if window else 0)
    # Within this time a disturbance changes by e¹⁰⁰ at the very most.
    rescaling = 8 * dt if dt else max(min(100 / quickest, span / 8), span / 50_000)
    if forcing and not dt:
        rescaling = stride / math.ceil(stride / rescaling)
    smooth_for = _smooth_for(equations, given)
    steps = span / dt if dt else span * max(quick, 1 / max(clock.day, smooth_for))
    return Timetable(forcing, marks, closeup[::-1], rescaling, smooth_for, natural, steps)


def _smooth_for(equations: Equations, given: Mapping[Node, Floats]) -> float:
    """A time in which no pulse can hide. Only sums of waves are sure to have none."""
    if (periods := plain_waves(equations)) is None:
        return 0.0
    return float(np.nanmin(np.abs(Values(given, batch=1).flat(periods)), initial=math.inf)) / 16


def around(times: Floats, start: float, dt: float | None) -> tuple[Floats, Floats]:
    """For each time, those at which to read a run, and their weights: Lagrange's, between steps."""
    steps = (times - start) / (dt or math.inf)
    if np.allclose(steps, steps.round(), rtol=0, atol=1e-6):
        return times[:, None], np.ones((len(times), 1))
    assert dt
    near = np.maximum(np.floor(steps) - 2, 0)[:, None] + np.arange(6)
    gaps = steps[:, None] - near
    weights = [np.prod([gaps[:, j] / (i - j) for j in range(6) if j != i], 0) for i in range(6)]
    return start + dt * near, np.transpose(weights)


def _rates(equations: Equations, given: Mapping[Node, Floats]) -> tuple[float, float, float]:
    """Rates for each member: the slowest but infections, the quickest fixed one, and of all."""
    leaves, bent = random_leaves(equations, given), nonlinear(equations)
    # Only the first trial spreads people evenly, and the others bring their parameters.
    leaves |= {v.node: leaves[v.node][..., :1] for v in equations.variables}
    leaves |= {delay.node: leaves[delay.node][..., :1] for delay in equations.delays}
    values = Values(leaves, batch=1)
    fixed = [1 / delay.lag for delay in equations.delays]
    others: list[Node] = []
    for transfer in equations.transfers:
        if transfer.source and equations.model.flows[transfer.flow].kind != "total":
            rate = transfer.amount / equations.states[transfer.source]
            (others if transfer in bent else fixed).append(rate)
    others += [
        apply("abs", v.rate) / v.node for v in equations.variables if v.role == "compartment"
    ]
    usual, every, vital = (
        rates[(rates > 0) & (rates < math.inf)]
        for rates in map(values.flat, (fixed, fixed + others, _turnover(equations)))
    )
    every = every if len(every) else np.ones(1)
    usual = usual if len(usual) else every
    return float(vital.min(initial=usual.min())), float(usual.max()), float(every.max())


def _turnover(equations: Equations) -> list[Node]:
    """How fast those who can be infected are replaced, whether or not crowding sets the pace."""
    caught, rates = infections(equations), []
    others = [transfer for transfer in equations.transfers if transfer not in caught]
    for name in dict.fromkeys(transfer.source for transfer in caught if transfer.source):
        leaving = [transfer for transfer in others if transfer.source == name]
        born = [transfer for transfer in others if transfer.target == name and not transfer.source]
        amount = add_all(total(apply("abs", transfer.amount)) for transfer in leaving or born)
        rates.append(amount / total(equations.states[name]))
    return rates


def _last_change(equations: Equations, given: Mapping[Node, Floats]) -> float:
    """How long after the start the last dated change comes."""
    start, roots = equations.model.clock.start, driving(equations)
    ends = [series.times[-1] for series in series_in(roots) if series.beyond == "hold"]
    return float(max([start, *ends, *dated_changes(equations, given)]) - start)
