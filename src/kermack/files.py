"""Writing files whole or not at all, and keeping a server's reading within its folders."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from kermack.errors import ComputationError, InputError, Place, listing

_READABLE: list[Path] = []
ASKED_FOR: set[Path] = set()
"""While reading is confined, each path that is checked, for a cache to watch."""


def confine(folders: Sequence[Path]) -> None:
    """From now on, this process reads models and tables in these folders only. [] lifts that."""
    _READABLE[:] = [Path(os.path.realpath(folder)) for folder in folders]


def check_readable(path: Path, place: Place | None = None) -> None:
    """The answer is the same whether or not the file exists. Hidden files often hold secrets."""
    if not _READABLE:
        return
    ASKED_FOR.add(path)
    real = Path(os.path.realpath(path))
    inside = [real.relative_to(folder) for folder in _READABLE if real.is_relative_to(folder)]
    if all(any(part.startswith(".") for part in own.parts) for own in inside):
        message = "this file is hidden, or outside the folder that is being served"
        raise InputError(message, place, "Copy it into that folder, and name it from there.")


def check_destination(path: Path, suffixes: Sequence[str] = ()) -> None:
    """Refuse a path before the work that would fill it."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write '{path}'", hint=f"End its name with: {listing(suffixes)}.")
    if not os.path.isdir(path.parent):
        raise InputError(f"there is no folder '{path.parent}'", hint="Create it first.")
    try:
        regular = stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        regular = True
    except OSError as error:
        message = f"cannot write '{path}': {error.strerror}"
        raise InputError(message, hint="Choose another name.") from None
    if not regular:
        raise InputError(f"'{path}' is not a file", hint="Choose another name.")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"'{path}' is read-only", hint="Choose another name.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write in '{path.parent}'", hint="Choose another folder.")


def check_not_read(outputs: Iterable[Path | None], inputs: Iterable[object]) -> None:
    """Inputs that are not paths are passed over."""
    read = [os.path.expanduser(name) for name in inputs if isinstance(name, str | os.PathLike)]
    for path in filter(os.path.exists, filter(None, outputs)):
        if any(os.path.exists(source) and path.samefile(source) for source in read):
            message = f"'{path}' is one of the files that this command reads"
            raise InputError(message, hint="Write to another name.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` once all has gone well."""
    check_destination(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield draft
        # A network disk may only say here that it is full.
        with open(draft, "rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        message = f"could not write '{path}': {error.strerror or error}"
        raise ComputationError(message, hint="Any earlier file of that name is intact.") from None
    finally:
        draft.unlink(missing_ok=True)
