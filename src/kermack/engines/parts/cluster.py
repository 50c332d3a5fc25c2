"""Parts done by an executor: Dask's, or any other with `submit`."""

import pickle
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from kermack._version import __version__
from kermack.engines.parts.part import Part, Work
from kermack.errors import ComputationError, InputError, KermackError
from kermack.extras import require
from kermack.progress import Progress, announce

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 2.0
_PARTS_PER_THREAD = 8
_USUAL_THREADS = 8
_LOCK = threading.Lock()
_UNPACKED: dict[str, Any] = {}


def do_part(version: str, job: str, packed: bytes, span: range) -> Part:
    """What a worker runs. It is sent the model, and compiles it once for all the job's parts."""
    if version != __version__:
        message = f"a worker has kermack {__version__}, and this computer has {version}"
        raise ComputationError(message, hint="Install the same version everywhere.")
    with _LOCK:
        if job not in _UNPACKED:
            for old in list(_UNPACKED)[:-1]:
                del _UNPACKED[old]
            _UNPACKED[job] = pickle.loads(packed)
        compute = _UNPACKED[job]
    # Its steps then write no progress in the worker's log.
    with Progress("A part", alone=True):
        part: Part = compute(span, None)
    return part


class Cluster:
    def __init__(self, executor: Any) -> None:
        self.executor, self.is_dask = executor, hasattr(executor, "nthreads")
        self.counted, self.count = -_LOOK_SECONDS, -1

    def threads(self) -> int:
        """Dask's workers come and go."""
        if not self.is_dask:
            return int(getattr(self.executor, "_max_workers", _USUAL_THREADS))
        if time.monotonic() > self.counted + _LOOK_SECONDS:
            count = sum(self.executor.nthreads().values())
            if not count and self.count:
                announce("Waiting for a worker to join the scheduler. Ctrl-C stops it.")
            self.counted, self.count = time.monotonic(), count
        return max(self.count, 1)

    def submit(self, *call: Any) -> Any:
        return self.executor.submit(*call, **({"pure": False} if self.is_dask else {}))

    def shared(self, packed: bytes) -> Any:
        """As a task's result, it is sent once, and Dask can make it again if a worker dies."""
        if not self.is_dask:
            return packed
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.submit(bytes, packed)

    def parts(self, work: Work, start: int, progress: Progress) -> Generator[Part]:
        """Only a few parts are under way at once, so results need not fit in memory."""
        job, packed, waiting = uuid.uuid4().hex, pickle.dumps(work.compute), deque[Any]()
        done = start
        try:
            with _explained():
                shared = self.shared(packed)
                while done < work.total:
                    threads = self.threads()
                    size = min(work.most, work.total / (_PARTS_PER_THREAD * max(threads, 2)))
                    while start < work.total and len(waiting) < 3 * threads + 1:
                        span = work.span(start, size)
                        waiting.append(self.submit(do_part, __version__, job, shared, span))
                        start = span.stop
                    if part := _result(waiting[0]):
                        waiting.popleft()
                        done = part.span.stop
                        yield part
                    progress.show(done / work.total)
        finally:
            with suppress(Exception):
                for future in waiting:
                    future.cancel()


def _result(future: Any) -> Part | None:
    try:
        part: Part = future.result(timeout=0.5)
    except TimeoutError:
        return future.result() if future.done() else None
    return part


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except KermackError:
        raise
    except Exception as error:
        first = str(error).partition("\n")[0]
        raise ComputationError(
            f"the cluster could not finish the work: {type(error).__name__} {first}".strip(),
            hint="Check that the scheduler is up, that it and each worker have this version of "
            "kermack, and that the workers have enough memory. Their logs say more.",
        ) from error


@contextmanager
def connected(executor: Any) -> Iterator[Cluster]:
    """A connection that is made here is closed here. The caller's own executor stays open."""
    if not isinstance(executor, str):
        if not callable(getattr(executor, "submit", None)):
            hint = "Give a Dask `Client`, a scheduler's address, or a `concurrent.futures` pool."
            raise InputError(f"a {type(executor).__name__} is not an executor", hint=hint)
        yield Cluster(executor)
        return
    distributed = require("distributed", "dask", "working on a cluster")
    hint = "Give the address that `dask scheduler` prints, as in tcp://HOST:8786."
    try:
        if not executor.strip():
            raise ValueError(executor)
        client = distributed.Client(executor, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError):
        raise InputError(f"'{executor}' is not a scheduler's address", hint=hint) from None
    except (OSError, RuntimeError):
        raise InputError(f"no scheduler answers at '{executor}'", hint=hint) from None
    with client:
        yield Cluster(client)
