"""Values by stratum that are written out: lists, mappings by label, and arrays from Python."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kermack.errors import InputError, Place, listing
from kermack.model.document import Items, Section, Text, from_python, place_of
from kermack.model.evaluate import MOST_DENSE_ENTRIES
from kermack.model.graph import Floats
from kermack.model.strata import Dimension
from kermack.model.syntax import Expr, is_arithmetic, parse_expression, parse_number
from kermack.tables import read_array

MOST_FORMULAS = 2000
_FINITE = "Give a number for each stratum."

Formula = tuple[tuple[int, ...], Expr]


def inline_values(
    name: Text, value: Any, axes: list[Dimension], fill: float | None = None
) -> tuple[Any, tuple[Formula, ...]]:
    """An array along `axes`, dense or sparse, and the entries that are formulas."""
    shape = tuple(axis.size for axis in axes)
    if hasattr(value, "columns"):
        value = _from_frame(name, value, axes, fill)
    if hasattr(value, "tocsr"):
        _check_shape(name, value.shape, axes, name.place)
        entries = value.tocoo().data
        if entries.dtype.kind not in "fiub" or not np.isfinite(entries).all():
            raise InputError(f"an entry of '{name}' is not a finite number", name.place, _FINITE)
        return value, ()
    if math.prod(shape) > MOST_DENSE_ENTRIES:
        hint = "Give the non-zero entries in a file with the columns from, to and value."
        raise InputError(f"'{name}' has too many entries to be written out", name.place, hint)
    filler = _Filler(name, axes, np.full(shape, fill or 0.0), fill is not None)
    filler.put(value, ())
    return filler.values, tuple(filler.formulas)


def _from_frame(name: Text, frame: Any, axes: list[Dimension], fill: float | None) -> Any:
    """Labels are matched wherever a DataFrame has them; one without any is an array."""
    numbered = [type(index).__name__ == "RangeIndex" for index in frame.axes]
    if all(numbered) or any(axis.grid for axis in axes):
        return from_python(frame.to_numpy(), name)
    try:
        return read_array(frame, [(str(axis.name), axis.labels) for axis in axes], fill=fill)
    except InputError as error:
        raise InputError(f"in '{name}', {error.message}", name.place, error.hint) from None


def _check_shape(name: str, shape: tuple[int, ...], axes: list[Dimension], place: Place) -> None:
    if shape != tuple(axis.size for axis in axes):
        sides = " and ".join(
            f"'{axis.name}' has {axis.size}" + f" ({listing(axis.labels, 6)})" * bool(axis.labels)
            for axis in axes
        )
        message = f"'{name}' gives {' × '.join(map(str, shape))} values here, but {sides}"
        raise InputError(message, place, "Give one value for each label.")


@dataclass
class _Filler:
    name: Text
    axes: list[Dimension]
    values: Floats
    may_omit: bool
    formulas: list[Formula] = field(default_factory=list)

    def put(self, value: Any, index: tuple[int, ...]) -> None:
        rest, place = self.axes[len(index) :], place_of(value) or self.name.place
        if isinstance(value, Text):
            if any(axis in self.axes[: len(index)] for axis in rest):
                hint = "Write a list for each row, as in [[1, 2], [3, 4]]."
                raise InputError(f"a row of the matrix '{self.name}' is one value", place, hint)
            self.put_text(value, index)
        elif not rest or value is None:
            raise InputError(f"'{self.name}' needs a number here", place, "Check its `by`.")
        elif isinstance(value, Section):
            self.put_labelled(value, index, rest[0])
        elif isinstance(value, Items):
            if len(rest[0].grid) == 2 and all(isinstance(row, Items) for row in value):
                regular = {len(row) for row in value} == {rest[0].grid[1]}
                value = [cell for row in value for cell in row] if regular else value
            _check_shape(self.name, (len(value),), rest[:1], place)
            for i, item in enumerate(value):
                self.put(item, (*index, i))
        else:
            self.put_array(value, index, place)

    def put_text(self, value: Text, index: tuple[int, ...]) -> None:
        try:
            number = float(value)
        except ValueError:
            tree = parse_expression(value)
            number = parse_number(value) if is_arithmetic(tree) else self.put_formula(tree, index)
        if not math.isfinite(number):
            message = f"an entry of '{self.name}' is not a finite number"
            raise InputError(message, value.place, _FINITE)
        self.values[index] = number

    def put_formula(self, tree: Expr, index: tuple[int, ...]) -> float:
        self.formulas.append((index, tree))
        if len(self.formulas) > min(MOST_FORMULAS, MOST_DENSE_ENTRIES // self.values.size):
            hint = "Give numbers here, and combine them with other parameters in one formula."
            raise InputError(f"too many entries of '{self.name}' are formulas", tree.place, hint)
        return 0.0

    def put_labelled(self, value: Section, index: tuple[int, ...], axis: Dimension) -> None:
        for label, item in value.items():
            self.put(item, (*index, axis.position(label)))
        missing = [label for label in axis.labels if label not in value]
        if (missing or axis.grid) and not self.may_omit:
            message = f"'{self.name}' has no value for these labels of '{axis.name}'"
            hint = "Add them, or add `fill: 0` beside `by`."
            raise InputError(f"{message}: {listing(missing) or 'all'}", value.place, hint)

    def put_array(self, value: Any, index: tuple[int, ...], place: Place) -> None:
        rest = self.axes[len(index) :]
        if not isinstance(value, np.ndarray):
            raise InputError(f"'{self.name}' needs numbers here", place, "Give one array for all.")
        if value.shape == tuple(n for axis in rest for n in axis.grid or (axis.size,)):
            value = value.reshape([axis.size for axis in rest])
        _check_shape(self.name, value.shape, rest, place)
        if not np.isfinite(value).all():
            at = np.argwhere(~np.isfinite(value))[0].tolist()
            message = f"the entry {[*index, *at]} of '{self.name}' is not a finite number"
            raise InputError(message, place, _FINITE)
        self.values[index] = value
