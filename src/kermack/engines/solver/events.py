"""All that follows a step, whichever method took it: switches, history, output, failures."""

import math

from kermack.engines.solver.accuracy import DEPTH, SHALLOW, TINY, raise_young, restart_floors
from kermack.engines.solver.history import evaluate
from kermack.engines.solver.layout import BROKEN_CHECK, CHATTERING, FINE, NEGATIVE, NODES
from kermack.engines.solver.pointers import Workspace, compiled, doubles, integers, prefetch
from kermack.engines.solver.runge_kutta import interpolate

_MOST_EVENTS_AT_ONCE = 1000


@compiled
def fail(w: Workspace, lane: int, reason: int, t: float, state: int) -> None:
    """Take a lane out of the error control, and keep the state in which it failed."""
    status, floor, final, y = integers(w.status), doubles(w.floor), doubles(w.final), doubles(state)
    if status[lane] == FINE:
        status[lane] = reason
        doubles(w.failed_at)[lane] = t
        w.alive -= 1
        for i in range(lane, w.end, w.lanes):
            floor[i], final[i] = math.inf, y[i]


@compiled
def begin(w: Workspace) -> None:
    y, initial, floor = doubles(w.y), doubles(w.initial), doubles(w.floor)
    least, scale, noisy = doubles(w.least_floor), doubles(w.scale), doubles(w.noisy)
    status, lanes = integers(w.status), w.lanes
    for row in range(w.end // lanes):
        depth = w.rtol * (SHALLOW if noisy[row] else DEPTH)
        for lane in range(lanes):
            i = row * lanes + lane
            y[i], least[i] = initial[i], depth * max(scale[lane], 1e-80)
            floor[i] = least[i] if status[lane] == FINE else math.inf
    w.begun, w.alive, w.low = 1, 0, 1
    for lane in range(lanes):
        w.alive += status[lane] == FINE
    _open_segment(w)


@compiled
def _open_segment(w: Workspace) -> None:
    w.side = 1.0
    if w.jump:
        evaluate(w, w.jump, w.t, w.y, w.y_new)
        w.y, w.y_new = w.y_new, w.y
    _react(w)
    if w.segment == w.segments - 1:
        _report(w, math.inf)
        y, final, status = doubles(w.y), doubles(w.final), integers(w.status)
        for i in range(w.end):
            if status[i % w.lanes] == FINE:
                final[i] = y[i]


@compiled
def _alarm(w: Workspace, t: float, state: int) -> bool:
    """Whether a run breaks a check or has a switch to flip. `buffer` says which."""
    evaluate(w, w.watch, t, state, w.buffer)
    signals, status, lanes = doubles(w.buffer), integers(w.status), w.lanes
    raised = 0
    for lane in range(lanes):
        raised |= ((signals[lane] != 0) | (signals[lanes + lane] != 0)) & (status[lane] == FINE)
    return raised != 0


@compiled
def _react(w: Workspace) -> None:
    """Flip switches until none asks to, then start afresh as after any discontinuity."""
    signals, lanes = doubles(w.buffer), w.lanes
    w.side = 1.0
    while w.watch and _alarm(w, w.t, w.y):
        w.events = w.events + 1 if w.t - w.last_event < 1e4 * w.nudge else 0
        w.last_event = w.t
        for lane in range(lanes):
            if signals[lane] != 0 or math.isnan(signals[lanes + lane]):
                fail(w, lane, BROKEN_CHECK, w.t, w.y)
            elif signals[lanes + lane] != 0 and w.events > _MOST_EVENTS_AT_ONCE:
                fail(w, lane, CHATTERING, w.t, w.y)
        if w.react:
            evaluate(w, w.react, w.t, w.y, w.y_new)
            w.y, w.y_new = w.y_new, w.y
    restart_floors(w)
    w.fresh = 1


@compiled
def _cut_at_alarm(w: Workspace) -> bool:
    """End the step at the first alarm within it, if there is one."""
    low = high = w.t
    w.side = -1.0
    # A threshold may be crossed and crossed back within a step, so switches are looked at oftener.
    for part in range(1, 4 if w.react else 1):
        high = w.t + 0.25 * part * (w.t_new - w.t)
        interpolate(w, high, w.y_stage)
        if _alarm(w, high, w.y_stage):
            break
        low = high
    if low == high:
        high = w.t_new
        if not _alarm(w, high, w.y_new):
            return False
    while high - low > 1e-3 * w.nudge and low < 0.5 * (low + high) < high:
        middle = 0.5 * (low + high)
        interpolate(w, middle, w.y_stage)
        if _alarm(w, middle, w.y_stage):
            high = middle
        else:
            low = middle
    if high < w.t_new:
        interpolate(w, high, w.y_new)
        w.t_new = high
    return True


@compiled
def _remember(w: Workspace) -> None:
    spans = doubles(w.spans)
    for node in range(5):
        t = w.t if w.discrete else w.t + NODES[node] * (w.t_new - w.t)
        w.side = 1.0 if w.discrete or node < 3 else -1.0
        interpolate(w, t, w.y_stage)
        evaluate(w, w.memory, t, w.y_stage, w.history + 8 * (5 * w.stored + node) * w.remembered)
    spans[2 * w.stored], spans[2 * w.stored + 1] = w.t, w.t_new
    w.stored += 1


@compiled
def _deliver(w: Workspace) -> None:
    """Copy the values reported for one time from their lanes to each run's own row."""
    rows, lanes, runs, width = integers(w.out), w.lanes, w.runs, w.width
    if lanes == 1:
        out, values = doubles(rows[0] + 8 * w.output * width), doubles(w.buffer)
        for j in range(width):
            out[j] = values[j]
        return
    j = 0
    while j < width:
        at, left = 8 * (w.output * width + j), width - j
        values = doubles(w.buffer + 8 * j * lanes)
        for lane in range(runs):
            out = doubles(rows[lane] + at)
            # The processor cannot follow this many rows at once by itself.
            prefetch(rows[lane] + at + 128)
            out[0] = values[lane]
            if left > 1:
                out[1] = values[lanes + lane]
            if left > 2:
                out[2] = values[2 * lanes + lane]
            if left > 3:
                out[3] = values[3 * lanes + lane]
        j += 4


@compiled
def _report(w: Workspace, until: float) -> None:
    """Write the outputs that fall before `until`. Counts start again from 0 after each."""
    times = doubles(w.times)
    at = 8 * w.end_tangent
    counted, y, new = doubles(w.y_stage + at), doubles(w.y + at), doubles(w.y_new + at)
    w.side = 1.0
    while w.output < w.outputs and times[w.output] < until:
        interpolate(w, times[w.output], w.y_stage)
        if w.width:
            evaluate(w, w.report, times[w.output], w.y_stage, w.buffer)
        _deliver(w)
        for i in range(w.end - w.end_tangent):
            y[i] -= counted[i]
            new[i] -= counted[i]
        w.output += 1


@compiled
def _guard(w: Workspace) -> None:
    """Deal with compartments that are negative or nearly 0."""
    y, new, floor, dipped = doubles(w.y), doubles(w.y_new), doubles(w.floor), 0
    for i in range(w.end_signed):
        value = new[i]
        # Subnormal numbers are very slow on some processors.
        new[i] = 0.0 if abs(value) < TINY else value
        dipped |= (value < -TINY) & (floor[i] < math.inf)
    if dipped:
        scale = doubles(w.scale)
        for i in range(w.end_guarded):
            if new[i] < 0 and floor[i] < math.inf:
                lane = i % w.lanes
                if -new[i] > 100 * w.rtol * (scale[lane] + abs(y[i])):
                    fail(w, lane, NEGATIVE, w.t_new, w.y_new)
                else:
                    new[i], w.fresh = 0.0, 1


@compiled
def commit(w: Workspace) -> None:
    """Accept the step from `t` to `t_new`, or its part before the first alarm."""
    alarmed = w.vigilant != 0 and _cut_at_alarm(w)
    if w.remembered:
        _remember(w)
    _report(w, w.t_new - w.nudge if w.discrete else w.t_new)
    if w.low:
        _guard(w)
    if w.young:
        raise_young(w)
    w.t = w.t_new
    w.y, w.y_new = w.y_new, w.y
    w.k1, w.k7 = w.k7, w.k1
    if w.t >= doubles(w.edges)[w.segment + 1]:
        w.segment += 1
        _open_segment(w)
    elif alarmed or w.discrete:
        _react(w)
