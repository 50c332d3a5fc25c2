"""How large an error each value may have, and how large it is.

The tolerance is `rtol` × the value + its floor. Floors are negligible, so that a trough of 10⁻¹²
is as exact as a peak, but for values that rounding may swamp and for young ones. A young value is
one that started from 0 and grows like a high power of time: no step is short enough to give it a
small relative error, and the error that it has is soon diluted.
"""

import math

from kermack.engines.solver.pointers import Workspace, bits, compiled, doubles, from_bits
from kermack.engines.solver.runge_kutta import estimate

# These are shares of the run's `scale`, the smallest compartment that is not empty at the start.
DEPTH = 1e-150
"""Values are followed to their relative tolerance down to here."""
SHALLOW = 1e-2
"""The same for values that rounding may swamp. A young value grows up here at the latest."""
_YOUNG_DEPTH = 1e-12
"""From here to `SHALLOW`, a young value is held to the square root of the tolerance."""
_NEGLIGIBLE = 1e-40

TINY = 1e-280
# A count holds a fraction of what its compartments hold, yet has the same absolute error.
_COUNT_ALLOWANCE = 10.0
# With this allowance, derivatives set the step only where the values themselves are at rest.
_TANGENT_ALLOWANCE = 30.0
_ONE, _OCTAVE = 1023 << 52, 1 << 52
_BOUND = 1000 * _OCTAVE


@compiled
def _excess(w: Workspace, i: int, rtol: float) -> int:
    """The logarithm of error over tolerance, in `_OCTAVE`s.

    A double's bits are its logarithm to within 6%. That spares a division, and the sign is exact.
    """
    error, floor = estimate(w, i), doubles(w.floor)[i]
    before, after = abs(doubles(w.y)[i]), abs(doubles(w.y_new)[i])
    excess = bits(error) - bits(rtol * (before if before > after else after) + floor)
    excess = excess if error + after < math.inf else _BOUND
    return int(excess if floor < math.inf else -_BOUND)


@compiled
def _ratio(excess: int) -> float:
    return math.inf if excess >= _BOUND else float(from_bits(_ONE + excess))


@compiled
def step_error(w: Workspace) -> float:
    """The largest error over its tolerance, among all lanes. Also notes whether any is `low`."""
    new, rtol, worst, lowest = doubles(w.y_new), w.rtol, -_BOUND, _ONE
    for i in range(w.end_signed):
        worst, lowest = max(worst, _excess(w, i, rtol)), min(lowest, bits(new[i]))
    for i in range(w.end_tangent_count, w.end):
        worst = max(worst, _excess(w, i, rtol * _COUNT_ALLOWANCE))
    w.low = lowest < bits(TINY)
    if w.end_tangent > w.end_signed and w.h_taken > w.brief:
        return max(_ratio(worst), _tangent_error(w))
    return _ratio(worst)


@compiled
def _tangent_error(w: Workspace) -> float:
    """Derivatives change sign and have any unit, so the measure is their lane's largest so far."""
    y, new, peaks, worst = doubles(w.y), doubles(w.y_new), doubles(w.peaks), 0.0
    for lane in range(w.runs):
        error = size = 0.0
        peak = max(peaks[lane], 1e-6 * doubles(w.scale)[lane])
        for i in range(w.end_signed + lane, w.end_tangent, w.lanes):
            error, size = max(error, estimate(w, i)), max(size, abs(new[i]))
            peak = max(peak, abs(y[i]))
        peaks[lane] = peak
        ratio = error / (w.rtol * _TANGENT_ALLOWANCE * max(peak, size))
        if ratio > worst and doubles(w.floor)[lane] < math.inf:
            worst = ratio
    return worst


@compiled
def lane_error(w: Workspace, lane: int) -> float:
    worst = -_BOUND
    for i in range(lane, w.end, w.lanes):
        if i < w.end_signed or i >= w.end_tangent_count:
            worst = max(
                worst, _excess(w, i, w.rtol * (1 if i < w.end_signed else _COUNT_ALLOWANCE))
            )
    return _ratio(worst)


@compiled
def step_factor(error: float) -> float:
    """About 0.9 × error^(−1/5), by the same logarithm, between 0.1 and 6."""
    return float(min(max(0.88 * from_bits(_ONE - (bits(error) - _ONE) // 5), 0.1), 6.0))


@compiled
def restart_floors(w: Workspace) -> None:
    """After a discontinuity the values at 0 are young, and those that jumped from 0 are not."""
    y, floor, least, lanes = doubles(w.y), doubles(w.floor), doubles(w.least_floor), w.lanes
    for row in range(w.end_signed // lanes):
        if not doubles(w.noisy)[row]:
            for i in range(row * lanes, (row + 1) * lanes):
                newborn = least[i] * (_YOUNG_DEPTH / DEPTH)
                if y[i] == 0 and floor[i] < math.inf:
                    floor[i], w.young = newborn, 1
                elif floor[i] == newborn and abs(y[i]) * w.rtol > newborn:
                    floor[i] = least[i]


@compiled
def raise_young(w: Workspace) -> None:
    """After a step, move the floors of young values along with them."""
    y, new, floor, least = doubles(w.y), doubles(w.y_new), doubles(w.floor), doubles(w.least_floor)
    rtol, loose, young, born = w.rtol, math.sqrt(w.rtol), 0, 0
    for i in range(w.end_signed):
        value, level, bottom = abs(new[i]), floor[i], least[i]
        top = bottom * (SHALLOW / DEPTH)
        moved = min(top, loose * value + bottom * (_YOUNG_DEPTH / DEPTH))
        moved = bottom if value * rtol >= top else moved
        applies = (level > bottom) & (level < math.inf)
        floor[i] = moved if applies else level
        young |= applies
        born |= (y[i] == 0) & (value * rtol > bottom * (_NEGLIGIBLE / DEPTH))
    w.young = young
    # A first step that met the full tolerance shows a low power of time, which needs no floor.
    for i in range(w.end_signed if born else 0):
        if y[i] == 0 and floor[i] < math.inf:
            allowed = abs(new[i]) * rtol
            if allowed > least[i] * (_NEGLIGIBLE / DEPTH) and estimate(w, i) <= allowed:
                floor[i] = least[i]
