"""What programs may rely on. A line of these files is never removed or changed.

To pin what you have added, run these tests with `KERMACK_PIN=1`, and read the difference.
"""

import json
import os
import re
import shlex
import typing
from pathlib import Path

import numpy as np
import pytest
from app.serving import Server, serving
from surface import listing

from kermack.app import server
from kermack.app.requests import Asked
from kermack.cli import main

MODEL = """\
name: Flu
time: {start: 2024-01-01, end: 2024-03-01}
parameters:
  beta: {value: 0.5, range: [0.3, 0.7]}
  gamma: {value: 0.2, range: [0.1, 0.3]}
  u: {value: 0, range: [0, 0.8]}
compartments: {S: 990, I: 10, R: 0}
infected: [I]
flows:
  infection: S -> I @ beta * (1 - u) * mix(I / N)
  recovery: I -> R @ gamma
observe: {cases: poisson(count(infection))}
estimate: [beta]
outcomes: {top: peak(I)}
scenarios: {closing: [{from: 10, to: 20, scale: {beta: 0.5}}]}
policy:
  controls: {u: {range: [0, 0.8], every: 20}}
  minimize: integral(u)
  subject_to: [I <= 150]
"""
DAYS = np.arange(np.datetime64("2024-01-02"), np.datetime64("2024-01-16"))
CASES = "date,cases\n" + "".join(f"{d},{5 * 1.25**i:.0f}\n" for i, d in enumerate(DAYS))
WAVES = "".join(
    f"{t},{max(0, 9 * np.sin(t / 2)):.0f},{5 + 4 * np.cos(t / 2):.0f}\n" for t in range(99)
)
FILES = {
    "flu.yaml": MODEL,
    "wider.yaml": "extends: flu.yaml\nname: Wider\nestimate: [beta, gamma]\n",
    "cases.csv": CASES,
    "waves.csv": f"time,a,b\n{WAVES}",
    "sizes.csv": "town,size\na,1000\nb,5000\n",
    "survey.csv": "age,positive,total\n1-4,27,100\n5-9,55,100\n10-14,69,100\n15-24,88,100\n",
}
COMMANDS = {
    "models": "models",
    "new": "new boarding-school",
    "show": "show flu.yaml",
    "run": "run flu.yaml --sweep beta=0.4,0.5",
    "run --runs": "run flu.yaml --method exact --runs 40 --seed 1 --limit I>100",
    "run --summary": "run flu.yaml --method exact --runs 9 --seed 1 --summary --sweep beta=0.4,0.5",
    "analyze": "analyze flu.yaml --critical beta --efficacy 0.9",
    "analyze (endemic)": "analyze sirs",
    "bifurcate": "bifurcate sirs --vary beta=0.05:0.3:3",
    "cycles": "cycles waves.csv --column a --climate b",
    "persistence": "persistence waves.csv --sizes sizes.csv",
    "network": "network flu.yaml random(1000,6) --seed 1",
    "serology": "serology survey.csv --life-expectancy 75",
    "fit": "fit flu.yaml cases.csv --profile beta --versus wider.yaml --starts 1",
    "fit --vary": "fit flu.yaml cases.csv --vary beta=8 --starts 1",
    "forecast": "forecast flu.yaml cases.csv --horizon 1 --backtest 2024-01-13:2024-01-14",
    "compare": "compare flu.yaml",
    "compare --runs": "compare flu.yaml --method exact --runs 20 --seed 1",
    "sensitivity": "sensitivity flu.yaml --of top --vary beta,gamma --samples 256",
    "optimize": "optimize flu.yaml --starts 1",
    "report": "report flu.yaml --out flu.html",
}


def check(name, found):
    path, found = Path(__file__).with_name(f"{name}.txt"), set(found)
    pinned = set(path.read_text("utf-8").splitlines())
    assert not [line for line in found if "._" in line.replace("__version__", "")]
    assert not pinned - found, "programs may rely on these, which are gone"
    if os.environ.get("KERMACK_PIN"):
        path.write_text("".join(f"{line}\n" for line in sorted(found)), "utf-8")
    else:
        assert not found - pinned, "these are new: make them private, or pin them"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    return tmp_path


def test_functions_and_classes():
    check("python", listing.python())


def test_commands_and_flags():
    check("flags", listing.flags())


def test_the_keys_of_each_command_s_json(folder, capsys):
    commands = {line.split()[1] for line in listing.flags() if re.fullmatch(r"kermack \w+", line)}
    assert commands - {"serve", "schema"} == {name.split()[0] for name in COMMANDS}
    found = []
    for name, line in COMMANDS.items():
        status, said = main([*shlex.split(line), "--json"]), capsys.readouterr()
        assert status == 0, said.err
        found += listing.keys(json.loads(said.out), f"{name}: ")
    check("json", found)


@pytest.mark.slow
def test_routes_and_their_keys(folder):
    study = {"outcome": "top", "vary": ["beta"], "low": 0.3, "high": 0.6, "every": "1"}
    change = {"name": "half", "parameter": "beta", "how": "scale", "value": 0.5, "start": "5"}
    found = [f"{method} {route.path}" for route in server.api.routes for method in route.methods]
    found += listing.keys(Asked(change=change).model_dump(), "request: ")
    with serving(folder) as address:
        client = Server(address, folder)
        upload = client.json("POST", "/api/uploads?name=cases.csv", CASES)
        asked = {
            "text": MODEL,
            "data": {"upload": upload["upload"], "estimate": ["beta"]},
            "change": change,
        }
        answers = {"uploads": upload, "error": client.task("curves", text="flows: 1")}
        answers["models"] = client.json("GET", "/api/models")
        answers["model"] = client.json("GET", "/api/model?name=sir")
        for task in typing.get_args(server.Task):
            answers[f"tasks/{task}"] = client.task(task, **asked)
        for task in typing.get_args(server.Long):
            own = {"sensitivity": study | {"vary": ["beta", "gamma"]}, "bifurcate": study}
            job = client.json("POST", f"/api/jobs/{task}", asked | {"study": own.get(task, {})})
            answers[f"jobs/{task}"] = job | client.wait(job["job"])
    for name, answer in answers.items():
        assert ("error" in answer) == (name == "error"), (name, answer)
        found += listing.keys(answer, f"{name}: ")
    check("routes", found)
