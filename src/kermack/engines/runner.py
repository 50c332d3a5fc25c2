"""Spreading runs over lanes and workers.

Blocks are made up before they are shared out, so the numbers do not depend on the workers.
"""

import os
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from kermack.engines.blocks import Blocks
from kermack.engines.failures import explain, refused_runs
from kermack.engines.grouping import WINDOW, Runs, count_lanes, side_by_side
from kermack.engines.job import Job, Solution
from kermack.engines.segments import check_inputs, check_whole_steps, timing_knobs
from kermack.engines.solver import layout, load_solver
from kermack.engines.threads import in_threads
from kermack.progress import Progress


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def solve(job: Job) -> Solution:
    system, times = job.system, job.times
    check_inputs(system, times[0], times[-1])
    if dt := system.equations.dt:
        hint = "A difference equation has values at its steps only: change that time, or `dt`."
        check_whole_steps(times - job.origin, dt, "an output's time since the start", hint)
    solution = Solution(system, np.empty((job.runs, len(times), system.width)), refused_runs(job))
    with Progress(job.label) as progress:
        _Runner(job, solution, progress).run()
    solution.stiff.sort()
    solution.failures = dict(sorted(solution.failures.items()))
    return solution


class _Runner:
    def __init__(self, job: Job, solution: Solution, progress: Progress) -> None:
        self.job, self.solution, self.progress = job, solution, progress
        self.cancelled = threading.Event()
        # Two threads setting up at once would pass the GIL to and fro, and take twice as long.
        self.setting_up = threading.Lock()
        self.done: dict[int, float] = {}
        self.lanes = job.blocks[0] if job.blocks else count_lanes(job)

    def tasks(self) -> list[Runs]:
        job, system = self.job, self.job.system
        runs = job.blocks[1] if job.blocks else side_by_side(job, np.arange(job.runs), self.lanes)
        own_times = any(job.given[knob].shape[-1] > 1 for knob in timing_knobs(system))
        # Several small blocks share one setting up, which holds the GIL.
        most = 0 if own_times or system.delays else min(WINDOW, 16 * WINDOW // system.size)
        tasks = []
        while len(runs):
            # Tasks shrink towards the end, so that the workers finish together.
            share = max(len(runs) // job.workers, min(most, job.runs // job.workers) // 3)
            size = self.lanes * max(1, -(-min(most, share) // self.lanes))
            tasks.append(runs[:size])
            runs = runs[size:]
        return self.without_refused(tasks) if self.solution.failures else tasks

    def without_refused(self, tasks: list[Runs]) -> list[Runs]:
        """The other runs stay in their blocks."""
        refused, sound, kept = list(self.solution.failures), np.ones(self.job.runs, bool), []
        self.solution.values[refused], self.done[-1], sound[refused] = np.nan, len(refused), False
        for task in tasks:
            cuts = [] if sound[task].all() else range(self.lanes, len(task), self.lanes)
            kept += [runs[sound[runs]] for runs in np.split(task, cuts) if sound[runs].any()]
        return kept

    def run(self) -> None:
        tasks = self.tasks()
        if self.job.workers == 1 or len(tasks) < 2:
            for runs in tasks:
                self.task(runs)
            return
        load_solver()
        in_threads(self.task, tasks, self.job.workers, self.cancelled, self.show)

    def share(self) -> float:
        return sum(self.done.copy().values()) / self.job.runs

    def show(self) -> None:
        self.progress.show(self.share())

    def pause(self, task: int, finished: int, running: int, time: float) -> None:
        """Between two calls of the solver: the moment for progress and for Ctrl-C."""
        if self.cancelled.is_set():
            raise KeyboardInterrupt
        start, end = self.job.times[0], self.job.times[-1]
        self.done[task] = finished + running * (time - start) / (end - start)
        if self.job.watch:
            self.job.watch(self.share())
        if threading.current_thread() is threading.main_thread():
            self.show()

    def task(self, runs: Runs) -> None:
        lanes, solver, task = self.lanes, load_solver(), int(runs[0])
        if self.job.by_scipy:
            for done, run in enumerate(runs.tolist()):
                self.stiff(run, partial(self.pause, task, done, 1))
            return
        with self.setting_up:
            blocks = Blocks(self.job, runs, lanes, self.solution.values)
        while outcome := solver(blocks.address(0), layout.SOLVE):
            if outcome == layout.HISTORY_FULL:
                blocks.make_room()
            block = int(blocks.workspaces["begun"].sum()) - 1
            w = blocks.workspaces[block]
            self.pause(task, block * lanes, w["runs"], w["t"])
        status = blocks.arrays["status"].ravel()[: len(runs)]
        left = int(np.count_nonzero(status == layout.STIFF))
        for index in np.flatnonzero(status != layout.FINE).tolist():
            if status[index] == layout.STIFF:
                self.stiff(int(runs[index]), partial(self.pause, task, len(runs) - left, 1))
                left -= 1
            else:
                self.failed(int(runs[index]), blocks, *divmod(index, lanes))
        if self.job.runs == 1 and status[0] == layout.FINE:
            self.solution.checkpoint = blocks.checkpoint()
        self.pause(task, len(runs), 0, 0.0)

    def stiff(self, run: int, on_pause: Callable[[float], None]) -> None:
        from kermack.engines.stiff import solve_stiff

        blocks = Blocks(self.job, [run], 1, self.solution.values)
        solve_stiff(blocks, on_pause)
        self.solution.stiff.append(run)
        if blocks.arrays["status"][0, 0] != layout.FINE:
            self.failed(run, blocks, 0, 0)
        elif self.job.runs == 1:
            self.solution.checkpoint = blocks.checkpoint()

    def failed(self, run: int, blocks: Blocks, block: int, lane: int) -> None:
        time = blocks.arrays["failed_at"][block, lane]
        self.solution.failures[run] = explain(blocks, block, lane)
        self.solution.values[run, self.job.times >= time] = np.nan
