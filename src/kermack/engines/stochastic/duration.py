"""How much of the work is done, and a word at the start if the rest will take very long."""

import time
from dataclasses import replace

import numpy as np

from kermack.engines.stochastic.loop import layout, load_loop
from kermack.engines.stochastic.workspace import Engine, Workspace
from kermack.errors import warn
from kermack.kernels.chance.programs import leap_kernels
from kermack.progress import spoken

# In seconds.
_FIRST_LOOK, _LONG, _PILOT = 1.5, 900, 0.2


class Forecast:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.began, self.said = engine, 0.0, False
        self.finished = 0
        self.working: dict[Workspace, tuple[int, float, float]] = {}
        """The run that each was last seen to start, with the time and its count of events then."""
        self.expected = 0.0
        """The events in a run, once one has proved long."""
        self.seconds_each = 0.0

    def watch(self, workspace: Workspace) -> None:
        self.began = self.began or time.monotonic()
        self.working[workspace] = workspace.runs.start, time.monotonic(), 0.0

    def done(self, workspace: Workspace) -> None:
        del self.working[workspace]
        self.finished += len(workspace.runs)

    def share(self) -> float:
        engine, now = self.engine, time.monotonic()
        runs = engine.job.runs * engine.replicates
        under_way = [self._runs_done(workspace, now) for workspace in self.working.copy()]
        share, elapsed = (self.finished + sum(under_way)) / runs, now - self.began
        left = elapsed * (1 - share) / max(share, 1e-12)
        if self.expected and under_way:
            # The runs that died out at once say nothing of the others.
            ahead = runs - self.finished - sum(under_way)
            left = max(left, ahead * self.seconds_each / len(under_way))
        if under_way and elapsed > 2 * _FIRST_LOOK - 1 and left > _LONG and not self.said:
            self.said = True
            warn(f"this will take about {spoken(left)}. {self._advice(runs)} Ctrl-C stops it.")
        return share

    def _runs_done(self, workspace: Workspace, now: float) -> float:
        w, times = workspace.fields, self.engine.job.times
        run, since, events = self.working.get(workspace, (-1, now, 0.0))
        if run != w["run"] and run >= 0:
            _, since, events = self.working[workspace] = int(w["run"]), now, float(w["events"])
        own, part = w["events"] - events, (w["t"] - times[0]) / (times[-1] - times[0]) * w["begun"]
        if now - since > _FIRST_LOOK and own and not (self.engine.leaps or self.engine.network):
            # Events come in a wave, so the time reached says little of the work that is left.
            if not self.expected:
                self.expected = own + _events_to_come(workspace)
                self.seconds_each = self.expected * (now - since) / own
            part = min(own / self.expected, 0.99)
        return float(w["run"] - workspace.runs.start + part)

    def _advice(self, runs: int) -> str:
        fewer = "make fewer runs" if runs > 1 else "end it sooner"
        if self.engine.leaps:
            return f"Give a longer `--dt`, look for a very fast rate, or {fewer}."
        if self.engine.network:
            return f"Use a smaller network, or {fewer}."
        each = f"A run has about {self.expected:.1g} events. " * bool(self.expected)
        return (
            f"{each}Use `--method leap`, whose cost does not grow with the population, or {fewer}."
        )


def _events_to_come(workspace: Workspace) -> float:
    """By a few coarse leaps, from where an exact run has got to."""
    engine, w = workspace.engine, workspace.fields
    kernels, now, end = leap_kernels(engine.kernels.process), float(w["t"]), engine.job.times[-1]
    state, run = workspace.state.copy(), min(int(w["run"]), workspace.runs[-1])
    if not now < end:
        return 0.0
    dt = float((end - now) / np.clip(_PILOT * 1e9 / (kernels.cost + 100), 20, 100_000))
    job = replace(engine.job, times=np.array([now, end]))
    rough = replace(engine, job=job, kernels=kernels, dt=dt)
    out, marks = np.empty((1, 2, job.system.width)), np.empty((1, len(kernels.process.marks)))
    pilot, loop = Workspace(rough, range(run, run + 1), out, marks), load_loop(True)
    pilot.set(initial=state)
    began = time.monotonic()
    while loop(pilot.address, 20_000_000) == layout.GOING and time.monotonic() < began + 3 * _PILOT:
        pass
    covered = max(float(pilot.fields["t"]) - now, dt)
    return float(pilot.fields["events"] * (end - now) / covered)
