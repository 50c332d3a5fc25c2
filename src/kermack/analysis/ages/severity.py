"""The user's curve of severity by age, as weights with which to add up a cohort's cases."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kermack.analysis.disease_free import State
from kermack.errors import InputError, Place
from kermack.formulas.severity import quadrature
from kermack.model.document import Text, argument
from kermack.model.equations import Equations
from kermack.model.evaluate import Values
from kermack.model.functions import call
from kermack.model.graph import Floats, depends, given
from kermack.model.scope import Scope
from kermack.model.syntax import parse_expression
from kermack.tables import read_table
from kermack.tables.bands import parse_band, parse_bands

Curve = Callable[[Floats], Floats]
_AGE = given("age in years")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".gz")
_YOUNGEST, _OLDEST = 1e-4, 120
# With a constant death rate some people live for centuries, and their cases count too.
_LAST = 3000


@dataclass(frozen=True)
class Severity:
    """Σ `weights` × (cases per year of age, at `ages`) is the number of severe cases."""

    ages: Floats
    weights: Floats
    at_birth: float


def read_severity(written: Any, equations: Equations, known: State) -> Severity:
    if callable(written):
        curve: Curve = np.vectorize(written, otypes=[float])
    elif isinstance(written, str) and not written.lower().endswith(_TABLES):
        curve = _from_expression(argument(written, "severity"), equations, known)
    elif isinstance(written, str | os.PathLike) or hasattr(written, "columns"):
        curve = _from_table(written)
    else:
        hint = 'Give an expression such as "age >= 16 and age < 40", a function or a table.'
        raise InputError(f"`severity` cannot be a {type(written).__name__}", hint=hint)

    def checked(ages: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = np.broadcast_to(curve(np.minimum(ages, _OLDEST)), ages.shape)
        if (wrong := ~(np.isfinite(values) & (values >= 0))).any():
            message = f"the severity is {values[wrong][0]:g} at age {ages[wrong][0]:.4g}"
            raise InputError(message, hint="It is a risk or a weight: bound it with `max(0, ...)`.")
        return values

    nodes, weights = quadrature(checked, _YOUNGEST, _LAST)
    if not weights.any():
        raise InputError("the severity is 0 at every age", hint="Ages are in years.")
    ages, which = np.unique(nodes[weights > 0].round(12), return_inverse=True)
    summed = np.bincount(which, weights[weights > 0]).astype(float)
    return Severity(ages, summed, float(checked(np.zeros(1))[0]))


def _from_expression(text: Text, equations: Equations, known: State) -> Curve:
    scope = Scope(equations.model, call, constants=equations.parameters | {"age": _AGE})
    tree = parse_expression(text)
    for part in tree.parts():
        if part.kind == "name" and part.word not in (*scope.constants, "pi", "π"):
            hint = "Write it with `age`, in years, and the model's parameters."
            raise InputError(f"unknown name '{part.word}'", part.place, hint)
    if not depends(node := scope.scalar(tree, "the severity"), {_AGE}):
        hint = "For the ages from 16 to 40, write 'age >= 16 and age < 40'."
        raise InputError("the severity does not depend on `age`", tree.place, hint)
    leaves = {leaf: value[..., None] for leaf, value in known.items()}
    return lambda ages: Values(leaves | {_AGE: ages}, batch=1)[node]


def _from_table(source: Any) -> Curve:
    table = read_table(source)
    columns = range(len(table.columns))
    banded = [i for i in columns if all(map(parse_band, table.texts(i)))] or [0]
    ages = min(banded, key=lambda i: table.kind(i) == "number")
    risks = [i for i in columns if i != ages and (len(columns) == 2 or table.kind(i) == "number")]
    if len(risks) != 1:
        message = f"the table has {len(risks)} columns of numbers beside its ages"
        hint = "Give one of age bands such as 15-19, and one with the severity in each."
        raise InputError(message, Place(table.name), hint)
    bands = parse_bands(table.texts(ages), "the table of severity", Place(table.name))
    values = table.numbers(risks[0])
    if np.isnan(values).any():
        place = table.place(int(np.isnan(values).argmax()), risks[0])
        raise InputError("this age band has no severity", place, "Write a number, even 0.")
    starts, ends = np.array([band[:2] for band in bands]).T
    return lambda ages: ((ages[:, None] >= starts) & (ages[:, None] < ends)) @ values
