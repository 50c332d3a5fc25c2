"""Which column of a survey holds what, from its heading in English or French."""

import re

from kermack.errors import InputError, listing
from kermack.tables import Table
from kermack.tables.text import fold

_COUNT = r"(n|nb|nbre|no|num|number|nombre|count|effectifs?)"
_PEOPLE = r"(people|persons?|personnes?|subjects|sujets|participants|sera|serums|samples|tests)"
_AROUND = rf"({_COUNT} ?)?((of|de|d) )?({_PEOPLE} )?(igg )?({{}})( {_COUNT})?"
_HEADINGS = {
    "age": r"(.* )?(ages?|age(group|grp|band|class|cat|years?|yrs?|months?))( .*)?",
    "positive": _AROUND.format(r"(sero ?)?(pos|positives?|positifs?|positivity|positivite)"),
    "negative": _AROUND.format(r"(sero ?)?(neg|negatives?|negatifs?)"),
    "total": _AROUND.format(
        rf"tot|total|(total )?(tested|testee?s?|examined|examines|sampled)|sample size|size"
        rf"|echantillons?|freq|frequency|{_COUNT}|{_PEOPLE}"
    ),
    "result": r"(.* )?(results?|resultats?|(sero)?(status|statut)|outcome|igg|serolog(y|ie))( .*)?"
    r"|sero|immune|immunise",
}
_MEANINGS = {
    "age": "the age",
    "positive": "the number positive",
    "negative": "the number negative",
    "total": "the number tested",
    "result": "the result",
}
PERCENT = re.compile(r"%|per ?cent|pour ?cent|pct|\b(perc|pc|(per|pour|p) 100(?! ?0))\b")
_SHARE = re.compile(
    rf"{PERCENT.pattern}|proportion|prevalence|fraction"
    r"|\b(prop|frac|(sero)?prev|share|part|rate|ratio|taux|per|pour)\b"
)
_LIMITS = (r"\b(min|from|start|low|lower|debut|inf)\b", r"\b(max|to|end|high|upper|fin|sup)\b")


def option(name: str) -> str:
    """An option as a command and as Python spell it."""
    return f"`--{name.replace('_', '-')}` (`{name}=`)"


def words(heading: str) -> str:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading)
    return " ".join(re.findall(r"[a-z0-9%]+", fold(apart)))


def is_share(heading: str) -> bool:
    text = words(heading)
    counted = re.match(rf"{_COUNT}\b", text) and not PERCENT.search(text)
    return "‰" in heading or bool(re.search(rf"{_SHARE.pattern}|positivit", text) and not counted)


def candidates(table: Table, role: str, named: dict[str, str]) -> list[str]:
    """The column named for a role, else those whose headings suggest it."""
    if role in named:
        return [named[role]]
    return [
        column
        for column in table.columns
        if column not in named.values()
        and not (_SHARE if role == "positive" else PERCENT).search(words(column))
        and any(
            re.fullmatch(_HEADINGS[role], words(heading))
            for heading in (column, re.sub(r"(?<=.)[(\[].*", "", column))
        )
    ]


def only(table: Table, role: str, found: list[str]) -> str:
    if len(found) == 1:
        return found[0]
    message = (
        f"several columns could be {_MEANINGS[role]}: {listing(found)}"
        if found
        else f"cannot tell which column is {_MEANINGS[role]}, among: {listing(table.columns)}"
    )
    hint = f"Name it with {option(role)}."
    if role == "positive" and not found:
        hint += f"\nIf each row is one person, name the outcome with {option('result')}."
    if role == "total" and not found:
        hint += f"\nOr name the number negative with {option('negative')}."
    raise InputError(message, table.header_place(), hint)


def age_columns(table: Table, named: dict[str, str]) -> list[str]:
    """The column of ages, or the two that hold the limits of bands."""
    found = candidates(table, "age", named)
    found = [column for column in found if words(column) == "age"] or found
    limits = [[column for column in found if re.search(end, words(column))] for end in _LIMITS]
    if len(found) == 2 and all(len(columns) == 1 for columns in limits):
        return [columns[0] for columns in limits]
    return [only(table, "age", found)]
