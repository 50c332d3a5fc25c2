import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML
from ruamel.yaml.constructor import SafeConstructor

from kermack.cli import main
from kermack.errors import InputError
from kermack.model import schema
from kermack.model.document import parse_document
from kermack.model.inherit import catalog
from kermack.model.json_schema import json_schema
from kermack.model.meanings import MEANINGS

ROOT = Path(__file__).parents[2]
CHECKER = Draft7Validator(json_schema())


class DatesAsText(SafeConstructor):
    """YAML 1.2 has no dates."""


DatesAsText.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


def as_an_editor(text):
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = DatesAsText
    return json.loads(json.dumps(yaml.load(text)))


def keys_of(value):
    if isinstance(value, dict):
        return [keys_of(item) for item in value.values()]
    return list(map(keys_of, value)) if isinstance(value, list) else None


def models():
    files = [*catalog().values(), *ROOT.glob("tests/formats/*.yaml")]
    found = {path.name: path.read_text("utf-8") for path in sorted(files)}
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        blocks = re.findall(r"```yaml.*?\n(.*?)```", page.read_text("utf-8"), re.S)
        for number, block in enumerate(blocks, 1):
            # A part of a model is checked as an addition to another.
            whole = re.search("^(extends|compartments):", block, re.M)
            found[f"{page.stem}-{number}"] = block if whole else f"extends: sir\n{block}"
    return [pytest.param(text, id=name) for name, text in found.items()]


def test_the_command_prints_the_schema_that_the_manual_holds(capsys):
    assert main(["schema"]) == 0
    printed = capsys.readouterr().out
    Draft7Validator.check_schema(json.loads(printed))
    stale = "Run: kermack schema > docs/model.schema.json"
    assert printed == (ROOT / "docs/model.schema.json").read_text("utf-8"), stale


def test_no_meaning_outlives_its_key():
    for entry, lines in MEANINGS.items():
        assert set(lines) <= set(entry.known_keys())


@pytest.mark.parametrize("text", models())
def test_an_editor_finds_no_fault_in_our_models(text):
    seen = as_an_editor(text)
    assert [error.message for error in CHECKER.iter_errors(seen)] == []
    # Unlike us, an editor cuts `{a: max(b, c)}` at its comma.
    assert keys_of(seen) == keys_of(parse_document(text, "model", Path()))


def test_a_name_may_be_blank_only_under_extends():
    for key in ("flows", "parameters", "compartments", "define", "strata", "inputs", "observe"):
        assert CHECKER.is_valid({"extends": "sir", key: {"old": None}})
        assert CHECKER.is_valid({"extends": "sir", key: None})
        assert not CHECKER.is_valid({"compartments": {"S": 1}, key: {"old": None}})


@pytest.mark.parametrize(
    "mistake",
    [
        "flow: {recovery: I -> R @ 1}",
        "flows: [I -> R @ 1]",
        "flows: {recovery: {from: I, to: R}}",
        "time: 100",
        "time: {unit: month}",
        "time: {stop: 100}",
        "format: 2",
        "parameters: {beta: [1, 2]}",
        "parameters: {beta: {value: 1, bounds: [0, 2]}}",
        "parameters: {beta: {value: 1, range: 2}}",
        "parameters: {beta: {value: 1, required: perhaps}}",
        "compartments: [S, I, R]",
        "moves: {ageing: {onward: 1}}",
        "scenarios: {cut: [{start: 10, scale: {beta: 0.5}}]}",
        "scenarios: {cut: [{from: 10, scale: 0.5}]}",
        "observe: {cases: {column: n}}",
    ],
)
def test_a_typical_mistake_is_marked(mistake, load):
    text = f"extends: sir\n{mistake}"
    assert not CHECKER.is_valid(as_an_editor(text))
    with pytest.raises(InputError):
        load(text)


def test_a_model_needs_compartments_of_its_own_or_a_parent():
    assert not CHECKER.is_valid({"name": "Nothing"})
    assert not CHECKER.is_valid({"compartments": None})


PLACES = {
    schema.ModelFile: lambda keys: keys,
    schema.Time: lambda keys: {"time": keys},
    schema.Stratum: lambda keys: {"strata": {"x": keys}},
    schema.Quantity: lambda keys: {"compartments": {"x": keys}},
    schema.Parameter: lambda keys: {"parameters": {"x": keys}},
    schema.Smooth: lambda keys: {"parameters": {"x": {"smooth": {"every": 1} | keys}}},
    schema.Input: lambda keys: {"inputs": {"x": keys}},
    schema.Move: lambda keys: {"moves": {"x": {"along": "age"} | keys}},
    schema.Change: lambda keys: {"scenarios": {"x": [keys]}},
    schema.DataFile: lambda keys: {"data": keys},
    schema.Observation: lambda keys: {"observe": {"x": {"as": "poisson(I)"} | keys}},
    schema.Forecast: lambda keys: {"forecast": keys},
    schema.Policy: lambda keys: {"policy": keys},
    schema.Control: lambda keys: {"policy": {"controls": {"x": keys}}},
}
SHAPES = [None, "a", 0, 1, 2.5, True, "Yes", "Days", "end", "sunday", [], ["a", 1], [["a"]]]
SHAPES += [{}, {"a": 1}, {"a": None}, {"a": ["b"]}, {"a": []}, {"a": {}}, {"a": {"b": 1}}]


def accepted(document):
    try:
        schema.check_keys(parse_document(json.dumps(document), "model", Path()))
    except InputError:
        return False
    return True


@pytest.mark.parametrize("entry", PLACES, ids=lambda entry: entry.__name__)
@pytest.mark.slow
def test_the_schema_and_the_loader_agree_on_every_shape_of_every_key(entry):
    assert {each.__name__ for each in PLACES} == {"ModelFile", *CHECKER.schema["definitions"]}
    differing = []
    for key in [*entry.known_keys(), "unknown"]:
        for shape in SHAPES:
            # Several values without `by` are refused later, when they are read.
            if key in ("parameters", "compartments") and shape in ({"a": ["b"]}, {"a": []}):
                continue
            document = {"compartments": {"S": 1}} | PLACES[entry]({key: shape})
            if CHECKER.is_valid(document) != accepted(document):
                differing.append((key, shape, accepted(document)))
    assert differing == []
