"""Expressions and flows, parsed into trees. Nothing that a user writes is ever executed."""

import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from kermack.errors import InputError, Place
from kermack.model.document import Text

MOST_NESTING = 40
MOST_TOKENS = 400

NAME = r"[^\W\d][\w\u0300-\u036f]*"
_DAY = r"(?:[0-2]?[0-9]|3[01])"
_DATE = (
    r"[0-9]{4}-[0-9][0-9]?-[0-9][0-9]?(?:[T ][0-9][0-9]:[0-9][0-9](?::[0-9][0-9])?)?"
    rf"|(?:1[6-9]|20)[0-9][0-9]/{_DAY}/{_DAY}|{_DAY}[-/.]{_DAY}[-/.](?:1[6-9]|20)[0-9][0-9]"
    rf"|(?=[0-9]{{2}}[-/][0-9]{{2}}[-/]){_DAY}[-/]{_DAY}[-/][0-9][0-9]"
)
_TOKEN = re.compile(
    # Dates come first, or 2020-03-15 would be read as a subtraction.
    rf"\s*(?:(?P<date>(?:{_DATE})(?![0-9.]))"
    rf"|(?P<number>(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<mark>\*\*|[<>=!]=|\S))"
)
_LABEL = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,\[\]()]+))""")
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
COMPARING = ("<", "<=", ">", ">=", "==", "!=")
BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARING, 3), "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}
_SIGN = 6
_ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "neg": operator.neg,
}

Selector = tuple[tuple[Text, tuple[Text, ...]], ...]
"""Dimensions, each with the labels chosen on it."""


@dataclass(frozen=True)
class Expr:
    """`kind` is number, date, name, call, select, neg, or a binary operator as in `BINDING`."""

    kind: str
    word: Text
    """The number, the name, the function or the operator, as written."""
    text: Text
    args: tuple["Expr", ...] = ()
    selector: Selector = ()

    @property
    def place(self) -> Place:
        return self.text.place

    @property
    def number(self) -> float:
        return float(self.word.replace("_", "").replace("−", "-"))

    def __reduce__(self) -> tuple[Any, ...]:
        # The tree of a long sum is too deep for pickle.
        return parse_expression, (self.text,)

    def calls(self, function: str) -> bool:
        return self.kind == "call" and self.word == function

    def parts(self) -> Iterator["Expr"]:
        stack = [self]
        while stack:
            yield (part := stack.pop())
            stack += reversed(part.args)


@dataclass(frozen=True)
class End:
    """Where a flow starts or ends: a compartment, or some of its strata."""

    name: Text
    selector: Selector = ()


@dataclass(frozen=True)
class Route:
    sources: tuple[End, ...]
    target: End | None


@dataclass(frozen=True)
class Flow:
    name: Text
    route: Route
    kind: str
    """`rate` per member, `total`, `inflow` or `stages`."""
    rate: Expr
    stages: Expr | None = None


def parse_expression(text: Text) -> Expr:
    parser = _Parser(text)
    tree = parser.expression()
    parser.finish()
    return tree


def parse_number(text: Text) -> float:
    """A finite number, written as such or as arithmetic on numbers, like 1 / 52."""
    value = _arithmetic(parse_expression(text))
    if not math.isfinite(value):
        raise InputError(f"'{text}' is not a finite number", text.place, "Write a number here.")
    return value


def is_arithmetic(tree: Expr) -> bool:
    return all(part.kind == "number" or part.kind in _ARITHMETIC for part in tree.parts())


def _arithmetic(tree: Expr) -> float:
    if tree.kind == "number":
        return tree.number
    if tree.kind not in _ARITHMETIC:
        raise InputError(f"'{tree.text}' is not a number", tree.place, "Write a number here.")
    operands = [_arithmetic(arg) for arg in tree.args]
    try:
        return float(_ARITHMETIC[tree.kind](*operands))
    except (ArithmeticError, ValueError):
        return math.nan


def parse_route(text: Text) -> Route:
    arrow = re.search(r"[-–]{1,3}>|→", text)
    if not arrow:
        hint = "Write `A -> B`. Leave a side empty for arrivals or departures."
        raise InputError("the arrow `->` is missing", text.place, hint)
    sources, targets = _ends(text.part(0, arrow.start())), _ends(text.part(arrow.end()))
    if len(targets) > 1:
        hint = "Write one flow for each destination."
        raise InputError("a flow has one destination", targets[1].name.place, hint)
    if not sources and not targets:
        raise InputError("the flow names no compartment", text.place, "Write `A -> B`.")
    ends = [*sources, *targets]
    for i, end in enumerate(ends):
        if end in ends[:i]:
            hint = "Name it once: a flow joins different compartments."
            raise InputError(f"'{end.name}' appears twice in this flow", end.name.place, hint)
    return Route(sources, targets[0] if targets else None)


def parse_flow(name: Text, text: Text) -> Flow:
    at = text.find("@")
    if at < 0:
        raise InputError(f"the flow '{name}' has no rate", text.place, "Write `A -> B @ rate`.")
    route, rate = parse_route(text.part(0, at)), parse_expression(text.part(at + 1))
    if rate.calls("total"):
        check_arguments(rate, 1, 1, "total(x)")
        if len(route.sources) > 1:
            hint = "Write one flow for each source, with its share of the total."
            raise InputError("a `total` cannot be shared by several sources", rate.place, hint)
        return Flow(name, route, "total" if route.sources else "inflow", rate.args[0])
    if rate.calls("stages") and route.sources:
        check_arguments(rate, 2, 2, "stages(k, rate)")
        return Flow(name, route, "stages", rate.args[1], rate.args[0])
    return Flow(name, route, "rate" if route.sources else "inflow", rate)


def check_arguments(call: Expr, least: int, most: int, form: str) -> None:
    if not least <= len(call.args) <= most or (call.selector and "=" not in form):
        message = f"`{call.word}` is given the wrong arguments"
        raise InputError(message, call.place, f"Write `{form}`.")


def _ends(text: Text) -> tuple[End, ...]:
    if not text:
        return ()
    parser = _Parser(text)
    ends: list[Expr] = []
    while not ends or parser.take(","):
        ends.append(parser.expression())
    parser.finish()
    return tuple(map(as_end, ends))


def as_end(tree: Expr) -> End:
    named = tree.args[0] if tree.kind == "select" else tree
    if named.kind != "name":
        hint = "Write a name, and separate several by commas. A flow reads `A -> B @ rate`."
        raise InputError(f"'{tree.text}' is not a name", tree.place, hint)
    return End(named.word, tree.selector)


class _Parser:
    """Precedence climbing. `kind` and `word` describe the next token, which starts at `start`."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.tokens = self.depth = self.stop = 0
        self.advance()

    def advance(self) -> None:
        self.last = self.stop
        match = _TOKEN.match(self.text, self.stop)
        self.kind = str(match.lastgroup) if match else "end"
        self.start, self.stop = match.span(self.kind) if match else (len(self.text),) * 2
        written = self.text[self.start : self.stop]
        self.word = _SPELLINGS.get(written, written)
        self.tokens += 1
        self.check_length()

    def check_length(self) -> None:
        if self.tokens > MOST_TOKENS:
            message = f"an expression may have at most {MOST_TOKENS} names, numbers and signs"
            raise self.fault(message, "Give names to its parts under `define`.")

    def fault(self, message: str, hint: str) -> InputError:
        return InputError(message, self.text.at(self.start, self.stop - self.start), hint)

    def take(self, mark: str) -> bool:
        found = self.word == mark
        if found:
            self.advance()
        return found

    def token(self) -> Text:
        word = self.text.part(self.start, self.stop)
        self.advance()
        return word

    def node(self, kind: str, word: Text, start: int, *args: Expr, selector: Selector = ()) -> Expr:
        return Expr(kind, word, self.text.part(start, self.last), args, selector)

    def close(self, mark: str) -> None:
        if self.kind == "end":
            raise self.fault(f"a `{mark}` is missing", "Close every bracket that is opened.")
        if not self.take(mark):
            self.finish()

    def finish(self) -> None:
        if self.kind == "end":
            return
        hints = {
            ",": "Write decimals with a point and thousands unbroken, as in 0.5 and 1000.",
            "=": "To compare, write `==`.",
            "%": "Write a share as a number, as in 0.05.",
            ")": "This bracket closes nothing.",
        }
        hint = "An expression holds numbers, names, + - * / ^, comparisons and functions."
        if self.kind != "mark" or self.word == "(":
            hint = "An operator is missing before it: write a product with `*`."
        if self.kind == "number" and self.text[self.last - 1].isdigit():
            hint = "Write a number without spaces, as in 1000000, 1_000_000 or 1e6."
        raise self.fault(f"unexpected '{self.word}'", hints.get(self.word, hint))

    def expression(self, least: int = 1) -> Expr:
        self.depth += 1
        if self.depth > MOST_NESTING:
            message = f"the expression is nested more than {MOST_NESTING} deep"
            raise self.fault(message, "Give names to its parts under `define`.")
        start, left, compared = self.start, self.operand(), None
        while (binding := BINDING.get(self.word, 0)) >= least:
            kind, word = self.word, self.token()
            right = self.expression(_SIGN if kind == "^" else binding + 1)
            if kind in COMPARING and compared:
                # a < b < c reads as it does on paper. Its middle is read twice, so counts twice.
                self.tokens += sum(1 for _ in compared.parts())
                self.check_length()
                link = self.node(kind, word, start, compared, right)
                left = self.node("and", word, start, left, link)
            else:
                left = self.node(kind, word, start, left, right)
            compared = right if kind in COMPARING else None
        self.depth -= 1
        return left

    def operand(self) -> Expr:
        start, kind = self.start, self.kind
        if self.word in ("-", "+"):
            word, inner = self.token(), self.expression(_SIGN)
            return inner if word == "+" else self.node("neg", word, start, inner)
        if self.take("("):
            tree = self.expression()
            self.close(")")
        elif kind in ("number", "name", "date"):
            word = self.token()
            called = kind == "name" and self.take("(")
            tree = self.call(word, start) if called else self.node(kind, word, start)
        else:
            if re.match(r"\.(nan|inf)", self.text[self.start :], re.IGNORECASE):
                raise self.fault(f"'{self.text}' is not a finite number", "Write a number.")
            found = f"found '{self.word}'" if self.word else "the expression ends"
            raise self.fault(f"expected a number or a name, but {found}", "Complete it.")
        while self.take("["):
            selector = self.selector()
            self.close("]")
            tree = self.node("select", tree.word, start, tree, selector=selector)
        return tree

    def call(self, function: Text, start: int) -> Expr:
        args: list[Expr] = []
        selector: Selector = ()
        while self.word != ")" and not selector and (not args or self.take(",")):
            if self.kind == "name" and re.match(r"\s*=(?!=)", self.text[self.stop :]):
                selector = self.selector()
            else:
                args.append(self.expression())
        self.close(")")
        return self.node("call", function, start, *args, selector=selector)

    def selector(self) -> Selector:
        chosen: list[tuple[Text, tuple[Text, ...]]] = []
        while not chosen or self.take(","):
            equals = re.match(r"\s*=\s*(\[?)", self.text[self.stop :])
            if self.kind != "name" or not equals:
                raise self.fault("expected a dimension and a label", "Write `I[age=old]`.")
            dimension = self.text.part(self.start, self.stop)
            self.stop += equals.end()
            labels = [self.label()]
            while equals[1] and self.word == ",":
                labels.append(self.label())
            if equals[1]:
                self.close("]")
            chosen.append((dimension, tuple(labels)))
        return tuple(chosen)

    def label(self) -> Text:
        """A label is not an expression: 0-4, 75+ and 2A are taken as written."""
        match = _LABEL.match(self.text, self.stop)
        if not match:
            raise self.fault("a label is missing", "Write `I[age=old]`.")
        self.stop = match.end()
        self.advance()
        return self.text.part(*match.span(match.lastindex or 0))
