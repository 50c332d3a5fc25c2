"""The keys of a model file."""

from typing import Annotated, Any, ClassVar

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationError,
)

from kermack.errors import InputError, Place
from kermack.model.document import Items, Section, Text, place_of
from kermack.model.entries import (
    Conditions,
    Entry,
    Falls,
    File,
    Flag,
    SomeWords,
    Times,
    Word,
    Words,
    blank_entries,
    by_host,
    by_name,
    changes,
    choice,
    one_or_more,
    read_bands,
    spelled,
)

FORMAT = 1
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_EXAMPLES = {
    "time": "time: {unit: day, end: 100}",
    "strata": "strata: {age: [young, old]}",
    "parameters": "parameters: {beta: 0.3}",
    "inputs": "inputs: {rain: {file: weather.csv}}",
    "define": "define: {prevalence: I / N}",
    "mixing": "mixing: {age: uniform}, or the name of a matrix under `parameters`",
    "compartments": "compartments: {S: 99, I: 1}",
    "infected": "infected: [E, I]",
    "flows": "flows: {recovery: I -> R @ gamma}",
    "moves": "moves: {aging: {along: age, onward: 1 / 3650}}",
    "scenarios": "scenarios: {lockdown: [{from: 30, to: 60, scale: {beta: 0.5}}]}",
    "data": "data: {file: cases.csv, where: {region: North}, sum: true}",
    "outcomes": "outcomes: {deaths: final(cumulative(death))}",
    "policy": "policy: {controls: {u: {range: [0, 0.9], every: 7}}, minimize: integral(u)}",
    "observe": "observe: {cases: poisson(count(infection))}",
}


class Time(Entry):
    unit: Annotated[str, choice("day", "week", "year")] = "day"
    start: Word | None = None
    end: Word | None = None
    step: Word | None = None
    method: Annotated[str, choice("ode", "discrete")] = "ode"
    dt: Word | None = None


class Source(Entry):
    """A table in a file, with the options that settle how it is read."""

    options: ClassVar[tuple[str, ...]] = (
        *("decimal", "dates", "sheet", "header", "column"),
        *("where", "except", "sum", "weeks", "start", "step"),
    )
    file: File = None
    decimal: Word | None = None
    dates: Word | None = None
    sheet: Word | None = None
    header: Flag | None = None
    where: Conditions = {}
    without: Conditions = Field({}, alias="except")


class Timed(Source):
    """A table whose rows have times."""

    short = "file"
    time: Word | None = None
    weeks: Annotated[str, choice("iso", "mmwr")] | None = None
    start: Word | None = None
    step: Word | None = None
    sum: Flag = False


class Quantity(Source):
    """An expression, or numbers by stratum."""

    short = "value"
    value: Any = None
    by: Words = []
    column: Word | None = None
    fill: Word | None = None
    sum: Flag = False
    regroup: Annotated[str, choice("sum", "mean")] | None = None
    weights: File = None
    bands: Annotated[Any, PlainValidator(read_bands)] = None


class Smooth(Entry):
    short = "every"
    every: Word
    at: Times | None = None
    sd: Word | None = None
    revert: Word | None = None


class Parameter(Quantity):
    steps: Times | None = None
    smooth: Smooth | None = None
    range: Annotated[list[Word], BeforeValidator(spelled)] | None = None
    prior: Word | None = None
    required: Flag = False
    unit: Word | None = None
    about: Word | None = None


class Stratum(Source):
    short = "labels"
    labels: Words | None = None
    column: Word | None = None
    grid: Words | None = None
    spacing: Word | None = None
    edges: Annotated[str, choice("closed", "periodic")] = "closed"


class Move(Entry):
    along: Word
    onward: Word | None = None
    rates: Word | None = None
    diffusion: Word | None = None
    who: SomeWords | None = None


class Input(Timed):
    column: Word | None = None
    by: Word | None = None
    times: Any = None
    values: Any = None
    between: Annotated[str, choice("step", "linear")] = "step"
    beyond: Annotated[str, choice("hold", "repeat")] | None = None
    period: Word | None = None


class Change(Entry):
    start: Word | None = Field(None, alias="from")
    to: Word | None = None
    at: Times | None = None
    every: Word | None = None
    when: Word | None = None
    until: Word | None = None
    set: dict[Word, Word] = {}
    scale: dict[Word, Word] = {}
    move: Word | None = None
    fraction: Word | None = None
    count: Word | None = None
    only: dict[Word, SomeWords] = {}


