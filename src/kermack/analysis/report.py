"""Everything that `analyze` says of a model, and what it must add for that to be read rightly."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kermack.analysis import final_size, forcing
from kermack.analysis.disease_free import Rest, State
from kermack.analysis.hosts import compartments_read
from kermack.analysis.result import Analysis
from kermack.analysis.threshold import Invasion, Threshold
from kermack.errors import InputError, KermackError, listing
from kermack.model.declaration import Declaration
from kermack.model.equations import Equations, equations_of
from kermack.model.evaluate import Values, of_run
from kermack.model.graph import Reads, walk
from kermack.model.settings import Knob, read_settings
from kermack.model.validate import check_constants


def analyze(
    model: Declaration, parameters: Mapping[str, Any] | None, scenario: str | None, at: Any
) -> Analysis:
    settings = read_settings(model, parameters)
    given, knobs = of_run(settings.values), settings.knobs
    equations = equations_of(model, scenario, knobs, model.clock.map_step)
    check_constants(equations, Values(given))
    threshold = threshold_of(
        equations, knobs, given, None if at is None else model.clock.instant(at, "at")
    )
    naive, actual = threshold.at(given)
    _check_rates(naive)
    r0 = naive.reproduction_number()
    same = actual.sees_the_same_as(naive)
    r_effective = r0 if same else actual.reproduction_number()
    _check_susceptible(threshold, r0, r_effective)
    several = threshold.transmission.first_host < naive.samples[0].count
    growth = (naive if same else actual).growth_rate()
    notes = _notes(equations, threshold, actual, r0, at is None)
    notes[1:1] = _at_the_start(actual, naive, r0, r_effective)
    size, groups = _final_size(equations, knobs, threshold, given, r_effective, notes)
    return Analysis(
        name=model.name,
        r0=_finite(r0),
        r0_per_generation=_finite(naive.reproduction_number(True) if several else r0),
        r0_formula=_formula(naive, r0),
        r_effective=_finite(r_effective),
        disease_free_state=actual.rest.kind,
        growth_rate=growth,
        doubling_time=math.log(2) / growth if growth and growth > 0 else None,
        halving_time=math.log(2) / -growth if growth and growth < 0 else None,
        time_unit=model.clock.unit,
        herd_immunity=None if r0 is None else 1 - 1 / max(r0, 1),
        final_size=size,
        final_size_by_group=groups,
        notes=tuple(notes),
    )


def threshold_of(
    equations: Equations, knobs: tuple[Knob, ...], given: State, at: float | None = None
) -> Threshold:
    threshold = Threshold(equations, knobs, given, at)
    samples = threshold.at(given)[0].samples if threshold.period and equations.delays else []
    if any(sample.has_fixed_stay() for sample in samples):
        # Followed over cycles, such a stay keeps its first members for ever and hides any decline.
        return Threshold(equations, knobs, given, threshold.moment)
    return threshold


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def _formula(naive: Invasion, r0: float | None) -> str | None:
    if not _finite(r0) or naive.period or naive.threshold.equations.model.strata.dims:
        return None
    from kermack.analysis.formula import r0_formula

    return r0_formula(naive, r0 or 0.0)


def _check_susceptible(threshold: Threshold, r0: float | None, r_effective: float | None) -> None:
    """Making people fully susceptible cannot lower R, unless it wipes out a sex or a core group."""
    model = threshold.equations.model
    for host in threshold.hosts if r0 is not None and (r_effective or 0) > 1.001 * r0 else ():
        sources = dict.fromkeys(s for _, s in host.infections if s and s not in model.infected)
        if sources.keys() - set(host.susceptible):
            raise InputError(
                f"putting everyone in {listing(host.susceptible)} lowers R from {r_effective:.4g} "
                f"to {r0:.4g}, so the others are not protected people",
                next(iter(model.file.susceptible.values()))[0].place,
                f"List all that are fully susceptible: `susceptible: [{listing(sources)}]`.",
            )


def _check_rates(naive: Invasion) -> None:
    """A negative rate of infection is 0 where nobody is infected, and shows only in its slope."""
    equations = naive.threshold.transmission.equations
    for sample in naive.samples:
        slopes = sample.causes @ np.pad(np.ones((sample.unknowns, 1)), ((0, sample.count), (0, 0)))
        if slopes.min() < -1e-9 * np.abs(slopes).max():
            transfers = [t for host in naive.threshold.hosts for t in host.transfers(equations)]
            flow = np.repeat([t.flow for t in transfers], [t.amount.size for t in transfers])[
                slopes.argmin()
            ]
            place = equations.model.flows[flow].rate.place
            raise InputError(
                f"the rate of the flow '{flow}' is negative", place, "Check its parameters."
            )


def _at_the_start(
    actual: Invasion, naive: Invasion, r0: float | None, settled: float | None
) -> list[str]:
    """An equilibrium may be far off, and say little about the first wave."""
    if actual.rest.kind == "initial state" or settled is None:
        return []
    state = actual.threshold.disease_free.initial(actual.known, actual.start)
    first = replace(actual, rest=Rest(state, "initial state"))
    number = r0 if first.sees_the_same_as(naive) else first.reproduction_number()
    if number is None or math.isclose(number, settled, rel_tol=0.01):
        return []
    notes = [f"In the initial state, the effective R is {number:.6g}."]
    if r0 is not None and number > 1.01 * r0 and actual.threshold.equations.model.strata.dims:
        notes.append(
            "R0 is lower, since people have changed strata by the time of the equilibrium. If a "
            "stratum is protected, name the other, as in `susceptible: S[vaccine=no]`."
        )
    return notes


def _notes(
    equations: Equations, threshold: Threshold, actual: Invasion, r0: float | None, free: bool
) -> list[str]:
    model, rest = equations.model, actual.rest
    state = f"the disease-free {rest.kind} that the model's other flows lead to"
    if rest.kind == "initial state":
        state = f"the initial state with its infected made susceptible ({rest.reason})"
    elif rest.reason:
        state += f" ({rest.reason})"
    notes = [f"The effective R and the growth rate are those of {state}."]
    if r0 is None:
        notes.append("There is no host-to-host R0: the other hosts sustain the infection alone.")
    elif math.isinf(r0):
        notes.append(
            "R0 is infinite: some of the infected never stop being infectious, or multiply."
        )
    if actual.period:
        notes.append(f"Rates are followed over their {actual.period:.6g}-{model.clock.unit} cycle.")
    moving = any(
        node.reads & (Reads.TIME | Reads.PHASE) for node in forcing.driving(threshold.original)
    )
    if moving and (
        not actual.period or forcing.MOMENT in walk(forcing.driving(threshold.equations))
    ):
        what = "Other changes in time" if actual.period else "Rates change in time, and"
        advice = " Choose another time with `--at`." if free else ""
        notes.append(
            f"{what} are held as they are at {model.clock.describe(threshold.moment)}.{advice}"
        )
    if any(change.trigger for change in equations.changes):
        notes.append("Triggers are as they would be with nobody infected.")
    values, infected = actual.values(actual.start), set(model.infected)
    steady = [
        t.flow
        for t in threshold.transmission.equations.transfers
        if {t.source, t.target} & infected
        and not compartments_read(threshold.transmission.equations, t.amount) & infected
        and (t.source not in infected or values[t.amount].any())
    ]
    if steady:
        notes.append(
            f"R0 leaves out the flows that do not depend on the infected: {listing(steady)}."
        )
    return notes


def _final_size(
    equations: Equations,
    knobs: tuple[Knob, ...],
    threshold: Threshold,
    given: State,
    r_effective: float | None,
    notes: list[str],
) -> tuple[float | None, dict[str, dict[str, float | None]]]:
    host = threshold.hosts[0]
    try:
        if not host.members:
            raise InputError("the host of interest has no susceptible compartment")
        anywhere = {
            v.node: np.ones(v.node.shape) * (v.role == "compartment") for v in equations.variables
        }
        anywhere |= {delay.node: np.ones(delay.node.shape) for delay in equations.delays}
        last = final_size.last_change(equations, given)
        if final_size.is_replenished(
            equations, host, Values(given | anywhere | forcing.at_time(last))
        ):
            if last != threshold.moment and not threshold.period:
                r_effective = (
                    Threshold(equations, knobs, given, last).at(given)[1].reproduction_number()
                )
            if r_effective is None or r_effective > 1:
                raise InputError("the susceptible are replenished and the effective R is above 1")
            notes.append("The final size counts newcomers and reinfections too, over the first N.")
        cases, people = final_size.ever_infected(equations, host, given)
        if not people.sum():
            raise InputError("there is nobody at the start")
    except KermackError as error:
        notes.append(f"There is no final size: {error.message}. {error.hint}".strip())
        return None, {}
    if not cases.any():
        notes.append("Nobody is infected at the start or later, so the final size is 0.")
    if cases.sum() > people.sum() * (1 + 1e-6):
        notes.append("There is no final size: there are more infections than people at the start.")
        return None, {}
    groups = final_size.by_group(equations, cases, people)
    if left := [
        n for n, d in equations.model.strata.dimensions.items() if d.labels and n not in groups
    ]:
        notes.append(
            f"There is no final size by {listing(left)}: people move between those groups."
        )
    return float(cases.sum() / people.sum()), groups
