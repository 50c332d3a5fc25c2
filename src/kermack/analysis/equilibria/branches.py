"""Equilibria along a parameter: their branches, and where they fold or change stability."""

from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from kermack.analysis import forcing
from kermack.analysis.equilibria.continuation import Curve, Dial, Stop
from kermack.analysis.equilibria.field import read_by_rates
from kermack.analysis.equilibria.landscape import MOST_FOLLOWED, Landscape
from kermack.analysis.equilibria.result import Branch, Transition
from kermack.analysis.equilibria.search import Root
from kermack.analysis.equilibria.stability import Stability, is_isolated, stability
from kermack.analysis.hosts import hosts_of
from kermack.analysis.outbreak import last_change
from kermack.errors import ComputationError, InputError, listing
from kermack.model.declaration import Declaration
from kermack.model.equations import bare_equations
from kermack.model.evaluate import Values, of_run
from kermack.model.graph import Floats, given
from kermack.model.settings import read_settings
from kermack.progress import Progress

# Where branches are looked for, as shares of the range. None is a round number, at which a
# compartment could be empty by accident.
_SEEDS = (0.5137, 0.0019, 0.9981, 0.2563, 0.7621, 0.0311, 0.1279, 0.3847, 0.6389, 0.8831)
_STRIDE = 1 / 50

Answer = tuple[tuple[Branch, ...], tuple[Transition, ...], list[str]]


def branches_of(
    model: Declaration,
    parameters: Mapping[str, Any] | None,
    scenario: str | None,
    name: str,
    values: Floats,
) -> Answer:
    """The equilibria over the range of `values`, where they change, and notes for the reader."""
    dial = Dial(given(name), float(np.min(values)), float(np.max(values)))
    if dial.low == dial.high:
        return (), (), []
    seeds = dial.low + np.array(_SEEDS) * (dial.high - dial.low)
    settings = read_settings(model, parameters, {name: seeds})
    known = of_run(settings.values)
    equations = bare_equations(model, scenario, settings.knobs, None)
    moment = last_change(equations, known)
    known[forcing.MOMENT] = np.array(moment)
    equations = forcing.held(equations, moment, Values(known), keep_cycles=False)
    size, most = sum(node.size for node in read_by_rates(equations)), 2 * MOST_FOLLOWED
    if not 0 < size <= most:
        return (), (), [f"Equilibria are followed in models of 1 to {most} values only."]
    try:
        hosts = hosts_of(equations)
    except InputError:
        hosts = []
    try:
        return _Atlas(Landscape(equations, hosts, known), dial).drawn_from(seeds)
    except ComputationError as error:
        return (), (), [f"The equilibria could not be followed: {error.message}."]


