"""Functions of (time, state) as LLVM IR: loops over strata, with the lanes innermost.

Every function has the signature f(t, segment, state, past, out, scratch, inputs). `inputs` is a
table of addresses, so that no value or matrix is part of the code.
"""

import math
from collections.abc import Container, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import groupby

from kermack.kernels.fusion import Loop, fuse, is_input, lane_dim, loop_dims
from kermack.kernels.ir import PRELUDE, Array, Writer, number
from kermack.kernels.storage import Rows, Stretches, storage_of
from kermack.model.graph import MARKS, STRUCTURAL, Dim, Dims, Node

_WIDEST = 32
_SIGNATURE = (
    "double %t, i64 %segment, ptr noalias readonly %state, ptr noalias readonly %past, "
    "ptr noalias %out, ptr noalias %scratch, ptr noalias readonly %inputs"
)


@dataclass(frozen=True)
class Input:
    node: Node
    per_lane: bool = False
    storage: Rows | Stretches | None = None
    part: str = ""
    """For a sparse matrix, which of its storage's arrays."""


@dataclass
class Module:
    """The functions of one system, and what they need in order to run."""

    states: list[Node]
    delayed: list[Node]
    varying: Container[Node]
    lanes: int
    inputs: dict[Input, int] = field(default_factory=dict)
    scratch: int = 0
    functions: list[str] = field(default_factory=list)
    metadata: list[str] = field(default_factory=list)

    def add(self, name: str, results: list[Node]) -> None:
        writer = _Function(self, results)
        body = "\n".join([*writer.entry, *writer.lines])
        self.functions.append(f"define void @{name}({_SIGNATURE}) #0 {{\n{body}\nret void\n}}")

    def source(self) -> str:
        return PRELUDE + "\n".join(self.functions + self.metadata)


def _size(dims: Dims) -> int:
    return math.prod(dim.size for dim in dims)


