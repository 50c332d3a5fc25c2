"""Where the parts of a job are done, and where they are kept."""

import os
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from kermack.engines.parts.part import Part, Work
from kermack.progress import Progress, announce

if TYPE_CHECKING:
    from kermack.engines.parts.cluster import Cluster
    from kermack.engines.parts.journal import Journal

# A part that takes longer is not doubled, so that an interruption costs little.
_SECONDS = 2.0


class Keeper(Protocol):
    def kept(self) -> Iterator[Part]: ...
    def keep(self, part: Part) -> None: ...


@dataclass(frozen=True)
class Spread:
    """By default all is done in this process, and nothing is kept."""

    cluster: "Cluster | None" = None
    journal: "Journal | None" = None

    def workers(self, asked: int | None) -> int | None:
        """An executor has its own threads, so by default each part takes one."""
        return 1 if asked is None and self.cluster else asked

    def parts(self, work: Work, keeper: Keeper | None = None) -> Iterator[Part]:
        """In order: first those that were kept, then the others as they are done."""
        keeper, done = keeper or self.journal, 0
        for part in keeper.kept() if keeper else ():
            done = part.span.stop
            yield part
        if done:
            announce(f"Resuming: {done:,} of {work.total:,} were done.")
        with Progress(work.label, alone=True, begun=done / work.total) as progress:
            if self.cluster:
                fresh = self.cluster.parts(work, done, progress)
            else:
                fresh = _here(work, done, progress, keeper is not None)
            with closing(fresh):
                for part in fresh:
                    if keeper:
                        keeper.keep(part)
                    progress.show(part.span.stop / work.total)
                    # The caller's own steps may speak, and it may never come back.
                    progress.alone = False
                    yield part
                    progress.alone = True


HERE = Spread()


def _here(work: Work, start: int, progress: Progress, brief: bool) -> Generator[Part]:
    size = work.unit if brief else work.most_here
    while start < work.total:
        began = time.monotonic()
        part = work.compute(work.span(start, size), progress.show)
        if time.monotonic() - began < _SECONDS or size < work.unit * (os.cpu_count() or 1):
            size = min(2 * size, work.most_here)
        start = part.span.stop
        yield part


@contextmanager
def spreading(executor: Any, checkpoint: Any, job: Callable[[], Any]) -> Iterator[Spread]:
    """`job` gives all that the numbers depend on, which tells its parts from another job's."""
    with ExitStack() as stack:
        cluster = journal = None
        if checkpoint is not None:
            from kermack.engines.parts.journal import journal_in

            journal = stack.enter_context(journal_in(checkpoint, job()))
        if executor is not None:
            from kermack.engines.parts.cluster import connected

            cluster = stack.enter_context(connected(executor))
        yield Spread(cluster, journal)
