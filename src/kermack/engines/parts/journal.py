"""The finished parts of a job, in a folder, from which the same job resumes."""

import json
import os
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from kermack.engines.parts.fingerprint import fingerprint
from kermack.engines.parts.part import Part
from kermack.errors import ComputationError, InputError, KermackError, Place, printable
from kermack.files import replacing
from kermack.progress import announce

_JOBS = "kermack-job-"


class Journal:
    """Its files hold numbers and JSON, never a pickle, so that reading one runs no code."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def seed(self, drawn: int) -> int:
        """The seed that this job drew when it began."""
        path = self.folder / "seed"
        try:
            return int(path.read_text())
        except (OSError, ValueError):
            self.forget()
        with replacing(path) as draft:
            draft.write_text(str(drawn))
        return drawn

    def files(self) -> list[Path]:
        return list(self.folder.glob("part-*.npz"))

    def forget(self) -> None:
        for path in self.files():
            path.unlink()

    def keep(self, part: Part) -> None:
        failures = [[run, *_plain(error)] for run, error in part.failures.items()]
        record = {"stop": part.span.stop, "facts": part.facts, "failures": failures}
        arrays: dict[str, Any] = {"record": np.array(json.dumps(record).encode()), **part.arrays}
        with replacing(self.folder / f"part-{part.span.start}.npz") as draft:
            np.savez(draft, **arrays)

    def kept(self) -> Iterator[Part]:
        """Up to the first that is missing or damaged, which is then done again."""
        start = 0
        while part := self._read(start):
            start = part.span.stop
            yield part

    def _read(self, start: int) -> Part | None:
        try:
            with open(self.folder / f"part-{start}.npz", "rb") as file, np.load(file) as archive:
                arrays = dict(archive)
            record = json.loads(arrays.pop("record").item())
        except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile):
            return None
        failures = {run: _error(*rest) for run, *rest in record["failures"]}
        return Part(range(start, record["stop"]), arrays, record["facts"], failures)


def _plain(error: KermackError) -> list[Any]:
    place = error.place and astuple(error.place)
    return [isinstance(error, InputError), error.message, place, error.hint]


def _error(of_input: bool, message: str, place: Any, hint: str) -> KermackError:
    return (InputError if of_input else ComputationError)(message, place and Place(*place), hint)


@contextmanager
def journal_in(checkpoint: Any, job: Any) -> Iterator[Journal]:
    """Each job has a folder of its own there, which goes once the job has ended well."""
    if not isinstance(checkpoint, str | os.PathLike):
        message = f"`checkpoint` cannot be a {type(checkpoint).__name__}"
        raise InputError(message, hint="Give the path of a folder.")
    home = Path(os.path.expanduser(checkpoint))
    new = not home.exists()
    journal = Journal(home / f"{_JOBS}{fingerprint(job)}")
    lock, ended = _locked(journal.folder), False
    # A folder that the user made stays, even if it is empty.
    made_home = journal.folder / "made-home"
    if new:
        made_home.touch()
    if any(path != journal.folder for path in home.glob(f"{_JOBS}*")):
        announce(printable(f"'{home}' also holds another unfinished job, which is left there."))
    try:
        yield journal
        ended = True
    finally:
        lock.release()
        if journal.files() and not ended:
            announce(printable(f"The work so far is in '{home}': the same job resumes from it."))
        else:
            ours = made_home.exists()
            shutil.rmtree(journal.folder, ignore_errors=True)
            with suppress(OSError):
                if ours:
                    home.rmdir()


def _locked(folder: Path) -> filelock.BaseFileLock:
    lock = filelock.FileLock(folder / "lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        hint = "Wait for it, or stop it and give this command again."
        raise InputError(f"this job is already running in '{folder.parent}'", hint=hint) from None
    except OSError as error:
        message = f"cannot keep the work in '{folder.parent}': {error.strerror}"
        raise InputError(message, hint="Give a folder that you can write.") from None
    return lock
