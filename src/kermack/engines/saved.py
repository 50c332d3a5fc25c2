"""What a result records about its run, so that the run can be told apart and continued."""

import json
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.engines.job import Checkpoint
from kermack.errors import InputError, Place, listing
from kermack.kernels.system import TANGENT, System
from kermack.model.declaration import Declaration
from kermack.model.graph import Node

if TYPE_CHECKING:
    from xarray import Dataset

RUN_FORMAT = 1
_READ_AT_ONCE = 200e6


def _label(node: Node) -> str:
    return node.attr if isinstance(node.attr, str) else " ".join(map(str, node.attr))


def _shape(model: Declaration) -> dict[str, Any]:
    """What two models must share for one's state to mean the same in the other."""
    strata: dict[str, list[Any]] = {
        name: [*d.labels] if d.labels else [*d.grid, d.spacing]
        for name, d in model.strata.dimensions.items()
    }
    clock = model.clock
    return {"strata": strata, "time unit": clock.unit, "start date": str(clock.origin)}


def _delays(system: System) -> list[list[Any]]:
    return [[str(delay.text), delay.node.size] for delay in system.delays]


def checkpoint_attributes(checkpoint: Checkpoint, system: System) -> dict[str, Any]:
    nodes = [v.node for group in system.groups[:TANGENT] for v in group]
    contents = {
        "time": checkpoint.time,
        "origin": checkpoint.origin,
        "variables": {_label(node): node.size for node in nodes},
        "delays": _delays(system),
        "steps": len(checkpoint.spans),
        **_shape(system.equations.model),
    }
    parts = [*(checkpoint.state[node] for node in nodes), checkpoint.spans, checkpoint.history]
    numbers = np.concatenate([np.ravel(part) for part in parts])
    return {"state_layout": json.dumps(contents), "state": numbers}


@dataclass(frozen=True)
class SavedRun:
    attrs: dict[str, Any]
    contents: dict[str, Any]
    place: Place

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(json.loads(self.attrs["parameters"]))

    @property
    def scenario(self) -> str | None:
        return self.attrs["scenario"] or None

    def check_names(self, model: Declaration, scenario: str | None) -> None:
        """What the run would pass on must exist in the model, or the error would blame the user."""
        if not scenario and self.scenario and self.scenario not in model.file.scenarios:
            raise self._mismatch(f"its scenario, '{self.scenario}'")
        for key in self.parameters:
            if (name := key.partition("[")[0].strip()) not in model.parameters:
                raise self._mismatch(f"its parameter '{name}'")

    def checkpoint(self, system: System) -> Checkpoint:
        contents, equations = self.contents, system.equations
        for key, value in {**_shape(equations.model), "delays": _delays(system)}.items():
            if contents[key] != value:
                raise self._mismatch(f"its {key}")
        sizes = contents["variables"]
        *parts, rest = np.split(np.atleast_1d(self.attrs["state"]), np.cumsum(list(sizes.values())))
        stored = dict(zip(sizes, parts, strict=True))
        state = {}
        for variable in equations.variables:
            node, label = variable.node, _label(variable.node)
            if variable.role == "trigger" and equations.scenario != self.scenario:
                continue
            if sizes.get(label) == node.size:
                state[node] = stored[label].reshape(node.shape)
            elif variable.role in ("compartment", "cumulative"):
                raise self._mismatch(f"'{label}'")
        if lost := [name for name in sizes if " " not in name and name not in equations.states]:
            raise self._mismatch(listing(lost))
        steps = contents["steps"]
        spans = rest[: 2 * steps].reshape(steps, 2)
        history = rest[2 * steps :].reshape(steps, 5, sum(size for _, size in contents["delays"]))
        return Checkpoint(contents["time"], contents["origin"], state, spans, history)

    def _mismatch(self, what: str) -> InputError:
        message = f"the saved run differs from this model in {what}"
        return InputError(message, self.place, "Continue it with the model that made it.")


def holds_run(path: "str | os.PathLike[str]") -> bool:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return "model" in file.attrs and "fit_format" not in file.attrs
    except OSError:
        return False


def open_run(path: "str | os.PathLike[str]") -> "Dataset":
    """A large one stays on disk, and its values are read when they are used."""
    import xarray

    try:
        # Nanoseconds, the default, reach only from 1678 to 2262.
        dates = xarray.coders.CFDatetimeCoder(time_unit="s")
        run = xarray.open_dataset(path, engine="h5netcdf", decode_times=dates, cache=False)
        if run.nbytes <= _READ_AT_ONCE:
            run.load().close()
    except (OSError, ValueError):
        message = "this is not a saved run" if os.path.exists(path) else "there is no such file"
        raise InputError(message, Place(str(path)), "Save one with `--out run.nc`.") from None
    _check_format(run.attrs, Place(str(path)))
    return run


def _check_format(attrs: dict[str, Any], place: Place) -> None:
    if attrs.get("format", RUN_FORMAT) != RUN_FORMAT and "model" in attrs:
        raise InputError("this run was saved by a later kermack", place, "Upgrade kermack.")


def read_saved(source: "Dataset | str | os.PathLike[str]") -> SavedRun:
    from_file = isinstance(source, str | os.PathLike)
    result = open_run(source) if isinstance(source, str | os.PathLike) else source
    place, attrs = Place(str(source) if from_file else "resume"), getattr(result, "attrs", {})
    _check_format(attrs, place)
    if "state" not in attrs:
        hint = "Only a single run can be continued: not a sweep, an ensemble or a run on a network."
        raise InputError("this holds no state to continue from", place, hint)
    contents = json.loads(attrs["state_layout"])
    if float(np.max(result["t" if "t" in result.coords else "time"].values)) != contents["time"]:
        hint = "Run the model until the time from which you want to continue."
        raise InputError("the result was cut short, but its state is that of its end", place, hint)
    return SavedRun(dict(attrs), contents, place)
