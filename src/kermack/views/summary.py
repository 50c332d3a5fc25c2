"""A simulation in a few numbers: peaks, final values and totals."""

import math
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.analysis.ensembles.wording import spread
from kermack.errors import listing, printable
from kermack.progress import Progress
from kermack.views import runs
from kermack.views.text import columns, counted, iso_dates, number

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

    from kermack.analysis.ensembles.result import Ensemble

_VALUES_AT_ONCE = 4_000_000
_HEADINGS = {"peak": "peak", "peak_time": "when", "final": "final", "total": "total"}


def summarize(result: "Dataset") -> dict[str, dict[str, Any]]:
    """Figures for all strata together; in a sweep, one for each run, and NaN if it failed."""
    failed = [int(run) for run in runs.attribute(result, "failed", {})]
    summary = {}
    for name, variable in result.data_vars.items():
        kind, strata = runs.kind_of(variable), runs.strata_of(variable)
        # A definition may be a share or a rate, which has no meaningful sum over strata.
        if kind == "trigger" or (kind == "definition" and strata):
            continue
        found = [_figures(piece, result) for piece in _pieces(variable)]
        joined: Any = np.concatenate if "run" in variable.dims else lambda own: own[0]
        summary[str(name)] = {
            key: _without(failed, joined([own[key] for own in found])) for key in found[0]
        }
    return summary


def _pieces(variable: "DataArray") -> Iterator["DataArray"]:
    """A few runs at a time, since they may be on disk and not fit in memory."""
    if "run" not in variable.dims:
        yield variable
        return
    count = variable.sizes["run"]
    size = max(1, _VALUES_AT_ONCE * count // variable.size)
    with Progress(f"Summarizing {variable.name}") as progress:
        for start in range(0, count, size):
            progress.show(start / count)
            yield variable.isel(run=slice(start, start + size))


def _figures(variable: "DataArray", result: "Dataset") -> dict[str, Any]:
    values, strata = variable.values, runs.strata_of(variable)
    values = values.sum(axis=variable.get_axis_num(strata)) if strata else values
    if runs.kind_of(variable) == "flow":
        return {"total": values.sum(axis=-1)}
    when = result["time"].values[values.argmax(axis=-1)]
    return {"peak": values.max(axis=-1), "peak_time": when, "final": values[..., -1].copy()}


def _without(failed: list[int], figures: Any) -> Any:
    figures = np.array(figures)
    if failed:
        figures[failed] = np.datetime64("NaT", "s") if figures.dtype.kind == "M" else np.nan
    return figures


def summary_text(result: "Dataset", bands: "Ensemble | None" = None) -> str:
    """`bands` are those of the draws of the fit that the run comes from."""
    summary, unit = summarize(result), runs.time_unit(result)
    lines = [printable(line) for line in (runs.title(result), *_setting(result))]
    for keys in (("peak", "peak_time", "final"), ("total",)):
        rows = []
        for name, figures in (item for item in summary.items() if keys[0] in item[1]):
            cells = [_span(figures[key], unit * (key == "peak_time")) for key in keys]
            if bands:
                cells = [_with_range(figures[key], bands, name, key) for key in keys]
            rows.append([name, *cells])
        if rows:
            lines += ["", *columns([["", *(_HEADINGS[key] for key in keys)], *rows])]
    if not summary:
        lines += ["", f"Add `--out`, `--plot` or `--json` to see {listing(result.data_vars)}."]
    notes = runs.notes(result)
    if bands:
        key = f"Figures are at the estimates, with the range of 95% of {bands.runs:,} runs."
        notes = [key, *bands.notes]
    elif notes:
        notes.insert(1, "The doubt about them is left out: `--runs` gives each run its own draw.")
    lines += [""] * bool(notes)
    lines += [line for note in notes for line in textwrap.wrap(printable(note), 96)]
    return "\n".join(lines)


def _with_range(value: Any, bands: "Ensemble", name: str, key: str) -> str:
    clock, figures = bands._clock, bands.summary[name][key]
    if key != "peak_time":
        return spread(figures | {"50%": float(value)})
    own, ends = _span(value, clock.unit), np.array([figures["2.5%"], figures["97.5%"]])
    others = _span(ends if clock.origin is None else clock.dates(ends))
    return own if others == _span(value) else f"{own} ({others})"


def _setting(result: "Dataset") -> list[str]:
    unit, times = runs.time_unit(result), runs.elapsed(result).values
    span = _span(result["time"].values, unit)
    lines = [f"{span[0].upper()}{span[1:]}, with values every {counted(times[1] - times[0], unit)}"]
    lines[0] = lines[0].replace("every 1 ", "every ")
    if "seed" in result.attrs:
        lines.append(f"Stochastic: {runs.chance(result)}")
    elif "dt" in result.attrs:
        lines[0] += f", by discrete steps of {counted(result.attrs['dt'], unit)}"
    if strata := runs.strata_of(result):
        count = math.prod(result.sizes[dim] for dim in strata)
        lines.append(f"Summed over {listing(strata)} ({count} strata)")
    if "run" in result.dims:
        ranges = listing(f"{name} {_span(values)}" for name, values in runs.swept(result).items())
        failed = len(runs.attribute(result, "failed", {}))
        lines.append(f"Ranges over {counted(result.sizes['run'], 'run')}: {ranges}")
        lines[-1] += f"; {failed} of them failed" * bool(failed)
    return lines


def _span(values: Any, unit: str = "") -> str:
    """One value, or the lowest and the highest."""
    known = values[~np.isnan(values)]
    ends = np.array([known.min(), known.max()])
    if ends.dtype.kind == "M":
        return " to ".join(dict.fromkeys(iso_dates(ends.astype("datetime64[D]")).tolist()))
    return f"{unit} {' to '.join(dict.fromkeys(map(number, ends)))}".lstrip()
