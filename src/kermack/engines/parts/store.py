"""Runs written to a NetCDF file as they are made, so that they need not fit in memory.

The file is laid out once, and values are then written at their places as plain bytes. HDF5's own
records do not change meanwhile, so a process that is killed cannot leave them half written.
"""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from kermack.engines.job import Solution
from kermack.engines.netcdf import room_for, room_for_attributes, try_room, write_netcdf
from kermack.engines.parts.journal import Journal
from kermack.engines.parts.part import Part
from kermack.engines.results import by_variable
from kermack.errors import ComputationError, InputError
from kermack.files import replacing
from kermack.kernels.system import System

if TYPE_CHECKING:
    from xarray import Dataset


class Store:
    """It keeps a part's values in the file, and leaves the rest of the part to the journal."""

    def __init__(
        self, journal: Journal, system: System, blank: "Dataset", unwanted: Sequence[str] | None
    ) -> None:
        """With a list of `unwanted`, kept parts come back with their values, those included."""
        self.journal, self.system, self.rereads = journal, system, unwanted is not None
        self.times = blank.sizes["time"]
        self.path, aside = journal.folder / "result.nc", journal.folder / "aside.nc"
        contents = {self.path: blank.drop_vars(unwanted or ())}
        contents |= {aside: blank[list(unwanted)]} if unwanted else {}
        if not all(_places(path, own) for path, own in contents.items()):
            journal.forget()
        if not journal.files():
            _check_room(journal.folder, blank.nbytes)
            for path, own in contents.items():
                _lay_out(path, own)
        self.places = {path: _places(path, own) for path, own in contents.items()}

    def keep(self, part: Part) -> None:
        arrays = dict(part.arrays)
        with _writing(self.path):
            for file, values in self._stretches(arrays["runs"], arrays.pop("values"), "r+b"):
                file.write(np.ascontiguousarray(values).data)
        self.journal.keep(replace(part, arrays=arrays))

    def kept(self) -> Iterator[Part]:
        for part in self.journal.kept():
            if self.rereads:
                runs = part.arrays["runs"]
                part.arrays["values"] = np.empty((len(runs), self.times, self.system.width))
                for file, values in self._stretches(runs, part.arrays["values"], "rb"):
                    values[...] = np.frombuffer(file.read(values.nbytes)).reshape(values.shape)
            yield part

    def _stretches(self, runs: Any, values: Any, mode: Any) -> Iterator[tuple[BinaryIO, Any]]:
        """Each variable's values for consecutive runs, and its file, set at their place."""
        variables = by_variable(Solution(self.system, values))
        starts = [0, *(np.flatnonzero(np.diff(runs) != 1) + 1).tolist()]
        for path, places in self.places.items():
            with open(path, mode) as file:
                for name, place in places.items():
                    own = variables[name]
                    for start, stop in zip(starts, [*starts[1:], len(runs)], strict=True):
                        file.seek(place + int(runs[start]) * own[0].nbytes)
                        yield file, own[start:stop]
                if file.writable():
                    file.flush()
                    os.fsync(file.fileno())

    def finish(self, path: Path, attrs: dict[str, Any]) -> None:
        import h5netcdf

        with _writing(self.path):
            try_room(self.path.parent, room_for_attributes(attrs))
            with h5netcdf.File(self.path, "r+") as file:
                for name, value in attrs.items():
                    file.attrs[name] = value
        with replacing(path) as draft:
            # A second name costs nothing, and the work is still kept if this step is interrupted.
            try:
                os.link(self.path, draft)
            except OSError:
                shutil.move(self.path, draft)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"could not write in '{path.parents[1]}': {error.strerror or error}"
        raise ComputationError(message, hint="Make room, then run the same job again.") from None


def _check_room(folder: Path, size: int) -> None:
    if size > (free := shutil.disk_usage(folder).free):
        message = f"the result would take {size / 1e9:,.3g} GB, and the disk has {free / 1e9:,.3g}"
        raise InputError(message, hint="Save less, with `--save I` or `--step 7`, or elsewhere.")


def _lay_out(path: Path, blank: "Dataset") -> None:
    import h5netcdf

    with replacing(path) as draft:
        try_room(path.parent, room_for(blank))
        write_netcdf(draft, blank.drop_vars(blank.data_vars))
        with h5netcdf.File(draft, "r+") as file:
            for name, variable in blank.data_vars.items():
                made = file.create_variable(name, variable.dims, float)
                for key, value in variable.attrs.items():
                    made.attrs[key] = value
                # The first write gives it its place in the file.
                made[tuple(size - 1 for size in variable.shape)] = np.nan


def _places(path: Path, blank: "Dataset") -> dict[str, int]:
    """Where each variable's values begin. Nothing, if the file is missing or damaged."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return {str(name): int(file[name].id.get_offset()) for name in blank.data_vars}
    except (OSError, KeyError, TypeError, RuntimeError):
        return {}
