"""R0 as a formula in the parameters, where there is a readable one.

Symbols are made from the graph, never by parsing text. A formula is shown only if its value
agrees with the number that was computed without it.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from kermack.analysis.threshold import Invasion
from kermack.model.graph import COMPARISONS, MARKS, Node, add_all, substitution, walk
from kermack.model.names import level

_MOST_UNKNOWNS = 20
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


class _Unreadable(Exception):
    pass


def _opaque(name: str) -> Any:
    return sympy.Function(name)


def r0_formula(invasion: Invasion, r0: float) -> str | None:
    transmission = invasion.threshold.transmission
    if transmission.equations.model.strata.dims or transmission.size > _MOST_UNKNOWNS:
        return None
    try:
        algebra = _Algebra(invasion)
        for state in _susceptible_states(invasion, algebra):
            formula = _host_to_host(invasion, _Algebra(invasion, state))
            if formula is not None and math.isclose(algebra.number(formula), r0, rel_tol=1e-6):
                return _readable(formula) if formula.free_symbols else None
    except _Unreadable:
        pass
    return None


class _Algebra:
    """Nodes as arrays of SymPy expressions. Branches are taken as they are at the state."""

    def __init__(self, invasion: Invasion, state: dict[Node, Any] | None = None) -> None:
        self.values = invasion.values(invasion.start)
        self.parameters = invasion.threshold.equations.parameters
        self.past = {d.node: d.of for d in invasion.threshold.transmission.equations.delays}
        self.known: dict[Node, Any] = dict(state or {})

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
            return sympy.Symbol(node.attr)
        if node.op == "delayed":
            of = self.past.pop(node, None)
            return _exact(self.values[node]) if of is None else self[of]
        if node.op in COMPARISONS or not node.args:
            return _exact(self.values[node])
        if node.op == "matvec":
            return _exact(self.values[node.args[0]]) @ self.known[node.args[1]]
        args = [self.known[arg] for arg in node.args]
        if node.op == "sum":
            return args[0].sum()
        if node.op in MARKS:
            return args[0]
        if node.op == "where":
            return np.where(self.values[node.args[0]] != 0, args[1], args[2])
        if node.op in ("min", "max"):
            return np.where(self.values[node] == self.values[node.args[0]], *args)
        function = _FUNCTIONS.get(node.op) or _special(node.op)
        return np.frompyfunc(function, len(args), 1)(*args)

    def number(self, formula: Any) -> float:
        numbers = {
            sympy.Symbol(name): sympy.Float(float(self.values[node]))
            for name, node in self.parameters.items()
        }
        value = _spelled_out(formula.xreplace(numbers)).replace(_opaque("exprel"), _exprel)
        return float(value) if value.is_real and value.is_number else math.nan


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
    """The trace of the host-to-host matrix: its radius whenever all infections start alike."""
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
    return sympy.Add(*(matrix[i, i] for i in own))


def _readable(formula: Any) -> str | None:
    forms = [formula, sympy.factor_terms(formula)]
    if sympy.count_ops(formula) <= _MOST_TO_FACTOR and not formula.has(sympy.Float):
        forms.append(sympy.factor(formula))
    texts = [sympy.sstr(_spelled_out(form), full_prec=False) for form in forms]
    text = min(texts, key=len).replace("**", "^").replace("Abs(", "abs(")
    return text if len(text) <= _LONGEST else None
