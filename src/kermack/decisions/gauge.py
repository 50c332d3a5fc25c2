"""Running a model for its paths, and measuring them."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from kermack.analysis.batched import r0_of_each
from kermack.analysis.threshold import threshold_of
from kermack.decisions.grid import Grid
from kermack.engines.failures import check_definitions
from kermack.engines.job import TOLERANCE, Job, Solution
from kermack.engines.runner import solve
from kermack.engines.segments import segments_of, timing_knobs
from kermack.errors import InputError
from kermack.kernels.system import System, system_of
from kermack.model.clock import count_steps, output_times
from kermack.model.equations import Equations, Variable, equations_of
from kermack.model.evaluate import Values, of_run
from kermack.model.graph import (
    COMPARISONS,
    ZERO,
    Floats,
    Node,
    Reads,
    constant,
    expand,
    state,
    walk,
)
from kermack.model.outcomes import Measure, Outcomes
from kermack.model.scenario import Schedule

Given = dict[Node, Floats]
Paths = dict[Hashable, Floats]

_VALUES_AT_ONCE = 3_000_000
_MOST_STEPS = 2_000_000


class Gauge:
    """Where it can, the solver integrates beside the model. By `chance`, all is read off paths."""

    def __init__(self, outcomes: Outcomes, end: float, chance: bool = False) -> None:
        self.outcomes, self.model = outcomes, outcomes.declaration()
        self.start, self.end = self.model.clock.start, end
        self.equations = equations_of(self.model, outcomes.scenario, outcomes.knobs, outcomes.dt)
        self.nodes = {name: self.equations.values[name] for name in outcomes.paths}
        self.integrals = {
            measure: state(("integral", measure.path), measure.leaf.dims)
            for measure in outcomes.measures.values()
            if measure.kind == "integral" and not chance and not self._jumps(measure.path)
        }

    @cached_property
    def system(self) -> System:
        more = [
            Variable(n, expand(ZERO, n.dims), self.nodes[m.path]) for m, n in self.integrals.items()
        ]
        equations = replace(self.equations, variables=(*self.equations.variables, *more))
        outputs: dict[Hashable, Node] = dict([*self.nodes.items(), *self.integrals.items()])
        if not equations.dt and any(change.trigger for change in equations.changes):
            for measure in self.timed:
                equations, latch = self._latched(equations, measure)
                outputs |= latch
        return system_of(equations, outputs or {"nothing": ZERO})

    @property
    def timed(self) -> list[Measure]:
        """The `time_to`s that an engine can watch for."""
        measures = self.outcomes.measures.values()
        return [m for m in measures if m.kind == "time_to" and not m.leaf.dims]

    def _latched(
        self, equations: Equations, measure: Measure
    ) -> tuple[Equations, dict[Hashable, Node]]:
        """A trigger may end a condition as soon as it holds, so no look would ever see it."""
        came, waited = (state((r, measure.path, "time"), ()) for r in ("trigger", "integral"))
        comes = self.nodes[measure.path] * (1 - came)
        variables = Variable(came, ZERO, ZERO), Variable(waited, ZERO, 1 - came)
        latched = replace(
            equations,
            variables=(*equations.variables, *variables),
            flips=equations.flips | {came: comes},
            react=equations.react | {came: came + comes},
        )
        return latched, {("came", measure): came, ("waited", measure): waited}

    def stop_at(self, edges: Floats, given: Given) -> None:
        """With the same stops, two scenarios take the same steps for as long as they agree."""
        stops = tuple(Schedule(constant(time)) for time in np.setdiff1d(edges, self.edges(given)))
        self.equations = replace(self.equations, epochs=self.equations.epochs + stops)
        del self.system

    def _jumps(self, path: str) -> bool:
        parts = walk([self.nodes[path]])
        return any(node.op in COMPARISONS and node.reads & Reads.STATE for node in parts)

    @cached_property
    def smooth(self) -> frozenset[str]:
        """The paths that bend nowhere but at the dated changes."""
        if any(change.trigger for change in self.equations.changes):
            return frozenset()
        kinks = {*COMPARISONS, "min", "max", "abs"}
        return frozenset(
            name
            for name, path in self.nodes.items()
            if not any(n.op in kinks and n.reads > Reads.PHASE for n in walk([path]))
        )

    def needs_paths(self) -> bool:
        """If not, the end of the run tells all."""
        measures = self.outcomes.measures.values()
        return any(m.kind not in ("final", "r0") and m not in self.integrals for m in measures)

    def edges(self, given: Given, runs: int | None = 1) -> Floats:
        """The changes of so many of the runs."""
        first = {node: values[..., :runs] for node, values in given.items()}
        span = np.array([self.start, self.end])
        return segments_of(self.system, first, span, self.start, False).edges

    def grid(self, given: Given, looks: float, varied: frozenset[Node] = frozenset()) -> Grid:
        """About so many `looks`. If a `varied` value moves a change, it falls between two."""
        if dt := self.equations.dt:
            if count_steps(self.end - self.start, dt) > _MOST_STEPS:
                hint = "Give a longer `dt`, or an earlier `--until`."
                raise InputError(f"the run has more than {_MOST_STEPS:,} steps", hint=hint)
            return Grid.at(output_times(self.start, self.end, dt))
        grid = Grid.within(self.edges(given), (self.end - self.start) / looks)
        return grid.unaligned() if self.moves_changes(varied) else grid

    def moves_changes(self, varied: frozenset[Node]) -> bool:
        return bool(timing_knobs(self.system) & varied)

    def days(self, least: int, most: int) -> int:
        """The length of the run in days, but no less and no more than these."""
        return int(np.clip(count_steps(self.end - self.start, self.model.clock.day), least, most))

    def batch_size(self, grid: Grid) -> int:
        size = _VALUES_AT_ONCE // (len(grid.times) * self.system.width)
        return size // 64 * 64 or max(size, 1)

    def batches(self, given: Given, grid: Grid) -> Iterator[tuple[range, Given]]:
        runs = max((values.shape[-1] for values in given.values()), default=1)
        size = self.batch_size(grid)
        for start in range(0, runs, size):
            some = slice(start, min(start + size, runs))
            own = {node: v if v.shape[-1] == 1 else v[..., some] for node, v in given.items()}
            yield range(runs)[some], own

    def solve(
        self,
        given: Given,
        grid: Grid,
        workers: int = 1,
        tolerance: float = TOLERANCE,
        by_scipy: bool = False,
    ) -> Solution:
        by_scipy = by_scipy and not self.equations.dt
        job = Job(self.system, given, grid.times, None, tolerance, workers, by_scipy=by_scipy)
        if np.isnan((solution := solve(job)).values).any():
            check_definitions(job, solution)
        return solution

    def paths(self, solution: Solution) -> Paths:
        return {key: solution[key] for key in solution.system.outputs}

    def measured(
        self, paths: Paths, grid: Grid, given: Given, watch: Callable[[float], None] | None = None
    ) -> Values:
        """From which any outcome can be read, by stratum and run."""
        leaves = dict(given)
        for leaf, measure in self.outcomes.measures.items():
            found = (
                self._r0(given, watch) if measure.kind == "r0" else self._of(measure, paths, grid)
            )
            leaves[leaf] = found.T.reshape(*leaf.shape, -1)
        return Values(leaves, batch=1)

    def _of(self, measure: Measure, paths: Paths, grid: Grid) -> Floats:
        if measure in self.integrals:
            return paths[measure][:, -1]
        path, gap = paths[measure.path], paths[measure.gap] if measure.gap else None
        if measure.kind == "final":
            return path[:, -1]
        if measure.kind == "integral":
            return grid.integral(path, gap)
        if measure.kind == "time_to" and gap is not None:
            seen = grid.time_to(path, gap, grid.continuous)
            if ("waited", measure) not in paths:
                return seen
            came, waited = (paths[key, measure][:, -1] for key in ("came", "waited"))
            return np.minimum(seen, np.where(came > 0, waited, np.inf))
        highest = grid.peak_time if measure.kind == "peak_time" else grid.peak
        return highest(path, measure.path in self.smooth)

    def _r0(self, given: Given, watch: Callable[[float], None] | None) -> Floats:
        own = self.outcomes
        equations = equations_of(own.model, own.scenario, own.knobs, own.dt)
        threshold = threshold_of(equations, own.knobs, of_run(given))
        return r0_of_each(threshold, given, watch or (lambda _: None))[:, None]
