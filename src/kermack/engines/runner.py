"""Spreading runs over lanes and workers.

Blocks are cut by run index alone, so the numbers do not depend on how many workers there are.
"""

import os
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue

import numpy as np

from kermack.engines.blocks import Blocks
from kermack.engines.failures import explain, refused_runs
from kermack.engines.job import Job, Solution
from kermack.engines.segments import check_inputs, check_whole_steps, timing_knobs
from kermack.engines.solver import layout, load_solver
from kermack.progress import Progress

LANES = 32
# Beyond this many values in a state, its own loops are long enough to vectorize, and 32 copies
# of it would not fit in the cache.
_LARGEST_IN_LANES = 2000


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
        self.refused = np.zeros(job.runs, bool)
        self.refused[list(solution.failures)] = True
        solution.values[self.refused] = np.nan
        self.cancelled = threading.Event()
        self.done: dict[int, float] = {}
        self.lanes = next(n for n in (1, 4, 8, 16, LANES) if n >= min(job.runs, LANES))
        if job.system.size > _LARGEST_IN_LANES:
            self.lanes = 1

    def tasks(self) -> list[range]:
        job, system = self.job, self.job.system
        own_times = any(job.given[knob].shape[-1] > 1 for knob in timing_knobs(system))
        # Several small blocks share one setting up, which holds the GIL.
        blocks = 1 if own_times or system.delays else max(1, min(40, 1000 // system.size))
        size = self.lanes * min(blocks, -(-job.runs // (self.lanes * 2 * job.workers)))
        return [range(start, min(start + size, job.runs)) for start in range(0, job.runs, size)]

    def run(self) -> None:
        tasks = [runs for runs in self.tasks() if not self.refused[runs.start : runs.stop].all()]
        if self.job.workers == 1 or len(tasks) < 2:
            for runs in tasks:
                self.task(runs)
            return
        load_solver()
        # Ctrl-C in `concurrent.futures.wait` can leave a lock held, and the workers stuck on it.
        finished: SimpleQueue[Future[None]] = SimpleQueue()
        with ThreadPoolExecutor(self.job.workers) as pool:
            try:
                for runs in tasks:
                    pool.submit(self.task, runs).add_done_callback(finished.put)
                left = len(tasks)
                while left:
                    with suppress(Empty):
                        finished.get(timeout=0.2).result()
                        left -= 1
                    self.show()
            finally:
                self.cancelled.set()
                pool.shutdown(cancel_futures=True)

    def show(self) -> None:
        self.progress.show(sum(self.done.copy().values()) / self.job.runs)

    def pause(self, task: int, finished: int, running: int, time: float) -> None:
        """Between two calls of the solver: the moment for progress and for Ctrl-C."""
        if self.cancelled.is_set():
            raise KeyboardInterrupt
        start, end = self.job.times[0], self.job.times[-1]
        self.done[task] = finished + running * (time - start) / (end - start)
        if threading.current_thread() is threading.main_thread():
            self.show()

    def task(self, runs: range) -> None:
        lanes, solver = self.lanes, load_solver()
        refused = self.refused[runs.start : runs.stop]
        # A refused run's lane repeats a sound one, whose times and lags can be trusted.
        sources = np.where(refused, runs.start + refused.argmin(), runs)
        blocks = Blocks(self.job, sources, lanes, self.solution.values[runs.start :])
        first = blocks.address(0)
        for block in range(blocks.count):
            while outcome := solver(first + block * layout.WORKSPACE.itemsize, layout.SOLVE):
                if outcome == layout.HISTORY_FULL:
                    blocks.make_room()
                w = blocks.workspaces[block]
                self.pause(runs.start, block * lanes, w["runs"], w["t"])
        self.solution.values[runs.start : runs.stop][refused] = np.nan
        status = blocks.arrays["status"].ravel()[: len(runs)]
        for index in np.flatnonzero((status != layout.FINE) & ~refused):
            if status[index] == layout.STIFF:
                self.stiff(runs[index], runs.start)
            else:
                self.failed(runs[index], blocks, *divmod(int(index), lanes))
        if self.job.runs == 1 and status[0] == layout.FINE:
            self.solution.checkpoint = blocks.checkpoint()
        self.pause(runs.start, len(runs), 0, 0.0)

    def stiff(self, run: int, task: int) -> None:
        from kermack.engines.stiff import solve_stiff

        blocks = Blocks(self.job, [run], 1, self.solution.values[run:])
        solve_stiff(blocks, partial(self.pause, task, run - task, 1))
        self.solution.stiff.append(run)
        if blocks.arrays["status"][0, 0] != layout.FINE:
            self.failed(run, blocks, 0, 0)
        elif self.job.runs == 1:
            self.solution.checkpoint = blocks.checkpoint()

    def failed(self, run: int, blocks: Blocks, block: int, lane: int) -> None:
        time = blocks.arrays["failed_at"][block, lane]
        self.solution.failures[run] = explain(blocks, block, lane)
        self.solution.values[run, self.job.times >= time] = np.nan
