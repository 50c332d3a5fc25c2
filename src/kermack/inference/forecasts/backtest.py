"""Forecasts made at past dates from what was known then, and their scores."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.engines.parts.part import Part, Show, Work
from kermack.engines.parts.spread import Spread
from kermack.errors import InputError, KermackError
from kermack.inference.forecasts import scores
from kermack.inference.forecasts.forecaster import Forecaster
from kermack.inference.forecasts.result import Score
from kermack.inference.forecasts.targets import totals
from kermack.model.graph import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


def origins_of(maker: Forecaster, span: Sequence[Any]) -> Floats:
    if isinstance(span, str) or not hasattr(span, "__len__") or len(span) != 2:
        hint = 'Give its first and last time, as in ("2020-09-05", "2021-05-29").'
        raise InputError("`backtest` is a pair of times", hint=hint)
    first, last = (maker.data.instant(day) + maker.periods.lag for day in span)
    describe = maker.clock.describe
    ends = np.unique(np.concatenate([one.ends for one in maker.series]))
    if not ends[0] < first <= last or first >= maker.origin:
        raise InputError(
            f"a backtest from {describe(first)} to {describe(last)} cannot be scored",
            hint=f"Give two times in order, between {describe(ends[0])} and "
            f"{describe(maker.origin)}.",
        )
    length, first = maker.periods.length, maker.row_end(first)
    origins = maker.periods.edges(first, 0, math.ceil((min(last, maker.origin) - first) / length))
    return np.asarray(origins[origins < min(last + 0.01 * length, maker.origin - 0.5 * length)])


def _past(maker: Forecaster, origins: Floats, span: range, _: Show | None) -> Part:
    origin = float(origins[span.start])
    when = maker.clock.describe(origin)
    try:
        found = maker.at(origin, [])
    except KermackError as error:
        # To leave it out would flatter the model.
        message = f"in the backtest at {when}, {error.message}"
        raise type(error)(message, error.place, error.hint) from None
    quantiles = {f"series {index}": own for index, own in enumerate(found.quantiles)}
    return Part(span, quantiles, {"doubts": [f"At {when}, {own}" for own in found.problems[:1]]})


def run_backtest(
    maker: Forecaster, origins: Floats, spread: Spread, warnings: list[str]
) -> "DataFrame":
    import pandas

    tables, doubtful, maker = [], [], copy.copy(maker)
    workers = spread.workers(maker.request.workers)
    maker.request = replace(maker.request, data=None, workers=workers)
    for part in spread.parts(Work("Backtest", partial(_past, maker, origins), len(origins))):
        origin = float(origins[part.span.start])
        doubtful += part.facts["doubts"]
        edges = maker.periods.edges(origin, 0, maker.horizon)
        outcomes = (totals(one, edges)[..., None] for one in maker.series)
        columns = zip(part.arrays.values(), outcomes, maker.baselines(origin), strict=True)
        names = ("value", "observed", "baseline")
        tables.append(maker.table(origin, [dict(zip(names, own, strict=True)) for own in columns]))
    if doubtful:
        share = f"{len(doubtful)} of the backtest's {len(origins)} fits"
        warnings.append(f"{share} did not converge, and are scored all the same. {doubtful[0]}")
    return pandas.concat(tables, ignore_index=True)


def scored(past: "DataFrame") -> tuple[Score, ...]:
    found = []
    known = past.dropna(subset=["observed", "baseline"])
    for (target, horizon), rows in known.groupby(["target", "horizon"], sort=False):
        columns = (rows[name].to_numpy(float) for name in ("value", "baseline", "observed"))
        own, flat, observed = (values.reshape(-1, len(scores.LEVELS)) for values in columns)
        wis, base = (float(scores.wis(q, observed[:, 0]).mean()) for q in (own, flat))
        inside = (float(scores.covers(own, observed[:, 0], share).mean()) for share in (0.5, 0.9))
        ratio = wis / base if base else None
        found.append(Score(str(target), int(str(horizon)), len(own), wis, base, ratio, *inside))
    if not found:
        hint = "Each needs two whole periods without a gap before it, and one after."
        raise InputError("no forecast of the backtest can be scored", hint=hint)
    return tuple(found)
