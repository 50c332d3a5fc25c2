"""Each compartment's equation, assembled from the flows as their author wrote them.

The terms are trees of the model's own language. They add two kinds: `stage`, for `I[j]`, and
`move`, for what a move adds to a compartment.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from kermack.model.declaration import Declaration
from kermack.model.document import typed
from kermack.model.quantities import expressions
from kermack.model.syntax import End, Expr, Flow, Selector


@dataclass(frozen=True)
class Equation:
    members: Expr
    change: Expr
    """The rate at which they change."""
    later_stages: tuple[Expr, Expr] | None = None
    """For the equation of stages 2 and on, their index and the last one."""


def tree(kind: str, word: str, *args: Expr, selector: Selector = ()) -> Expr:
    written = typed(word, "")
    return Expr(kind, written, written, args, selector)


def name(word: str) -> Expr:
    return tree("name", word)


def operation(sign: str, left: Expr, right: Expr) -> Expr:
    return tree(sign, sign, left, right)


def stage(compartment: str, index: Expr) -> Expr:
    return tree("stage", compartment, name(compartment), index)


ZERO, ONE = tree("number", "0"), tree("number", "1")


def simplified(model: Declaration, written: Expr) -> Expr:
    """Without strata, `mix(x)` is plain x."""
    if written.calls("mix") and not model.strata.dims:
        return simplified(model, written.args[0])
    return replace(written, args=tuple(simplified(model, arg) for arg in written.args))


def stage_counts(model: Declaration) -> dict[str, Expr]:
    flows = model.flows.values()
    return {str(end.name): f.stages for f in flows if f.stages for end in f.route.sources}


def declared_names(model: Declaration) -> list[str]:
    own = (*model.parameters, *model.inputs, *model.compartments, *model.definitions)
    return list(map(str, (*own, *model.flows, *model.file.moves, *model.strata.dimensions)))


def unused(model: Declaration, letter: str) -> Expr:
    """A name for an index or a placeholder that is not one of the model's."""
    taken = declared_names(model)
    while letter in taken:
        letter += letter[0]
    return name(letter)


def population(model: Declaration) -> Expr:
    return _added([(1, name(compartment)) for compartment in model.compartments])


def functions_used(model: Declaration) -> set[tuple[str, int]]:
    """The functions that the equations call, each with its number of arguments."""
    trees = [*model.definitions.values(), *(e.change for e in equations(model))]
    quantities = [*model.compartments.values(), *(p.value for p in model.parameters.values())]
    trees += [written for quantity in quantities for written in expressions(quantity)]
    parts = (part for written in trees for part in simplified(model, written).parts())
    return {(str(part.word), len(part.args)) for part in parts if part.kind == "call"}


def equations(model: Declaration) -> list[Equation]:
    found, counts, j = [], stage_counts(model), unused(model, "j")
    for compartment in model.compartments:
        first = stage(compartment, ONE) if compartment in counts else name(compartment)
        terms = [*_arrivals(model, compartment), *_departures(model, compartment, first)]
        found.append(Equation(first, _added(terms)))
        if compartment in counts:
            later, before = stage(compartment, j), stage(compartment, operation("-", j, ONE))
            terms = [
                (1, _amount(model, flow, source, before))
                for flow, source in _leaving(model, compartment)
                if flow.stages
            ]
            terms += _departures(model, compartment, later)
            found.append(Equation(later, _added(terms), (j, counts[compartment])))
    return found


def _added(terms: list[tuple[int, Expr]]) -> Expr:
    if not terms:
        return ZERO
    # Halving a long sum at a plus sign changes nothing in print, and keeps its tree shallow.
    if len(terms) > 8 and terms[half := len(terms) // 2][0] > 0:
        return operation("+", _added(terms[:half]), _added(terms[half:]))
    (sign, first), *others = terms
    whole = first if sign > 0 else tree("neg", "-", first)
    for sign, term in others:
        whole = operation("+" if sign > 0 else "-", whole, term)
    return whole


def _leaving(model: Declaration, compartment: str) -> list[tuple[Flow, End]]:
    flows = model.flows.values()
    return [(flow, end) for flow in flows for end in flow.route.sources if end.name == compartment]


def _only(amount: Expr, selector: Selector) -> Expr:
    return tree("call", "only", amount, selector=selector) if selector else amount


def _amount(model: Declaration, flow: Flow, source: End, members: Expr) -> Expr:
    """What a flow takes from `members`: its whole source, or one stage of it."""
    rate = simplified(model, flow.rate)
    if flow.kind == "total":
        amount = tree("call", "total", rate)
        if members.kind == "stage":
            amount = operation("*", amount, operation("/", members, name(source.name)))
    else:
        amount = operation("*", operation("*", flow.stages, rate) if flow.stages else rate, members)
    return _only(amount, source.selector)


def _departures(model: Declaration, compartment: str, members: Expr) -> Iterator[tuple[int, Expr]]:
    for flow, source in _leaving(model, compartment):
        yield -1, _amount(model, flow, source, members)
    for move, entry in model.file.moves.items():
        if entry.who is None or compartment in entry.who:
            yield 1, tree("move", move, members)


def _arrivals(model: Declaration, compartment: str) -> Iterator[tuple[int, Expr]]:
    for flow in model.flows.values():
        target = flow.route.target
        if target is None or target.name != compartment:
            continue
        if not flow.route.sources:
            yield 1, _only(simplified(model, flow.rate), target.selector)
        for source in flow.route.sources:
            members = stage(source.name, flow.stages) if flow.stages else name(source.name)
            amount = _amount(model, flow, source, members)
            if target.selector:
                along = (name(dimension) for dimension, _ in target.selector)
                amount = tree("call", "sum", amount, *along)
            yield 1, _only(amount, target.selector)
