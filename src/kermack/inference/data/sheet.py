"""A table with the rows that were asked for, and a time for each."""

import os
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kermack.errors import InputError
from kermack.model import schema
from kermack.model.clock import Clock
from kermack.model.document import Text
from kermack.model.graph import Floats
from kermack.model.sources import read_options
from kermack.model.syntax import parse_number
from kermack.model.table_times import in_model_time, times_in
from kermack.tables import Table, read_table
from kermack.tables.dimension import Positions
from kermack.tables.panel import Rows
from kermack.tables.rows import describe, select
from kermack.tables.times import Times, by_rows, extent
from kermack.tables.times.stamps import after

_MOST_FILLED = 100_000


@dataclass(frozen=True)
class Sheet:
    rows: Rows
    options: schema.DataFile
    clock: Clock
    times: Floats
    """Distinct and rising. A week or a month has its first day."""
    ends: Floats | None
    """Where those periods end, if the rows name periods."""
    period: str | None
    present: Any
    """False for the times that only `fill` adds."""
    undated: Table | None
    note: str

    @property
    def table(self) -> Table:
        return self.rows.table

    def describe(self, time: float) -> str:
        return _describe(self.clock, time)


def given_table(data: Any, options: schema.DataFile) -> Table:
    if isinstance(data, str | os.PathLike):
        return read_table(Path(os.path.expanduser(data)), **read_options(options))
    import pandas

    if isinstance(data, dict):
        try:
            data = pandas.DataFrame(data)
        except (ValueError, TypeError) as error:
            hint = "Give each column as a list, all of one length."
            raise InputError(f"this dict is not a table: {error}", hint=hint) from None
    if not hasattr(data, "columns"):
        hint = "Give a path or a DataFrame."
        raise InputError(f"a {type(data).__name__} is not a table", hint=hint)
    return read_table(data, **read_options(options))


def stamped(
    table: Table, options: schema.DataFile, clock: Clock, dated: bool
) -> tuple[Table, Times]:
    table = select(table, options.where, options.without)
    table = table if options.time or options.start else by_rows(table)
    stamps = times_in(table, options, clock, dated)
    if np.isnan(stamps.values).all():
        place = table.place(0, stamps.columns[0])
        raise InputError("no row has a time", place, "Name the column with `time: COLUMN`.")
    return table, stamps


def open_sheet(table: Table, stamps: Times, options: schema.DataFile, clock: Clock) -> Sheet:
    known = ~np.isnan(stamps.values)
    undated = None if known.all() else table.take(np.flatnonzero(~known))
    in_model_time(stamps.values[:1], clock, table, stamps)
    kept = known & _within(stamps, options, clock)
    if not kept.any():
        first, last = (
            _describe(clock, float(in_model_time(own(stamps.values), clock, table, stamps)))
            for own in (np.nanmin, np.nanmax)
        )
        hint = f"The table runs from {first} to {last}."
        raise InputError("no row lies between `from` and `to`", table.header_place(), hint)
    every = np.unique(stamps.values[known])
    if not kept.all():
        table, stamps = table.take(np.flatnonzero(kept)), stamps.take(kept)
    distinct, at = np.unique(stamps.values, return_inverse=True)
    grid = _filled(every, distinct, stamps, options, clock) if options.fill else distinct
    spots = _nearest(grid, distinct)
    grid[spots] = distinct
    times = in_model_time(grid, clock, table, stamps)
    period, ends = _named_periods(grid, stamps, clock)
    when = tuple(map(table.index, stamps.columns))
    rows = Rows(table, when, spots[at], len(grid), partial(_describe_nth, clock, times))
    present = np.isin(np.arange(len(grid)), spots)
    note = _reading(table, stamps, options, rows)
    return Sheet(rows, options, clock, times, ends, period, present, undated, note)


