"""Severe cases against vaccine coverage (Anderson & May 1983).

Vaccination makes cases fewer but older. Each coverage is judged at its own endemic equilibrium.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from kermack.analysis.ages.cohort import Cohort, Cohorts, births, marked_rates, never_infected
from kermack.analysis.ages.severity import Severity
from kermack.analysis.dilution import in_shares, population_growth
from kermack.analysis.equilibria.field import read_by_rates
from kermack.analysis.equilibria.landscape import MOST_UNKNOWNS, Landscape
from kermack.analysis.equilibria.search import Root, settle
from kermack.analysis.equilibria.shares import grows_freely
from kermack.analysis.equilibria.stability import is_isolated, stability
from kermack.analysis.hosts import Host
from kermack.analysis.question import Answer, Question
from kermack.errors import ComputationError
from kermack.model.clock import DAYS
from kermack.model.equations import Equations, Variable
from kermack.model.graph import ZERO, Floats, Node, apply, expand, given, state
from kermack.progress import Progress

_NEWBORNS = given("share of newborns vaccinated")
_POINTS = 41


@dataclass(frozen=True)
class Harm:
    worst_coverage: float
    worst_ratio: float
    """Severe cases at the worst coverage, over those without vaccination."""
    safe_coverage: float | None
    """Above it there are fewer severe cases than without vaccination."""
    coverage: tuple[float, ...]
    severe: tuple[float, ...]
    """For each coverage, as a ratio to no vaccination."""
    cases: tuple[float, ...]
    mean_age: tuple[float | None, ...]
    on_top: bool = False
    """Whether the model already protects some people at a coverage of 0."""


def vaccination_harm(
    question: Question, severity: Severity, coverage: str | None, efficacy: float
) -> Answer[Harm]:
    """`coverage` is the model's own parameter, which `question` must then have as a knob."""
    try:
        if question.actual.period:
            raise ComputationError("rates follow a cycle, so there is no equilibrium")
        campaign = _Campaign(question, coverage, efficacy)
        harm = _harm(campaign, severity)
    except ComputationError as error:
        return None, [f"Severe cases cannot be set against coverage: {error.message}."]
    what = f"'{coverage}'" if coverage else "the share of newborns vaccinated for life"
    if not coverage and (question.r_effective or 0) < 0.999 * (question.r0 or 0):
        harm = replace(harm, on_top=True)
        what += ", on top of the model's own protection: to vary that, name it with `--coverage`"
    return harm, [f"Severe cases are first infections, once settled. Coverage is {what}."]


class _Campaign:
    def __init__(self, question: Question, coverage: str | None, efficacy: float) -> None:
        threshold, known = question.threshold, question.actual.known
        equations, host = threshold.transmission.equations, threshold.hosts[0]
        self.dt, self.year = threshold.dt, DAYS["year"] / DAYS[equations.model.clock.unit]
        self.dial, self.most, self.protects = _NEWBORNS, 1.0, efficacy
        if coverage:
            (knob,) = (knob for knob in question.knobs if knob.key == coverage)
            limits = equations.model.parameters[knob.target.name].range
            self.dial, self.most, self.protects = knob.node, limits[1] if limits else 1.0, 0.0
        known = known | {self.dial: np.array(0.37 * self.most)}
        growing = grows_freely(equations, host, known)
        self.cohorts = Cohorts(
            equations, host, population_growth(equations, host) if growing else ZERO
        )
        equations = equations if coverage else _with_vaccination(equations, host, efficacy)
        if sum(node.size for node in read_by_rates(equations)) > MOST_UNKNOWNS:
            raise ComputationError(f"the model has more than {MOST_UNKNOWNS:,} values")
        if growing:
            parts = [v.node for v in equations.variables if v.role == "unprotected"]
            equations = in_shares(equations, host, parts)
        self.landscape = Landscape(equations, threshold.hosts, known)
        self.found: dict[float, Root | None] = {}

    def cohort(self, coverage: float) -> Cohort | None:
        """None where the infection dies out."""
        self.found[coverage] = root = self._equilibrium(coverage)
        if root is None or self.protects * coverage == 1:
            return None
        cohort = self.cohorts.at(root.rates.known | root.state)
        return replace(cohort, born=cohort.born * (1 - self.protects * coverage))

    def _equilibrium(self, coverage: float) -> Root | None:
        """The one that is reached by raising coverage from 0."""
        landscape = self.landscape
        rates = landscape.rates.changed(self.dial, coverage)
        before = self.found[max(p for p in self.found if p <= coverage)] if self.found else None
        roots = settle(rates, before.face, before.point[None], np.zeros(1)) if before else []
        stable = self._stable(roots) or self._stable(roots := landscape.roots(rates, bool(before)))
        if not stable and any(root.is_endemic for root in roots):
            raise ComputationError(f"at a coverage of {coverage:.3g} no endemic state is stable")
        return max(stable, key=lambda r: r.unknowns[landscape.field.infected].sum(), default=None)

    def _stable(self, roots: list[Root]) -> list[Root]:
        landscape = self.landscape
        endemic = [root for root in roots if root.is_endemic and root.rates.allows(root.point)]
        if not self.found and not all(map(is_isolated, endemic)):
            raise ComputationError("the endemic states form a continuum")
        return [r for r in endemic if not stability(r, landscape.whole, self.dt, False).growing]


