"""YAML read as mappings, lists and text that remember where they were written.

No scalar is given a type here, so `no`, `01` and `1e-3` reach the key that owns them as typed.
"""

import datetime
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from kermack.errors import InputError, Place
from kermack.tables import decode

MOST_BYTES = 256_000
MOST_DEPTH = 20
MOST_VALUES = 200_000


class Text(str):
    """A scalar, with its place and the folder that a path in it starts from."""

    place: Place
    folder: Path

    def at(self, offset: int, length: int) -> Place:
        """The place of a part, or of the whole where YAML has folded or unescaped it."""
        if self.place.text[self.place.column - 1 :].startswith(self[: offset + length]):
            return self.place.within(offset, length)
        return self.place

    def part(self, start: int, stop: int | None = None) -> "Text":
        whole = self[start:stop]
        start += len(whole) - len(whole.lstrip())
        return text(whole.strip(), self.at(start, len(whole.strip())), self.folder)


class Section(dict[Any, Any]):
    place: Place


class Items(list[Any]):
    place: Place


def text(value: str, place: Place, folder: Path = Path()) -> Text:
    made = Text(value)
    made.place, made.folder = place, folder
    return made


def typed(value: object, origin: str) -> Text:
    """Text from an argument rather than a file; errors show it under the name `origin`."""
    written = unicodedata.normalize("NFC", str(value))
    return text(written, Place(origin, 0, 1, len(written), written), Path.cwd())


def place_of(value: object) -> Place | None:
    return getattr(value, "place", None)


def read_document(path: Path, name: str) -> Section:
    try:
        if not path.is_file():
            raise InputError("this is not a file", Place(name), "Give the path of a model file.")
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", Place(name)) from None
    if len(raw) > MOST_BYTES:
        raise InputError(
            f"a model file may hold at most {MOST_BYTES // 1000} kB",
            Place(name),
            "Keep large tables in files of their own, and name them with `file:`.",
        )
    return parse_document(decode(raw, name), name, path.resolve().parent)


def parse_document(source: str, name: str, folder: Path) -> Section:
    reader = _Reader(unicodedata.normalize("NFC", source), name, folder)
    try:
        document = reader.read()
    except YAMLError as error:
        raise reader.syntax_error(error) from None
    if not isinstance(document, Section):
        hint = "A model has keys such as `compartments:` and `flows:`. Try `kermack new sir`."
        raise InputError("this is not a model file", place_of(document) or Place(name), hint)
    return document


# Inside {...} and [...], YAML would cut `split(10, size)` at its comma and reject `I[age=old]`.
# Those marks are swapped for private characters of the same width while it parses.
_HIDE = str.maketrans(",[]", "\ue000\ue001\ue002")
_SHOW = str.maketrans("\ue000\ue001\ue002", ",[]")


def _protected(line: str) -> str:
    # Text pasted from a web page or typed in a French word processor has unbreakable spaces.
    line = line.replace("\xa0", " ").replace("\u202f", " ")
    body = line.lstrip()
    line = line[: len(line) - len(body)] + body.replace("\t", " ")
    pieces, done, depth, start = [], 0, 0, 0
    for match in re.finditer(r"[(\[)\]]", line):
        at = match.start()
        if match[0] in ")]":
            if depth == 1:
                pieces += [line[done:start], line[start : at + 1].translate(_HIDE)]
                done = at + 1
            depth = max(depth - 1, 0)
        elif depth:
            depth += 1
        elif at and re.match(r"[\w)\]]", line[at - 1]):
            depth, start = 1, at
    return "".join(pieces) + line[done:]


