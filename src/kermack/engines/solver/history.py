"""Calling the model's functions, with the past that its delays read."""

from kermack.engines.solver.layout import NODES
from kermack.engines.solver.pointers import Workspace, call, compiled, doubles


@compiled
def evaluate(w: Workspace, function: int, t: float, state: int, out: int) -> None:
    if w.remembered:
        _recall(w, t)
    call(function, t, w.segment, (state, w.past, out, w.scratch, w.inputs))


@compiled
def _recall(w: Workspace, t: float) -> None:
    """Fill `past`. At a jump in the past, `side` says which limit the current step needs."""
    past, lags, before = doubles(w.past), doubles(w.lags), doubles(w.before)
    history, spans = doubles(w.history), doubles(w.spans)
    n, lag, start = w.remembered, -1.0, -1
    w0 = w1 = w2 = w3 = w4 = 0.0
    for i in range(n):
        if lags[i] != lag:
            lag, start = lags[i], -1
            sought = t - lag + w.side * w.nudge
            if w.stored and sought >= w.origin:
                step = _step_at(w, sought)
                theta = (t - lag - spans[2 * step]) / (spans[2 * step + 1] - spans[2 * step])
                w0, w1, w2, w3, w4 = _lagrange(min(max(theta, 0.0), 1.0))
                start = step * 5 * n
        if start < 0:
            past[i] = before[i]
        else:
            at = start + i
            low = w0 * history[at] + w1 * history[at + n] + w2 * history[at + 2 * n]
            value = low + w3 * history[at + 3 * n] + w4 * history[at + 4 * n]
            # What started from 0 must not be interpolated to below it: it may be a flow.
            ends = min(history[at], history[at + 2 * n], history[at + 4 * n])
            past[i] = 0.0 if value < 0.0 <= ends else value


@compiled
def _step_at(w: Workspace, t: float) -> int:
    spans = doubles(w.spans)
    low, high = 0, w.stored - 1
    while low < high:
        middle = (low + high + 1) // 2
        if spans[2 * middle] <= t:
            low = middle
        else:
            high = middle - 1
    return low


@compiled
def _lagrange(theta: float) -> tuple[float, float, float, float, float]:
    a, b, c, d, e = theta, theta - NODES[1], theta - 0.5, theta - NODES[3], theta - 1.0
    return (
        16 * b * c * d * e,
        -32 * a * c * d * e,
        32 * a * b * d * e,
        -32 * a * b * c * e,
        16 * a * b * c * d,
    )
