"""The loops of sums and matrix products."""

from abc import ABC, abstractmethod
from contextlib import ExitStack

from kermack.kernels.ir import Array, Writer, size_of
from kermack.kernels.storage import Rows, Stretches, storage_of
from kermack.model.graph import Dim, Dims, Node

_WIDEST = 32


class Reducer(Writer, ABC):
    dims: dict[Node, Dims]
    arrays: dict[Node, Array]

    @abstractmethod
    def array(self, node: Node) -> Array:
        """Where an argument's values lie."""

    @abstractmethod
    def parts(self, node: Node, storage: Rows | Stretches, *names: str) -> list[str]:
        """Where the arrays of a product's sparse matrix lie."""

    def reduction(self, node: Node) -> None:
        if isinstance(storage := self.storage(node), Stretches):
            self.along_diagonals(node, storage)
        else:
            self.reduce(node, storage)

    def storage(self, node: Node) -> Rows | Stretches | None:
        matrix, dims = node.args[0], self.dims[node]
        if node.op != "matvec" or not matrix.is_sparse:
            return None
        return storage_of(matrix.attr, size_of(dims[dims.index(node.attr) + 1 :]))

    def clear(self, array: Array) -> None:
        with self.loop(size_of(array.dims), parallel=True) as i:
            self.store("0.0", self.shift(array.pointer, i))

    def along_diagonals(self, node: Node, storage: Stretches) -> None:
        dim, result, source = node.attr, self.arrays[node], self.array(node.args[1])
        axis = result.dims.index(dim)
        data, places = self.parts(node, storage, "data", "places")
        self.clear(result)
        with ExitStack() as stack:
            outer = {d: stack.enter_context(self.loop(d.size)) for d in result.dims[:axis]}
            stretch = stack.enter_context(self.loop(len(storage.data)))
            place = self.shift(places, stretch, "[3 x i64]")
            row, column, length = (self.load(self.shift(place, i, "i64"), "i64") for i in range(3))
            entry = self.load(self.shift(data, stretch))
            into = self.address(result, outer | {dim: row})
            out_of = self.address(source, outer | {dim: column})
            count = self.let(f"mul i64 {length}, {size_of(result.dims[axis + 1 :])}")
            i = stack.enter_context(self.loop(count, parallel=True))
            term = self.compute("mul", entry, self.load(self.shift(out_of, i)))
            target = self.shift(into, i)
            self.store(self.compute("add", self.load(target), term), target)

    def reduce(self, node: Node, rows: Rows | None) -> None:
        """A sum or a matrix product. The innermost dimension adds up in vector registers."""
        dims, width = self.dims[node], self.width(node)
        kind = f"<{width} x double>" if width > 1 else "double"
        totals = [self.let(f"alloca {kind}", True) for _ in range(2 if rows and rows.paired else 1)]
        # Vectorizing the sum itself does not pay for a few entries.
        flags = "contract reassoc" if width == 1 and (not rows or rows.long) else "contract"
        strips = rows.strips if rows else 1
        if strips > 1:
            self.clear(self.arrays[node])
        with ExitStack() as outer:
            strip = outer.enter_context(self.loop(strips)) if strips > 1 else "0"
            indices = {
                dim: outer.enter_context(self.loop(dim.size, step=width if dim == dims[-1] else 1))
                for dim in dims
            }
            self.lines += [f"store {kind} zeroinitializer, ptr {total}" for total in totals]
            with ExitStack() as inner:
                terms = (
                    self.sparse_terms(inner, node, indices, rows, strip)
                    if rows
                    else [self.dense_term(inner, node, indices)]
                )
                for total, factors in zip(totals, terms, strict=True):
                    term, *others = (
                        self.load(pointer, kind)
                        if width > 1 and dims[-1] in own
                        else self.splat(pointer, width)
                        for pointer, own in factors
                    )
                    for other in others:
                        term = self.let(f"fmul contract {kind} {term}, {other}")
                    so_far = self.let(f"load {kind}, ptr {total}")
                    so_far = self.let(f"fadd {flags} {kind} {so_far}, {term}")
                    self.lines.append(f"store {kind} {so_far}, ptr {total}")
            result, *others = (self.let(f"load {kind}, ptr {total}") for total in totals)
            target = self.address(self.arrays[node], indices)
            for other in others + ([self.load(target, kind)] if strips > 1 else []):
                result = self.let(f"fadd {kind} {result}, {other}")
            self.store(result, target, kind)

    def width(self, node: Node) -> int:
        """How many neighbouring results of a reduction can be worked out together."""
        dims = self.dims[node]
        if not dims or dims[-1] == node.attr:
            return 1
        if any(dims[-1] in self.dims[arg][:-1] for arg in node.args):
            return 1
        return max(width for width in range(1, _WIDEST + 1) if dims[-1].size % width == 0)

    def dense_term(self, stack: ExitStack, node: Node, indices: dict[Dim, str]) -> list[Array]:
        """Open the loop that a reduction sums over, and give the addresses of its factors."""
        source = self.array(node.args[-1])
        if node.op == "sum":
            over = [dim for dim in source.dims if dim not in indices]
            inner = {dim: stack.enter_context(self.loop(dim.size)) for dim in over}
            return [Array(self.address(source, indices | inner), source.dims)]
        dim, matrix = node.attr, self.array(node.args[0])
        j = stack.enter_context(self.loop(dim.size))
        return [
            Array(self.address(matrix, indices | {dim.mirror: j}), matrix.dims),
            Array(self.address(source, indices | {dim: j}), source.dims),
        ]

    def sparse_terms(
        self, stack: ExitStack, node: Node, indices: dict[Dim, str], rows: Rows, strip: str
    ) -> list[list[Array]]:
        dim, source, together = node.attr, self.array(node.args[1]), 1 + rows.paired
        data, columns, starts = self.parts(node, rows, "data", "columns", "starts")
        row = self.shift(self.shift(starts, strip, f"[{dim.size} x i64]"), indices[dim], "i64")
        first, last = (self.load(self.shift(row, i, "i64"), "i64") for i in range(2))
        start, terms = stack.enter_context(self.loop(last, first, together)), []
        for offset in range(together):
            k = self.let(f"add nuw nsw i64 {start}, {offset}")
            narrow = self.let(f"load i32, ptr {self.shift(columns, k, 'i32')}")
            column = self.address(source, indices | {dim: self.let(f"zext i32 {narrow} to i64")})
            terms.append([Array(self.shift(data, k), ()), Array(column, source.dims)])
        return terms

    def splat(self, pointer: str, width: int) -> str:
        value, kind = self.load(pointer), f"<{width} x double>"
        if width == 1:
            return value
        first = self.let(f"insertelement {kind} poison, double {value}, i32 0")
        return self.let(
            f"shufflevector {kind} {first}, {kind} poison, <{width} x i32> zeroinitializer"
        )
