"""What `kermack run` gives. Runs are held in memory only if an output needs them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kermack.analysis.ensembles.report import Study, bands_around
from kermack.analysis.ensembles.sweep import EnsembleSweep
from kermack.cli.destinations import Destinations
from kermack.engines.many import arranged
from kermack.engines.memory import check_fits
from kermack.engines.request import Request
from kermack.engines.saved import open_run
from kermack.engines.simulation import simulate
from kermack.errors import printable
from kermack.model.declaration import Declaration
from kermack.progress import announce
from kermack.views.ensembles import ensemble_record, record, sweep_text
from kermack.views.records import as_json, run_record
from kermack.views.summary import summary_text

if TYPE_CHECKING:
    from xarray import Dataset


@dataclass(frozen=True)
class Outputs:
    destinations: Destinations
    json: bool
    scheduler: str | None
    checkpoint: str | None

    @property
    def netcdf(self) -> Path | None:
        """The file that takes the runs as they are made."""
        out = self.destinations.out
        return out if out and out.suffix.lower() == ".nc" else None

    def of_runs(self, model: Declaration, request: Request) -> str:
        result = simulate(model, request, self.scheduler, self.checkpoint, self.netcdf)
        bands = bands_around(result, model, request)
        self._write(result, bands, self.netcdf)
        if self.json:
            return as_json(run_record(result) | (ensemble_record(bands) if bands else {}))
        return summary_text(result, bands)

    def of_ensemble(
        self, model: Declaration, request: Request, limits: list[str], only_summary: bool
    ) -> str:
        draws_runs = self.destinations.plot and request.sweep is not None
        held = not only_summary and (self.json or self.destinations.out or draws_runs)
        path = self.netcdf if held else None
        result: Dataset | None
        with arranged(model, request, self.scheduler, self.checkpoint, path, limits) as request:
            study = Study(model, request, limits)
            if path:
                summary, result = study.written(path), open_run(path)
            else:
                result, summary = study.whole() if held else (None, study.streamed())
        self._write(summary if result is None else result, None if draws_runs else summary, path)
        if self.json:
            return as_json(record(summary, result))
        return sweep_text(summary) if isinstance(summary, EnsembleSweep) else repr(summary)

    def _write(self, result: Any, drawn: Any, written: Path | None) -> None:
        if not written:
            self.destinations.write(result, drawn)
            return
        announce(printable(f"Wrote {written}"))
        if self.destinations.plot and drawn is None:
            hint = "Draw a part of the file, as in `km.plot(km.load(...).isel(run=slice(100)))`."
            check_fits(2.0 * result.nbytes, "a figure of every run", hint)
        replace(self.destinations, out=None).write(result, drawn)
