"""What a series' times mean: their unit, and their place in the calendar if they have one."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from kermack.errors import InputError
from kermack.model import clock
from kermack.model.graph import Floats
from kermack.tables.dates import BadDate, Dates, is_date, parse_dates
from kermack.tables.times.stamps import after

DAYS = clock.DAYS | {"month": clock.DAYS["year"] / 12}
UNKNOWN = "time unit"
_DAY = np.timedelta64(1, "D")
_EPOCH = np.datetime64("1970-01-01", "s")


@dataclass(frozen=True)
class Timescale:
    unit: str
    calendar: bool = False
    """If so, times are days or months since 1970, or decimal years."""

    @property
    def year(self) -> float | None:
        return DAYS["year"] / DAYS[self.unit] if self.unit in DAYS else None

    def days(self, times: Any) -> Floats:
        """Times as days: since 1970 in a calendar."""
        times = np.asarray(times, float)
        if not self.calendar or self.unit == "day":
            return np.asarray(times * DAYS.get(self.unit, 1.0))
        code, count = ("M", times) if self.unit == "month" else ("Y", times - 1970)
        whole = np.floor(count).astype(np.int64).astype(f"datetime64[{code}]")
        following = after(whole, "month" if code == "M" else "year")
        first, last = ((edge - _EPOCH) / _DAY for edge in (whole, following))
        return np.asarray(first + (count % 1) * (last - first))

    def stamps(self, times: Floats) -> Any:
        """Times as the user wrote them: dates or numbers."""
        if not self.calendar or self.unit == "year":
            return times
        return _EPOCH + np.round(self.days(times) * 86_400).astype("timedelta64[s]")

    def stamp(self, time: float) -> str | float:
        if not self.calendar or self.unit == "year":
            return float(time)
        date = str(self.stamps(np.array([time]))[0])
        return date[:7] if self.unit == "month" else date[:10]

    def describe(self, time: float) -> str:
        return written(self.stamp(time))

    def length(self, value: float) -> str:
        return duration(value, self.unit)


def written(stamp: str | float) -> str:
    return stamp if isinstance(stamp, str) else f"{stamp:.7g}"


def duration(value: float, unit: str) -> str:
    """A length of time in its unit, and in a handier one if there is any."""
    days = abs(value) * DAYS.get(unit, math.nan)
    handier = "year" if days >= 330 else "day" if unit == "year" and 0 < days < 180 else unit
    aside = f" ({_counted(days / DAYS[handier], handier)})" if handier != unit else ""
    return _counted(value, unit) + aside


def _counted(value: float, unit: str) -> str:
    number = f"{value:.0f}" if value >= 100 else f"{value:.3g}"
    return f"{number} {unit}{'s' * (number != '1')}"


def from_dates(dates: Dates) -> tuple[Floats, Timescale]:
    """Dates that keep to one day of the month are counted in months, which are then even."""
    days = np.asarray((dates - _EPOCH) / _DAY)
    known = np.unique(dates[~np.isnat(dates)])
    months = known.astype("datetime64[M]")
    if len(np.unique(months)) == len(known) > 1 and np.ptp((known - months) / _DAY) <= 3:
        counts = dates.astype("datetime64[M]").astype(float)
        return np.where(np.isnan(days), np.nan, counts), Timescale("month", True)
    return days, Timescale("day", True)


def within(times: Floats, scale: Timescale, start: object, end: object) -> Any:
    """Which times lie in a window. A year, a month or a day at either end is included whole."""
    days = scale.days(times)
    low = -math.inf if start is None else _extent(start, scale, days)[0]
    high = math.inf if end is None else _extent(end, scale, days)[1]
    return (days >= low - 1e-6) & (days < high - 1e-6)


def _extent(value: object, scale: Timescale, days: Floats) -> tuple[float, float]:
    """The first day of what a user calls a time, and the first day after it."""
    text = str(value).strip()
    if is_date(text) and (scale.calendar or not text.isdigit()):
        if not scale.calendar:
            message = f"'{text}' is a date, but the series' times are plain numbers"
            raise InputError(message, hint="Give the window in the same numbers.")
        try:
            date = parse_dates([text], None, False)[0]
        except BadDate as bad:
            raise InputError(f"'{text}' {bad.fault}", hint="Write it as 2020-03-31.") from None
        whole_month = len(re.findall(r"\d+|[^\W\d]+", text)) == 2
        end = after(date.astype("M8[D]"), "month" if whole_month else "day")
        return float((date - _EPOCH) / _DAY), float((end - _EPOCH) / _DAY)
    hint = "Write a year or a date, as in 1950 or 1950-03-31."
    if not re.fullmatch(r"[-+]?\d+([.,]\d*)?(e[-+]?\d\d?)?", text):
        raise InputError(
            f"'{text}' is not a time", hint=hint if scale.calendar else "Write a number."
        )
    number = float(text.replace(",", "."))
    if not scale.calendar:
        return float(scale.days(number)), float(scale.days(number)) + 2e-6
    years = 1970 + days / DAYS["year"]
    if not years.min() - 100 < number < years.max() + 100:
        raise InputError(f"the series has dates, and {text} is not a year near them", hint=hint)
    first, end = Timescale("year", True).days([number, number + 1])
    return first, end if number.is_integer() else first + 2e-6
