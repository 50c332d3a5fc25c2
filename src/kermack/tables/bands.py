"""Age bands, from their labels: 0-4, 5 à 17 ans, 75+, <1, [0, 5), or a single year."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from kermack.errors import InputError, Place
from kermack.tables.text import plain

_FILLER = re.compile(r"(?<![a-z])(?:years?|yrs?|yo?|old|ans?|jaar|age[ds]?|de|than)(?![a-z])")
_A, _B = r"(?P<a>\d{1,3})", r"(?P<b>\d{1,3})"
_FORMS = [
    (form, re.compile(pattern))
    for form, pattern in (
        ("through", rf"{_A} ?(?:[-\u2010-\u2015−_]|to|a|tot) ?{_B}"),
        ("through", rf"\[{_A} ?[-,;] ?{_B}\]"),
        ("through", rf"(?:<=|≤) ?{_B}"),
        ("below", rf"\[{_A} ?[-,;] ?{_B}[)\[]"),
        ("below", rf"{_A} ?(?:-|to|a) ?< ?{_B}"),
        ("below", rf"(?:<|under|less|moins|lt) ?{_B}"),
        ("from", rf"{_A}[ _]?(?:(?:and|or|et|ou|en|&) ?)?(?:\+|plus|over|older|more|above|meer)"),
        ("from", rf"\[{_A} ?[-,;] ?(?:\+|\+?inf|\+?∞)[)\[\]]"),
        ("from", rf"(?:>=|≥|ge) ?{_A}"),
        ("above", rf"(?:>|over|plus) ?{_A}"),
        ("year", _A),
    )
]


class Band(NamedTuple):
    """The ages from `start` up to, but not including, `end`."""

    start: float
    end: float
    form: str
    label: str


def parse_band(label: str) -> Band | None:
    text = " ".join(_FILLER.sub(" ", plain(label)).split()).strip("_ ")
    for form, pattern in _FORMS:
        if text and (match := pattern.fullmatch(text)):
            start = int(match.groupdict().get("a", 0)) + (form == "above")
            last = start if form == "year" else float(match.groupdict().get("b", math.inf))
            end = last + (form in ("through", "year"))
            return Band(start, end, form, label) if start < end else None
    return None


def parse_bands(labels: Sequence[str], whose: str, place: Place) -> list[Band]:
    """The bands in the order of `labels`. Together they must have no gap and no overlap."""
    bands = []
    for label in labels:
        if (band := parse_band(label)) is None:
            hint = "Write bands in whole years, as in <1, 1-4, 5-17 and 18+."
            raise InputError(f"'{label}', in {whose}, is not an age band", place, hint)
        bands.append(band)
    bands = _in_context(bands)
    for lower, upper in pairwise(sorted(bands)):
        if lower.end != upper.start:
            fault = "overlap" if lower.end > upper.start else "leave a gap"
            raise InputError(
                f"in {whose}, the bands '{lower.label}' and '{upper.label}' {fault}",
                place,
                "Each age belongs to one band, as in 0-4, 5-17, 18+. A lone number is one year.",
            )
    return bands


def _in_context(bands: list[Band]) -> list[Band]:
    """Settle the labels whose meaning depends on their neighbours."""
    starts = {band.start for band in bands}
    ranges = [band for band in sorted(bands)[:-1] if band.form == "through"]
    # In 0-5, 5-10, 10-15 each upper age belongs to the next band; so it does in 0-1, 1-4, 5-9.
    shared = bool(ranges) and all(b.end - 1 in starts - {b.start} for b in ranges)
    bands = [
        b._replace(end=b.end - 1)
        if b.form == "through" and (shared or (b[:2] == (0, 2) and 1 in starts))
        else b
        for b in bands
    ]
    # After 18-64, ">65" can only mean 65 and over.
    ends = {band.end for band in bands}
    return [
        b._replace(start=b.start - 1) if b.form == "above" and b.start not in ends else b
        for b in bands
    ]


def equal_bands(width: int, count: int) -> list[str]:
    """The labels of `count` bands of one width from birth, the last one open."""
    starts = range(0, width * count, width)
    return [f"{start}-{start + width - 1}" for start in starts[:-1]] + [f"{starts[-1]}+"]
