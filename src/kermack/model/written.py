"""Mappings, lists and text that remember where they were written."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kermack.errors import InputError, Place

MOST_DEPTH = 20


class Text(str):
    """A scalar, with its place and the folder that a path in it starts from."""

    place: Place
    folder: Path

    def at(self, offset: int, length: int) -> Place:
        """The place of a part, or of the whole where YAML has folded or unescaped it."""
        if self.place.text.startswith(self[: offset + length], self.place.column - 1):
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


def argument(value: object, origin: str) -> Text:
    """As `typed`, but text that knows where it was written keeps that place."""
    return value if isinstance(value, Text) else typed(value, origin)


def place_of(value: object) -> Place | None:
    return getattr(value, "place", None)


@contextmanager
def located(place: Place | None) -> Iterator[None]:
    """Give this place to an error that has none."""
    try:
        yield
    except InputError as error:
        if error.place is not None:
            raise
        raise InputError(error.message, place, error.hint) from None