class _Function(Writer):
    def __init__(self, module: Module, results: list[Node]) -> None:
        super().__init__(module.metadata)
        self.module, self.results = module, results
        self.dims = loop_dims(results, module.varying, module.lanes)
        loops, stored = fuse(results, self.dims, module.lanes)
        self.arrays = dict(zip(module.states, self.packed("%state", module.states), strict=True))
        self.arrays |= zip(module.delayed, self.packed("%past", module.delayed), strict=True)
        self.outputs = self.packed("%out", results)
        used = 0
        for node in stored:
            self.arrays[node] = Array(self.shift("%scratch", used, at_entry=True), self.dims[node])
            used += -(-_size(self.dims[node]) // 8) * 8
        module.scratch = max(module.scratch, used)
        for loop in loops:
            if not loop.nodes or loop.nodes[0].op not in STRUCTURAL:
                self.elementwise(loop)
            elif loop.nodes[0].op == "transpose":
                self.transpose(loop.nodes[0])
            elif isinstance(storage := self.storage(loop.nodes[0]), Stretches):
                self.along_diagonals(loop.nodes[0], storage)
            else:
                self.reduce(loop.nodes[0], storage)

    def packed(self, pointer: str, nodes: list[Node]) -> list[Array]:
        lanes = self.module.lanes
        arrays, offset = [], 0
        for node in nodes:
            dims = node.dims + (lane_dim(lanes),) * (lanes > 1)
            arrays.append(Array(self.shift(pointer, offset, at_entry=True), dims))
            offset += node.size * lanes
        return arrays

    def input(self, wanted: Input) -> str:
        slot = self.module.inputs.setdefault(wanted, len(self.module.inputs))
        address = self.shift("%inputs", slot, "ptr", at_entry=True)
        return self.let(f"load ptr, ptr {address}", at_entry=True)

    def array(self, node: Node) -> Array:
        if node not in self.arrays:
            assert is_input(node), node
            dims = self.dims[node]
            pointer = self.input(Input(node, per_lane=dims != node.dims))
            if not node.static:
                offset = self.let(f"mul i64 %segment, {_size(dims)}", at_entry=True)
                pointer = self.shift(pointer, offset, at_entry=True)
            self.arrays[node] = Array(pointer, dims)
        return self.arrays[node]

    def nest(
        self, stack: ExitStack, dims: Dims, operands: list[Dims], parallel: bool
    ) -> dict[Dim, str]:
        """Open loops over `dims`. Neighbours that no operand tells apart become one longer loop."""
        runs = [
            tuple(run) for _, run in groupby(dims, lambda dim: [dim in own for own in operands])
        ]
        return {
            run[-1]: stack.enter_context(
                self.loop(_size(run), parallel=parallel and run is runs[-1])
            )
            for run in runs
        }

    def elementwise(self, loop: Loop) -> None:
        results = [self.results[position] for position in loop.results]
        needed = dict.fromkeys([*(arg for node in loop.nodes for arg in node.args), *results])
        inside = set(loop.nodes)
        read = [node for node in needed if node not in inside]
        with ExitStack() as stack:
            indices = self.nest(stack, loop.dims, [self.dims[node] for node in read], True)
            values = {node: self.fetch(node, indices) for node in read}
            for node in loop.nodes:
                args = [values[arg] for arg in node.args]
                values[node] = args[0] if node.op in MARKS else self.compute(node.op, *args)
                if node in self.arrays:
                    self.store(values[node], self.address(self.arrays[node], indices))
            for position, node in zip(loop.results, results, strict=True):
                self.store(values[node], self.address(self.outputs[position], indices))

    def fetch(self, node: Node, indices: Mapping[Dim, str]) -> str:
        if node.op == "const":
            return number(node.attr)
        if node.op == "time":
            return "%t"
        return self.load(self.address(self.array(node), indices))

    def transpose(self, node: Node) -> None:
        with ExitStack() as stack:
            indices = {dim: stack.enter_context(self.loop(dim.size)) for dim in self.dims[node]}
            swapped = {d.mirror if d.name == node.attr.name else d: i for d, i in indices.items()}
            self.store(self.fetch(node.args[0], swapped), self.address(self.arrays[node], indices))

    def storage(self, node: Node) -> Rows | Stretches | None:
        matrix, dims = node.args[0], self.dims[node]
        if node.op != "matvec" or matrix.op != "array" or not matrix.attr.sparse:
            return None
        return storage_of(matrix.attr, _size(dims[dims.index(node.attr) + 1 :]))

    def parts(self, node: Node, storage: Rows | Stretches, *names: str) -> list[str]:
        return [self.input(Input(node.args[0], storage=storage, part=name)) for name in names]

    def clear(self, array: Array) -> None:
        with self.loop(_size(array.dims), parallel=True) as i:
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
            count = self.let(f"mul i64 {length}, {_size(result.dims[axis + 1 :])}")
            i = stack.enter_context(self.loop(count, parallel=True))
            term = self.compute("mul", entry, self.load(self.shift(out_of, i)))
            target = self.shift(into, i)
            self.store(self.compute("add", self.load(target), term), target)

    def reduce(self, node: Node, rows: Rows | None) -> None:
        """A sum or a matrix product. The innermost dimension adds up in vector registers."""
        dims = self.dims[node]
        ends = [
            self.dims[arg][-1] == dims[-1] or dims[-1] not in self.dims[arg]
            for arg in node.args
            if dims
        ]
        wide = bool(dims) and all(ends) and dims[-1] != node.attr
        width = max(w for w in range(1, _WIDEST + 1) if dims[-1].size % w == 0) if wide else 1
        kind = f"<{width} x double>" if width > 1 else "double"
        # Partial sums take turns, so that an addition need not wait for the one before.
        turns = 1 if width == 1 else 4 if width <= 16 else 2
        totals = [self.let(f"alloca {kind}", at_entry=True) for _ in range(turns)]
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
                factors = [
                    self.load(pointer, kind)
                    if wide and dims[-1] in own
                    else self.splat(pointer, width)
                    for pointer, own in self.factors(inner, node, indices, rows, strip)
                ]
                term = factors[0]
                if factors[1:]:
                    term = self.let(f"fmul contract {kind} {term}, {factors[1]}")
                first, *others = (self.let(f"load {kind}, ptr {total}") for total in totals)
                others.append(self.let(f"fadd {flags} {kind} {first}, {term}"))
                self.lines += [
                    f"store {kind} {value}, ptr {total}"
                    for value, total in zip(others, totals, strict=True)
                ]
            result, *others = (self.let(f"load {kind}, ptr {total}") for total in totals)
            target = self.address(self.arrays[node], indices)
            for other in others + ([self.load(target, kind)] if strips > 1 else []):
                result = self.let(f"fadd {kind} {result}, {other}")
            self.store(result, target, kind)

    def factors(
        self, stack: ExitStack, node: Node, indices: dict[Dim, str], rows: Rows | None, strip: str
    ) -> list[Array]:
        """Open the loop that a reduction sums over, and give the addresses of its factors."""
        if node.op == "sum":
            source = self.array(node.args[0])
            over = [dim for dim in source.dims if dim not in indices]
            inner = {dim: stack.enter_context(self.loop(dim.size)) for dim in over}
            return [Array(self.address(source, indices | inner), source.dims)]
        (matrix, vector), dim = node.args, node.attr
        if rows:
            data, columns, starts = self.parts(node, rows, "data", "columns", "starts")
            row = self.shift(self.shift(starts, strip, f"[{dim.size} x i64]"), indices[dim], "i64")
            first, last = (self.let(f"load i64, ptr {p}") for p in (row, self.shift(row, 1, "i64")))
            k = stack.enter_context(self.loop(last, first))
            narrow = self.let(f"load i32, ptr {self.shift(columns, k, 'i32')}")
            j, entry = self.let(f"zext i32 {narrow} to i64"), Array(self.shift(data, k), ())
        else:
            j, dense = stack.enter_context(self.loop(dim.size)), self.array(matrix)
            entry = Array(self.address(dense, indices | {dim.mirror: j}), dense.dims)
        source = self.array(vector)
        return [entry, Array(self.address(source, indices | {dim: j}), source.dims)]

    def splat(self, pointer: str, width: int) -> str:
        value, kind = self.load(pointer), f"<{width} x double>"
        if width == 1:
            return value
        first = self.let(f"insertelement {kind} poison, double {value}, i32 0")
        return self.let(
            f"shufflevector {kind} {first}, {kind} poison, <{width} x i32> zeroinitializer"
        )
