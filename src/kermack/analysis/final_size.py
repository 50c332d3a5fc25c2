"""The share of a population that an epidemic reaches, by running it to its end."""

import numpy as np

from kermack.analysis.disease_free import State
from kermack.analysis.forcing import driving
from kermack.analysis.hosts import Host
from kermack.engines.job import Job
from kermack.engines.runner import solve
from kermack.errors import ComputationError
from kermack.kernels.system import count_of, system_of
from kermack.model.clock import count_steps
from kermack.model.equations import Equations
from kermack.model.evaluate import Values, as_one_run
from kermack.model.graph import PHASE, Floats, add_all
from kermack.model.links import reachable
from kermack.model.names import level
from kermack.model.syntax import parse_route
from kermack.model.timeline import crossing_times, crossings_in, series_in, slope_in_time

_LONGEST_DAYS = 3e6
_OVER = 1e-9


def is_replenished(equations: Equations, host: Host, values: Values) -> bool:
    """Whether births, or the return of those it has infected, keep supplying some infection."""
    links = {
        (t.source, t.target) for t in equations.transfers if values[t.amount].any() and t.target
    }
    return any(t.source in reachable([None, t.target], links) for t in host.transfers(equations))


def last_change(equations: Equations, given: State) -> float:
    """The time after which the calendar holds nothing new."""
    clock, values, roots = equations.model.clock, Values(given), driving(equations)
    times = [clock.start, *(series.times[-1] for series in series_in(roots))]
    times += [
        float(values[node])
        for c in equations.changes
        for s in c.schedules
        for node in (s.first, s.last)
    ]
    batch = as_one_run(given)
    for gap in crossings_in(roots):
        if slope_in_time(gap, PHASE) is not None:
            times += list(crossing_times(gap, batch, 0, 0, clock.day))
    return float(max(time for time in times if np.isfinite(time)))


def _never_infected(equations: Equations, initial: dict[str, Floats]) -> list[str | None]:
    """Where people can be before their first infection. From anywhere else it is a second one."""
    infected = equations.model.infected
    starts = [None, *(n for n in equations.states if initial[n].any() and n not in infected)]
    routes = [flow.route for flow in equations.model.flows.values()]
    routes += [parse_route(change.entry.move) for change in equations.changes if change.entry.move]
    links: set[tuple[str | None, str | None]] = {
        (source, str(route.target.name))
        for route in routes
        if route.target and route.target.name not in infected
        for source in (str(end.name) if end else None for end in route.sources or (None,))
    }
    return reachable(starts, links)


def ever_infected(equations: Equations, host: Host, given: State) -> tuple[Floats, Floats]:
    """By stratum: the first cases with all later ones, and the people at the start."""
    clock, constants = equations.model.clock, Values(given)
    initial = {v.node.attr: constants[level(v.initial)] for v in equations.variables}
    people = np.sum([initial[name] for name in host.members], axis=0)
    cases = np.sum([initial[name] for name in host.infected if name in host.members], axis=0)
    naive = _never_infected(equations, initial)
    flows = dict.fromkeys(flow for flow, source in host.infections if source in naive)
    system = system_of(equations, {"new": add_all(count_of(flow, equations) for flow in flows)})
    batch = as_one_run(given)
    calm = max(last_change(equations, given), clock.end or clock.start)
    calm += max((float(constants[delay.lag]) for delay in equations.delays), default=0)
    start, span, checkpoint = clock.start, max(calm - clock.start, 100 * clock.day) / 2, None
    if equations.dt:
        span = count_steps(span, equations.dt) * equations.dt
    while span < _LONGEST_DAYS * clock.day + calm - clock.start:
        job = Job(system, batch, start + span * np.arange(3.0), checkpoint, label="Final size")
        solution = solve(job).require_success()
        _, earlier, later = solution["new"][0]
        cases = cases + (earlier + later).reshape(people.shape)
        # A trickle that is growing, as after a long lockdown, is the start of another wave.
        dying = (
            later.sum() <= _OVER * cases.sum() and (later <= earlier + 1e-100 * cases.sum()).all()
        )
        if checkpoint and dying:
            return cases, people
        start, span = start + 2 * span, 2 * span if checkpoint else span
        checkpoint = solution.checkpoint
    raise ComputationError("new infections never stop")


def by_group(
    equations: Equations, cases: Floats, people: Floats
) -> dict[str, dict[str, float | None]]:
    """Along each labelled dimension in which people keep their group."""
    model, sizes = equations.model, {}
    crossed = {move.along for move in model.file.moves.values()}
    targets = [flow.route.target for flow in model.flows.values() if flow.route.sources]
    crossed |= {name for target in targets if target for name, _ in target.selector}
    for dim in model.strata.declared(model.strata.dims):
        labels = model.strata.dimensions[dim.name].labels
        if labels and dim.name not in crossed:
            others = tuple(axis for axis, other in enumerate(model.strata.dims) if other != dim)
            groups = zip(labels, cases.sum(others), people.sum(others), strict=True)
            sizes[dim.name] = {label: float(a / b) if b else None for label, a, b in groups}
    return sizes
