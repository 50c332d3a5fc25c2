"""What `cycles` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kermack.analysis.result import report
from kermack.analysis.series.timescale import duration, written

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_STRETCHES_SHOWN = 12
TRANSFORMS = {
    "sqrt": "square root of {}",
    "log": "log of {}",
    "log1p": "log of 1 + {}",
    "none": "{}",
}


@dataclass(frozen=True)
class Stretch:
    """A stretch of time with one cycle. Its ends are dates as text, or numbers."""

    start: str | float
    end: str | float
    period: float
    """The median over the stretch."""
    first_period: float
    last_period: float
    """These two differ from `period` only if it drifts steadily."""

    def describe(self, unit: str) -> str:
        first, last = self.first_period, self.last_period
        if max(first, last) < 1.2 * min(first, last):
            return f"a cycle of {duration(self.period, unit)}"
        verb = "lengthens" if last > first else "shortens"
        return f"a cycle that {verb} from {duration(first, unit)} to {duration(last, unit)}"


@dataclass(frozen=True, eq=False)
class Correlation:
    lag: float
    """That of the strongest correlation. Above 0, the series follows the climate."""
    r: float
    bound: float
    """The size of `r` that unrelated series pass, at any of the lags, one time in 20."""
    significant: bool
    curve: "DataFrame"
    """A row for each lag: lag, r and bound."""

    def describe(self, column: str, climate: str, unit: str) -> str:
        lag, high = duration(abs(self.lag), unit), "high" if self.r > 0 else "low"
        link = "follow" if self.lag > 0 else "precede" if self.lag < 0 else "go with"
        when = f"by {lag}" if self.lag else "with no lag"
        return f"{high} values of {column} {link} high {climate} {when}"

    def verdict(self) -> str:
        word = "significant" if self.significant else "NOT significant"
        digits = next((n for n in range(2, 6) if round(abs(self.r), n) != round(self.bound, n)), 6)
        return f"r = {self.r:.{digits}f}, {word}: chance reaches {self.bound:.{digits}f}"


@dataclass(frozen=True, repr=False, eq=False)
class Cycles:
    """A value is None where the series has none; `notes` then say why."""

    name: str
    column: str
    transform: str
    """`sqrt`, `log`, `log1p` or `none`."""
    time_unit: str
    """Of the step and of every period and lag."""
    start: str | float
    end: str | float
    step: float
    period: float | None
    """The dominant period: the strongest of those that are significant."""
    strongest_period: float | None
    """The highest peak with two crests or more. It is significant only if it equals `period`."""
    stretches: tuple[Stretch, ...]
    climate: str | None
    correlation: Correlation | None
    anomalies: Correlation | None
    """The correlation once each series' mean seasonal cycle is removed."""
    notes: tuple[str, ...]
    table: "DataFrame"
    """A row for each time: time, value, period (NaN outside the stretches), and climate."""
    spectrum: "DataFrame"
    """A row for each period: period, its mean power, and the power that would be significant."""
    _power: "DataFrame"
    """By period and time."""
    _smooth: bool

    @property
    def _subject(self) -> str:
        return TRANSFORMS[self.transform].format(self.column)

    def __repr__(self) -> str:
        unit = self.time_unit
        rows = [
            ("Series", f"{self._subject}, {written(self.start)} to {written(self.end)}"),
            ("Step", f"{duration(self.step, unit)}, {len(self.table)} values"),
            ("Dominant period", duration(self.period, unit) if self.period else "none"),
        ]
        rows += [
            (f"  {written(stretch.start)} to {written(stretch.end)}", stretch.describe(unit))
            for stretch in self.stretches[:_MOST_STRETCHES_SHOWN]
        ]
        if more := self.stretches[_MOST_STRETCHES_SHOWN:]:
            rows.append(("  ...", f"and {len(more)} more stretches"))
        if self.strongest_period and self.strongest_period != self.period:
            doubt = "not confirmed as a cycle" if self._smooth else "not distinguishable from noise"
            rows.append(("Strongest period", f"{duration(self.strongest_period, unit)}, {doubt}"))
        for label, found in (("Best lag", self.correlation), ("Without seasons", self.anomalies)):
            if found and self.climate:
                rows += [(label, found.describe(self.column, self.climate, unit))]
                rows += [("", found.verdict())]
        return report(self.name, rows, self.notes)
