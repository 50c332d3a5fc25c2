from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

import kermack as km
from kermack.cli.assignments import read_names, read_observe
from kermack.model.inherit import catalog


def test_models_lists_the_catalog_with_what_each_is_about(kermack):
    models = kermack("models --json").json["models"]
    assert [model["name"] for model in models] == list(catalog())
    text = kermack("models").out
    assert all(model["about"] and model["about"] in text for model in models)


@pytest.mark.parametrize("name", catalog())
@pytest.mark.slow
def test_the_copy_of_a_catalog_model_is_the_same_model(kermack, name):
    Path("work").mkdir()
    copy = kermack(f"new {name} --out work/mine.yaml --json").json["model"]
    assert kermack(f"show {copy} --json").json == kermack(f"show {name} --json").json


def test_new_brings_the_data_and_shares_them_with_a_second_copy(kermack):
    assert "boarding-school.csv" in kermack("new boarding-school").out
    assert pd.read_csv("boarding-school.csv", comment="#").in_bed.size == 14
    assert kermack("new boarding-school --out other.yaml").status == 0


@pytest.mark.parametrize("mine", ["boarding-school.yaml", "boarding-school.csv"])
def test_new_overwrites_nothing_and_then_writes_nothing(kermack, mine):
    Path(mine).write_text("my work")
    outcome = kermack("new boarding-school")
    assert outcome.status == 2
    assert "already exists" in outcome.err
    assert [path.read_text() for path in Path().glob("boarding*")] == ["my work"]


def test_show_points_at_a_fault_in_the_file(kermack):
    Path("flu.yaml").write_text("extends: sir\nflows:\n  recovery: I -> R @ gama\n")
    outcome = kermack("show flu.yaml")
    assert (outcome.status, outcome.out) == (2, "")
    assert "flu.yaml:3:22: unknown name 'gama'" in outcome.err


def test_show_gives_values_latex_and_a_diagram(kermack):
    found = kermack("show ages.yaml --set gamma[age=old]=1 --json --plot flows.pdf").json
    assert found["parameters"]["gamma"]["value"] == [0.1, 1]
    assert found["time"]["end"] == "2020-03-11"
    assert "dR/dt = gamma * I" in found["equations"]
    assert kermack("show ages.yaml --latex").out == found["latex"] + "\n"
    assert Path("flows.pdf").read_bytes().startswith(b"%PDF")


def test_analyze_prints_the_fields_of_an_analysis(kermack):
    found = kermack("analyze sir --set beta=0.5 --set gamma=0.125 --json").json
    assert list(found) == [field.name for field in fields(km.Analysis) if field.name[0] != "_"]
    assert (found["r0"], found["herd_immunity"]) == pytest.approx((4, 0.75))
    assert "75.00%" in kermack("analyze sir --set beta=0.5 --set gamma=0.125").out


def test_analyze_holds_a_scenario_at_a_time(kermack):
    Path("m.yaml").write_text("extends: sir\nscenarios: {cut: {from: 9, scale: {beta: 0.5}}}")
    line = "analyze m.yaml --set beta=0.4 --set gamma=0.1 --scenario cut --json --at"
    assert [kermack(f"{line} {day}").json["r0"] for day in (5, 10)] == pytest.approx([4, 2])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit boarding-school.yaml --out boarding-school.csv", "this command reads"),
        ("fit boarding-school sizes.csv --out sizes.csv", "this command reads"),
        ("fit boarding-school --observe poisson(I)", "names no column"),
        ("fit boarding-school --observe a=poisson(I) --observe a=poisson(R)", "observed twice"),
        ("new sirr", "Did you mean"),
        ("show sirr", "Did you mean"),
    ],
)
def test_a_mistake_is_named(kermack, line, message):
    kermack("new boarding-school")
    outcome = kermack(line)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_comma_within_brackets_does_not_end_a_name():
    names = read_names(["a, b[age=old,sex=f]", "c"], "--estimate")
    assert names == ["a", "b[age=old,sex=f]", "c"]


def test_an_observation_may_choose_a_stratum_or_take_the_long_form():
    found = read_observe(["old=poisson(I[age=old])", "b={as: negbin(I, k), period: 7}"])
    assert found == {"old": "poisson(I[age=old])", "b": {"as": "negbin(I, k)", "period": "7"}}
