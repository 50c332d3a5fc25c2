import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from kermack.cli import main

AGES = """
name: Two ages
time: {start: 2020-03-01, end: 2020-03-11}
strata: {age: [young, old]}
parameters:
  gamma: {by: age, value: [0.1, 0.2]}
  size: {by: age, file: sizes.csv}
compartments: {I: size, R: 0}
define: {all_I: sum(I)}
flows: {recovery: I -> R @ gamma}
scenarios: {cure: [{from: 2020-03-06, scale: {gamma: 2}}]}
"""


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def kermack(tmp_path, monkeypatch, capsys):
    """The command, run in a folder that holds ages.yaml, whose I decays as size * exp(-gamma t)."""
    monkeypatch.chdir(tmp_path)
    Path("ages.yaml").write_text(AGES)
    Path("sizes.csv").write_text("age,size\nyoung,100\nold,50\n")

    def command(line):
        status = main(line.split())
        return Outcome(status, *capsys.readouterr())

    return command
