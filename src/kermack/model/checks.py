"""Conditions that a run must meet, kept as expressions so that every set of values is checked."""

import math
from dataclasses import dataclass

import numpy as np

from kermack.errors import Place
from kermack.model.evaluate import Values
from kermack.model.graph import MARKS, Node, apply, rebuild, walk
from kermack.model.strata import Strata

# A difference counts as negative once it is beyond the solver's error on its terms.
_SLACK = 1e-6
# Long after an infection has died out, what is left of it is too small to have a reliable sign.
NOBODY = 1e-130


@dataclass(frozen=True)
class Check:
    broken: Node
    """Not zero, or NaN, wherever the condition fails."""
    message: str
    place: Place | None
    hint: str = ""
    shown: Node | None = None
    """The value to quote."""

    def explain(self, values: Values, strata: Strata) -> str | None:
        """What is wrong, and in which stratum, or None if nothing is."""
        broken = values[self.broken].ravel() != 0
        if not broken.any():
            return None
        index, details = int(broken.argmax()), []
        if self.shown is not None:
            quoted = values.aligned(self.shown, self.broken.dims)
            details.append(f"{np.broadcast_to(quoted, self.broken.shape).flat[index]:.6g}")
        if stratum := strata.describe(self.broken.dims, index):
            details.append(f"at {stratum}")
        return f"{self.message} ({' '.join(details)})" if details else self.message


def finite(value: Node, what: str, place: Place | None) -> Check:
    hint = "Look for a division by 0, as by an empty group, or the root or log of a negative."
    return Check(not_finite(value), f"{what} is not a finite number", place, hint, value)


def not_finite(value: Node) -> Node:
    return apply("ne", apply("lt", apply("abs", value), math.inf), 1)


def negative(value: Node) -> Node:
    slack = magnitude(value) * -1e-12 if value.static else magnitude(value) * -_SLACK - NOBODY
    return apply("lt", value, slack)


def magnitude(root: Node) -> Node:
    """How large the value would be if none of its terms cancelled."""
    sizes: dict[Node, Node] = {}
    for node in walk([root], lambda node: node.is_matrix):
        if node.op in ("add", "sub"):
            size = apply("add", *(sizes.get(arg, arg) for arg in node.args))
        elif node.op in ("div", "share") and not node.is_matrix:
            size = apply(node.op, sizes[node.args[0]], apply("abs", node.args[1]))
        elif node.op in ("mul", "times", "sum", "expand") and not node.is_matrix:
            size = rebuild(node, tuple(sizes[arg] for arg in node.args))
        elif node.op in MARKS - {"piecewise"} and not node.is_matrix:
            size = sizes[node.args[0]]
        else:
            size = node if node.op == "state" else apply("abs", node)
        sizes[node] = size
    return sizes[root]
