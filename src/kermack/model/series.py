"""Values over time, between and beyond the rows that give them."""

from dataclasses import dataclass

import numpy as np

from kermack.errors import InputError
from kermack.model.clock import Clock
from kermack.model.document import Text
from kermack.model.graph import PHASE, TIME, Dims, Floats, Node, make, piecewise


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
        times: Floats = self.times[changes | np.roll(changes, -1) if self.linear else changes]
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
