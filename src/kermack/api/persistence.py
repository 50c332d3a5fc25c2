"""`persistence`: how a disease lasts in a set of linked towns."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kermack.api import Model, Time, declaration_of
from kermack.model.inherit import catalog

if TYPE_CHECKING:
    from kermack.analysis.persistence.result import Persistence


def is_model(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Model)
    listed = os.fspath(source) in catalog() and not os.path.isfile(source)
    return listed or Path(source).suffix.lower() in (".yaml", ".yml", ".json")


def persistence(
    source: Any,
    *,
    observed: Any = None,
    sizes: Any = None,
    coordinates: Any = None,
    births: Any = None,
    r0: float | None = None,
    towns: str | None = None,
    cases: str | None = None,
    period: float | None = None,
    fade_out: int = 3,
    read: Mapping[str, Any] | None = None,
    reporting: float | None = None,
    burn_in: Time | None = None,
    method: str | None = None,
    runs: int | None = None,
    seed: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    until: Time | None = None,
    dt: float | None = None,
    workers: int | None = None,
) -> "Persistence":
    """Towns' status, fade-outs, synchrony, global extinction and the critical community size.

    A table is a path or a DataFrame, and its towns are matched by name. The arguments from
    `parameters` on are those of `simulate`.

    Args:
        source: A model with a dimension of towns, its stochastic runs, or a table of cases.
        observed: A table of cases to put beside the model.
        sizes: The observed towns' populations. Several years give their median.
        coordinates: Each town's longitude and latitude, or its x and y. A grid has its own.
        births: The observed towns' yearly births. With `r0`, they tell susceptible from immune.
        r0: The basic reproduction number of the observed disease.
        towns: The dimension, or the column of a long table, that holds the towns.
        cases: The flow, or the column of a long table, that holds the cases. By default, the
            new infections.
        period: The reporting period in days. By default that of the table, or else 7.
        fade_out: The fewest periods without a case that make a fade-out.
        read: How to read the table of cases, as in `{"from": 1950, "dates": "day-first"}`. A table
            without times counts its rows from 1.
        reporting: The chance that a simulated case is reported. By default, 1.
        burn_in: How much of each run to leave out, in the model's unit, or the date it ends.
        method: "leap", the default, or "exact".
        runs: By default, 1.
        seed: By default one is drawn. The result reports it.
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    from kermack.analysis.persistence import report, request
    from kermack.model.told import OF_SERIES
    from kermack.tables.hints import checked_read

    options["read"] = read = checked_read(read, (*OF_SERIES, "from", "to"))
    asked = request.Request(window=(read.pop("from", None), read.pop("to", None)), **options)
    return report.persistence(declaration_of(source) if is_model(source) else source, asked)
