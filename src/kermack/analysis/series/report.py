"""`cycles`: a series' dominant period, how it changes, and its lag behind the climate."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kermack.analysis.series import periods, wavelet
from kermack.analysis.series.climate import correlations
from kermack.analysis.series.result import Cycles, Stretch
from kermack.analysis.series.sources import Choice, extract, names_in, open_source
from kermack.analysis.series.spacing import FEWEST, Series, aligned, evenly
from kermack.analysis.series.timescale import within
from kermack.errors import InputError, Place, suggest
from kermack.model.graph import Floats
from kermack.model.told import OF_SERIES, told_by
from kermack.tables.hints import checked_read
from kermack.tables.text import fold

_MOST_VALUES = 20_000
_NOISE = "no peak passes the test against red noise, that is, chance with some memory."
_NO_CYCLE = "the test could not confirm a distinct peak with three evenly spaced crests."
_TOO_SHORT = "the strongest waves are too long for the series to hold three of them."


def cycles(
    data: Any,
    column: str | None = None,
    *,
    read: Mapping[str, Any] | None = None,
    transform: str | None = None,
    climate: Any = None,
    climate_column: str | None = None,
    max_lag: float | None = None,
) -> Cycles:
    """A series' dominant period, how that changes over time, and its lag behind the climate.

    Args:
        data: The path of a table or of a saved run, a DataFrame, a pandas Series, or the result
            of `simulate`.
        column: The column or variable, where there are several.
        read: How to read `data`, as in `{"where": {"town": "London"}, "from": 1950, "to": 1964}`.
        transform: `sqrt`, `log` or `none`. By default, `sqrt` unless a value is negative.
        climate: The name of another column, or other data with times of their own.
        climate_column: The column of those other data, where there are several.
        max_lag: The greatest lag, in the series' unit of time. By default, half a year.
    """
    read = checked_read(read, (*OF_SERIES, "time", "sum", "from", "to"))
    where, time, start, end = (read.pop(key, None) for key in ("where", "time", "from", "to"))
    summed = told_by({"sum": read.pop("sum", False)}).sum
    if not isinstance(where, Mapping | None):
        raise InputError("`where` is not a mapping", hint='Write it as {"town": "London"}.')
    if climate is None and (climate_column is not None or max_lag is not None):
        raise InputError("there is no climate series to compare", hint="Name one with `--climate`.")
    notes: list[str] = []
    source = open_source(data, read)
    inside = _climate_within(source, climate, climate_column)
    choice = Choice(column, where or {}, time, summed, inside, window=(start, end))
    series = evenly(_window(extract(source, choice, notes), start, end), notes)
    transform, shaped = _transformed(series, transform)
    table = pd.DataFrame({"time": series.scale.stamps(series.times), "value": series.values})
    period, strongest, stretches, ridge, spectrum, power = _periods(shaped, notes)
    table["period"] = ridge
    driver, raw, anomalies = None, None, None
    if climate is not None:
        choice = replace(choice, column=inside or climate_column, other=None, climate=True)
        # The climate is also used just outside the window.
        choice = replace(choice, window=(None, None))
        driver = extract(source if inside else open_source(climate), choice, notes)
        table["climate"] = during = aligned(driver, series, notes)
        known = np.isfinite(during)
        paired = replace(shaped, name=driver.name, values=during)
        raw, anomalies = correlations(shaped.only(known), paired.only(known), max_lag, notes)
    picked = "".join(f", {name} {label}" for name, label in choice.where.items())
    title = Path(data).name if isinstance(data, str | os.PathLike) else series.source
    return Cycles(
        name=(series.name if title in ("DataFrame", "run") else title) + picked,
        column=series.name,
        transform=transform,
        time_unit=series.scale.unit,
        start=series.scale.stamp(series.times[0]),
        end=series.scale.stamp(series.times[-1]),
        step=series.step,
        period=period,
        strongest_period=strongest,
        stretches=stretches,
        climate=driver.name if driver else None,
        correlation=raw,
        anomalies=anomalies,
        notes=tuple(dict.fromkeys(notes)),
        table=table,
        spectrum=spectrum,
        _power=power,
        _smooth=periods.is_smooth(shaped.values),
    )


def _climate_within(source: Any, climate: Any, column: str | None) -> str | None:
    """The climate's name, if it is a column of the same source."""
    if not isinstance(climate, str):
        return None
    names = names_in(source)
    if column is None and fold(climate) in map(fold, names):
        return climate
    if column is None and not os.path.exists(os.path.expanduser(climate)):
        message = f"'{climate}' is neither a column nor a file"
        raise InputError(message, hint=suggest(climate, names, "columns"))
    return None


def _window(series: Series, start: Any, end: Any) -> Series:
    kept = series.only(within(series.times, series.scale, start, end))
    if len(kept.times) < FEWEST:
        cut = len(kept.times) < len(series.times)
        raise InputError(
            f"'{series.name}' has {len(kept.times)} values{' in this window' * cut}, "
            f"and {FEWEST} are needed",
            Place(series.source),
            f"It runs from {series.span}. {'Widen the window' if cut else 'Give a longer one'}.",
        )
    return kept


