"""The periods that are forecast, the rows that they will hold, and what past ones came to."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from kermack.errors import InputError
from kermack.inference.data import Series
from kermack.model.clock import Clock
from kermack.model.graph import Floats

# Of a period. Decimal years are written with few digits.
_SLACK = 0.01
_MONTH = 365.25 / 12
_NAMES = {1: "day", 7: "week", _MONTH: "month", 3 * _MONTH: "quarter", 12 * _MONTH: "year"}


@dataclass(frozen=True)
class Periods:
    clock: Clock
    length: float
    """On average, if they are months of the calendar."""
    months: int = 0
    lag: float = 0.0
    """From the time that names a period to its end, where rows are dated before they end."""

    def named(self, ends: Any) -> Any:
        """The time of a period's last row; with a calendar, the last day whose row it holds."""
        times = ends - self.lag
        return times if self.clock.origin is None else self.clock.dates(times)

    def edges(self, origin: float, first: int, last: int) -> Floats:
        """Where the periods from number `first` to `last` end. Number 0 ends at the origin."""
        numbers = np.arange(first, last + 1)
        if not self.months:
            return np.asarray(origin + self.length * numbers, float)
        date = self.clock.dates(origin)
        # The last day of a month is followed by the last of the next.
        month = (date + np.timedelta64(1, "D")).astype("datetime64[M]")
        later = (month + self.months * numbers).astype(date.dtype)
        return self.clock.since_origin(later + (date - month))

    def describe(self) -> str:
        days = self.length / self.clock.day
        named = [name for own, name in _NAMES.items() if abs(days - own) < 1e-6]
        return named[0] if named else f"{self.length:.4g}-{self.clock.unit} period"


def rows_of(series: Series, clock: Clock) -> Periods:
    """The spacing of a series' own rows. Its length is NaN for a single level."""
    gaps = series.ends - series.starts if series.observation.counts else np.diff(series.ends)
    length = float(np.median(gaps)) if len(gaps) else np.nan
    lag = float(series.ends[-1] - series.times[-1])
    if clock.origin is not None:
        lag = clock.day * (lag > 1e-6 * clock.day)
    months = round(length / clock.day / _MONTH) if clock.origin is not None and length > 0 else 0
    if months and abs(length / clock.day - months * _MONTH) < 2.5:
        days = clock.dates(series.ends).astype("datetime64[D]") + np.timedelta64(1, "D")
        # Rows 30 days apart drift through the month. A level is read on its 15th or 16th.
        if np.ptp((days - days.astype("datetime64[M]")).astype(int)) <= 1:
            return Periods(clock, months * _MONTH * clock.day, months, lag)
    return Periods(clock, length, 0, lag)


def periods_of(series: list[Series], clock: Clock, asked: float | None) -> Periods:
    """By default, the spacing of the data; of the coarsest series if they differ."""
    spacings = [rows_of(one, clock) for one in series]
    coarsest = max(spacings, key=lambda rows: np.nan_to_num(rows.length))
    if not (length := asked or coarsest.length) > 0:
        raise InputError("one row does not tell how long a period is", hint="Give `--period`.")
    for one, rows in zip(series, spacings, strict=True):
        count, slack = length / rows.length, 0.1 if rows.months else _SLACK * length / rows.length
        if one.observation.counts and (count < 0.5 or abs(count - round(count)) > slack):
            raise InputError(
                f"a period of {length:g} {clock.unit}s is not a whole number of rows of "
                f"'{one.column}', each of which counts a {rows.describe()}",
                hint=f"Give another `--period`, such as {3 * rows.length:.3g} for three rows.",
            )
    lag, count = min(rows.lag for rows in spacings), length / coarsest.length
    if coarsest.months and count > 0.5 and abs(count - round(count)) <= 0.1:
        return Periods(clock, round(count) * coarsest.length, round(count) * coarsest.months, lag)
    return Periods(clock, length, 0, lag)


def to_come(series: Series, clock: Clock, edges: Floats) -> Series:
    """The rows of each period in turn, as many for each. Their values mean nothing."""
    starts = ends = edges[1:]
    rows = rows_of(series, clock)
    if series.observation.counts:
        count = max(round((edges[1] - edges[0]) / rows.length), 1) * len(ends)
        cuts = np.interp(np.linspace(0, len(ends), count + 1), np.arange(len(edges)), edges)
        cuts = rows.edges(edges[0], 0, count) if rows.months else cuts
        starts, ends = cuts[:-1], cuts[1:]
    values = np.ones((*series.values.shape[:-1], len(ends)))
    times = starts if rows.lag else ends
    return replace(series, times=times, starts=starts, ends=ends, values=values)


def totals(series: Series, edges: Floats) -> Floats:
    """By stratum and period: the sum of its counts, or the level at its end. NaN if incomplete."""
    values = series.values.reshape(-1, len(series.ends))
    found, slack = np.full((len(values), len(edges) - 1), np.nan), _SLACK * np.diff(edges)
    for i, (start, end) in enumerate(pairwise(edges)):
        if series.observation.counts:
            rows = (series.starts > start - slack[i]) & (series.ends < end + slack[i])
            covered = np.isfinite(values[:, rows]) @ (series.ends - series.starts)[rows]
            whole = np.abs(covered - (end - start)) < slack[i]
        else:
            gaps = np.abs(series.ends - end)
            # The middle of February is a day earlier than that of other months.
            rows = (gaps == gaps.min()) & (gaps < min(4 * slack[i], _spacing(series) / 4))
            whole = np.isfinite(values[:, rows]).sum(axis=1) == 1
        found[whole, i] = np.nansum(values[whole][:, rows], axis=1)
    return found


def _spacing(series: Series) -> float:
    return float(np.diff(series.ends).min(initial=np.inf))
