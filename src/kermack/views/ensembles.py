"""Ensembles as JSON and NetCDF, and a sweep of them as text."""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kermack.analysis.ensembles import wording
from kermack.analysis.ensembles.result import Courses, Ensemble, Event, Statistics
from kermack.analysis.ensembles.sweep import EnsembleSweep
from kermack.engines.netcdf import write_netcdf
from kermack.errors import printable
from kermack.views import runs
from kermack.views.records import check_json_fits, run_record, setting_record
from kermack.views.text import columns, number

if TYPE_CHECKING:
    from xarray import Dataset


def record(summary: Ensemble | EnsembleSweep, result: "Dataset | None") -> dict[str, Any]:
    """With the runs themselves, if they were kept."""
    each = [summary] if isinstance(summary, Ensemble) else [own for _, own in summary.sound]
    parts = [part for own in each for c in (own, own.major) if c for part in (c.bands, c.strata)]
    count = sum(variable.size for part in parts for variable in part.data_vars.values())
    check_json_fits(count, "Write a file with `--out`, or save less with `--save I` or `--step 7`.")
    found = setting_record(each[0].bands) if result is None else run_record(result)
    if result is None:
        found["labels"] = {dim: each[0].strata[dim].values for dim in each[0]._dimensions}
    if isinstance(summary, Ensemble):
        return found | ensemble_record(summary)
    pairs = zip(summary.rows, summary.ensembles, strict=True)
    rows = [{"sweep": row, **(_ensemble(own) if own else {})} for row, own in pairs]
    return found | {"failed": summary.failed, "ensemble": {"rows": rows}}


def ensemble_record(ensemble: Ensemble) -> dict[str, Any]:
    return {"ensemble": _ensemble(ensemble)}


def _ensemble(ensemble: Ensemble) -> dict[str, Any]:
    size = ensemble.final_size
    return {
        **_courses(ensemble),
        "extinction": _event(ensemble.extinction),
        "first_extinction": _event(ensemble.first_extinction),
        "final_size": size and asdict(size) | {"distribution": size.distribution.to_dict("list")},
        "major": ensemble.major and _courses(ensemble.major),
        "limits": {limit: _event(event) for limit, event in ensemble.limits.items()},
        "rank_error": ensemble.rank_error,
        "notes": ensemble.notes,
    }


def _event(event: Event | None) -> dict[str, Any] | None:
    return asdict(event) if event else None


def _courses(courses: Courses) -> dict[str, Any]:
    def by_statistic(bands: "Dataset") -> dict[Any, Any]:
        labels = bands[runs.statistic_axis(bands)].values
        return {n: dict(zip(labels, v.values, strict=True)) for n, v in bands.data_vars.items()}

    return {
        "runs": courses.runs,
        "bands": by_statistic(courses.bands),
        "strata": by_statistic(courses.strata),
        "dimensions": {name: v.dims[1:] for name, v in courses.strata.data_vars.items()},
        "summary": courses.summary,
    }


def write_ensemble(ensemble: Ensemble, path: Path) -> None:
    """The bands, and the rest in groups."""
    # Names with a hyphen, which no variable of a model can have.
    groups = {"by-stratum": ensemble.strata}
    if major := ensemble.major:
        groups |= {"major-outbreaks": major.bands, "major-by-stratum": major.strata}
    write_netcdf(path, ensemble.bands, {name: own for name, own in groups.items() if own.data_vars})


def sweep_text(sweep: EnsembleSweep) -> str:
    first = sweep.sound[0][1]
    outcomes = {
        name: [wording.with_interval(own) if own else "-" for own in column]
        for name, column in sweep.chances.items()
    }
    figures = {name: list(map(wording.spread, column)) for name, column in headline(sweep).items()}
    lines = [
        runs.title(first.bands),
        f"{first.runs:,} runs for each row: {runs.chance(first.bands)}",
    ]
    for block in filter(None, (outcomes, figures)):
        cells = zip(*block.values(), strict=True)
        rows = [
            [*map(number, row.values()), *(next(cells) if own else ["a run failed"])]
            for row, own in zip(sweep.rows, sweep.ensembles, strict=True)
        ]
        lines += ["", *columns([[*sweep.rows[0], *block], *rows])]
    notes = [*dict.fromkeys([wording.KEY, *first.notes[:1], *runs.notes(first.bands)])]
    notes += ["A dash: the final sizes show no two modes."] * any(
        "-" in c for c in outcomes.values()
    )
    if any(own.extinction and own.extinction.probability < 1 for _, own in sweep.sound):
        notes.append("Runs that are not extinct by the end count with their size and peak so far.")
    lines += ["", *(line for note in notes for line in textwrap.wrap(note, 96))]
    return "\n".join(map(printable, lines))


def headline(sweep: EnsembleSweep) -> dict[str, list[Statistics]]:
    """For each sound row, the final size and the peaks of the infected, or else what there is."""
    ensembles = [own for _, own in sweep.sound]
    summary, infected = ensembles[0].summary, runs.attribute(ensembles[0].bands, "infected", [])
    sizes = [own.final_size for own in ensembles if own.final_size]
    found = {"final size": [size.all for size in sizes]}
    if any(size.major for size in sizes):
        found["final size if major"] = [size.major or dict.fromkeys(size.all) for size in sizes]
    for name in ([name for name in summary if name in infected] or list(summary))[:3]:
        key = "total" if "total" in summary[name] else "peak" if name in infected else "final"
        found[f"{name}, {key}"] = [own.summary[name][key] for own in ensembles]
    return {name: column for name, column in found.items() if column}
