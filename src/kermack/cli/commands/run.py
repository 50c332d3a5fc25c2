"""`kermack run`."""

from typing import TYPE_CHECKING, Annotated

import typer

from kermack.cli import networks
from kermack.cli.options import (
    Fit,
    Fitted,
    Json,
    Plot,
    Scenario,
    Set,
    Texts,
    Workers,
    option,
    single,
)
from kermack.cli.terminal import answer
from kermack.errors import InputError, printable
from kermack.progress import announce

if TYPE_CHECKING:
    from kermack.cli.destinations import Destinations
    from kermack.engines.request import Request
    from kermack.model.declaration import Declaration


def run(
    model: Fitted,
    fit: Fit = None,
    settings: Set = None,
    scenario: Scenario = None,
    until: Annotated[str | None, option("--until", "TIME", "The end: a number or a date.")] = None,
    step: Annotated[
        str | None, option("--step", "TIME", "The spacing of the outputs, as in 7 or 1/52.")
    ] = None,
    method: Annotated[
        str | None,
        option(
            "--method",
            "NAME",
            "ode; discrete for a difference equation; or by chance: exact, event by event, "
            "or leap, in steps.",
        ),
    ] = None,
    dt: Annotated[
        str | None, option("--dt", "TIME", "The step of a difference equation, or of leaps.")
    ] = None,
    runs: Annotated[
        int | None,
        option("--runs", "N", "Make many runs, by chance or from a fit, and summarize them."),
    ] = None,
    seed: Annotated[
        int | None,
        option("--seed", "N", "Gives the same runs again. By default one is drawn."),
    ] = None,
    limits: Annotated[
        Texts,
        option(
            "--limit",
            "CONDITION",
            "With --runs, the chance and time of 'I > 100', say. Repeatable.",
        ),
    ] = None,
    summary: Annotated[
        bool,
        typer.Option(
            "--summary", help="With --runs, keep no run: --out and --json give the summary alone."
        ),
    ] = False,
    network: networks.Network = None,
    nodes: networks.Nodes = None,
    directed: networks.Directed = None,
    weighted: networks.Weighted = None,
    columns: networks.Columns = None,
    labels: networks.Labels = None,
    reading: networks.Reading = None,
    sweep: Annotated[
        Texts,
        option(
            "--sweep",
            "VALUES",
            "One run for each value: beta=0.1:0.5:9 (low, high, count), beta=0.1,0.3, or a table "
            "with a row for each run. Repeat it for every combination.",
        ),
    ] = None,
    save: Annotated[
        Texts, option("--save", "NAMES", "Keep only these, as in I,infection. Repeatable.")
    ] = None,
    resume: Annotated[
        str | None, option("--resume", "FILE", "Continue the run saved in this .nc file.")
    ] = None,
    tolerance: Annotated[
        float | None, option("--tolerance", "X", "The solver's relative error in each step.")
    ] = None,
    workers: Workers = None,
    out: Annotated[
        Texts, option("--out", "FILE", "Save every value in a .csv or a .nc (NetCDF) file.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Simulate a model: peaks, final values and totals, or the summary of many stochastic runs."""
    from kermack.cli.assignments import located, read_names, read_set
    from kermack.cli.destinations import TABLES, Destinations
    from kermack.engines.request import Request
    from kermack.engines.sweep import combine

    if runs is None and (limits or summary):
        flag = "--limit" if limits else "--summary"
        hint = "Add them, as in `--method exact --runs 1000`, or for a fit `--runs 1000`."
        raise InputError(f"`{flag}` is for many stochastic runs", hint=hint)
    destinations = Destinations.of(out, plot, (".csv",) if summary and sweep else TABLES)
    read = [resume, *(sweep or ()), *(network or ()), *(labels or ())]
    graph = networks.read_network(network, directed, weighted, columns, labels, reading)
    request = Request(
        parameters=read_set(settings),
        scenario=single(scenario, "--scenario"),
        until=located(until, "--until"),
        step=located(step, "--step"),
        method=method,
        dt=located(dt, "--dt"),
        sweep=combine(sweep) if sweep else None,
        save=read_names(save, "--save"),
        resume=resume,
        tolerance=tolerance,
        workers=workers,
        runs=runs,
        seed=seed,
        network=graph,
        nodes=networks.read_nodes(nodes),
    )
    loaded, request = destinations.prepare(model, single(fit, "--fit"), request, read)
    if graph and json:
        announce(printable(graph.reading))
    if runs is None:
        text = _once(loaded, request, destinations, json)
    else:
        conditions = [located(limit, "--limit") for limit in limits or ()]
        text = _many(loaded, request, conditions, summary, destinations, json)
    answer(f"{printable(graph.reading)}\n\n{text}" if graph and not json else text)


def _once(
    model: "Declaration", request: "Request", destinations: "Destinations", json: bool
) -> str:
    from kermack.analysis.ensembles.report import bands_around
    from kermack.engines.simulation import simulate
    from kermack.views.ensembles import ensemble_record
    from kermack.views.records import as_json, run_record
    from kermack.views.summary import summary_text

    result = simulate(model, request)
    bands = bands_around(result, model, request)
    destinations.write(result, bands)
    if json:
        return as_json(run_record(result) | (ensemble_record(bands) if bands else {}))
    return summary_text(result, bands)


def _many(
    model: "Declaration",
    request: "Request",
    limits: list[str],
    only_summary: bool,
    destinations: "Destinations",
    json: bool,
) -> str:
    """The runs are held only if an output needs them."""
    from kermack.analysis.ensembles.report import Study
    from kermack.analysis.ensembles.sweep import EnsembleSweep
    from kermack.views.ensembles import record, sweep_text
    from kermack.views.records import as_json

    study = Study(model, request, limits)
    draws_runs = destinations.plot and request.sweep is not None
    held = not only_summary and (json or destinations.out or draws_runs)
    result, summary = study.whole() if held else (None, study.streamed())
    destinations.write(summary if result is None else result, None if draws_runs else summary)
    if json:
        return as_json(record(summary, result))
    return sweep_text(summary) if isinstance(summary, EnsembleSweep) else repr(summary)
