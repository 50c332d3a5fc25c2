"""Every scenario against the baseline."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from kermack.decisions import defaults
from kermack.decisions.comparison.result import Comparison, Effect
from kermack.decisions.comparison.runs import Measured, Scenario, shared_grid
from kermack.decisions.wording import moment
from kermack.engines.preparation import STOCHASTIC, Order, end_of, read_request, seed_of
from kermack.engines.request import Request
from kermack.errors import InputError, listing, warn
from kermack.model.advice import left_behind
from kermack.model.declaration import Declaration, require
from kermack.model.document import argument
from kermack.model.graph import Floats
from kermack.model.outcomes import combined
from kermack.model.syntax import Expr, parse_expression
from kermack.progress import Progress

_RUNS_BY_CHANCE, _DRAWS = 200, 1000
_BASELINE = "baseline"
# A smaller difference is the solver's own error.
_ROUNDING = 1e-8


def compare(
    model: Declaration,
    request: Request,
    scenarios: Sequence[str] | None,
    outcomes: Mapping[str, str] | Sequence[str] | None,
) -> Comparison:
    """The request's scenario is the baseline."""
    import pandas

    names, wanted = _chosen(model, request.scenario, scenarios), _wanted(model, outcomes)
    order = read_request(model, _with_runs(model, request))
    end = end_of(model.clock, request.until, model.clock.start)
    sick = defaults.infected(model)
    watched = {"": combined("peak", sick)} if sick else {}
    each = {key: Scenario(model, own, order, wanted | watched, end) for key, own in names.items()}
    grid, found = shared_grid(list(each.values())), {}
    with Progress("Comparing", alone=True) as progress:
        for i, (name, scenario) in enumerate(each.items()):
            found[name] = scenario.measure(grid, progress, i / len(each), 1 / len(each))
    baseline, several = next(iter(found)), order.request.runs is not None
    kinds = {key: _kind(tree, model) for key, tree in wanted.items()}
    effects = {
        name: {
            key: _effect(own.values[key], found[baseline].values[key], kind == "amount", several)
            for key, kind in kinds.items()
        }
        for name, own in found.items()
    }
    rows = [
        {"scenario": name, "outcome": key, **asdict(effect)}
        for name, own in effects.items()
        for key, effect in own.items()
    ]
    table = pandas.DataFrame(rows).iloc[:, : None if several else 5]
    unfinished = tuple(n for n, own in found.items() if sick and _goes_on(own.curves[sick.text]))
    notes = [*_dropped(model, request, names), *_notes(order, list(each.values()), unfinished)]
    if level := [n for n, own in found.items() if sick and _ends_high(own.curves[sick.text])]:
        notes.append(
            f"The infected end at their highest, so `peak_time` says little, in: {listing(level)}."
        )
    if any(own.values[k].max() == math.inf for own in found.values() for k in wanted):
        notes.append("A difference from a time that never comes is unknown (?).")
    if several and set(kinds.values()) != {"amount"}:
        notes.append("For a time, the difference is the median of those of each pair of runs.")
    return Comparison(
        name=model.name,
        baseline=baseline,
        outcomes={key: str(tree.text) for key, tree in wanted.items()},
        scenarios=effects,
        table=table.astype(dict.fromkeys(table.columns[2:], float)),
        method=order.method,
        runs=len(found[baseline].values[next(iter(wanted))]) if several else None,
        seed=order.request.seed if several else None,
        notes=tuple(notes),
        _clock=model.clock,
        _kinds=kinds,
        _times=found[baseline].times,
        _curves=_curves(found),
        _bounds=found[baseline].bounds,
        _unfinished=unfinished,
    )


def _chosen(
    model: Declaration, baseline: str | None, scenarios: Sequence[str] | None
) -> dict[str, str | None]:
    """Each row's name, with its scenario. A file may have a scenario called `baseline`."""
    known = list(map(str, model.file.scenarios))
    listed = [scenarios] if isinstance(scenarios, str) else scenarios
    for name in (*(listed or ()), *filter(None, [baseline])):
        require(argument(name, "scenario"), known, "scenario")
    first = baseline or (_BASELINE if _BASELINE in known else None)
    names = {str(first or _BASELINE): first} | {str(n): str(n) for n in listed or known}
    if len(names) < 2:
        hint = "Add some, as in `scenarios: {lockdown: [{from: 30, to: 60, scale: {beta: 0.5}}]}`."
        raise InputError("there is no scenario to set against the baseline", hint=hint)
    return names


def _wanted(model: Declaration, more: Mapping[str, str] | Sequence[str] | None) -> dict[str, Expr]:
    listed: Any = [more] if isinstance(more, str) else more or ()
    pairs = listed.items() if isinstance(listed, Mapping) else ((x, x) for x in listed)
    found = defaults.usual_outcomes(model)
    for name, written in pairs:
        if str(written) != str(name) or name not in found:
            found[str(name)] = parse_expression(argument(written, "outcomes"))
    if not found or "" in found:
        hint = "Name one, as in `outcomes: {deaths: final(cumulative(death))}`."
        raise InputError("there is no outcome to compare", hint=hint)
    return found


