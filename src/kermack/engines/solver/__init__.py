"""The compiled solver. It is the same for every model, so it is compiled once per installation."""

import threading
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from kermack.progress import announce

_LOCK = threading.Lock()


def load_solver() -> Callable[[int, int], int]:
    """A function of a workspace's address and a command, which runs without the GIL."""
    with _LOCK:
        return _load()


@cache
def _load() -> Any:
    from numba import njit
    from numba.core import event

    from kermack.engines.solver import commands

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                announce("Compiling the solver. This takes some seconds, once per installation.")
            self.said = True

        def on_end(self, _: Any) -> None:
            pass

    # Numba notices changes in the entry point's own file only, but keys its cache on closures.
    sources = sorted(Path(__file__).parent.glob("*.py"))
    entry = commands.entry_point(zlib.crc32(b"".join(path.read_bytes() for path in sources)))
    with event.install_listener("numba:compile", Announcer()):
        try:
            return njit("int64(int64, int64)", cache=True, nogil=True)(entry)
        except Exception:
            # The cache is damaged or has nowhere to go. Neither should stop the work.
            return njit("int64(int64, int64)", nogil=True)(entry)
