import json
import re

import numpy as np
import pytest

import kermack as km
from kermack.cli import main
from kermack.model.inherit import catalog

every_model = pytest.mark.parametrize("name", catalog())
MARK = re.compile(r"  # (Published|Illustrative|Unverified|Derived)\b")


@every_model
@pytest.mark.slow
def test_it_can_be_shown_run_and_analyzed(name, capsys):
    answers = {}
    for command in ("show", "run", "analyze"):
        assert main([command, name, "--json"]) == 0
        answers[command] = json.loads(capsys.readouterr().out)
    compartments = km.load(name).compartments
    assert all(compartment in str(answers["show"]) for compartment in compartments)
    for compartment in compartments:
        values = np.array(answers["run"]["values"][compartment], float)
        assert values.min() >= -1e-9 * values.max()
    assert answers["analyze"]["growth_rate"] is not None
    assert answers["analyze"]["summary"]


@every_model
@pytest.mark.slow
def test_each_of_its_scenarios_changes_the_run(name):
    model = km.load(name)
    base = km.simulate(model)
    for scenario in set(model.scenarios) - {"no_action"}:
        run = km.simulate(model, scenario=scenario)
        assert any(not np.allclose(run[c], base[c]) for c in model.compartments), scenario


@every_model
def test_it_says_what_it_is_for_and_where_each_value_comes_from(name):
    text = catalog()[name].read_text("utf-8")
    headings = re.findall(r"(?m)^# (\w+): \S", text.split("\nname:")[0])
    assert headings == ["Question", "Assumes", "Units", "Origin"]
    if "\nparameters:\n" in text:
        assert MARK.match(text.split("\nparameters:\n")[1])
    assert "range:" in text or "\nextends:" in text


def test_the_manual_lists_the_whole_catalog(request):
    page = (request.config.rootpath / "docs" / "catalog.md").read_text("utf-8")
    cells = " ".join(re.findall(r"(?m)^\| (`.*?) \|", page))
    assert set(re.findall("`(.*?)`", cells)) == set(catalog())