def _with_runs(model: Declaration, request: Request) -> Request:
    """One seed serves all scenarios, so that run 7 of each has the same chance and draw."""
    if request.method in STOCHASTIC:
        runs = _RUNS_BY_CHANCE if request.runs is None else request.runs
        return replace(request, runs=runs, seed=seed_of(request.seed))
    if request.fit and request.fit.estimates:
        runs = _DRAWS if request.runs is None else request.runs
        return replace(request, runs=runs, seed=request.seed or 0)
    return request


def _dropped(model: Declaration, request: Request, names: dict[str, str | None]) -> list[str]:
    if not (fitted := request.fit and request.fit.scenario):
        return []
    from kermack.inference.saved.applied import drops

    if not (lacking := [n for n, own in list(names.items())[1:] if drops(model, own, fitted)]):
        return []
    words = (
        f"the fit was made under '{fitted}', whose changes are missing from {listing(lacking)}, so "
        "what is averted includes undoing them. To keep them, copy them into each scenario."
    )
    warn(words)
    return [words[0].upper() + words[1:]]


def _kind(tree: Expr, model: Declaration) -> str:
    if tree.kind == "name" and tree.word in model.file.outcomes:
        return _kind(parse_expression(model.file.outcomes[tree.word]), model)
    return "date" if tree.calls("peak_time") else "time" if tree.calls("time_to") else "amount"


def _effect(values: Floats, baseline: Floats, is_amount: bool, several: bool) -> Effect:
    with np.errstate(invalid="ignore"):
        gains = np.where(np.isclose(values, baseline, _ROUNDING, 0), 0, baseline - values)
    middle = np.mean if is_amount else lambda x: _quantile(x, 0.5)
    with np.errstate(invalid="ignore"):
        value, averted, before = (float(middle(x)) for x in (values, gains, baseline))
    share = averted / before if is_amount and 0 < before < math.inf else math.nan
    figures = [value, averted, share]
    if several:
        figures += [_quantile(x, level) for x in (values, gains) for level in (0.025, 0.975)]
        known = is_amount and len(gains) > 1 and np.isfinite(gains).all()
        figures.append(float(gains.std(ddof=1) / np.sqrt(len(gains))) if known else math.nan)
        figures.append(float(np.mean(gains > 0)))
    return Effect(*(number if math.isfinite(number) else None for number in figures))


def _quantile(values: Floats, level: float) -> float:
    """One of the values themselves, since some may be infinite."""
    return float(np.quantile(values, level, method="inverted_cdf"))


def _curves(found: dict[str, Measured]) -> dict[str, dict[str, Floats]]:
    shared = [key for key in next(iter(found.values())).curves if not _repeats(key, found)]
    return {
        key: {
            n: np.quantile(own.curves[key], [0.025, 0.5, 0.975], axis=0) for n, own in found.items()
        }
        for key in shared
        if all(key in own.curves for own in found.values())
    }


def _repeats(key: str, found: dict[str, Measured]) -> bool:
    """Without strata, `sum(I)` is `I`."""
    inner = key.removeprefix("sum(").removesuffix(")")
    pairs = ((own.curves.get(inner, ()), own.curves.get(key, ())) for own in found.values())
    return inner != key and all(np.array_equal(*pair) for pair in pairs)


def _notes(order: Order, scenarios: list[Scenario], names: tuple[str, ...]) -> Iterator[str]:
    request, gauge = order.request, scenarios[0].gauge
    until = moment(gauge.end, gauge.model.clock)
    yield f"Outcomes are counted up to {until}."
    if names:
        yield (
            f"Infection then goes on, or is rising again, in: {listing(names)}. What seems averted "
            "may only be put off: try a later `--until`."
        )
    for equations in (scenario.gauge.equations for scenario in scenarios):
        if held := left_behind(equations):
            yield (
                f"Derived parameters keep their first values under '{equations.scenario}', though "
                f"it changes what they come from: {listing(held)}. If they should follow, move "
                "them under `define`."
            )
    if any(scenario.outcomes.summed for scenario in scenarios):
        yield "Values by stratum are added up before they are measured."
    if any(measure.kind == "r0" for measure in gauge.outcomes.measures.values()):
        yield "r0 is that of the start: a change that comes later does not alter it."
    if request.runs is not None:
        same = "chance" if order.method in STOCHASTIC else "draw of the parameters"
        same += " and draw of the parameters" * bool(order.drawn and order.method in STOCHASTIC)
        yield (
            f"Each of the {int(request.runs):,} runs (seed {request.seed}) has the same {same} in "
            "every scenario, and what is averted is worked out run by run."
        )
    if request.fit:
        yield from request.fit.notes_until(gauge.end, bool(order.drawn))


def _ends_high(infected: Floats) -> bool:
    return bool(np.mean(infected[:, -1] > 0.9999 * infected.max(axis=1)) >= 0.5)


def _goes_on(infected: Floats) -> bool:
    """In a twentieth of the runs or more, it is rising at the end, or not far below its peak."""
    last, before, peak = infected[:, -1], infected[:, -len(infected[0]) // 50], infected.max(axis=1)
    return bool(np.mean((last > 0.05 * peak) | (last > 1.001 * before)) >= 0.05)
