"""The commands and their flags. Each wraps one function of `kermack.api`."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from kermack._version import __version__
from kermack.cli.options import Json, Model, Plot, Scenario, Set, Texts, Workers, option, single
from kermack.cli.terminal import answer
from kermack.errors import InputError, printable, suggest, warn


class _Program(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        flag = super().get_help_option(ctx)
        # Typer loads pydantic to check a flag that is None, which doubles the time of `run -h`.
        if flag:
            flag.default = False
        return flag


# Rich would take longer to lay out the help than all the rest of the start.
app = typer.Typer(
    cls=_Program,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        answer(f"kermack {__version__}")
        raise typer.Exit


@app.callback()
def kermack(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Compartmental epidemic models: declare one once, then simulate, analyze and fit it.

    To begin: kermack run sir --plot sir.png
    """


@app.command()
def models(json: Json = False) -> None:
    """List the models of the catalog."""
    from kermack.cli.catalog import entries
    from kermack.views.records import as_json
    from kermack.views.text import columns

    found = entries()
    rows = [(entry["name"], entry["about"]) for entry in found]
    answer(as_json({"models": found}) if json else "\n".join(columns(rows, indent="")))


@app.command()
def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name from `kermack models`.")],
    out: Annotated[
        Texts, option("--out", "FILE", "A .yaml file or a folder. By default, NAME.yaml here.")
    ] = None,
    json: Json = False,
) -> None:
    """Copy a model of the catalog, with its data, to edit."""
    from kermack.cli.catalog import copy
    from kermack.views.records import as_json

    model, *tables = map(str, copy(name, single(out, "--out")))
    text = f"Wrote {model}" + f", which reads {', '.join(tables)}" * bool(tables)
    answer(as_json({"model": model, "tables": tables}) if json else printable(text))


@app.command()
def show(
    model: Model,
    settings: Set = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print the equations as LaTeX.")] = False,
    plot: Annotated[
        Texts, option("--plot", "FILE", "Draw the flow diagram in a .png, .svg or .pdf file.")
    ] = None,
    json: Json = False,
) -> None:
    """Check a model and spell out its equations."""
    from kermack import api
    from kermack.cli.assignments import read_set
    from kermack.cli.destinations import Destinations
    from kermack.views import description
    from kermack.views.records import as_json

    destinations, parameters = Destinations.of(None, plot), read_set(settings)
    loaded = destinations.load(model)
    declaration = api.declaration_of(loaded)
    if json:
        text = as_json(description.record(declaration, parameters))
    elif latex and parameters:
        raise InputError("the LaTeX equations hold no values to set", hint="Remove `--set`.")
    elif latex:
        text = description.latex(declaration)
    else:
        text = description.describe(declaration, parameters)
    destinations.write(loaded)
    answer(text)


@app.command()
def run(
    model: Model,
    settings: Set = None,
    scenario: Scenario = None,
    until: Annotated[str | None, option("--until", "TIME", "The end: a number or a date.")] = None,
    step: Annotated[
        str | None, option("--step", "TIME", "The spacing of the outputs, as in 7 or 1/52.")
    ] = None,
    method: Annotated[
        str | None, option("--method", "NAME", "ode, or discrete for a difference equation.")
    ] = None,
    dt: Annotated[str | None, option("--dt", "TIME", "The step of a difference equation.")] = None,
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
    seed: Annotated[
        int | None, option("--seed", "N", "Has no effect on a deterministic run.")
    ] = None,
    out: Annotated[
        Texts, option("--out", "FILE", "Save every value in a .csv or a .nc (NetCDF) file.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Simulate a model: peaks, final values and totals."""
    from kermack import api
    from kermack.cli.assignments import located, read_names, read_set
    from kermack.cli.destinations import Destinations
    from kermack.engines.sweep import combine
    from kermack.views.records import as_json, run_record
    from kermack.views.summary import summary_text

    destinations = Destinations.of(out, plot)
    result = api.simulate(
        destinations.load(model, [resume, *(sweep or ())]),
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
    )
    destinations.write(result)
    answer(as_json(run_record(result)) if json else summary_text(result))


@app.command()
def analyze(
    model: Model,
    settings: Set = None,
    scenario: Scenario = None,
    at: Annotated[
        str | None, option("--at", "TIME", "Hold the rates as they are at this time or date.")
    ] = None,
    json: Json = False,
) -> None:
    """Find R0, the growth rate, herd immunity and the final size."""
    from dataclasses import asdict

    from kermack import api
    from kermack.cli.assignments import located, read_set
    from kermack.views.records import as_json

    result = api.analyze(
        model,
        parameters=read_set(settings),
        scenario=single(scenario, "--scenario"),
        at=located(at, "--at"),
    )
    answer(as_json(asdict(result)) if json else repr(result))


@app.command()
def fit(
    model: Model,
    data: Annotated[
        str | None,
        typer.Argument(metavar="DATA", help="A table of data. By default, the model's `data`."),
    ] = None,
    settings: Set = None,
    scenario: Scenario = None,
    estimate: Annotated[
        Texts, option("--estimate", "NAMES", "The parameters to estimate, as in beta,gamma.")
    ] = None,
    observe: Annotated[
        Texts,
        option("--observe", "COLUMN=LAW", "What a column is: 'in_bed=poisson(I)'. Repeatable."),
    ] = None,
    method: Annotated[str, option("--method", "NAME", "mle: maximum likelihood.")] = "mle",
    starts: Annotated[int, option("--starts", "N", "Starting points. By default, 8.")] = 8,
    seed: Annotated[int, option("--seed", "N", "Chooses the starting points. By default, 0.")] = 0,
    workers: Workers = None,
    out: Annotated[
        Texts,
        option("--out", "FILE", "Save the data beside the fit (.csv), or the fitted run (.nc)."),
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Estimate parameters from data, with 95% intervals."""
    from kermack import api
    from kermack.cli.assignments import read_names, read_observe, read_set
    from kermack.cli.destinations import Destinations
    from kermack.views.records import as_json, fit_record

    if method != "mle":
        raise InputError(f"unknown method '{method}'", hint=suggest(method, ["mle"], "methods"))
    destinations = Destinations.of(out, plot)
    result = api.fit(
        destinations.load(model, [data]),
        data,
        parameters=read_set(settings),
        scenario=single(scenario, "--scenario"),
        estimate=read_names(estimate, "--estimate"),
        observe=read_observe(observe),
        starts=starts,
        seed=seed,
        workers=workers,
    )
    for warning in result.warnings:
        warn(warning)
    destinations.write(result)
    answer(as_json(fit_record(result)) if json else repr(result))
