"""Reading `inputs`: tables of values over time."""

import re

import numpy as np

from kermack.errors import InputError, listing, suggest
from kermack.model import schema
from kermack.model.clock import DAYS, Clock, positive
from kermack.model.document import Section, Text
from kermack.model.graph import Floats
from kermack.model.series import Series
from kermack.model.sources import reading, table_of
from kermack.model.strata import Dimension, Strata
from kermack.model.syntax import parse_number
from kermack.tables import Table, match_labels

__all__ = ["Series", "read_series", "table_times"]

_FORMS = "Write `{file: weather.csv, column: rain}`, or `{times: [0, 30], values: [1, 0.5]}`."
_DATES_AS_NUMBERS = (
    ("a spreadsheet's number for a date", "dat|day|jour|time|temps|week|semaine", 20_000, 80_000),
    ("a year of the calendar", "dat|year|ann[ée]e|jaar", 1500, 2200),
)


def read_series(name: Text, entry: schema.Input, clock: Clock, strata: Strata) -> Series:
    dims = (strata.dim(entry.by),) if entry.by else ()
    if entry.file is not None:
        entry.refuse(("times", "values"), "cannot go with a `file`")
        dimension = strata.dimensions[entry.by] if entry.by else None
        with reading(entry):
            times, values = _from_table(name, entry, table_of(entry), clock, dimension)
    elif entry.values is not None:
        entry.refuse((*entry.options, "time", "by"), "goes with a `file`")
        times, values = _inline(name, entry, clock)
    else:
        raise InputError(f"the input '{name}' needs a table", name.place, _FORMS)
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[..., order]
    if len(twice := times[1:][np.diff(times) == 0]):
        message = f"the input '{name}' has two values at {clock.describe(twice[0])}"
        raise InputError(message, name.place, "Keep one row for each time.")
    if entry.beyond == "hold":
        entry.refuse(["period"], "goes with `beyond: repeat`")
    period, beyond = None, "repeat" if entry.period else entry.beyond
    if beyond == "repeat":
        period = _period(name, entry, times, values, clock)
        inside = times < times[0] + period * (1 - 1e-9)
        times, values = times[inside], values[..., inside]
    return Series(name, times, values, dims, entry.between == "linear", beyond, period)


def _inline(name: Text, entry: schema.Input, clock: Clock) -> tuple[Floats, Floats]:
    columns = []
    times, values = entry.times, entry.values
    if isinstance(values, Section) and times is None:
        times = list(values)
    for items, read in ((times, clock.instant), (values, parse_number)):
        # A pandas Series comes as a mapping.
        items = list(items.values()) if isinstance(items, Section) else items
        if isinstance(items, list) and all(isinstance(item, Text) for item in items):
            items = np.array([read(item) for item in items])
        if not isinstance(items, np.ndarray) or items.ndim != 1 or not np.isfinite(items).all():
            raise InputError(f"the input '{name}' needs lists of numbers", name.place, _FORMS)
        columns.append(items.astype(float))
    times, values = columns
    if len(times) != len(values) or not len(times):
        message = f"the input '{name}' has {len(times)} times and {len(values)} values"
        raise InputError(message, name.place, "Give one value for each time.")
    return times, values


def table_times(table: Table, column: str, clock: Clock) -> Floats:
    """A table's column of numbers or dates, as model time."""
    if not table.is_dates(column) or (clock.origin is None and table.kind(column) == "number"):
        times = table.numbers(column)
        if clock.origin is not None:
            _refuse_dates_as_numbers(table, column, times)
        return times
    return clock.since_origin(table.dates(column), table.place(0, column))


def _refuse_dates_as_numbers(table: Table, column: str, times: Floats) -> None:
    """Beside a calendar a number is the time since its start, which 2020 and 43831 seldom are."""
    known = times[~np.isnan(times)]
    for what, heading, low, high in _DATES_AS_NUMBERS:
        inside = len(known) and low <= known.min() and known.max() <= high
        if inside and re.search(heading, column.casefold()):
            hint = "Write dates, as in 2020-03-15, or the time since the start in a column `t`."
            raise table.fault(int(np.nanargmin(times)), table.index(column), f"may be {what}", hint)


