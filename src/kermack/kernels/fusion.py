"""Grouping operations into as few loops as their dimensions allow."""

from collections.abc import Container
from dataclasses import dataclass, field

from kermack.model.graph import STRUCTURAL, Dim, Dims, Node, walk


def lane_dim(lanes: int) -> Dim:
    """The runs computed side by side. It is the innermost dimension, where vector units want it."""
    return Dim(1 << 30, "lane", lanes)


def is_input(node: Node) -> bool:
    """Whether a value is worked out before the run, and only read by the compiled code."""
    return node.static or node.op in ("piecewise", "phase")


def is_leaf(node: Node) -> bool:
    return is_input(node) or not node.args


def loop_dims(roots: list[Node], varying: Container[Node], lanes: int) -> dict[Node, Dims]:
    """Each node's dimensions, with the lanes if it differs from run to run."""
    lane = (lane_dim(lanes),) if lanes > 1 else ()
    per_lane: set[Node] = set()
    dims = {}
    for node in walk(roots):
        own = node.op in ("state", "delayed") or node in varying
        if own or any(arg in per_lane for arg in node.args):
            per_lane.add(node)
        dims[node] = node.dims + lane if node in per_lane else node.dims
    return dims


@dataclass
class Loop:
    dims: Dims
    nodes: list[Node] = field(default_factory=list)
    results: list[int] = field(default_factory=list)
    """The positions, among the function's results, of those that this loop writes."""


def fuse(results: list[Node], dims: dict[Node, Dims], lanes: int) -> tuple[list[Loop], list[Node]]:
    """The loops in running order, and the nodes that one loop must store for another.

    Each operation runs as late as it can, which puts it in the same loop as its users.
    """
    lane = (lane_dim(lanes),) if lanes > 1 else ()
    order = [node for node in walk(results, is_leaf) if not is_leaf(node)]
    users: dict[Node, list[tuple[int, Dims | Node]]] = {}
    loops: dict[tuple[int, Dims | Node], Loop] = {}
    for position, node in enumerate(results):
        key: tuple[int, Dims | Node] = (0, node.dims + lane)
        loops.setdefault(key, Loop(node.dims + lane)).results.append(position)
        users.setdefault(node, []).append(key)
    stored = []
    for node in reversed(order):
        shape = node if node.op in STRUCTURAL else dims[node]
        key = (max(lead + (other != shape) for lead, other in users[node]), shape)
        loops.setdefault(key, Loop(dims[node])).nodes.append(node)
        if any(user != key for user in users[node]):
            stored.append(node)
        for arg in node.args:
            users.setdefault(arg, []).append(key)
    for loop in loops.values():
        loop.nodes.reverse()
    return [loops[key] for key in sorted(loops, key=lambda key: -key[0])], stored


def share_memory(
    loops: list[Loop], results: list[Node], sizes: dict[Node, int]
) -> tuple[dict[Node, int], int]:
    """Where each stored node lies, and the room that all need.

    A node takes the place of one that no later loop reads, which is still in the cache.
    """
    reads = [
        [*(arg for node in loop.nodes for arg in node.args), *(results[i] for i in loop.results)]
        for loop in loops
    ]
    last = {node: index for index, nodes in enumerate(reads) for node in nodes}
    offsets: dict[Node, int] = {}
    free: dict[int, list[int]] = {}
    used = 0
    for index, loop in enumerate(loops):
        for node in filter(sizes.__contains__, loop.nodes):
            if spare := free.get(sizes[node]):
                offsets[node] = spare.pop()
            else:
                offsets[node], used = used, used + sizes[node]
        for node in dict.fromkeys(reads[index]):
            if node in sizes and last[node] == index:
                free.setdefault(sizes[node], []).append(offsets[node])
    return offsets, used