def _with_vaccination(equations: Equations, host: Host, efficacy: float) -> Equations:
    """The protected stay among the susceptible, where they are counted, age and die as usual."""
    states = equations.states
    at_risk = {
        n: state(("unprotected", n), states[n].dims) for n in never_infected(equations, host)
    }
    infections = [t for t in host.transfers(equations) if t.source in at_risk]
    whole = [*infections, *(t for t in equations.transfers if t.source not in at_risk)]
    fixed: dict[Node, Node] = {t.amount: t.amount for t in whole}
    fixed |= {t.amount: t.amount * (1 - _NEWBORNS * efficacy) for t in births(equations, host)}
    rates = marked_rates(equations, at_risk, fixed)
    initial = {variable.node.attr: variable.initial for variable in equations.variables}
    added = [Variable(u, initial[name], expand(rates[u], u.dims)) for name, u in at_risk.items()]
    shares = {
        t.amount: apply("share", at_risk[str(t.source)], states[str(t.source)]) for t in infections
    }
    return replace(equations, variables=(*equations.variables, *added)).scaled(shares)


def _harm(campaign: _Campaign, severity: Severity) -> Harm:
    from scipy.optimize import brentq, minimize_scalar

    cohort_at = cache(campaign.cohort)

    @cache
    def severe(coverage: float) -> float:
        if (cohort := cohort_at(coverage)) is None:
            return 0.0
        later = cohort.cases_at(severity.ages * campaign.year) @ severity.weights * campaign.year
        return float(later + cohort.congenital * severity.at_birth)

    if (first := cohort_at(0.0)) is None:
        raise ComputationError("there is no endemic state, even without vaccination")
    if not severe(0.0) > 1e-20 * first.cases * severity.weights.sum():
        raise ComputationError("without vaccination, nobody is infected at the severe ages")
    grid: Floats = np.linspace(0, campaign.most, _POINTS)
    with Progress("Raising the coverage") as progress:
        for coverage in grid:
            severe(coverage)
            progress.show(coverage / campaign.most)

    def ratio(coverage: float) -> float:
        return severe(coverage) / severe(0.0)

    if all(abs(ratio(coverage) - 1) < 1e-6 for coverage in grid):
        raise ComputationError("they do not depend on it")
    top = int(np.argmax([severe(coverage) for coverage in grid]))
    around = grid[max(top - 1, 0)], grid[min(top + 1, _POINTS - 1)]
    near = minimize_scalar(lambda p: -ratio(p), bounds=around, options={"xatol": 1e-7 * grid[-1]})
    worst = float(max(grid[top], near.x, key=ratio))
    worst, safe = (worst, None) if ratio(worst) > 1 + 1e-7 else (0.0, 0.0)
    if worst and ratio(grid[-1]) < 1:
        last = max(p for p in (*grid, worst) if ratio(p) > 1)
        safe = float(brentq(lambda p: ratio(p) - 1, last, grid[grid > last][0], xtol=1e-9))
    shown = sorted({*grid.tolist(), worst, safe or 0.0})
    cohorts = [cohort_at(coverage) for coverage in shown]
    return Harm(
        worst_coverage=worst,
        worst_ratio=ratio(worst),
        safe_coverage=safe,
        coverage=tuple(shown),
        severe=tuple(map(ratio, shown)),
        cases=tuple(cohort.cases / first.cases if cohort else 0.0 for cohort in cohorts),
        mean_age=tuple(cohort.mean_age if cohort else None for cohort in cohorts),
    )
