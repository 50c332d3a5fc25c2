"""The `kermack` program. Nothing heavy is imported until a command runs, so help is instant."""

import sys
from collections.abc import Sequence

from kermack.cli.terminal import reporting

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""

    def command() -> None:
        from kermack.cli.commands import app

        given = sys.argv[1:] if arguments is None else list(arguments)
        app(given or ["--help"], prog_name="kermack")

    return reporting(command)
