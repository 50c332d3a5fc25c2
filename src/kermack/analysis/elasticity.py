"""How R0 answers each parameter: d ln R0 / d ln p, by differences.

Each difference moves a parameter as `--set` would, and finds the disease-free state anew.
"""

import math
from collections.abc import Callable
from functools import cache, partial

from kermack.analysis.question import Answer, Question
from kermack.analysis.threshold import Invasion
from kermack.analysis.variation import Variation
from kermack.errors import ComputationError, KermackError, listing
from kermack.model.graph import Node, find
from kermack.model.settings import Knob, shaping_parameters
from kermack.progress import Progress

# Parameters × unknowns, where a cycle counts as `_CYCLE` times as much.
_MOST_WORK = 60_000
_CYCLE = 20


def elasticities(question: Question) -> Answer[dict[str, float | None]]:
    model, r0 = question.equations.model, question.r0
    if not r0 or math.isinf(r0):
        what = "undefined" if r0 is None else "infinite" if r0 else "0"
        return None, [f"There are no elasticities, since R0 is {what}."]
    if not model.parameters:
        return None, ["There are no elasticities, since the model names no parameter."]
    seasonal, size = bool(question.naive.seasons), question.threshold.transmission.size
    if len(model.parameters) * max(size * (_CYCLE if seasonal else 1), 200) > _MOST_WORK:
        return None, ["Elasticities are left out: they would take too long for so large a model."]
    stages = shaping_parameters(model)
    knobs = {str(n): Knob(str(n), is_factor=True) for n in model.parameters if n not in stages}
    variation = Variation(question, dict.fromkeys(knobs.values(), 1.0))
    # The noise of a seasonal or a sparse computation needs a wider step.
    step, digits = (2e-4, 5) if seasonal else (2e-5, 7) if size <= 400 else (1e-4, 6)
    gain, read = _gain_in_r0(question), _read(variation)
    found: dict[str, float | None] = dict.fromkeys(map(str, model.parameters))
    moving = variation.threshold.disease_free.knobs if question.actual.rest.costly else ()
    slow = [name for name, knob in knobs.items() if knob.node in moving]
    knobs = {name: knob for name, knob in knobs.items() if name not in slow}
    with Progress("Elasticities") as progress:
        for i, (name, knob) in enumerate(knobs.items()):
            progress.show(i / len(knobs))
            moved = partial(_moved, variation, gain, knob.node)
            slope = _slope(moved, step) if knob.node in read else 0.0
            found[name] = None if slope is None else round(slope, digits) + 0.0
    return found, _notes(question, found, stages, slow)


def _read(variation: Variation) -> set[Node]:
    """The knobs on which R0 could depend."""
    threshold = variation.threshold
    transmission = threshold.transmission
    roots = [*transmission.progress, *transmission.causes, *threshold.equations.jump.values()]
    roots += [delay.lag for delay in transmission.equations.delays]
    return {*find(roots, "given"), *threshold.disease_free.knobs, *variation.dates}


def _gain_in_r0(question: Question) -> Callable[[Invasion], float]:
    """The logarithm of R0 over its present value, to the first order at least."""
    r0, seasons = question.r0 or math.nan, question.naive.seasons
    if not seasons:
        return lambda naive: math.log((naive.reproduction_number() or math.nan) / r0)
    # R0 is the divisor that stops growth, so its change follows from growth at that divisor.
    above, here, below = (seasons.growth_rate(r0 * math.exp(h)) for h in (-1e-3, 0, 1e-3))

    def gain(naive: Invasion) -> float:
        moved = naive.following(question.naive.relevant)
        assert moved
        return (moved.growth_rate(r0) - here) * 2e-3 / (above - below or math.nan)

    return gain


def _moved(
    variation: Variation, gain: Callable[[Invasion], float], knob: Node, log_factor: float
) -> float:
    try:
        naive = variation.at(knob, math.exp(log_factor))[0]
        kinds = {each.rest.kind == "initial state" for each in (naive, variation.question.naive)}
        if len(kinds) > 1:
            raise ComputationError("the disease-free state is lost")
        return gain(naive)
    except KermackError:
        return math.nan


def _slope(change: Callable[[float], float], step: float) -> float | None:
    """At 0, where `change` is 0. One side will do, as for a share of 1; a corner will not."""
    change = cache(change)
    sides = [h for h in (step, -step) if math.isfinite(change(h))]
    if not sides:
        return None
    steps = sides if len(sides) == 2 else [sides[0], 2 * sides[0]]
    one, other = (change(h) / h for h in steps)
    if not abs(one - other) <= 0.02 * max(abs(one), abs(other)) + 50 * step:
        return None
    return (one + other) / 2 if len(sides) == 2 else 2 * one - other


def _notes(
    question: Question, found: dict[str, float | None], stages: set[str], slow: list[str]
) -> list[str]:
    notes = []
    if slow:
        why = "each moves the disease-free state, which is slow to find"
        notes.append(f"Elasticities to {listing(slow)} are left out: {why}.")
    if whole := [name for name in found if name in stages]:
        notes.append(f"A number of stages has no elasticity: {listing(whole)}.")
    if rough := [
        name for name, value in found.items() if value is None and name not in {*stages, *slow}
    ]:
        notes.append(
            f"There is no elasticity to {listing(rough)}: R0 jumps or has a corner at the present "
            "value, or the model allows no value close to it."
        )
    if tables := [
        n for n, value in found.items() if value and question.equations.parameters[n].dims
    ]:
        notes.append(f"For elasticities, all values are scaled together in {listing(tables)}.")
    return notes
