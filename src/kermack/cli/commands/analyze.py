"""`kermack analyze`."""

from typing import Annotated

from kermack.cli.options import Json, Model, Scenario, Set, option, single
from kermack.cli.terminal import answer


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
