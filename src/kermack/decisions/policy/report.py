"""From a model's `policy` to a checked answer."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kermack.decisions import defaults
from kermack.decisions.policy.answer import Answers
from kermack.decisions.policy.chance import Draws
from kermack.decisions.policy.problem import Problem
from kermack.decisions.policy.result import Policy
from kermack.decisions.policy.search import Found, Search, screened, starting_points
from kermack.decisions.policy.tradeoff import trace
from kermack.decisions.wording import moment
from kermack.engines.preparation import count_workers, end_of, read_request, seed_of
from kermack.engines.request import Request
from kermack.errors import InputError, listing
from kermack.model.declaration import Declaration, revised
from kermack.model.graph import Floats, given
from kermack.model.policy import probability_of, read_policy
from kermack.progress import Progress, announce

_DRAWS, _TRIALS, _POINTS = 1000, 16, 9
# SLSQP's matrices are dense, so a step costs the cube of the number of values.
_MANY_VALUES = 400


def optimize(
    model: Declaration,
    request: Request,
    policy: Mapping[str, Any] | None,
    starts: int,
    points: int | None,
) -> Policy:
    model, seed = _with_policy(model, policy), seed_of(request.seed)
    settings = read_request(model, request).settings
    end = end_of(model.clock, request.until, model.clock.start)
    controls, aims = read_policy(model, request.scenario, settings, end)
    if sick := defaults.infected(model):
        aims.outcomes.path(sick)
    _check_count(starts, "starts", 1)
    _check_count(_POINTS if points is None else points, "points", 2)
    if points is not None and len(aims.objectives) == 1:
        hint = "Give two, as in `--minimize deaths --minimize cost`."
        raise InputError("`points` is for the trade-off between two objectives", hint=hint)
    problem = Problem(controls, aims, settings.values, end, count_workers(request.workers))
    trials = starting_points(problem, max(starts, _TRIALS), seed)
    problem.calibrate(trials)
    draws = _draws(model, request, problem, seed)
    answers = Answers(model, request.scenario, problem, draws)

    def solve(search: Search, firsts: list[Floats]) -> Found:
        found = search.best(firsts)
        return draws.hold(search, found) if draws else found

    if problem.size > _MANY_VALUES:
        announce(
            f"With {problem.size:,} values to choose, this may take many minutes. "
            "A longer `every` is far quicker."
        )
    with Progress("Optimizing", alone=True) as progress:
        search, firsts = (
            Search(problem, progress.show),
            [*trials[:starts], *screened(problem, seed)],
        )
        if len(aims.objectives) == 1:
            front = [(search, solve(search, firsts))]
        else:
            front = trace(search, solve, firsts, points or _POINTS)
        policies = [answers.policy(*point) for point in front]
    result = policies[0] if len(aims.objectives) == 1 else _as_tradeoff(policies)
    return replace(result, notes=(*result.notes, *_notes(request, problem, draws)))


def _with_policy(model: Declaration, policy: Mapping[str, Any] | None) -> Declaration:
    """An objective that is given takes the place of the file's, whichever way either points."""
    if not policy:
        return model
    if not isinstance(policy, Mapping):
        hint = 'Give the keys of a file\'s `policy`, as in {"minimize": "peak(I)"}.'
        raise InputError(f"`policy` cannot be a {type(policy).__name__}", hint=hint)
    aims: dict[str, Any] = {"minimize": [], "maximize": []}
    keys = (aims if aims.keys() & policy.keys() else {}) | dict(policy)
    return replace(revised(model, {"policy": keys}), path=model.path)


def _check_count(count: Any, name: str, least: int) -> None:
    if (
        isinstance(count, bool)
        or not isinstance(count, int | np.integer)
        or not least <= count <= 1000
    ):
        raise InputError(f"`{name}` is a whole number from {least} to 1,000, not {count!r}")


def _draws(model: Declaration, request: Request, problem: Problem, seed: int) -> Draws | None:
    assert model.file.policy
    probability = probability_of(model.file.policy)
    if request.fit and request.fit.estimates:
        columns = request.fit.chosen(_DRAWS, seed)
        return Draws(problem, {given(name): own for name, own in columns.items()}, probability)
    if written := model.file.policy.probability:
        hint = "Save one with `kermack fit ... --out fit.nc`, and give it with `--fit fit.nc`."
        raise InputError("a `probability` needs a fit to draw from", written.place, hint)
    return None


def _as_tradeoff(policies: list[Policy]) -> Policy:
    import pandas

    first = policies[0]
    if not first.feasible:
        return first
    rows = [
        {"point": i, **own.objectives, "feasible": own.feasible, "converged": own.converged}
        | {"rebounds": own.rebound is not None}
        for i, own in enumerate(policies, 1)
    ]
    table = pandas.DataFrame(rows).astype(dict.fromkeys(first.objectives, float))
    faults = {
        "the search did not converge at {}: better policies may exist there.": ~table["converged"],
        "a limit fails at {}.": ~table["feasible"],
        "the epidemic would rebound after the horizon at {}: some harm is only put off.": table[
            "rebounds"
        ],
    }
    warnings = [
        words.format(f"point{'s' * bool(which.sum() > 1)} {listing(table['point'][which])}")
        for words, which in faults.items()
        if which.any()
    ]
    second = list(first.objectives)[-1]
    note = f"Each point is the best of the first objective for its value of {second}."
    note = note if len(policies) > 1 else "One policy is best for both: nothing need be traded."
    return replace(
        first, tradeoff=tuple(policies), table=table, warnings=tuple(warnings), notes=(note,)
    )


def _notes(request: Request, problem: Problem, draws: Draws | None) -> Iterator[str]:
    if problem.aims.outcomes.summed:
        yield "Values by stratum are added up before they are measured."
    if names := [c.key for c in problem.controls if c.shapes_the_start]:
        yield f"Set before the run, as by `--set`, and so in every scenario: {listing(names)}."
    if not problem.exact:
        yield "Gradients are by differences, since the controls can move a jump in the rates."
    if request.fit:
        yield from request.fit.notes_until(problem.gauge.end, draws is not None)
        first = min(float(control.edges[0]) for control in problem.controls)
        if first < request.fit.last_data:
            when = moment(first, problem.gauge.model.clock)
            yield f"The controls act from {when}, before the data end: give them a `from`."
