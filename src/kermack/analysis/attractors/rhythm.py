"""The period with which a model is forced."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kermack.analysis.attractors.probe import ROUNDING, TRIALS, random_leaves, weighed
from kermack.analysis.forcing import at_time, common_period, driving, periodic_parts
from kermack.model.derivative import differential
from kermack.model.equations import Equations
from kermack.model.evaluate import Values, of_run
from kermack.model.graph import (
    COMPARISONS,
    ONE,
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
from kermack.model.timeline import series_in

# A period is tried in as many equal parts as divide this.
_PHASES = 840
_NUMBERS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Forcing:
    period: float
    """That of the longest cycle."""
    exact: bool
    """False if several cycles never come round together."""
    turns: int = 1
    """The number of periods after which they do: 7 for weeks in years of 365 days."""


def forcings(equations: Equations, given: Mapping[Node, Floats], runs: int) -> list[Forcing | None]:
    """Each run's forcing. One whose amplitude is 0 does not count."""
    if not periodic_parts(equations):
        return [None] * runs
    leaves = random_leaves(equations, given)
    rates, felt = _Rates(equations, leaves), _felt(equations, leaves, given, runs)
    # One plain wave has its own period, whatever the other parameters are.
    waves = plain_waves(equations) or []
    read = find(waves, "given") if len(waves) == len(rates.parts) == 1 else given
    if felt.any() and all(given[node].shape[-1] == 1 for node in read):
        common = _forcing(rates, of_run(given, int(felt.argmax())))
        return [common if own else None for own in felt]
    return [_forcing(rates, of_run(given, run)) if felt[run] else None for run in range(runs)]


def _forcing(rates: "_Rates", given: dict[Node, Floats]) -> Forcing | None:
    equations, values, dt = rates.equations, Values(given), rates.equations.dt
    each = {part: np.abs(values[constant(period)]).ravel() for part, period in rates.parts.items()}
    each = {part: own[np.isfinite(own)] for part, own in each.items()}
    lengths = np.concatenate(list(each.values()))
    if not lengths.any():
        return None
    # Waves in a difference equation can be read between its steps, if these are short.
    waves = all(part.op in ("sin", "cos") and part.reads == Reads.TIME for part in each)
    between = bool(dt and waves and lengths.min() >= 20 * dt)

    def readable(period: float) -> bool:
        return not dt or (between and period >= 20 * dt) or _divides(dt, period)

    def shortest(period: float, parts: list[Node]) -> float:
        """Schedules are taken at their word: their pulses fall between any times tried."""
        stated = [x for part in parts if part not in rates.shapes for x in each[part]]
        counts = [
            count
            for count in range(2, _PHASES // 4)
            if _PHASES % count == 0
            and readable(period / count)
            and all(_divides(length, period / count) for length in stated)
        ]
        return period / rates.repetitions(given, parts, period, counts)

    longest = float(lengths.max())
    slowest = [part for part, own in each.items() if np.isclose(own, longest).any()]
    rest = lengths[~np.isclose(lengths, longest)]
    period = max(shortest(longest, slowest), float(rest.max(initial=0)))
    common = common_period(replace(equations, dt=None) if between else equations, values)
    if not common:
        return Forcing(whole_steps(period, dt), False)
    common = shortest(common, list(each)) if len(rest) or common != longest else period
    turns = round(common / period) if _divides(period, common) and readable(period) else 1
    return Forcing(common / turns, True, turns)


@lru_cache(maxsize=8)
def plain_waves(equations: Equations) -> list[Node] | None:
    """Their periods, if the rates are linear in them and read the time in no other way."""
    parts = periodic_parts(equations)
    waves = {node: period for node, period in parts.items() if node.reads == Reads.TIME}
    roots, change = driving(equations), differential(dict.fromkeys(waves, ONE))
    bent = any(change(root).reads & Reads.TIME for root in roots)
    cut = any(
        node.op in (*COMPARISONS, "floor") and node.reads & Reads.TIME for node in walk(roots)
    )
    if bent or cut or TIME in walk(roots, waves.__contains__):
        return None
    return list(map(constant, waves.values()))


def _divides(part: float, whole: float) -> bool:
    return math.isclose(whole / part, round(whole / part), rel_tol=1e-7)


def whole_steps(length: float, dt: float | None) -> float:
    return max(round(length / dt), 1) * dt if dt else length


class _Rates:
    """The rates at random states, as the periodic parts go round and all else stands still."""

    def __init__(self, equations: Equations, leaves: dict[Node, Floats]) -> None:
        self.equations, self.parts = equations, periodic_parts(equations)
        self.roots = list(map(weighed, driving(equations)))
        series = series_in(self.roots)
        inputs = {*find(self.roots, "lookup"), *(one.node() for one in series)}
        self.shapes = {part for part in self.parts if part.op in ("sin", "cos") or part in inputs}
        self.knots = np.concatenate([np.zeros(0), *(one.times for one in series if one.period)])
        self.leaves = {
            node: values[..., None]
            for node, values in leaves.items()
            if not (node.args and depends(node, self.shapes))
        }
        self.largest = max(n.size for n in walk(self.roots) if not n.static)

    def repetitions(
        self, given: dict[Node, Floats], parts: list[Node], period: float, counts: list[int]
    ) -> int:
        """The greatest of `counts` that the rates repeat so many times in the period, or 1."""
        moving = [part for part in parts if part in self.shapes]
        if not moving or not counts:
            return 1
        # Off any round time, where a comparison could go either way. Every piece of an input is
        # met, and so are the instants at which a wave can make a narrow pulse.
        cell = period / _PHASES
        offsets = np.unique(np.round(np.append(self.knots / cell % 1, 0), 6) % 1)
        offsets = offsets[:: -(-len(offsets) // 32)] + 1.37e-3
        times = cell * (np.arange(_PHASES)[:, None] + offsets).ravel()
        sizes = self._at(given, moving, times, 1)
        counts = [count for count in counts if _repeat(sizes, count)]
        if counts and np.ptp(sizes := self._at(given, moving, times, TRIALS), axis=-1).any():
            return next((count for count in reversed(counts) if _repeat(sizes, count)), 1)
        return 1

    def _at(
        self, given: dict[Node, Floats], moving: list[Node], times: Floats, trials: int
    ) -> Floats:
        """By rate, trial and time."""
        fixed = {node: values[..., None, None] for node, values in given.items()}
        rest = {node: values[..., :trials, :] for node, values in self.leaves.items()} | fixed
        pieces, sizes = len(times) * trials * self.largest // _NUMBERS_AT_ONCE + 1, []
        for some in np.array_split(times, min(pieces, len(times))):
            then = Values(fixed | dict.fromkeys(at_time(0), some[None]), batch=2)
            found = Values(rest | {part: then[part] for part in moving}, batch=2).flat(self.roots)
            sizes.append(np.broadcast_to(found, (len(found), trials, len(some))))
        return np.nan_to_num(np.concatenate(sizes, axis=-1), posinf=0, neginf=0)


def _repeat(sizes: Floats, count: int) -> bool:
    step = sizes.shape[-1] // count
    gaps = np.abs(sizes[..., step:] - sizes[..., :-step]).max(axis=-1)
    return bool((gaps <= 1e-7 * np.ptp(sizes, axis=-1) + 1e-13 * np.abs(sizes).max(axis=-1)).all())


def _felt(
    equations: Equations, leaves: dict[Node, Floats], given: Mapping[Node, Floats], runs: int
) -> Floats:
    """Whether the periodic parts make any difference, for each run."""
    parts = periodic_parts(equations)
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
