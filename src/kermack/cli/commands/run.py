"""`kermack run`."""

from typing import Annotated

from kermack.cli.options import Json, Model, Plot, Scenario, Set, Texts, Workers, option, single
from kermack.cli.terminal import answer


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
