"""Giving each parameter, compartment and definition its node, in an order that allows it."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

from kermack.errors import InputError, Place
from kermack.model.checks import Check, finite, negative
from kermack.model.counts import replacement_checks
from kermack.model.declaration import require
from kermack.model.evaluate import Values
from kermack.model.graph import Dim, Node, add_all, apply, array, find, mark, state, total
from kermack.model.mixing import coupling_of
from kermack.model.quantities import SMALL_MATRIX, ByStratum, expressions
from kermack.model.scope import Scope
from kermack.model.settings import Knob
from kermack.model.syntax import Expr

MOST_STAGES = 1000
MOST_STATE = 50_000_000


def in_order(needs: Mapping[str, Iterable[str]], places: Mapping[str, Place]) -> list[str]:
    """Names after those that they need."""
    graph = {name: [other for other in others if other in needs] for name, others in needs.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"'{circle[0]}' depends on itself: {' -> '.join(circle)}"
        raise InputError(message, places[circle[0]], "Break the circle.") from None


def _used(trees: Iterable[Expr]) -> list[str]:
    parts = [part for tree in trees for part in tree.parts()]
    flows = {id(arg) for p in parts if p.calls("rate") or p.calls("cumulative") for arg in p.args}
    return [str(part.word) for part in parts if part.kind == "name" and id(part) not in flows]


def add_parameters(scope: Scope, knobs: tuple[Knob, ...]) -> None:
    parameters = scope.model.parameters
    scope.constants.update(scope.model.strata.coordinates())
    needs = {name: _used(expressions(p.value)) for name, p in parameters.items()}
    for name in in_order(needs, {name: p.name.place for name, p in parameters.items()}):
        value = scope.quantity(parameters[name].value, f"the parameter '{name}'")
        for knob in knobs:
            if knob.target.name == name:
                if not (knob.target.selector or knob.dims or knob.is_factor):
                    scope.checks += replacement_checks(knob.target.name, knob.value, scope.model)
                old, value = value, knob.replace(value, scope.model)
                scope.widen(knob.target.name, old, value)
        scope.constants[name] = node = mark("parameter", value, name)
        if not node.is_matrix or node.size <= SMALL_MATRIX**2:
            scope.checks.append(
                finite(node, f"the parameter '{name}'", parameters[name].name.place)
            )
    scope.names.update(scope.constants)
    scope.names.update({name: series.node() for name, series in scope.model.inputs.items()})


def add_compartments(scope: Scope) -> dict[str, Node]:
    """Each compartment's state. A chain of stages is a dimension of its own, hidden from users."""
    states = {}
    for name, quantity in scope.model.compartments.items():
        what = f"the initial value of '{name}'"
        place = name.place if isinstance(quantity, ByStratum) else quantity.place
        value = scope.quantity(quantity, what)
        if value.is_matrix:
            raise InputError(
                f"{what} cannot be a matrix", place, "Give one value for each stratum."
            )
        scope.checks.append(finite(value, what, place))
        hint = "A compartment starts with 0 members or more."
        scope.checks.append(Check(negative(value), f"{what} is negative", place, hint, value))
        chain = _chain(scope, name)
        states[str(name)] = node = state(str(name), chain + scope.model.strata.dims)
        if sum(other.size for other in states.values()) > MOST_STATE:
            message = f"compartments × stages × strata come to more than {MOST_STATE:,}"
            raise InputError(message, name.place, "Use fewer stages, groups or cells.")
        scope.initial[node] = at_stage(apply("max", scope.count(value, place), 0), node, 0)
        scope.names[str(name)] = level(node)
    if scope.model.implicit_n:
        scope.names["N"] = add_all(map(level, states.values()))
    return states


def stages_of(node: Node) -> tuple[Dim, ...]:
    return tuple(dim for dim in node.dims if dim.rank < 0)


def level(node: Node) -> Node:
    """The members of all stages together."""
    return total(node, stages_of(node))


def at_stage(value: Node, compartment: Node, stage: int) -> Node:
    """The value in one stage of a compartment, and 0 in the others."""
    for dim in stages_of(compartment):
        chosen = np.zeros(dim.size)
        chosen[stage] = 1
        value = apply("times", array(chosen, (dim,)), value)
    return value


def _chain(scope: Scope, compartment: str) -> tuple[Dim, ...]:
    length = None
    for flow in scope.model.flows.values():
        if flow.stages and any(end.name == compartment for end in flow.route.sources):
            node = scope.scalar(flow.stages, "a number of stages")
            k = float("nan") if find([node], "given") else float(Values()[node])
            if not 1 <= k <= MOST_STAGES or k != round(k):
                message = f"a number of stages is a whole number from 1 to {MOST_STAGES}, not {k:g}"
                raise InputError(message, flow.stages.place, "Write `stages(3, rate)`.")
            if length not in (None, k):
                message = f"'{compartment}' has {length} stages in another flow, and {k:g} here"
                raise InputError(message, flow.stages.place, "They share one chain: use one k.")
            length = int(k)
    return (Dim(-1, f"stage of {compartment}", length),) if length else ()


def add_definitions(scope: Scope) -> None:
    model = scope.model
    rules = {
        f"mixing of {name}": name
        for name, tree in model.mixing.items()
        if tree.text not in ("uniform", "none")
    }
    trees = {str(name): tree for name, tree in model.definitions.items()}
    trees |= {key: model.mixing[name] for key, name in rules.items()}
    needs = {name: _used([tree]) for name, tree in trees.items()}
    for name, tree in trees.items():
        for part in tree.parts():
            if len(part.args) == 1:
                needs[name] += rules if part.calls("mix") else ["N"] * part.calls("balance")
    for name in in_order(needs, {name: tree.place for name, tree in trees.items()}):
        if name not in rules:
            scope.names[name] = scope.value(trees[name])
            continue
        if trees[name].kind == "name" and trees[name].word not in scope.names:
            choices = [*scope.model.parameters, *scope.model.definitions, "uniform", "none"]
            require(trees[name].word, choices, "name")
        scope.mixing[rules[name]], dim = coupling_of(scope, trees[name])
        if dim.name != rules[name]:
            message = f"the {name} needs a matrix by {rules[name]}, not by {dim.name}"
            hint = f"Declare one with `by: [{rules[name]}, {rules[name]}]`."
            raise InputError(message, trees[name].place, hint)
