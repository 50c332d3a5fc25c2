"""What each column of data is: a distribution around some expression of the model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from kermack.errors import InputError, Place, suggest
from kermack.model import schema
from kermack.model.clock import positive
from kermack.model.document import Text
from kermack.model.graph import Node, apply
from kermack.model.scope import Scope
from kermack.model.syntax import check_arguments, parse_expression

_HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)


def _log(x: Node) -> Node:
    return apply("log", x)


def _lgamma(x: Node) -> Node:
    return apply("lgamma", x)


def _xlogy(x: Node, y: Node) -> Node:
    return apply("times", x, _log(y))


def _normal(y: Node, mean: Node, sd: Node) -> Node:
    z = (y - mean) / sd
    return z * z * -0.5 - _log(sd) - _HALF_LOG_2PI


def _lognormal(y: Node, median: Node, sd: Node) -> Node:
    return _normal(_log(y), _log(median), sd) - _log(y)


def _gamma(y: Node, mean: Node, shape: Node) -> Node:
    return shape * (_log(shape * y / mean) - y / mean) - _log(y) - _lgamma(shape)


def _poisson(y: Node, mean: Node) -> Node:
    return _xlogy(y, mean) - mean - _lgamma(y + 1)


def _negbin(y: Node, mean: Node, size: Node) -> Node:
    ways = _lgamma(y + size) - _lgamma(size) - _lgamma(y + 1)
    return ways + _xlogy(y, mean / (mean + size)) - size * apply("log1p", mean / size)


def _binomial(y: Node, n: Node, p: Node) -> Node:
    ways = _lgamma(n + 1) - _lgamma(y + 1) - _lgamma(n - y + 1)
    return ways + _xlogy(y, p) + _xlogy(n - y, 1 - p) + _log(apply("le", y, n))


@dataclass(frozen=True)
class Law:
    arguments: tuple[str, ...]
    log_density: Callable[..., Node]
    support: str
    """`real`, `positive` or `counts`."""


LAWS = {
    "normal": Law(("mean", "sd"), _normal, "real"),
    "lognormal": Law(("median", "sd of the log"), _lognormal, "positive"),
    "gamma": Law(("mean", "shape"), _gamma, "positive"),
    "poisson": Law(("mean",), _poisson, "counts"),
    "negbin": Law(("mean", "size"), _negbin, "counts"),
    "binomial": Law(("n", "p"), _binomial, "counts"),
}


@dataclass(frozen=True)
class Observation:
    name: Text
    column: Text
    law: str
    args: tuple[Node, ...]
    period: float | str | None
    """The length of a reporting period, `previous`, `month`, or None for the data's spacing."""
    dated_at_start: bool
    place: Place


def read_observation(scope: Scope, name: Text, entry: schema.Observation) -> Observation:
    tree = parse_expression(entry.law)
    if tree.kind != "call" or tree.word not in LAWS:
        hint = f"Say how the data scatter, as in `poisson({tree.text})`."
        if tree.kind == "call" and tree.word not in ("count", "cumulative", "rate", "sum"):
            hint = suggest(tree.word, LAWS, "distributions")
        raise InputError(f"'{tree.text}' is not a distribution", tree.place, hint)
    arguments = LAWS[tree.word].arguments
    check_arguments(tree, len(arguments), len(arguments), f"{tree.word}({', '.join(arguments)})")
    scope.observing = True
    args = tuple(scope.scalar(arg, "one column of data", fixed=False) for arg in tree.args)
    scope.observing = False
    if entry.dated == "end" and not any(part.calls("count") for part in tree.parts()):
        hint = "Remove it, or observe the number in each period with `count(flow)`."
        entry.refuse(["period"], "has no use for a value at one date", hint)
    period: float | str | None = entry.period
    if entry.period and entry.period not in ("previous", "month"):
        period = positive(entry.period, "`period`")
    column, early = entry.column or name, entry.dated == "start"
    return Observation(name, column, str(tree.word), args, period, early, tree.place)
