"""From a request for a simulation to the job that an engine runs."""

import json
import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.engines.job import TOLERANCE, Job
from kermack.engines.memory import check_fits
from kermack.engines.parts.spread import HERE
from kermack.engines.request import Request
from kermack.engines.results import free_name
from kermack.engines.runner import available_cores
from kermack.engines.saved import SavedRun, read_saved
from kermack.engines.sweep import MOST_RUNS, read_sweep
from kermack.errors import InputError, KermackError, listing, suggest
from kermack.kernels.system import System, count_of, system_of
from kermack.model.clock import Clock, count_steps, output_times, positive
from kermack.model.declaration import Declaration
from kermack.model.document import argument
from kermack.model.equations import Equations, equations_of
from kermack.model.evaluate import Values
from kermack.model.graph import Floats, Node
from kermack.model.settings import Settings, read_settings

if TYPE_CHECKING:
    from xarray import Dataset

STOCHASTIC = ("exact", "leap")
METHODS = ("ode", "discrete", *STOCHASTIC)


@dataclass(frozen=True)
class Order:
    """A request with its method known, and with what it inherits from a saved run."""

    request: Request
    method: str
    dt: float | None
    """The step that was asked for."""
    saved: SavedRun | None
    sweep: dict[str, Floats] | None
    settings: Settings
    drawn: dict[str, Floats]
    """A fit's draws, if each run takes one. `sweep` then has a row for each run too."""

    def map_step(self, model: Declaration) -> float | None:
        return None if self.method == "ode" else self.dt or model.clock.dt or 1.0

    def portable(self) -> "Order":
        """For another process, without what has been read already."""
        read: dict[str, Any] = dict.fromkeys(("parameters", "sweep", "resume", "fit"))
        return replace(self, request=replace(self.request, spread=HERE, **read))

    def labelled(self, result: "Dataset", runs: range) -> "Dataset":
        """With each run's draw, and what must be said of the fit."""
        if not (fit := self.request.fit):
            return result
        end = float(result["t" if "t" in result.coords else "time"].values[-1])
        result.attrs["notes"] = json.dumps(fit.notes_until(end, bool(self.drawn)))
        coords: dict[str, Any] = {}
        for name, column in self.drawn.items():
            label = free_name(name.replace("/", "_"), {*result.variables, *coords})
            coords[label] = "run", column[runs.start : runs.stop], {"kind": "draw"}
        return result.assign_coords(coords)

    def blamed(self, error: KermackError, run: int) -> KermackError:
        """To leave out a draw that fails would bias the others."""
        values = listing((f"{name} = {own[run]:.6g}" for name, own in self.drawn.items()), 6)
        message = f"{error.message} (run {run} of seed {self.request.seed}, which draws {values})"
        return type(error)(message, error.place, error.hint)


def read_request(model: Declaration, request: Request) -> Order:
    saved = None if request.resume is None else read_saved(request.resume)
    sweep = None if request.sweep is None else read_sweep(request.sweep)
    if saved:
        saved.check_names(model, request.scenario)
        inherited = {k: v for k, v in saved.parameters.items() if k not in (sweep or ())}
        # A fit has settled them against its own already.
        inherited = {} if request.fit else inherited
        method = request.method or saved.attrs["method"]
        same = request.dt is None and method == saved.attrs["method"]
        request = replace(
            request,
            parameters=inherited | dict(request.parameters or {}),
            scenario=request.scenario or saved.scenario,
            method=method,
            dt=saved.attrs.get("dt") if same else request.dt,
        )
    drawn: dict[str, Floats] = {}
    if request.fit and request.fit.estimates and request.runs is not None:
        request = replace(request, seed=seed_of(request.seed))
        sweep, drawn = _with_draws(request, sweep)
    elif request.fit:
        request = replace(
            request, parameters={**(request.parameters or {}), **request.fit.estimates}
        )
    settings = read_settings(model, request.parameters, (sweep or {}) | drawn)
    method = request.method or (model.clock.method if request.network is None else "exact")
    _check_method(method, request, bool(drawn))
    return Order(request, method, _positive(request.dt, "dt"), saved, sweep, settings, drawn)


def _with_draws(
    request: Request, sweep: dict[str, Floats] | None
) -> tuple[dict[str, Floats] | None, dict[str, Floats]]:
    """Each row of a sweep runs on the same draws."""
    assert request.fit
    if request.resume is not None:
        hint = "Run them from the start, with a later `--until`."
        raise InputError("a saved run has one state, and each draw would need its own", hint=hint)
    rows = len(next(iter(sweep.values()))) if sweep else 1
    count = count_runs(request.runs, rows)
    check_fits(8.0 * count * rows * len(request.fit.estimates), "the draws", "Make fewer runs.")
    drawn = request.fit.chosen(count, seed_of(request.seed))
    repeated = sweep and {name: np.repeat(column, count) for name, column in sweep.items()}
    return repeated, {name: np.tile(column, rows) for name, column in drawn.items()}


def seed_of(seed: Any) -> int:
    if seed is None:
        return secrets.randbelow(10**9)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
        message = f"a seed is a whole number from 0 to 2⁶³ − 1, not {seed!r}"
        raise InputError(message, hint="Give one such as 1, or leave it out.")
    return int(seed)


def count_runs(runs: Any, rows: int) -> int:
    if runs is None:
        return 1
    number = isinstance(runs, int | float | np.number) and not isinstance(runs, bool)
    if not number or not 1 <= runs * rows <= MOST_RUNS or runs < 1 or runs % 1:
        message = f"`runs` is a whole number from 1 to {MOST_RUNS // rows:,}, not {runs!r}"
        raise InputError(message, hint="Give the number of runs to make, such as 1000.")
    return int(runs)


