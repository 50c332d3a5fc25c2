"""R0 on a network, from the degrees and the chance of passing along each edge."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.analysis.hosts import Host
from kermack.analysis.networks.person import Course, course_of, shares_of
from kermack.analysis.networks.structure import Degrees
from kermack.analysis.wording.numbers import percent, rounded
from kermack.errors import listing
from kermack.tables.graphs import Graph

if TYPE_CHECKING:
    from kermack.engines.stochastic.network import PersonRate

_CLUSTERED = 0.05
_CORRELATED = 0.1


@dataclass(frozen=True)
class Reproduction:
    notes: tuple[str, ...]
    r0: float | None = None
    r_effective: float | None = None
    transmissibility: float | None = None
    reliable: bool | None = None


def reproduction(
    graph: Graph,
    degrees: Degrees,
    rates: Sequence["PersonRate"] | None,
    host: Host,
    start: Mapping[str, float],
) -> Reproduction:
    """`start` is the number of people in each compartment at the start."""
    if rates is None:
        return _none("a rate is not in proportion to the number of neighbours in a compartment")
    course = course_of(rates, host)
    if reason := _obstacle(course, rates, host):
        return _none(reason)
    if not graph.edges:
        return _none("the network has no edges")
    chances = _chances(graph, course, shares_of(start, host.susceptible))
    r0, following = generations(chances)
    healthy = [name for name in start if name not in host.infected]
    now = r0
    if any(start[name] for name in healthy if name not in host.susceptible):
        now = generations(_chances(graph, course, shares_of(start, healthy)))[0]
    doubts = [*_graph_doubts(graph, degrees, r0, following), *_model_doubts(course, rates, host)]
    return Reproduction(tuple(doubts), r0, now, float(chances.data.mean()), not doubts)


def _none(reason: str) -> Reproduction:
    return Reproduction((f"There is no R0 from the degrees: {reason}.",))


def _obstacle(course: Course, rates: Sequence["PersonRate"], host: Host) -> str | None:
    if not course.infections:
        return "no infection depends on the neighbours. Write its rate with mix(I)"
    for flow in course.infections:
        if flow.contact not in course.reached:
            return f"those in {flow.contact} infect others, but no case ever comes to be there"
    infectious = {*host.infected, *(flow.contact for flow in course.infections)}
    for flow in rates:
        if flow.contact and flow.rate > 0 and flow.source in infectious:
            return f"through '{flow.flow}', the course of a case depends on its neighbours"
    return None


def _chances(graph: Graph, course: Course, shares: Mapping[str, float]) -> Any:
    """The transmissibility of each edge, as a sparse matrix."""
    matrix, weights = graph.matrix(), graph._outward.weights
    matrix.data[:] = course.transmissibility(np.ones(1) if weights is None else weights, shares)
    return matrix


def generations(chances: Any) -> tuple[float, float]:
    """Cases caused by each case that a random node infects, and by each of those in turn.

    Both are ratios of sums over the paths that never turn straight back, each path weighted by its
    chance. With one chance T on every edge of an undirected graph, the first is
    T(<k²> - <k>)/<k> (Newman 2002, Phys Rev E 66:016128).
    """
    mutual = chances.multiply(chances.T).tocsr()
    into, out, back = chances.sum(axis=0), chances.sum(axis=1), mutual.sum(axis=1)
    one = out.sum()
    two = max(0.0, into @ out - back.sum())
    # The sum over edges u → v of T(u, v) · (into[u] - T(v, u)) · (out[v] - T(v, u)).
    three = into @ (chances @ out) - back @ (into + out) + mutual.multiply(chances).sum()
    if two <= 1e-12 * (into @ out):
        return 0.0, 0.0
    return float(two / one), float(max(0.0, three) / two)


def _graph_doubts(graph: Graph, degrees: Degrees, r0: float, following: float) -> Iterator[str]:
    if degrees.clustering > _CLUSTERED:
        yield (
            f"The network is clustered: {percent(degrees.clustering, 2)} of the pairs of a node's "
            "neighbours are neighbours too. Cases then compete for the same people, and R0 from "
            "the degrees is too high. Rely on the simulated outbreaks."
        )
    elif degrees.squares > _CLUSTERED:
        yield (
            "The network has many loops of four nodes, as a lattice does. Cases then compete for "
            "the same people, and R0 from the degrees is too high. Rely on the simulated outbreaks."
        )
    if abs(following - r0) > _CORRELATED * r0:
        yield (
            "The degrees or weights of neighbours are correlated, which R0 from the degrees "
            f"ignores: one generation later, the same count gives {rounded(following)}."
        )
    # Near 1, R0 is a threshold only to within size^(-1/3); a large one soon exhausts the nodes.
    if graph.size < max(200, 20 * r0**2):
        yield (
            f"With {graph.size:,} nodes, the first generations already use up the susceptible, "
            "which R0 ignores."
        )


def _model_doubts(course: Course, rates: Sequence["PersonRate"], host: Host) -> Iterator[str]:
    if again := [r.source for r in course.infections if r.rate > 0 and r.source in course.reached]:
        yield (
            f"Cases come to {again[0]} and can be infected again. R0 counts each neighbour once, "
            "and never the infector, so it is too low if that happens soon: infection may then "
            "persist with R0 below 1."
        )
    relevant = [r for r in rates if r in course.infections or r.source in course.reached]
    if varying := dict.fromkeys(r.flow for r in relevant if not r.steady):
        yield f"The rate of {listing(varying)} can change during a run. R0 uses its first value."
    others = [r for r in rates if r not in course.infections and (r.rate > 0 or not r.steady)]
    if others := [r for r in others if r.source in host.susceptible]:
        yield (
            f"R0 leaves out {listing(dict.fromkeys(r.flow for r in others))}, by which the "
            "susceptible leave without being infected by a neighbour."
        )
