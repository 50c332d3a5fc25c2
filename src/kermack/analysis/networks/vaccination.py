"""Vaccinating the hubs, against vaccinating as many nodes at random."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kermack.analysis.ensembles.events import chance
from kermack.analysis.ensembles.modes import divide
from kermack.analysis.ensembles.wording import share
from kermack.analysis.networks.outbreaks import mean_of, simulate_outbreaks
from kermack.analysis.networks.result import STRATEGIES, Mean, Strategy
from kermack.engines.request import Request
from kermack.model.declaration import Declaration
from kermack.progress import Progress
from kermack.tables.graphs import Edges, Graph

DRAWS = 20


def compare(
    model: Declaration,
    request: Request,
    doses: int,
    eligible: Any,
    threshold: int,
    notes: list[str],
) -> dict[str, Strategy]:
    """`request` holds the Graph, the seed and the runs of each strategy."""
    from kermack.engines.stochastic.plan import plan_of

    graph, runs = request.network, request.runs or 1
    random = np.random.default_rng(request.seed)
    reach = _reach(graph)
    ranked = np.sort(reach[eligible])[::-1]
    tied = 0 < doses < len(ranked) and ranked[doses - 1] == ranked[doses]
    found = {}
    with Progress("Vaccinating") as progress:
        for done, name in enumerate(("random", "hubs")):
            draws, sizes = min(runs, DRAWS if name == "random" or tied else 1), []
            for draw in range(draws):
                order = random.permutation(eligible)
                if name == "hubs":
                    order = order[np.argsort(-reach[order], kind="stable")]
                own = replace(
                    request,
                    network=protected(graph, order[:doses]),
                    runs=(runs + draw) // draws,
                    seed=int(random.integers(2**31)),
                )
                plan = plan_of(model, own, traced=True, spared=np.sort(order[:doses]))
                sizes.append(simulate_outbreaks(plan, model).sizes)
                progress.show((done + (draw + 1) / draws) / 2)
            found[name] = strategy(sizes, graph.size, threshold)
            notes += _below_the_line(np.concatenate(sizes), threshold, name)
    return found


def _below_the_line(sizes: Any, threshold: int, name: str) -> Iterator[str]:
    """One line serves all strategies, so that they compare. An upper mode may shrink below it."""
    own = divide(*np.unique(sizes, return_counts=True), sizes.min())
    if own is not None and (sizes > threshold).sum() < 0.8 * (sizes > own).sum():
        yield (
            f"Vaccinating {STRATEGIES[name]} still leaves two groups of outbreaks: "
            f"{share((sizes > own).mean())} infect over {own:,.0f}. Only those over "
            f"{threshold:,} count as major."
        )


def _reach(graph: Graph) -> Any:
    """The weight into a node times the weight out of it: a hub both catches and passes on."""
    matrix = graph.matrix()
    return matrix.sum(axis=0) * matrix.sum(axis=1)


def protected(graph: Graph, nodes: Any) -> Graph:
    """The graph in which nobody can infect these nodes, though they still count as neighbours."""
    out, exposed = graph._outward, np.ones(graph.size, bool)
    exposed[nodes] = False
    kept = exposed[out.ends]
    starts = np.concatenate([[0], np.cumsum(kept)])[out.starts]
    weights = None if out.weights is None else out.weights[kept]
    return replace(graph, _outward=Edges(starts, out.ends[kept], weights), directed=True)


def strategy(draws: Sequence[Any], nodes: int, threshold: int) -> Strategy:
    """From the outbreak sizes for each draw of the vaccinated. Runs of one draw go together."""
    sizes = np.concatenate(draws)
    groups = np.repeat(np.arange(len(draws)), list(map(len, draws)))
    groups = groups if len(draws) > 1 else np.arange(len(sizes))
    runs = np.bincount(groups)
    major = chance(int((sizes > threshold).sum()), len(sizes))
    between = mean_of(np.bincount(groups, sizes > threshold), runs)
    low, high = major.low, major.high
    if len(draws) > 1:
        low, high = min(low, between.low or 0), max(high, between.high or 0)
    return Strategy(
        Mean(major.probability, low, high), mean_of(np.bincount(groups, sizes / nodes), runs)
    )
