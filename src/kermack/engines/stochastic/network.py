"""A contact network's part of a workspace: its edges, who starts where, and who heeds whom."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kermack.engines.memory import check_fits
from kermack.engines.stochastic.loop.layout import KIND, TRANSMISSION, WAY
from kermack.engines.stochastic.start import People
from kermack.errors import InputError, Place, listing
from kermack.kernels.chance.persons import Persons
from kermack.kernels.chance.process import Channels
from kermack.model.declaration import Declaration, require
from kermack.model.document import argument
from kermack.model.evaluate import Values
from kermack.model.graph import Floats, find
from kermack.model.names import stages_of
from kermack.tables.graphs import Graph
from kermack.tables.graphs.graph import Edges

_WIDE = 16
_LOGGED_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class PersonRate:
    flow: str
    source: str
    target: str | None
    stages: int
    contact: str | None
    """The compartment of the neighbours who cause it; None if it needs none."""
    rate: float
    """At the start, for each person or unit of an edge's weight; 1 / the mean stay."""
    steady: bool


def check_model(model: Declaration) -> None:
    place = Place(model.document.place.file)
    if model.strata.dims:
        first = model.strata.dims[0].name
        message = f"on a network each person is a stratum, so there can be none by {first}"
        raise InputError(message, place, "Use the model without `strata`, or `--method exact`.")
    if len(model.hosts) > 1:
        message = (
            f"the nodes of a network are of one kind, but the hosts are {listing(model.hosts)}"
        )
        raise InputError(message, place, "Use `--method exact`.")


def _exact_weights(edges: Edges) -> Floats | None:
    """Multiples of a power of 2 so small that they lose nothing, and all their sums are exact."""
    if edges.weights is None:
        return None
    unit = 2.0 ** (np.ceil(np.log2(max(edges.weights.sum(), 1e-290))) - 52)
    return np.asarray(np.round(edges.weights / unit) * unit)