class DataFile(Timed):
    first: Word | None = Field(None, alias="from")
    to: Word | None = None
    lead: Word | None = None
    by: dict[Word, Word] = {}
    distinct: Flag = False
    fill: Annotated[str, choice("0")] | None = None
    weekly: Annotated[str, choice(*WEEKDAYS)] | None = None
    # The others stand for the option of that name of each observation.
    column: Annotated[dict[Word, Word], BeforeValidator(by_host)] = {}
    period: Word | None = None
    dated: Annotated[str, choice("start", "end")] = "end"
    cumulative: Flag = False
    falls: Falls | None = None


class Observation(Entry):
    short = "as"
    law: Word = Field(alias="as")
    column: Word | None = None
    period: Word | None = None
    dated: Annotated[str, choice("start", "end")] = "end"
    weekday: Flag = False
    cumulative: Flag = False
    falls: Falls | None = None
    where: Conditions = {}
    data: DataFile | None = None
    using: Annotated[dict[Word, Word], BeforeValidator(by_name)] = {}


class Forecast(Entry):
    horizon: Word | None = None
    period: Word | None = None
    window: Word | None = None


class Control(Entry):
    short = "range"
    range: Annotated[list[Word], BeforeValidator(spelled)] | None = None
    every: Word | None = None
    start: Word | None = Field(None, alias="from")
    to: Word | None = None
    by: Words | None = None


class Policy(Entry):
    controls: Annotated[dict[Word, Control], BeforeValidator(blank_entries)] = {}
    minimize: Annotated[list[Word], BeforeValidator(one_or_more)] = []
    maximize: Annotated[list[Word], BeforeValidator(one_or_more)] = []
    subject_to: Annotated[list[Word], BeforeValidator(one_or_more)] = []
    probability: Word | None = None


class ModelFile(Entry):
    format: Word | None = None
    name: Word | None = None
    about: Word | None = None
    extends: Word | None = None
    time: Time | None = None
    strata: dict[Word, Stratum] = {}
    parameters: dict[Word, Parameter] = {}
    inputs: dict[Word, Input] = {}
    define: dict[Word, Word] = {}
    mixing: dict[Word, Word] = {}
    compartments: dict[Word, Quantity]
    infected: Annotated[dict[Word, Words], BeforeValidator(by_host)] = {}
    infections: SomeWords | None = None
    susceptible: Annotated[dict[Word, Words], BeforeValidator(by_host)] = {}
    flows: dict[Word, Word] = {}
    moves: dict[Word, Move] = {}
    scenarios: dict[Word, Annotated[list[Change], BeforeValidator(changes)]] = {}
    observe: dict[Word, Observation] = {}
    estimate: Words = []
    data: DataFile | None = None
    forecast: Forecast | None = None
    outcomes: dict[Word, Word] = {}
    policy: Policy | None = None


def check_format(document: Section) -> None:
    version = document.get("format")
    if isinstance(version, Text) and version.removesuffix(".0") != str(FORMAT):
        raise InputError(
            f"this version of kermack reads model files of format {FORMAT} only",
            place_of(version),
            "Upgrade kermack, or remove `format`.",
        )


def check_keys(document: Section) -> ModelFile:
    check_format(document)
    try:
        return ModelFile.model_validate(document)
    except ValidationError as error:
        raise _explain(error.errors()[0], document) from None


def _explain(fault: Any, document: Section) -> InputError:
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    place: Place | None = document.place
    value: Any = document
    path = []
    for step in fault["loc"]:
        if isinstance(value, Section) and step in value:
            place, value = next(key for key in value if key == step).place, value[step]
            path.append(str(step))
        elif isinstance(value, Items) and isinstance(step, int):
            value = value[step]
            place = place_of(value) or place
    wanted = {"dict_type": "a mapping of `name: value`", "list_type": "a list, as in [a, b]"}
    wanted["too_short"] = "at least one entry"
    needed = wanted.get(fault["type"]) or str(cause or "another kind of value")
    hint = "Check the colons, the dashes and the indentation."
    if path and path[0] in _EXAMPLES:
        hint = f"For example: {_EXAMPLES[path[0]]}"
    if value is None:
        hint = "Write it after the colon."
        if place and "{" in place.text:
            hint += " Inside {...}, put text that holds a comma in quotes."
        if path and path[-1][:1].isdigit():
            hint = "Write decimals with a point, as in 0.5: a comma separates entries."
        elif path and ":" in path[-1]:
            hint = "Put a space after the colon."
    return InputError(f"`{'.'.join(path)}` needs {needed}", place, hint)
