"""Finding a model by path or catalog name, and merging it with those that it extends."""

import os
from pathlib import Path
from typing import Any

from kermack.errors import InputError, Place, suggest
from kermack.model.document import Section, Text, place_of, read_document
from kermack.model.schema import check_format
from kermack.model.sources import files_in, resolve

CATALOG = Path(__file__).parent.parent / "catalog"
MOST_ANCESTORS = 10

MERGED_BY_NAME = {"time", "parameters", "define", "compartments", "flows", "strata", "mixing"}
MERGED_BY_NAME |= {"moves", "inputs", "scenarios", "observe", "forecast", "outcomes", "policy"}
_VALUES = ("parameters", "define", "inputs")
_DESCRIPTIVE = ("range", "prior", "unit", "about", "steps", "smooth")


def catalog() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CATALOG.glob("*.yaml"), key=lambda p: p.stem)}


def locate(name: str, folder: Path = Path(), place: Place | None = None) -> Path:
    """A file of that name if there is one, else the catalog's model."""
    path = resolve(name, folder)
    if os.path.isfile(path):
        return path
    if name in catalog():
        return catalog()[name]
    models = [file for file in files_in(path.parent) if file.endswith((".yaml", ".yml"))]
    nearby = [os.path.join(os.path.dirname(name), file) for file in models]
    hint = suggest(name, [*catalog(), *nearby], "models")
    raise InputError(f"no model file or catalog model is called '{name}'", place, hint)


def with_ancestors(document: Section, path: Path | None) -> tuple[Section, Section | None]:
    """The document merged with all that it extends, and its parent merged likewise."""
    # Each file is checked, since the `format` of one would hide that of its parent.
    check_format(document)
    chain, seen = [document], [path.resolve()] if path else []
    while (name := chain[-1].get("extends")) is not None:
        if not isinstance(name, Text):
            hint = "Write `extends: sir`, or the path of a file."
            place = place_of(name) or chain[-1].place
            raise InputError("a model extends one other model", place, hint)
        parent = locate(name, name.folder, name.place)
        if parent.resolve() in seen:
            hint = "Remove one `extends` from the circle."
            raise InputError(f"'{name}' ends up extending itself", name.place, hint)
        if len(chain) > MOST_ANCESTORS:
            message = f"`extends` goes back through more than {MOST_ANCESTORS} files"
            raise InputError(message, name.place, "Merge some of them.")
        seen.append(parent.resolve())
        chain.append(read_document(parent, _shown(parent)))
        check_format(chain[-1])
    merged, before = merge(Section(), chain.pop()), None
    while chain:
        merged, before = merge(merged, chain.pop()), merged
    return merged, before


def _shown(path: Path) -> str:
    if path.parent == CATALOG:
        return path.name
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def merge(parent: Section, child: Section) -> Section:
    merged = Section((key, value) for key, value in parent.items() if key not in ("name", "about"))
    merged.place = child.place
    for key in _VALUES:
        if isinstance(parent.get(key), Section):
            merged[key] = _not_redeclared(parent[key], key, child)
    for key, value in child.items():
        old = merged.get(key)
        if value is None and key in MERGED_BY_NAME:
            # A section whose lines are all commented out changes nothing.
            continue
        if key in MERGED_BY_NAME and isinstance(old, Section) and isinstance(value, Section):
            merged[key] = _merge_names(old, value, key == "parameters")
        elif value is None:
            merged.pop(key, None)
        elif key != "extends":
            merged[key] = value
    return merged


def _not_redeclared(names: Section, key: str, child: Section) -> Section:
    """A child may turn a parameter into a definition or an input, or the reverse."""
    others = [child[k] for k in _VALUES if k != key and isinstance(child.get(k), Section)]
    taken = {name for other in others for name, value in other.items() if value is not None}
    own = child[key] if isinstance(child.get(key), Section) else {}
    kept = Section((name, v) for name, v in names.items() if name not in taken or name in own)
    kept.place = names.place
    return kept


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
    if "steps" in new or "smooth" in new:
        kept = {key: value for key, value in kept.items() if key not in ("steps", "smooth")}
    merged = Section({**kept, **new})
    merged.place = place_of(child) or name.place
    return merged


def _long_form(entry: Any, name: Text) -> dict[Text, Any]:
    if isinstance(entry, Section):
        return entry
    key = Text("value")
    key.place = name.place
    return {key: entry}
