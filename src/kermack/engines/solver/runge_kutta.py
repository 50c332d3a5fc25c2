"""One step of Tsitouras's 5(4) pair (Computers & Mathematics with Applications 62, 2011).

It costs what Dormand-Prince does, with a sixth of its error on exponential growth and decay,
where an epidemic spends most of its steps.
"""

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
    a = h * 0.161
    for i in range(n):
        s[i] = y[i] + a * k1[i]
    evaluate(w, w.rates, t + a, w.y_stage, w.k2)
    a, b = h * -0.008480655492356989, h * 0.335480655492357
    for i in range(n):
        s[i] = y[i] + a * k1[i] + b * k2[i]
    evaluate(w, w.rates, t + 0.327 * h, w.y_stage, w.k3)
    a, b, c = h * 2.8971530571054935, h * -6.359448489975075, h * 4.3622954328695815
    for i in range(n):
        s[i] = y[i] + a * k1[i] + b * k2[i] + c * k3[i]
    w.side = -1.0
    evaluate(w, w.rates, t + 0.9 * h, w.y_stage, w.k4)
    a, b = h * 5.325864828439257, h * -11.748883564062828
    c, d = h * 7.4955393428898365, h * -0.09249506636175525
    for i in range(n):
        s[i] = y[i] + a * k1[i] + b * k2[i] + c * k3[i] + d * k4[i]
    evaluate(w, w.rates, t + 0.9800255409045097 * h, w.y_stage, w.k5)
    a, b, c = h * 5.86145544294642, h * -12.92096931784711, h * 8.159367898576159
    d, e = h * -0.071584973281401, h * -0.028269050394068383
    for i in range(n):
        s[i] = y[i] + a * k1[i] + b * k2[i] + c * k3[i] + d * k4[i] + e * k5[i]
    evaluate(w, w.rates, t + h, w.y_stage, w.k6)
    a, b, c = h * 0.09646076681806523, h * 0.01, h * 0.4798896504144996
    d, e, f = h * 1.379008574103742, h * -3.290069515436081, h * 2.324710524099774
    for i in range(w.end):
        new[i] = y[i] + (a * k1[i] + b * k2[i] + c * k3[i] + d * k4[i] + e * k5[i] + f * k6[i])
    evaluate(w, w.rates, t + h, w.y_new, w.k7)


@compiled
def estimate(w: Workspace, i: int) -> float:
    """How far the fourth-order step is from the fifth-order one."""
    gap = 0.0017800110522257773 * doubles(w.k1)[i] + 0.0008164344596567463 * doubles(w.k2)[i]
    gap = gap - 0.007880878010261994 * doubles(w.k3)[i] + 0.1447110071732629 * doubles(w.k4)[i]
    gap = gap - 0.5823571654525552 * doubles(w.k5)[i] + 0.45808210592918686 * doubles(w.k6)[i]
    return float(abs(w.h_taken * (gap - (1 / 66) * doubles(w.k7)[i])))


@compiled
def _weight(row: tuple[float, float, float, float], theta: float) -> float:
    return theta * theta * (row[1] + theta * (row[2] + theta * row[3]))


@compiled
def interpolate(w: Workspace, t: float, out: int) -> None:
    """The state at a time within the step just taken."""
    y, result, h = doubles(w.y), doubles(out), w.h_taken
    if t <= w.t:
        for i in range(w.end):
            result[i] = y[i]
        return
    k1, k2, k3, k4 = doubles(w.k1), doubles(w.k2), doubles(w.k3), doubles(w.k4)
    k5, k6, k7 = doubles(w.k5), doubles(w.k6), doubles(w.k7)
    theta = (t - w.t) / h
    b, c = h * _weight(INTERPOLANT[1], theta), h * _weight(INTERPOLANT[2], theta)
    d, e = h * _weight(INTERPOLANT[3], theta), h * _weight(INTERPOLANT[4], theta)
    f, g = h * _weight(INTERPOLANT[5], theta), h * _weight(INTERPOLANT[6], theta)
    # Taking the first weight as the remainder keeps a constant rate exact to rounding.
    a = (t - w.t) - (b + c + d + e + f + g)
    for i in range(w.end):
        change = a * k1[i] + b * k2[i] + c * k3[i] + d * k4[i] + e * k5[i] + f * k6[i] + g * k7[i]
        result[i] = y[i] + change
