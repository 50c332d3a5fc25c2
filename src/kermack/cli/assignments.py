"""The flags whose values have a syntax of their own: `--set`, `--observe`, `--vary` and others."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kermack.engines.sweep import split_assignment
from kermack.errors import InputError
from kermack.model.document import Text, argument, parse_document, typed
from kermack.model.syntax import NAME, as_end, parse_expression


def read_set(assignments: Sequence[str] | None) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    reached: set[object] = set()
    for assignment in assignments or ():
        name, value = split_assignment(typed(assignment, "--set"), "beta=0.3")
        if reached & (targets := _targets(name)):
            raise InputError(f"'{name}' is set twice", name.place, "Keep one of the two.")
        reached |= targets
        parameters[name] = _nested(value, "--set")
    return parameters


def _targets(name: Text) -> set[object]:
    """What a name reaches, however it is spaced and in whatever order it lists its strata."""
    end = as_end(parse_expression(name))
    choices = ([(dimension, label) for label in labels] for dimension, labels in end.selector)
    return {(end.name, frozenset(stratum)) for stratum in itertools.product(*choices)}


def _nested(value: Text, flag: str) -> Any:
    """A list or a mapping is written as in a model file."""
    if not value.startswith(("[", "{")):
        return value
    return parse_document(f"value: {value}", flag, Path.cwd())["value"]


def read_observe(assignments: Sequence[str] | None) -> dict[str, Any] | None:
    observed: dict[str, Any] = {}
    for assignment in assignments or ():
        text = typed(assignment, "--observe")
        # A column's name may hold brackets, and a distribution may hold `=`.
        column, equals, _ = text.partition("=")
        if not equals or not column.strip():
            hint = "Write `column=distribution`, as in 'cases=poisson(count(infection))'."
            raise InputError(f"'{text}' names no column", text.place, hint)
        name = text.part(0, len(column))
        if name in observed:
            raise InputError(f"'{name}' is observed twice", name.place, "Keep one of the two.")
        observed[name] = _nested(text.part(len(column) + 1), "--observe")
    return observed or None


def read_vary(assignments: Sequence[str] | None) -> dict[str, Any] | None:
    """For each parameter, the times of its steps, or `smooth` with any spacing."""
    changes: dict[str, Any] = {}
    for assignment in assignments or ():
        name, how = split_assignment(typed(assignment, "--vary"), "beta=smooth")
        if name in changes:
            hint = f"List all of its steps at once, as in `--vary {name}=30,75`."
            raise InputError(f"'{name}' is varied twice", name.place, hint)
        smooth = re.fullmatch(r"smooth(\s*:.+)?", how)
        times = [how.part(*found.span()) for found in re.finditer(r"[^,]+", how)]
        if not smooth and not (times and all(re.match(r"[-+(.\d]", time) for time in times)):
            hint = (
                f"Write `{name}=2020-03-18,2020-05-04` or `{name}=30,75` for steps;\n"
                f"`{name}=smooth` for a curve, or `{name}=smooth:14` to space its knots."
            )
            raise InputError(f"'{how}' does not say how '{name}' changes", how.place, hint)
        changes[name] = how if smooth else times
    return changes or None


def read_span(value: str | None, flag: str) -> tuple[Text, Text] | None:
    """`FROM:TO`. With times of day, the colon between the two is the middle one."""
    if value is None:
        return None
    text = typed(value, flag)
    colons = [found.start() for found in re.finditer(":", text)]
    if len(colons) % 2:
        middle = colons[len(colons) // 2]
        if (first := text.part(0, middle)) and (last := text.part(middle + 1)):
            return first, last
    hint = f"Write `{flag} 2020-09-05:2021-05-29`, or `{flag} 30:90`."
    raise InputError(f"'{text}' is not a first and a last time", text.place, hint)


def read_names(lists: Sequence[str] | None, flag: str) -> list[str] | None:
    """Names from a repeated flag, each of which may hold several with commas between them."""
    if not lists:
        return None
    names: list[str] = []
    for text in (typed(written, flag) for written in lists):
        depth, start = 0, 0
        for mark in re.finditer(r"[\[\],]|$", text):
            depth += {"[": 1, "]": -1}.get(mark[0], 0)
            if not mark[0] or (mark[0] == "," and not depth):
                names.append(text.part(start, mark.start()))
                start = mark.end()
    return [name for name in names if name]


def located(value: str | None, flag: str) -> Any:
    """A number or a date left as text, so that it is read as in a file and errors name its flag."""
    return None if value is None else typed(value, flag)


def read_outcomes(values: Sequence[str] | None) -> dict[str, Any]:
    """Each is an expression, with `name=` before it or else named by itself."""
    outcomes: dict[str, Any] = {}
    for text in (typed(value, "--outcome") for value in values or ()):
        named = re.match(rf"\s*({NAME})\s*=(?!=)", text)
        name = named[1] if named else str(text)
        if name in outcomes:
            raise InputError(f"'{name}' is given twice", text.place, "Keep one of the two.")
        outcomes[name] = text.part(named.end()) if named else text
    return outcomes


def read_ranges(lists: Sequence[str] | None) -> dict[str, Any] | None:
    """Names, each with `=low:high` or with None."""
    if (names := read_names(lists, "--vary")) is None:
        return None
    ranges: dict[str, Any] = {}
    for text in (argument(name, "--vary") for name in names):
        name, ends = text, None
        if "=" in text[text.rfind("]") + 1 :]:
            name, span = split_assignment(text, "beta=0.2:0.5")
            ends = [span.part(*found.span()) for found in re.finditer("[^:]+", span)]
        if name in ranges:
            raise InputError(f"'{name}' is varied twice", name.place, "Keep one of the two.")
        ranges[name] = ends
    return ranges
