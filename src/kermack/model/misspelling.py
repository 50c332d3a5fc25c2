"""Under `extends`, a misspelt name would add an entry and leave the one it meant unchanged."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from kermack.errors import InputError, warn
from kermack.model.document import Section, Text
from kermack.model.syntax import NAME, Flow


def check_overrides(merged: Section, parent: Section, flows: Mapping[str, Flow]) -> None:
    used = {word for text in _texts(merged) for word in re.findall(NAME, text)}
    for key in ("parameters", "compartments"):
        inherited = _names(parent, key)
        for name in _names(merged, key):
            if name not in inherited and name not in used and (near := _near(name, inherited)):
                message = f"nothing uses '{name}', and the extended model has no such name"
                raise InputError(message, name.place, f"Did you mean '{near}'?")
    inherited = _names(parent, "flows")
    for flow in flows.values():
        if (name := flow.name) not in inherited:
            twins = [n for n in inherited if n in flows and flows[n].route == flow.route]
            if near := _near(name, [twin for twin in twins if twin not in name]):
                warn(
                    f"{flow.name.place}: the flow '{name}' is added to '{near}', which joins the "
                    "same compartments. To replace that one, spell its name the same."
                )


def _names(document: Section, key: str) -> dict[Text, Any]:
    return section if isinstance(section := document.get(key), Section) else {}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _near(name: str, known: Iterable[str]) -> str | None:
    """A known name that differs by a slip. Another number, as in beta2, is meant."""
    alike = {k.casefold(): k for k in known if re.findall(r"\d", k) == re.findall(r"\d", name)}
    near = difflib.get_close_matches(name.casefold()[:100], alike, n=1, cutoff=0.75)
    return alike[near[0]] if near else None
