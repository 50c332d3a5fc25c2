"""The span of ages that each row of a survey covers, in years."""

import re
from itertools import pairwise

import numpy as np

from kermack.errors import InputError
from kermack.inference.serology.columns import option, words
from kermack.tables import Table
from kermack.tables.bands import Band, parse_band, parse_bands
from kermack.tables.numbers import Floats, is_missing, is_number
from kermack.tables.text import plain

_UNITS = {
    "years": (r"years?|yrs?|ans?|annees?", 1.0),
    "months": (r"months?|mois|mths?|mo", 12.0),
    "weeks": (r"weeks?|wks?|semaines?", 365.25 / 7),
    "days": (r"days?|jours?", 365.25),
}
_OLDEST = 125
# As R's and pandas' `cut` write them, or in French notation: (1,5], (0.5, 1.0], ]1;5], (60,Inf].
_LIMIT = r"([-+]?(?:\d+(?:\.\d+)?|inf))"
_INTERVAL = re.compile(rf"([(\[\]]) ?{_LIMIT} ?[,;-] ?{_LIMIT} ?[)\[\]]")


def read_ages(table: Table, columns: list[str], whole: str | None) -> tuple[Floats, str, str]:
    """A start and an end for each row, equal for an exact age and NaN for none.

    Also how they were read, and the unit of lone ages that were taken as completed unasked.
    """
    heading = words(columns[0]).removeprefix("age")
    unit, guessed = _unit(heading) or "years", ""
    cells = table.texts(columns[0])
    if len(columns) == 2:
        limits = zip(*map(table.numbers, columns), strict=True)
        cells = [f"{a:g}+" if np.isnan(b) else f"{a:g}-{b:g}" for a, b in limits]
        cells = ["" if cell.startswith("nan") else cell for cell in cells]
    distinct = [cell for cell in set(cells) if not is_missing(cell)]
    cut = {cell: match for cell in distinct if (match := _INTERVAL.fullmatch(plain(cell)))}
    if len(cut) == len(distinct) and any(match[1] != "[" for match in cut.values()):
        spans, kind = _intervals(table, columns[0], cut, whole)
        spans /= _UNITS[unit][1]
        if not whole and kind.endswith("exact"):
            unit += f"; if cut from whole ages, set {option('whole_ages')} to completed"
    elif len(columns) == 2 or any(not is_number(cell) and _band(cell) for cell in distinct):
        spans, kind = _bands(table, columns[0], cells, unit), "bands of"
    else:
        ages = _numbers(table, columns[0])
        # 2, 7, 12 may be the middles of bands, but 1, 2, 3 are ages at the last birthday.
        known = np.unique(ages[~np.isnan(ages)])
        if whole == "completed" and (known % 1).any():
            hint, row = f"Remove {option('whole_ages')}.", int(np.argmax(ages % 1 > 0))
            raise table.fault(row, table.index(columns[0]), "is not a whole age", hint)
        likely = (known % 1 == 0).all() and (np.diff(known) == 1).any()
        completed = whole == "completed" if whole else bool(likely)
        spans = np.column_stack([ages, ages + completed]) / _UNITS[unit][1]
        kind = "completed" if completed else "exact"
        guessed = unit if completed and not whole else ""
    if (wrong := (spans[:, 0] < 0) | (spans[:, 0] > _OLDEST)).any():
        hint = "Leave an unknown age blank. For another unit, write a heading such as age_months."
        raise table.fault(int(wrong.argmax()), table.index(columns[0]), "is not an age", hint)
    return spans, f"ages in '{' to '.join(columns)}' ({kind} {unit})", guessed


def _intervals(
    table: Table, column: str, cut: dict[str, re.Match[str]], whole: str | None
) -> tuple[Floats, str]:
    """Of exact ages, (1,5] runs from 1 to 5. Of completed years, it holds 2 to 5 and ends at 6."""
    cells, spans = table.texts(column), {}
    completed = whole == "completed" if whole else any(float(m[2]) == -1 for m in cut.values())
    for cell, match in cut.items():
        start, end = float(match[2]), float(match[3])
        if completed:
            start = np.ceil(start) if match[1] == "[" else np.floor(start) + 1
            end = np.floor(end) + 1 if match[0].endswith("]") else np.ceil(end)
        if end <= max(start, 0):
            hint = "Write the lower age first, as in (1,5]."
            raise table.fault(cells.index(cell), table.index(column), "is not an age band", hint)
        spans[cell] = (max(start, 0.0), end)
    kind = f"intervals of {'completed' if completed else 'exact'}"
    return np.array([spans.get(cell, (np.nan, np.nan)) for cell in cells]), kind


def _numbers(table: Table, column: str) -> Floats:
    if table.kind(column) == "date":
        hint = (
            "A spreadsheet turns 1-4 into a date: write the bands as '1 to 4'.\n"
            f"If the ages are in another column, name it with {option('age')}."
        )
        raise InputError(f"the column '{column}' holds dates", table.place(0, column), hint)
    return table.numbers(column)


def _unit(text: str) -> str | None:
    found = (unit for unit, (names, _) in _UNITS.items() if re.search(_word(names), plain(text)))
    return next(found, None)


def _word(names: str) -> str:
    return rf"(?<![a-z])({names})(?![a-z])"


def _band(label: str) -> Band | None:
    """The band in its own unit, with a label that no longer names the unit."""
    return parse_band(re.sub(_word(_UNITS[_unit(label) or "years"][0]), " ", plain(label)))


def _bands(table: Table, column: str, cells: list[str], default: str) -> Floats:
    by_unit: dict[str, dict[str, Band]] = {}
    for cell in dict.fromkeys(cell for cell in cells if not is_missing(cell)):
        if (band := _band(cell)) is None:
            hint = "Write bands as in 6-11 months, 1-4, 5 to 9 and 60+, or numbers throughout."
            raise table.fault(cells.index(cell), table.index(column), "is not an age band", hint)
        by_unit.setdefault(_unit(cell) or default, {})[cell] = band
    spans: dict[str, Floats] = {}
    for unit, bands in by_unit.items():
        settled, scale = _settled(list(bands.values()), table, column), _UNITS[unit][1]
        spans |= {cell: np.divide(settled[band[:3]], scale) for cell, band in bands.items()}
    return np.array([spans.get(cell, (np.nan, np.nan)) for cell in cells])


def _settled(bands: list[Band], table: Table, column: str) -> dict[object, tuple[float, float]]:
    """What each band means beside its neighbours. Unlike a model's, a survey's may leave gaps."""
    ordered = sorted({band[:3]: band for band in bands}.values())
    gaps = [i for i in range(1, len(ordered)) if ordered[i].start > ordered[i - 1].end]
    settled: dict[object, tuple[float, float]] = {}
    for run in (ordered[a:b] for a, b in pairwise([0, *gaps, None])):
        read = parse_bands([band.label for band in run], f"'{column}'", table.header_place())
        settled |= {band[:3]: (new.start, new.end) for band, new in zip(run, read, strict=True)}
    ranges = [band for band in ordered if band.form == "through" and band.end - band.start > 1]
    if any(settled[band[:3]][1] < band.end for band in ranges if band[:2] != (0, 2)):
        # After 0-5 and 5-10, 20-25 leaves out its upper age too.
        settled |= {band[:3]: (band.start, band.end - 1) for band in ranges}
    return settled
