"""Where people can get to, by following flows from compartment to compartment."""

from collections.abc import Collection, Iterable
from typing import TypeVar

from kermack.model.declaration import Declaration
from kermack.model.syntax import parse_route

T = TypeVar("T")


def reachable(starts: Iterable[T], links: Collection[tuple[T, T]]) -> list[T]:
    """The `starts` and all that the links (from, to) lead to, nearest first."""
    reached = list(dict.fromkeys(starts))
    for name in reached:
        reached += dict.fromkeys(b for a, b in links if a == name and b not in reached)
    return reached


def connected(model: Declaration, names: list[str], both_ways: bool = True) -> list[str]:
    """The compartments that members of `names` can reach, or with `both_ways` come from."""
    routes = [flow.route for flow in model.flows.values()]
    changes = [change for entries in model.file.scenarios.values() for change in entries]
    routes += [parse_route(change.move) for change in changes if change.move]
    links = [(str(s.name), str(r.target.name)) for r in routes if r.target for s in r.sources]
    links += [link[::-1] for link in links] if both_ways else []
    return reachable(names, links)


def companions(model: Declaration, names: list[str]) -> list[str]:
    """Those apart from `names` who are born or die with them, like the vaccinated at birth."""
    groups = [{str(end.name) for end in flow.route.sources} for flow in model.flows.values()]
    born: dict[frozenset[str], set[str]] = {}
    for flow in model.flows.values():
        words = frozenset(part.word for part in flow.rate.parts() if part.kind == "name")
        if words and flow.route.target and not flow.route.sources:
            born.setdefault(words, set()).add(str(flow.route.target.name))
    found = {name for group in (*groups, *born.values()) if group & set(names) for name in group}
    return connected(model, sorted(found - set(connected(model, names))), both_ways=False)
