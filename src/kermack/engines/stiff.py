"""One stiff run, stepped by SciPy with the compiled rates and Jacobian.

Each step is handed back to the compiled solver, so that outputs, switches and delays are dealt
with in one way only.
"""

import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import BDF, LSODA

from kermack.engines.blocks import Blocks, aligned
from kermack.engines.newton import SparseNewton
from kermack.engines.solver import layout, load_solver
from kermack.kernels.program import bind
from kermack.kernels.system import jacobian_program
from kermack.model.evaluate import Values, of_run, unpack
from kermack.model.graph import LAST_PHASE, PHASE, TIME, Floats

_MOST_DENSE = 400
_MOST_STEPS = 40_000
_MOST_EXPLICIT_STEPS = 500
_LANES = 8
# An implicit step cannot follow values that are below the rounding of the larger ones for ever.
_DEPTH = 1e-14
# LSODA keeps its state in globals in some versions of SciPy, and warning filters are global too.
_ONE_AT_A_TIME = threading.Lock()
_THETAS = np.array(layout.NODES[1:])
# From a step's changes at `_THETAS` to the slopes for which the solver's interpolant meets them.
_TO_SLOPES = np.linalg.pinv(_THETAS[:, None] ** np.arange(1, 5) @ np.array(layout.INTERPOLANT).T)


def solve_stiff(blocks: Blocks, on_pause: Callable[[float], None]) -> None:
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        _Run(blocks).solve(on_pause)


class _Run:
    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.system, self.w = blocks, blocks.job.system, blocks.workspaces[0]
        self.solver, self.address = load_solver(), blocks.address(0)
        self.solver(self.address, layout.BEGIN)
        self.state, self.slopes = blocks.vector("y_stage"), blocks.vector("k2")
        large = self.system.size > _MOST_DENSE
        self.newton = SparseNewton(self.system, self._values_at) if large else None
        self.jacobian = self.newton.jacobian if self.newton else self._compiled_jacobian()
        self.lsoda = not large
        self.middle = 0.0

    def rates(self, t: float, y: Floats) -> Floats:
        self.state[:] = y
        self.w["t_new"], self.w["side"] = t, 1.0 if t < self.middle else -1.0
        self.solver(self.address, layout.RATES)
        return self.slopes.copy()

    def solve(self, on_pause: Callable[[float], None]) -> None:
        w, edges = self.w, self.blocks.segments.edges
        left = _MOST_STEPS + 3 * (edges[-1] - edges[0]) / w["longest"]
        stepper, steps = None, 0
        while w["alive"] and w["segment"] < len(edges) - 1:
            if stepper is None:
                stepper, steps, left = self._stepper(edges[w["segment"] + 1]), 0, left + 200
            if w["remembered"] and w["stored"] == w["capacity"]:
                self.blocks.make_room()
            segment, events, steps, left = w["segment"], w["last_event"], steps + 1, left - 1
            try:
                stepper.step()
            except (ValueError, RuntimeError):
                stepper.status = "failed"
            failed = stepper.status == "failed" or not np.isfinite(stepper.y).all()
            # LSODA starts explicit, and misses a stiffness whose fast motions have died out.
            if self.lsoda and (failed or (steps > _MOST_EXPLICIT_STEPS and not stepper.njev)):
                self.lsoda, stepper = False, None
                continue
            if failed or left < 0:
                return self._give_up()
            self._commit(stepper)
            if (segment, events) != (w["segment"], w["last_event"]):
                stepper = None
            on_pause(w["t"])
        return None

    def _stepper(self, edge: float) -> Any:
        w, ends = self.w, self.system.ends
        self.middle = (w["t"] + edge) / 2
        rtol, scale = w["rtol"] / 30, self.blocks.arrays["scale"][0, 0]
        floor = rtol * scale * np.where(self.blocks.arrays["noisy"], 1e-2, _DEPTH)
        floor[ends[1] :] = 1e100
        y = self.blocks.vector("y").copy()
        options = {"rtol": rtol, "atol": floor, "max_step": w["longest"], "jac": self.jacobian}
        stepper = (LSODA if self.lsoda else BDF)(self.rates, w["t"], y, edge, **options)
        if self.newton:
            stepper.lu, stepper.solve_lu = self.newton.factor, self.newton.solve
        return stepper

    def _commit(self, stepper: Any) -> None:
        w, blocks = self.w, self.blocks
        start, h = w["t"], stepper.t - w["t"]
        if h <= 0:
            return
        curve = stepper.dense_output()(start + h * np.array(layout.NODES))
        changes = (curve[:, 1:] - curve[:, :1]).T
        for name, slope in zip(layout.SLOPES, _TO_SLOPES @ changes, strict=True):
            blocks.vector(name)[:] = slope / h
        # The solver restarts the counts at each output, while SciPy's keep growing.
        counts, new = slice(self.system.ends[2], None), blocks.vector("y_new")
        new[:] = stepper.y
        new[counts] = blocks.vector("y")[counts] + changes[-1, counts]
        w["t_new"], w["h_taken"] = stepper.t, h
        self.solver(self.address, layout.COMMIT)

    def _give_up(self) -> None:
        arrays, y = self.blocks.arrays, self.blocks.vector("y")
        finite = np.isfinite(self.rates(self.w["t"], y)).all()
        arrays["status"][0, 0] = layout.TOO_MANY_STEPS if finite else layout.NOT_FINITE
        arrays["failed_at"][0, 0], arrays["final"][0, :, 0] = self.w["t"], y

    def _compiled_jacobian(self) -> Callable[[float, Floats], Floats]:
        program, blocks, n = jacobian_program(self.system, _LANES), self.blocks, self.system.size
        binding = bind(program, blocks.constants, blocks.phases, 1)
        kernel = program.function("jacobian")
        state, out = np.zeros((2, n, _LANES)), np.zeros((n, _LANES))
        scratch = aligned(program.scratch)

        def jacobian(t: float, y: Floats) -> Floats:
            self.rates(t, y)
            past = np.repeat(blocks.arrays["past"], _LANES)
            pointers = [a.ctypes.data for a in (state, past, out, scratch, binding.tables)]
            state[0], columns = y[:, None], []
            for first in range(0, n, _LANES):
                state[1] = np.eye(n, _LANES, -first)
                kernel(t, int(self.w["segment"]), *pointers)
                columns.append(out.copy())
            return np.nan_to_num(np.hstack(columns)[:, :n], posinf=0, neginf=0)

        return jacobian

    def _values_at(self, t: float, y: Floats) -> Values:
        self.rates(t, y)
        system, phase = self.system, self.blocks.segments.phases[self.w["segment"]]
        leaves = of_run(self.blocks.given, 0) | unpack(system.nodes, y)
        leaves |= unpack([delay.node for delay in system.delays], self.blocks.arrays["past"])
        return Values({**leaves, TIME: t, PHASE: phase, LAST_PHASE: phase})
