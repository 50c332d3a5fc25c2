"""A digest that is the same for the same job in every process, which a pickle is not."""

import dataclasses
import datetime
import hashlib
import numbers
import os
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from pydantic import BaseModel

from kermack._version import __version__
from kermack.errors import Place


def fingerprint(job: Any) -> str:
    digest = hashlib.sha256(__version__.encode())
    for piece in _pieces(job):
        digest.update(b"%d:" % len(piece))
        digest.update(piece)
    return digest.hexdigest()[:20]


def _pieces(value: Any) -> Iterator[Any]:
    if isinstance(value, Place | os.PathLike):
        # Where a value was written changes no number, and what a file held is found elsewhere.
        return
    if isinstance(value, str):
        yield repr(str(value)).encode()
    elif value is None or isinstance(value, numbers.Number | np.generic | datetime.date | range):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode()
        yield np.ascontiguousarray(value).reshape(-1).view(np.uint8)
    else:
        yield b"("
        for item in _contents(value):
            yield from _pieces(item)
        yield b")"


def _contents(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value.items()
    if isinstance(value, Set):
        return sorted(map(fingerprint, value))
    if isinstance(value, Sequence | BaseModel):
        return value
    if dataclasses.is_dataclass(value):
        return (getattr(value, field.name) for field in dataclasses.fields(value))
    if hasattr(value, "tocsr"):
        rows = value.tocsr()
        return rows.shape, rows.indptr, rows.indices, rows.data
    if hasattr(value, "to_numpy"):
        return value.to_numpy(), *(axis.tolist() for axis in getattr(value, "axes", ()))
    return value.tolist() if isinstance(value, np.ndarray) else vars(value).items()
