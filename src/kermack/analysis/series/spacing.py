"""Putting a series on even steps, and one series on the steps of another."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kermack.analysis.series.timescale import UNKNOWN, Timescale
from kermack.errors import InputError, Place
from kermack.model.graph import Floats

FEWEST = 12
# A gap is short if it lacks at most this many values, or this share of the series.
_SHORT_GAP, _SHORT_SHARE = 3, 0.01
_MOST_MISSING = 1 / 3


@dataclass(frozen=True)
class Series:
    """Finite values at distinct, rising times."""

    name: str
    source: str
    times: Floats
    values: Floats
    scale: Timescale

    @property
    def step(self) -> float:
        return float(self.times[-1] - self.times[0]) / (len(self.times) - 1)

    @property
    def span(self) -> str:
        return f"{self.scale.describe(self.times[0])} to {self.scale.describe(self.times[-1])}"

    def only(self, kept: Any) -> "Series":
        return replace(self, times=self.times[kept], values=self.values[kept])


def evenly(series: Series, notes: list[str]) -> Series:
    gaps = np.diff(series.times)
    usual = float(np.median(gaps))
    if gaps[-1] < 0.99 * usual and np.ptp(gaps[:-1]) < 1e-3 * usual:
        notes.append(f"Left out the last value of '{series.name}', which ends a shorter step.")
        return evenly(series.only(slice(-1)), notes)
    # Rounded times blur each step, but not the mean of many.
    single = gaps[gaps < 1.6 * usual]
    counts = np.round(gaps / single.mean())
    _check_gaps(series, np.maximum(counts - 1, 0))
    first, last = series.times[[0, -1]]
    places = np.append(0, np.cumsum(counts))
    grid = np.linspace(first, last, int(places[-1]) + 1)
    drift = np.abs(grid[places.astype(int)] - series.times).max()
    if counts.min() >= 1 and drift <= 0.3 * usual:
        if missing := len(grid) - len(places):
            values = f"{missing} missing value{'s' * (missing > 1)}"
            notes.append(f"Filled {values} of '{series.name}' by linear interpolation.")
        filled = np.interp(np.arange(len(grid)), places, series.values)
        return replace(series, times=grid, values=filled)
    grid = np.linspace(first, last, round((last - first) / single.mean()) + 1)
    even = replace(series, times=grid, values=np.interp(grid, series.times, series.values))
    notes.append(
        f"'{series.name}' is unevenly spaced, and was interpolated to steps of "
        f"{series.scale.length(even.step)}. If it counts cases over unequal periods, give rates."
    )
    return even


def _check_gaps(series: Series, missing: Floats) -> None:
    total, worst = len(series.times) + missing.sum(), int(missing.argmax())
    before, after = map(series.scale.describe, series.times[worst : worst + 2])
    zeros = "If no row means no case, add those rows with 0."
    if missing[worst] > max(_SHORT_GAP, _SHORT_SHARE * total):
        raise InputError(
            f"'{series.name}' has no value between {before} and {after}: too long a gap to fill",
            Place(series.source),
            f"Take one side of it, with `--to {before}` or `--from {after}`.\n{zeros}",
        )
    if missing.sum() > _MOST_MISSING * total:
        raise InputError(
            f"'{series.name}' lacks {missing.sum() / total:.0%} of its values: too many to fill",
            Place(series.source),
            f"Group the rows into longer periods, or narrow `--from` and `--to`.\n{zeros}",
        )


def aligned(climate: Series, cases: Series, notes: list[str]) -> Floats:
    """The climate during each period of the cases, NaN where it is not known."""
    if climate.scale.calendar != cases.scale.calendar:
        dated, bare = (climate, cases) if climate.scale.calendar else (cases, climate)
        message = f"'{dated.name}' has dates, but the times of '{bare.name}' are plain numbers"
        raise InputError(message, Place(climate.source), "Give both dates, or both numbers.")
    if climate.scale != cases.scale and UNKNOWN in (climate.scale.unit, cases.scale.unit):
        notes.append("Both series are taken to count time in the same unit.")
        climate = replace(climate, scale=cases.scale)
    edges, days = _edges(cases), climate.scale.days(climate.times)
    margin = 1.5 * float(np.median(np.diff(days))) if len(days) > 1 else 0.0
    near = climate.only((days >= edges[0] - margin) & (days <= edges[-1] + margin))
    found = np.full(len(cases.times), np.nan)
    if len(near.times) > 2:
        found = _during(evenly(near, notes), edges, notes)
    if (shared := int(np.isfinite(found).sum())) < FEWEST:
        raise InputError(
            f"'{climate.name}' ({climate.span}) covers {shared} values of '{cases.name}' "
            f"({cases.span})",
            Place(climate.source),
            f"Give series that have at least {FEWEST} times in common.",
        )
    if shared < len(found):
        notes.append(f"'{climate.name}' covers only {cases.only(np.isfinite(found)).span}.")
    return found


def _during(climate: Series, edges: Floats, notes: list[str]) -> Floats:
    own = _edges(climate)
    slack = 0.1 * np.diff(edges)
    covered = (edges[:-1] >= own[0] - slack) & (edges[1:] <= own[-1] + slack)
    ratio = np.diff(own).mean() / np.diff(edges).mean()
    if ratio > 1.1:
        found = np.interp((edges[:-1] + edges[1:]) / 2, (own[:-1] + own[1:]) / 2, climate.values)
        notes.append(
            f"'{climate.name}' was interpolated from steps of {climate.scale.length(climate.step)}"
            ", so the lag is no more precise than that."
        )
        return np.where(covered, found, np.nan)
    if ratio < 0.9:
        notes.append(f"'{climate.name}' was averaged over each period of the series.")
    inside = np.clip(edges, own[0], own[-1])
    amounts = np.interp(inside, own, np.append(0, np.cumsum(climate.values * np.diff(own))))
    return np.asarray(np.diff(amounts) / np.where(covered, np.diff(inside), np.nan))


def _edges(series: Series) -> Floats:
    """The days between which rows lie: a calendar month or year, else the step up to the row."""
    scale, step = series.scale, series.step
    times = np.append(series.times, series.times[-1] + step)
    if scale.calendar and scale.unit == "year" and abs(12 * step - 1) < 0.005:
        first = np.floor(12 * (times[0] - 1970) + 0.1)
        return Timescale("month", True).days(first + np.arange(len(times)))
    if scale.calendar and scale.unit != "day" and step > 0.99:
        return scale.days(np.floor(times + 1e-6))
    whole_day = scale.calendar and scale.unit == "day" and step > 0.99
    return scale.days(times - step) + whole_day
