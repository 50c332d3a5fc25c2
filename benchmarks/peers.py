"""Other solvers, each through its public interface, in the variants worth trying.

The peers are spared what kermack does besides: they take N as a constant, check nothing, and
leave their output in whichever layout suits them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks.measure import seconds
from benchmarks.problems import ALLOWED_ERROR, DAYS, Problem

_TOLERANCES = 10 ** -np.arange(6, 12.1, 0.25)
_TRIAL_RUNS = 256


@dataclass(frozen=True)
class Variant:
    name: str
    prepare: Callable[[Problem, float], Callable[[], Any]]
    """From a problem and a tolerance to the work that is timed."""
    arrange: Callable[[Any], Any] = np.asarray
    """From its result to values by run, time and variable."""


@dataclass(frozen=True)
class Tuned:
    name: str
    work: Callable[[], Any]
    runs: int
    tolerance: float
    error: float

    def __str__(self) -> str:
        return f"{self.name} (tolerance {self.tolerance:.1e}, error {self.error:.1e})"


def _loosest(variant: Variant, problem: Problem, reference: Any, start: float = 1.0) -> Tuned:
    for tolerance in _TOLERANCES[start >= _TOLERANCES]:
        work = variant.prepare(problem, float(tolerance))
        if (error := problem.error(variant.arrange(work()), reference)) < ALLOWED_ERROR:
            return Tuned(variant.name, work, len(problem.rates), tolerance, error)
    raise RuntimeError(f"{variant.name} never reaches an error of {ALLOWED_ERROR}")


def tune(variants: Iterator[Variant], problem: Problem, reference: Any) -> Tuned:
    """The fastest variant, at the loosest tolerance that keeps every run within the error."""
    trials = [(v, _loosest(v, problem.first(_TRIAL_RUNS), reference)) for v in variants]
    variant, trial = min(trials, key=lambda pair: min(seconds(pair[1].work) for _ in range(3)))
    return _loosest(variant, problem, reference, trial.tolerance)


def heyoka_variants() -> Iterator[Variant]:
    for lanes in (4, 8, 16, 32):
        name = f"heyoka, batches of {lanes}"
        yield Variant(name, partial(_heyoka, lanes), lambda r: np.moveaxis(np.dstack(r), -1, 0))


def _heyoka(lanes: int, problem: Problem, tolerance: float) -> Callable[[], Any]:
    import heyoka

    s, e, i, r = heyoka.make_vars("s", "e", "i", "r")
    new, onset, recovery = heyoka.par[0] * s * i, heyoka.par[1] * e, heyoka.par[2] * i
    equations = [(s, -new), (e, new - onset), (i, onset - recovery), (r, recovery)]
    start, grid = np.tile(problem.start, lanes), np.tile(DAYS[:, None], lanes)
    solver = heyoka.taylor_adaptive_batch(equations, start, tol=tolerance, fast_math=True)
    batches = (problem.rates / [problem.sizes[0], 1, 1]).reshape(-1, lanes, 3)

    def work() -> Any:
        results = []
        for batch in batches:
            solver.set_time(0.0)
            solver.state[:], solver.pars[:] = start, batch.T
            results.append(solver.propagate_grid(grid)[-1])
        return results

    return work


def diffrax_variants(problem: Problem) -> Iterator[Variant]:
    for method, batch in product(("Tsit5", "Dopri8"), (1, 32, 256)):
        solve = _diffrax(problem, method, batch)
        yield Variant(
            f"diffrax, {method}, batches of {batch}",
            lambda p, tolerance, solve=solve: lambda: solve(p.rates, tolerance).block_until_ready(),
        )


def _diffrax(problem: Problem, method: str, batch: int) -> Any:
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    plain = len(problem.sizes) == 1
    mixing = problem.contacts / problem.sizes

    def slopes(t: Any, y: Any, rates: Any) -> Any:
        s, e, i, _ = y
        new = rates[0] * s * (i * mixing[0, 0] if plain else mixing @ i)
        onset, recovery = rates[1] * e, rates[2] * i
        return jax.numpy.stack([-new, new - onset, onset - recovery, recovery])

    def one(tolerance: Any, rates: Any) -> Any:
        return diffrax.diffeqsolve(
            diffrax.ODETerm(slopes),
            getattr(diffrax, method)(),
            DAYS[0],
            DAYS[-1],
            0.1,
            jax.numpy.asarray(problem.start.squeeze()),
            rates,
            saveat=diffrax.SaveAt(ts=DAYS),
            stepsize_controller=diffrax.PIDController(tolerance, tolerance * problem.seed),
            adjoint=diffrax.ForwardMode(),
            throw=False,
        ).ys

    size = batch if batch > 1 else None
    return jax.jit(lambda rates, tol: jax.lax.map(partial(one, tol), rates, batch_size=size))


def odeint_variants() -> Iterator[Variant]:
    yield Variant("SciPy odeint", _odeint)


def _odeint(problem: Problem, tolerance: float) -> Callable[[], Any]:
    from scipy.integrate import odeint

    def slopes(y: Any, t: float, beta: float, sigma: float, gamma: float) -> Any:
        s, e, i, _ = y.tolist()
        new = beta * s * i
        return -new, new - sigma * e, sigma * e - gamma * i, gamma * i

    start, options = problem.start.ravel(), {"rtol": tolerance, "atol": tolerance * problem.seed}
    sets = (problem.rates / [problem.sizes[0], 1, 1]).tolist()
    return lambda: [odeint(slopes, start, DAYS, tuple(rates), **options) for rates in sets]
