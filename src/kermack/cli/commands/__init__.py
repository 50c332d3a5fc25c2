"""The commands and their flags. Each wraps one function of the package."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from kermack._version import __version__
from kermack.cli.commands import (
    analyze,
    bifurcate,
    cycles,
    decisions,
    fit,
    forecast,
    models,
    network,
    persistence,
    run,
    serology,
    sharing,
)
from kermack.cli.terminal import answer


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


for command in (
    models.models,
    models.new,
    models.show,
    run.run,
    analyze.analyze,
    bifurcate.bifurcate,
    cycles.cycles,
    persistence.persistence,
    fit.fit,
    forecast.forecast,
    decisions.compare,
    decisions.sensitivity,
    decisions.optimize,
    network.network,
    serology.serology,
    sharing.report,
    sharing.serve,
    models.schema,
):
    app.command()(command)
