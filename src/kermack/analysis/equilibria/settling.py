"""The equilibrium that a model's own run comes to, where algebra cannot tell."""

from dataclasses import replace

import numpy as np

from kermack.analysis.disease_free import State
from kermack.analysis.equilibria.field import read_by_rates
from kermack.engines.job import Job
from kermack.engines.runner import solve
from kermack.kernels.system import system_of
from kermack.model.clock import count_steps
from kermack.model.equations import Equations
from kermack.model.evaluate import as_one_run

# Values × days: some ten seconds of the solver.
_BUDGET = 5e7
_LONGEST_DAYS = 2e6
_FIRST_DAYS = 400


def settled(equations: Equations, known: State, dt: float | None) -> State | None:
    """None if it has not come to rest within a budget. `equations` must not read time."""
    day, read = equations.model.clock.day, read_by_rates(equations)
    watched = [node for node in equations.states.values() if node in read]
    system = system_of(replace(equations, dt=dt), {})
    longest = min(_BUDGET / system.size, _LONGEST_DAYS) * day
    if (dt and equations.flips) or longest < 7 * _FIRST_DAYS * day:
        return None
    start, checkpoint = 0.0, None
    span = count_steps(_FIRST_DAYS * day, dt) * dt if dt else _FIRST_DAYS * day
    while start + span <= longest:
        times, label = np.array([start, start + span]), "Running to an equilibrium"
        job = Job(system, as_one_run(known), times, checkpoint, 1e-10, label=label)
        before, checkpoint = checkpoint, solve(job).checkpoint
        if checkpoint is None:
            return None
        if before:
            noise = 1e-13 * max(checkpoint.state[node].max() for node in watched)
            pairs = [(before.state[node], checkpoint.state[node]) for node in watched]
            if all(np.allclose(old, new, rtol=1e-7, atol=noise) for old, new in pairs):
                return {n: new * (new > noise) for n, (_, new) in zip(watched, pairs, strict=True)}
        start, span = start + span, 2 * span
    return None