class Network:
    def __init__(
        self,
        graph: Graph,
        persons: Persons,
        people: People,
        nodes: Mapping[str, Any] | None,
        spared: Any,
        traced: bool,
    ) -> None:
        self.graph, self.persons, self.traced = graph, persons, traced
        self.process = persons.process
        self.model = self.process.system.equations.model
        self.names = list(self.process.compartments)
        self.susceptible = self._susceptible(people)
        self.named = self._named(nodes or {})
        self.placed = np.full(graph.size, self.names.index(self.susceptible), np.int16)
        free = np.ones(graph.size, bool)
        for name, positions in self.named.items():
            if not free[positions].all():
                label = graph.labels[positions[free[positions].argmin()]]
                raise InputError(f"the node '{label}' is put in two compartments", hint="Keep one.")
            self.placed[positions], free[positions] = self.names.index(name), False
        free[[] if spared is None else spared] = False
        self.free = np.flatnonzero(free).astype(np.int32)
        self.at_random = [n for n in self.names if n != self.susceptible and n not in self.named]

    def _susceptible(self, people: People) -> str:
        """The compartment that the file names, or else the largest of those at risk."""
        named = [str(name) for names in self.model.file.susceptible.values() for name in names]
        exposed = [node.attr[1] for node in self.process.pressures]
        at_risk = [name for name in exposed if name not in self.model.infected]
        return max(named or at_risk or exposed, key=lambda name: people[name].sum())

    def _named(self, nodes: Mapping[str, Any]) -> dict[str, Any]:
        if not hasattr(nodes, "items"):
            hint = 'Give a dict, as in {"I": [0, 1]}.'
            raise InputError(f"`nodes` cannot be a {type(nodes).__name__}", hint=hint)
        named = {}
        for key, labels in nodes.items():
            require(name := argument(key, "nodes"), self.names, "compartment")
            named[str(name)] = np.unique(self.graph.positions(labels))
        return named

    def to_place(self, people: People) -> People:
        """The members who go on random nodes."""
        placed = {name: x.sum(axis=0) * (name in self.at_random) for name, x in people.items()}
        if (wanted := np.max(sum(placed.values()))) > len(self.free):
            names = listing(name for name, members in placed.items() if members.any())
            raise InputError(
                f"the model starts with {wanted:,.0f} people in {names}, but the network has room "
                f"for {len(self.free):,}",
                Place(self.model.document.place.file),
                "Lower those numbers with `--set`, or name the first cases with `--nodes`.",
            )
        return placed

    def _stages(self, block: Channels) -> int:
        chain = stages_of(self.process.system.equations.states[block.passage.source or ""])
        return chain[0].size if block.passage.kind == "stages" else 1

    @staticmethod
    def _contact(block: Channels) -> str | None:
        local = block.members.attr[2] if block.members.attr[0] == "pressure" else None
        return str(local.attr[1]) if local is not None and local.op == "state" else None

    def person_rates(self, values: Values) -> list[PersonRate] | None:
        if self.persons.derived:
            return None
        rates = []
        for block in self.process.channels:
            way, stages = block.passage, self._stages(block)
            rate = float(values[block.rate]) / stages
            ends = str(way.source), way.target
            rates.append(
                PersonRate(way.flow, *ends, stages, self._contact(block), rate, block.rate.static)
            )
        return rates

    @cached_property
    def shared(self) -> dict[str, Any]:
        """What all workers read."""
        graph, process, count = self.graph, self.process, len(self.names)
        derived = self.persons.derived
        tree_of = np.full((count + 1, count + 1), -1, np.int32)
        derived_of = np.full((count + 1, len(derived)), -1, np.int32)
        for tree, node in enumerate(process.pressures):
            source, local = self.names.index(node.attr[1]), node.attr[2]
            if local in derived:
                derived_of[source, derived.index(local)] = tree
            else:
                tree_of[source, self.names.index(local.attr[1])] = tree
        kinds = np.zeros(count + 1, KIND)
        kinds["listens"], kinds["heard"] = (tree_of >= 0).any(axis=1), (tree_of >= 0).any(axis=0)
        kinds["derives"] = (derived_of >= 0).any(axis=1)
        kinds["infected"][:count] = [name in self.model.infected for name in self.names]
        kinds["singled"] = kinds["listens"] | kinds["derives"]
        alike = [b.passage for b in process.channels if b.members not in process.pressures]
        sources = {passage.source for passage in [*alike, *process.pulses]}
        kinds["drawn"][:count] = [name in sources for name in self.names]
        sizes = [graph.size]
        while len(sizes) < 2 or sizes[-1] > 1:
            sizes.append(-(-sizes[-1] // _WIDE))
        levels = np.cumsum([0, *(-(-size // _WIDE) * _WIDE for size in sizes)])
        outward = _exact_weights(graph._outward)
        return {
            **{"out_starts": graph._outward.starts, "out_ends": graph._outward.ends},
            **{"in_starts": graph._inward.starts, "in_ends": graph._inward.ends},
            "out_weights": outward,
            "in_weights": _exact_weights(graph._inward) if graph.directed else outward,
            **{"tree_of": tree_of, "derived_of": derived_of, "kinds": kinds, "tree_levels": levels},
            "ways": np.array([self._way(block) for block in process.channels], WAY),
            **{"placed": self.placed, "free": self.free, "free_count": len(self.free)},
            **{"nodes": graph.size, "derived": len(derived), "tree_count": len(process.pressures)},
            **{"tree_size": int(levels[-1]), "tree_depth": len(sizes)},
        }

    def _way(self, block: Channels) -> tuple[int, int, int, int]:
        pressures, contact = self.process.pressures, self._contact(block)
        return (
            pressures.index(block.members) if block.members in pressures else -1,
            self.names.index(contact) if contact else -1,
            self._stages(block),
            list(self.model.flows).index(block.passage.flow),
        )

    def fields(self) -> dict[str, Any]:
        """With what each worker needs of its own."""
        shared, size, count = self.shared, self.graph.size, len(self.names)
        sums = shared["tree_count"] * shared["tree_size"]
        check_fits(8.0 * sums + 4.0 * size * (count + 4), "the network's state", "Use fewer nodes.")
        fields = shared | {name: np.empty(size, np.int16) for name in ("status", "stage")}
        fields |= {
            name: np.empty(size + 1, np.int32) for name in ("position", "shuffled", "listening")
        }
        fields |= {
            "members": np.empty(size * count, np.int32),
            "heads": np.zeros(count + 8, np.int64),
            "trees": np.empty(sums),
            "near": np.zeros(count + shared["derived"]),
        }
        if self.traced:
            # Between two looks at the log, every move of a scenario could infect everyone.
            room = _LOGGED_AT_ONCE + size * (1 + len(self.process.pulses)) + 1
            fields |= {"log": np.empty(room, TRANSMISSION), "log_size": room}
            fields["log_room"] = _LOGGED_AT_ONCE
        return fields

    def flows_of(self, tree: int) -> list[str]:
        node = self.process.pressures[tree]
        return [b.passage.flow for b in self.process.channels if node in find([b.members], "state")]
