"""Writing NetCDF files.

HDF5 cannot close a file on a full disk, and then crashes the process. So the room is tried first.
"""

import errno
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from xarray import Dataset

# Well above what HDF5's own records take for a variable, and for a text or a label.
_RECORD_BYTES, _TEXT_BYTES = 16_000, 200


def room_for(data: "Dataset") -> int:
    size = room_for_attributes(data.attrs) + data.nbytes
    for variable in data.variables.values():
        size += room_for_attributes(variable.attrs)
        if variable.dtype.kind in "OUT":
            size += sum(_TEXT_BYTES + len(str(text).encode()) for text in variable.values.flat)
    return size


def room_for_attributes(attrs: Mapping[str, object]) -> int:
    return _RECORD_BYTES + sum(_TEXT_BYTES + np.asarray(own).nbytes for own in attrs.values())


def try_room(folder: Path, size: int) -> None:
    """Raises the `OSError` that writing so many bytes would."""
    if size > shutil.disk_usage(folder).free:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if hasattr(os, "posix_fallocate"):
        with tempfile.TemporaryFile(dir=folder) as file:
            try:
                os.posix_fallocate(file.fileno(), 0, size)
            except OSError as error:
                # Other errors only say that this disk cannot set room aside.
                if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                    raise


def write_netcdf(
    path: Path, root: "Dataset", groups: "Mapping[str, Dataset] | None" = None
) -> None:
    groups = groups or {}
    try_room(path.parent, sum(map(room_for, [root, *groups.values()])))
    root.to_netcdf(path, engine="h5netcdf")
    for name, group in groups.items():
        group.to_netcdf(path, mode="a", group=name, engine="h5netcdf")
