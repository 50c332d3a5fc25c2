"""What a comparison of scenarios finds."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kermack.decisions import wording
from kermack.decisions.wording import figure
from kermack.model.clock import Clock
from kermack.model.graph import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Effect:
    """One outcome under one scenario. None stands for a time that never comes."""

    value: float | None
    """Of several runs, their mean; for a time, their median."""
    averted: float | None
    """The baseline's value less this one, run by run."""
    averted_share: float | None
    low: float | None = None
    high: float | None = None
    averted_low: float | None = None
    averted_high: float | None = None
    """These ranges hold 95% of the runs."""
    averted_error: float | None = None
    """The standard error of `averted`, which more runs would lower."""
    lower_in: float | None = None
    """The share of the runs in which the value is below the baseline's."""


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    name: str
    baseline: str
    outcomes: dict[str, str]
    """The expression of each."""
    scenarios: dict[str, dict[str, Effect]]
    """By scenario, the baseline first, then by outcome."""
    table: "DataFrame"
    """The same, with a row for each scenario and outcome."""
    method: str
    runs: int | None
    seed: int | None
    notes: tuple[str, ...]
    _clock: Clock
    _kinds: dict[str, str]
    """`date`, `time` or `amount`."""
    _times: Floats
    _curves: dict[str, dict[str, Floats]]
    """By path and scenario: the low end, the median and the high end, by time."""
    _bounds: dict[str, tuple[str, Floats]]
    _unfinished: tuple[str, ...]
    """The scenarios in which infection is not over at the end."""

    def __repr__(self) -> str:
        lines = [f"{self.name}: scenarios against '{self.baseline}'"]
        for outcome, expression in self.outcomes.items():
            lines += ["", outcome if outcome == expression else f"{outcome} = {expression}"[:96]]
            lines += wording.aligned([self._heading(outcome), *self._rows(outcome)])
        return wording.page(lines, self.notes)

    def _heading(self, outcome: str) -> list[str]:
        gain = "averted" if self._kinds[outcome] == "amount" else f"{self._clock.unit}s later"
        if self.runs is None:
            return ["", "", gain, ""]
        return [
            "",
            "mean" if gain == "averted" else "median",
            "95% of runs",
            gain,
            "95% of runs",
            "",
        ]

    def _shown(self, outcome: str, value: float | None) -> str:
        if self._kinds[outcome] != "date" or value is None:
            return figure(value)
        return wording.moment(value, self._clock).removeprefix(f"{self._clock.unit} ")

    def _rows(self, outcome: str) -> list[list[str]]:
        rows, sign = [], 1 if self._kinds[outcome] == "amount" else -1
        for name, effects in self.scenarios.items():
            own = effects[outcome]
            gain, *ends = (
                "?" if x is None else figure(sign * x)
                for x in (own.averted, own.averted_low, own.averted_high)
            )
            share = "" if own.averted_share is None else f"{own.averted_share:.1%}"
            span = f"{self._shown(outcome, own.low)} to {self._shown(outcome, own.high)}"
            change = [gain, " to ".join(ends[::sign]), share] if self.runs else [gain, share]
            change = [""] * len(change) if name == self.baseline else change
            rows.append([name, self._shown(outcome, own.value), *[span] * bool(self.runs), *change])
        return rows