def _check_method(method: str, request: Request, drawn: bool) -> None:
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'", hint=suggest(method, METHODS, "methods"))
    if request.network is not None and method != "exact":
        hint = "Leave out `--method`."
        raise InputError(f"a network is simulated event by event, not by '{method}'", hint=hint)
    if request.network is None and request.nodes:
        raise InputError("`nodes` names the nodes of a network", hint="Add `--network`.")
    if method in ("ode", "exact") and request.dt is not None:
        why, other = "the ODE solver chooses its own steps", "discrete"
        if method == "exact":
            why, other = "an exact run goes from event to event", "leap"
        hint = f"Use `--method {other}`, or set the spacing of the output with `--step`."
        raise InputError(f"{why}, so `dt` has no use", hint=hint)
    if method not in STOCHASTIC and request.runs is not None and not drawn:
        hint = "Add `--method exact`, or `--method leap` for a large population."
        raise InputError(f"with the method '{method}', all runs would be the same", hint=hint)
    if method in STOCHASTIC and request.tolerance is not None:
        hint = "Leave it out. The accuracy of leaps is set by `--dt`."
        raise InputError("`tolerance` is for the ODE solver", hint=hint)


def job_of(
    order: Order,
    equations: Equations,
    dt: float | None,
    shown: Callable[[Node, Equations], bool] | None = None,
) -> Job:
    """By default, outputs are whole steps of `dt` apart, and those that are `shown`."""
    request, clock = order.request, equations.model.clock
    names = (request.save,) if isinstance(request.save, str) else request.save
    system = _system(equations, None if names is None else tuple(map(str, names)), shown)
    checkpoint = order.saved.checkpoint(system) if order.saved else None
    start = checkpoint.time if checkpoint else clock.start
    end = end_of(clock, request.until, start)
    step = _positive(request.step, "step") or clock.output_step(dt)
    check_memory(system, 1, count_steps(end - start, step) + 1)
    times, rtol = output_times(start, end, step), _tolerance(request.tolerance)
    times = times if request.times is None else request.times
    workers = count_workers(request.workers)
    return Job(system, order.settings.values, times, checkpoint, rtol, workers, "Simulating")


def deterministic_job(model: Declaration, order: Order) -> Job:
    dt = order.map_step(model)
    equations = equations_of(model, order.request.scenario, order.settings.knobs, dt)
    job = job_of(order, equations, dt)
    if order.saved and equations.stays:
        _check_same_stays(equations, order.settings, read_settings(model, order.saved.parameters))
    return job


def _check_same_stays(equations: Equations, now: Settings, then: Settings) -> None:
    """A new lag would release some people twice, or never."""
    earlier = equations_of(equations.model, None, then.knobs, equations.dt)
    for stay, old in zip(equations.stays, earlier.stays, strict=False):
        if (Values(now.values, batch=1)[stay.lag] != Values(then.values, batch=1)[old.lag]).any():
            message = f"the length of the stay in {stay.compartment} cannot change in mid-run"
            raise InputError(message, hint="Keep the saved run's lag, or use `stages`.")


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


def _tolerance(value: float | None) -> float:
    tolerance = _positive(value, "tolerance") or TOLERANCE
    if not 1e-13 <= tolerance <= 1e-3:
        raise InputError(f"`tolerance` lies between 1e-13 and 1e-3, not at {tolerance:g}")
    return tolerance


def end_of(clock: Clock, until: Any, start: float) -> float:
    end = clock.end if until is None else clock.instant(until, "until")
    if end is None:
        hint = "Add `time: {end: 100}` to the model, or give `--until`."
        raise InputError("nothing says when the run ends", hint=hint)
    if end <= start:
        span = f"start at {clock.describe(start)} and end at {clock.describe(end)}"
        raise InputError(f"the run would {span}", hint="Give a later `--until`.")
    return end


@lru_cache(maxsize=64)
def _system(
    equations: Equations,
    save: tuple[str, ...] | None,
    shown: Callable[[Node, Equations], bool] | None,
) -> System:
    model = equations.model
    own = [*model.compartments, *model.definitions]
    usual = {str(n): equations.values[n] for n in own if not equations.values[n].is_matrix}
    usual |= {name: count_of(name, equations) for name in model.flows}
    for change in equations.changes:
        if change.trigger:
            usual[free_name("trigger", {*usual, *equations.values})] = change.trigger
    known = {name: node for name, node in equations.values.items() if not node.is_matrix} | usual
    outputs: dict[Hashable, Node] = {}
    usual = {name: node for name, node in usual.items() if not shown or shown(node, equations)}
    for name in usual if save is None else save:
        if name not in known:
            raise InputError(f"there is no '{name}' to save", hint=suggest(name, known))
        outputs[name] = known[name]
    if not outputs:
        raise InputError("`save` names nothing", hint=f"Choose among: {listing(known)}.")
    return system_of(equations, outputs)


def check_memory(system: System, runs: int, times: int, more: str = "") -> None:
    what = f"the result ({runs:,} × {times:,} × {system.width:,}: runs, times, values)"
    hint = (
        "Save less: name what you need with `--save I`, space the outputs with `--step 7`, "
        "or save a total, as in `define: {all_I: sum(I)}`."
    )
    check_fits(
        8.0 * (runs * times * system.width + 3 * times + 30 * system.size), what, hint + more
    )
