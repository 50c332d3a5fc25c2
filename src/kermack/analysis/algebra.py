"""The next-generation matrix in symbols, and R0 from it.

Symbols are made from the graph, never by parsing text. A formula is shown only if its value
agrees with the number that was computed without it.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from kermack.analysis.spectral import spectral_radius
from kermack.analysis.threshold import Invasion
from kermack.errors import ComputationError
from kermack.model.evaluate import Values
from kermack.model.graph import (
    COMPARISONS,
    MARKS,
    STRUCTURAL,
    Node,
    add_all,
    array,
    rebuild,
    substitution,
    walk,
)
from kermack.model.names import level

_MOST_NODES = 1500
_MOST_OPERATIONS = 250
_MOST_TO_FACTOR = 80
_LONGEST = 240
_FUNCTIONS = {
    "add": sympy.Add,
    "sub": lambda a, b: a - b,
    "mul": sympy.Mul,
    "times": lambda a, b: sympy.S.Zero if 0 in (a, b) else a * b,
    "div": lambda a, b: a / b,
    "share": lambda a, b: sympy.S.Zero if a == 0 else a / b,
    "neg": lambda a: -a,
    # Exact powers of numbers, and expanded powers of sums, can grow without limit.
    "pow": lambda a, b: (
        a**b if a in (0, 1) or (b.is_Number and abs(b) <= 4) else _opaque("pow")(a, b)
    ),
}


class _Unreadable(ComputationError):
    def __init__(self) -> None:
        super().__init__("it would be too long to read")


def _opaque(name: str) -> Any:
    return sympy.Function(name)


def r0_formula(invasion: Invasion, r0: float) -> str:
    """The formula, or an error that says why there is none."""
    algebra, reason = _Algebra(invasion), "the disease-free state has no simple one"
    for state in _susceptible_states(invasion, algebra):
        matrix = _host_to_host(invasion, _Algebra(invasion, state))
        if matrix is None:
            reason = "a stay of fixed length, or one without end, makes it a limit"
        elif math.isclose(algebra.radius(matrix), r0, rel_tol=1e-6):
            formula = _radius(matrix, algebra)
            if not formula.free_symbols:
                raise ComputationError("it depends on no named parameter")
            return _readable(formula)
    raise ComputationError(reason)


def _radius(matrix: Any, algebra: "_Algebra") -> Any:
    """The trace where all infections start alike, else the root for two kinds of them."""
    forms = [matrix.trace()]
    if matrix.shape == (2, 2) and 0 not in (matrix[0, 1], matrix[1, 0]):
        if sympy.count_ops(matrix) > 2 * _MOST_TO_FACTOR:
            raise _Unreadable
        a, b, c, d = matrix
        crossed = sympy.factor_terms(b * c)
        root = sympy.sqrt(sympy.factor_terms(a - d) ** 2 + 4 * crossed)
        larger = (a + d + root) / 2 if forms[0] != 0 else sympy.sqrt(crossed)
        # Parameters come out of the root only if they are known to be positive.
        positive, back = sympy.posify(larger)
        forms += [sympy.factor_terms(positive).xreplace(back), larger]
    for form in forms:
        # It must hold for other values too, not by an accident of these.
        if all(
            math.isclose(algebra.number(form, shift), algebra.radius(matrix, shift), rel_tol=1e-7)
            for shift in (0, 0.02)
        ):
            return form
    raise ComputationError("it is the largest eigenvalue of a matrix with no simple one")


class _Algebra(Values):
    """Nodes as arrays of SymPy expressions. Branches are taken as they are at the state."""

    def __init__(self, invasion: Invasion, state: dict[Node, Any] | None = None) -> None:
        super().__init__()
        self.values = invasion.values(invasion.start)
        self.model = invasion.threshold.equations.model
        self.parameters = invasion.threshold.equations.parameters
        self.past = {d.node: d.of for d in invasion.threshold.transmission.equations.delays}
        self.known.update(state or {})

    def __getitem__(self, root: Node) -> Any:
        def is_leaf(node: Node) -> bool:
            return node in self.known or node.op in ("parameter", *COMPARISONS)

        for node in walk([root], is_leaf):
            if node not in self.known:
                value = np.broadcast_to(np.array(self._compute(node), object), node.shape)
                if (
                    len(self.known) > _MOST_NODES
                    or sympy.count_ops(value.flat[0]) > _MOST_OPERATIONS
                ):
                    raise _Unreadable
                self.known[node] = value
        return self.known[root]

    def _compute(self, node: Node) -> Any:
        if node.op == "parameter":
            return self._symbols(node)
        if node.op == "delayed":
            of = self.past.pop(node, None)
            return _exact(self.values[node]) if of is None else self[of]
        if node.op in COMPARISONS or not node.args:
            return _exact(self.values[node])
        if node.op == "matvec" and node.args[0].is_sparse:
            matrix = array(node.args[0].attr.values.toarray(), node.args[0].dims)
            return self[rebuild(node, (matrix, node.args[1]))]
        if node.op in STRUCTURAL or node.op in MARKS:
            return super()._compute(node)
        args = self._arguments(node)
        if node.op in ("where", "min", "max"):
            first = self.values.aligned(node.args[0], node.dims)
            if node.op == "where":
                return np.where(first != 0, args[1], args[2])
            return np.where(self.values[node] == first, *args)
        function = _FUNCTIONS.get(node.op) or _special(node.op)
        return np.frompyfunc(function, len(args), 1)(*args)

    def _symbols(self, parameter: Node) -> Any:
        """One for each stratum, as in `contacts[young,old]`."""
        dims, symbols = parameter.dims, np.empty(parameter.shape, object)
        written = self.model.written_order(parameter.attr, dims)
        labels = {d: self.model.strata.dimensions[d.name].labels or range(d.size) for d in dims}
        for index in np.ndindex(parameter.shape):
            stratum = ",".join(str(labels[dim][index[dims.index(dim)]]) for dim in written)
            symbols[index] = sympy.Symbol(parameter.attr + f"[{stratum}]" * bool(dims))
        return symbols

    def number(self, formula: Any, shift: float = 0.0) -> float:
        """Its value, with each parameter lowered by a share of its own, of up to `shift`."""
        random = np.random.default_rng(0)
        numbers: dict[Any, Any] = {}
        for node in (node for node in self.parameters.values() if node.size <= _MOST_NODES):
            values = self.values[node] * (1 - shift * random.random(node.shape))
            numbers |= dict(zip(self[node].flat, map(sympy.Float, values.flat), strict=True))
        value = _spelled_out(formula.xreplace(numbers)).replace(_opaque("exprel"), _exprel)
        return float(value) if value.is_real and value.is_number else math.nan

    def radius(self, matrix: Any, shift: float = 0.0) -> float:
        numbers = np.reshape([self.number(entry, shift) for entry in matrix], matrix.shape)
        return spectral_radius(numbers.__matmul__, len(numbers))


def _special(op: str) -> Any:
    if op == "expm1":
        return lambda a: sympy.exp(a) - 1
    if op == "exprel":
        return lambda a: sympy.S.One if a == 0 else _opaque("exprel")(a)
    return sympy.Abs if op == "abs" else getattr(sympy, op)


def _exprel(x: Any) -> Any:
    return (sympy.exp(x) - 1) / x if x else sympy.S.One


def _spelled_out(formula: Any) -> Any:
    return formula.replace(_opaque("pow"), lambda a, b: sympy.Pow(a, b, evaluate=bool(a.is_Float)))


def _exact(values: Any) -> Any:
    def one(value: float) -> Any:
        if not math.isfinite(value):
            raise _Unreadable
        simple = Fraction(value).limit_denominator(1000)
        if value == math.pi:
            return sympy.pi
        return sympy.Rational(simple) if float(simple) == value else sympy.Float(value, 9)

    return np.frompyfunc(one, 1, 1)(values)


def _susceptible_states(invasion: Invasion, algebra: _Algebra) -> Iterator[dict[Node, Any]]:
    """Guesses at the disease-free state in symbols: the initial one, then the equilibrium."""
    threshold = invasion.threshold
    healthy = threshold.disease_free.equations
    at_start = substitution({variable.node: variable.initial for variable in healthy.variables})
    state = {node: algebra[at_start(value)] for node, value in threshold.pooled.items()}
    yield state
    rates = {variable.node: variable.rate for variable in healthy.variables}
    for host in threshold.hosts:
        if len(host.susceptible) == 1 and not (node := healthy.states[host.susceptible[0]]).dims:
            size = sympy.Dummy()
            growth = add_all(level(rates[healthy.states[name]]) for name in host.members)
            balance = _Algebra(invasion, state | {node: np.array(size)})[growth].item()
            slope = sympy.diff(balance, size)
            if slope != 0 and not slope.has(size):
                state = state | {node: np.array(-balance.subs(size, 0) / slope)}
    yield state


def _host_to_host(invasion: Invasion, algebra: _Algebra) -> Any:
    """The matrix from infections in the host of interest to the next ones in it."""
    transmission, generation = invasion.threshold.transmission, invasion.samples[0]
    unknowns = []
    for node in transmission.nudges:
        unknowns += (own := [sympy.Dummy() for _ in range(node.size)])
        algebra.known[node] = np.array(own, object).reshape(node.shape)
    rows = [entry for node in transmission.changes for entry in algebra[node].flat]
    matrix, kept = sympy.Matrix(rows).jacobian(unknowns), generation.kept.tolist()
    own = list(range(generation.unknowns, generation.unknowns + generation.first_host))
    others = kept + list(range(own[-1] + 1, transmission.size))
    living = {i for i, alive in zip(kept, generation.living, strict=True) if alive}
    # Gaussian elimination, of everything but the infections of the host of interest.
    for i in others:
        matrix[i, i] -= int(i not in living)
    for step, i in enumerate(others):
        rest = others[step + 1 :] + own
        if matrix[i, i] == 0:
            return None
        for row in (r for r in rest if matrix[r, i] != 0):
            for column in (c for c in rest if matrix[i, c] != 0):
                matrix[row, column] += matrix[row, i] * matrix[i, column] / -matrix[i, i]
                if sympy.count_ops(matrix[row, column]) > _MOST_OPERATIONS:
                    raise _Unreadable
    return matrix.extract(own, own)


def _readable(formula: Any) -> str:
    forms = [formula, sympy.factor_terms(formula)]
    if sympy.count_ops(formula) <= _MOST_TO_FACTOR and not formula.has(sympy.Float):
        forms.append(sympy.factor(formula))
    texts = [sympy.sstr(_spelled_out(form), full_prec=False) for form in forms]
    text = min(texts, key=len).replace("**", "^").replace("Abs(", "abs(")
    if len(text) > _LONGEST:
        raise _Unreadable
    return str(text)
