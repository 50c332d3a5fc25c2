"""One step of the Dormand-Prince 5(4) pair (J. Comput. Appl. Math. 6, 1980), for all lanes."""

from kermack.engines.solver.history import evaluate
from kermack.engines.solver.layout import INTERPOLANT
from kermack.engines.solver.pointers import Workspace, compiled, doubles


@compiled
def attempt(w: Workspace, h: float) -> None:
    """Fill `y_new` and the slopes."""
    t, y, s, new = w.t, doubles(w.y), doubles(w.y_stage), doubles(w.y_new)
    k1, k2, k3 = doubles(w.k1), doubles(w.k2), doubles(w.k3)
    k4, k5, k6 = doubles(w.k4), doubles(w.k5), doubles(w.k6)
    # No rate reads a count, so the stages leave the counts out.
    n = w.end_tangent
    w.side = 1.0
    if w.fresh:
        evaluate(w, w.rates, t, w.y, w.k1)
        w.fresh = 0
    a = h / 5
    for i in range(n):
        s[i] = y[i] + a * k1[i]
    evaluate(w, w.rates, t + a, w.y_stage, w.k2)
    a, b = h * (3 / 40), h * (9 / 40)
    for i in range(n):
        s[i] = y[i] + a * k1[i] + b * k2[i]
    evaluate(w, w.rates, t + 0.3 * h, w.y_stage, w.k3)
    a, b, c = h * (44 / 45), h * (-56 / 15), h * (32 / 9)
    for i in range(n):
        s[i] = y[i] + a * k1[i] + b * k2[i] + c * k3[i]
    w.side = -1.0
    evaluate(w, w.rates, t + 0.8 * h, w.y_stage, w.k4)
    a, b, c, d = h * (19372 / 6561), h * (-25360 / 2187), h * (64448 / 6561), h * (-212 / 729)
    for i in range(n):
        s[i] = y[i] + a * k1[i] + b * k2[i] + c * k3[i] + d * k4[i]
    evaluate(w, w.rates, t + h * (8 / 9), w.y_stage, w.k5)
    a, b, c = h * (9017 / 3168), h * (-355 / 33), h * (46732 / 5247)
    d, e = h * (49 / 176), h * (-5103 / 18656)
    for i in range(n):
        s[i] = y[i] + a * k1[i] + b * k2[i] + c * k3[i] + d * k4[i] + e * k5[i]
    evaluate(w, w.rates, t + h, w.y_stage, w.k6)
    a, b, c = h * (35 / 384), h * (500 / 1113), h * (125 / 192)
    d, e = h * (-2187 / 6784), h * (11 / 84)
    for i in range(w.end):
        new[i] = y[i] + (a * k1[i] + b * k3[i] + c * k4[i] + d * k5[i] + e * k6[i])
    evaluate(w, w.rates, t + h, w.y_new, w.k7)


@compiled
def _weight(row: tuple[float, float, float, float], theta: float) -> float:
    return theta * (row[0] + theta * (row[1] + theta * (row[2] + theta * row[3])))


@compiled
def interpolate(w: Workspace, t: float, out: int) -> None:
    """The state at a time within the step just taken."""
    y, result, h = doubles(w.y), doubles(out), w.h_taken
    if t <= w.t:
        for i in range(w.end):
            result[i] = y[i]
        return
    k1, k3, k4 = doubles(w.k1), doubles(w.k3), doubles(w.k4)
    k5, k6, k7 = doubles(w.k5), doubles(w.k6), doubles(w.k7)
    theta = (t - w.t) / h
    a, b = h * _weight(INTERPOLANT[0], theta), h * _weight(INTERPOLANT[1], theta)
    c, d = h * _weight(INTERPOLANT[2], theta), h * _weight(INTERPOLANT[3], theta)
    e, f = h * _weight(INTERPOLANT[4], theta), h * _weight(INTERPOLANT[5], theta)
    for i in range(w.end):
        result[i] = y[i] + (a * k1[i] + b * k3[i] + c * k4[i] + d * k5[i] + e * k6[i] + f * k7[i])
