"""The forms that the value of a key may take, and mappings whose keys are known."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator
from pydantic.fields import FieldInfo

from kermack.errors import InputError, listing, suggest
from kermack.model.document import Section, Text, as_text, place_of

YES, NO = ("true", "yes", "1"), ("false", "no", "0")


def scalar(value: Any) -> Text:
    if not isinstance(value, Text):
        raise ValueError("a single value")
    return value


@dataclass(frozen=True)
class Choice:
    choices: tuple[str, ...]

    def __call__(self, value: Any) -> str:
        word = scalar(value)
        # Plurals, as in `unit: days`, are as clear as the singular.
        for form in (word.lower(), word.lower().removesuffix("s")):
            if form in self.choices:
                return form
        hint = suggest(word, self.choices, "choices")
        raise InputError(f"'{word}' is not one of: {listing(self.choices)}", word.place, hint)


def choice(*choices: str) -> PlainValidator:
    return PlainValidator(Choice(choices))


def listed(value: Any) -> Any:
    """One item, or names with commas between them, stand for a list."""
    if not isinstance(value, Text):
        return [value] if isinstance(value, Section) else spelled(value)
    if "[" in value:
        return [value]
    starts = [0] + [i + 1 for i, mark in enumerate(value) if mark == ","]
    stops = [start - 1 for start in starts[1:]] + [len(value)]
    return [value.part(start, stop) for start, stop in zip(starts, stops, strict=True)]


def spelled(value: Any) -> Any:
    """A list of words from Python may come as an array."""
    if isinstance(value, np.ndarray) and value.ndim == 1:
        return [as_text(item, "array") for item in value]
    if not isinstance(value, list | None):
        raise ValueError("a list, as in [a, b]")
    return value


def read_times(value: Any) -> Any:
    if isinstance(value, Text) and re.search(r"\d,\d", value):
        hint = "Write decimals with a point, as in 10.5, and several times as [10, 20]."
        raise InputError(f"'{value}' may be one time or two", value.place, hint)
    return listed(value)


def read_flag(value: Any) -> bool:
    word = scalar(value).lower()
    if word not in YES + NO:
        raise ValueError("true or false")
    return word in YES


def by_name(value: Any) -> Any:
    """A name alone stands for the column of that name."""
    return value if isinstance(value, Section) else {scalar(n): n for n in listed(value)}


def read_labels(value: Any) -> Any:
    """A label may hold a comma, as "Korea, South" does, and none stands for a blank cell."""
    if value is None or isinstance(value, Text):
        return [Text("") if value is None else value]
    return [Text("") if label is None else label for label in spelled(value)]


def read_file(value: Any) -> Any:
    if not isinstance(value, Text) and not hasattr(value, "columns"):
        raise ValueError("the path of a file")
    return value


def read_bands(value: Any) -> Text | list[Text]:
    return value if isinstance(value, Text) else list(map(scalar, spelled(value)))


def changes(value: Any) -> Any:
    return [] if value is None else listed(value)


def one_or_more(value: Any) -> Any:
    """Expressions have commas of their own, so one text is never cut into a list."""
    return [value] if isinstance(value, Text) else spelled(value)


def blank_entries(value: Any) -> Any:
    """Names in a list, or with nothing after their colon, take every default."""
    if isinstance(value, Text | list) and all(isinstance(n, Text) for n in listed(value)):
        value = dict.fromkeys(listed(value))
    if not isinstance(value, dict):
        return value
    filled = dict(value)
    for name in (name for name, entry in value.items() if entry is None):
        filled[name] = Section()
        filled[name].place = name.place
    return filled


def by_host(value: Any) -> Any:
    return value if isinstance(value, Section) else {Text(""): value}


Word = Annotated[Text, PlainValidator(scalar)]
Words = Annotated[list[Word], BeforeValidator(listed)]
SomeWords = Annotated[list[Word], Field(min_length=1), BeforeValidator(listed)]
Times = Annotated[list[Word], Field(min_length=1), BeforeValidator(read_times)]
Flag = Annotated[bool, PlainValidator(read_flag)]
File = Annotated[Any, PlainValidator(read_file)]
Conditions = dict[Word, Annotated[list[Word], Field(min_length=1), BeforeValidator(read_labels)]]
Falls = Annotated[str, choice("gap", "lower", "hold", "keep")]


class Entry(BaseModel):
    """A mapping with known keys. Anything else stands for its `short` key, where it has one."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, defer_build=True)
    short: ClassVar[str] = ""
    place: Any = None
    keys: dict[str, Any] = {}
    """The place of each key that is written."""

    def refuse(self, keys: Iterable[str], reason: str, hint: str = "") -> None:
        """A key that would have no effect is a mistake."""
        for key in keys:
            if key in self.keys:
                raise InputError(f"`{key}` {reason}", self.keys[key], hint or "Remove it.")

    @classmethod
    def known_keys(cls) -> dict[str, FieldInfo]:
        """Each field, under the key by which it is written."""
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        del fields["place"], fields["keys"]
        return fields

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, value: Any) -> Any:
        if not isinstance(value, Section):
            if not cls.short or value is None:
                raise ValueError("a value" if cls.short else "a mapping of `key: value`")
            return {cls.short: value, "place": place_of(value)}
        fields = cls.known_keys()
        for key in value:
            if key not in fields:
                raise InputError(f"unknown key '{key}'", key.place, _key_hint(key, value, fields))
        for name, field in fields.items():
            if field.is_required() and value.get(name) is None:
                raise InputError(f"`{name}` is missing", value.place, f"Add `{name}:` here.")
        written = [key for key, item in value.items() if item is not None]
        entries = {str(key): value[key] for key in written}
        return {**entries, "place": value.place, "keys": {str(key): key.place for key in written}}


def _key_hint(key: Text, section: Section, known: dict[str, Any]) -> str:
    if section[key] is None and key[:1].isdigit():
        return "Write decimals with a point, as in 0.5: a comma separates entries."
    if section[key] is None and ":" in key:
        return "Put a space after the colon."
    if section[key] is None and " " in key:
        return "Put text that holds a comma in quotes."
    return suggest(key, known, "keys here")
