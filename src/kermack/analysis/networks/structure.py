"""The degrees of a graph, and the ways in which it departs from a random one."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from kermack.tables.graphs import Graph

# So many pairs of neighbours give a share to within 0.002.
_SAMPLE = 250_000
_MOST_PAIRS = 20_000_000


@dataclass(frozen=True)
class Degrees:
    """A node's degree is the number of others that it can infect. Weights play no part here."""

    mean: float
    second_moment: float
    largest: int
    clustering: float
    """The share of the pairs of a node's neighbours that are neighbours too, ignoring direction."""
    components: int
    largest_component: int
    counts: Any = field(repr=False, compare=False)
    """The number of nodes of degree 0, 1, 2 and so on."""
    squares: float = field(repr=False)
    """The share of the paths of three edges that a fourth closes."""


def degrees_of(graph: Graph) -> Degrees:
    degrees = np.diff(graph._outward.starts)
    links = graph.matrix().astype(bool)
    links = links + links.T if graph.directed else links
    count, membership = connected_components(links, directed=False)
    triangles, squares = _loops(links.tocsr())
    return Degrees(
        mean=float(degrees.mean()),
        second_moment=float(np.mean(degrees.astype(float) ** 2)),
        largest=int(degrees.max()),
        clustering=triangles,
        components=int(count),
        largest_component=int(np.bincount(membership).max()),
        counts=np.bincount(degrees),
        squares=squares,
    )


def _loops(links: Any) -> tuple[float, float]:
    """The shares of paths that close into triangles and into squares; sampled if they are many."""
    starts, ends, random = links.indptr, links.indices, np.random.default_rng(0)
    degrees = np.diff(starts).astype(np.int64)
    pairs = degrees * (degrees - 1.0)
    if not pairs.any():
        return 0.0, 0.0
    middle = np.repeat(np.arange(len(pairs)), random.multinomial(_SAMPLE, pairs / pairs.sum()))
    one = random.integers(degrees[middle])
    other = (one + random.integers(1, degrees[middle])) % degrees[middle]
    first, third = ends[starts[middle] + one], ends[starts[middle] + other]
    fourth = ends[starts[third] + random.integers(degrees[third])]
    onward = (fourth != middle) & (fourth != first)
    squares = float(links[first, fourth][onward].mean()) if onward.any() else 0.0
    if pairs.sum() > _MOST_PAIRS:
        return float(links[first, third].mean()), squares
    counted = links.astype(np.int32)
    return float((counted @ counted).multiply(counted).sum() / pairs.sum()), squares
