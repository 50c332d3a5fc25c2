"""The equilibria that `analyze` reports, and why any is missing."""

from dataclasses import dataclass, field, replace

import numpy as np

from kermack.analysis.dilution import in_shares, population_growth
from kermack.analysis.disease_free import State, steady_values
from kermack.analysis.equilibria.field import read_by_rates
from kermack.analysis.equilibria.landscape import MOST_UNKNOWNS, Landscape
from kermack.analysis.equilibria.result import Equilibrium
from kermack.analysis.equilibria.search import Root
from kermack.analysis.equilibria.settling import settled
from kermack.analysis.equilibria.shares import grows_freely
from kermack.analysis.equilibria.stability import Stability, is_isolated, stability
from kermack.analysis.hosts import unfollowed_exits
from kermack.analysis.outbreak import anywhere, is_replenished
from kermack.analysis.question import Question
from kermack.errors import ComputationError, listing
from kermack.model.evaluate import Values
from kermack.model.names import level


@dataclass
class Survey:
    equilibria: list[Equilibrium] = field(default_factory=list)
    steady_shares: list[Equilibrium] = field(default_factory=list)
    settled: State | None = None
    """The stable endemic state, or that of the shares, if there is just one."""
    notes: list[str] = field(default_factory=list)


def survey(question: Question) -> Survey:
    if question.actual.period:
        note = (
            "There is no equilibrium while rates follow a cycle. `bifurcate` shows the long run, "
            "and `--at` gives the equilibria for the rates of one moment."
        )
        return Survey(notes=[note])
    try:
        return _Surveyor(question).survey()
    except ComputationError as error:
        return Survey(notes=[f"The equilibria are not known: {error.message}."])


