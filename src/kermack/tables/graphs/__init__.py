"""Contact networks, from files, tables, matrices, NetworkX or a short description."""

from kermack.tables.graphs.graph import Edges, Graph
from kermack.tables.graphs.sources import graph

__all__ = ["Edges", "Graph", "graph"]
