"""When the infected are most numerous, however long after the model's end that is."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kermack.analysis.outbreak import Leg, Outbreak
from kermack.analysis.question import Answer, Question
from kermack.engines.job import Checkpoint
from kermack.engines.segments import segments_of
from kermack.errors import KermackError, listing
from kermack.model.evaluate import as_one_run
from kermack.model.graph import Floats

# Differences below this share of the highest level could be the solver's error.
_SAME = 1e-6
_MOST_RIVALS = 4
# For an infection that stays: days × the size of the state, and days if steps are short.
_MOST_WORK = 2e7
_MOST_STEPPED_DAYS = 1e5
_FOR_EVER_DAYS = 1e6
_WORDS = {
    "falls": "is highest at the start",
    "plateau": "levels off without a peak",
    "grows": "grows without end, so it has no peak",
    "rising": "is still rising when the run ends, so its peak is not known",
    "recurs": "comes back as high in every wave, so its peak has no one time",
}


@dataclass(frozen=True)
class Peak:
    shape: str
    """`peak`, `falls` (highest at the start), `recurs` (no time), or with no number at all
    `plateau`, `grows` (without end) or `rising` (for as long as it could be followed)."""
    count: float | None = None
    share: float | None = None
    """Of its host's members at the start."""
    time: float | None = None
    date: str | None = None


@dataclass(frozen=True)
class Peaks:
    host: Peak
    """Of all the infected of the host of interest together."""
    compartments: dict[str, Peak]


@dataclass(frozen=True)
class Followed:
    legs: list[Leg]
    ending: str
    """`over`, `settled`, `endless`, or else why the run was cut short."""


@dataclass(frozen=True)
class _Crest:
    """A stretch of a leg within which a series turns down."""

    start: float
    end: float
    leg: int
    series: int


def peaks(question: Question) -> Answer[Peaks]:
    try:
        outbreak = question.outbreak
        run = follow(outbreak)
        if not any(leg.levels.any() for leg in run.legs):
            return None, ["There is no peak: nobody is infected at the start or later."]
        names = question.equations.model.infected
        # A host with one infected compartment needs no second search.
        first = names.index(outbreak.sick[0]) + 1 if len(outbreak.sick) == 1 else 0
        wanted = dict.fromkeys([first, *range(1, len(names) + 1)])
        shapes = {series: _shape(run, series) for series in wanted}
        rivals = [
            c for s in wanted if shapes[s] in ("peak", "recurs") for c in _rivals(run.legs, s)
        ]
        tops = _tops(outbreak, run.legs, rivals)
    except KermackError as error:
        return None, [f"There is no peak: {error.message}."]
    found = {s: _peak(outbreak, run.legs[0], s, shapes[s], tops.get(s, [])) for s in wanted}
    result = Peaks(found[first], {name: found[i + 1] for i, name in enumerate(names)})
    return result, _notes(outbreak, run, result)


def follow(outbreak: Outbreak) -> Followed:
    """Run on until no higher wave is to be expected."""
    equations, system, legs = outbreak.equations, outbreak.system, []
    stepped = system.reads_time or equations.delays or equations.dt or outbreak.threshold.period
    days = min(_MOST_WORK / system.size, _MOST_STEPPED_DAYS if stepped else math.inf)
    try:
        for leg in outbreak.legs():
            legs.append(leg)
            if len(legs) > 1 and (ending := _ending(outbreak, legs)):
                return Followed(legs, ending)
            elapsed = leg.times[-1] - legs[0].times[-1]
            elapsed /= equations.model.clock.day
            if outbreak.can_return and days / 2 < elapsed < _FOR_EVER_DAYS:
                return Followed(legs, "a longer run would take too long")
    except KermackError as error:
        if not legs:
            raise
        return Followed(legs, error.message)
    return Followed(legs, "endless")