def _transformed(series: Series, asked: str | None) -> tuple[str, Series]:
    values, known = series.values, ("sqrt", "log", "none")
    if asked is not None and asked not in known:
        hint = suggest(str(asked), known, "transforms")
        raise InputError(f"unknown transform '{asked}'", hint=hint)
    # A solver may leave an empty compartment a hair below 0.
    negative = values.min() < -1e-9 * values.max()
    name = asked or ("none" if negative else "sqrt")
    if name == "none":
        return name, series
    if negative:
        time = series.scale.describe(series.times[values.argmin()])
        message = f"'{series.name}' is {values.min():g} at {time}, which has no {name}"
        raise InputError(message, Place(series.source), "Use `--transform none`.")
    if name == "log" and values.min() <= 0:
        name = "log1p"
    return name, replace(series, values=getattr(np, name)(np.maximum(values, 0)))


def _periods(
    whole: Series, notes: list[str]
) -> tuple[float | None, float | None, tuple[Stretch, ...], Floats, pd.DataFrame, pd.DataFrame]:
    series, width = whole, math.ceil(len(whole.times) / _MOST_VALUES)
    if width > 1:
        count = len(whole.times) // width * width
        times, values = (x[:count].reshape(-1, width).mean(1) for x in (whole.times, whole.values))
        series = replace(whole, times=times, values=values)
        notes.append(f"To find the periods of so long a series, values are averaged by {width}.")
    values, step = series.values, series.step
    flat = wavelet.is_flat(values)
    waves = wavelet.transform(np.zeros(len(values)) if flat else values)
    spectrum = periods.mean_spectrum(values, waves)
    peaks = periods.significant_periods(waves, spectrum)
    found = periods.dominant(values, waves, peaks)
    why = _NO_CYCLE if peaks else _NOISE
    top = None if flat else periods.strongest_period(values, waves)
    if found and periods.is_outshone(waves, found):
        found, why = None, _TOO_SHORT
    elif found and top and periods.is_harmonic(found, top):
        weaker = series.scale.length(found * step)
        found, why = None, f"{weaker} passes the test, but may be a harmonic of the strongest."
    elif top and top > len(values) / periods.FEWEST_WAVES:
        why = _TOO_SHORT
    if found and (not top or abs(math.log(top / found)) < math.log(periods.ALIKE)):
        top = found
    period = found * step if found else None
    ridge = periods.ridge(values, waves, spectrum, found) if found else np.full(len(values), np.nan)
    stretches = tuple(_stretch(series, ridge * step, part) for part in periods.stretches(ridge))
    notes += _period_notes(series, period, stretches, why)
    for longer in [peak for peak in peaks if found and periods.is_harmonic(found, peak)][:1]:
        notes.append(
            f"A weaker peak at {series.scale.length(longer * step)} is significant too. "
            "The dominant period may be its harmonic."
        )
    grid = waves.periods * step
    return (
        period,
        top * step if top else None,
        stretches,
        np.append(np.repeat(ridge * step, width), np.full(len(whole.times) % width, np.nan)),
        pd.DataFrame({"period": grid, "power": spectrum.power, "bound": spectrum.level}).dropna(
            subset="power"
        ),
        pd.DataFrame(waves.power, grid, series.scale.stamps(series.times)),
    )


def _stretch(series: Series, ridge: Floats, part: Any) -> Stretch:
    found = ridge[part]
    first = last = period = float(np.median(found))
    # A ridge also wobbles, and bends where one cycle gives way to another: neither is a drift.
    if np.ptp(found) > 0.01 * period and abs(np.corrcoef(part, found)[0, 1]) > 0.8:
        few = max(1, min(round(period / series.step), len(part) // 6))
        first, last = float(np.median(found[:few])), float(np.median(found[-few:]))
    start, end = map(series.scale.stamp, series.times[part[[0, -1]]])
    return Stretch(start, end, period, first, last)


def _period_notes(
    series: Series, period: float | None, stretches: tuple[Stretch, ...], why: str
) -> list[str]:
    if wavelet.is_flat(series.values):
        return ["No dominant period: the series is constant, or a straight line."]
    steps = (wavelet.SHORTEST * wavelet.RATIO, len(series.times) / periods.FEWEST_WAVES)
    shortest, longest = (series.scale.length(count * series.step) for count in steps)
    notes = [
        f"Periods from {shortest} to {longest} were tested, after removing a linear trend. "
        "Testing a longer one needs a longer series."
    ]
    if periods.is_smooth(series.values):
        notes.append("The series has no noise, so its waves need only pass red noise's median.")
    waves = wavelet.detrended(series.values)
    if waves[1:] @ waves[:-1] < -0.8 * (waves @ waves):
        notes.append(
            "Values are high and low by turns: a cycle of two steps, too short to measure."
        )
    if period is None:
        return [f"No dominant period: {why}", *notes]
    seen = [p for stretch in stretches for p in (stretch.first_period, stretch.last_period)]
    if not seen:
        return [
            *notes,
            "The cycle shows over the whole series, but no stretch of it is clear alone.",
        ]
    if max(seen) > 1.5 * min(seen):
        notes.append("The period changes over time: the dominant one is the strongest on average.")
    return [
        *notes,
        f"A cycle may go on outside the stretches, unconfirmed or within {wavelet.CONE:.2f} "
        "periods of an end.",
    ]
