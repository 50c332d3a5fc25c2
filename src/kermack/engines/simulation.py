"""From a request for a simulation to its result."""

from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.engines.job import TOLERANCE, Job, Solution
from kermack.engines.memory import check_fits
from kermack.engines.results import as_dataset, free_name
from kermack.engines.runner import available_cores, solve
from kermack.engines.saved import read_saved
from kermack.engines.sweep import read_sweep
from kermack.errors import ComputationError, InputError, KermackError, listing, suggest, warn
from kermack.kernels.system import System, count_of, system_of
from kermack.model.clock import Clock, count_steps, output_times, positive
from kermack.model.declaration import Declaration
from kermack.model.document import argument
from kermack.model.equations import Equations, equations_of
from kermack.model.evaluate import Values
from kermack.model.graph import Node
from kermack.model.settings import Settings, read_settings

if TYPE_CHECKING:
    from xarray import Dataset

METHODS = ("ode", "discrete")


def step_of_method(clock: Clock, method: str | None, dt: Any) -> float | None:
    """The step of a difference equation, or None for continuous time."""
    method = method or clock.method
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'", hint=suggest(method, METHODS, "methods"))
    if method == "ode" and dt is not None:
        hint = "Add `--method discrete`, or set the spacing of the output with `--step`."
        raise InputError("the ODE solver chooses its own steps, so `dt` has no use", hint=hint)
    return None if method == "ode" else _positive(dt, "dt") or clock.dt or 1.0


def _positive(value: Any, name: str) -> float | None:
    if value is None:
        return None
    return positive(argument(value, name), f"`{name}`")


def count_workers(workers: int | None) -> int:
    if workers is None:
        return available_cores()
    if not isinstance(workers, int | np.integer) or workers < 1:
        raise InputError(f"`workers` must be a whole number from 1, not {workers}")
    return min(int(workers), 4 * available_cores())


def simulate(
    model: Declaration,
    *,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    until: Any = None,
    step: Any = None,
    method: str | None = None,
    dt: Any = None,
    sweep: Any = None,
    save: Sequence[str] | str | None = None,
    resume: Any = None,
    tolerance: float | None = None,
    workers: int | None = None,
) -> "Dataset":
    saved = None if resume is None else read_saved(resume)
    columns = None if sweep is None else read_sweep(sweep)
    if saved:
        saved.check_names(model, scenario)
        inherited = {k: v for k, v in saved.parameters.items() if k not in (columns or ())}
        parameters = inherited | dict(parameters or {})
        scenario, method = scenario or saved.scenario, method or saved.attrs["method"]
        dt = saved.attrs.get("dt") if dt is None and method == "discrete" else dt
    settings = read_settings(model, parameters, columns)
    dt = step_of_method(model.clock, method, dt)
    equations = equations_of(model, scenario, settings.knobs, dt)
    names = (save,) if isinstance(save, str) else save
    system = _system(equations, None if names is None else tuple(map(str, names)))
    checkpoint = saved.checkpoint(system) if saved else None
    if saved and equations.stays:
        _check_same_stays(equations, settings, read_settings(model, saved.parameters))
    start = checkpoint.time if checkpoint else model.clock.start
    end = _end(model.clock, until, start)
    step = _positive(step, "step") or model.clock.output_step(dt)
    _check_memory(system, settings.runs, count_steps(end - start, step) + 1)
    times, rtol = output_times(start, end, step), _tolerance(tolerance)
    job = Job(
        system, settings.values, times, checkpoint, rtol, count_workers(workers), "Simulating"
    )
    solution = solve(job)
    _check_definitions(job, solution)
    _report(solution, bool(columns))
    return as_dataset(job, solution, parameters or {}, columns)


def _check_same_stays(equations: Equations, now: Settings, then: Settings) -> None:
    """A new lag would release some people twice, or never."""
    earlier = equations_of(equations.model, None, then.knobs, equations.dt)
    for stay, old in zip(equations.stays, earlier.stays, strict=False):
        if (Values(now.values, batch=1)[stay.lag] != Values(then.values, batch=1)[old.lag]).any():
            message = f"the length of the stay in {stay.compartment} cannot change in mid-run"
            raise InputError(message, hint="Keep the saved run's lag, or use `stages`.")


def _tolerance(value: float | None) -> float:
    tolerance = _positive(value, "tolerance") or TOLERANCE
    if not 1e-13 <= tolerance <= 1e-3:
        raise InputError(f"`tolerance` lies between 1e-13 and 1e-3, not at {tolerance:g}")
    return tolerance


def _end(clock: Clock, until: Any, start: float) -> float:
    end = clock.end if until is None else clock.instant(until, "until")
    if end is None:
        hint = "Add `time: {end: 100}` to the model, or give `--until`."
        raise InputError("nothing says when the run ends", hint=hint)
    if end <= start:
        span = f"start at {clock.describe(start)} and end at {clock.describe(end)}"
        raise InputError(f"the run would {span}", hint="Give a later `--until`.")
    return end


@lru_cache(maxsize=64)
def _system(equations: Equations, save: tuple[str, ...] | None) -> System:
    model = equations.model
    own = [*model.compartments, *model.definitions]
    usual = {str(n): equations.values[n] for n in own if not equations.values[n].is_matrix}
    usual |= {name: count_of(name, equations) for name in model.flows}
    for change in equations.changes:
        if change.trigger:
            usual[free_name("trigger", {*usual, *equations.values})] = change.trigger
    known = {name: node for name, node in equations.values.items() if not node.is_matrix} | usual
    outputs: dict[Hashable, Node] = {}
    for name in usual if save is None else save:
        if name not in known:
            raise InputError(f"there is no '{name}' to save", hint=suggest(name, known))
        outputs[name] = known[name]
    if not outputs:
        raise InputError("`save` names nothing", hint=f"Choose among: {listing(known)}.")
    return system_of(equations, outputs)


def _check_memory(system: System, runs: int, times: int) -> None:
    what = f"the result ({runs:,} × {times:,} × {system.width:,}: runs, times, values)"
    hint = (
        "Save less: name what you need with `--save I`, space the outputs with `--step 7`, "
        "or save a total, as in `define: {all_I: sum(I)}`."
    )
    check_fits(8.0 * (runs * times * system.width + 3 * times + 30 * system.size), what, hint)


def _check_definitions(job: Job, solution: Solution) -> None:
    """A definition that no flow reads is not watched by the solver, and may still be NaN."""
    model = job.system.equations.model
    for name, tree in model.definitions.items():
        if name in job.system.outputs:
            undefined = np.isnan(solution[name].min(axis=2))
            for run in np.flatnonzero(undefined.any(axis=1)).tolist():
                first = undefined[run].argmax()
                when = model.clock.describe(job.times[first])
                message = f"the definition '{name}' is not a number at {when}"
                hint = "Look for 0/0 or a negative root, and guard it with `where(x > 0, ..., 0)`."
                solution.failures.setdefault(run, ComputationError(message, tree.place, hint))
                solution.values[run, first:] = np.nan


def _report(solution: Solution, swept: bool) -> None:
    failures, runs = solution.failures, len(solution.values)
    if not swept:
        solution.require_success()
    elif failures:
        first = min(failures)
        error: KermackError = failures[first]
        if len(failures) == runs:
            raise type(error)(
                f"every run failed. Run {first}: {error.message}", error.place, error.hint
            )
        warn(
            f"{len(failures):,} of {runs:,} runs failed, and hold NaN from then on: "
            f"{listing(sorted(failures))}. Run {first}: {error.message}."
        )
