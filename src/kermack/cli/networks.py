"""The flags that name a contact network and say how to read it."""

from typing import TYPE_CHECKING, Annotated

import typer

from kermack.cli.options import Texts, option, single
from kermack.cli.reading import read_flags
from kermack.errors import InputError

if TYPE_CHECKING:
    from kermack.tables.graphs import Graph

GRAPH_HELP = "An edge list, a matrix, or a random graph such as 'scale-free(10000, 10)'."

Network = Annotated[Texts, option("--network", "FILE", GRAPH_HELP)]
Nodes = Annotated[
    Texts, option("--nodes", "NAME=NODES", "Who starts in a compartment: I=12,40. Repeatable.")
]
Directed = Annotated[
    bool | None,
    typer.Option(
        "--directed/--undirected",
        help="Whether only the first node of a pair can infect the other.",
        show_default=False,
    ),
]
Weighted = Annotated[
    bool | None,
    typer.Option(
        "--weighted/--unweighted",
        help="Weigh a pair by its number of lines, or give every edge the weight 1.",
        show_default=False,
    ),
]
Columns = Annotated[
    Texts,
    option("--columns", "ROLES", "The network's columns: time,from,to or from=a,to=b,weight=c."),
]
Labels = Annotated[
    Texts, option("--labels", "FILE", "A list of every node, those without contacts included.")
]
Reading = Annotated[
    Texts,
    option(
        "--read",
        "KEY=VALUE",
        "More on the network's file: header=no, decimal=, or sheet=NAME. Repeatable.",
    ),
]

_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}


def read_network(
    network: Texts,
    directed: bool | None,
    weighted: bool | None,
    columns: Texts,
    labels: Texts,
    reading: Texts,
) -> "Graph | None":
    """The value of `network=`."""
    source = single(network, "--network")
    if source is None:
        if columns or labels or reading or directed is not None or weighted is not None:
            message = "there are flags on how to read a network, but no network"
            raise InputError(message, hint="Add `--network FILE`.")
        return None
    from kermack.tables.graphs import graph

    told = read_flags(read=reading)
    if "header" in told:
        if told["header"].lower() not in _ANSWERS:
            raise InputError(f"`header` cannot be '{told['header']}'", hint="Write yes or no.")
        told["header"] = _ANSWERS[told["header"].lower()]
    return graph(
        source,
        directed=directed,
        weighted=weighted,
        columns=single(columns, "--columns"),
        labels=single(labels, "--labels"),
        read=told,
    )


def read_nodes(assignments: Texts) -> dict[str, list[str]] | None:
    """The value of `nodes=`. A label that holds a comma is put in double quotes."""
    import csv

    nodes: dict[str, list[str]] = {}
    for text in assignments or ():
        name, _, listed = map(str.strip, " ".join(text.splitlines()).partition("="))
        labels = [label.strip() for label in next(csv.reader([listed], skipinitialspace=True))]
        if not name or not any(labels):
            hint = "Write a compartment and its nodes, as in `--nodes I=12,40`."
            raise InputError(f"cannot read `--nodes {text}`", hint=hint)
        nodes.setdefault(name, []).extend(filter(None, labels))
    return nodes or None
