"""Where people can get to, by following flows from compartment to compartment."""

from collections.abc import Collection, Iterable
from typing import TypeVar

from kermack.model.declaration import Declaration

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
    links = [(str(s.name), str(r.target.name)) for r in routes if r.target for s in r.sources]
    links += [link[::-1] for link in links] if both_ways else []
    return reachable(names, links)
