"""The share of a population that an epidemic reaches, by running it to its end."""

from dataclasses import dataclass

from kermack.analysis.outbreak import Leg, Outbreak
from kermack.analysis.question import Answer, Question
from kermack.errors import ComputationError, KermackError, listing
from kermack.model.equations import Equations
from kermack.model.graph import Floats


@dataclass(frozen=True)
class FinalSize:
    share: float
    by_group: dict[str, dict[str, float | None]]
    """By dimension, then by label."""


def final_size(question: Question) -> Answer[FinalSize]:
    try:
        outbreak = question.outbreak
        cases, people = outbreak.cases(to_the_end(outbreak)), outbreak.people(outbreak.host)
    except KermackError as error:
        return None, [f"There is no final size: {error.message}. {error.hint}".strip()]
    notes = []
    if outbreak.replenished:
        notes.append("The final size counts newcomers and reinfections too, over the first N.")
    if not cases.any():
        notes.append("Nobody is infected at the start or later, so the final size is 0.")
    groups = by_group(question.equations, cases, people)
    dimensions = question.equations.model.strata.dimensions
    if left := [name for name, d in dimensions.items() if d.labels and name not in groups]:
        notes.append(
            f"There is no final size by {listing(left)}: people move between those groups."
        )
    return FinalSize(float(cases.sum() / people.sum()), groups), notes


def to_the_end(outbreak: Outbreak) -> list[Leg]:
    """The run until new infections have died away for good."""
    if not outbreak.host.members:
        raise ComputationError("the host of interest has no susceptible compartment")
    if outbreak.can_return:
        raise ComputationError("the susceptible are replenished and the effective R is above 1")
    if not (people := outbreak.people(outbreak.host).sum()):
        raise ComputationError("there is nobody at the start")
    legs = []
    for leg in outbreak.legs():
        legs.append(leg)
        if outbreak.cases(legs).sum() > people * (1 + 1e-6):
            raise ComputationError("there are more infections than people at the start")
        if outbreak.has_died_away(legs):
            return legs
    raise ComputationError("new infections never stop")


def by_group(
    equations: Equations, cases: Floats, people: Floats
) -> dict[str, dict[str, float | None]]:
    """Along each labelled dimension in which people keep their group."""
    model, sizes = equations.model, {}
    crossed = {move.along for move in model.file.moves.values()}
    targets = [flow.route.target for flow in model.flows.values() if flow.route.sources]
    crossed |= {name for target in targets if target for name, _ in target.selector}
    for dim in model.strata.declared(model.strata.dims):
        labels = model.strata.dimensions[dim.name].labels
        if labels and dim.name not in crossed:
            others = tuple(axis for axis, other in enumerate(model.strata.dims) if other != dim)
            groups = zip(labels, cases.sum(others), people.sum(others), strict=True)
            sizes[dim.name] = {label: float(a / b) if b else None for label, a, b in groups}
    return sizes
