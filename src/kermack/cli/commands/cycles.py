"""`kermack cycles`."""

from typing import Annotated

import typer

from kermack.cli.options import Json, Plot, Texts, option, single
from kermack.cli.terminal import answer
from kermack.errors import InputError


def cycles(
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="A table, or a run saved by `kermack run`.")
    ],
    column: Annotated[Texts, option("--column", "NAME", "The column of values.")] = None,
    time: Annotated[Texts, option("--time", "NAME", "The column of times.")] = None,
    where: Annotated[
        Texts, option("--where", "COLUMN=LABEL", "Keep only these rows: town=London. Repeatable.")
    ] = None,
    summed: Annotated[bool, typer.Option("--sum", help="Add up rows that share a time.")] = False,
    start: Annotated[Texts, option("--from", "TIME", "A number, a year or a date.")] = None,
    end: Annotated[Texts, option("--to", "TIME", "The last time, which is included.")] = None,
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
    result = report.cycles(
        data,
        single(column, "--column"),
        time=single(time, "--time"),
        where=_labels(where),
        sum=summed,
        start=single(start, "--from"),
        end=single(end, "--to"),
        transform=single(transform, "--transform"),
        climate=single(climate, "--climate"),
        climate_column=single(climate_column, "--climate-column"),
        max_lag=max_lag,
    )
    destinations.write(result)
    answer(as_json(cycles_record(result)) if json else repr(result))


def _labels(where: Texts) -> dict[str, str]:
    labels: dict[str, str] = {}
    for text in where or ():
        name, equals, label = map(str.strip, text.partition("="))
        if not equals or not name:
            raise InputError(f"'{text}' names no column", hint="Write it as `--where town=London`.")
        if name in labels:
            raise InputError(f"`--where` names '{name}' twice", hint="Keep one.")
        labels[name] = label
    return labels
