"""What kermack raises and warns, and how a message points into a user's file."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

_SHOWN_WIDTH = 110
_PACKAGE = str(Path(__file__).parent)


@dataclass(frozen=True)
class Place:
    """A stretch of one line of a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 1
    text: str = ""

    def within(self, offset: int, length: int) -> "Place":
        return replace(self, column=self.column + offset, length=length)

    def __str__(self) -> str:
        if not self.line:
            return self.file
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)

    def excerpt(self) -> list[str]:
        """The line and a row of carets under the stretch, cut to fit a terminal."""
        if not self.text:
            return []
        start = max(0, self.column - _SHOWN_WIDTH + 30) if len(self.text) > _SHOWN_WIDTH else 0
        shown = printable(self.text[start : start + _SHOWN_WIDTH])
        number = f"{self.line or '':>5}"
        lines = [f"{number} | {shown}"]
        if self.column:
            indent = self.column - 1 - start
            carets = "^" * max(1, min(self.length, len(shown) - indent))
            lines.append(f"{' ' * len(number)} | {' ' * indent}{carets}")
        return lines


class KermackError(Exception):
    """A fault with its cause (`message`), where it lies (`place`) and the fix (`hint`)."""

    def __init__(self, message: str, place: Place | None = None, hint: str = "") -> None:
        super().__init__(message, place, hint)
        self.message = message
        self.place = place
        self.hint = hint

    def __str__(self) -> str:
        lines = [printable(f"{self.place}: {self.message}" if self.place else self.message)]
        if self.place:
            lines += self.place.excerpt()
        lines += [f"   {printable(line)}" for line in self.hint.splitlines()]
        return "\n".join(lines)


class InputError(KermackError, ValueError):
    """A model, a table or an argument is wrong. Commands exit with status 2."""


class ComputationError(KermackError, RuntimeError):
    """The input was accepted but the computation failed. Commands exit with status 1."""


class KermackWarning(UserWarning):
    """A result stands, but its reader must know something about it."""


def warn(message: str) -> None:
    """Warn from the line of the user's program that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, KermackWarning, stacklevel=level)


@contextmanager
def gathering_warnings() -> Iterator[list[str]]:
    """A list that holds each of kermack's warnings once, when the block has ended."""
    told: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KermackWarning)
        yield told
    told += dict.fromkeys(str(own.message) for own in caught if own.category is KermackWarning)


def printable(text: str) -> str:
    """Blank out control characters, with which a stranger's file could drive the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined by commas, cut short past `most`."""
    items = [str(name) for name in names]
    if len(items) > most:
        return f"{', '.join(items[:most])}, ... ({len(items)} in all)"
    return ", ".join(items)


def suggest(word: str, known: Iterable[str], what: str = "names") -> str:
    """A hint for an unknown `word`: the nearest known one, or else all of them."""
    choices = [str(name) for name in known]
    by_case = {name.casefold(): name for name in choices}
    near = difflib.get_close_matches(word.casefold()[:100], by_case, n=1)
    if near:
        return f"Did you mean '{by_case[near[0]]}'?"
    return f"The {what} are: {listing(choices, 20)}." if choices else f"There are no {what}."
