"""Values by stratum, written in the model file or read from a table."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kermack.errors import InputError, Place, listing
from kermack.model import schema
from kermack.model.document import Items, Section, Text, from_python, place_of
from kermack.model.evaluate import MOST_DENSE_ENTRIES
from kermack.model.graph import Dims, Floats, Node, array, union
from kermack.model.sources import path_of, read_options
from kermack.model.strata import Dimension, Strata
from kermack.model.syntax import Expr, parse_expression, parse_number
from kermack.tables import read_array, read_grid

# Up to this many rows a matrix is dense; a larger one is kept sparse if it is half zeros.
SMALL_MATRIX = 64


@dataclass(frozen=True)
class ByStratum:
    numbers: Node
    by: Dims
    """The dimensions in the order in which they were written."""
    formulas: tuple[tuple[tuple[int, ...], Expr], ...] = ()
    """Entries that are expressions, by their index along `by`; `numbers` holds 0 there."""


Quantity = Expr | ByStratum


def expressions(quantity: Quantity) -> list[Expr]:
    return [quantity] if isinstance(quantity, Expr) else [tree for _, tree in quantity.formulas]


def read_quantity(name: Text, entry: schema.Quantity, strata: Strata) -> Quantity:
    if (entry.value is None) == (entry.file is None):
        raise InputError(f"'{name}' needs either a `value` or a `file`", name.place)
    if not entry.by:
        if not isinstance(entry.value, Text):
            form = "value: [...]" if entry.file is None else "file: ..."
            hint = f"Name the dimension: `{name}: {{by: age, {form}}}`."
            raise InputError(f"'{name}' has several values but no `by`", name.place, hint)
        return parse_expression(entry.value)
    by = _dimensions(entry.by, strata)
    axes = [strata.dimensions[dim.name] for dim in by]
    if entry.file is not None:
        return ByStratum(as_node(_from_file(entry, axes), by), by)
    if entry.regroup or entry.weights or entry.bands or entry.column:
        hint = "Put the values in a table and name it with `file:`."
        raise InputError("`column`, `regroup`, `weights` and `bands` need a file", name.place, hint)
    fill = parse_number(entry.fill) if entry.fill else None
    values, formulas = inline_values(name, entry.value, axes, fill)
    return ByStratum(as_node(values, by), by, formulas)


def _dimensions(names: list[Text], strata: Strata) -> Dims:
    by: Dims = ()
    for name in names:
        dim = strata.dim(name)
        if dim in by and any(other.column for other in by):
            hint = "Make one matrix for each dimension: `mix` applies them in turn."
            raise InputError("a matrix couples one dimension only", name.place, hint)
        by += (dim.mirror if dim in by else dim,)
    return by


def in_layout(values: Floats, by: Dims) -> Floats:
    """Values whose axes follow `by`, with the axes in the graph's order."""
    return np.ascontiguousarray(values.transpose([by.index(dim) for dim in union(by)]), float)


def as_node(values: Any, by: Dims) -> Node:
    square = len(by) == 2 and by[1].column and by[0].size > SMALL_MATRIX
    dense = isinstance(values, np.ndarray)
    if square and not (dense and np.count_nonzero(values) > values.size / 2):
        from scipy.sparse import csr_array

        return array(csr_array(values, dtype=float), by)
    return array(in_layout(values if dense else values.toarray(), by), union(by))


def _from_file(entry: schema.Quantity, axes: list[Dimension]) -> Any:
    path, options = path_of(entry.file), read_options(entry)
    if len(axes) == 1 and axes[0].grid:
        return read_grid(path, axes[0].grid, **options).ravel()
    bands = entry.bands
    if isinstance(bands, Text):
        bands = int(parse_number(bands))
    return read_array(
        path,
        [(str(a.name), a.labels or tuple(map(str, range(a.size)))) for a in axes],
        column=entry.column,
        regroup=entry.regroup,
        weights=path_of(entry.weights) if entry.weights else None,
        bands=bands,
        fill=parse_number(entry.fill) if entry.fill else None,
        **options,
    )


def inline_values(
    name: Text, value: Any, axes: list[Dimension], fill: float | None = None
) -> tuple[Any, tuple[tuple[tuple[int, ...], Expr], ...]]:
    """Nested lists, mappings by label or an array, as an array along `axes` and its formulas."""
    shape = tuple(axis.size for axis in axes)
    if hasattr(value, "columns"):
        value = from_python(value.to_dict("index"), name)
    if hasattr(value, "tocsr"):
        _check_shape(name, value.shape, axes, name.place)
        return value, ()
    if math.prod(shape) > MOST_DENSE_ENTRIES:
        hint = "Give the non-zero entries in a file with the columns from, to and value."
        raise InputError(f"'{name}' has too many entries to be written out", name.place, hint)
    filler = _Filler(name, axes, np.full(shape, fill or 0.0), fill is not None, [])
    filler.put(value, ())
    return filler.values, tuple(filler.formulas)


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
    formulas: list[tuple[tuple[int, ...], Expr]]

    def put(self, value: Any, index: tuple[int, ...]) -> None:
        rest, place = self.axes[len(index) :], place_of(value) or self.name.place
        if isinstance(value, Text):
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
            self.values[index] = float(value)
        except ValueError:
            self.values[index] = 0
            self.formulas.append((index, parse_expression(value)))

    def put_labelled(self, value: Section, index: tuple[int, ...], axis: Dimension) -> None:
        for label, item in value.items():
            self.put(item, (*index, axis.position(label)))
        missing = [label for label in axis.labels if label not in value]
        if missing and not self.may_omit:
            message = f"'{self.name}' has no value for these labels of '{axis.name}'"
            hint = "Add them, or add `fill: 0` beside `by`."
            raise InputError(f"{message}: {listing(missing)}", value.place, hint)

    def put_array(self, value: Any, index: tuple[int, ...], place: Place) -> None:
        rest = self.axes[len(index) :]
        if hasattr(value, "dims"):
            raise InputError(f"'{self.name}' cannot be a DataArray", place, "Give its `.values`.")
        try:
            numbers = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"'{self.name}' needs numbers", place) from None
        if numbers.shape == tuple(n for axis in rest for n in axis.grid or (axis.size,)):
            numbers = numbers.reshape([axis.size for axis in rest])
        _check_shape(self.name, numbers.shape, rest, place)
        self.values[index] = numbers
