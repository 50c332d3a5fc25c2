"""What a user may say about a source to settle how it is read."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kermack.errors import InputError, suggest

ROLES = ("from", "to", "weight", "time")
Columns = str | Sequence[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Options:
    directed: bool | None = None
    weighted: bool | None = None
    roles: Mapping[str, int | str] | None = None
    """For each role, the position of its column or its heading."""
    matrix: bool = False
    labels: Sequence[Any] | None = None
    header: bool | None = None
    decimal: str | None = None
    sheet: str | None = None


def roles_of(columns: Columns) -> dict[str, int | str]:
    """Read "time,from,to", "from=a,to=b" or their list or mapping."""
    pairs: list[tuple[str, int | str]] = []
    if isinstance(columns, Mapping):
        pairs = [(role, str(heading)) for role, heading in columns.items()]
    elif isinstance(columns, Sequence):
        for index, item in enumerate(columns.split(",") if isinstance(columns, str) else columns):
            role, named, heading = (part.strip() for part in str(item).partition("="))
            if role not in ("", "-", "_"):
                pairs.append((role, heading if named else index))
    usage = 'Give the roles in order, as in "time,from,to", or by heading: "from=a,to=b,weight=c".'
    if not pairs:
        raise InputError("`columns` names no column", hint=usage)
    for role, _ in pairs:
        if role not in ROLES:
            hint = f"{suggest(str(role), ROLES, 'roles')}\n{usage}"
            raise InputError(f"'{role}' is not a role that a column can have", hint=hint)
    if len(dict(pairs)) < len(pairs):
        raise InputError("`columns` gives one role to two columns", hint=usage)
    return dict(pairs)


def choice(option: str, value: str | bool) -> str:
    """An option as it is written in Python and in a command."""
    if isinstance(value, str):
        return f'{option}="{value}" (--{option} {shlex.quote(value)})'
    if option == "header":
        return f"""read={{"header": {value}}} (--read header={"yes" if value else "no"})"""
    return f"{option}={value} (--{'' if value else 'un'}{option})"