class _Atlas:
    def __init__(self, landscape: Landscape, dial: Dial) -> None:
        self.landscape, self.dial = landscape, dial
        self.curves: list[Curve] = []
        self.continuum = False
        self.crossings: list[Transition] = []
        """On unstable branches, where they matter only if another branch starts there."""
        self.model = landscape.field.equations.model

    def drawn_from(self, seeds: Floats) -> Answer:
        branches, transitions = list[Branch](), list[Transition]()
        with Progress("Following the equilibria") as progress:
            for i, value in enumerate(seeds):
                for curve in self._new_curves(value):
                    folds = curve.folds()
                    for stops in self._allowed(curve):
                        branch, changes = self._described(curve, stops, folds)
                        branches.append(branch)
                        transitions += changes
                progress.show((i + 1) / len(seeds))
        ends = np.array([branch.value[end] for branch in branches for end in (0, -1)])
        close = 1e-5 * (self.dial.high - self.dial.low)
        transitions += [t for t in self.crossings if np.abs(ends - t.value).min() < close]
        branches.sort(key=lambda branch: branch.kind)
        return tuple(branches), self._once_each(transitions), self._notes()

    def _once_each(self, transitions: list[Transition]) -> tuple[Transition, ...]:
        """Two branches that exchange their stability both report it."""
        ordered = sorted(transitions, key=lambda t: t.value)
        close = 1e-7 * (self.dial.high - self.dial.low)
        later = [b for a, b in pairwise(ordered) if a.kind != b.kind or b.value - a.value > close]
        return (*ordered[:1], *later)

    def _new_curves(self, value: float) -> list[Curve]:
        rates, count = self.landscape.rates.changed(self.dial.node, value), len(self.curves)
        met = [root for curve in self.curves for root in curve.at(value)]
        for root in self.landscape.roots(rates, thorough=False):
            if not is_isolated(root):
                self.continuum = True
            elif not any(map(root.is_near, met)):
                self.curves.append(Curve(root, self.dial, _STRIDE))
                met += self.curves[-1].at(value)
        return self.curves[count:]

    def _allowed(self, curve: Curve) -> list[list[Stop]]:
        parts = groupby(curve.stops, lambda stop: stop.root.rates.allows(stop.root.point))
        return [stops for allowed, part in parts if allowed and len(stops := list(part)) > 1]

    def _stability(self, stop: Stop) -> Stability:
        return stability(stop.root, self.landscape.whole, self.model.clock.map_step, in_full=False)

    def _described(
        self, curve: Curve, stops: list[Stop], folds: list[Stop]
    ) -> tuple[Branch, list[Transition]]:
        found = {stop: self._stability(stop) for stop in stops}
        transitions = [self._transition("fold", fold) for fold in folds if fold in found]
        drawn = stops[:1]
        for one, other in pairwise(stops):
            if found[one].growing != found[other].growing and not self._at_an_end(
                one, other, folds
            ):
                edge, kind = self._edge(curve, one, other, found[one])
                found[edge] = min(found[one], found[other], key=lambda s: s.growing)
                if not found[edge].growing:
                    transitions.append(self._transition(kind, edge))
                elif kind == "threshold":
                    self.crossings.append(self._transition(kind, edge))
                drawn.append(edge)
            drawn.append(other)
        totals = [self._totals(stop.root) for stop in drawn]
        kind = "endemic" if curve.root.is_endemic else "disease-free" * bool(self.model.infected)
        state = {name: tuple(each[name] for each in totals) for name in totals[0]}
        stable = tuple(not found[stop].growing for stop in drawn)
        return Branch(kind, tuple(float(stop.value) for stop in drawn), state, stable), transitions

    def _at_an_end(self, one: Stop, other: Stop, folds: list[Stop]) -> bool:
        """At a fold, and where a branch runs into another, one mode is neutral anyway."""
        halted = abs(one.value - other.value) < 1e-6 * (self.dial.high - self.dial.low)
        return halted or one in folds or other in folds

    def _edge(self, curve: Curve, one: Stop, other: Stop, first: Stability) -> tuple[Stop, str]:
        """Where stability changes between two stops, and how."""
        low, high, edge, after = 0.0, 1.0, other, self._stability(other)
        for _ in range(24):
            middle = curve.between(one, other, (low + high) / 2)
            if (there := self._stability(middle)).growing == first.growing:
                low = (low + high) / 2
            else:
                high, edge, after = (low + high) / 2, middle, there
        change = abs(after.oscillating - first.oscillating)
        return edge, "flip" if change % 2 else "hopf" if change else "threshold"

    def _transition(self, kind: str, stop: Stop) -> Transition:
        return Transition(kind, float(stop.value), self._totals(stop.root))

    def _totals(self, root: Root) -> dict[str, float]:
        field = self.landscape.field
        own = {str(n): field.mask([node]) for n, node in field.equations.states.items()}
        return {name: float(root.unknowns[mask].sum()) for name, mask in own.items() if mask.any()}

    def _notes(self) -> list[str]:
        notes = []
        if broken := [f"{value:.6g}" for curve in self.curves for value in curve.broken]:
            notes.append(f"A branch of equilibria could not be followed past {listing(broken)}.")
        if self.continuum:
            notes.append("Equilibria that form a continuum are not drawn.")
        return notes
