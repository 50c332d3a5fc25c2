"""Listing the catalog, and copying a model out of it."""

import os
from contextlib import ExitStack
from pathlib import Path

from kermack.cli.destinations import files_named
from kermack.errors import InputError, suggest
from kermack.files import check_destination, replacing
from kermack.model.document import read_document
from kermack.model.inherit import CATALOG, catalog


def entries() -> list[dict[str, str]]:
    documents = {name: read_document(path, path.name) for name, path in catalog().items()}
    return [
        {"name": name, "title": str(keys.get("name", name)), "about": str(keys.get("about", ""))}
        for name, keys in documents.items()
    ]


def copy(name: str, out: str | None) -> list[Path]:
    """Copy a model, and its tables beside it. Returns their paths, the model's first."""
    if name not in catalog():
        raise InputError(f"the catalog has no '{name}'", hint=suggest(name, catalog(), "models"))
    source = catalog()[name]
    target = Path(os.path.expanduser(out or "."))
    if os.path.isdir(target) or (out or "").endswith(("/", os.sep)):
        target /= source.name
    check_destination(target, (".yaml", ".yml"))
    tables = {
        target.parent / table.relative_to(CATALOG.resolve()): table.read_bytes()
        for table in files_named(read_document(source, source.name))
    }
    # A table that an earlier copy left, unchanged, serves this one too.
    missing = {path: content for path, content in tables.items() if not _holds(path, content)}
    _create({target: source.read_bytes(), **missing})
    return [target, *tables]


def _holds(path: Path, content: bytes) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK) and path.read_bytes() == content


def _create(contents: dict[Path, bytes]) -> None:
    for path in contents:
        if os.path.lexists(path):
            hint = "Move it away, or choose another name or folder with `--out`."
            raise InputError(f"'{path}' already exists", hint=hint)
    with ExitStack() as together:
        for path, content in contents.items():
            together.enter_context(replacing(path)).write_bytes(content)
