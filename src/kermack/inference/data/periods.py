"""The period that each row's count covers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kermack.errors import InputError, warn
from kermack.inference.data.options import Meaning
from kermack.inference.data.sheet import Sheet
from kermack.model.graph import Floats
from kermack.tables.hints import Dialect, spell

_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


@dataclass(frozen=True)
class Periods:
    """For each time of a sheet. A level, or a running total, has `starts` equal to `ends`."""

    times: Floats
    starts: Floats
    ends: Floats
    said: str = ""
    guessed: bool = False
    """Whether their length is taken from the spacing of the rows."""


def periods(meaning: Meaning, sheet: Sheet) -> Periods:
    times = sheet.times
    if not meaning.counts and not meaning.running:
        if sheet.ends is None:
            return Periods(times, times, times)
        day = sheet.clock.day
        middles = times + np.floor((sheet.ends - times) / day / 2 + 1e-6) * day
        return Periods(middles, middles, middles, f"is read in the middle of its {sheet.period}")
    if not meaning.running:
        return _of_counts(meaning, sheet)
    if sheet.ends is None and not meaning.early:
        return Periods(times, times, times)
    ends = _of_counts(meaning, sheet).ends
    return Periods(times, ends, ends, f"is the total at the end of its {sheet.period or 'period'}")


def check_filled(
    meaning: Meaning, sheet: Sheet, spans: Periods, filled: Any, dialect: Dialect
) -> None:
    """`filled` tells, by stratum and time, where the column has a value."""
    if not meaning.counts or meaning.running:
        return
    own = [np.flatnonzero(row) for row in filled if row.sum() > 2]
    gaps = [np.diff(rows) for rows in own]
    sparse = [gap for gap in gaps if gap.min() > 1]
    # As a weekly column of a daily table has them, or a region that reports once a week.
    if spans.guessed and (
        2 * len(sparse) > len(gaps) or any(len(gap) > 4 and not np.ptp(gap) for gap in sparse)
    ):
        raise _unclear(meaning, "has values in only some of the rows")
    latest = spans.ends - 0.01 * (spans.ends - spans.starts)
    if any((spans.starts[row][1:] < latest[row][:-1]).any() for row in filled):
        hint = "Give the right `period`, or `period: previous`."
        raise InputError(f"the periods of '{meaning.column}' would overlap", meaning.place, hint)
    if spans.guessed and meaning.period is None:
        _doubt_slower_reports(meaning, sheet, spans, filled.any(axis=0), dialect)


def _doubt_slower_reports(
    meaning: Meaning, sheet: Sheet, spans: Periods, filled: Any, dialect: Dialect
) -> None:
    """Agencies go from daily to weekly reports in one file. Chance makes no such even gaps."""
    times = spans.times[filled]
    steps = np.round(np.diff(times) / (spans.ends - spans.starts)[0])
    even = (steps[3:] > 1) & (steps[3:] == steps[2:-1]) & (steps[3:] == steps[1:-2])
    even &= steps[3:] == steps[:-3]
    # Four short gaps alike do come by chance, where many days are missing.
    even &= (steps[3:] > 3) | (np.append(even[4:], 4 * [False])[: len(even)])
    if even.any():
        first = int(even.argmax())
        hint = spell("If each covers the time since the last, add `period: previous`.", dialect)
        warn(
            f"From {sheet.describe(times[first])}, '{meaning.column}' has a value every "
            f"{steps[first]:g} periods, and each is taken to count only one. {hint}"
        )


def _of_counts(meaning: Meaning, sheet: Sheet) -> Periods:
    times, period, early = sheet.times, meaning.period, meaning.early
    if sheet.ends is not None:
        lengths = sheet.ends - times
        if not isinstance(period, float) or np.allclose(lengths, period, rtol=0.1):
            return Periods(times, times, sheet.ends, f"counts the whole {sheet.period} of its row")
    if period == "previous":
        if early:
            hint = "Remove `dated`. For calendar months, write `period: month`."
            raise InputError("`period: previous` dates a count at its end", meaning.place, hint)
        return Periods(times, np.append(np.nan, times[:-1]), times, guessed=True)
    early = early or sheet.ends is not None
    side = f"that {'starts' if early else 'ends'} at its time"
    if period == "month" or (period is None and _are_months(sheet, early)):
        return Periods(times, *_months(meaning, sheet), f"counts the month {side}")
    length = period if isinstance(period, float) else _spacing(meaning, times)
    starts, ends = (times, times + length) if early else (times - length, times)
    days, span = length / sheet.clock.day, f"{length:.6g}-{sheet.clock.unit}"
    if length < 1 and abs(days - round(days)) < 1e-3 < days:
        span = f"{round(days)}-day"
    said = f"counts the {span} period {side}"
    return Periods(times, starts, ends, said, guessed=period is None)


def _unclear(meaning: Meaning, cause: str) -> InputError:
    return InputError(
        f"'{meaning.column}' {cause}, so the period of a count is unclear",
        meaning.place,
        "Add its length to the observation, as in `period: 7`. Other choices:\n"
        "`period: month` and `dated: start` if the row of 1 January holds January's count;\n"
        "`period: previous` if each count runs from the row before to its own.",
    )


def _spacing(meaning: Meaning, times: Floats) -> float:
    """The commonest gap between rows, of which the others must be multiples."""
    gaps = np.diff(times)
    if not len(gaps):
        raise _unclear(meaning, "has one row")
    _, index, often = np.unique(np.round(gaps / gaps.min(), 3), True, False, True)
    spacing = float(gaps[index[often.argmax()]])
    multiples = np.maximum(np.round(gaps / spacing), 1)
    if (np.abs(gaps / spacing - multiples) > 0.01).any():
        raise _unclear(meaning, "is unevenly spaced")
    return spacing


def _are_months(sheet: Sheet, early: bool) -> bool:
    """The first of a month may open it or close the one before; its last day leaves no doubt."""
    if sheet.clock.origin is None or len(sheet.times) < 2:
        return False
    days = sheet.clock.dates(sheet.times).astype("M8[D]") + _DAY * int(not early)
    months = days.astype("M8[M]")
    return bool((days == months).all() and np.diff(months).min().astype(int) == 1)


def _months(meaning: Meaning, sheet: Sheet) -> tuple[Floats, Floats]:
    clock = sheet.clock
    if clock.origin is None:
        hint = "Give the model a dated `start`, or the period as a number."
        raise InputError("`period: month` needs a calendar", meaning.place, hint)
    days = clock.dates(sheet.times).astype("M8[D]")
    months = days.astype("M8[M]")
    if (days == months).all():
        months = months if meaning.early else months - _MONTH
    elif meaning.early or (days + _DAY != months + _MONTH).any():
        hint = "Date each by its first day with `dated: start`, or by its last day without."
        raise InputError("these rows are not dated as calendar months", meaning.place, hint)
    return clock.since_origin(months), clock.since_origin(months + _MONTH)
