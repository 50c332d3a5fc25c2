"""Many runs of one model: all at once, in batches, or straight to a file."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.engines.failures import report_failures
from kermack.engines.job import Job, Solution
from kermack.engines.parts.part import Part, Show, Work
from kermack.engines.parts.spread import HERE, Keeper, spreading
from kermack.engines.preparation import STOCHASTIC, Order, check_memory, read_request, seed_of
from kermack.engines.request import Request
from kermack.engines.results import failure_attributes
from kermack.errors import KermackError
from kermack.model.declaration import Declaration
from kermack.model.graph import Floats

if TYPE_CHECKING:
    from xarray import Dataset

_PART_BYTES = 30e6
_BY_RUN = ("values", "marks")


@dataclass(frozen=True)
class Batch:
    """Times are by run, and NaN where there is none."""

    result: "Dataset"
    extinct: Floats
    """Since when nobody has been infected."""
    first_extinct: Floats
    exceeded: Floats
    """When each limit first held."""
    transmissions: Any
    """On a network that is traced, who infected whom."""
    solution: Solution


class Many(ABC):
    """A part of these holds its `runs`, and by run their `values` and the `marks` of a batch."""

    job: Job
    order: Order
    runs: int
    unit = 1
    """The runs that are made together."""

    @abstractmethod
    def compute(self, span: range, show: Show | None) -> Part: ...

    @abstractmethod
    def dataset(self, solution: Solution, runs: range) -> "Dataset": ...

    def bytes_each(self) -> int:
        return 8 * len(self.job.times) * self.job.system.width

    def conclude(self, failures: dict[int, KermackError], facts: list[dict[str, Any]]) -> None:
        """Say what must be said once all the parts are done."""
        report_failures(failures, self.runs)

    def solution(self, part: Part) -> Solution:
        start = part.span.start
        failures = {run - start: error for run, error in sorted(part.failures.items())}
        stiff = sorted(run - start for run in part.facts.get("stiff", ()))
        return Solution(self.job.system, part.arrays["values"], failures, stiff)

    def batch(self, part: Part) -> Batch:
        """The part's runs must be those of its span."""
        solution, marks = self.solution(part), part.arrays["marks"]
        result, log = self.dataset(solution, part.span), part.arrays.get("log")
        return Batch(result, marks[:, 0], marks[:, 1], marks[:, 2:], log, solution)

    def batches(self) -> Iterator[Batch]:
        return map(self.batch, self._parts())

    def check_fits(self) -> None:
        more = "\nOr write the runs straight to a file, with `--out runs.nc` or `out=`."
        if self.order.request.runs:
            more += "\nOr keep only their summary, with `--summary` or `km.ensemble`."
        check_memory(self.job.system, self.runs, len(self.job.times), more * (self.runs > 1))

    def whole(self) -> Batch:
        self.check_fits()
        parts = self._parts(at_once=self.order.request.spread == HERE)
        whole = Part(range(self.runs), {}, {"stiff": []})
        for part in parts:
            if part.span == whole.span:
                whole = part
                continue
            for name in _BY_RUN:
                if name not in whole.arrays:
                    whole.arrays[name] = np.empty((self.runs, *part.arrays[name].shape[1:]))
                whole.arrays[name][part.arrays["runs"]] = part.arrays[name]
            _note(part, whole)
        return self.batch(whole)

    @contextmanager
    def written(
        self, path: Path, unwanted: Sequence[str] | None = None
    ) -> Iterator[Iterator[Batch]]:
        """Batches, for a caller who lists the `unwanted` variables. The file comes at the end."""
        from kermack.engines.parts.store import Store

        system, journal = self.job.system, self.order.request.spread.journal
        assert journal
        nothing = np.broadcast_to(np.nan, (self.runs, len(self.job.times), system.width))
        blank = self.dataset(Solution(system, nothing), range(self.runs))
        store = Store(journal, system, blank, unwanted)
        whole = Part(range(self.runs), {"values": nothing}, {"stiff": []})
        parts = (_note(part, whole) for part in self._parts(store))
        yield map(self.batch, parts)
        for _ in parts:
            pass
        store.finish(path, failure_attributes(self.solution(whole), whole.span))

    def _parts(self, keeper: Keeper | None = None, at_once: bool = False) -> Iterator[Part]:
        each, job = self.bytes_each(), self.job
        check_memory(job.system, min(self.unit, self.runs), len(job.times))
        most = int(_PART_BYTES // each)
        # Enough for every thread to have a few, unless each is huge.
        here = max(most, min(4 * job.workers * self.unit, int(15 * _PART_BYTES // each)))
        here = self.runs + self.unit if at_once else here
        work = Work(job.label, self.compute, self.runs, self.unit, most, here)
        failures, facts = dict[int, KermackError](), []
        for part in self.order.request.spread.parts(work, keeper):
            failures |= part.failures
            facts.append(part.facts)
            yield part
        self.conclude(failures, facts)


def _note(part: Part, whole: Part) -> Part:
    whole.failures |= part.failures
    whole.facts["stiff"] += part.facts.get("stiff", [])
    return part


@contextmanager
def arranged(
    model: Declaration,
    request: Request,
    executor: Any = None,
    checkpoint: Any = None,
    out: Path | None = None,
    limits: Sequence[str] | None = None,
) -> Iterator[Request]:
    """The request, with where its runs are made and kept. An ensemble gives its `limits`."""
    if checkpoint is None and out:
        checkpoint = out.with_name(f"{out.name}.partial")
    if request.network is not None:
        from kermack.tables.graphs import graph

        request = replace(request, network=graph(request.network))
    unseeded, by_chance = request.seed is None, False

    def job() -> Any:
        nonlocal by_chance
        order = read_request(model, replace(request, seed=0) if unseeded else request)
        by_chance = order.method in STOCHASTIC or bool(order.drawn)
        order = replace(order, request=replace(order.request, workers=None)).portable()
        return model, order, unseeded, limits, out is None

    with spreading(executor, checkpoint, job) as spread:
        seed = request.seed
        if spread.journal and unseeded and by_chance:
            seed = spread.journal.seed(seed_of(None))
        yield replace(request, spread=spread, workers=spread.workers(request.workers), seed=seed)
