"""An outcome over the parameters' ranges, and how much each parameter moves it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from kermack.decisions.sensitivity.methods import METHODS, Indices, rank_fit
from kermack.decisions.sensitivity.ranges import ranges_of
from kermack.decisions.sensitivity.result import Sensitivity
from kermack.decisions.sensitivity.runs import NOISE, Runs
from kermack.engines.memory import check_fits
from kermack.engines.preparation import seed_of
from kermack.engines.request import Request
from kermack.engines.sweep import MOST_RUNS
from kermack.errors import InputError, suggest
from kermack.model.declaration import Declaration
from kermack.model.graph import Floats
from kermack.model.settings import read_settings

_EVENLY = "Parameters are drawn evenly, and apart from each other."
_ON_A_GRID = "Parameters take a few levels, with both ends, so the outcome's spread is too wide."


def sensitivity(
    model: Declaration,
    request: Request,
    of: str,
    vary: Mapping[str, Any] | Sequence[str] | None,
    samples: int | None,
    executor: Any,
    checkpoint: Any,
) -> Sensitivity:
    import pandas

    if (name := request.method or "sobol") not in METHODS:
        raise InputError(f"unknown method '{name}'", hint=suggest(name, METHODS, "methods"))
    method, seed = METHODS[name], seed_of(request.seed)
    held = [knob.key for knob in read_settings(model, request.parameters).knobs]
    ranges, notes = ranges_of(model, vary, held)
    count = _count_samples(method.samples if samples is None else samples, name, len(ranges))
    points = method.design(len(ranges), count, seed)
    low, high = np.array(list(ranges.values())).T
    columns = dict(zip(ranges, (low + points * (high - low)).T.copy(), strict=True))
    runs = Runs(model, request, of, columns)
    outcomes = runs.outcomes(executor, checkpoint)
    if np.ptp(outcomes) <= NOISE * np.abs(outcomes).max():
        message = f"'{of}' is {outcomes[0]:.6g} in every run, so no parameter matters to it"
        raise InputError(message, hint="Choose another outcome, or other parameters with `--vary`.")
    found = method.indices(points, outcomes, seed)
    order = np.argsort(-np.abs(next(iter(found.values()))), kind="stable")
    found = dict(sorted(found.items(), key=lambda item: not item[0].startswith("first")))
    table = pandas.DataFrame({"parameter": list(ranges), "low": low, "high": high, **found})
    table = table.iloc[order].reset_index(drop=True)
    stride = method.runs_per_sample(len(ranges))
    sample = pandas.DataFrame(columns).assign(**{f" {of}": outcomes})[::stride][:1500]
    ends = np.quantile(outcomes, [0.025, 0.975]).tolist()
    notes += [*runs.notes, *_cautions(name, found, points, outcomes)]
    return Sensitivity(
        name=model.name,
        of=str(of),
        method=name,
        indices={list(ranges)[i]: {k: float(v[i]) for k, v in found.items()} for i in order},
        ranges={key: ranges[key] for key in table["parameter"]},
        outcome={
            "mean": float(outcomes.mean()),
            "sd": float(outcomes.std()),
            "low": ends[0],
            "high": ends[1],
        },
        table=table,
        runs=len(outcomes),
        seed=seed,
        notes=(method.meaning, _ON_A_GRID if name == "morris" else _EVENLY, *notes),
        _title=method.title,
        _sample=sample,
    )


def _count_samples(samples: Any, method: str, parameters: int) -> int:
    each = METHODS[method].runs_per_sample(parameters)
    least, most = parameters + 10 if method == "prcc" else 4, MOST_RUNS // each
    if (
        isinstance(samples, bool)
        or not isinstance(samples, int | np.integer)
        or not least <= samples <= most
    ):
        message = f"`samples` is a whole number from {least} to {most:,}, not {samples!r}"
        raise InputError(
            message, hint=f"Each takes {each} runs here. Try {METHODS[method].samples}."
        )
    check_fits(32.0 * samples * (each * parameters + 200), "the samples", "Take fewer.")
    return int(samples)


def _cautions(method: str, found: Indices, points: Floats, outcomes: Floats) -> Iterator[str]:
    if method == "sobol":
        widths = [found[f"{kind}_high"] - found[kind] for kind in ("first", "total")]
        if np.max(widths) > 0.1:
            yield "Some intervals are wide: four times the `--samples` would halve them."
    if method == "prcc" and (share := rank_fit(points, outcomes)) < 0.7:
        yield (
            f"Steady rises and falls explain only {share:.0%} of the outcome's ranks, so a small "
            "correlation may hide a large effect. Use `--method sobol`."
        )
