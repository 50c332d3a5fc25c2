"""Checking a model in full when it is loaded, so that a fault shows before any run needs it."""

import numpy as np

from kermack.errors import InputError, listing, warn
from kermack.model.declaration import Declaration
from kermack.model.document import located
from kermack.model.equations import Equations, equations_of
from kermack.model.evaluate import MOST_DENSE_ENTRIES, Values, check_held, entries_held
from kermack.model.graph import LAST_PHASE, PHASE, TIME, Node, Reads, depends, walk
from kermack.model.quantities import SMALL_MATRIX
from kermack.model.settings import check_target
from kermack.model.timeline import crossings_in, scheduled_times, series_in

# Surveys never match exactly; below this share of all contacts the mismatch is rounding.
_RECIPROCITY = 0.01
# What is too large to check on loading is checked during the run.
_MOST_DATES = 2000
_MOST_CHECKED = 1_000_000


def validate(model: Declaration) -> None:
    dt = (model.clock.dt or 1.0) if model.clock.method == "discrete" else None
    base = equations_of(model, None, (), dt)
    _check_memory(base)
    check_constants(base, Values())
    for name in model.file.estimate:
        check_target(name, model)
    for name in model.file.scenarios:
        equations = equations_of(model, str(name), (), dt)
        _check_memory(equations)
        check_constants(equations, Values())
        _check_calendar(equations)
        _warn_of_the_past(equations)
        _warn_of_derived(equations)
    _warn_of_strangers_in_n(base)
    _warn_of_unused_mixing(model)
    _warn_of_reciprocity(base)


def check_constants(equations: Equations, values: Values) -> None:
    for check in equations.checks:
        if check.broken.static:
            with located(check.place):
                fault = check.explain(values, equations.model.strata)
            if fault:
                raise InputError(fault, check.place, check.hint)


def _check_memory(equations: Equations) -> None:
    seen: set[Node] = set()
    held = 0
    for check in equations.checks:
        if check.broken.static:
            new = set(walk([check.broken], seen.__contains__)) - seen
            seen |= new
            # A full matrix that is too large by itself has an error of its own.
            held += sum(entries_held(node) for node in new if node.size <= MOST_DENSE_ENTRIES)
            check_held(held, check.place)


def _check_calendar(equations: Equations) -> None:
    """Find what is wrong on some date whatever the state, such as two conflicting `set`s."""
    clock = equations.model.clock
    times = [np.array([clock.start])]
    for change in equations.changes:
        with located(change.entry.place):
            end = clock.start if clock.end is None else clock.end
            times.append(scheduled_times(change.schedules, Values(), clock.start, end))
    checks = [check for check in equations.checks if check.broken.reads == Reads.PHASE]
    dates = np.unique(np.concatenate(times))
    dates = dates[dates >= clock.start][:_MOST_DATES]
    at_once = Values({PHASE: dates, LAST_PHASE: dates}, batch=1)
    for check in checks:
        if check.broken.size * len(dates) > _MOST_CHECKED:
            continue
        with located(check.place):
            faulty = (at_once[check.broken] != 0).reshape(check.broken.size, -1).any(axis=0)
        if faulty.any() and not (series_in([check.broken]) or crossings_in([check.broken])):
            time = dates[faulty.argmax()]
            fault = check.explain(Values({PHASE: time, LAST_PHASE: time}), equations.model.strata)
            raise InputError(f"{fault}, from {clock.describe(time)}", check.place, check.hint)


def _warn_of_the_past(equations: Equations) -> None:
    clock, values = equations.model.clock, Values()
    for change in equations.changes:
        if change.entry.every or not (change.is_pulse or change.entry.to):
            continue
        times = [float(values[schedule.first]) for schedule in change.schedules]
        if (min(times) < clock.start) if change.is_pulse else (max(times) < clock.start):
            warn(
                f"{change.entry.place}: this change falls before the model starts, "
                f"at {clock.describe(clock.start)}, and so has no effect."
            )


def _warn_of_derived(equations: Equations) -> None:
    """A change that only a reported value reads, while flows use a parameter derived from it."""
    model = equations.model
    base = equations_of(model, None, (), equations.dt)
    rates = [variable.rate for variable in base.variables]
    direct = set(walk(rates, lambda node: node.op == "parameter"))
    for change in equations.changes:
        for key in (*change.entry.set, *change.entry.scale):
            node = base.parameters[check_target(key, model).name]
            if node not in direct and any(depends(rate, {node}) for rate in rates):
                warn(
                    f"{key.place}: changing '{key}' leaves the flows as they are: they use "
                    "parameters derived from it, which are worked out once, before the run."
                )


def connected(model: Declaration, names: list[str], both_ways: bool = True) -> list[str]:
    """The compartments that members of `names` can reach, or with `both_ways` come from."""
    routes = [flow.route for flow in model.flows.values()]
    links = [(str(s.name), str(r.target.name)) for r in routes if r.target for s in r.sources]
    links += [link[::-1] for link in links] if both_ways else []
    reached = list(dict.fromkeys(names))
    for name in reached:
        reached += dict.fromkeys(b for a, b in links if a == name and b not in reached)
    return reached


def _warn_of_strangers_in_n(equations: Equations) -> None:
    model = equations.model
    if model.implicit_n and "N" in equations.read:
        moves = [change.move for entries in model.file.scenarios.values() for change in entries]
        linked = connected(model, [next(iter(equations.states))])
        fed = {t.target for t in equations.transfers}
        apart = [n for n in equations.states if n not in linked and n in fed]
        if apart and not any(moves):
            warn(
                f"{model.document.place.file}: N adds up all compartments, but nobody moves "
                f"between {listing(linked)} and {listing(apart)}. "
                "If some are not hosts, define N yourself."
            )


def _warn_of_unused_mixing(model: Declaration) -> None:
    trees = [*model.definitions.values(), *(flow.rate for flow in model.flows.values())]
    rules = [tree for tree in model.mixing.values() if tree.text != "none"]
    if rules and not any(part.calls("mix") for tree in trees for part in tree.parts()):
        warn(
            f"{rules[0].place}: no flow follows `mixing`, so each stratum has an epidemic of its "
            "own. Write `mix(I / N)` in place of `I / N`."
        )


def _warn_of_reciprocity(equations: Equations) -> None:
    model = equations.model
    start = dict.fromkeys((TIME, PHASE), model.clock.start)
    for name, (matrix, sizes) in equations.contacts.items():
        if matrix.reads & Reads.STATE or len(matrix.dims) != 2 or sizes.size > 30 * SMALL_MATRIX:
            continue
        values = Values(start)
        contacts = values[matrix] * values[sizes][:, None]
        present = np.ix_(values[sizes] > 0, values[sizes] > 0)
        gaps = np.zeros_like(contacts)
        gaps[present] = (contacts - contacts.T)[present]
        if np.abs(gaps).sum() > 2 * _RECIPROCITY * contacts.sum():
            i, j = np.unravel_index(gaps.argmax(), gaps.shape)
            one, other = (model.strata.describe(sizes.dims, int(k)) for k in (i, j))
            tree = model.mixing[name]
            warn(
                f"{tree.place}: the contacts by {name} are not reciprocal: {one} has "
                f"{contacts[i, j]:,.6g} in all with {other}, which has {contacts[j, i]:,.6g} with "
                f"it. They are used as given; write `balance({tree.text})` to average the two."
            )
