"""What reaches the terminal: the answer on standard output, all else on standard error."""

import io
import os
import sys
import warnings
from collections.abc import Callable

from kermack.errors import ComputationError, InputError, KermackError, KermackWarning, printable
from kermack.progress import announce

# As a shell reports a program that SIGINT or SIGPIPE has ended.
INTERRUPTED, PIPE_CLOSED = 130, 141


def answer(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        # Python flushes once more as it exits, and would complain of the same fault.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise SystemExit(PIPE_CLOSED) from None
        raise ComputationError(f"could not write the answer: {error.strerror}") from None


def reporting(command: Callable[[], None]) -> int:
    """Run a command, tell its warnings and its fault, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", KermackWarning)
            warnings.showwarning = _telling_once()
            command()
    except KermackError as error:
        announce(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        announce("error: the memory is full\n   Save less, with `--save` or `--step`.")
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def _telling_once() -> Callable[..., None]:
    told: set[str] = set()

    def tell(message: object, *_: object) -> None:
        if str(message) not in told:
            told.add(str(message))
            announce("warning: " + "\n".join(map(printable, str(message).splitlines())))

    return tell
