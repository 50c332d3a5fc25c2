"""The one way in for a contact network."""

import os
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kermack.errors import InputError, Place
from kermack.tables.graphs.generated import generate, is_recipe
from kermack.tables.graphs.graph import Graph
from kermack.tables.graphs.matrices import from_matrix
from kermack.tables.graphs.networkx_graphs import from_networkx
from kermack.tables.graphs.options import Columns, Options, roles_of
from kermack.tables.hints import checked_read
from kermack.tables.labels import read_labels
from kermack.tables.reader import check_choice

_KEYS = ("header", "decimal", "sheet")
_KINDS = (
    "Give the path of an edge list, a DataFrame, a list of pairs, a matrix, a NetworkX graph, or "
    "a text such as 'scale-free(10000, 10)'."
)


def graph(
    source: Any,
    *,
    directed: bool | None = None,
    weighted: bool | None = None,
    columns: Columns | None = None,
    labels: Iterable[Any] | str | Path | None = None,
    read: Mapping[str, Any] | None = None,
) -> Graph:
    """Read a contact network, for `simulate(network=...)` and `network`. Print it to see how.

    `source` is an edge list (a path, a DataFrame or a list of pairs), a matrix in which entry
    [u, v] lets u infect v, a NetworkX graph, or a text such as "scale-free(10000, 10)".

    `directed=True` lets the first node of a pair infect the second only. `weighted=False` gives
    every edge the weight 1; `weighted=True` counts the lines of a list that has no weights.
    `columns` gives the roles from, to, weight and time, in order ("time,from,to"; "-" skips a
    column) or by heading ("from=a,to=b,weight=minutes"), or is "matrix". `labels` lists every
    node, those without contacts included, or is a file that does so in its first column.
    `read` may give the `header`, `decimal` and `sheet` that a file leaves open, as for any table.
    """
    header, decimal, sheet = map(checked_read(read, _KEYS).get, _KEYS)
    for option, value in (("directed", directed), ("weighted", weighted), ("header", header)):
        if value is not None and not isinstance(value, bool):
            raise InputError(f"`{option}` cannot be '{value}'", hint="Write True or False.")
    check_choice("decimal", decimal, (".", ","))
    matrix = isinstance(columns, str) and columns.strip() == "matrix"
    roles = None if columns is None or matrix else roles_of(columns)
    options = Options(directed, weighted, roles, matrix, _listed(labels), header, decimal, sheet)
    if isinstance(source, Graph):
        if options == Options():
            return source
        raise InputError("this graph has been read already", hint="Give options with its source.")
    if isinstance(source, str) and is_recipe(source):
        return from_networkx(*generate(source, options), options)
    # An object cannot come from a library that has not been imported.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if networkx and isinstance(source, networkx.Graph):
        return from_networkx(source, str(source.name) or "NetworkX graph", options)
    if (sparse and sparse.issparse(source)) or (_is_square(source) and not roles):
        if roles:
            raise InputError("a sparse matrix has no columns to choose", hint="Remove `columns`.")
        return from_matrix(source, "matrix", options)
    if isinstance(source, dict | bytes) or not isinstance(source, Iterable | os.PathLike):
        raise InputError(f"cannot read a network from a {type(source).__name__}", hint=_KINDS)
    from kermack.tables.graphs.lists import from_table

    return from_table(source, options)


def _is_square(source: Any) -> bool:
    numeric = isinstance(source, np.ndarray) and source.dtype.kind in "biufc"
    return numeric and source.ndim == 2 and source.shape[0] == source.shape[1]


def _listed(labels: Iterable[Any] | str | Path | None) -> Sequence[Any] | None:
    if labels is None or isinstance(labels, range):
        return labels
    if isinstance(labels, str | os.PathLike):
        return read_labels(Path(labels))
    if not isinstance(labels, Iterable):
        raise InputError(f"`labels` cannot be '{labels}'", hint="List the nodes, as in range(100).")
    listed = [label.item() if isinstance(label, np.generic) else label for label in labels]
    for label, count in Counter(listed).most_common(1):
        if count > 1:
            raise InputError(f"'{label}' is listed twice", Place("labels"), "List each node once.")
    return listed
