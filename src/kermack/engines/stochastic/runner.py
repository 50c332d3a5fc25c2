"""Spreading stochastic runs over workers. A run depends on the seed and its number alone."""

import threading
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kermack.engines.parts.part import Show
from kermack.engines.segments import timing_knobs
from kermack.engines.stochastic.duration import Forecast
from kermack.engines.stochastic.faults import explain
from kermack.engines.stochastic.loop import layout, load_loop
from kermack.engines.stochastic.workspace import Engine, Workspace
from kermack.engines.threads import in_threads
from kermack.errors import KermackError
from kermack.model.graph import Floats

# Seconds between two returns to Python, for progress and Ctrl-C.
_PAUSE = 0.05


@dataclass
class Outcome:
    """Of some runs, which are numbered from the first of them."""

    runs: range
    values: Floats
    marks: Floats
    failures: dict[int, KermackError] = field(default_factory=dict)
    logs: dict[int, list[Any]] = field(default_factory=dict)
    state: Floats | None = None
    """At the end of a single run."""


class Runner:
    def __init__(
        self,
        engine: Engine,
        refused: dict[int, KermackError],
        forecast: Forecast,
        watch: Show | None,
        tolerant: bool,
    ) -> None:
        self.engine, self.refused, self.watch = engine, refused, watch
        self.tolerant = tolerant
        self.loop = load_loop(engine.leaps)
        self.cancelled = threading.Event()
        self.forecast = forecast
        self.coarsest = (0.0, 0.0, 0)

    def run(self, runs: range) -> Outcome:
        job, process = self.engine.job, self.engine.kernels.process
        values = np.empty((len(runs), len(job.times), job.system.width))
        outcome = Outcome(runs, values, np.full((len(runs), len(process.marks)), np.inf))
        tasks = self.tasks(outcome)
        if job.workers == 1 or len(tasks) < 2:
            for task in tasks:
                self.work(task, outcome)
        else:
            in_threads(
                lambda task: self.work(task, outcome), tasks, job.workers, self.cancelled, self.show
            )
        outcome.failures = dict(sorted(outcome.failures.items()))
        return outcome

    def tasks(self, outcome: Outcome) -> list[range]:
        engine, job, runs = self.engine, self.engine.job, outcome.runs
        own_times = any(job.given[knob].shape[-1] > 1 for knob in timing_knobs(engine.timing))
        most_rows = 1 if own_times else max(1, 100_000 // engine.kernels.size)
        size = -(-len(runs) // (1 if job.workers == 1 else 4 * job.workers))
        refused = np.array([*sorted(self.refused), job.runs])
        tasks, start = [], runs.start
        while start < runs.stop:
            row = start // engine.replicates
            last = (
                min(row + most_rows, refused[refused.searchsorted(row)])
                if row not in self.refused
                else row + 1
            )
            stop = int(min(start + size, last * engine.replicates, runs.stop))
            if row in self.refused:
                own = range(start - runs.start, stop - runs.start)
                outcome.values[own] = np.nan
                outcome.failures |= dict.fromkeys(own, self.refused[row])
            else:
                tasks.append(range(start, stop))
            start = stop
        return tasks

    def show(self) -> None:
        if self.watch:
            self.watch(self.forecast.share())

    def work(self, task: range, outcome: Outcome) -> None:
        own = slice(task.start - outcome.runs.start, task.stop - outcome.runs.start)
        workspace = Workspace(self.engine, task, outcome.values[own], outcome.marks[own])
        w, fuel = workspace.fields, int(_PAUSE * 1e9 / 5)
        self.forecast.watch(workspace)
        while w["run"] < task.stop:
            began = time.perf_counter()
            result = self.loop(workspace.address, fuel)
            if result == layout.GOING:
                # The loop's own count of its work is rough.
                fuel = 1 + int(fuel * min(_PAUSE / (time.perf_counter() - began + 1e-9), 2))
            if w["logged"]:
                log = workspace.arrays["log"][: w["logged"]].copy()
                outcome.logs.setdefault(task.start, []).append(log)
                w["logged"] = 0
            if result >= layout.BROKEN:
                self.failed(workspace, result, outcome)
            if self.cancelled.is_set():
                raise KeyboardInterrupt
            if threading.current_thread() is threading.main_thread():
                self.show()
        self.forecast.done(workspace)
        own_steps = float(w["coarsest"]), float(w["coarsest_rate"]), int(w["coarsest_cell"])
        self.coarsest, outcome.state = max(self.coarsest, own_steps), workspace.state

    def failed(self, workspace: Workspace, result: int, outcome: Outcome) -> None:
        w, error = workspace.fields, explain(workspace, result)
        run = int(w["run"]) - outcome.runs.start
        outcome.failures[run], outcome.values[run, w["output"] :] = error, np.nan
        # Without a sweep any failure is an error, and only the first is told.
        w["run"], w["begun"] = w["run"] + 1 if self.tolerant else w["last_run"], 0
