"""From a request for a forecast to its result."""

from dataclasses import replace
from typing import Any

import numpy as np

from kermack.engines.parts.spread import spreading
from kermack.errors import InputError, warn
from kermack.inference.forecasts.backtest import origins_of, run_backtest, scored
from kermack.inference.forecasts.forecaster import Forecaster, Wishes
from kermack.inference.forecasts.result import Forecast
from kermack.inference.forecasts.scores import LEVELS
from kermack.inference.request import Request
from kermack.model.declaration import Declaration


def forecast(
    model: Declaration, request: Request, wishes: Wishes, executor: Any, checkpoint: Any
) -> Forecast:
    import pandas

    maker, own = Forecaster(model, request, wishes), list[str]()
    origins = origins_of(maker, wishes.backtest) if wishes.backtest is not None else np.zeros(0)
    if not len(origins) and (executor is not None or checkpoint is not None):
        hint = "Add `--backtest FROM:TO`, or leave out `--scheduler` and `--checkpoint`."
        raise InputError("a forecast is one fit, which cannot be cut into parts", hint=hint)
    job = maker.data, replace(request, data=None, workers=None), wishes
    with spreading(executor, checkpoint, lambda: job) as spread:
        latest = maker.at(maker.origin, own)
        warnings, notes = [*maker.warnings, *latest.problems, *latest.warnings], [*maker.notes]
        past = run_backtest(maker, origins, spread, warnings) if len(origins) else None
    notes += [note for note in own if note.startswith("Not estimated")]
    if maker.window:
        notes.append(f"Each fit uses the last {maker.window:g} {maker.clock.unit}s of data.")
    if past is not None:
        notes.append(
            "The backtest uses the table as it stands, without the delays and revisions that its "
            "last rows may have had at the time."
        )
        due = past[past["target_end_date"] <= maker.periods.named(maker.origin)]
        if lost := int(due[["observed", "baseline"]].isna().any(axis=1).sum()) // len(LEVELS):
            notes.append(f"{lost} of its forecasts are not scored, because of a gap in the data.")
    for warning in warnings:
        warn(warning)
    reference = maker.periods.named(maker.origin)
    return Forecast(
        name=maker.model.name,
        reference_date=reference
        if maker.clock.origin is None
        else pandas.Timestamp(reference.item()),
        period=maker.periods.describe(),
        seed=int(request.seed),
        converged=not latest.problems,
        table=maker.table(maker.origin, [{"value": values} for values in latest.quantiles]),
        backtest=() if past is None else scored(past),
        past=past,
        observed=maker.observed(),
        warnings=tuple(warnings),
        notes=tuple(notes),
        _time_unit=maker.clock.unit,
    )
