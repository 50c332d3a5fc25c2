"""`kermack forecast`."""

from typing import Annotated

from kermack.cli.commands.fit import Data, Estimate, Method, Observe, Seed, Vary, about_the_model
from kermack.cli.options import (
    Checkpoint,
    Json,
    Model,
    Plot,
    Scenario,
    Scheduler,
    Set,
    Texts,
    Workers,
    option,
    single,
)
from kermack.cli.reading import Column, From, Read, Sum, Time, To, Where, read_flags
from kermack.cli.terminal import answer


def forecast(
    model: Model,
    data: Data = None,
    horizon: Annotated[
        int | None, option("--horizon", "N", "Periods to look ahead. By default the model's, or 4.")
    ] = None,
    period: Annotated[
        str | None,
        option("--period", "TIME", "Their length. By default the model's, or the data's spacing."),
    ] = None,
    window: Annotated[
        str | None, option("--window", "TIME", "Fit only so long a stretch of the latest data.")
    ] = None,
    backtest: Annotated[
        Texts,
        option("--backtest", "FROM:TO", "Also forecast at each period between these, and score."),
    ] = None,
    location: Annotated[
        str, option("--location", "NAME", "The population's name in the table. By default, all.")
    ] = "all",
    settings: Set = None,
    scenario: Scenario = None,
    estimate: Estimate = None,
    observe: Observe = None,
    vary: Vary = None,
    method: Method = "mle",
    where: Where = None,
    summed: Sum = False,
    start: From = None,
    end: To = None,
    time: Time = None,
    column: Column = None,
    read: Read = None,
    starts: Annotated[int, option("--starts", "N", "Starting points. By default, 4.")] = 4,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    out: Annotated[
        Texts, option("--out", "FILE", "Save the quantiles in the forecast hubs' layout (.csv).")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Forecast the data to come, and score such forecasts on the past."""
    from dataclasses import replace

    from kermack.api import inference
    from kermack.cli.assignments import located, read_span
    from kermack.cli.destinations import Destinations
    from kermack.views.fits import forecast_record, hub_table
    from kermack.views.records import as_json

    destinations = Destinations.of(out, plot, (".csv",))
    result = inference.forecast(
        destinations.load(model, [data]),
        data,
        horizon=horizon,
        period=located(period, "--period"),
        window=located(window, "--window"),
        backtest=read_span(single(backtest, "--backtest"), "--backtest"),
        location=location,
        read=read_flags(where, summed, start, end, time, column, read),
        method=method,
        starts=starts,
        seed=seed,
        workers=workers,
        executor=scheduler,
        checkpoint=checkpoint,
        **about_the_model(settings, scenario, estimate, observe, vary),
    )
    destinations.write(replace(result, table=hub_table(result)), drawn=result)
    answer(as_json(forecast_record(result)) if json else repr(result))
