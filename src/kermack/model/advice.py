"""Warnings about what a model may say, but probably does not mean."""

import re

import numpy as np

from kermack.errors import listing, warn
from kermack.model.counts import added_names
from kermack.model.declaration import Declaration
from kermack.model.document import Section
from kermack.model.equations import Equations, equations_of
from kermack.model.evaluate import Values
from kermack.model.graph import PHASE, TIME, Node, Reads, depends, find, walk
from kermack.model.links import companions, connected
from kermack.model.quantities import SMALL_MATRIX
from kermack.model.settings import check_target
from kermack.model.syntax import parse_route

# Surveys never match exactly; below this share of all contacts the mismatch is rounding.
_RECIPROCITY = 0.01


def warn_of_model(equations: Equations) -> None:
    _warn_of_repeated_people(equations)
    _warn_of_squared_sources(equations.model)
    _warn_of_strangers_in_n(equations)
    _warn_of_unused_mixing(equations.model)
    _warn_of_reciprocity(equations)
    _warn_of_stranded(equations)
    _warn_of_changing_losses(equations)


def warn_of_scenario(equations: Equations) -> None:
    _warn_of_the_past(equations)
    _warn_of_years(equations)
    _warn_of_derived(equations)
    _warn_of_changing_losses(equations)


def _warn_of_repeated_people(equations: Equations) -> None:
    """In `size - I0`, the strata of I0 hide that `size` was given for fewer dimensions."""
    model, parent = equations.model, equations.model.parent or Section()
    added = [name for value in model.compartments.values() for name in added_names(value)]
    for name in dict.fromkeys(name for name in added if name in model.parameters):
        node, own = equations.parameters[name], model.parameters[name].name
        missing = [dim.name for dim in model.strata.dims if dim not in node.dims and dim.size > 1]
        inherited = any(key is own for key in parent.get("parameters", ()))
        new = any(dim not in parent.get("strata", ()) for dim in missing)
        if new and (node.dims or inherited) and Values()[node].any():
            warn(
                f"{own.place}: '{name}' does not differ by {listing(missing)}, so that many people "
                f"start in each. Say which you mean with `each(x)` or `split(x, weights)`."
            )


def _warn_of_squared_sources(model: Declaration) -> None:
    """Textbooks print beta * S * I / N, of which the rate for each member leaves out S."""
    for flow in model.flows.values():
        target = flow.route.target
        if flow.kind != "rate" or not target:
            continue
        if all(end.name not in model.infected for end in (*flow.route.sources, target)):
            continue
        factors = [flow.rate]
        for factor in factors:
            factors += {"*": factor.args, "/": factor.args[:1]}.get(factor.kind, ())
            if factor.kind == "name" and [factor.word] == [end.name for end in flow.route.sources]:
                warn(
                    f"{factor.place}: the rate of '{flow.name}' is for each member of "
                    f"{factor.word}, so the flow is multiplied by {factor.word} once more. "
                    "Leave that factor out, or write the number who move as `total(...)`."
                )
                break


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


def _warn_of_years(equations: Equations) -> None:
    clock = equations.model.clock
    for change in equations.changes if clock.origin is not None else ():
        for text in filter(None, (change.entry.start, change.entry.to, *(change.entry.at or ()))):
            if re.fullmatch(r"(19|20)\d\d", text) and float(text) > (clock.end or 0):
                warn(
                    f"{text.place}: {text} is read as {text} {clock.unit}s after the start. "
                    f"For the year, write {text}-01-01."
                )


