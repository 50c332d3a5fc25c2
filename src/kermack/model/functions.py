"""The functions of the model language."""

from collections.abc import Callable

from kermack.errors import InputError, suggest
from kermack.model import matrices
from kermack.model.checks import Check, negative, not_finite
from kermack.model.declaration import require
from kermack.model.graph import (
    Dim,
    Node,
    Reads,
    apply,
    expand,
    make,
    state,
    substitution,
    total,
    transpose,
    walk,
    where,
)
from kermack.model.scope import Delay, Scope
from kermack.model.strata import mask
from kermack.model.syntax import Expr, check_arguments

_ELEMENTARY = ("exp", "expm1", "exprel", "log", "sqrt", "sin", "cos", "abs")
_DURING_THE_RUN = ("rate", "cumulative", "count", "delay")
_MISPLACED = {
    "total": "`total(x)` is the whole rate of a flow: `A -> B @ total(x)`.",
    "stages": "`stages(k, rate)` is the whole rate of a flow: `A -> B @ stages(3, gamma)`.",
    "ln": "The natural logarithm is `log`.",
}


def call(scope: Scope, tree: Expr, fixed: str) -> Node:
    name = tree.word
    if name in _ELEMENTARY:
        check_arguments(tree, 1, 1, f"{name}(x)")
        return apply(str(name), scope.value(tree.args[0], fixed))
    if name not in _FUNCTIONS:
        hint = _MISPLACED.get(name) or suggest(name, (*_ELEMENTARY, *_FUNCTIONS), "functions")
        if name in scope.names or name in scope.model.parameters:
            hint = f"To multiply, write `{name} * (...)`."
        raise InputError(f"'{name}' is not a function here", name.place, hint)
    if fixed and name in _DURING_THE_RUN:
        message = f"{fixed} is worked out before the run, so it cannot use `{name}`"
        raise InputError(message, name.place, "What changes in the run goes under `define`.")
    least, most, form, function = _FUNCTIONS[name]
    check_arguments(tree, least, most, form)
    return function(scope, tree, fixed)


def _extreme(scope: Scope, tree: Expr, fixed: str) -> Node:
    node, *others = (scope.value(arg, fixed) for arg in tree.args)
    for other in others:
        node = apply(str(tree.word), node, other)
    return node


def _where(scope: Scope, tree: Expr, fixed: str) -> Node:
    return where(*(scope.value(arg, fixed) for arg in tree.args))


def _of_flow(scope: Scope, tree: Expr, fixed: str) -> Node:
    (flow,) = tree.args
    require(flow.text, scope.model.flows, "flow")
    if tree.word == "count" and not scope.observing:
        hint = f"Use `rate({flow.text})` or `cumulative({flow.text})`."
        raise InputError("`count` has a meaning only under `observe`", tree.place, hint)
    if tree.word == "rate":
        return pending_rate(flow.text, scope)
    return state((str(tree.word), str(flow.text)), scope.model.strata.dims)


def pending_rate(flow: str, scope: Scope) -> Node:
    """A stand-in for a flow's rate, replaced once every flow is known."""
    return make("rate", dims=scope.model.strata.dims, attr=str(flow), reads=Reads.STATE)


def _delay(scope: Scope, tree: Expr, fixed: str) -> Node:
    observing, scope.observing = scope.observing, False
    of, lag = scope.vector(tree.args[0]), scope.scalar(tree.args[1], "a delay's lag")
    before = scope.vector(tree.args[2], "the value before the start")
    scope.observing = observing
    of = expand(of, before.dims)
    node = make("delayed", dims=of.dims, attr=(of, lag, before), reads=Reads.STATE)
    scope.delays[node] = Delay(node, of, lag, expand(before, of.dims), tree.args[0].text)
    broken = apply("lt", lag, 0) + not_finite(lag)
    scope.checks.append(Check(broken, "a lag must be 0 or more", tree.args[1].place, shown=lag))
    return where(apply("eq", lag, 0), of, node)


def _sum(scope: Scope, tree: Expr, fixed: str) -> Node:
    value = scope.value(tree.args[0], fixed)
    dims = [scope.model.strata.dim(arg.text) for arg in tree.args[1:]]
    for dim in dims:
        if dim not in value.dims or dim.mirror in value.dims:
            message = f"'{tree.args[0].text}' is not one value for each {dim.name}"
            raise InputError(message, tree.place, "For a matrix's row sums, write `mix(1, M)`.")
    return total(value, dims or None)


def _each(scope: Scope, tree: Expr, fixed: str) -> Node:
    return expand(scope.vector(tree.args[0], fixed), scope.model.strata.dims)


def _split(scope: Scope, tree: Expr, fixed: str) -> Node:
    amount, weights = (scope.vector(arg, fixed) for arg in tree.args)
    if not weights.dims:
        weights = expand(weights, scope.model.strata.dims)
    whole = total(weights, [dim for dim in weights.dims if dim not in amount.dims])
    return amount * apply("div" if whole.static else "share", weights, whole)


def _only(scope: Scope, tree: Expr, fixed: str) -> Node:
    if not tree.selector:
        raise InputError("`only` names no stratum", tree.place, "Write `only(10, age=adult)`.")
    chosen = scope.model.strata.choose(tree.selector)
    return apply("times", mask(chosen), scope.value(tree.args[0], fixed))


