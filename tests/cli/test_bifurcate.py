"""`kermack bifurcate`, on the manual's example."""

import re
from pathlib import Path

import pandas as pd
import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "bifurcation.md").read_text("utf-8")


@pytest.fixture(autouse=True)
def measles(kermack):
    Path("measles.yaml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.S)[1])


def test_json_has_one_point_for_each_value_in_order(kermack):
    points = kermack("bifurcate measles.yaml --vary amplitude=0.1,0,0.02 --json").json["points"]
    assert [(p["value"], p["period"]) for p in points] == [(0.1, 2), (0, None), (0.02, 1)]
    assert [p["lyapunov"] for p in points] == pytest.approx([-0.13] * 3, abs=0.005)
    assert [other["period"] for other in points[0]["others"]] == [3]


def test_a_range_may_have_one_value(kermack):
    points = kermack("bifurcate measles.yaml --vary amplitude=0.1:0.1:1 --json").json["points"]
    assert [p["period"] for p in points] == [2]


def test_the_answer_gives_ranges_and_the_table_every_sample(kermack):
    outcome = kermack("bifurcate measles.yaml --vary amplitude=0.02:0.1:9 --out a.csv --plot a.png")
    assert re.search(r"0.02 to 0.04 +a cycle of 1 year", outcome.out)
    assert re.search(r"0.05 to 0.1 +a cycle of 2 years", outcome.out)
    table = pd.read_csv("a.csv").query("attractor == 0")
    assert len(table) == 3 + 2 * 6
    assert list(table["I"][-2:]) == pytest.approx([7.9877e-5, 4.0404e-4], rel=1e-4)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--vary beta="),
        ("--vary amplitude", "has no `=`"),
        ("--vary amplitude=0:1", "not a range"),
        ("--vary amplitud=0,1", "amplitude"),
        ("--vary mu=0.02 --vary beta=1", "given 2 times"),
        ("--vary mu=0.02 --set mu=1", "both set and varied"),
        ("--vary mu=0.02 --until 5", "too short"),
    ],
)
def test_a_mistake_is_explained(kermack, flags, message):
    outcome = kermack(f"bifurcate measles.yaml {flags}")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
