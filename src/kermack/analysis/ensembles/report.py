"""From a request for many runs to their summary."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from kermack.analysis.ensembles.cases import Cases, cases_of
from kermack.analysis.ensembles.courses import Course, total_of
from kermack.analysis.ensembles.events import Times
from kermack.analysis.ensembles.notes import notes_on, notes_on_draws
from kermack.analysis.ensembles.result import Ensemble
from kermack.analysis.ensembles.sizes import Sizes
from kermack.analysis.ensembles.sweep import EnsembleSweep
from kermack.engines.many import Batch, Many
from kermack.engines.preparation import STOCHASTIC, read_request
from kermack.engines.repeated import Repeated
from kermack.engines.request import Request
from kermack.engines.stochastic.plan import plan_of
from kermack.errors import ComputationError, InputError
from kermack.model.declaration import Declaration
from kermack.model.document import Text, argument
from kermack.model.syntax import parse_expression

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

# Few enough to stay in the processor's cache from one pass over them to the next.
_VALUES_AT_ONCE = 1_000_000
_USUAL_DRAWS = 1000


def _check_compares(model: Declaration, limit: Text) -> None:
    """`I` or `100` alone would hold whenever it is not 0. A definition may do the comparing."""
    names = {part.word for part in parse_expression(limit).parts() if part.kind == "name"}
    texts = [limit, *(tree.text for name, tree in model.definitions.items() if name in names)]
    if not any(re.search("[<>]|[=!]=", text) for text in texts):
        hint = "Write one such as 'I > 100'. In a shell, keep the quotes."
        raise InputError(f"the limit '{limit}' is not a comparison", limit.place, hint)


def _is_swept(coordinate: "DataArray") -> bool:
    return coordinate.dims == ("run",) and coordinate.attrs.get("kind") != "draw"


class Study:
    """The runs that a request asks for, and an ensemble for each row of its sweep."""

    def __init__(self, model: Declaration, request: Request, limits: Sequence[str] | str) -> None:
        if request.runs is None:
            raise InputError("an ensemble needs a number of runs", hint="Give `runs=1000`.")
        method = request.method or (model.clock.method if request.network is None else "exact")
        self.by_chance = request.fit is None or method in STOCHASTIC
        self.model = model
        self.cases = cases_of(model, request.scenario) if self.by_chance else Cases()
        self.limits = tuple(dict.fromkeys([limits] if isinstance(limits, str) else limits))
        self.unwanted: list[str] = []
        save = [request.save] if isinstance(request.save, str) else request.save
        if save is not None and len(save):
            needed = (*self.cases.compartments, *self.cases.flows)
            self.unwanted = [name for name in needed if name not in save]
            request = replace(request, save=[*save, *self.unwanted])
        self.plan: Many
        if self.by_chance:
            self.plan = plan_of(model, request, limits=self.limits)
        else:
            self.plan = Repeated(model, read_request(model, request), self.limits)
        for limit in self.limits:
            _check_compares(model, argument(limit, "limit"))
        self.runs = int(request.runs or 0)
        self.sweep: list[dict[str, float]] = []
        self.failed: dict[str, str] = {}

    def whole(self) -> tuple["Dataset", Ensemble | EnsembleSweep]:
        """Every run, beside the summaries."""
        batch = self.plan.whole()
        return batch.result.drop_vars(self.unwanted), self._summary([batch])

    def streamed(self) -> Ensemble | EnsembleSweep:
        return self._summary(self.plan.batches())

    def written(self, path: Path) -> Ensemble | EnsembleSweep:
        """The summaries, while every run goes to this file."""
        with self.plan.written(path, self.unwanted) as batches:
            return self._summary(batches)

    def _summary(self, batches: Iterable[Batch]) -> Ensemble | EnsembleSweep:
        ensembles = list(self._by_row(batches))
        if not any(ensembles):
            run, why = next(iter(self.failed.items()))
            raise ComputationError(f"every row of the sweep has a failed run. Run {run}: {why}")
        alone = None if self.sweep[0] else ensembles[0]
        return alone or EnsembleSweep(self.sweep, ensembles, self.failed)

    def _by_row(self, batches: Iterable[Batch]) -> Iterator[Ensemble | None]:
        done = 0
        for batch in batches:
            result, start = batch.result, 0
            failed = json.loads(result.attrs.get("failed", "{}"))
            self.failed |= failed
            values = {str(name): variable.values for name, variable in result.data_vars.items()}
            step = max(1, _VALUES_AT_ONCE // sum(own[0].size for own in values.values()))
            while start < len(batch.extinct):
                if done % self.runs == 0:
                    row: Collector | None = Collector(self, result, start)
                    swept = (n for n, c in result.coords.items() if _is_swept(c))
                    self.sweep.append({str(n): result[n].item(start) for n in swept if n != "run"})
                count = min(step, len(batch.extinct) - start, self.runs - done % self.runs)
                if failed and any(str(run) in failed for run in range(done, done + count)):
                    row = None
                if row:
                    row.add(batch, values, slice(start, start + count))
                start, done = start + count, done + count
                if done % self.runs == 0:
                    yield row.ensemble() if row else None


def bands_around(run: "Dataset", model: Declaration, request: Request) -> Ensemble | None:
    """The doubt about one deterministic run at a fit's estimates. It is the same every time."""
    alone = request.sweep is None and request.resume is None and "seed" not in run.attrs
    if not (alone and request.fit and request.fit.estimates):
        return None
    many = replace(request, runs=_USUAL_DRAWS, seed=request.seed or 0)
    return cast("Ensemble", Study(model, many, ()).streamed())


