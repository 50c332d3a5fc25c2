"""How many people each row of a survey counts, and how many of them are positive."""

import re
from dataclasses import replace

import numpy as np

from kermack.errors import InputError
from kermack.inference.serology.columns import PERCENT, candidates, is_share, only, option, words
from kermack.tables import Table
from kermack.tables.numbers import Floats, is_missing
from kermack.tables.text import plain

_RESULTS = {
    1.0: r"1([.,]0*)?|\+|(sero-?)?(pos|positive|positif)|p|yes|y|oui|o|true|vrai|reactive|reactif",
    0.0: r"0([.,]0*)?|[-−–]|(sero-?)?(neg|negative|negatif)|n|no|non|false|faux"
    r"|non[- ]?reacti(ve|f)",
    np.nan: r"\?|\+/-|±|equivocal|equivoque|borderline|douteux|limite|indetermin(ate|ee?)"
    r"|inconclusive|unknown|inconnu",
}


def read_outcomes(table: Table, named: dict[str, str], ages: Floats) -> tuple[Floats, Floats, str]:
    """The numbers positive and tested, NaN where unknown, and how they were read."""
    if "result" in named and named.keys() & {"positive", "negative"}:
        hint = "Keep `result` if a row has one outcome, or else the columns of counts."
        raise InputError("`result` cannot go with `positive` or `negative`", hint=hint)
    if "result" in named:
        return _results(table, named["result"], named.get("total"))
    found = {role: candidates(table, role, named) for role in ("positive", "total", "negative")}
    if not found["positive"] and (results := candidates(table, "result", named)):
        column, single = only(table, "result", results), True
    else:
        column = only(table, "positive", found["positive"])
        cells = {cell for cell in table.texts(column) if not is_missing(cell)}
        single = all(_result(cell) is not None for cell in cells)
        if any("%" in cell for cell in cells) or (is_share(column) and not single):
            return _shares(table, column, only(table, "total", found["total"]))
        single = single or table.kind(column) == "text"
    if single and not found["total"] and not found["negative"]:
        return _results(table, column, None)
    if not found["positive"] or table.kind(column) == "text":
        if "total" not in named:
            raise _counts_or_results(table, column, found["total"] + found["negative"])
        return _results(table, column, named["total"])
    if single and "positive" not in named and not found["negative"]:
        # Beside ones and zeros, a column `n` may number the rows, or count those with each result.
        numbering = len(set(table.texts(found["total"][0]))) == len(table)
        if numbering or len(set(ages)) < len(ages):
            raise _counts_or_results(table, column, found["total"])
    return _groups(table, column, found, named)


def _counts_or_results(table: Table, column: str, others: list[str]) -> InputError:
    return InputError(
        f"cannot tell how '{column}' goes with '{others[0]}'",
        table.header_place(),
        f"If each row is one person, name '{column}' with {option('result')}.\n"
        f"If '{others[0]}' counts the people with that result, also name it with "
        f"{option('total')}.\nIf '{column}' counts people, name it with {option('positive')}.",
    )


def _result(cell: str) -> float | None:
    if is_missing(cell):
        return np.nan
    text = plain(cell).strip()
    return next((value for value, words in _RESULTS.items() if re.fullmatch(words, text)), None)


def _results(table: Table, column: str, weights: str | None) -> tuple[Floats, Floats, str]:
    cells = table.texts(column)
    meanings = {cell: _result(cell) for cell in dict.fromkeys(cells)}
    for cell, meaning in meanings.items():
        if meaning is None:
            hint = "Write 1 or 0, pos or neg, yes or no, oui or non; leave a blank if unknown."
            raise table.fault(cells.index(cell), table.index(column), "is not a result", hint)
    results = np.array([meanings[cell] for cell in cells], float)
    total = _counts(table, weights) if weights else np.ones(len(cells))
    people = f"counted in '{weights}'" if weights else "one person a row"
    return results * total, total, f"results in '{column}', {people}"


def _groups(
    table: Table, column: str, found: dict[str, list[str]], named: dict[str, str]
) -> tuple[Floats, Floats, str]:
    roles = [role for role in ("total", "negative") if role in named]
    roles = roles or [role for role in ("total", "negative") if found[role]]
    if not roles:
        cells = table.texts(column)
        row = next(row for row, cell in enumerate(cells) if _result(cell) is None)
        hint = (
            f"If it counts people, name the number tested with {option('total')}, or the number "
            f"negative with {option('negative')}.\nIf each row is one person, write 1 or 0."
        )
        raise table.fault(row, table.index(column), "has no total and is not a result", hint)
    others = [only(table, role, found[role]) for role in roles]
    positive = _counts(table, column)
    totals = [
        _counts(table, other) + (positive if role == "negative" else 0)
        for role, other in zip(roles, others, strict=True)
    ]
    if (unequal := np.abs(totals[0] - totals[-1]) > 0).any():
        hint = (
            f"Name only {option('negative')} to leave the others out, or only {option('total')} "
            "to count them as negative."
        )
        fault = f"is not '{column}' plus '{others[1]}'"
        raise table.fault(int(unequal.argmax()), table.index(others[0]), fault, hint)
    if (excess := positive > totals[0]).any():
        hint = f"If '{others[0]}' counts the negative, name it with {option('negative')}."
        fault = f"is more than the number tested in '{others[0]}'"
        raise table.fault(int(excess.argmax()), table.index(column), fault, hint)
    other = f"{'tested' if roles[0] == 'total' else 'negative'} in '{others[0]}'"
    return positive, totals[0], f"positive in '{column}', {other}"


def _shares(table: Table, column: str, tested: str) -> tuple[Floats, Floats, str]:
    total, index = _counts(table, tested), table.index(column)
    marked = any("%" in cell for cell in table.cells[index])
    cells = list(table.cells)
    cells[index] = tuple(cell.rstrip("% \u00a0\u202f") if marked else cell for cell in cells[index])
    shares = replace(table, cells=tuple(cells)).numbers(column)
    percent, small = bool(PERCENT.search(words(column))), not (shares > 1).any()
    # A spreadsheet shows 0.25 as 25%, so small values under such a heading may be either.
    if (percent and small and not marked) or re.search(r"‰|1 ?000|mille|thousand", column.lower()):
        hint = "Give counts, percentages as in 0.5%, or shares of 1 under the heading 'proportion'."
        place = table.header_place(index)
        raise InputError(f"cannot tell the scale of the shares in '{column}'", place, hint)
    whole, kind = (1, "proportions") if small and not marked else (100, "percentages")
    if (wrong := (shares < 0) | (shares > whole)).any():
        hint = "If the column counts people, head it 'positive'."
        raise table.fault(int(wrong.argmax()), index, "is not a share from 0 to 100%", hint)
    read = f"{kind} positive in '{column}', rounded to whole people of those tested in '{tested}'"
    return np.round(shares / whole * total), total, read


def _counts(table: Table, column: str) -> Floats:
    if is_share(column) and not set(table.texts(column)) <= {"0", "1"}:
        hint = f"Give numbers of people, or the share positive with {option('positive')}."
        place = table.header_place(table.index(column))
        raise InputError(f"'{column}' is headed as a share, not a count", place, hint)
    values = table.numbers(column)
    if (wrong := (values < 0) | (np.abs(values - np.round(values)) > 1e-6)).any():
        hint = "Give whole numbers of people. Head a share positive '% positive' or 'proportion'."
        raise table.fault(int(wrong.argmax()), table.index(column), "is not a count", hint)
    return np.round(values)