def _named_periods(grid: Any, stamps: Times, clock: Clock) -> tuple[str | None, Floats | None]:
    """The row of 1990 is that whole year, whether the model starts at 1980 or on 1980-01-01."""
    if stamps.period:
        return stamps.period, clock.since_origin(after(grid, stamps.period))
    if stamps.years and stamps.columns != ("t",) and not (grid % 1).any():
        return "year", grid + 1
    return None, None


def _describe(clock: Clock, time: float) -> str:
    return clock.describe(time).partition(" (")[0]


def _describe_nth(clock: Clock, times: Floats, index: int) -> str:
    """Not a lambda, since a backtest sends its sheet to a cluster's workers."""
    return _describe(clock, times[index])


def _within(stamps: Times, options: schema.DataFile, clock: Clock) -> Any:
    """Both ends are included. A row that names a period must lie wholly between them."""
    kept = np.ones(len(stamps.values), bool)
    if options.first is not None:
        kept &= stamps.values >= _bounds(options.first, stamps, options, clock)[0]
    if options.to is not None:
        end = _bounds(options.to, stamps, options, clock)[1]
        kept &= stamps.ends() <= end if stamps.period else stamps.values < end
    return kept


def _bounds(text: Text, stamps: Times, options: schema.DataFile, clock: Clock) -> tuple[Any, Any]:
    """The first instant of what the user wrote, and the first after it, as the table has time."""
    numeric = text.lstrip("+-").replace(".", "", 1).isdecimal()
    found = None if numeric and not stamps.dated else extent(text, options.dates, options.weeks)
    if found is None and stamps.dated:
        hint = "Write a date, a month or a year, as in 2020-03-31."
        raise InputError(f"the rows have dates, and '{text}' is none", text.place, hint)
    if found is None:
        number = parse_number(text) * stamps.factor
        return number - 1e-9 * abs(number), number + 1e-9 * max(abs(number), 1)
    first, period = found
    last = after(first, period) if period else first + np.timedelta64(1, "s")
    if stamps.dated:
        return first, last
    return clock.since_origin(first, text.place), clock.since_origin(last)


def _filled(every: Any, kept: Any, stamps: Times, options: schema.DataFile, clock: Clock) -> Any:
    """Rows beyond `from` and `to` show that the dates up to there were omitted as zeros too."""
    grid = _without_holes(every, stamps)
    if len(grid) == len(every):
        return _without_holes(kept, stamps)
    grid[_nearest(grid, every)] = every
    return grid[_within(replace(stamps, values=grid), options, clock)]


def _without_holes(distinct: Any, stamps: Times) -> Any:
    """A table that omits its zeros may lack whole dates."""
    if len(distinct) < 2:
        return distinct
    if stamps.period in ("month", "year"):
        first, last = distinct[[0, -1]].astype(f"M8[{stamps.period[0].upper()}]")
        return np.arange(first, last + 1).astype("M8[s]")
    step = np.timedelta64(7, "D") if stamps.period else np.diff(distinct).min()
    steps = (distinct - distinct[0]) / step
    if np.abs(steps - np.round(steps)).max() > 0.01 or steps[-1] > _MOST_FILLED:
        return distinct
    return distinct[0] + step * np.arange(round(steps[-1]) + 1)


def _nearest(grid: Any, values: Any) -> Positions:
    return np.asarray(np.searchsorted(grid[:-1] + np.diff(grid) / 2, values))


def _reading(table: Table, stamps: Times, options: schema.DataFile, rows: Rows) -> str:
    parts = [f"Read {table.reading.replace(table.name, Path(table.name).name, 1)}"]
    if stamps.columns:
        parts.append(f"time is in {' and '.join(map(repr, stamps.columns))}")
    else:
        parts.append(f"the first is dated {options.start}")
    limits = [describe(options.where, options.without)]
    if options.first or options.to:
        limits.append(f"from {rows.describe(0)} to {rows.describe(rows.count - 1)}")
    if any(limits):
        parts.append(f"kept {len(table)} rows: {', '.join(filter(None, limits))}")
    return f"{'; '.join(parts)}. {stamps.note}".strip()
