"""A model on a network: theory beside simulation."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from kermack.analysis.hosts import hosts_of
from kermack.analysis.networks import vaccination
from kermack.analysis.networks.outbreaks import Outbreaks, mean_of, simulate_outbreaks, table_of
from kermack.analysis.networks.reproduction import reproduction
from kermack.analysis.networks.result import Network
from kermack.analysis.networks.structure import degrees_of
from kermack.engines.request import Request
from kermack.errors import InputError
from kermack.model.declaration import Declaration
from kermack.tables import graphs
from kermack.tables.graphs import Graph


def network(model: Declaration, request: Request, vaccinate: float | None) -> Network:
    from kermack.engines.stochastic.plan import plan_of

    graph = graphs.graph(request.network)
    doses = None if vaccinate is None else _doses(vaccinate, graph)
    plan = plan_of(model, replace(request, network=graph), traced=True)
    request = replace(request, network=graph, seed=plan.seed, runs=plan.runs)
    host = hosts_of(plan.job.system.equations)[0]
    outbreaks = simulate_outbreaks(plan, model, traced=True)
    degrees, rates = degrees_of(graph), plan.person_rates()
    theory = reproduction(graph, degrees, rates, host, outbreaks.start)
    sizes, (threshold, divided) = outbreaks.sizes, outbreaks.threshold(graph.size)
    major = sizes[sizes > threshold] / graph.size
    plain = vaccination.strategy([sizes], graph.size, threshold)
    notes, strategies = [*theory.notes, *_notes(outbreaks, model, divided)], {}
    changes = next((c for name, c in model.file.scenarios.items() if name == request.scenario), [])
    if theory.r0 is not None and any(change.move for change in changes):
        notes.append("R0 leaves out the scenario's moves, which the simulated outbreaks include.")
    if doses is not None:
        free = sum(outbreaks.start[name] for name in host.susceptible)
        eligible = _eligible(graph, request, doses, free)
        strategies = {"none": plain} | vaccination.compare(
            model, request, doses, eligible, threshold, notes
        )
        notes.append(
            "The vaccine stops all infection by neighbours. Hubs are the nodes with the largest "
            "total weight of edges, and first cases are never among the vaccinated. The intervals "
            "include the chance in who is drawn."
        )
        outside = (r for r in rates or () if not r.contact and (r.rate > 0 or not r.steady))
        if rates is None or any((r.flow, r.source) in host.infections for r in outside):
            notes.append("It does not stop an infection that needs no infected neighbour.")
    assert outbreaks.largest is not None
    return Network(
        name=model.name + f", scenario {request.scenario}" * bool(request.scenario),
        graph=graph,
        degrees=degrees,
        r0=theory.r0,
        r0_reliable=theory.reliable,
        r_effective=theory.r_effective,
        transmissibility=theory.transmissibility,
        runs=plan.runs,
        seed=plan.seed,
        time_unit=model.clock.unit,
        threshold=threshold,
        major_outbreak=plain.major_outbreak,
        attack_rate=plain.attack_rate,
        major_attack_rate=mean_of(major, np.ones(len(major))) if len(major) else None,
        generations=outbreaks.generations(),
        vaccinated=doses,
        vaccination=strategies,
        notes=tuple(notes),
        sizes=sizes,
        table=table_of(outbreaks.largest, graph, model),
        _parents=outbreaks.largest.parent,
    )


def _doses(share: Any, graph: Graph) -> int:
    if isinstance(share, bool) or not isinstance(share, Real) or not 0 <= float(share) < 1:
        hint = "Give the share of the nodes, from 0 to under 1: 0.2 for 20%."
        raise InputError(f"`vaccinate` cannot be {share!r}", hint=hint)
    return round(float(share) * graph.size)


def _eligible(graph: Graph, request: Request, doses: int, susceptible: float) -> Any:
    """The nodes that may be vaccinated: all but those that `nodes` names."""
    eligible = np.ones(graph.size, bool)
    for labels in (request.nodes or {}).values():
        eligible[graph.positions(labels)] = False
    if doses > (most := min(susceptible, eligible.sum())):
        message = f"cannot vaccinate {doses:,} nodes: only {most:,.0f} start susceptible"
        raise InputError(message, hint="Give a smaller share.")
    return np.flatnonzero(eligible)


def _notes(outbreaks: Outbreaks, model: Declaration, divided: bool) -> Iterator[str]:
    first = sum(outbreaks.start[name] for name in model.infected)
    yield (
        f"Each run starts with {first:,.0f} infected (generation 0). The attack rate is the share "
        "of the nodes ever infected. Intervals are 95%, for the mean over runs."
    )
    if not divided:
        yield (
            "The sizes do not fall into a minor and a major group, so the line between them is a "
            "convention: the first cases, plus the number of nodes to the power 2/3."
        )
    if ongoing := int(outbreaks.ongoing.sum()):
        yield (
            f"In {ongoing:,} of {len(outbreaks.sizes):,} runs some are still infected at the end, "
            "so the counts may be short. A later end (`until`) would show."
        )
