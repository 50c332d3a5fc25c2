"""All the equilibria of a model, for given values of its parameters."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kermack.analysis.disease_free import State
from kermack.analysis.equilibria.continuation import Curve, Dial
from kermack.analysis.equilibria.faces import Face, faces_of
from kermack.analysis.equilibria.field import Field, Rates
from kermack.analysis.equilibria.search import Root, distinct, search, settle
from kermack.analysis.hosts import Host
from kermack.errors import ComputationError
from kermack.model.equations import Equations
from kermack.model.graph import apply, given

MOST_UNKNOWNS = 1000
MOST_FOLLOWED = 150
_MOST_FACES = 12
_TRANSMISSION = Dial(given("logarithm of a factor on new infections"), -5.0, 5.0)


class Landscape:
    """`equations` must not read time. `hosts` is empty for a model that names no infected."""

    def __init__(self, equations: Equations, hosts: list[Host], known: State) -> None:
        infections = [t.amount for host in hosts for t in host.transfers(equations) if t.source]
        factor = apply("exp", _TRANSMISSION.node)
        self.field = Field(equations.scaled(dict.fromkeys(infections, factor)))
        self.hosts, self.adjustable = hosts, bool(infections)
        self.rates = Rates(self.field, known).changed(_TRANSMISSION.node, 0.0)
        self.faces = faces_of(self.rates, hosts)[:_MOST_FACES]
        self.whole = self.faces[0]
        self.thorough = self.field.size <= MOST_FOLLOWED

    def roots(self, rates: Rates | None = None, thorough: bool = True) -> list[Root]:
        """A thorough search also follows each root through the folds that transmission has."""
        rates, found = rates or self.rates, list[Root]()
        count = int(np.clip(600 // self.field.size, 2, 24))
        # Small faces first: their roots are found again in larger ones, but less exactly.
        for face in sorted(self.faces, key=lambda face: face.support.sum()):
            own = self._valid(search(rates, face, count))
            if thorough and self.thorough and self.adjustable and self._has_infected(face):
                own += self._valid(self._through_folds(rates, face, own))
            found += own
        return distinct(found)

    def _has_infected(self, face: Face) -> bool:
        return bool((face.support & self.field.infected).any())

    def _valid(self, roots: Iterable[Root]) -> list[Root]:
        # Disease-free states keep their own totals, so they count only within their own face.
        own = [r for r in roots if r.is_endemic == self._has_infected(r.face)]
        return [r for r in distinct(own) if self._inhabited(r) and r.rates.allows(r.point)]

    def _inhabited(self, root: Root) -> bool:
        states = self.field.equations.states
        groups = [self.field.mask([states[name] for name in host.members]) for host in self.hosts]
        present = [g for g in (*groups, ~self.field.signed) if root.face.support[g].any()]
        return all(root.unknowns[group].any() for group in present)

    def _through_folds(self, rates: Rates, face: Face, seeds: list[Root]) -> list[Root]:
        """An unstable equilibrium draws few starts, but lies on one curve with a stable one."""
        for factor in (4, 50):
            stronger = rates.changed(_TRANSMISSION.node, math.log(factor))
            seeds = seeds or [root for root in search(stronger, face, 4) if root.is_endemic][:1]
        found: list[Root] = []
        for seed in seeds[:4]:
            if not any(map(seed.is_near, found)):
                try:
                    found += Curve(seed, _TRANSMISSION, 0.2).at(0.0)
                except ComputationError:
                    continue
        return [root for near in found for root in self.polished(replace(near, rates=rates))]

    def root_at(self, state: State) -> Root:
        """A state that is known to be at rest."""
        parts = [state.get(node, np.zeros(node.shape)).ravel() for node in self.field.nodes]
        point = self.rates.with_steady_past(np.concatenate(parts)[None])[0]
        holding = [f for f in self.faces if not point[: self.field.size][~f.support].any()]
        root = Root(self.rates, min(holding, key=lambda face: face.support.sum()), point)
        return next(iter(self.polished(root)), root)

    def polished(self, root: Root) -> list[Root]:
        """The exact equilibrium at an approximate one, if there is one."""
        found = settle(root.rates, root.face, root.point[None], np.zeros(1))
        return [exact for exact in found if exact.is_near(root)]