def _ending(outbreak: Outbreak, legs: list[Leg]) -> str | None:
    leg, start = legs[-1], legs[0].levels[0, 0]
    if leg.levels[-1, 0] > 1e12 * max(start, outbreak.people(outbreak.host).sum(), 1):
        return "endless"
    if outbreak.can_return and leg.alive[-1] < min(1e-3 * legs[0].alive[0], leg.alive[:-1].min()):
        return "the hosts are dying out by then"
    series = range(leg.levels.shape[1])
    before, now = (np.array([_highest(each, s) for s in series]) for each in legs[-2:])
    top = np.max([each.levels.max(axis=0) for each in legs], axis=0)
    flat = np.ptp(leg.levels, axis=0) <= _SAME * top
    if not (flat | (now <= before * (1 + 10 * _SAME))).all():
        return None
    if outbreak.has_died_away(legs) and not (outbreak.can_return and leg.levels[-1].any()):
        return "over" if (flat | (leg.slopes[-1] <= 0)).all() else None
    # The trough between two waves may be long, and as flat as the end.
    if outbreak.can_return and now[0] < max(before[0] / 4, _SAME * top[0]):
        return None
    later = leg.later.sum()
    steady = later > 0 and math.isclose(leg.earlier.sum(), later, rel_tol=1e-3)
    return "settled" if len(legs) > 2 and (steady or len(_crests(leg, 0)[0]) > 1) else None


def _crests(leg: Leg, series: int) -> tuple[Any, Floats, Floats]:
    """The cells in which a series turns or jumps down, its height there, and a bound on that."""
    levels, slopes, widths = leg.levels[:, series], leg.slopes[:, series], np.diff(leg.times)
    rises, falls, noise = slopes[:-1] > 0, slopes[1:] <= 0, _SAME * levels[1:]
    gains = np.diff(levels)
    cells = np.flatnonzero((rises & falls) | (rises & (gains < -noise)) | (falls & (gains > noise)))
    left, right, width = levels[cells], levels[cells + 1], widths[cells]
    up, down = slopes[cells].clip(0) * width, -slopes[cells + 1].clip(max=0) * width
    # Hermite's cubic, where a straight line between the two slopes is 0.
    x = up / np.maximum(up + down, 1e-300)
    cubic = left + (right - left) * x * x * (3 - 2 * x) + x * (1 - x) * (up * (1 - x) + down * x)
    return cells, np.max([left, right, cubic], axis=0), np.maximum(left + up, right + down)


def _highest(leg: Leg, series: int) -> float:
    return float(_crests(leg, series)[1].max(initial=leg.levels[:, series].max()))


def _shape(run: Followed, series: int) -> str:
    first, last = run.legs[0].levels[0, series], run.legs[-1].levels[:, series]
    heights = [_highest(leg, series) for leg in run.legs]
    top, known = max(heights), run.ending in ("over", "settled")
    if top == 0:
        return "falls"
    if np.ptp(last) <= 10 * _SAME * top and last[-1] >= top * (1 - 10 * _SAME):
        return "plateau" if known or run.ending == "endless" else "rising"
    waves = len(_crests(run.legs[-1], series)[0]) > 1
    if waves and len(heights) > 1 and heights[-1] >= top * (1 - 1e-4):
        if known or heights[-1] <= 1.1 * max(heights[:-1]):
            return "recurs" if known else "peak"
        return "grows" if run.ending == "endless" else "rising"
    if last[-1] >= top:
        return "grows" if run.ending == "endless" else "rising"
    return "falls" if first >= top else "peak"


def _rivals(legs: list[Leg], series: int) -> list[_Crest]:
    """The crests that could be the highest: the likeliest, and the first."""
    least = max(leg.levels[:, series].max() for leg in legs) * (1 - _SAME)
    found = [
        (-height, _Crest(leg.times[int(cell)], leg.times[int(cell) + 1], i, series))
        for i, leg in enumerate(legs)
        for cell, height, bound in zip(*_crests(leg, series), strict=True)
        if bound >= least
    ]
    likeliest = sorted(found, key=lambda pair: pair[0])[:_MOST_RIVALS]
    return list(dict.fromkeys(crest for _, crest in [*found[:1], *likeliest]))


def _tops(
    outbreak: Outbreak, legs: list[Leg], crests: list[_Crest]
) -> dict[int, list[tuple[float, float]]]:
    """By series, the time and height of each crest."""
    tops: dict[int, list[tuple[float, float]]] = {}
    origin, now = None, legs[0].times[0]
    for crest in sorted(crests, key=lambda crest: crest.start):
        # Waves that return may be chaotic, and then a run that was paused would go its own way.
        far = outbreak.can_return and (crest.start - now) * outbreak.pace > 100
        if (leg := legs[crest.leg]).times[0] > now or far:
            origin, now = leg.origin, leg.times[0]
        if crest.start > now:
            origin, now = outbreak.run(origin, np.array([now, crest.start])).end, crest.start
        tops.setdefault(crest.series, []).append(_top(outbreak, origin, crest))
    return tops


