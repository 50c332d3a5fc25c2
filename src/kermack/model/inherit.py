"""Finding a model by path or catalog name, and merging it with those that it extends."""

import os
from pathlib import Path
from typing import Any

from kermack.errors import InputError, Place, suggest
from kermack.model.document import Section, Text, place_of, read_document

CATALOG = Path(__file__).parent.parent / "catalog"
MOST_ANCESTORS = 10

_MERGED_BY_NAME = {"time", "parameters", "define", "compartments", "flows", "strata", "mixing"}
_MERGED_BY_NAME |= {"moves", "inputs", "scenarios", "observe"}
_DESCRIPTIVE = ("range", "prior", "unit", "about")


def catalog() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CATALOG.glob("*.yaml"), key=lambda p: p.stem)}


def locate(name: str, folder: Path = Path(), place: Place | None = None) -> Path:
    """A file of that name if there is one, else the catalog's model."""
    path = folder / os.path.expanduser(name)
    if os.path.isfile(path):
        return path
    if name in catalog():
        return catalog()[name]
    nearby = [
        str(Path(name).with_name(p.name)) for p in _model_files(path.parent) if Path(name).name
    ]
    hint = suggest(name, [*catalog(), *nearby], "models")
    raise InputError(f"no model file or catalog model is called '{name}'", place, hint)


def _model_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.y*ml")) if os.path.isdir(folder) else []


def with_ancestors(document: Section, path: Path | None) -> tuple[Section, Section | None]:
    """The document merged with all that it extends, and its parent merged likewise."""
    chain, seen = [document], [path.resolve()] if path else []
    while (name := chain[-1].get("extends")) is not None:
        if not isinstance(name, Text):
            hint = "Write `extends: sir`, or the path of a file."
            raise InputError("a model extends one other model", place_of(name), hint)
        parent = locate(name, name.folder, name.place)
        if parent.resolve() in seen:
            hint = "Remove one `extends` from the circle."
            raise InputError(f"'{name}' ends up extending itself", name.place, hint)
        if len(chain) > MOST_ANCESTORS:
            message = f"`extends` goes back through more than {MOST_ANCESTORS} files"
            raise InputError(message, name.place, "Merge some of them.")
        seen.append(parent.resolve())
        chain.append(read_document(parent, parent.name))
    merged, before = _merge(Section(), chain.pop()), None
    while chain:
        merged, before = _merge(merged, chain.pop()), merged
    return merged, before


def _merge(parent: Section, child: Section) -> Section:
    merged = Section((key, value) for key, value in parent.items() if key not in ("name", "about"))
    merged.place = child.place
    for key, value in child.items():
        old = parent.get(key)
        if key in _MERGED_BY_NAME and isinstance(old, Section) and isinstance(value, Section):
            merged[key] = _merge_names(old, value, key == "parameters")
        elif value is None:
            merged.pop(key, None)
        elif key != "extends":
            merged[key] = value
    return merged


def _merge_names(parent: Section, child: Section, parameters: bool) -> Section:
    # The child's own keys are kept, so that errors point into the file being edited.
    keys = {key: key for key in child}
    merged = Section((keys.get(key, key), value) for key, value in parent.items())
    merged.place = child.place
    for key, value in child.items():
        if value is None and key in parent:
            del merged[key]
        elif parameters and key in parent:
            merged[key] = _merge_parameter(parent[key], value, key)
        else:
            merged[key] = value
    return merged


def _merge_parameter(parent: Any, child: Any, name: Text) -> Section:
    """A new value keeps the old range and description, and a new range keeps the old value."""
    old, new = (_long_form(entry, name) for entry in (parent, child))
    revalued = any(key in ("value", "file") for key in new)
    kept = {key: value for key, value in old.items() if key in _DESCRIPTIVE or not revalued}
    merged = Section({**kept, **new})
    merged.place = place_of(child) or name.place
    return merged


def _long_form(entry: Any, name: Text) -> dict[Text, Any]:
    if isinstance(entry, Section):
        return entry
    key = Text("value")
    key.place = name.place
    return {key: entry}