def _warn_of_stranded(equations: Equations) -> None:
    """A stay of fixed length releases only those whom its delay saw come in, and where it did."""
    model = equations.model
    for stay in equations.stays:
        name, flow = stay.compartment, model.flows[stay.exits[0].flow]
        exits = {transfer.flow for transfer in stay.exits}
        others = [t for t in equations.transfers if t.source == name and t.flow not in exits]
        if any(transfer.target for transfer in others):
            continue
        initial = next(v.initial for v in equations.variables if v.node.attr == name)
        seen = {node.attr for node in find((delay.of for delay in stay.delays), "rate")}
        unseen = [t.flow for t in equations.transfers if t.target == name and t.flow not in seen]
        pulses = [c.move for entries in model.file.scenarios.values() for c in entries if c.move]
        ends = [parse_route(move).target for move in pulses]
        faults = {
            "start there. To release them over the first lag, give their number divided by the "
            "lag as the last argument of `delay`": (
                Values()[initial].any() and not Values().flat(d.before for d in stay.delays).any()
            ),
            f"come by {listing(unseen)}. Add their rate inside `delay`": seen and unseen,
            "arrive by a scenario's move. Send them further on, or use `stages`": any(
                end and end.name == name for end in ends
            ),
            "have changed stratum. Leave it out of the move's `who`, or use `stages`": any(
                move.who is None or name in move.who for move in model.file.moves.values()
            ),
        }
        for who in (who for who, found in faults.items() if found):
            warn(f"{flow.rate.place}: '{flow.name}' never releases from {name} those who {who}.")


def _warn_of_changing_losses(equations: Equations) -> None:
    """A share exp(-mu * n) survives a fixed stay only if mu is constant."""
    model, triggers = equations.model, {c.trigger for c in equations.changes if c.trigger}
    routes = [parse_route(change.entry.move) for change in equations.changes if change.entry.move]
    for stay in equations.stays:
        name, flow = stay.compartment, model.flows[stay.exits[0].flow]
        exits = {transfer.flow for transfer in stay.exits}
        losses = [t.amount for t in equations.transfers if t.source == name and t.flow not in exits]
        timed = any(x.reads & (Reads.TIME | Reads.PHASE) or depends(x, triggers) for x in losses)
        # A release that reads a compartment may keep its own account of the losses.
        counted = any(part.word in model.compartments for part in flow.rate.parts())
        if (timed and not counted) or any(e.name == name for r in routes for e in r.sources):
            under = f"under '{equations.scenario}', " * bool(equations.scenario)
            warn(
                f"{flow.rate.place}: {under}the losses from {name} change in time, so "
                f"'{flow.name}' misjudges how many survive to be released. Use `stages` for it."
            )


def _read_by_flows(equations: Equations) -> tuple[Equations, set[Node]]:
    """The equations without the scenario, and the parameters that their rates name."""
    base = equations_of(equations.model, None, (), equations.dt)
    nodes = walk([own.rate for own in base.variables], lambda node: node.op == "parameter")
    return base, {node for node in nodes if node.op == "parameter"}


def left_behind(equations: Equations) -> list[str]:
    """The parameters of the flows that derive from one that the scenario changes, and stay."""
    keys = (key for change in equations.changes for key in (*change.entry.set, *change.entry.scale))
    changed = {check_target(key, equations.model).name for key in keys}
    if not changed:
        return []
    base, direct = _read_by_flows(equations)
    sources = {base.parameters[name] for name in changed}
    return [
        name
        for name, node in base.parameters.items()
        if name not in changed and node in direct and depends(node, sources)
    ]


def _warn_of_derived(equations: Equations) -> None:
    """A change that only a reported value reads, while flows use a parameter derived from it."""
    model = equations.model
    base, direct = _read_by_flows(equations)
    for change in equations.changes:
        for key in (*change.entry.set, *change.entry.scale):
            node = base.parameters[check_target(key, model).name]
            if node not in direct and any(depends(own, {node}) for own in direct):
                warn(
                    f"{key.place}: changing '{key}' leaves the flows as they are: they use "
                    "parameters derived from it, which are worked out once, before the run."
                )


def _warn_of_strangers_in_n(equations: Equations) -> None:
    model = equations.model
    if model.implicit_n and "N" in equations.read:
        moves = [change.move for entries in model.file.scenarios.values() for change in entries]
        linked = connected(model, [next(iter(equations.states))])
        fed = {t.target for t in equations.transfers} - set(companions(model, linked))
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