def _top(outbreak: Outbreak, origin: Checkpoint | None, crest: _Crest) -> tuple[float, float]:
    """Close in on the root of the slope, or on the corner at which it changes sign."""
    start, end, series, dt = crest.start, crest.end, crest.series, outbreak.equations.dt
    for _ in range(7):
        times = np.unique([crest.start, *outbreak.grid(start, end, 16)])
        leg = outbreak.run(origin, times)
        inside = np.flatnonzero(times >= start)
        levels, slopes = leg.levels[:, series], leg.slopes[:, series]
        best = inside[levels[inside].argmax()]
        cells, heights, _ = _crests(leg, series)
        heights = np.where(cells >= inside[0], heights, -1)
        if heights.max(initial=-1) < 0 or (dt and np.diff(times[inside]).max() < 1.5 * dt):
            break
        i = int(cells[heights.argmax()])
        start, end = times[i], times[i + 1]
        bend = np.abs(np.diff(slopes[max(i - 1, inside[0]) : i + 3], 2)).max(initial=0)
        fall = slopes[i] - slopes[i + 1]
        smooth = bend < 0.1 * fall and abs(levels[i + 1] - levels[i]) <= 2 * fall * (end - start)
        if not dt and smooth and bend * (end - start) < 1e-5 * fall * (crest.end - crest.start):
            return float(start + (end - start) * slopes[i] / fall), float(heights.max())
    given, first = as_one_run(outbreak.given), outbreak.equations.model.clock.start
    span = np.array([crest.start, crest.end])
    changes = segments_of(outbreak.system, given, span, first, False).edges
    nearest = changes[np.abs(changes - times[best]).argmin()]
    dated = abs(nearest - times[best]) <= 1e-6 * (crest.end - crest.start)
    return float(nearest if dated else times[best]), float(levels[best])


def _peak(
    outbreak: Outbreak, leg: Leg, series: int, shape: str, tops: list[tuple[float, float]]
) -> Peak:
    if shape not in ("peak", "falls", "recurs"):
        return Peak(shape)
    model = outbreak.equations.model
    tops = [(float(leg.times[0]), float(leg.levels[0, series])), *tops]
    highest = max(count for _, count in tops)
    time, count = next(
        top for top in tops[len(tops) > 1 :] + tops if top[1] >= highest * (1 - _SAME)
    )
    name = model.infected[series - 1] if series else outbreak.sick[0]
    host = next(host for host in outbreak.threshold.hosts if name in host.infected)
    people = float(outbreak.people(host).sum()) if name in host.members else 0.0
    # A host that has multiplied since the start has no such share.
    share = count / people if people and count <= people * (1 + _SAME) else None
    if shape == "recurs":
        return Peak(shape, count, share)
    date = None if model.clock.origin is None else str(model.clock.dates(time).astype("M8[D]"))
    return Peak(shape, count, share, time, date)


def _notes(outbreak: Outbreak, run: Followed, found: Peaks) -> list[str]:
    clock, notes = outbreak.equations.model.clock, []
    if found.host.shape in _WORDS:
        notes.append(f"The number infected {_WORDS[found.host.shape]}.")
    for shape in ("plateau", "grows", "rising"):
        names = [name for name, peak in found.compartments.items() if peak.shape == shape]
        if names and shape != found.host.shape:
            each = "Each of " * (len(names) > 1)
            notes.append(f"{each}{listing(names)} {_WORDS[shape]}.")
    until = clock.describe(run.legs[-1].times[-1])
    if run.ending not in ("over", "settled", "endless"):
        notes.append(f"Peaks were looked for up to {until} only: {run.ending}.")
    elif run.ending != "over" and found.host.shape in ("peak", "falls"):
        notes.append(f"Infections go on: the peak is that of the highest wave up to {until}.")
    if clock.end is not None and (found.host.time or clock.end) > clock.end:
        notes.append(f"The peak comes after the model's end, {clock.describe(clock.end)}.")
    return notes
