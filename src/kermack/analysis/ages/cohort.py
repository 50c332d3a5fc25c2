"""Newborns followed until their first infection, among rates that no longer change.

They are marked within the model's own compartments: each flow takes its share of the marked.
"""

from dataclasses import dataclass

import numpy as np

from kermack.analysis.dilution import population_growth
from kermack.analysis.disease_free import State
from kermack.analysis.equilibria.survey import Survey
from kermack.analysis.generation import upstream
from kermack.analysis.hosts import Host
from kermack.analysis.question import Answer, Question
from kermack.errors import ComputationError
from kermack.model.equations import Equations
from kermack.model.evaluate import Values, unpack
from kermack.model.flows import Transfer
from kermack.model.graph import ZERO, Floats, Node, add_all, apply, given, substitution, total
from kermack.model.links import reachable


def births(equations: Equations, host: Host) -> list[Transfer]:
    """Whoever enters the host's population uninfected."""
    healthy = set(host.members) - set(host.infected)
    return [t for t in equations.transfers if t.target in healthy and t.source not in host.members]


def never_infected(equations: Equations, host: Host) -> list[str]:
    """The compartments through which newborns can come to their first infection."""
    healthy = set(host.members) - set(host.infected)
    links = [(t.source, t.target) for t in equations.transfers if t.target in healthy]
    reached = reachable([t.target for t in births(equations, host)], links)
    sources = [t.source for t in host.transfers(equations)]
    at_risk = reachable(sources, [(b, a) for a, b in links if a in healthy])
    return [name for name in reached if name and name in at_risk]


def marked_rates(
    equations: Equations, marked: dict[str, Node], fixed: dict[Node, Node]
) -> dict[Node, Node]:
    """How the marked part of some compartments changes. `fixed` is its part in other flows."""
    changes = {
        node: node for name, node in equations.values.items() if name not in equations.states
    }
    changes |= {equations.states[name]: node for name, node in marked.items()}
    for transfer in equations.transfers:
        changes[transfer.amount] = ZERO
        if transfer.source in marked:
            share = apply("share", marked[transfer.source], equations.states[transfer.source])
            changes[transfer.amount] = apply("times", transfer.amount, share)
    among_marked = substitution(changes | fixed)
    rates = {variable.node.attr: variable.rate for variable in equations.variables}
    return {node: among_marked(rates[name]) for name, node in marked.items()}


@dataclass(frozen=True)
class Cohort:
    """Its members x follow x' = `matrix`·x from `born`, and are infected at the rate `risk`·x."""

    matrix: Floats
    born: Floats
    risk: Floats
    congenital: float

    @property
    def cases(self) -> float:
        return float(self.risk @ np.linalg.solve(-self.matrix, self.born)) + self.congenital

    @property
    def mean_age(self) -> float:
        lived = np.linalg.solve(-self.matrix, self.born)
        return float(self.risk @ np.linalg.solve(-self.matrix, lived)) / self.cases

    def cases_at(self, ages: Floats) -> Floats:
        """Infections per unit of age, at ages in increasing order."""
        from scipy.integrate import odeint

        members = odeint(
            lambda x, _: self.matrix @ x,
            self.born / self.born.sum(),
            np.append(0, ages),
            Dfun=lambda *_: self.matrix,
            rtol=1e-10,
            atol=1e-30,
            mxstep=50_000,
        )
        return np.asarray(members[1:] @ self.risk * self.born.sum())


class Cohorts:
    """The part of the work that is the same in every state. Raises if there can be no cohort."""

    def __init__(self, equations: Equations, host: Host, growth: Node = ZERO) -> None:
        names = never_infected(equations, host)
        if not host.susceptible:
            raise ComputationError("the host of interest has no susceptible compartment")
        if not names:
            raise ComputationError(
                f"nobody is born, by a flow such as `-> {host.susceptible[0]} @ mu * N`"
            )
        if fixed := [stay.compartment for stay in equations.stays if stay.compartment in names]:
            raise ComputationError(f"the stay in {fixed[0]} has a fixed length; use `stages`")
        self.members = [equations.states[name] for name in names]
        marked = {name: given(("cohort", name), equations.states[name].dims) for name in names}
        newborns = {t.amount: t.amount for t in births(equations, host)}
        rates = marked_rates(equations, marked, newborns)
        # In a growing population the young outnumber the old, as if the old had died.
        self.rates = [rate - growth * node for node, rate in rates.items()]
        self.marked, infections = list(rates), host.transfers(equations)
        self.infections = add_all(
            total(
                apply(
                    "times", t.amount, apply("share", marked[t.source], equations.states[t.source])
                )
            )
            for t in infections
            if t.source in marked
        )
        self.congenital = add_all(total(t.amount) for t in infections if not t.source)

    def at(self, state: State) -> Cohort:
        """`state` has the parameters too."""
        sizes = Values(state).flat(self.members)
        probes = np.column_stack([0 * sizes, sizes, sizes.max() * np.eye(len(sizes))])
        leaves = {node: value[..., None] for node, value in state.items()}
        values = Values(leaves | unpack(self.marked, probes), batch=1)
        answers = values.flat([*self.rates, self.infections])
        born, changes = answers[:-1, 0], answers[:, 1:] - answers[:, :1]
        slopes, noise = changes[:, 1:] / sizes.max(), 1e-9 * np.abs(answers).sum(axis=1)
        if not (np.abs(slopes @ sizes - changes[:, 0]) <= noise).all():
            raise ComputationError("a rate of moving reads compartments; name it under `define`")
        links = slopes[:-1] != 0
        kept = np.intersect1d(upstream(links, slopes[-1] > 0), upstream(links.T, born > 0))
        if not len(kept):
            raise ComputationError(
                "no newborn is ever infected" if born.any() else "nobody is born"
            )
        return Cohort(
            slopes[:-1][np.ix_(kept, kept)],
            born[kept],
            slopes[-1, kept],
            values[self.congenital].item(),
        )


def mean_age(question: Question, survey: Survey) -> Answer[float]:
    """At first infection, in the stable endemic state."""
    equations, host = question.threshold.equations, question.threshold.hosts[0]
    if not any(each.kind == "endemic" for each in (*survey.equilibria, *survey.steady_shares)):
        return None, []
    try:
        cohorts = Cohorts(
            equations, host, population_growth(equations, host) if survey.steady_shares else ZERO
        )
        if survey.settled is None:
            raise ComputationError("it takes one stable endemic state that is known in full")
        return cohorts.at(question.actual.known | survey.settled).mean_age, []
    except ComputationError as error:
        return None, [f"There is no mean age at infection: {error.message}."]
