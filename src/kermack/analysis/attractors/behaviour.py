"""Telling from the end of a run what it has settled on, if anything."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kermack.analysis.attractors.timing import Timetable
from kermack.model.graph import Floats

LONGEST_PERIOD = 64
"""In forcing periods, steps or swings."""
GONE = 1e-80
"""An infected share below this has reached the floor that runs are given."""
# Differences are between logarithms, so that a trough counts as much as a peak.
_SETTLED = 2e-3
_SOLVER_NOISE, _SAMPLING_NOISE = 2e-5, 5e-4
_SAME = 0.02
_NEARLY = 0.1
# Without chaos, neighbours part in proportion to time at most: never by this many powers of e.
_CHAOTIC_GAIN = 6.0
_UNMEASURABLE_GAIN = 1e-3
_KEPT_SAMPLES = 64


@dataclass(frozen=True)
class Trace:
    """A run at some times, which are the first axis of each array."""

    times: Floats
    shown: Floats
    signs: Floats
    """Logarithms of the totals that must all repeat."""
    people: Floats
    """The logarithm of the population."""
    infected: Floats | None
    """Their share."""
    healthy: Floats
    """Shares of the uninfected compartments."""
    log_sizes: Floats | None
    """The disturbance: relative, and absolute."""
    switching: Floats | None
    proportional: bool
    """Whether the size of the population makes no difference to its shares."""

    def every(self, count: int) -> "Trace":
        arrays: dict[str, Any] = {
            k: v[::count] for k, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, **arrays)


@dataclass(frozen=True)
class Behaviour:
    kind: str
    period: float | None = None
    lyapunov: float | None = None
    samples: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """By sample, then by compartment shown."""
    mark: Floats = field(default_factory=lambda: np.zeros(0))
    """Equal for two runs on the same attractor."""
    cycles: int | None = None
    remarks: frozenset[str] = frozenset()
    """Keys of the notes that it needs."""
    nearly: float | None = None
    """A shorter period, which only a second forcing keeps it from having."""

    def same_as(self, other: "Behaviour") -> bool:
        alike = (self.kind, self.cycles, self.mark.shape) == (
            other.kind,
            other.cycles,
            other.mark.shape,
        )
        return alike and bool(np.abs(self.mark - other.mark).max(initial=0) < _SAME)

    def remarking(self, *remarks: str) -> "Behaviour":
        return replace(self, remarks=self.remarks | set(remarks))


def behaviour_of(run: Trace, closeup: Trace, table: Timetable, dt: float | None) -> Behaviour:
    if not table.forcing or table.forcing.turns == 1:
        return _behaviour(run, closeup, table, dt)
    period, turns = table.forcing.period, table.forcing.turns
    found = _behaviour(run.every(turns), closeup, table, dt)
    if found.cycles:
        return _shortest(found, run, found.cycles * turns, period)
    kept = min(_KEPT_SAMPLES, len(run.times) // 4)
    return found if found.kind == "disease-free" else replace(found, samples=run.shown[-kept:])


def _shortest(found: Behaviour, run: Trace, whole: int, period: float) -> Behaviour:
    """A weekly ripple on yearly epidemics makes no cycle of seven years, unless it shows."""
    if "growing" in found.remarks:
        run = replace(run, signs=run.signs - run.people[:, None])
    gaps = {n: _spread(run.signs[-whole:], n) for n in range(1, whole + 1) if whole % n == 0}
    cycles, nearly = (min(n for n in gaps if gaps[n] < most) for most in (_SETTLED, _NEARLY))
    return replace(
        _orbit(run, run, cycles, period),
        lyapunov=found.lyapunov,
        remarks=found.remarks,
        nearly=nearly * period if nearly < cycles else None,
    )


def _behaviour(run: Trace, closeup: Trace, table: Timetable, dt: float | None) -> Behaviour:
    count = len(run.times)
    if _dies_out(run):
        rate = _exponent(run, count // 2, absolute=True)
        # Where the infected were seen to fall, what little growth is left is a neutral shift.
        rate = min(rate, 0.0) if rate and np.any(run.shown[-1]) else rate
        found = Behaviour("disease-free", None, rate, 0 * run.shown[-1:])
    elif run.infected is not None and run.infected[count // 2 :].min() < GONE:
        return _unsettled(run, closeup, table).remarking("floor")
    else:
        regular = _regular(run, closeup, table, dt) or _in_shares(run, closeup, table, dt)
        found = regular or _wandering(run, closeup, table, dt)
    switched = found.lyapunov is None and _switches(run, count // 2)
    return found.remarking("switches") if switched else found


def _in_shares(run: Trace, closeup: Trace, table: Timetable, dt: float | None) -> Behaviour | None:
    """A population that keeps growing or shrinking can only settle in its shares."""
    # Where size matters, a slight drift is only a slow approach to some level.
    if abs(_drift(run)) < (_SETTLED / 2 if run.proportional else 1):
        return None
    run, closeup = (replace(t, signs=t.signs - t.people[:, None]) for t in (run, closeup))
    return (found := _regular(run, closeup, table, dt)) and found.remarking("growing")


def _drift(run: Trace) -> float:
    """The population's log growth over the second half of the run, if that is steady, or else 0."""
    people = run.people[len(run.times) // 2 :]
    wiggle = np.ptp(people - np.linspace(people[0], people[-1], len(people)))
    change = float(people[-1] - people[0])
    return change if abs(change) >= 5 * wiggle else 0.0


def _regular(run: Trace, closeup: Trace, table: Timetable, dt: float | None) -> Behaviour | None:
    count = len(run.times)
    rate = _exponent(run, count // 2)
    gain = None if rate is None else rate * (run.times[-1] - run.times[0]) / 4
    if table.forcing:
        cycles = repeats(run.signs[count // 2 :], _SOLVER_NOISE, gain)
        return _orbit(run, run, cycles, table.forcing.period) if cycles else None
    still = _spread(closeup.signs[len(closeup.times) // 2 :], 1) < _SETTLED
    if still and repeats(run.signs[count // 2 :], _SOLVER_NOISE, gain, 1):
        return replace(_orbit(run, run, 1, 0), kind="equilibrium", period=None, cycles=None)
    if dt and (steps := repeats(closeup.signs, _SOLVER_NOISE, None) or 0) > 1:
        return replace(_orbit(run, closeup, steps, dt), lyapunov=rate, cycles=None)
    return _limit_cycle(closeup) if (gain or 0) < _CHAOTIC_GAIN / 2 else None


def _orbit(run: Trace, sampled: Trace, cycles: int, stride: float) -> Behaviour:
    """The exponent is taken from the time when the run has come near to the orbit."""
    last = sampled.signs[-cycles:]
    turn = np.arange(-len(run.times), 0) % cycles
    away = np.flatnonzero(np.abs(run.signs - last[turn]).max(axis=1) > 0.05)
    first = min(max(len(turn) // 4, away.max(initial=0)), 3 * len(turn) // 4)
    samples = sampled.shown[-cycles:]
    samples = np.roll(samples, -samples[:, 0].argmin(), axis=0)
    rate = _exponent(run, first)
    return Behaviour("cycle", cycles * stride, rate, samples, np.sort(last, axis=0), cycles)


def repeats(
    signs: Floats, noise: float, gain: float | None, longest: int = LONGEST_PERIOD
) -> int | None:
    """The number of rows after which they repeat, once what is left of the transient has gone.

    `gain` is the log growth of a disturbance over half of the rows. An alternation that is dying
    out repeats after two rows, but is no larger than what it has still to lose.
    """
    half = len(signs) // 2
    early, late = signs[-2 * half : -half], signs[-half:]
    lags = np.arange(1, min(longest, half // 2) + 1)
    for period in lags[np.abs(late[-1 - lags] - late[-1]).max(axis=1) < _SETTLED].tolist():
        left = spread = _spread(late, period)
        if spread > noise:
            shrinking = spread / max(_spread(early, period), spread)
            if gain is not None:
                shrinking = 1 if gain > 1 else min(shrinking, math.exp(min(gain / 2, 0)))
            left = spread / (1 - shrinking) if shrinking < 1 else math.inf
        if left < _SETTLED:
            shorter = [_spread(late, part) for part in range(1, period) if period % part == 0]
            return period if min(shorter, default=math.inf) > 50 * max(left, noise) else None
    return None


def _spread(signs: Floats, period: int) -> float:
    """The largest difference between rows that are whole periods apart."""
    turns = signs[len(signs) % period :].reshape(len(signs) // period, -1)
    return float(np.ptp(np.ascontiguousarray(turns.T), axis=1).max())


def _swings(closeup: Trace) -> tuple[Floats, Floats]:
    """When the widest sign rises through its middle, and its area above that until the next."""
    series = closeup.signs[:, np.ptp(closeup.signs, axis=0).argmax()]
    late = series[len(series) // 2 :]
    # Off centre, where a symmetric orbit has no reason to graze.
    height = series - (0.4 * late.min() + 0.6 * late.max())
    rises = np.flatnonzero((height[:-1] <= 0) & (height[1:] > 0))
    areas = np.diff(np.cumsum(np.maximum(height, 0))[rises])
    return rises + height[rises] / (height[rises] - height[rises + 1]), areas


def _limit_cycle(closeup: Trace) -> Behaviour | None:
    rises, areas = _swings(closeup)
    if len(areas) < 8 or np.ptp(closeup.signs, axis=0).max() < _SETTLED:
        return None
    lengths = np.diff(rises)
    # The corners of an area fall between samples, and so does any kink.
    noise = min(max(_SAMPLING_NOISE, 20 / lengths.min() ** 2), _SETTLED)
    swings = repeats(np.log(np.column_stack([lengths, areas])), noise, None)
    if not swings:
        return None
    turns = len(lengths) // 2 // swings
    first = rises[-1 - turns * swings]
    period = (rises[-1] - first) / turns * (closeup.times[1] - closeup.times[0])
    peaks = _peaks(closeup.shown, rises[-1 - swings :])
    signs = closeup.signs[int(first) :]
    # The depth of a trough of many powers of ten is only known in proportion.
    mark = np.array([math.log(period), *signs.max(axis=0), *np.log1p(np.ptp(signs, axis=0))])
    # A shift along a cycle that no forcing holds in place neither grows nor fades.
    return Behaviour("cycle", period, 0.0, peaks, mark)


def _peaks(shown: Floats, rises: Floats) -> Floats:
    edges = rises.astype(int)
    return np.maximum.reduceat(shown[: edges[-1]], edges[:-1], axis=0)


def _unsettled(run: Trace, closeup: Trace, table: Timetable) -> Behaviour:
    samples = run.shown[-min(_KEPT_SAMPLES, len(run.times) // 4) :]
    if not table.forcing:
        rises = _swings(closeup)[0][-_KEPT_SAMPLES - 1 :]
        samples = _peaks(closeup.shown, rises) if len(rises) > 1 else run.shown[-1:]
    return Behaviour("unsettled", samples=samples)


def _wandering(run: Trace, closeup: Trace, table: Timetable, dt: float | None) -> Behaviour:
    """Chaos parts neighbours throughout. Other irregular motion neither fades nor spreads."""
    found, count = _unsettled(run, closeup, table), len(run.times)
    if dt and not table.forcing:
        found = replace(found, samples=closeup.shown[-_KEPT_SAMPLES:])
    signs = run.signs[count // 2 :] if table.forcing else closeup.signs
    series = signs[:, np.ptp(signs, axis=0).argmax()]
    early, late = np.array_split(series, 2)
    if min(np.count_nonzero(np.diff(part > np.median(part))) for part in (early, late)) < 4:
        return found
    rate, quarter = _exponent(run, count // 4), (run.times[-1] - run.times[0]) / 4
    recent = _exponent(run, 3 * count // 4)
    if rate is not None and recent is not None:
        if 3 * rate * quarter > _CHAOTIC_GAIN and recent * quarter > 1:
            return replace(found, kind="chaos", lyapunov=rate)
        if rate * quarter > 1:
            return found
    lags = range(1, min(LONGEST_PERIOD, len(late) // 4) + 1) if table.forcing or dt else ()
    closing = any(_spread(late[:, None], lag) < 0.05 * np.ptp(late) for lag in lags)
    if not table.forcing and not dt:
        closing = _swings_alike(closeup)
    if closing or not 0.97 < np.ptp(late) / np.ptp(early) < 1.03:
        return found
    if rate is not None and rate * quarter < -1 and (not table.forcing or table.forcing.exact):
        return replace(found, kind="irregular").remarking("driven")
    return replace(found, kind="irregular", lyapunov=rate)


def _swings_alike(closeup: Trace) -> bool:
    """Whether they are too few to judge, or follow a pattern that only drifts towards a cycle."""
    areas = np.log(_swings(closeup)[1])
    if len(areas) < 16:
        return True
    late = areas[len(areas) // 2 :]
    return any(np.abs(late[lag:] - late[:-lag]).max() < 2 * _SETTLED for lag in range(1, 5))


def _dies_out(run: Trace) -> bool:
    """The infected fall without slowing, where nothing is building up towards their return."""
    if run.infected is None:
        return False
    count = len(run.times)
    if run.infected[count // 2 :].any():
        early, late = _falls(np.log(np.maximum(run.infected, 1e-300)))
        falling = late > 0.3 and late > 0.95 * early > 0
        if not falling and run.infected[-(count // 8) :].max() > GONE:
            return False
        # A rare strain can grow unseen in the total. What lies on the floor stays level.
        each = np.log(np.maximum(run.shown, 1e-300)) - run.people[:, None]
        rate = _exponent(run, 3 * count // 4, absolute=True) or 0
        if _rise(each) > 0.1 or rate * (run.times[-1] - run.times[0]) > 3:
            return False
    return _healthy_settled(run)


def _healthy_settled(run: Trace) -> bool:
    """Shares are not enough: the few survivors of a crash are all healthy while they multiply."""
    half = len(run.times) // 2
    if run.healthy.size and (
        repeats(run.healthy[half:], _SOLVER_NOISE, None) is None
        or _rise(np.log(np.maximum(run.healthy, 1e-12))) > _SAME
    ):
        return False
    early, late = _falls(run.people)
    vanishing = _drift(run) < -_SETTLED and late > 0.95 * early
    steady = repeats(run.people[half:, None], _SOLVER_NOISE, None) is not None
    return run.proportional or vanishing or steady


def _falls(logs: Floats) -> Floats:
    """From the highest in each of the last three eighths of a run to that in the next."""
    highs: Floats = logs[-3 * (len(logs) // 8) :].reshape(3, -1).max(axis=1)
    return highs[:-1] - highs[1:]


def _rise(logs: Floats) -> float:
    """The most by which a column ends above all that it reached before, in the second half."""
    last = len(logs) // 8
    return float((logs[-last:].max(axis=0) - logs[len(logs) // 2 : -last].max(axis=0)).max())


def _switches(run: Trace, first: int) -> bool:
    if run.switching is None:
        return False
    rates = np.diff(run.switching[first:]) / np.diff(run.times[first:])
    return bool(np.abs(rates - round(rates[0])).max() > 1e-7)


def _exponent(run: Trace, first: int, absolute: bool = False) -> float | None:
    """The disturbance's mean growth. Weights that fade at both ends even out its beats."""
    if run.log_sizes is None or _switches(run, len(run.times) // 2):
        return None
    first = max(first, len(run.times) // 2) if _switches(run, first) else first
    sizes = run.log_sizes[first:, int(absolute)]
    if not np.isfinite(sizes).all():
        return None
    weights = np.hanning(len(sizes) + 1)[1:-1]
    each = float(weights @ np.diff(sizes) / weights.sum())
    neutral = abs(each) * len(sizes) < _UNMEASURABLE_GAIN
    return 0.0 if neutral else each / float(run.times[1] - run.times[0])
