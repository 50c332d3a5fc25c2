"""The arguments that several commands share."""

from typing import Annotated, Any

import typer

from kermack.errors import InputError

Texts = list[str] | None


def option(name: str, value: str, meaning: str) -> Any:
    return typer.Option(name, metavar=value, help=meaning, show_default=False)


Model = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, or a name from `kermack models`.")
]
Set = Annotated[
    Texts,
    option(
        "--set",
        "NAME=VALUE",
        "Change a parameter: beta=0.3, 'beta[age=old]=0.2' or 'size=[1,2,3]'. Repeatable.",
    ),
]
Scenario = Annotated[Texts, option("--scenario", "NAME", "One of the model's scenarios.")]
Fitted = Annotated[
    str,
    typer.Argument(
        metavar="MODEL", help="A model file, a name from `kermack models`, or a saved fit (.nc)."
    ),
]
Fit = Annotated[Texts, option("--fit", "FILE", "Apply this saved fit to the model.")]
Plot = Annotated[Texts, option("--plot", "FILE", "Draw it in a .png, .svg or .pdf file.")]
Workers = Annotated[int | None, option("--workers", "N", "Threads. By default, one for each core.")]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Do the work on this Dask cluster.")
]
Checkpoint = Annotated[
    str | None,
    option("--checkpoint", "FOLDER", "Keep the work here as it is done, to resume it if stopped."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]


def single(values: Texts, flag: str) -> str | None:
    """The value of a flag that cannot be repeated. The parser would drop all but the last."""
    if values and len(values) > 1:
        raise InputError(f"`{flag}` is given {len(values)} times", hint="Keep one.")
    return values[0] if values else None
