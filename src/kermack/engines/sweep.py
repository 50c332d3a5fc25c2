"""Sets of parameter values: one run for each."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kermack.errors import InputError, Place
from kermack.model.document import Text, typed
from kermack.model.graph import Floats
from kermack.model.syntax import parse_number
from kermack.tables import read_table

MOST_RUNS = 100_000_000


def read_sweep(sweep: Any) -> dict[str, Floats]:
    """A mapping of equally long sequences, a DataFrame or a table's path, as columns."""
    if isinstance(sweep, str | os.PathLike):
        return _from_table(sweep)
    if not isinstance(sweep, Mapping) and not hasattr(sweep, "columns"):
        raise InputError("`sweep` needs a mapping or a table", hint='Write {"beta": [0.2, 0.3]}.')
    columns = {}
    for name, values in sweep.items():
        try:
            columns[name] = column = np.array(values, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise InputError(f"the sweep of '{name}' needs numbers") from None
        if column.ndim != 1:
            hint = f"To vary one stratum, name it: `{name}[age=old]`."
            raise InputError(f"the sweep of '{name}' needs one number for each run", hint=hint)
    lengths = {len(column) for column in columns.values()}
    if len(lengths) != 1 or 0 in lengths:
        found = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
        hint = "Each run takes one value from each. For every combination, use numpy.meshgrid."
        raise InputError(f"a sweep needs equally many values of each: {found or 'none'}", hint=hint)
    return columns


def _from_table(path: Any) -> dict[str, Floats]:
    table = read_table(path)
    if not any(table.headings):
        raise InputError("the table has no header", Place(table.name), "Name each parameter.")
    columns: dict[str, Floats] = {}
    for index, name in enumerate(table.headings):
        # An unnamed column, or one called run, numbers the rows.
        if name and name.lower() != "run":
            key = typed(name, table.name)
            key.place = table.header_place(index)
            if key in columns:
                raise InputError(f"'{key}' heads two columns", key.place, "Keep one of the two.")
            columns[key] = values = table.numbers(index)
            if np.isnan(values).any():
                place = table.place(int(np.isnan(values).argmax()), index)
                raise InputError(f"'{name}' has no value here", place, "Fill in the cell.")
    return columns


def split_assignment(text: Text, form: str) -> tuple[Text, Text]:
    """`name=value`, where the name may hold `=` within brackets."""
    match = re.match(r"(?:[^=\[]|\[.*\](?=\s*=))*=", text)
    if not match:
        raise InputError(f"'{text}' has no `=`", text.place, f"Write `{form}`.")
    return text.part(0, match.end() - 1), text.part(match.end())


def combine(specifications: Sequence[str]) -> dict[str, Floats]:
    """Every combination of ranges (`beta=0.1:0.5:9`), lists (`beta=0.1,0.3`) and tables' rows."""
    columns: dict[str, Floats] = {}
    runs = 1
    for specification in specifications:
        if os.path.exists(specification) or "=" not in specification:
            new = read_sweep(specification)
        else:
            name, values = split_assignment(typed(specification, "--sweep"), "beta=0.1:0.5:9")
            new = {name: read_values(values)}
        count = len(next(iter(new.values()), ()))
        _check_runs(runs * count)
        if twice := columns.keys() & new.keys():
            raise InputError(f"'{min(twice)}' is swept twice", hint="Keep one of the two.")
        columns = {name: np.repeat(column, count) for name, column in columns.items()}
        columns |= {name: np.tile(column, runs) for name, column in new.items()}
        runs *= count
    return columns


def _check_runs(runs: float) -> None:
    if runs > MOST_RUNS:
        message = f"the sweep has {runs:,.0f} runs, and the limit is {MOST_RUNS:,}"
        raise InputError(message, hint="Use fewer values.")


def read_values(text: Text) -> Floats:
    """A range, `low:high:count`, or a list with commas. A range of one value is its low end."""
    mark = ":" if ":" in text else ","
    parts = [text.part(*m.span(1)) for m in re.finditer(f"(?:^|{mark})([^{mark}]*)", text)]
    numbers = [parse_number(part) for part in parts]
    if mark == ",":
        return np.array(numbers)
    if len(numbers) != 3 or numbers[2] < 1 or numbers[2] != int(numbers[2]):
        hint = "Write `low:high:count`, as in 0.1:0.5:9 for nine values."
        raise InputError(f"'{text}' is not a range", text.place, hint)
    _check_runs(numbers[2])
    return np.linspace(numbers[0], numbers[1], int(numbers[2]))