class Collector:
    """Takes the runs of one set of parameters, in order."""

    def __init__(self, study: Study, result: "Dataset", first: int) -> None:
        """`first` is the place in the result of its first run."""
        self.study, times = study, study.plan.job.times
        template = result.drop_vars(study.unwanted).isel(run=slice(0)).copy(deep=True)
        template.attrs = {k: v for k, v in result.attrs.items() if k not in ("failed", "stiff")}
        start = sum(result[name].values[first, 0].sum() for name in study.cases.compartments)
        self.course, self.sizes = Course(template, times, study.runs, start), Sizes()
        self.extinct, self.first_extinct = Times(times, study.runs), Times(times, study.runs)
        self.limits = {str(limit): Times(times, study.runs) for limit in study.limits}
        self.came_back = self.untouched = 0

    def add(self, batch: Batch, values: dict[str, Any], some: slice) -> None:
        extinct, first, cases = batch.extinct[some], batch.first_extinct[some], self.study.cases
        sizes = np.zeros(len(extinct))
        for name in cases.compartments:
            sizes += total_of(values[name][some, :1])[:, 0]
        for name in cases.flows:
            sizes += total_of(values[name][some]).sum(axis=1)
        self.course.add({name: own[some] for name, own in values.items()}, sizes)
        self.sizes.add(sizes, np.isnan(extinct))
        self.extinct.add(extinct)
        # Nobody was ever infected in a run that ends extinct without having died out.
        self.untouched += int((np.isnan(first) & ~np.isnan(extinct)).sum())
        self.first_extinct.add(np.fmin(first, extinct))
        self.came_back += int((~np.isnan(first) & (first != extinct)).sum())
        for i, times in enumerate(self.limits.values()):
            times.add(batch.exceeded[some, i])

    def ensemble(self) -> Ensemble:
        model, cases, course = self.study.model, self.study.cases, self.course
        attrs = course.template.attrs
        events = (self.extinct, self.first_extinct, *self.limits.values())
        found = Ensemble(
            **vars(course.courses()),
            name=model.name,
            scenario=attrs["scenario"] or None,
            method=attrs["method"],
            dt=attrs.get("dt"),
            network=attrs.get("network"),
            seed=int(attrs["seed"]),
            time_unit=model.clock.unit,
            extinction=self.extinct.event() if model.hosts and self.study.by_chance else None,
            first_extinction=self.first_extinct.event() if self.came_back else None,
            final_size=self.sizes.final_size(course.start, course.threshold)
            if cases.compartments
            else None,
            major=None if course.threshold is None else course.courses(major=True),
            limits={limit: times.event() for limit, times in self.limits.items()},
            rank_error=max(course.rank_error, *(own.rank_error for own in events)),
            notes=cases.notes,
            _clock=model.clock,
        )
        notes = notes_on(found, model, self.came_back, self.untouched)
        drawn = self.study.plan.order.request.fit if self.study.plan.order.drawn else None
        of_fit = [*json.loads(attrs.get("notes", "[]")), *notes_on_draws(found, drawn)]
        return replace(found, notes=(*cases.notes, *of_fit, *notes))
