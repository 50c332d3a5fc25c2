"""Progress on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable
from types import TracebackType
from weakref import WeakSet

from kermack.errors import printable

_SILENT_SECONDS = 2.0
_UNDER_WAY: "WeakSet[Progress]" = WeakSet()
LISTENERS: list[Callable[[str, float], None]] = []
"""They are told each label and share, in place of standard error."""


def announce(message: str) -> None:
    # With standard error closed, `print` would fall back on standard output.
    if sys.stderr is not None:
        print(message, file=sys.stderr, flush=True)


def spoken(seconds: float) -> str:
    for unit, length in (
        ("years", 365.25 * 86_400),
        ("days", 86_400),
        ("hours", 3600),
        ("min", 60),
    ):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"


def restart_clocks() -> None:
    """Forget a one-off wait, which says nothing about how long the work will take."""
    for progress in list(_UNDER_WAY):
        progress.start = time.monotonic()
        progress.due = progress.start + _SILENT_SECONDS


class Progress:
    """One line that is redrawn on a terminal, or a line now and then in a log."""

    alone: bool

    def __init__(self, label: str, alone: bool = False, begun: float = 0.0) -> None:
        """While one that is `alone` is under way, the steps of its work say nothing.

        `begun` is the share that was done earlier.
        """
        label = "" if any(other.alone for other in list(_UNDER_WAY)) else label
        self.label, self.alone = printable(label), alone
        self.start, self.begun = time.monotonic(), begun
        self.due = self.start + _SILENT_SECONDS
        self.drawn = 0
        if label:
            _UNDER_WAY.add(self)

    def show(self, share: float) -> None:
        if LISTENERS:
            for listener in LISTENERS if self.label else ():
                listener(self.label, share)
            return
        now = time.monotonic()
        if now < self.due or share >= 1 or not self.label or sys.stderr is None:
            return
        line = f"{self.label}: {share:.0%}"
        if (new := share - self.begun) > 0.02 * (1 - self.begun):
            line += f", about {spoken((now - self.start) * (1 - share) / new)} left"
        if sys.stderr.isatty():
            print(f"\r{line:{self.drawn}}", end="", file=sys.stderr, flush=True)
            self.drawn, self.due = len(line), now + 0.2
        else:
            announce(line)
            self.due = now + max(5.0, (now - self.start) / 5)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.alone = False
        if self.drawn:
            print(f"\r{'':{self.drawn}}\r", end="", file=sys.stderr, flush=True)
