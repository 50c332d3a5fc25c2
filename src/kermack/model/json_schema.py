"""The keys of a model file as a JSON Schema, with which an editor completes and checks them.

It is read off the classes that check a file. Pydantic's own export knows nothing of the short
forms that their validators accept, so each validator has its counterpart here.
"""

from collections.abc import Callable, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from kermack.model import entries
from kermack.model.document import Text
from kermack.model.entries import Choice, Entry
from kermack.model.inherit import MERGED_BY_NAME
from kermack.model.meanings import meaning
from kermack.model.schema import FORMAT, ModelFile

Schema = dict[str, Any]

# An editor gives types to `1e5`, `01` and `true`, which all reach us as text.
_SCALAR: Schema = {"type": ["string", "number", "boolean"]}
_BLANK: Schema = {"type": "null"}


def json_schema() -> Schema:
    definitions: dict[str, Schema] = {}
    whole = _mapping(ModelFile, definitions)
    keys, required, alone = whole["properties"], whole.pop("required"), {}
    versions = [FORMAT, str(FORMAT), None]
    keys["format"] = {"description": keys["format"]["description"], "enum": versions}
    for key, field in ModelFile.known_keys().items():
        if key in MERGED_BY_NAME and get_origin(field.annotation) is dict:
            # A name left blank removes the inherited entry, so it needs `extends`.
            entry = keys[key]["additionalProperties"]
            keys[key] |= {"type": ["object", "null"], "additionalProperties": _or_blank(entry)}
            if entry != _or_blank(entry):
                alone[key] = {"additionalProperties": {"not": _BLANK}}
    for key in required:
        alone[key] |= {"not": _BLANK}
    return {
        # The latest draft that the usual editors know in full.
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"kermack model, format {FORMAT}",
        **whole,
        "if": {"required": ["extends"]},
        "else": {"required": required, "properties": alone},
        "definitions": dict(sorted(definitions.items())),
    }


def _mapping(entry: type[Entry], definitions: dict[str, Schema]) -> Schema:
    keys, fields = {}, entry.known_keys()
    for key, field in fields.items():
        form = _constrained(_form(field.annotation, definitions), field.metadata)
        keys[key] = {"description": meaning(entry, key)}
        keys[key] |= form if field.is_required() else _or_blank(form)
    required = [key for key, field in fields.items() if field.is_required()]
    mapping = {"type": "object", "properties": keys, "additionalProperties": False}
    return mapping | ({"required": required} if required else {})


def _entry(entry: type[Entry], definitions: dict[str, Schema]) -> Schema:
    name = entry.__name__
    definitions[name] = _mapping(entry, definitions)
    long = {"$ref": f"#/definitions/{name}"}
    if not entry.short:
        return _either(long)
    field = entry.known_keys()[entry.short]
    # Several values need `by`, and so the long form.
    return _either(long, _constrained(_form(field.annotation, {}), field.metadata) or _SCALAR)


def _form(annotation: Any, definitions: dict[str, Schema]) -> Schema:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _constrained(_form(parts[0], definitions), parts[1:])
    if origin in (Union, UnionType):
        (written,) = (part for part in parts if part is not NoneType)
        return _form(written, definitions)
    if origin is list:
        return _list(_form(parts[0], definitions))
    if origin is dict:
        return {"type": "object", "additionalProperties": _form(parts[1], definitions)}
    if annotation is Any:
        return {}
    return _SCALAR if annotation in (Text, str, bool) else _entry(annotation, definitions)


def _constrained(form: Schema, rules: Sequence[Any]) -> Schema:
    for rule in rules:
        if isinstance(rule, FieldInfo):
            form = _constrained(form, rule.metadata)
        elif hasattr(rule, "min_length"):
            form = form | {"minItems": rule.min_length}
        elif isinstance(rule.func, Choice):
            shown = [int(word) if word.isdigit() else word for word in rule.func.choices]
            form = _either({"enum": shown}, _in_any_case(rule.func.choices, "[Ss]?"))
        else:
            form = _VALIDATORS[rule.func](form)
    return form


def _in_any_case(words: Sequence[str], ending: str = "") -> Schema:
    """The patterns of JSON Schema have no flag for this."""
    spelled = ("".join(f"[{c.upper()}{c}]" if c.isalpha() else c for c in word) for word in words)
    return {"type": "string", "pattern": f"^({'|'.join(spelled)}){ending}$"}


def _list(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def _either(*forms: Schema) -> Schema:
    return {"anyOf": [each for form in forms for each in form.get("anyOf", [form])]}


def _or_blank(form: Schema) -> Schema:
    if not form or _BLANK in form.get("anyOf", []):
        return form
    if "type" in form:
        kinds = [form["type"]] if isinstance(form["type"], str) else form["type"]
        return form | {"type": [*kinds, "null"]}
    return _either(form, _BLANK)


def _one_or_list(form: Schema) -> Schema:
    return _either(form["items"], form)


def _blank_entries(form: Schema) -> Schema:
    mapping = form | {"additionalProperties": _or_blank(form["additionalProperties"])}
    return _either(mapping, _SCALAR, _list(_SCALAR))


_VALIDATORS: dict[Callable[[Any], Any], Callable[[Schema], Schema]] = {
    entries.scalar: lambda _: _SCALAR,
    entries.read_file: lambda _: _SCALAR,
    entries.read_bands: lambda _: _one_or_list(_list(_SCALAR)),
    entries.read_flag: lambda _: _either(
        {"enum": [True, False, 1, 0]}, _in_any_case(entries.YES + entries.NO)
    ),
    entries.spelled: lambda form: form,
    entries.listed: _one_or_list,
    entries.read_times: _one_or_list,
    entries.one_or_more: _one_or_list,
    entries.read_labels: lambda form: _one_or_list(form | {"items": _or_blank(form["items"])}),
    entries.changes: lambda form: _or_blank(_one_or_list(form)),
    entries.by_name: lambda form: _either(form, _SCALAR, _list(_SCALAR)),
    entries.by_host: lambda form: _either(form, form["additionalProperties"]),
    entries.blank_entries: _blank_entries,
}
