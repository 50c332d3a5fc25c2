"""`kermack run`."""

from typing import Annotated

import typer

from kermack.cli import networks
from kermack.cli.options import (
    Checkpoint,
    Fit,
    Fitted,
    Json,
    Plot,
    Scenario,
    Scheduler,
    Set,
    Texts,
    Workers,
    option,
    single,
)
from kermack.cli.terminal import answer
from kermack.errors import InputError, printable
from kermack.progress import announce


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
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    out: Annotated[
        Texts, option("--out", "FILE", "Save every value in a .csv or a .nc (NetCDF) file.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Simulate a model: peaks, final values and totals, or the summary of many stochastic runs."""
    from kermack.cli.assignments import located, read_names, read_set
    from kermack.cli.destinations import TABLES, Destinations
    from kermack.cli.runs import Outputs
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
    outputs = Outputs(destinations, json, scheduler, checkpoint)
    if runs is None:
        text = outputs.of_runs(loaded, request)
    else:
        conditions = [located(limit, "--limit") for limit in limits or ()]
        text = outputs.of_ensemble(loaded, request, conditions, summary)
    answer(f"{printable(graph.reading)}\n\n{text}" if graph and not json else text)