def _from_table(
    name: Text, entry: schema.Input, table: Table, clock: Clock, dimension: Dimension | None
) -> tuple[Floats, Floats]:
    when = table.column(entry.time) if entry.time else table.time_column(clock.origin is not None)
    times = _filled(name, table, when, table_times(table, when, clock))
    others = [column for column in table.columns if column != when]

    def numbers(column: str) -> Floats:
        return _filled(name, table, column, table.numbers(column))

    def chosen(among: list[str]) -> str:
        only = entry.column is None and len(among) == 1
        return among[0] if only else table.column(entry.column or name)

    if dimension is None:
        return times, numbers(chosen(others))
    if dimension.grid:
        hint = "Multiply an input without `by` by a parameter by cell."
        raise InputError("an input cannot differ from cell to cell", entry.keys["by"], hint)
    wide = match_labels(others, dimension.name, dimension.labels)
    if set(wide) >= set(range(dimension.size)):
        entry.refuse(["column"], f"has no use: the table has a column for each {dimension.name}")
        _refuse_repeats(name, table, [i for i in wide if i is not None], dimension)
        return times, np.array([numbers(others[wide.index(i)]) for i in range(dimension.size)])
    labelled, rows = _column_of_labels(table, others, dimension)
    values = numbers(chosen([column for column in others if column != labelled]))
    return _widened(name, times, rows, values, dimension, clock)


def _filled(name: Text, table: Table, column: str, cells: Floats) -> Floats:
    if np.isnan(cells).any():
        place = table.place(int(np.isnan(cells).argmax()), column)
        hint = "Fill it in, or remove the row so that `between` bridges the gap."
        raise InputError(f"the input '{name}' has no value in column '{column}'", place, hint)
    return cells


def _refuse_repeats(name: Text, table: Table, found: list[int], dimension: Dimension) -> None:
    if len(found) > dimension.size:
        label = dimension.labels[int(np.bincount(found).argmax())]
        message = f"the input '{name}' has two columns for '{label}'"
        raise InputError(message, table.header_place(), "Keep one of the two.")


def _column_of_labels(
    table: Table, columns: list[str], dimension: Dimension
) -> tuple[str, list[int]]:
    """In a long table, the column that says which stratum each row is about."""
    found = {c: match_labels(table.texts(c), dimension.name, dimension.labels) for c in columns}
    named = table.find(dimension.name)
    best = named if named in found else min(found, key=lambda c: found[c].count(None), default=None)
    if best is None or found[best].count(None) == len(table):
        raise InputError(
            f"the table has the columns {listing(table.columns)}, "
            f"but '{dimension.name}' has the labels {listing(dimension.labels)}",
            table.header_place(),
            "Give it a column for each label, or one column of labels.",
        )
    if None in found[best]:
        row = found[best].index(None)
        hint = suggest(table.texts(best)[row], dimension.labels, "labels")
        raise table.fault(row, table.index(best), f"is no label of '{dimension.name}'", hint)
    return best, [position for position in found[best] if position is not None]


def _widened(
    name: Text, times: Floats, rows: list[int], values: Floats, dimension: Dimension, clock: Clock
) -> tuple[Floats, Floats]:
    distinct, columns = np.unique(times, return_inverse=True)
    if dimension.size * len(distinct) > 100 * len(times) + 10**6:
        hint = "Give each label a row at each time."
        raise InputError(f"the input '{name}' lacks most of its rows", name.place, hint)
    wide, counts = np.zeros((2, dimension.size, len(distinct)))
    wide[rows, columns] = values
    np.add.at(counts.reshape(-1), np.ravel_multi_index((rows, columns), counts.shape), 1)
    if (counts != 1).any():
        row, column = np.argwhere(counts != 1)[0]
        message = (
            f"the input '{name}' has {counts[row, column]:g} rows for "
            f"'{dimension.labels[row]}' at {clock.describe(distinct[column])}"
        )
        raise InputError(message, name.place, "Give each label one row at each time.")
    return distinct, wide


def _period(name: Text, entry: schema.Input, times: Floats, values: Floats, clock: Clock) -> float:
    span, gaps = float(times[-1] - times[0]), np.diff(times)
    closes = len(gaps) > 0 and bool((values[..., -1] == values[..., 0]).all())
    if entry.period:
        period = positive(entry.period, "`period`")
        if span > period * (1 + 1e-9) or (span > period * (1 - 1e-9) and not closes):
            hint = "Keep the rows of one period; a last row one period on must repeat the first."
            raise InputError(f"the input '{name}' outlasts its period", entry.period.place, hint)
        return period
    days = DAYS[clock.unit]
    years = round(span * days / 365.25)
    if closes and years and 365 * years <= span * days <= 365.25 * years + 1:
        return span
    if len(gaps) and np.ptp(gaps) <= 1e-3 * gaps.mean():
        period = span + float(gaps.mean())
        # A last row that equals the first may close the cycle or belong to it.
        calendar = abs(period * days - 7) < 1e-6 or (
            years and abs(period * days / years - 365) <= 1
        )
        if calendar or not closes or not np.ptp(values, axis=-1).any():
            return period
    if len(times) % 12 == 0 and (np.abs(gaps * days - 29.5) <= 2).all():
        return len(times) // 12 * (365.0 if clock.origin is None and days == 1 else 365.25) / days
    hint = "Add `period`, as in `period: 365`."
    raise InputError(f"cannot tell after how long the input '{name}' repeats", name.place, hint)