class _Reader:
    def __init__(self, source: str, name: str, folder: Path) -> None:
        self.lines, self.name, self.folder = source.split("\n"), name, folder
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(
            "\n".join(map(_protected, self.lines))
        )
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = self.deepest = 0

    def read(self) -> Any:
        documents = []
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                value = self.value(event, 0)
                documents += [] if value == "" else [value]
        if len(documents) > 1:
            hint = "Remove the `---` above it."
            raise InputError("a second document starts here", place_of(documents[1]), hint)
        return documents[0] if documents else None

    def place(self, mark: Any, length: int = 1, shift: int = 0) -> Place:
        line = min(mark.line, len(self.lines) - 1)
        return Place(self.name, line + 1, mark.column + 1 + shift, length, self.lines[line])

    def value(self, event: Any, depth: int) -> Any:
        place, values, deepest = self.place(event.start_mark), self.values, self.deepest
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                hint = f"Mark an earlier value with `&{event.anchor}`, or put this text in quotes."
                raise InputError(f"unknown alias '{event.anchor}'", place, hint)
            value, size, height = self.anchors[event.anchor]
            self.count(size, depth + height, place)
            return value
        if event.tag and not str(event.tag).endswith((":str", ":float", ":int")):
            raise InputError("YAML tags are not accepted", place, "Remove the `!` and its tag.")
        self.deepest = depth
        self.count(1, depth, place)
        if isinstance(event, events.ScalarEvent):
            written = event.value.translate(_SHOW)
            place = self.place(event.start_mark, len(written), event.style in ("'", '"'))
            value = text(written.strip(), place, self.folder)
        elif isinstance(event, events.SequenceStartEvent):
            value = Items(self.children(depth))
        else:
            value = _section(list(self.children(depth)))
        value.place = place
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - values, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return value

    def children(self, depth: int) -> Iterator[Any]:
        while not isinstance(event := next(self.events), events.CollectionEndEvent):
            yield self.value(event, depth + 1)

    def count(self, values: int, depth: int, place: Place) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > MOST_DEPTH:
            message = f"values are nested more than {MOST_DEPTH} deep"
            raise InputError(message, place, "Check the brackets and the indentation.")
        if self.values > MOST_VALUES:
            message = f"the file holds more than {MOST_VALUES:,} values, counting its aliases"
            raise InputError(message, place, "Keep large tables in files of their own.")

    def syntax_error(self, error: YAMLError) -> InputError:
        problem = str(getattr(error, "problem", None) or error).split("\n")[0].translate(_SHOW)
        mark = getattr(error, "problem_mark", None)
        hint = "Check the indentation, and put text that holds `: ` or ` #` in quotes."
        if "flow" in str(getattr(error, "context", "")) and "expected ','" in problem:
            mark = getattr(error, "context_mark", mark)
            hint = "Close this bracket, and put a comma between its entries."
        elif "'\\t'" in problem:
            problem, hint = "a tab cannot indent a line", "Indent with spaces."
        return InputError(
            f"this is not valid YAML: {problem}",
            self.place(mark) if mark else Place(self.name),
            hint,
        )


def _section(flat: list[Any]) -> Section:
    section, merged = Section(), Section()
    for key, value in zip(flat[::2], flat[1::2], strict=True):
        if not isinstance(key, Text):
            raise InputError("a key must be a name", key.place, "Write `name: value`.")
        if key == "<<" and isinstance(value, Section):
            merged.update(value)
        elif key in section:
            first = next(other for other in section if other == key)
            hint = f"It is already on line {first.place.line}. Remove or rename one of the two."
            raise InputError(f"'{key}' is given twice", key.place, hint)
        else:
            section[key] = None if value in ("", "~", "null") else value
    return Section({**merged, **section})


def from_python(value: Any, origin: str, depth: int = 0) -> Any:
    """Python values as a document. Arrays and tables stay as they are, copied."""
    if depth > MOST_DEPTH:
        raise InputError(f"values are nested more than {MOST_DEPTH} deep", Place(origin[:60]))
    made: Section | Items
    if isinstance(value, Mapping) or _is_series(value):
        made = Section()
        for key, item in value.items():
            made[typed(key, origin)] = from_python(item, f"{origin}.{key}", depth + 1)
    elif isinstance(value, np.ndarray) and value.ndim and value.dtype.kind == "f":
        return value.copy()
    elif isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1:
        made = Items(from_python(item, origin, depth + 1) for item in value)
    elif isinstance(value, datetime.date):
        return typed(value.isoformat(), origin)
    elif isinstance(value, bool):
        return typed(int(value), origin)
    elif isinstance(value, str | int | float | os.PathLike) or getattr(value, "ndim", 1) == 0:
        return typed(value, origin)
    else:
        return value.copy() if hasattr(value, "copy") else value
    made.place = Place(origin)
    return made


def _is_series(value: Any) -> bool:
    """Whether this is a pandas Series with labels, which must be matched rather than dropped."""
    return type(value).__name__ == "Series" and type(value.index).__name__ != "RangeIndex"


def plain(value: Any) -> Any:
    """A document as data that JSON can hold."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.tolist()
    if value is None or isinstance(value, str):
        return value and str(value)
    return f"<{type(value).__name__} given in Python>"
