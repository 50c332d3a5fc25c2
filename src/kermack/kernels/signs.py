"""Rates that cannot turn negative, so that the solver need not look at them after every step."""

from collections.abc import Iterable

from kermack.kernels.fusion import is_input
from kermack.model.checks import Check, negative
from kermack.model.graph import COMPARISONS, MARKS, STRUCTURAL, Node, Reads

_NEVER_NEGATIVE = COMPARISONS | {"state", "abs", "exp", "exprel", "sqrt"}
_KEEP_THE_SIGN = MARKS | STRUCTURAL | {"add", "mul", "times", "div", "share", "min", "max"}


def guarantors(checks: Iterable[Check]) -> frozenset[Node] | None:
    """Inputs such that, if none is negative, no check can break between two change points.

    None if there is no such set.
    """
    pending = []
    for check in checks:
        if check.broken.reads & (Reads.TIME | Reads.STATE):
            test = check.broken.args[0] if check.broken.op == "times" else check.broken
            if check.shown is None or test is not negative(check.shown):
                return None
            pending.append(check.shown)
    seen = set()
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            if (parts := _sign_rests_on(node)) is None:
                return None
            pending += parts
    return frozenset(node for node in seen if is_input(node))


def _sign_rests_on(node: Node) -> tuple[Node, ...] | None:
    if node.op == "const":
        return () if node.attr >= 0 else None
    if is_input(node) or node.op in _NEVER_NEGATIVE:
        return ()
    if node.op == "max" and any(arg.op == "const" and arg.attr >= 0 for arg in node.args):
        return ()
    if node.op in _KEEP_THE_SIGN:
        return node.args
    return {"pow": node.args[:1], "where": node.args[1:]}.get(node.op)
