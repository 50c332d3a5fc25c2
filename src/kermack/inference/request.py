"""What a caller asks to have fitted, settled against what the model file says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kermack.errors import InputError, Place, listing
from kermack.inference.space import Space
from kermack.model.declaration import Declaration
from kermack.model.document import Section, Text, from_python, typed
from kermack.model.equations import equations_of
from kermack.model.evaluate import Values, of_run
from kermack.model.graph import Floats, expand, find, given
from kermack.model.schema import check_keys
from kermack.model.settings import check_target, read_settings
from kermack.model.strata import mask


@dataclass(frozen=True)
class Request:
    data: Any
    parameters: Mapping[str, Any]
    scenario: str | None
    estimate: Sequence[str] | None
    observe: Mapping[str, Any] | None
    starts: int
    seed: int
    workers: int | None

    def __post_init__(self) -> None:
        for name, value, least in (("starts", self.starts, 1), ("seed", self.seed, 0)):
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"`{name}` must be a whole number from {least}, not {value}")
        if self.starts > 10_000:
            raise InputError("`starts` may be 10,000 at most")


def with_observations(model: Declaration, observe: Mapping[str, Any] | None) -> Declaration:
    if observe:
        document = Section(
            {**model.document, typed("observe", "observe"): from_python(observe, "observe")}
        )
        document.place = model.document.place
        model = replace(model, document=document, file=check_keys(document))
    if not model.file.observe:
        raise InputError(
            "the model does not say what the data are",
            Place(model.document.place.file),
            "Add `observe: {cases: poisson(count(infection))}` for new cases,\n"
            "or `observe: {ill: poisson(I)}` for the number ill; or give `--observe`.",
        )
    return model


def estimated_names(
    model: Declaration, request: Request, dt: float | None, notes: list[str]
) -> list[Text]:
    if request.estimate is None:
        names = [name for name in model.file.estimate if name not in request.parameters]
    else:
        asked = [request.estimate] if isinstance(request.estimate, str) else request.estimate
        names = list(dict.fromkeys(typed(name, "estimate") for name in asked))
    settings = read_settings(model, request.parameters, dict.fromkeys(names, np.zeros(1)))
    equations = equations_of(model, request.scenario, settings.knobs, dt)
    roots = [node for v in equations.variables for node in (v.initial, v.rate)]
    roots += [node for delay in equations.delays for node in (delay.of, delay.lag, delay.before)]
    roots += [*equations.jump.values(), *equations.react.values()]
    read = find(roots + [arg for o in equations.observations for arg in o.args], "given")
    if idle := [name for name in names if given(str(name)) not in read]:
        forgotten = model.file.scenarios and not request.scenario
        advice = " If a scenario uses it, add `--scenario`." if forgotten else ""
        notes.append(f"Not estimated, since the data do not depend on it: {listing(idle)}.{advice}")
    if len(idle) == len(names):
        hint = "List the parameters under `estimate`, or give `--estimate`."
        raise InputError("there is nothing to estimate", Place(model.document.place.file), hint)
    return [name for name in names if name not in idle]


def starting_values(model: Declaration, request: Request, space: Space) -> Floats:
    """The file's own values. One estimate cannot stand for strata whose values differ."""
    settings = read_settings(model, request.parameters)
    parameters, values = (
        equations_of(model, None, settings.knobs).parameters,
        Values(of_run(settings.values)),
    )
    found = []
    for name in space.names:
        target = check_target(name, model)
        node, chosen = parameters[target.name], mask(model.strata.choose(target.selector))
        own = values[expand(node, chosen.dims)][values[expand(chosen, node.dims)] != 0]
        refined = any(other.startswith(f"{name}[") for other in (*space.names, *request.parameters))
        if np.ptp(own) > 0 and not refined:
            hint = (
                f"Name each stratum, as in `{target.name}[{node.dims[0].name}=...]`, or "
                "estimate a factor."
            )
            raise InputError(
                f"'{name}' differs by stratum, and would get one value", name.place, hint
            )
        found.append(np.mean(own))
    return np.array(found)
