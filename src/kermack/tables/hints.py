"""A hint names an option as a model file spells it. Elsewhere it is a flag, or a key of `read`."""

import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

from kermack.errors import InputError, listing

Dialect = Literal["file", "flags", "python"]

_DIALECT: ContextVar[Dialect] = ContextVar("dialect", default="file")
_OPTION = re.compile(
    r"`(decimal|dates|sheet|header|where|except|sum|distinct|fill|time|weeks|start|step|from|to|weekly|lead"
    r"|by|column|period|dated|cumulative|falls): ([^`]+)`"
)
_PLACES = re.compile(r" (beside `file:`|under `data:`|to the observation)")
_PAIR = re.compile(r"\{(.+?): (.*)\}")


class Flags(dict[str, Any]):
    """A `read` that a command's flags gave, so that hints must name flags."""


def checked_read(read: Any, keys: tuple[str, ...] | None = None) -> dict[str, Any]:
    """A copy of a caller's `read`, which has none but these `keys`."""
    if read is not None and not isinstance(read, Mapping):
        hint = 'Give a dict, as in {"sheet": "2024"}.'
        raise InputError(f"`read` cannot be a {type(read).__name__}", hint=hint)
    if keys and (others := [key for key in read or () if key not in keys]):
        message = f"`{others[0]}` is no option of this table"
        raise InputError(message, hint=f"Its options are: {listing(keys)}.")
    return Flags(read) if isinstance(read, Flags) else dict(read or {})


def spell(hint: str, dialect: Dialect | None = None) -> str:
    """By default, in the dialect of the `hints_for` that is in force."""
    dialect = dialect or _DIALECT.get()
    if dialect == "file" or not _OPTION.search(hint):
        return hint
    form = _as_flag if dialect == "flags" else _as_python
    return _OPTION.sub(lambda found: f"`{form(found[1], found[2])}`", _PLACES.sub("", hint))


@contextmanager
def hints_for(dialect: Dialect) -> Iterator[None]:
    before = _DIALECT.set(dialect)
    try:
        yield
    except InputError as error:
        raise InputError(error.message, error.place, spell(error.hint, dialect)) from None
    finally:
        _DIALECT.reset(before)


def condition(key: str, column: str, label: str) -> str:
    """An option such as `where: {town: London}`, in a form that YAML reads back."""
    return f"`{key}: {{{quoted(column)}: {quoted(label)}}}`"


def quoted(text: str) -> str:
    return text if re.fullmatch(r"\w[\w ./+-]*", text) else f'"{text}"'


def _as_flag(key: str, value: str) -> str:
    if pair := _PAIR.fullmatch(value):
        sign = "!=" if key == "except" else "="
        value = pair[1].strip('"') + sign + pair[2].strip('"')
        if key == "by":
            return f"--read {shlex.quote(f'by.{value}')}"
    value = value.strip('"') if not pair else value
    if key == "sum":
        return "--sum"
    if key in ("where", "except", "time", "from", "to", "column"):
        return f"--{'where' if key == 'except' else key} {shlex.quote(value)}"
    return f"--read {shlex.quote(f'{key}={value}')}"


def _as_python(key: str, value: str) -> str:
    if pair := _PAIR.fullmatch(value):
        value = f"{{{_literal(pair[1])}: {_literal(pair[2])}}}"
    else:
        value = _literal(value)
    return f'read={{"{key}": {value}}}'


def _literal(text: str) -> str:
    if text in ("true", "false"):
        return text.title()
    return text if re.fullmatch(r'0|[1-9]\d*|".*"', text) else f'"{text}"'
