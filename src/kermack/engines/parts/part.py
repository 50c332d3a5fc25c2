"""Work that can be cut into parts, and what one part gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from kermack.errors import KermackError

Show = Callable[[float], None]


def within(show: Show | None, span: range, total: int) -> Show:
    """Takes the share of one part that is done, and tells `show` that of all the work."""

    def watch(share: float) -> None:
        if show:
            show((span.start + share * len(span)) / total)

    return watch


@dataclass
class Part:
    """Plain data, since it is sent between machines and kept in files."""

    span: range
    arrays: dict[str, NDArray[Any]]
    facts: dict[str, Any] = field(default_factory=dict)
    """What JSON can hold."""
    failures: dict[int, KermackError] = field(default_factory=dict)


@dataclass(frozen=True)
class Work:
    label: str
    compute: Callable[[range, Show | None], Part]
    """It must be picklable. Where it is given a `Show`, it tells it the share of all the work."""
    total: int
    unit: int = 1
    """Parts begin at multiples of this."""
    most: int = 1
    """The size of the largest part that one thread should be given."""
    most_here: int = 1
    """The same for all the threads of this process together."""

    def span(self, start: int, size: float) -> range:
        return range(start, min(start + self.unit * max(1, int(size // self.unit)), self.total))
