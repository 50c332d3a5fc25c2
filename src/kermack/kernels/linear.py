"""Expressions linearized at a point, as sparse matrices or as products with vectors."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from kermack.model.derivative import partials
from kermack.model.evaluate import Values
from kermack.model.graph import ZERO, Dims, Node, union, walk


class Linearization:
    """How `outputs` change with `inputs`. An input need not be a leaf: the graph is cut there.

    Matrix products with more than `most_couplings` entries in a row are left out, and the result
    is then `partial`.
    """

    def __init__(
        self,
        outputs: Sequence[Node],
        inputs: Sequence[Node],
        values: Values,
        most_couplings: float = np.inf,
    ) -> None:
        self.outputs, self.inputs = outputs, inputs
        self.shape = (sum(node.size for node in outputs), sum(node.size for node in inputs))
        self.steps: list[tuple[Node, list[tuple[Any, Node]]]] = []
        self.partial = False
        cut = set(inputs)
        live = set(inputs)
        for node in walk(outputs, lambda node: node in cut or node.static):
            if node in cut:
                continue
            links = []
            for position, arg in enumerate(node.args):
                if arg in live and (block := _block(node, position, values)).nnz:
                    if node.op in ("matvec", "sum") and block.nnz > most_couplings * node.size:
                        self.partial = True
                    else:
                        links.append((block, arg))
            if links:
                live.add(node)
                self.steps.append((node, links))

    def __matmul__(self, nudges: Any) -> Any:
        """The outputs' changes for each column of `nudges`, which may be dense or sparse."""
        changes, start = {}, 0
        for node in self.inputs:
            changes[node] = nudges[start : start + node.size]
            start += node.size
        for node, links in self.steps:
            first, *others = (block @ changes[arg] for block, arg in links)
            changes[node] = sum(others, first)
        dense = isinstance(nudges, np.ndarray)
        zeros = np.zeros if dense else sparse.csr_array
        parts = [zeros((0, *nudges.shape[1:]))]
        parts += [
            changes[n] if n in changes else zeros((n.size, *nudges.shape[1:])) for n in self.outputs
        ]
        return np.concatenate(parts) if dense else sparse.vstack(parts, format="csr")

    def matrix(self) -> Any:
        matrix = self @ sparse.eye_array(self.shape[1], format="csr")
        matrix.eliminate_zeros()
        return matrix


def _positions(own: Dims, dims: Dims) -> Any:
    """For each element of an array by `dims`, the element of one by `own` that goes with it."""
    shape = [dim.size for dim in own]
    flat = np.arange(int(np.prod(shape))).reshape(shape)
    ordered = flat.transpose([own.index(dim) for dim in dims if dim in own])
    index = tuple(slice(None) if dim in own else None for dim in dims)
    return np.broadcast_to(ordered[index], [dim.size for dim in dims]).ravel()


def _block(node: Node, position: int, values: Values) -> Any:
    """The derivative of a node in one of its arguments."""
    arg, own = node.args[position], node.args[position].dims
    dims, slopes = union(node.dims, own), np.ones(())
    if node.op == "matvec":
        (matrix, vector), dim = node.args, node.attr
        if matrix.is_sparse:
            return _SparseProduct(node)
        dims = union(node.dims, matrix.dims)
        slopes = values.aligned(vector if position == 0 else matrix, dims)
        if position == 0:
            slopes = np.swapaxes(slopes, dims.index(dim), dims.index(dim.mirror))
        else:
            own = tuple(dim.mirror if d == dim else d for d in own)
    elif node.op == "transpose":
        dims, own = node.dims, tuple(d.mirror if d.name == node.attr.name else d for d in own)
    elif node.op != "sum":
        slope = partials(node)[position]
        slopes = np.zeros(()) if slope is ZERO else values.aligned(slope, dims)
    entries = np.broadcast_to(slopes, [dim.size for dim in dims]).ravel()
    kept = np.flatnonzero(entries)
    where = _positions(node.dims, dims)[kept], _positions(own, dims)[kept]
    return sparse.csr_array((entries[kept], where), shape=(node.size, arg.size))


class _SparseProduct:
    """A sparse matrix along one dimension, repeated for the others only if it must be."""

    def __init__(self, node: Node) -> None:
        axis, self.matrix = node.dims.index(node.attr), node.args[0].attr.values
        self.outer, self.inner = math.prod(node.shape[:axis]), math.prod(node.shape[axis + 1 :])
        self.nnz = self.matrix.nnz * self.outer * self.inner

    def __matmul__(self, nudges: Any) -> Any:
        if not isinstance(nudges, np.ndarray):
            block = sparse.kron(self.matrix, sparse.eye_array(self.inner), format="csr")
            return sparse.kron(sparse.eye_array(self.outer), block, format="csr") @ nudges
        size = self.matrix.shape[0]
        rows = nudges.reshape(self.outer, size, -1).swapaxes(0, 1)
        product = self.matrix @ rows.reshape(size, -1)
        return product.reshape(rows.shape).swapaxes(0, 1).reshape(nudges.shape)
