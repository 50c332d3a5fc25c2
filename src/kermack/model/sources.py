"""The tables that a model file names."""

import os
from pathlib import Path
from typing import Any

from kermack.errors import InputError, suggest
from kermack.model import schema
from kermack.model.document import Text, place_of
from kermack.tables import Table, read_table


def path_of(name: object) -> Path:
    """Where a path written in a model file leads: it starts from that file's folder."""
    if not isinstance(name, Text):
        raise InputError("`file` needs the path of a file", place_of(name))
    path = name.folder / os.path.expanduser(name.replace("\\", "/"))
    if not os.path.exists(path):
        nearby = sorted(os.listdir(path.parent)) if os.path.isdir(path.parent) else []
        near = suggest(path.name, nearby)
        hint = near if near.startswith("Did") else f"Paths start from {name.folder}."
        raise InputError(f"there is no file '{name}'", name.place, hint)
    return path


def read_options(entry: schema.Source) -> dict[str, Any]:
    header = None if entry.header is None else entry.header in ("true", "1")
    return {"decimal": entry.decimal, "dates": entry.dates, "sheet": entry.sheet, "header": header}


def table_of(entry: schema.Source) -> Table:
    source = entry.file if hasattr(entry.file, "columns") else path_of(entry.file)
    return read_table(source, **read_options(entry))
