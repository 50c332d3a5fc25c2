"""A solution as an xarray Dataset."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack._version import __version__
from kermack.engines.job import Job, Solution
from kermack.engines.saved import RUN_FORMAT, checkpoint_attributes
from kermack.kernels.system import System
from kermack.model.declaration import Declaration
from kermack.model.document import from_python, plain
from kermack.model.equations import Equations
from kermack.model.evaluate import Values
from kermack.model.graph import PHASE, Floats, Node, depends
from kermack.model.timeline import scheduled_times

if TYPE_CHECKING:
    from xarray import Dataset

# A result of at most so many values is copied from a pattern.
_SMALL = 100_000


@lru_cache(maxsize=32)
def _model_text(model: Declaration) -> str:
    return json.dumps(plain(model.document), ensure_ascii=False)


def free_name(wanted: str, taken: Any) -> str:
    while wanted in taken:
        wanted += "_"
    return wanted


def time_coordinates(model: Declaration, times: Floats) -> dict[str, Any]:
    if model.clock.origin is None:
        return {"time": ("time", times, {"unit": model.clock.unit})}
    return {"time": model.clock.dates(times), "t": ("time", times, {"unit": model.clock.unit})}


def _kind(name: str, equations: Equations) -> str:
    model = equations.model
    for kind, names in (("compartment", model.compartments), ("flow", model.flows)):
        if name in names:
            return kind
    return "definition" if name in equations.values else "trigger"


def by_variable(solution: Solution) -> dict[str, Floats]:
    """Views of its values, by run, time and the axes of results."""
    strata, outputs = solution.system.equations.model.strata, solution.system.outputs
    return {str(key): strata.as_result(solution[key], node.dims) for key, node in outputs.items()}


def failure_attributes(solution: Solution, runs: range) -> dict[str, str]:
    failed = {runs[run]: error.message for run, error in solution.failures.items()}
    return {"failed": json.dumps(failed), "stiff": json.dumps(solution.stiff)}


def as_dataset(
    job: Job,
    solution: Solution,
    parameters: Mapping[str, Any],
    sweep: Mapping[str, Floats] | None,
    runs: range | None,
    chance: Mapping[str, Any] | None = None,
) -> "Dataset":
    """`runs` numbers the runs, if they have an axis. `chance` has a stochastic run's attributes."""
    system, equations = job.system, job.system.equations
    model = equations.model
    values = {name: own if runs else own[0] for name, own in by_variable(solution).items()}
    if runs or job.times.size * system.width > _SMALL:
        result = _labelled(system, job.times, values, runs, sweep)
    else:
        result = _pattern(system, job.times.tobytes()).copy(deep=True, data=values)
    attrs: dict[str, Any] = {
        "name": model.name,
        "model": _model_text(model),
        "parameters": json.dumps(plain(from_python(parameters, "")) if parameters else {}),
        "scenario": equations.scenario or "",
        "method": "ode" if equations.dt is None else "discrete",
        "infected": json.dumps(model.infected),
        "changes": json.dumps(_changes(job)),
        "version": __version__,
        "format": RUN_FORMAT,
    }
    if equations.dt is not None:
        attrs["dt"] = equations.dt
    attrs |= chance or {}
    if runs:
        attrs |= failure_attributes(solution, runs)
    elif solution.checkpoint:
        attrs |= checkpoint_attributes(solution.checkpoint, system)
    result.attrs = attrs
    return result


def _labelled(
    system: System,
    times: Floats,
    values: Mapping[str, Floats],
    runs: range | None = None,
    sweep: Mapping[str, Floats] | None = None,
) -> "Dataset":
    import xarray

    model, lead = system.equations.model, ("run", "time") if runs else ("time",)
    coords, variables = time_coordinates(model, times), {}
    for key, node in system.outputs.items():
        name, axes = str(key), model.strata.axes(node.dims)
        variables[name] = ((*lead, *axes), values[name], {"kind": _kind(name, system.equations)})
        coords |= axes
    if runs:
        coords["run"] = np.arange(runs.start, runs.stop)
        for name, column in (sweep or {}).items():
            # A slash would start a group in a NetCDF file.
            coords[free_name(name.replace("/", "_"), {*coords, *variables})] = ("run", column)
    return xarray.Dataset(variables, coords)


@lru_cache(maxsize=4)
def _pattern(system: System, packed_times: bytes) -> "Dataset":
    """Building the indexes takes as long as a short run, and people make such runs in loops."""
    times, strata = np.frombuffer(packed_times), system.equations.model.strata
    blank = {
        str(key): strata.as_result(np.empty((len(times), node.size)), node.dims)
        for key, node in system.outputs.items()
    }
    return _labelled(system, times, blank)


def _changes(job: Job) -> list[dict[str, Any]]:
    """When each dated change is in force, for plots to shade. A move has no length."""
    varying: set[Node] = {node for node, values in job.given.items() if values.shape[-1] > 1}
    given = {node: values[..., :1] for node, values in job.given.items()}
    start, end = float(job.times[0]), float(job.times[-1])
    found = []
    for change in job.system.equations.changes:
        timing = [node for s in change.schedules for node in (s.first, s.every, s.last) if node]
        if change.trigger or any(depends(node, varying) for node in timing):
            continue
        values = Values(given, batch=1)
        times = scheduled_times(change.schedules, values, start, end)
        times = np.unique(times[(times >= start) & (times <= end)])
        if change.is_pulse:
            last = values[change.schedules[0].last].item()
            periods = [(time, time) for time in times[times < last].tolist()]
        else:
            edges = np.unique([start, *times, end])
            middles = Values({**given, PHASE: (edges[:-1] + edges[1:]) / 2}, batch=1)
            on = np.broadcast_to(middles[change.window] != 0, len(edges) - 1)
            periods = list(zip(edges[:-1][on].tolist(), edges[1:][on].tolist(), strict=True))
        found.append({"label": change.label, "periods": periods})
    return found
