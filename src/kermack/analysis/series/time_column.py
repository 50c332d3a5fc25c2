"""The times of a table's rows: dates, a year with a month, or numbers."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kermack.analysis.series.timescale import UNKNOWN, Timescale, from_dates
from kermack.errors import InputError
from kermack.model.graph import Floats
from kermack.tables import Table
from kermack.tables.dates import ORDERS, BadDate, Dates, parse_dates
from kermack.tables.numbers import is_missing
from kermack.tables.text import fold

_UNITS = {
    "year": r"years?|yr|annees?|ans?|jaar",
    "month": r"months?|mois|maand",
    "week": r"weeks?|semaines?",
    "day": r"days?|jours?|dag",
}


def read_times(
    table: Table, named: str | None, notes: list[str]
) -> tuple[Floats, Timescale, list[str]]:
    """The times, NaN where there is none, what they mean, and the columns that hold them."""
    parts = {unit: name for name in table.columns if (unit := _unit(name, re.fullmatch))}
    dated = any(table.is_dates(i) for i in range(len(table.columns)))
    if not named and not dated and {"year", "month"} <= parts.keys() and "week" not in parts:
        names = [parts[unit] for unit in ("year", "month", "day") if unit in parts]
        return *from_dates(_assembled(table, names)), names
    name = table.column(named) if named else table.time_column(dated=True)
    if table.is_dates(name) or table.kind(name) == "text":
        return *from_dates(_dates(table, name, notes)), [name]
    times = table.numbers(name)
    return times, numeric_scale(name, times, notes), [name]


def is_time_name(name: str) -> bool:
    return bool(_unit(name, re.fullmatch)) or name == "t" or fold(name) in ("time", "temps")


def numeric_scale(name: str, times: Floats, notes: list[str]) -> Timescale:
    known, unit = np.unique(times[np.isfinite(times)]), _unit(name, re.search)
    like_years = len(known) > 1 and known[0] >= 1500 and known[-1] <= 2200
    if like_years and unit is None and np.median(np.diff(known)) < 0.3:
        notes.append(f"'{name}' is read as decimal years.")
        unit = "year"
    if unit is None:
        notes.append(
            f"Periods and lags are in the unit of '{name}'. To state it, name that column "
            "`day`, `week`, `month` or `year`."
        )
    return Timescale(unit or UNKNOWN, bool(like_years) and unit == "year")


def _unit(name: str, match: Callable[[str, str], object]) -> str | None:
    text = fold(name).replace("_", " ")
    found = [unit for unit, words in _UNITS.items() if match(rf"\b({words})\b", text)]
    return found[0] if len(found) == 1 else None


def _dates(table: Table, name: str, notes: list[str]) -> Dates:
    """01/02/2020 is ambiguous alone, but in only one order do such dates make a monthly series."""
    try:
        return table.dates(name)
    except InputError as error:
        for order in ORDERS if "is ambiguous" in error.message else ():
            dates = replace(table, date_order=order).dates(name)
            months, scale = from_dates(dates)
            if scale.unit == "month" and np.nanmax(months) - np.nanmin(months) >= 12:
                notes.append(f"The dates are read {order}, which makes them monthly.")
                return dates
        raise


def _assembled(table: Table, names: list[str]) -> Dates:
    """Dates from columns of years, months (numbers or names) and perhaps days."""
    texts = []
    for row in zip(*map(table.texts, names), strict=True):
        year, month, day = (re.sub(r"[.,]0*$", "", cell) for cell in (*row, "1")[:3])
        texts.append("" if any(map(is_missing, row)) else f"{year:0>4}-{month}-{day}")
    try:
        if early := next((text for text in texts if text.startswith("00")), None):
            raise BadDate(early, "", "")
        return parse_dates(texts, None, False)
    except BadDate as bad:
        raise InputError(
            f"{' and '.join(map(repr, names))} do not make a date in this row",
            table.place(texts.index(bad.cell), names[1]),
            "Write years with four digits, and months as 1 to 12 or by name.\n"
            "If one column alone holds the time, name it with `--time`.",
        ) from None
