"""The memory in which the solver works on blocks of runs."""

import math
from typing import Any

import numpy as np

from kermack.engines.job import Checkpoint, Job
from kermack.engines.memory import check_fits
from kermack.engines.segments import check_whole_steps, resolution, segments_of
from kermack.engines.solver import layout
from kermack.errors import InputError
from kermack.kernels.program import addresses, bind, in_blocks
from kermack.kernels.system import program_of
from kermack.model.evaluate import unpack
from kermack.model.graph import Floats, expand

_MOST_STEPS = 20_000_000


def aligned(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    spare = np.zeros(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size]


class Blocks:
    """Workspaces for the given runs, `lanes` at a time. They share buffers, so run them in turn.

    Each run's results go to its own row of `out`.
    """

    def __init__(self, job: Job, runs: Any, lanes: int, out: Floats) -> None:
        self.job, self.runs, self.lanes = job, runs, lanes
        self.count = -(-len(runs) // lanes)
        # Spare lanes repeat the last run.
        padded = np.asarray(runs, np.int64)[
            np.minimum(np.arange(self.count * lanes), len(runs) - 1)
        ]
        self.given = job.given_for(padded)
        varying = frozenset(k for k, v in self.given.items() if v.shape[-1] > 1)
        self.program = program_of(job.system, varying, lanes)
        self.constants = self.program.constants.given(self.given)
        self.segments = segments_of(job.system, self.given, job.times, job.origin, bool(job.resume))
        self.phases = self.segments.phases, self.segments.last_phases
        self._check_tables_fit()
        self.binding = bind(self.program, self.constants, self.phases, self.count)
        self.workspaces = np.zeros(self.count, layout.WORKSPACE)
        self.arrays: dict[str, Any] = {}
        self._describe()
        self._allocate()
        self._start()
        self._each(out=(out.ctypes.data + out.strides[0] * padded).reshape(-1, lanes))
        if job.system.delays:
            self._start_history()

    def address(self, block: int) -> int:
        return self.workspaces.ctypes.data + block * layout.WORKSPACE.itemsize

    def vector(self, name: str) -> Floats:
        """One of the state-sized arrays, wherever the first block's swaps have left it."""
        start = (int(self.workspaces[name][0]) - self.vectors_at) // 8
        return self.vectors[start : start + self.job.system.size * self.lanes]

    def _share(self, **arrays: Any) -> None:
        for name, array in arrays.items():
            self.arrays[name], self.workspaces[name] = array, array.ctypes.data

    def _each(self, **arrays: Any) -> None:
        for name, array in arrays.items():
            self.arrays[name], self.workspaces[name] = array, addresses(array)

    def _by_block(self, values: Floats) -> Floats:
        return in_blocks(values, self.count, self.lanes)

    def _check_tables_fit(self) -> None:
        changing = [wanted for wanted in self.program.inputs if not wanted.node.static]
        each = sum(i.node.size * (len(self.runs) if i.per_lane else 1) for i in changing)
        stretches = len(self.segments.edges)
        what = f"the values that change between {stretches:,} stretches of time"
        check_fits(24.0 * each * stretches, what, "Run it in shorter parts, with `--resume`.")

    def _describe(self) -> None:
        job, system, w = self.job, self.job.system, self.workspaces
        start, end, day = job.times[0], job.times[-1], system.equations.model.clock.day
        work = system.size * self.lanes + 100
        # Error control cannot see a short pulse in time between two evaluations.
        longest = max(day, job.smooth_for, (end - start) / 1e6) if system.reads_time else math.inf
        ends = ("end_guarded", "end_signed", "end_tangent", "end_tangent_count", "end")
        fields = {
            **self.program.addresses,
            **{name: n * self.lanes for name, n in zip(ends, system.ends, strict=True)},
            "lanes": self.lanes,
            "width": system.width,
            "outputs": len(job.times),
            "segments": len(self.segments.edges),
            # About 50 ms between returns to Python, and 0.3 s before a stiff solver pays off.
            "pause_every": max(1, 30_000_000 // work // 2),
            "patience": max(5000, 200_000_000 // work),
            "budget": _MOST_STEPS + 20 * len(self.segments.edges),
            "discrete": system.equations.dt is not None,
            "vigilant": system.equations.dt is None and self._needs_watching(),
            "rtol": job.rtol,
            "longest": system.equations.dt or longest,
            "origin": job.origin,
            "nudge": 10 * resolution(start, end, day),
            "t": start,
            "window_start": start,
            "last_event": -math.inf,
            "h": 1e-3 * day,
            "brief": 1e-3 * day,
        }
        for name, value in fields.items():
            w[name] = value
        if self.count > 1:
            w["following"][:-1] = addresses(w[1:])
        w["runs"] = np.minimum(len(self.runs) - self.lanes * np.arange(self.count), self.lanes)

    def _needs_watching(self) -> bool:
        """Whether a switch could flip, or a check break, in the course of a step."""
        guarantors = self.job.system.guarantors
        return guarantors is None or not all(
            array.min(initial=0) >= 0
            for wanted, array in zip(self.program.inputs, self.binding.arrays, strict=True)
            if wanted.node in guarantors
        )

    def _allocate(self) -> None:
        system, lanes = self.job.system, self.lanes
        # An odd number of cache lines between the arrays keeps them out of each other's cache sets.
        stride = (-(-system.size * lanes // 8) | 1) * 8
        self.vectors = aligned(stride * len(layout.VECTORS))
        self.vectors_at = self.vectors.ctypes.data
        for i, name in enumerate(layout.VECTORS):
            self.workspaces[name] = self.vectors_at + 8 * stride * i
        self._share(
            scratch=aligned(self.program.scratch),
            buffer=aligned(max(system.width, 2) * lanes),
            past=aligned(sum(delay.node.size for delay in system.delays) * lanes),
            noisy=system.noisy,
            times=np.ascontiguousarray(self.job.times, float),
            edges=np.ascontiguousarray(self.segments.edges, float),
        )

    def _start(self) -> None:
        system, resume = self.job.system, self.job.resume
        initial = np.empty((system.size, self.count * self.lanes))
        smallest = np.full(initial.shape[1], np.inf)
        for variable, rows in zip(system.variables, system.rows, strict=True):
            values = self.constants[variable.initial]
            initial[rows] = values.reshape(-1, values.shape[-1])
            if variable.role == "compartment":
                peak = initial[rows].max(axis=0)
                np.minimum(smallest, peak, out=smallest, where=peak > 0)
            if resume and variable.node in resume.state:
                initial[rows] = resume.state[variable.node].reshape(-1, 1)
        self._each(
            inputs=self.binding.tables,
            initial=self._by_block(initial),
            scale=self._by_block(np.where(np.isfinite(smallest), smallest, 1e-6)),
            status=np.zeros((self.count, self.lanes), np.int64),
            peaks=np.zeros((self.count, self.lanes)),
            failed_at=np.zeros((self.count, self.lanes)),
            final=np.zeros((self.count, system.size, self.lanes)),
        )

    def _start_history(self) -> None:
        assert self.count == 1, "blocks cannot share a history"
        system, resume, w = self.job.system, self.job.resume, self.workspaces
        lags = self.constants.flat(expand(delay.lag, delay.node.dims) for delay in system.delays)
        before = self.constants.flat(delay.before for delay in system.delays)
        self._each(lags=self._by_block(lags), before=self._by_block(before))
        self.reach = float(lags.max())
        if system.equations.dt:
            check_whole_steps(lags, system.equations.dt, "a lag", "Change the lag or `dt`.")
        else:
            # A step may only read a past that is already known.
            w["longest"] = lags.min(initial=w["longest"][0], where=lags > 0)
        w["remembered"] = len(lags) * self.lanes
        spans, history = np.zeros((0, 2)), np.zeros((0, 5, len(lags)))
        if resume:
            spans, history = resume.spans, resume.history
            if spans[0, 0] > max(resume.time - self.reach, resume.origin) + w["nudge"][0]:
                hint = "Make the first run with a lag at least as long."
                raise InputError("the saved run does not remember far enough back", hint=hint)
        self._keep(spans, np.repeat(history, self.lanes, axis=-1))

    def _keep(self, spans: Floats, history: Floats) -> None:
        stored, spare = len(spans), max(len(spans), 16, 100_000 // history.shape[-1] // 5)
        hint = "Delay a total rather than every stratum, or use `stages` for the stay."
        size = 2 * 8.0 * (stored + spare) * 5 * history.shape[-1]
        check_fits(size, "the past that the delays read", hint)
        self._share(
            spans=np.concatenate([spans, np.zeros((spare, 2))]),
            history=np.concatenate([history, np.zeros((spare, *history.shape[1:]))]),
        )
        self.workspaces["stored"], self.workspaces["capacity"] = stored, stored + spare

    def _recent(self) -> tuple[Floats, Floats]:
        w = self.workspaces[0]
        spans, history = (self.arrays[name][: w["stored"]] for name in ("spans", "history"))
        needed = spans[:, 1] >= w["t"] - self.reach - 2 * w["nudge"]
        return spans[needed], history[needed]

    def make_room(self) -> None:
        """Forget the steps that no lag reaches any more."""
        self._keep(*self._recent())

    def checkpoint(self) -> Checkpoint:
        system = self.job.system
        state = unpack(system.nodes, self.arrays["final"][0, :, 0])
        recent = self._recent() if system.delays else (np.zeros((0, 2)), np.zeros((0, 5, 0)))
        return Checkpoint(float(self.job.times[-1]), self.job.origin, state, *recent)