class _Surveyor:
    def __init__(self, question: Question) -> None:
        self.question, self.found = question, Survey()
        threshold, self.known = question.threshold, question.actual.known
        self.equations, self.hosts, self.dt = threshold.equations, threshold.hosts, threshold.dt
        self.read = read_by_rates(self.equations)
        self.size = sum(node.size for node in self.read)

    def survey(self) -> Survey:
        burns_out = self._burns_out()
        searched = self.size <= MOST_UNKNOWNS and (self.equations.flips or not burns_out)
        landscape = Landscape(self.equations, self.hosts, self.known) if searched else None
        roots = landscape.roots() if landscape else []
        self._add_disease_free(landscape, [root for root in roots if not root.is_endemic])
        if burns_out and not any(root.is_endemic for root in roots):
            self._say("There is no endemic state: nothing replenishes the susceptible.")
        elif landscape:
            self._add_endemic(landscape, [root for root in roots if root.is_endemic])
        else:
            self._add_settled(f"With {self.size:,} values, the model is too large for a search")
        unread = [name for name, node in self.equations.states.items() if node not in self.read]
        shown = [*self.found.equilibria, *self.found.steady_shares]
        if left := [name for name in unread if any(name not in e.state for e in shown)]:
            self._say(f"Equilibria leave out {listing(left)}, which no rate depends on.")
            if set(left) & set(self.hosts[0].members):
                self._say("For a prevalence, say who is alive, as in `define: {N: S + I + R}`.")
        return self.found

    def _say(self, note: str) -> None:
        self.found.notes.append(note)

    def _burns_out(self) -> bool:
        """Whether infections must stop for want of susceptibles, and the infected all leave."""
        equations = self.equations
        values, infected = anywhere(equations, self.known), set(equations.model.infected)
        if any(is_replenished(equations, host, values) for host in self.hosts):
            return False
        flowing = [t for t in equations.transfers if values[level(t.amount)].all()]
        if any(t.source is None and t.target in infected for t in equations.transfers):
            return False
        while leaving := infected & {t.source for t in flowing if t.target not in infected}:
            infected -= leaving
        return not infected

    def _add_disease_free(self, landscape: Landscape | None, others: list[Root]) -> None:
        state, reason = self._disease_free_state()
        if landscape is None:
            stable = Stability(int((self.question.growth_rate or 0) > 0), 0)
            self.found.equilibria += [] if reason else [self._record(state, stable)]
        else:
            roots = [root for root in others if is_isolated(root)]
            if not reason:
                own = landscape.root_at(state)
                roots = [own, *(root for root in roots if not root.is_near(own))]
            for root in roots:
                stable = stability(root, landscape.whole, self.dt, in_full=False)
                self.found.equilibria.append(self._record(state | root.state, stable))
        if not self.found.equilibria:
            self._say(f"There is no disease-free equilibrium: {reason}.")

    def _disease_free_state(self) -> tuple[State, str]:
        """The state in which the effective R is taken, and why it is not at rest, if it is not."""
        equations, state = self.equations, self.question.actual.rest.state
        values, infected = steady_values(equations, self.known | state), equations.model.infected
        imports = [
            t.flow for t in equations.transfers if t.target in infected and values[t.amount].any()
        ]
        rates = {
            name: v.rate for v in equations.variables if (name := v.node.attr) in equations.states
        }
        if any(values[rates[name]].any() for name in infected):
            return state, f"infections keep coming through {listing(dict.fromkeys(imports))}"
        largest = values.flat(equations.states.values()).max()
        slowest = 1e-10 * largest / equations.model.clock.day
        moving = {
            equations.states[n] for n, rate in rates.items() if abs(values[rate]).max() > slowest
        }
        names = [name for name, node in equations.states.items() if node in moving & self.read]
        resting = {node: value for node, value in state.items() if node not in moving}
        return resting, f"without the disease, {listing(names)} would keep changing" * bool(names)

    def _add_endemic(self, landscape: Landscape, roots: list[Root]) -> None:
        isolated = [root for root in roots if is_isolated(root)]
        self.found.equilibria += self._records(landscape, isolated)
        if len(isolated) < len(roots):
            self._add_settled(
                "Some endemic states form a continuum, where the past decides", isolated
            )
        elif not roots and grows_freely(self.equations, self.hosts[0], self.known):
            self._add_steady_shares()
        elif not roots:
            below = (self.question.r_effective or 0) < 1
            why = ", and the effective R is below 1" * below
            self._say(f"No endemic equilibrium was found{why}.")
        if not landscape.thorough:
            self._say("In a model of this size, unstable endemic equilibria may be missed.")

    def _records(self, landscape: Landscape, roots: list[Root]) -> list[Equilibrium]:
        roots = sorted(roots, key=lambda root: root.unknowns[landscape.field.infected].sum())
        records = [self._record(r.state, stability(r, landscape.whole, self.dt)) for r in roots]
        stable = [root for root, record in zip(roots, records, strict=True) if record.stable]
        self.found.settled = stable[0].state if len(stable) == 1 else None
        return records

    def _add_settled(self, why: str, known: list[Root] | None = None) -> None:
        state = settled(self.equations, self.known, self.dt)
        if state is None:
            self._say(f"{why}, and its own run came to no rest in the time allowed.")
        elif (record := self._record(state, Stability(0, 0))).kind != "endemic":
            self._say(f"{why}. Its own run ends without the disease.")
        elif not any(
            all(np.allclose(root.state[n], state[n], rtol=1e-4) for n in state)
            for root in known or ()
        ):
            self.found.equilibria.append(record)
            self._say(f"{why}. The one given is where its own run comes to rest.")

    def _add_steady_shares(self) -> None:
        host, unit = self.hosts[0], self.equations.model.clock.unit
        landscape = Landscape(in_shares(self.equations, host), self.hosts, self.known)
        roots = [root for root in landscape.roots() if root.is_endemic and is_isolated(root)]
        self.found.steady_shares = self._records(landscape, roots)
        note = (
            "There is no endemic equilibrium in numbers, since the population's size never rests."
        )
        if self.found.settled:
            growth = Values(self.known | self.found.settled)[
                population_growth(self.equations, host)
            ]
            note += (
                f" Its shares settle while it {'grows' if growth > 0 else 'shrinks'} at "
                f"{abs(growth):.4g} per {unit}; they are given at the initial size."
            )
        self._say(note)

    def _record(self, state: State, stable: Stability) -> Equilibrium:
        model, values = self.equations.model, Values(state)
        levels = {
            n: values[level(node)] for n, node in self.equations.states.items() if node in state
        }
        record = Equilibrium(
            kind="endemic"
            if any(levels[n].any() for n in model.infected if n in levels)
            else "disease-free",
            state={
                str(name): model.strata.as_result(members.ravel(), model.strata.dims).tolist()
                for name, members in levels.items()
            },
            stable=not stable.growing,
            prevalence=None,
            period=stable.period,
            damping=stable.damping,
        )
        members, infected = self.hosts[0].members, self.hosts[0].infected
        counted = not unfollowed_exits(self.equations, self.hosts[0])
        if members and counted and levels.keys() >= set(members):
            people = sum(levels[name].sum() for name in members)
            cases = sum(levels[name].sum() for name in members if name in infected)
            return replace(record, prevalence=float(cases / people) if people else None)
        return record
