"""Deterministic runs that each take a row of a sweep, or a draw of a fit's parameters."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.engines.failures import check_definitions
from kermack.engines.grouping import Runs, count_lanes, side_by_side
from kermack.engines.job import Job, Solution
from kermack.engines.many import Many
from kermack.engines.parts.part import Part, Show, within
from kermack.engines.preparation import Order, deterministic_job
from kermack.engines.results import as_dataset
from kermack.engines.runner import solve
from kermack.errors import InputError
from kermack.kernels.system import System, system_of
from kermack.model.clock import count_steps, output_times
from kermack.model.declaration import Declaration
from kermack.model.document import argument
from kermack.model.equations import Equations, Variable, events_of
from kermack.model.graph import ZERO, Floats, Node, expand, find

if TYPE_CHECKING:
    from xarray import Dataset

_WATCHED_AT_ONCE = 4_000_000
_LOOKS = 2000


class Repeated(Many):
    """Nothing dies out in such runs."""

    def __init__(self, model: Declaration, order: Order, limits: Sequence[str] = ()) -> None:
        self.model, self.order, self.limits = model, order, limits
        job = self.job = deterministic_job(model, order)
        self.runs, self.unit = job.runs, count_lanes(job)
        # Draws stay in order, which their summary needs.
        self.sequence = np.arange(job.runs)
        if not order.drawn:
            self.sequence = side_by_side(job, self.sequence, self.unit)
        self.watching: Job | None = None
        if limits:
            dt, watched = order.map_step(model), tuple(argument(x, "limit") for x in limits)
            shape = model, order.request.scenario, order.settings.knobs, dt
            conditions = events_of(*shape, False, watched)[1].limits
            system = _watching(job.system.equations, conditions)
            self.watching = replace(job, system=system, times=self._close_times(dt))

    def __reduce__(self) -> tuple[Any, ...]:
        return Repeated, (self.model, self.order.portable(), self.limits)

    def _close_times(self, dt: float | None) -> Floats:
        """Every step of a difference equation; else the outputs, and ten times a day or more."""
        times, day = self.job.times, self.job.system.equations.model.clock.day
        if dt:
            return output_times(times[0], times[-1], dt)
        looks = np.clip(count_steps(times[-1] - times[0], day / 10), _LOOKS, 50 * _LOOKS)
        parts = -(-int(looks) // (len(times) - 1))
        steps = np.arange((len(times) - 1) * parts + 1) / parts
        return np.asarray(np.interp(steps, np.arange(len(times)), times))

    def compute(self, span: range, show: Show | None) -> Part:
        runs, solution = self._solved(replace(self.job, watch=within(show, span, self.runs)), span)
        marks = np.column_stack([np.full((len(runs), 2), np.nan), self._exceeded(span)])
        return Part(
            span,
            {"runs": runs, "values": solution.values, "marks": marks},
            {"stiff": runs[solution.stiff].tolist()},
            {int(runs[run]): error for run, error in solution.failures.items()},
        )

    def _solved(self, job: Job, span: range) -> tuple[Runs, Solution]:
        """A run has the same neighbours whichever part it is in, and so the same steps."""
        sequence = self.sequence[span.start : span.stop]
        runs = np.sort(sequence)
        blocks = self.unit, np.searchsorted(runs, sequence)
        job = replace(job, given=job.given_for(runs), blocks=blocks, label="")
        check_definitions(job, solution := solve(job))
        if solution.failures and not self.order.sweep:
            run = min(solution.failures)
            raise self.order.blamed(solution.failures[run], int(runs[run]))
        return runs, solution

    def _exceeded(self, span: range) -> Floats:
        """When each limit first holds, by run."""
        if (job := self.watching) is None:
            return np.zeros((len(span), 0))
        size = self.unit * max(
            1, _WATCHED_AT_ONCE // (len(job.times) * job.system.width * self.unit)
        )
        found = []
        for start in range(0, len(span), size):
            holds = self._solved(job, span[start : start + size])[1].values > 0
            found.append(np.where(holds.any(axis=1), job.times[holds.argmax(axis=1)], np.nan))
        return np.concatenate(found)

    def dataset(self, solution: Solution, runs: range) -> "Dataset":
        order, request = self.order, self.order.request
        sweep = {name: own[runs.start : runs.stop] for name, own in (order.sweep or {}).items()}
        chance = {"seed": request.seed, "runs": int(request.runs or 0)} if order.drawn else {}
        result = as_dataset(self.job, solution, request.parameters or {}, sweep, runs, chance)
        return order.labelled(result, runs)


def _watching(equations: Equations, conditions: tuple[Node, ...]) -> System:
    """A limit may count a flow that the model itself does not."""
    if set(find(conditions, "delayed")) - {delay.node for delay in equations.delays}:
        hint = "Give the delayed value a name under `define`, and compare that."
        raise InputError("a limit cannot have a delay of its own", hint=hint)
    known = {variable.node for variable in equations.variables}
    counts = [
        Variable(node, expand(ZERO, node.dims), equations.flows[node.attr[1]])
        for node in find(conditions, "state")
        if node not in known
    ]
    outputs: dict[Hashable, Node] = dict(enumerate(conditions))
    return system_of(replace(equations, variables=(*equations.variables, *counts)), outputs)
