"""A model with its data, ready to forecast from any date."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.errors import InputError
from kermack.inference.data import Data, Series, read_data
from kermack.inference.forecasts import hub, scores
from kermack.inference.forecasts.outlook import Outlook, outlook
from kermack.inference.forecasts.targets import Periods, periods_of, rows_of, totals
from kermack.inference.request import Request, as_asked
from kermack.inference.weekdays import unseen_weekdays
from kermack.model.clock import positive
from kermack.model.declaration import Declaration
from kermack.model.document import Text, argument
from kermack.model.equations import equations_of
from kermack.model.graph import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

_HORIZON, _MOST_HORIZON = 4, 1000


@dataclass(frozen=True)
class Wishes:
    horizon: Any = None
    period: Any = None
    window: Any = None
    backtest: Sequence[Any] | None = None
    location: str = "all"


class Forecaster:
    def __init__(self, model: Declaration, request: Request, wishes: Wishes) -> None:
        self.request, self.wishes = request, wishes
        self.data = read_data(as_asked(model, request), request.data, request.read)
        self.model, self.clock = self.data.model, self.data.model.clock
        horizon, period, self.window = map(self._setting, ("horizon", "period", "window"))
        if horizon and (horizon % 1 or horizon > _MOST_HORIZON):
            message = (
                f"the horizon is a whole number of periods up to {_MOST_HORIZON}, not {horizon:g}"
            )
            raise InputError(message, hint="With weekly periods, 4 looks four weeks ahead.")
        self.horizon, self.notes = int(horizon or _HORIZON), list[str]()
        self.series = self._series(self.data, self.notes)
        self.periods = periods_of(self.series, self.clock, period)
        self.warnings: list[str] = []
        self.origin = self._origin()
        if self.window:
            self.data.check_start_can_move()
        for one in self.series:
            _check_weekdays(one, self.periods)
        self.places = [hub.locations(self.model, one, wishes.location) for one in self.series]

    def _origin(self) -> float:
        """One missing row must not shift the dates of a forecast that ends its data with `to`."""
        last = max(float(one.ends[-1]) for one in self.series)
        if self.data.until is None:
            return last
        asked = self.row_end(self.data.until + self.periods.lag)
        if asked - last < 0.99 * self.periods.length:
            return max(asked, last)
        when = self.periods.named(last).astype("datetime64[D]")
        self.warnings.append(
            f"the data stop on {when}, well before `to`: the forecast starts there"
        )
        return last

    def row_end(self, time: float) -> float:
        """The last time up to this one at which a row ends, or would if it were not missing."""
        one = max(self.series, key=lambda one: np.nan_to_num(rows_of(one, self.clock).length))
        rows = rows_of(one, self.clock)
        time += 0.01 * np.nan_to_num(min(rows.length, self.clock.day))
        end = float(one.ends[max(int(np.searchsorted(one.ends, time)) - 1, 0)])
        if not time - end > 0.9 * rows.length:
            return end
        later = rows.edges(end, 0, math.ceil((time - end) / rows.length))
        return float(later[later <= time][-1])

    def _setting(self, name: str) -> float | None:
        given = getattr(self.wishes, name)
        text: Text | None = getattr(self.model.file.forecast, name, None)
        text = text if given is None else argument(given, name)
        return None if text is None else positive(text, f"`{name}`")

    def _series(self, data: Data, notes: list[str]) -> list[Series]:
        equations = equations_of(data.model, self.request.scenario, (), self.clock.map_step)
        return data.series(equations.observations, notes)

    def at(self, origin: float, notes: list[str]) -> Outlook:
        known = self.data.known_by(origin, self.window)
        return outlook(known, self.request, self.periods, origin, self.horizon, notes)

    def past_edges(self, origin: float) -> Floats:
        first = min(float(one.starts[0]) for one in self.series)
        length = self.periods.length
        edges = self.periods.edges(origin, -math.ceil((origin - first) / length) - 1, 0)
        return edges[max(int(np.searchsorted(edges, first - 0.01 * length)) - 1, 0) :]

    def table(self, origin: float, columns: list[dict[str, Floats]]) -> "DataFrame":
        import pandas

        edges = self.periods.edges(origin, 0, self.horizon)
        parts = zip(self.series, self.places, columns, strict=True)
        tables = [hub.quantile_table(self.periods, _target(s), p, edges, c) for s, p, c in parts]
        return pandas.concat(tables, ignore_index=True)

    def observed(self) -> "DataFrame":
        import pandas

        edges = self.past_edges(self.origin)
        tables = [
            hub.observed_table(self.periods, _target(one), places, edges, totals(one, edges))
            for one, places in zip(self.series, self.places, strict=True)
        ]
        return pandas.concat(tables, ignore_index=True)

    def baselines(self, origin: float) -> list[Floats]:
        """From all that was known then, whatever the model's window."""
        edges, known = self.past_edges(origin), self._series(self.data.known_by(origin), [])
        pasts = (totals(one, edges) for one in known)
        return [np.array([scores.baseline(own, self.horizon) for own in past]) for past in pasts]


def _check_weekdays(series: Series, periods: Periods) -> None:
    if absent := unseen_weekdays(series, periods.clock):
        raise InputError(
            f"'{series.column}' has no value on any {' or '.join(map(str.title, absent))}, so what "
            "those days will bring is unknown",
            hint="If those days report nothing, or add it to the next, give `--read fill=0`.",
        )


def _target(series: Series) -> str:
    return str(series.observation.name)
