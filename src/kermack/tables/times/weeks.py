"""Numbered weeks. Week 1 holds 4 January; ISO weeks start on Monday, MMWR weeks on Sunday."""

import re
from typing import Any, NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.tables.dates import Dates
from kermack.tables.table import Table
from kermack.tables.text import fold, plain

CALENDARS = {"iso": "Monday", "mmwr": "Sunday"}
WEEK_WORD = r"(?:w|wk|week|ew|epi ?week|s|se|sem|semaine)"
_YEAR, _NUMBER = r"(?P<y>(?:1[89]|2[01])\d\d)", r"(?P<n>0?[1-9]|[1-4]\d|5[0-3])"
_FORMS = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}[-_ /,]*(?P<w>{WEEK_WORD})[-_ .]*{_NUMBER}",
        rf"(?P<w>{WEEK_WORD})[-_ .]*{_NUMBER}[-_ /,]+{_YEAR}",
        rf"{_YEAR}(?P<w>)[-_ /]?(?=\d\d){_NUMBER}",
        rf"{_YEAR}(?P<w>)[-_/]{_NUMBER}",
    )
]


class Label(NamedTuple):
    year: int
    number: int
    marked: str
    """The word for a week, without which 2020-07 may be a month."""


def week_label(cell: str) -> Label | None:
    text = plain(cell) if len(cell) < 30 else ""
    for form in _FORMS:
        if match := form.fullmatch(text):
            return Label(int(match["y"]), int(match["n"]), match["w"])
    return None


def first_days(years: Any, numbers: Any, calendar: str) -> tuple[Dates, Any]:
    """The day that each week starts on, and whether its year has such a week."""
    fourths = [
        (years - 1970 + i).astype("M8[Y]").astype("M8[D]") + 3 * np.timedelta64(1, "D")
        for i in (0, 1)
    ]
    mask = CALENDARS[calendar][:3]
    first, following = (np.busday_offset(day, 0, "backward", weekmask=mask) for day in fourths)
    starts = first + 7 * (numbers - 1)
    return starts.astype("M8[s]"), starts < following


def dated_weeks(
    table: Table, names: list[str], labels: list[Label], rows: Any, told: str | None, exact: bool
) -> tuple[Dates, str]:
    """The first day of each label, and a note. `rows` has a row of the table for each label."""
    years, numbers = (np.array([label[i] for label in labels]) for i in (0, 1))
    found = {calendar: first_days(years, numbers, calendar) for calendar in CALENDARS}
    possible = [name for name in ([told] if told else found) if found[name][1].all()]
    if not possible:
        row = int(rows[found[told or "iso"][1].argmin()])
        message = "the years with a week 53 are those of neither the ISO nor the MMWR calendar"
        if told:
            message = f"this year has no week 53 in the {told.upper()} calendar"
        raise InputError(
            message, table.place(row, names[-1]), "Give the date of each week instead."
        )
    named = _named_calendar(names, labels)
    # A year that passes from week 52 to week 1 in an unbroken series has no week 53.
    unbroken = [name for name in possible if _is_unbroken(found[name][0])]
    proven = [named] if named in possible else unbroken if len(unbroken) == 1 else possible
    apart = np.abs(found["iso"][0] - found["mmwr"][0]) > np.timedelta64(1, "D")
    if len(proven) > 1 and exact and apart.any():
        at = int(apart.argmax())
        iso, mmwr = (found[name][0][at].astype("M8[D]") for name in CALENDARS)
        raise InputError(
            f"week {numbers[at]} of {years[at]} starts on {iso} in the ISO calendar, "
            f"but on {mmwr} in the MMWR calendar",
            table.place(int(rows[at]), names[-1]),
            "Add `weeks: iso` (Europe, WHO) or `weeks: mmwr` (the Americas) beside `file:`.",
        )
    calendar, columns = proven[0], " with ".join(map(repr, names))
    note = f"{columns} is read as {calendar.upper()} weeks, which start on {CALENDARS[calendar]}."
    return found[calendar][0], note


def _named_calendar(names: list[str], labels: list[Label]) -> str | None:
    headings = fold(" ".join(names))
    if re.search("mmwr|cdc", headings):
        return "mmwr"
    # 2020-W07 is the standard's own notation, but American agencies borrow it for their epiweeks.
    written = labels[0].marked in ("w", "s", "sem", "semaine") and "epi" not in headings
    return "iso" if written or re.search(r"\biso|semaine", headings) else None


def _is_unbroken(starts: Dates) -> bool:
    return bool((np.diff(np.unique(starts)) == np.timedelta64(7, "D")).all())
