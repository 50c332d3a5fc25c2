"""`kermack network`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kermack.cli import networks
from kermack.cli.options import Json, Model, Plot, Scenario, Set, Texts, Workers, option, single
from kermack.cli.terminal import answer

if TYPE_CHECKING:
    from kermack.analysis.networks.result import Network


def network(
    model: Model,
    network: Annotated[str, typer.Argument(metavar="NETWORK", help=networks.GRAPH_HELP)],
    settings: Set = None,
    scenario: Scenario = None,
    until: Annotated[str | None, option("--until", "TIME", "The end: a number or a date.")] = None,
    runs: Annotated[int, option("--runs", "N", "The number of outbreaks. By default, 200.")] = 200,
    vaccinate: Annotated[
        float | None,
        option("--vaccinate", "SHARE", "Vaccinate this share, such as 0.2: hubs, or at random."),
    ] = None,
    nodes: networks.Nodes = None,
    directed: networks.Directed = None,
    weighted: networks.Weighted = None,
    columns: networks.Columns = None,
    labels: networks.Labels = None,
    reading: networks.Reading = None,
    seed: Annotated[int | None, option("--seed", "N", "By default one is drawn.")] = None,
    workers: Workers = None,
    out: Annotated[
        Texts, option("--out", "FILE", "Save who infected whom in one outbreak (.csv).")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Run a model on a contact network: R0, outbreaks, and whom to vaccinate."""
    from kermack.api import networks as api
    from kermack.cli.assignments import located, read_set
    from kermack.cli.destinations import Destinations
    from kermack.views.records import as_json

    destinations = Destinations.of(out, plot, (".csv",))
    result = api.network(
        destinations.load(model, [network, *(labels or ())]),
        networks.read_network([network], directed, weighted, columns, labels, reading),
        runs=runs,
        seed=seed,
        vaccinate=vaccinate,
        nodes=networks.read_nodes(nodes),
        parameters=read_set(settings),
        scenario=single(scenario, "--scenario"),
        until=located(until, "--until"),
        workers=workers,
    )
    destinations.write(result)
    answer(as_json(_record(result)) if json else repr(result))


def _record(result: "Network") -> dict[str, Any]:
    graph, major = result.graph, result.major_attack_rate
    plain = ("r0", "r0_reliable", "r_effective", "transmissibility", "runs", "seed", "threshold")
    return {
        "name": result.name,
        "graph": {
            "name": graph.name,
            "nodes": graph.size,
            "edges": graph.edges,
            "directed": graph.directed,
            "weighted": graph._outward.weights is not None,
            "reading": graph.reading,
        },
        "degrees": {k: v for k, v in asdict(result.degrees).items() if k != "squares"},
        **{key: getattr(result, key) for key in plain},
        "major_outbreak": asdict(result.major_outbreak),
        "attack_rate": asdict(result.attack_rate),
        "major_attack_rate": asdict(major) if major else None,
        "generations": list(map(asdict, result.generations)),
        "vaccinated": result.vaccinated,
        "vaccination": {name: asdict(own) for name, own in result.vaccination.items()},
        "sizes": result.sizes,
        "notes": result.notes,
    }
