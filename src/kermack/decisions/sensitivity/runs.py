"""One outcome of each run, for columns of parameter values."""

from dataclasses import replace
from typing import Any

import numpy as np

from kermack.decisions.gauge import Gauge, Given
from kermack.decisions.grid import Grid
from kermack.engines.failures import refused_runs
from kermack.engines.job import TOLERANCE, Job
from kermack.engines.parts.part import Part, Show, Work, within
from kermack.engines.parts.spread import spreading
from kermack.engines.preparation import count_workers, end_of
from kermack.engines.request import Request
from kermack.errors import ComputationError, KermackError, listing
from kermack.model.declaration import Declaration
from kermack.model.document import argument
from kermack.model.graph import Floats, given
from kermack.model.outcomes import Outcomes
from kermack.model.settings import read_settings
from kermack.model.syntax import parse_expression
from kermack.progress import Progress

# Below this share of the outcome, its spread is the solver's own error.
NOISE = 1e-7
_PILOT_RUNS, _MOST_LOOKS = 64, 50_000
_ROUGH = 2e-5
# Enough parts for a cluster, unless each would take less time than its setting up.
_PARTS, _FEWEST_IN_A_PART = 256, 1024


class Runs:
    def __init__(
        self, model: Declaration, request: Request, of: str, columns: dict[str, Floats]
    ) -> None:
        self.model, self.request = model, request
        self.total = len(next(iter(columns.values())))
        self.columns, self.of, self.notes = columns, of, list[str]()
        settings, clock = read_settings(model, request.parameters, columns), model.clock
        outcomes = Outcomes(model, request.scenario, settings.knobs, clock.map_step)
        self.node = outcomes.number(parse_expression(argument(of, "of")))
        self.runs = bool(outcomes.paths)
        end = (
            end_of(clock, request.until, clock.start)
            if self.runs
            else clock.start + (clock.dt or 1)
        )
        self.gauge, self.given = Gauge(outcomes, end), settings.values
        self.workers, self.tolerance = count_workers(request.workers), TOLERANCE
        if outcomes.summed:
            self.notes.append("Values by stratum are added up before they are measured.")

    def __reduce__(self) -> tuple[Any, ...]:
        chosen = {"grid": self.grid, "tolerance": self.tolerance, "workers": self.workers}
        return Runs, (self.model, self.request, self.of, self.columns), chosen

    def outcomes(self, executor: Any, checkpoint: Any) -> Floats:
        total, asked = self.total, self.request
        job = self.model, replace(asked, parameters=None, workers=None), self.of, self.given
        with spreading(executor, checkpoint, lambda: job) as spread:
            with Progress("Sensitivity", alone=True):
                self.grid = self._grid()
            self.workers = count_workers(spread.workers(asked.workers))
            size = max(_FEWEST_IN_A_PART, total // _PARTS // 64 * 64)
            size = min(size, self.gauge.batch_size(self.grid))
            parts = spread.parts(Work("Sensitivity", self.compute, total, size, size, size))
            return np.concatenate([part.arrays["outcomes"] for part in parts])

    def compute(self, span: range, show: Show | None) -> Part:
        watch = within(show, span, self.total)
        found = self._measure(np.arange(span.start, span.stop), self.grid, watch)
        return Part(span, {"outcomes": found})

    def _grid(self) -> Grid:
        """As few looks and steps as give a few runs' outcome to a thousandth of its spread."""
        gauge, varied = self.gauge, frozenset(map(given, self.columns))
        looks = gauge.days(100, 2000)
        pilot = np.unique(np.linspace(0, self.total - 1, _PILOT_RUNS).astype(int))

        def grid_of(looks: int) -> Grid:
            ends = Grid.at(np.array([gauge.start, gauge.end]))
            return gauge.grid(self.given, looks, varied) if gauge.needs_paths() else ends

        def tried(looks: int, tolerance: float) -> Floats:
            self.tolerance = tolerance
            return self._measure(pilot, grid_of(looks))

        while self.runs:
            better = tried(4 * looks, TOLERANCE)
            for tolerance, share in ((_ROUGH, 1e-4), (TOLERANCE, 1e-3)):
                error = np.sqrt(np.mean((tried(looks, tolerance) - better) ** 2))
                if error <= share * better.std() + NOISE * np.abs(better).max() / 10:
                    return grid_of(looks)
            if (looks := 4 * looks) > _MOST_LOOKS:
                self.notes.append(f"Each run's outcome is known only to about {error:.2g}.")
                break
        return grid_of(looks)

    def _measure(self, rows: Any, grid: Grid, show: Show | None = None) -> Floats:
        gauge, found = self.gauge, np.empty(len(rows))
        chosen = {node: v if v.shape[-1] == 1 else v[..., rows] for node, v in self.given.items()}
        for some, values in gauge.batches(chosen, grid):
            paths, failures = self._solve(values, grid)
            for run, error in failures.items():
                raise self._blamed(error, rows[some[run]])
            watch = within(show, some, len(rows))
            found[some.start : some.stop] = gauge.measured(paths, grid, values, watch)[self.node]
            watch(1)
        for run in np.flatnonzero(~np.isfinite(found))[:1]:
            hint = "For a time that may never come, set a limit: `min(time_to(...), 365)`."
            raise self._blamed(
                ComputationError(f"'{self.of}' is not a finite number", hint=hint), rows[run]
            )
        return found

    def _solve(self, values: Given, grid: Grid) -> tuple[Any, dict[int, KermackError]]:
        if not self.runs:
            return {}, refused_runs(Job(self.gauge.system, values, grid.times))
        solution = self.gauge.solve(values, grid, self.workers, self.tolerance)
        if solution.failures and self.tolerance != TOLERANCE:
            solution = self.gauge.solve(values, grid, self.workers)
        return self.gauge.paths(solution), solution.failures

    def _blamed(self, error: KermackError, run: int) -> KermackError:
        """To leave out a run that fails would bias the indices."""
        values = listing((f"{name} = {own[run]:.6g}" for name, own in self.columns.items()), 8)
        hint = f"{error.hint}\nOr narrow the ranges.".strip()
        return type(error)(f"{error.message}, with {values}", error.place, hint)
