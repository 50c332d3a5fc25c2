"""The times of rows, and the days that a label such as 2020-W07 or 1950 stands for."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kermack.errors import InputError
from kermack.tables.dates import BadDate, Dates, is_date, is_month, parse_dates
from kermack.tables.numbers import Floats
from kermack.tables.text import fold
from kermack.tables.times.weeks import first_days, week_label

DAY = np.timedelta64(86_400, "s")
UNITS = {
    "year": r"years?|yr|annees?|ans?|jaar",
    "month": r"months?|mois|maand",
    "week": r"(?:epi|iso|year|mmwr)?weeks?|semaines?|wk",
    "day": r"days?|jours?|dag",
}


@dataclass(frozen=True)
class Times:
    columns: tuple[str, ...]
    values: Any
    """Dates or numbers, NaT or NaN where there is none. A period has its first day."""
    period: str | None = None
    """`week`, `month` or `year`, if each row names a whole one."""
    unit: str | None = None
    """What numbers count, if their heading tells."""
    years: bool = False
    """Whether the numbers are years of the calendar."""
    note: str = ""
    factor: float = 1.0
    """By which the file's numbers have been multiplied."""

    @property
    def dated(self) -> bool:
        return bool(self.values.dtype.kind == "M")

    def take(self, rows: Any) -> "Times":
        return replace(self, values=self.values[rows])

    def ends(self) -> Any:
        """The instant after each period."""
        return after(self.values, self.period) if self.period else self.values

    def as_dates(self) -> "Times":
        """Years of the calendar as dates."""
        known = ~np.isnan(self.values)
        distinct, at = np.unique(self.values[known], return_inverse=True)
        dates = np.full(len(known), np.datetime64("NaT", "s"))
        if not (distinct % 1).any():
            dates[known] = _year_starts(distinct)[at]
            return Times(self.columns, dates, "year")
        # Years of 365.25 days from the first row keep evenly spaced rows so in leap years.
        days = (_evened(distinct) - distinct[0]) * 365.25
        dates[known] = (_in_year(distinct[0]) + np.round(days * 86_400).astype("m8[s]"))[at]
        return Times(self.columns, dates, note=f"'{self.columns[0]}' is read as decimal years.")


def unit_of(heading: str) -> str | None:
    """The unit of time that a heading names, if it names just one."""
    found = [unit for unit, words in UNITS.items() if re.search(rf"\b({words})\b", fold(heading))]
    found = found[1:] if found[:1] == ["year"] and len(found) == 2 and "day" not in found else found
    return found[0] if len(found) == 1 else None


def after(dates: Any, period: str, count: Any = 1) -> Dates:
    if period in ("day", "week"):
        return np.asarray(dates + count * (7 if period == "week" else 1) * DAY)
    unit = period[0].upper()
    later = dates.astype(f"M8[{unit}]") + np.asarray(count).astype(f"m8[{unit}]")
    return np.asarray(later.astype("M8[s]"))


def extent(text: str, order: str | None, weeks: str | None) -> tuple[Any, str | None] | None:
    """The first instant of a date, week, month or year, and which it is. None if it is none."""
    text = text.strip()
    if re.fullmatch(r"(1[5-9]|2[01])\d\d([.,]\d+)?", text):
        year = float(text.replace(",", "."))
        return _in_year(year), None if year % 1 else "year"
    if (week := week_label(text)) and week.marked:
        first, valid = first_days(np.array([week.year]), np.array([week.number]), weeks or "iso")
        if not valid.all():
            raise InputError(f"'{text}' is not in the calendar", hint="That year has 52 weeks.")
        return first[0], "week"
    if not is_date(text):
        return None
    try:
        date = parse_dates([text], order, False)[0]
    except BadDate as bad:
        raise InputError(f"'{text}' {bad.fault}", hint="Write it as 2020-03-31.") from None
    return date, "month" if is_month(text) else "day" if date == date.astype("M8[D]") else None


def _year_starts(years: Any) -> Dates:
    return np.asarray((np.asarray(years).astype(np.int64) - 1970).astype("M8[Y]").astype("M8[s]"))


def _in_year(year: float) -> Any:
    first, following = _year_starts([year, year + 1])
    return first + (following - first) * float(year % 1)


def _evened(years: Floats) -> Floats:
    """Weeks written as 1950.02, 1950.04, 1950.06 are even but for their rounding."""
    gaps = np.diff(years)
    digits = next((n for n in (2, 3, 4) if np.allclose(years, years.round(n), 0, 1e-9)), None)
    if not digits or len(gaps) < 2:
        return years
    usual = gaps[gaps <= gaps.min() + 1.01 * 10.0**-digits].mean()
    steps = np.append(0, np.cumsum(np.round(gaps / usual)))
    even: Floats = years[0] + steps * (years[-1] - years[0]) / steps[-1]
    return even if np.abs(even - years).max() <= 10.0**-digits < usual / 1.5 else years
