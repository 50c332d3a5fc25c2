import html
import json
import re
import shlex
from pathlib import Path

import pytest

import kermack as km
from kermack.cli import main

TOWN = """\
# Assumes: nobody <travels>.
extends: sir
name: Town & country
parameters: {size: 763, I0: 1, beta: 1.5, gamma: 0.5}
time: {end: 40}
scenarios:
  late: [{from: 12, scale: {beta: 0.5}}]
  early: [{from: 3, scale: {beta: 0.2}}]
"""
BEDS = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("town.yaml").write_text(TOWN)
    rows = [f"{day};Huy;{n}\n{day};Spa;0" for day, n in enumerate(BEDS, 1)]
    Path("lits 1978.csv").write_text("\n".join(["jour;ville;lits", *rows]))


def headings(page):
    return re.findall("<h2>(.*?)</h2>", page)


def test_findings_come_first_and_are_those_of_theory():
    found = km.report("town.yaml")
    said = " ".join(found.findings)
    for expected in ("leads to 3 more", "94.1% of the population", "66.7% of every", "“early”"):
        assert expected in said
    assert headings(found.html) == [
        "Findings",
        "Scenarios",
        "Course of the epidemic",
        "Assumptions",
        "Flow diagram",
        "Equations",
        "Parameters",
        "To reproduce this report",
    ]
    assert "nobody &lt;travels&gt;." in found.html
    assert "marks some values as illustrative" in found.html
    assert not re.search(r"<script|(src|href)=\"(?!data:)", found.html)
    assert str(Path.cwd()) not in found.html


@pytest.mark.slow
def test_its_own_command_gives_the_same_file_with_the_fit_and_its_warnings(capsys):
    options = "--observe lits=poisson(I) --estimate beta,gamma --where ville=Huy --set I0=0.5"
    command = ["report", "town.yaml", "lits 1978.csv", *options.split(), "--language", "fr"]
    assert main([*command, "--seed", "3", "--out", "first.html", "--json"]) == 0
    answer, page = json.loads(capsys.readouterr().out), Path("first.html").read_text("utf-8")
    assert headings(page)[:3] == ["Principaux résultats", "Scénarios", "Ajustement aux données"]
    assert answer["warnings"]
    assert all(warning in html.unescape(page) for warning in answer["warnings"])
    assert html.escape(answer["command"]) in page
    assert f"kermack {km.__version__}, avec la graine 3" in page
    assert main(shlex.split(answer["command"])[1:]) == 0
    assert Path("report.html").read_text("utf-8") == page


def test_a_part_that_cannot_be_computed_is_said_to_be_missing():
    with pytest.warns(km.KermackWarning, match="a part of the report is missing"):
        found = km.report(km.Model(extends="seir", infected=["I"]))
    assert "leaves out E" in found.html


@pytest.mark.parametrize(
    ("flags", "message"), [("--out town.yaml", ".html"), ("--language de", "en or fr")]
)
def test_a_wrong_request_is_explained_and_nothing_is_written(flags, message, capsys):
    assert main(["report", "town.yaml", *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert (Path("town.yaml").read_text(), list(Path().glob("*.html"))) == (TOWN, [])


def test_the_findings_set_the_beds_needed_against_those_there_are():
    outcomes = {"beds_needed": "peak(I)", "over": "integral(I > 100)"}
    found = km.report(km.Model(extends="town.yaml", outcomes=outcomes))
    # The peak of SIR is N - (N / R0)(1 + ln(R0 S0 / N)) = 229.6.
    assert any("reaches 230, against a limit of 100" in sentence for sentence in found.findings)
