"""Tables of values over time."""

from dataclasses import dataclass

import numpy as np

from kermack.errors import InputError
from kermack.model import schema
from kermack.model.clock import DAYS, Clock, positive
from kermack.model.document import Items, Text
from kermack.model.graph import PHASE, TIME, Dims, Floats, Node, make, piecewise
from kermack.model.sources import table_of
from kermack.model.strata import Strata
from kermack.model.syntax import parse_number
from kermack.tables import Table


@dataclass(frozen=True, eq=False)
class Series:
    name: Text
    times: Floats
    values: Floats
    """By stratum, then by time."""
    dims: Dims
    linear: bool
    beyond: str | None
    period: float | None

    def node(self) -> Node:
        level, slope = (
            piecewise(make("lookup", (PHASE,), self.dims, Lookup(self, slope)))
            for slope in (False, True)
        )
        return level + slope * (TIME - piecewise(PHASE)) if self.linear else level

    def corners(self, start: float, end: float) -> Floats:
        """The times at which the value or its slope changes."""
        flat = self.values.reshape(-1, len(self.times))
        changes = (flat != np.roll(flat, 1, axis=1)).any(axis=0)
        times = self.times[changes | np.roll(changes, -1) if self.linear else changes]
        if self.period is None:
            return times
        first, last = (np.floor((t - self.times[0]) / self.period) for t in (start, end))
        return np.ravel(times + self.period * np.arange(first, last + 1)[:, None])

    def check_covers(self, start: float, end: float, clock: Clock) -> None:
        slack = 1e-9 * max(abs(start), abs(end), 1)
        early, late = start < self.times[0] - slack, end > self.times[-1] + slack
        if self.beyond is None and (early or late):
            verb, own, run = (
                ("starts", self.times[0], start) if early else ("ends", self.times[-1], end)
            )
            raise InputError(
                f"the input '{self.name}' {verb} at {clock.describe(own)}, "
                f"but the run {verb} at {clock.describe(run)}",
                self.name.place,
                "Extend the table, or add `beyond: hold` or `beyond: repeat`.",
            )


@dataclass(frozen=True)
class Lookup:
    """A series' value, or its slope, at given times."""

    series: Series
    slope: bool

    def __call__(self, at: Floats) -> Floats:
        times, values, period = self.series.times, self.series.values, self.series.period
        if period is not None:
            at = times[0] + np.mod(at - times[0], period)
            times = np.append(times, times[0] + period)
            values = np.concatenate([values, values[..., :1]], axis=-1)
        # Rounding in a multiple of the period must not land a row's own time on the row before.
        slack = 1e-12 * np.abs(times).max()
        row = np.maximum(np.searchsorted(times, at + slack, "right") - 1, 0)
        if not self.series.linear:
            return values[..., row]
        slopes = np.concatenate([np.diff(values) / np.diff(times), 0 * values[..., :1]], axis=-1)
        slope: Floats = slopes[..., row] * (at + slack >= times[0])
        return slope if self.slope else values[..., row] + slope * (at - times[row])


def read_series(name: Text, entry: schema.Input, clock: Clock, strata: Strata) -> Series:
    dims = (strata.dim(entry.by),) if entry.by else ()
    if entry.file is not None:
        labels = strata.dimensions[entry.by].labels if entry.by else None
        times, values = _from_table(name, entry, table_of(entry), clock, labels)
    elif entry.times is not None and entry.values is not None and not dims:
        times, values = _inline(name, entry, clock)
    else:
        hint = "Write `{file: weather.csv, column: rain}`, or `{times: [0, 30], values: [1, 0.5]}`."
        raise InputError(f"the input '{name}' needs a table", name.place, hint)
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[..., order]
    if len(twice := times[1:][np.diff(times) == 0]):
        message = f"the input '{name}' has two values at {clock.describe(twice[0])}"
        raise InputError(message, name.place, "Keep one row for each time.")
    if entry.period and entry.beyond == "hold":
        raise InputError("a `period` needs `beyond: repeat`", entry.period.place)
    period, beyond = None, "repeat" if entry.period else entry.beyond
    if beyond == "repeat":
        period = _period(name, entry, times, values, clock)
        inside = times < times[0] + period * (1 - 1e-9)
        times, values = times[inside], values[..., inside]
    return Series(name, times, values, dims, entry.between == "linear", beyond, period)


def _inline(name: Text, entry: schema.Input, clock: Clock) -> tuple[Floats, Floats]:
    columns = []
    for items, read in ((entry.times, clock.instant), (entry.values, parse_number)):
        if isinstance(items, Items) and all(isinstance(item, Text) for item in items):
            items = np.array([read(item) for item in items])
        if not isinstance(items, np.ndarray) or items.ndim != 1 or not np.isfinite(items).all():
            raise InputError(f"the input '{name}' needs lists of numbers", name.place)
        columns.append(items)
    times, values = columns
    if len(times) != len(values) or not len(times):
        message = f"the input '{name}' has {len(times)} times and {len(values)} values"
        raise InputError(message, name.place, "Give one value for each time.")
    return times, values


def table_times(table: Table, column: str, clock: Clock) -> Floats:
    """A table's column of numbers or dates, as model time."""
    if not table.is_dates(column) or (clock.origin is None and table.kind(column) == "number"):
        return table.numbers(column)
    return clock.since_origin(table.dates(column), table.place(0, column))


def _from_table(
    name: Text, entry: schema.Input, table: Table, clock: Clock, labels: tuple[str, ...] | None
) -> tuple[Floats, Floats]:
    when = table.column(entry.time) if entry.time else table.time_column(clock.origin is not None)
    times = table_times(table, when, clock)
    others = [column for column in table.columns if column != when]
    if labels is not None:
        columns = [table.column(label) for label in labels]
    elif entry.column is None and len(others) == 1:
        columns = others
    else:
        columns = [table.column(entry.column or name)]
    values = np.array([table.numbers(column) for column in columns])
    for column, cells in zip([when, *columns], [times, *values], strict=True):
        if np.isnan(cells).any():
            place = table.place(int(np.isnan(cells).argmax()), column)
            hint = "Fill it in, or remove the row so that `between` bridges the gap."
            raise InputError(f"the input '{name}' has no value in column '{column}'", place, hint)
    return times, values if labels is not None else values[0]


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
        return span + float(gaps.mean())
    if len(times) % 12 == 0 and (np.abs(gaps * days - 29.5) <= 2).all():
        return len(times) // 12 * (365.0 if clock.origin is None and days == 1 else 365.25) / days
    hint = "Add `period`, as in `period: 365`."
    raise InputError(f"cannot tell after how long the input '{name}' repeats", name.place, hint)
