"""The compiled solver. It is the same for every model, so it is compiled once per installation."""

import pickle
import threading
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from kermack.progress import announce, restart_clocks

_LOCK = threading.Lock()
_SIGNATURE = "int64(int64, int64)"
_NOT_KEPT = "The solver cannot be kept: set NUMBA_CACHE_DIR to a folder you can write."


def load_solver() -> Callable[[int, int], int]:
    """A function of a workspace's address and a command, which runs without the GIL."""
    with _LOCK:
        return _load()


@cache
def _load() -> Callable[[int, int], int]:
    from kermack.engines.solver import commands

    return load_compiled(commands.entry_point, Path(__file__).parent)


def load_compiled(
    entry_point: Callable[[int], Callable[[int, int], int]], folder: Path
) -> Callable[[int, int], int]:
    # Numba notices changes in the entry point's own file only, but keys its cache on closures.
    sources = sorted({*folder.glob("*.py"), Path(__file__).with_name("pointers.py")})
    entry = entry_point(zlib.crc32(b"".join(path.read_bytes() for path in sources)))
    solver: Callable[[int, int], int] = compile_once(entry)
    restart_clocks()
    return solver


def compile_once(entry: Callable[[int, int], int]) -> Any:
    """A cache that is damaged is replaced, and one that cannot be written is done without."""
    from numba import njit
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                announce("Compiling the solver. This takes some seconds, once per installation.")
            self.said = True

        def on_end(self, _: Any) -> None:
            pass

    try:
        function = njit(cache=True, nogil=True)(entry)
        function._cache._cache_file = _Checked(function._cache._cache_file)
    except (OSError, RuntimeError):
        announce(_NOT_KEPT)
        function = njit(nogil=True)(entry)
    except AttributeError:
        # A later Numba may keep its cache in another way, which then goes unchecked.
        function = njit(cache=True, nogil=True)(entry)
    with event.install_listener("numba:compile", Announcer()):
        function.compile(_SIGNATURE)
    function.disable_compile()
    return function


class _Checked:
    """Numba's cache files, with a checksum. Numba itself runs whatever machine code it finds.

    The sum covers the key too. Numba writes its index before the code, so after a full disk or a
    race the index can point at the code of other sources, or of another processor.
    """

    def __init__(self, files: Any) -> None:
        self.files, self.flush = files, files.flush

    def load(self, key: Any) -> Any:
        try:
            checksum, packed = self.files.load(key)
            return pickle.loads(packed) if checksum == _checksum(key, packed) else None
        except Exception:
            return None

    def save(self, key: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        packed = dumps(compiled)
        checked = _checksum(key, packed), packed
        try:
            try:
                self.files.save(key, checked)
            except Exception:
                # The index may be damaged.
                self.flush()
                self.files.save(key, checked)
        except OSError:
            announce(_NOT_KEPT)


def _checksum(key: Any, packed: bytes) -> int:
    from numba import __version__

    return zlib.crc32(packed, zlib.crc32(repr((__version__, key)).encode()))
