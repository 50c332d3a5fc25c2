"""`models`, `new`, `show` and `schema`: finding a model, reading it and editing it."""

from typing import Annotated

import typer

from kermack.cli.options import Json, Model, Set, Texts, option, single
from kermack.cli.terminal import answer
from kermack.errors import InputError, printable


def models(json: Json = False) -> None:
    """List the models of the catalog."""
    from kermack.cli.catalog import entries
    from kermack.views.records import as_json
    from kermack.views.text import columns

    found = entries()
    rows = [(entry["name"], entry["about"]) for entry in found]
    answer(as_json({"models": found}) if json else "\n".join(columns(rows, indent="")))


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
    from kermack.cli.assignments import read_set
    from kermack.cli.destinations import Destinations
    from kermack.engines.request import Request
    from kermack.views import description
    from kermack.views.records import as_json

    destinations, parameters = Destinations.of(None, plot), read_set(settings)
    declaration, asked = destinations.prepare(model, None, Request(parameters))
    values = {**(asked.parameters or {}), **(asked.fit.estimates if asked.fit else {})}
    if json:
        text = as_json(description.record(declaration, values))
    elif latex and parameters:
        raise InputError("the LaTeX equations hold no values to set", hint="Remove `--set`.")
    elif latex:
        text = description.latex(declaration)
    else:
        text = description.describe(declaration, values)
    destinations.write(declaration)
    answer(text)


def schema() -> None:
    """Print the JSON Schema of a model file, for editors."""
    from json import dumps

    from kermack.model.json_schema import json_schema

    answer(dumps(json_schema(), indent=2))
