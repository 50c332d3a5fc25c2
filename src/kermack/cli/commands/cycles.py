"""`kermack cycles`."""

from typing import Annotated

import typer

from kermack.cli.options import Json, Plot, Texts, option, single
from kermack.cli.reading import From, ReadTable, Sum, Time, To, Where, read_flags
from kermack.cli.terminal import answer


def cycles(
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="A table, or a run saved by `kermack run`.")
    ],
    column: Annotated[Texts, option("--column", "NAME", "The column of values.")] = None,
    time: Time = None,
    where: Where = None,
    summed: Sum = False,
    start: From = None,
    end: To = None,
    read: ReadTable = None,
    transform: Annotated[
        Texts, option("--transform", "NAME", "sqrt, log or none. By default, sqrt for counts.")
    ] = None,
    climate: Annotated[
        Texts, option("--climate", "NAME", "A column to correlate with, or another table.")
    ] = None,
    climate_column: Annotated[
        Texts, option("--climate-column", "NAME", "The column of that other table.")
    ] = None,
    max_lag: Annotated[
        float | None,
        option("--max-lag", "TIME", "In the series' unit of time. By default, half a year."),
    ] = None,
    out: Annotated[Texts, option("--out", "FILE", "Save the period at each time (.csv).")] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Find the period of a series, how it changes, and its lag behind the climate."""
    from kermack.analysis.series import report
    from kermack.cli.destinations import Destinations
    from kermack.views.records import as_json, cycles_record

    destinations = Destinations.of(out, plot, (".csv",))
    destinations.protect([data, *(climate or ())])
    told = read_flags(where, summed, start, end, time, read=read)
    told["where"] = {k: own if own[1:] else own[0] for k, own in told.get("where", {}).items()}
    result = report.cycles(
        data,
        single(column, "--column"),
        transform=single(transform, "--transform"),
        climate=single(climate, "--climate"),
        climate_column=single(climate_column, "--climate-column"),
        max_lag=max_lag,
        read=told,
    )
    destinations.write(result)
    answer(as_json(cycles_record(result)) if json else repr(result))
