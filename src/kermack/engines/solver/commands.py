"""The solver's main loop, and the one function through which Python calls it."""

import math
from collections.abc import Callable

from kermack.engines.solver import layout
from kermack.engines.solver.accuracy import lane_error, step_error, step_factor
from kermack.engines.solver.events import begin, commit, fail
from kermack.engines.solver.history import evaluate
from kermack.engines.solver.pointers import Workspace, compiled, doubles, integers, workspace
from kermack.engines.solver.runge_kutta import attempt

_WINDOW = 500
# A step that accuracy limits changes some value by several percent. One that changes none by
# this much is limited by stability: the run is stiff.
_IDLE = 2e-3


def entry_point(version: int) -> Callable[[int, int], int]:
    def run(address: int, command: int) -> int:
        if command == layout.SOLVE:
            return _solve(address)
        w = _opened(address)
        if command == layout.RATES:
            evaluate(w, w.rates, w.t_new, w.y_stage, w.k2)
        elif command == layout.COMMIT:
            commit(w)
        return version

    return run


@compiled
def _opened(address: int) -> Workspace:
    w = workspace(address)
    if not w.begun:
        begin(w)
    return w


@compiled
def _solve(address: int) -> int:
    """Go through a chain of blocks. Each return to Python would wait for the other workers."""
    w = _opened(address)
    left = w.pause_every
    while left:
        if w.alive == 0 or w.segment == w.segments - 1:
            if not w.following:
                return layout.DONE
            w = _opened(w.following)
        elif w.remembered and w.stored == w.capacity:
            return layout.HISTORY_FULL
        else:
            w.steps, left = w.steps + 1, left - 1
            if w.discrete:
                _iterate(w)
            else:
                _adapt(w)
    return layout.PAUSED


@compiled
def _iterate(w: Workspace) -> None:
    """One step of a difference equation."""
    y, new, rates, h = doubles(w.y), doubles(w.y_new), doubles(w.k1), w.longest
    w.side = 1.0
    evaluate(w, w.rates, w.t, w.y, w.k1)
    for i in range(w.end):
        new[i] = y[i] + h * rates[i]
        if not math.isfinite(new[i]):
            fail(w, i % w.lanes, layout.NOT_FINITE, w.t, w.y)
    edge = doubles(w.edges)[w.segment + 1]
    t = doubles(w.edges)[0] + w.steps * h
    w.t_new = edge if t > edge - 0.5 * h else t
    commit(w)


@compiled
def _adapt(w: Workspace) -> None:
    """Try one step, and choose the size of the next. The lanes share it."""
    edge = doubles(w.edges)[w.segment + 1]
    shortest = 2e-15 * abs(w.t) + 1e-15 * w.nudge
    h = max(min(w.h, w.longest), shortest)
    last = w.t + h + 1e-3 * w.nudge >= edge
    w.t_new = edge if last else w.t + h
    h = w.h_taken = w.t_new - w.t
    attempt(w, h)
    error = step_error(w)
    if w.steps > w.budget:
        for lane in range(w.lanes):
            if lane_error(w, lane) >= error:
                fail(w, lane, layout.TOO_MANY_STEPS, w.t, w.y)
    if w.steps - w.window_steps >= _WINDOW and error <= 1:
        _review(w, error)
    if error <= 1:
        w.h = max(h * step_factor(error), w.h if last else 0.0)
        commit(w)
    elif w.h > shortest and h > shortest:
        w.h = h * step_factor(error)
    elif _crosses_a_jump(w):
        commit(w)


@compiled
def _crosses_a_jump(w: Workspace) -> bool:
    """With the step at its shortest, tell a jump in a rate, which it may cross, from a failure."""
    y, new, rates, alive = doubles(w.y), doubles(w.y_new), doubles(w.k1), w.alive
    for lane in range(w.lanes):
        error = lane_error(w, lane)
        if error > 1:
            size = change = 0.0
            for i in range(lane, w.end_signed, w.lanes):
                size, change = max(size, abs(y[i])), max(change, abs(new[i] - y[i]))
            if error == math.inf:
                finite = True
                for i in range(lane, w.end, w.lanes):
                    finite &= math.isfinite(rates[i])
                fail(w, lane, layout.NOT_FINITE, w.t_new if finite else w.t, w.y)
            elif change > w.rtol * (size + doubles(w.scale)[lane]):
                fail(w, lane, layout.STIFF, w.t, w.y)
    return bool(w.alive == alive)


@compiled
def _review(w: Workspace, error: float) -> None:
    """Hand over the runs that hold the block back, if a stiff solver would be quicker."""
    edges, y, new, floor = doubles(w.edges), doubles(w.y), doubles(w.y_new), doubles(w.floor)
    pace = (w.t - w.window_start) / (w.steps - w.window_steps)
    w.window_start, w.window_steps = w.t, w.steps
    room = min(w.longest, edges[w.segment + 1] - edges[w.segment])
    if edges[w.segments - 1] - w.t < pace * w.patience or room < 200 * pace:
        return
    for lane in range(w.lanes):
        if integers(w.status)[lane] == layout.FINE and lane_error(w, lane) >= 0.3 * error:
            change = 0.0
            for i in range(lane, w.end_signed, w.lanes):
                change = max(change, abs(new[i] - y[i]) / (abs(y[i]) + floor[i] / w.rtol))
            if change < _IDLE:
                fail(w, lane, layout.STIFF, w.t, w.y)
