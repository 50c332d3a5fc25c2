"""`kermack bifurcate`."""

from typing import Annotated

from kermack.cli.options import Json, Model, Plot, Scenario, Set, Texts, Workers, option, single
from kermack.cli.terminal import answer
from kermack.errors import InputError


def bifurcate(
    model: Model,
    vary: Annotated[
        Texts,
        option(
            "--vary",
            "VALUES",
            "The parameter and its values: beta=0.1:0.5:100 (low, high, count) or beta=0.1,0.3.",
        ),
    ] = None,
    settings: Set = None,
    scenario: Scenario = None,
    starts: Annotated[
        int | None, option("--starts", "N", "Initial states, the model's included. By default, 4.")
    ] = None,
    until: Annotated[
        str | None, option("--until", "TIME", "The end of each run. By default, once it settles.")
    ] = None,
    workers: Workers = None,
    seed: Annotated[int | None, option("--seed", "N", "Has no effect: nothing is random.")] = None,
    out: Annotated[Texts, option("--out", "FILE", "Save every sample in a .csv file.")] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Show how the long run depends on a parameter: steady states, cycles and chaos."""

    from kermack import api
    from kermack.cli.assignments import located, read_set
    from kermack.cli.destinations import Destinations
    from kermack.engines.sweep import read_values, split_assignment
    from kermack.views.records import as_json, bifurcation_record

    if (text := single(vary, "--vary")) is None:
        raise InputError("nothing says what to vary", hint="Add `--vary beta=0.1:0.5:100`.")
    name, values = split_assignment(located(text, "--vary"), "beta=0.1:0.5:100")
    destinations = Destinations.of(out, plot, (".csv",))
    result = api.bifurcate(
        destinations.load(model),
        {name: read_values(values)},
        parameters=read_set(settings),
        scenario=single(scenario, "--scenario"),
        starts=starts,
        until=located(until, "--until"),
        workers=workers,
    )
    destinations.write(result)
    answer(as_json(bifurcation_record(result)) if json else repr(result))
