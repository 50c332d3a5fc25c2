"""Values that are worked out before a run. A fit asks for the same ones thousands of times."""

from collections.abc import Iterable, Mapping

import numpy as np

from kermack.model.evaluate import FUNCTIONS, Values
from kermack.model.graph import MARKS, Floats, Node, walk


class Constants:
    """Does once what no given value affects, and keeps the order of the remaining operations."""

    def __init__(self, roots: Iterable[Node]) -> None:
        roots = list(roots)
        affected: set[Node] = set()
        self.steps: list[tuple[Node, bool]] = []
        for node in walk(roots):
            if node.op == "given":
                affected.add(node)
            elif not affected.isdisjoint(node.args):
                affected.add(node)
                self.steps.append((node, _needs_no_aligning(node)))
        values = Values(batch=1)
        read = [*roots, *(arg for node, _ in self.steps for arg in node.args)]
        self.fixed = {
            node: values[node] for node in read if node not in affected and not node.is_sparse
        }

    def given(self, leaves: Mapping[Node, Floats]) -> Values:
        """The last axis of each of the `leaves` is the run."""
        values = Values(leaves, batch=1)
        known = values.known
        known.update(self.fixed)
        with np.errstate(all="ignore"):
            for node, direct in self.steps:
                if not direct:
                    values[node]
                elif node.op in MARKS:
                    known[node] = known[node.args[0]]
                else:
                    known[node] = FUNCTIONS[node.op](*map(known.__getitem__, node.args))
        return values


def _needs_no_aligning(node: Node) -> bool:
    """Whether NumPy's own broadcasting of the arguments gives the node's dimensions."""
    return (
        (node.op in FUNCTIONS or node.op in MARKS)
        and not node.is_matrix
        and any(arg.dims == node.dims for arg in node.args)
        and all(arg.dims in ((), node.dims) for arg in node.args)
    )