def matrix_of(scope: Scope, tree: Expr, fixed: str = "") -> tuple[Node, Dim]:
    matrix = scope.value(tree, fixed)
    if not matrix.is_matrix:
        hint = "Declare it with its dimension twice, as in `{by: [age, age], file: contacts.csv}`."
        raise InputError(f"'{tree.text}' is not a matrix", tree.place, hint)
    return matrix, matrices.dim_of(matrix)


def coupling_of(scope: Scope, tree: Expr, fixed: str = "") -> tuple[Node, Dim]:
    """A matrix of contacts or of rates, none of which may be negative."""
    matrix, dim = matrix_of(scope, tree, fixed)
    message = f"the matrix '{tree.text}' has a negative entry"
    scope.checks.append(Check(matrices.negative_entries(matrix, dim), message, tree.place))
    return matrix, dim


def _transpose(scope: Scope, tree: Expr, fixed: str) -> Node:
    value = scope.value(tree.args[0], fixed)
    if len(value.dims) == 1 and not value.is_matrix:
        return transpose(value, value.dims[0])
    return transpose(*matrix_of(scope, tree.args[0], fixed))


def _complete(scope: Scope, tree: Expr, fixed: str) -> Node:
    matrix, dim = matrix_of(scope, tree.args[0], fixed)
    away = matrices.row_sums(matrix, dim) - matrices.diagonal(matrix, dim)
    message = "a row sums to more than 1 without its diagonal, so it cannot be completed"
    hint = "Divide each row by the number of residents."
    scope.checks.append(Check(negative(1 - away), message, tree.place, hint, away))
    return matrices.complete(matrix, dim)


def initial_sizes(scope: Scope, dim: Dim) -> Node | None:
    """How many people there are at the start along a dimension, if the model has an N."""
    if "N" not in scope.names or dim not in scope.names["N"].dims:
        return None
    people = substitution(scope.initial)(scope.names["N"])
    return total(people, [d for d in people.dims if d != dim]) if people.static else None


def _balance(scope: Scope, tree: Expr, fixed: str) -> Node:
    matrix, dim = matrix_of(scope, tree.args[0], fixed)
    sizes = scope.vector(tree.args[1], fixed) if tree.args[1:] else initial_sizes(scope, dim)
    if sizes is None or dim not in sizes.dims:
        hint = f"Write `balance({tree.args[0].text}, sizes)` with the sizes by {dim.name}."
        raise InputError("`balance` needs the size of each group", tree.place, hint)
    return matrices.balance(matrix, sizes, dim)


def _mix(scope: Scope, tree: Expr, fixed: str) -> Node:
    value = scope.vector(tree.args[0], fixed)
    if tree.args[1:]:
        matrix, dim = coupling_of(scope, tree.args[1], fixed)
        return matrices.product(matrix, value, dim)
    rules = scope.model.mixing
    for dim in scope.model.strata.dims:
        if dim.name not in rules:
            hint = f"Add `mixing: {{{dim.name}: ...}}` with a contact matrix, `uniform` or `none`."
            raise InputError(f"nothing says how people mix by {dim.name}", tree.place, hint)
    divisors = [node.args[1] for node in walk([value]) if node.op in ("share", "div")]
    uniform = [dim for dim in scope.model.strata.dims if rules[dim.name].text == "uniform"]
    if uniform:
        value = _pooled(value, uniform, divisors, tree)
    for dim in scope.model.strata.dims:
        if rules[dim.name].text not in ("uniform", "none"):
            if dim.name not in scope.mixing:
                message = "`mix(x)` follows `mixing`, which is not known yet here"
                raise InputError(message, tree.place, "Name the matrix: `mix(x, M)`.")
            value = matrices.product(scope.mixing[dim.name], value, dim)
            if any(dim in divisor.dims for divisor in divisors):
                scope.contacts[dim.name] = scope.mixing[dim.name]
    return value


def _pooled(share: Node, dims: list[Dim], divisors: list[Node], tree: Expr) -> Node:
    """Uniform mixing: the share in all groups together, which weighs each group by its size."""
    sizes = {divisor for divisor in divisors if all(dim in divisor.dims for dim in dims)}
    sizes = {size for size in sizes if not size.static} or sizes
    if len(sizes) != 1:
        raise InputError(
            f"uniform mixing by {dims[0].name} needs a share of each group, such as I / N",
            tree.args[0].place,
            f"For a number of people, write `sum({tree.args[0].text}, {dims[0].name})`.",
        )
    (size,) = sizes
    return apply("share", total(share * size, dims), total(size, dims))


_FUNCTIONS: dict[str, tuple[int, int, str, Callable[[Scope, Expr, str], Node]]] = {
    "min": (2, 100, "min(a, b)", _extreme),
    "max": (2, 100, "max(a, b)", _extreme),
    "where": (3, 3, "where(condition, then, otherwise)", _where),
    "rate": (1, 1, "rate(flow)", _of_flow),
    "cumulative": (1, 1, "cumulative(flow)", _of_flow),
    "count": (1, 1, "count(flow)", _of_flow),
    "delay": (3, 3, "delay(x, lag, value before the start)", _delay),
    "sum": (1, 100, "sum(x) or sum(x, age)", _sum),
    "each": (1, 1, "each(x)", _each),
    "split": (2, 2, "split(x, weights)", _split),
    "only": (1, 1, "only(x, age=adult)", _only),
    "mix": (1, 2, "mix(x) or mix(x, M)", _mix),
    "transpose": (1, 1, "transpose(M)", _transpose),
    "complete": (1, 1, "complete(M)", _complete),
    "balance": (1, 2, "balance(M) or balance(M, sizes)", _balance),
}
