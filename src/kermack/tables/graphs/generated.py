"""Random graphs from a short text such as `scale-free(10000, 10)`, drawn by NetworkX."""

import re
from pathlib import Path
from typing import Any

from kermack.errors import InputError, suggest
from kermack.extras import require
from kermack.tables.graphs.options import Options
from kermack.tables.text import fold

_RECIPE = re.compile(r"\s*([A-Za-z][A-Za-z_ -]*)\((.*)\)\s*")
_ARGUMENTS: dict[str, dict[str, float]] = {
    "random": {},
    "regular": {},
    "scale-free": {},
    "small-world": {"rewire": 0.1},
    "community": {"groups": 10, "between": 0.1},
}
# NetworkX keeps some 250 bytes for each edge, and visits every pair of groups.
_MOST_EDGES = 20_000_000
_MOST_GROUPS = 5000


def is_recipe(text: str) -> bool:
    return bool(_RECIPE.fullmatch(text)) and not Path(text[:250]).exists()


def generate(text: str, options: Options) -> tuple[Any, str]:
    """The NetworkX graph, and the text with all its arguments spelled out."""
    kind, values = _parse(text)
    if options.directed:
        raise InputError(f"{text} is not directed", hint="Remove `directed`.")
    if fault := _fault(kind, values):
        raise InputError(f"cannot draw {text.strip()}: {fault}", hint=_usage(kind))
    networkx = require("networkx", "networks", "drawing a random graph")
    written = [f"{key}={value:.15g}" for key, value in values.items()]
    written[:2] = [item.partition("=")[2] for item in written[:2]]
    return _draw(networkx, kind, values), f"{kind}({', '.join(written)})"


def _usage(kind: str) -> str:
    optional = "".join(f", {key}={value:g}" for key, value in _ARGUMENTS[kind].items())
    return f"Write {kind}(nodes, degree{optional}, seed=1), as in {kind}(10000, 10)."


def _parse(text: str) -> tuple[str, dict[str, float]]:
    word, _, arguments = text.strip()[:-1].partition("(")
    kind = fold(word).replace(" ", "-")
    if kind not in _ARGUMENTS:
        hint = suggest(kind, _ARGUMENTS, "kinds of random graph")
        raise InputError(f"'{word}' is neither a file nor a kind of random graph", hint=hint)
    names = ["nodes", "degree", *_ARGUMENTS[kind], "seed"]
    given: dict[str, float] = {}
    try:
        for index, item in enumerate(arguments.split(",")):
            key, _, value = item.rpartition("=")
            # A seed is named, so that "random(100, 2,5)" is not read as degree 2 and seed 5.
            key = key.strip() or names[:-1][index]
            if key in given or key not in names:
                raise KeyError(key)
            given[key] = float(value)
        values = {"seed": 1, **_ARGUMENTS[kind], **given}
        return kind, {name: float(values[name]) for name in names}
    except (ValueError, LookupError):
        raise InputError(f"cannot read '{text.strip()}'", hint=_usage(kind)) from None


def _fault(kind: str, values: dict[str, float]) -> str | None:
    size, degree, groups = values["nodes"], values["degree"], values.get("groups", 2.0)
    for key, value in values.items():
        if key in ("nodes", "groups", "seed") and not (value.is_integer() and 0 <= value < 1e15):
            return f"`{key}` must be a whole number"
        if key in ("rewire", "between") and not 0 <= value <= 1:
            return f"`{key}` is a share of the edges, from 0 to 1"
    if not 0 < degree <= size - 1:
        return "the mean degree must be above 0, and below the number of nodes"
    if size * max(degree, 2) / 2 > _MOST_EDGES:
        return f"the limit is {_MOST_EDGES:,} edges or nodes; give a larger graph as a matrix"
    if kind in ("scale-free", "small-world") and degree % 2:
        return "the mean degree must be an even number"
    if kind == "regular" and (degree % 1 or size * degree % 2):
        return "the degree must be whole, and it or the number of nodes even"
    if kind == "community":
        if not 2 <= groups <= min(size / 2, _MOST_GROUPS):
            return f"there must be 2 to {_MOST_GROUPS} groups, of 2 nodes or more"
        if max(_chances(values)) > 1:
            return "the groups are too small for so many contacts"
    return None


def _chances(values: dict[str, float]) -> tuple[float, float]:
    """The chance of an edge within a group, and between groups."""
    size, degree, between = values["nodes"], values["degree"], values["between"]
    group = size / values["groups"]
    return degree * (1 - between) / (group - 1), degree * between / (size - group)


def _draw(networkx: Any, kind: str, values: dict[str, float]) -> Any:
    size, degree, seed = int(values["nodes"]), values["degree"], int(values["seed"])
    if kind == "random":
        return networkx.gnm_random_graph(size, round(size * degree / 2), seed)
    if kind == "regular":
        return networkx.random_regular_graph(int(degree), size, seed)
    if kind == "scale-free":
        return networkx.barabasi_albert_graph(size, int(degree) // 2, seed)
    if kind == "small-world":
        return networkx.watts_strogatz_graph(size, int(degree), values["rewire"], seed)
    groups = int(values["groups"])
    sizes = [size // groups + (group < size % groups) for group in range(groups)]
    return networkx.random_partition_graph(sizes, *_chances(values), seed)
