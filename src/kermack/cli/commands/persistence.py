"""`kermack persistence`."""

from dataclasses import asdict, is_dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kermack.cli.options import Json, Plot, Scenario, Set, Texts, Workers, option, single
from kermack.cli.reading import ReadTable, Where, read_flags
from kermack.cli.terminal import answer

if TYPE_CHECKING:
    from kermack.analysis.persistence.result import Persistence

_LETTERS = {"infectious": "I", "susceptible": "S", "immune": "R", "no case": "0", "unknown": "?"}


def persistence(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE", help="A model with towns, its saved runs, or a table of cases."
        ),
    ],
    observed: Annotated[
        Texts, option("--observed", "TABLE", "Cases to put beside the model.")
    ] = None,
    sizes: Annotated[Texts, option("--sizes", "TABLE", "The observed towns' populations.")] = None,
    coordinates: Annotated[
        Texts, option("--coordinates", "TABLE", "Longitude and latitude, or x and y.")
    ] = None,
    births: Annotated[
        Texts, option("--births", "TABLE", "Yearly births, to tell susceptible from immune.")
    ] = None,
    r0: Annotated[float | None, option("--r0", "X", "The R0 that goes with --births.")] = None,
    towns: Annotated[Texts, option("--towns", "NAME", "The dimension or column of towns.")] = None,
    cases: Annotated[Texts, option("--cases", "NAME", "The flow or column of cases.")] = None,
    period: Annotated[
        float | None,
        option("--period", "DAYS", "The reporting period. By default the table's, or 7."),
    ] = None,
    fade_out: Annotated[
        int, option("--fade-out", "N", "The periods without a case that make one. By default, 3.")
    ] = 3,
    start: Annotated[Texts, option("--from", "TIME", "The first observed time to use.")] = None,
    end: Annotated[Texts, option("--to", "TIME", "The last one, which is included.")] = None,
    where: Where = None,
    read: ReadTable = None,
    reporting: Annotated[
        float | None, option("--reporting", "SHARE", "The share of simulated cases reported.")
    ] = None,
    burn_in: Annotated[
        str | None, option("--burn-in", "TIME", "How much of each run to leave out, or a date.")
    ] = None,
    method: Annotated[
        str | None, option("--method", "NAME", "leap, the default, or exact.")
    ] = None,
    runs: Annotated[int | None, option("--runs", "N", "By default, 1.")] = None,
    seed: Annotated[int | None, option("--seed", "N", "By default one is drawn.")] = None,
    settings: Set = None,
    scenario: Scenario = None,
    until: Annotated[str | None, option("--until", "TIME", "The end of each run.")] = None,
    dt: Annotated[str | None, option("--dt", "TIME", "A fixed step for leap.")] = None,
    workers: Workers = None,
    out: Annotated[Texts, option("--out", "FILE", "Save a row for each town (.csv).")] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Measure fade-outs, synchrony and extinction in linked towns, simulated or observed."""
    from kermack.api import persistence as api
    from kermack.cli.assignments import located, read_set
    from kermack.cli.destinations import Destinations
    from kermack.views.records import as_json

    named = {"observed": observed, "sizes": sizes, "coordinates": coordinates, "births": births}
    tables: dict[str, Any] = {key: single(value, f"--{key}") for key, value in named.items()}
    destinations = Destinations.of(out, plot, (".csv",))
    destinations.protect([source, *tables.values()])
    result = api.persistence(
        destinations.load(source) if api.is_model(source) else source,
        **tables,
        r0=r0,
        towns=single(towns, "--towns"),
        cases=single(cases, "--cases"),
        period=period,
        fade_out=fade_out,
        read=read_flags(where, start=start, end=end, read=read),
        reporting=reporting,
        burn_in=located(burn_in, "--burn-in"),
        method=method,
        runs=runs,
        seed=seed,
        parameters=read_set(settings),
        scenario=single(scenario, "--scenario"),
        until=located(until, "--until"),
        dt=located(dt, "--dt"),
        workers=workers,
    )
    destinations.write(result)
    answer(as_json(_record(result)) if json else repr(result))


def _record(result: "Persistence") -> dict[str, Any]:
    """Without the values by pair of towns, or R by period and town, which may be millions."""
    record = dict(vars(result))
    del record["r_effective"], record["correlations"], record["_clock"]
    record["towns"] = record.pop("table").to_dict("records")
    record["time"] = result.status.index.to_numpy()
    record["status"] = {
        town: "".join(map(_LETTERS.__getitem__, states.tolist()))
        for town, states in result.status.items()
    }
    record["observed"] = result.observed and _record(result.observed)
    for key, value in record.items():
        if hasattr(value, "columns"):
            record[key] = {name: column.to_numpy() for name, column in value.items()}
        elif is_dataclass(value) and not isinstance(value, type):
            record[key] = asdict(value)
    return record
