"""How long a run lasts, and when it is looked at."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kermack.analysis.attractors.probe import ROUNDING, TRIALS, nonlinear, random_leaves
from kermack.analysis.forcing import common_period, driving, periodic_parts
from kermack.errors import InputError
from kermack.model.derivative import differential
from kermack.model.equations import Equations
from kermack.model.evaluate import Values, of_run
from kermack.model.graph import (
    COMPARISONS,
    ONE,
    PHASE,
    TIME,
    Floats,
    Node,
    Reads,
    apply,
    constant,
    depends,
    find,
    total,
    walk,
)
from kermack.model.timeline import crossings_in, series_in, slope_in_time

CYCLES = 200
LONGER = 4
"""A run that has not settled is made again, this many times as long."""
_FEWEST_CYCLES = 16
_MARKS = 1000


@dataclass(frozen=True)
class Forcing:
    period: float
    exact: bool
    """False if several cycles never come round together: `period` is then the longest."""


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


def forcings(equations: Equations, given: Mapping[Node, Floats], runs: int) -> list[Forcing | None]:
    """Each run's forcing. One whose amplitude is 0 does not count."""
    parts = periodic_parts(equations)
    if not parts:
        return [None] * runs
    read = find([p for p in parts.values() if isinstance(p, Node)], "given")
    distinct = runs if any(given[node].shape[-1] > 1 for node in read) else 1
    found = [_forcing(equations, Values(of_run(given, run))) for run in range(distinct)]
    felt = _felt(equations, given, runs)
    return [found[run % distinct] if felt[run] else None for run in range(runs)]


def _forcing(equations: Equations, values: Values) -> Forcing | None:
    # Waves in a difference equation can be read between its steps, if these are short.
    parts = periodic_parts(equations)
    lengths = np.abs(values.flat(map(constant, parts.values())))
    if equations.dt and all(
        part.op in ("sin", "cos") and part.reads == Reads.TIME for part in parts
    ):
        period = common_period(replace(equations, dt=None), values)
        if period and lengths.min() >= 20 * equations.dt:
            return Forcing(period, True)
    if period := common_period(equations, values):
        return Forcing(period, True)
    longest = float(lengths[np.isfinite(lengths)].max(initial=0))
    return Forcing(_whole_steps(longest, equations.dt), False) if longest else None


def _felt(equations: Equations, given: Mapping[Node, Floats], runs: int) -> Floats:
    """Whether the periodic parts make any difference, for each run."""
    leaves, parts = random_leaves(equations, given), periodic_parts(equations)
    roots = [total(apply("abs", root)) for root in driving(equations)]
    moved = [*parts, *(node for node in leaves if node.args and depends(node, parts))]
    # A threshold on an input may lie anywhere in its range.
    inputs = [np.quantile(series.values, [0, 0.25, 0.5, 0.75, 1]) for series in series_in(roots)]
    levels = np.concatenate([[-1, -0.3, 0, 0.6, 1], *inputs])
    felt = np.zeros(runs, bool)
    for trial in range(TRIALS):
        rest = {node: values[..., [trial], None] for node, values in leaves.items()}
        rest |= {node: values[..., None] for node, values in given.items()}
        rest |= {node: np.broadcast_to(levels, (*node.shape, 1, len(levels))) for node in moved}
        sizes = Values(rest, batch=2).flat(roots)
        low, high = np.fmin.reduce(sizes, axis=-1), np.fmax.reduce(sizes, axis=-1)
        felt |= (low < high * (1 - ROUNDING)).any(axis=0)
    return felt.astype(float)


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
        stride = forcing.period
        count = int((until - clock.start) / stride + 1e-9) if until is not None else CYCLES * longer
    else:
        span = longer * max(64 * natural, min(20 / slow, 1e5 / quick), 2000 * (dt or 0))
        span = span if until is None else until - clock.start
        stride = _whole_steps(span / _MARKS, dt)
        count = int(span / stride + 1e-9)
    if count < _FEWEST_CYCLES:
        earliest = clock.describe(clock.start + _FEWEST_CYCLES * stride)
        hint = f"Leave `--until` out, or give at least {earliest}."
        raise InputError("the run is too short to show a long-run behaviour", hint=hint)
    wait = 0 if until is not None else math.ceil(_last_change(equations, given) / stride)
    marks = clock.start + stride * np.arange(wait, wait + count + 1)
    span = marks[-1] - marks[0]
    if forcing:
        window, points = stride * min(64, count // 4) * detailed, 64 * 200
    else:
        window = span / 2 if until is not None else min(span / 2, 32 * natural * longer)
        points = 32768 if until is not None else 8192 * (1, 4, 8, 16)[stage]
    spacing = dt or window / points
    end = clock.start + _whole_steps(marks[-1] - clock.start, dt)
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
    if (periods := _plain_waves(equations)) is None:
        return 0.0
    return float(np.nanmin(np.abs(Values(given, batch=1).flat(periods)), initial=math.inf)) / 16


@lru_cache(maxsize=8)
def _plain_waves(equations: Equations) -> list[Node] | None:
    """Their periods, if the rates are linear in them and read the time in no other way."""
    parts = periodic_parts(equations)
    waves = {node: period for node, period in parts.items() if node.reads == Reads.TIME}
    roots, change = driving(equations), differential(dict.fromkeys(waves, ONE))
    bent = any(change(root).reads & Reads.TIME for root in roots)
    cut = any(node.op in COMPARISONS and node.reads & Reads.TIME for node in walk(roots))
    if bent or cut or TIME in walk(roots, waves.__contains__):
        return None
    return list(map(constant, waves.values()))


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


def _whole_steps(length: float, dt: float | None) -> float:
    return max(round(length / dt), 1) * dt if dt else length


def _rates(equations: Equations, given: Mapping[Node, Floats]) -> tuple[float, float, float]:
    """The slowest and quickest rate for each member that are fixed, and the quickest of all."""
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
    usual, every = (
        rates[(rates > 0) & (rates < math.inf)]
        for rates in (values.flat(fixed), values.flat(fixed + others))
    )
    every = every if len(every) else np.ones(1)
    usual = usual if len(usual) else every
    return float(usual.min()), float(usual.max()), float(every.max())


def _last_change(equations: Equations, given: Mapping[Node, Floats]) -> float:
    """How long after the start the last dated change comes."""
    start, roots = equations.model.clock.start, driving(equations)
    schedules = [schedule for change in equations.changes for schedule in change.schedules]
    nodes = [node for schedule in schedules for node in (schedule.first, schedule.last)]
    nodes += [-gap / s for gap in crossings_in(roots) if (s := slope_in_time(gap, PHASE))]
    times = Values({**given, PHASE: np.zeros(1)}, batch=1).flat(nodes).ravel()
    ends = [series.times[-1] for series in series_in(roots) if series.beyond == "hold"]
    return float(max([start, *ends, *times[np.isfinite(times)]]) - start)
