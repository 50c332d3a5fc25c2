"""The files that a command writes: checked before the work, and written whole or not at all."""

import io
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kermack import api
from kermack.cli.options import Texts, single
from kermack.errors import ComputationError, printable
from kermack.files import check_destination, check_not_read, replacing
from kermack.model.document import Text
from kermack.model.inherit import locate
from kermack.model.sources import resolve
from kermack.progress import announce

if TYPE_CHECKING:
    from kermack.engines.request import Request
    from kermack.model.declaration import Declaration

TABLES = (".csv", ".nc")
PICTURES = (".png", ".svg", ".pdf")


def files_named(document: Any) -> Iterator[Path]:
    """The tables that a model file reads."""
    for key, value in document.items() if isinstance(document, dict) else ():
        if isinstance(value, Text) and key in ("file", "weights", "data"):
            path = resolve(value, value.folder)
            if os.path.isfile(path):
                yield path
        yield from files_named(value)


def _checked(values: Texts, flag: str, suffixes: tuple[str, ...]) -> Path | None:
    if (name := single(values, flag)) is None:
        return None
    path = Path(os.path.expanduser(name))
    check_destination(path, suffixes)
    return path


@dataclass(frozen=True)
class Destinations:
    out: Path | None
    plot: Path | None

    @classmethod
    def of(cls, out: Texts, plot: Texts, tables: tuple[str, ...] = TABLES) -> "Destinations":
        return cls(_checked(out, "--out", tables), _checked(plot, "--plot", PICTURES))

    def load(self, name: str, others: Iterable[str | None] = ()) -> api.Model:
        """The model, once it is sure that neither it, its tables nor `others` will be written."""
        model = api.load_model(name)
        self.protect([locate(name), *files_named(api.declaration_of(model).document), *others])
        return model

    def prepare(
        self, name: str, fit: str | None, asked: "Request", others: Iterable[str | None] = ()
    ) -> "tuple[Declaration, Request]":
        """As `load`, where a saved fit may stand for the model or come with it."""
        from kermack.api.fitted import prepared

        self.protect([name, fit, *others])
        model, request = prepared(name, fit, asked)
        self.protect([None if api.is_fit(name) else locate(name), *files_named(model.document)])
        return model, request

    def protect(self, inputs: Iterable[str | Path | None]) -> None:
        check_not_read([self.out, self.plot], inputs)

    def write(self, result: Any, drawn: Any = None) -> None:
        """The figure is of `drawn`, if that is given."""
        if self.out:
            if self.out.suffix.lower() in (".yaml", ".yml"):
                result.save(self.out)
            else:
                with replacing(self.out) as draft:
                    _write_table(result, draft)
            announce(printable(f"Wrote {self.out}"))
        if self.plot:
            # In memory first: matplotlib's PDF writer hides a full disk behind an error of its own.
            figure, picture = api.plot(result if drawn is None else drawn), io.BytesIO()
            figure.savefig(picture, format=self.plot.suffix[1:].lower())
            with replacing(self.plot) as draft:
                draft.write_bytes(picture.getvalue())
            announce(printable(f"Wrote {self.plot}"))


def _write_table(result: Any, path: Path) -> None:
    from xarray import Dataset

    from kermack.analysis.ensembles.result import Ensemble
    from kermack.analysis.result import Analysis
    from kermack.engines.netcdf import write_netcdf
    from kermack.inference.result import Fit
    from kermack.views import ensembles, spreadsheet

    if isinstance(result, Analysis):
        if result.run is None:
            raise ComputationError("there is no run to save", hint="\n".join(result.notes))
        result = result.run
    if isinstance(result, Ensemble) and path.suffix.lower() == ".nc":
        ensembles.write_ensemble(result, path)
    elif isinstance(result, Fit) and path.suffix.lower() == ".nc":
        from kermack.inference.saved.file import write_groups

        write_groups(result, path)
    elif path.suffix.lower() == ".nc":
        write_netcdf(path, result)
    elif isinstance(result, Fit):
        spreadsheet.write_frame(result.observations, path)
    elif isinstance(result, Dataset):
        spreadsheet.write_run(result, path)
    else:
        spreadsheet.write_frame(result.table, path)
