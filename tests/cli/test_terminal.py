import json
import os
import subprocess
import sys

import pytest

import kermack as km
from kermack.cli.terminal import reporting
from kermack.errors import warn

PROGRAM = [sys.executable, "-m", "kermack"]


@pytest.mark.parametrize(
    "command", ["", "models", "new", "show", "run", "analyze", "fit", "forecast"]
)
def test_help_loads_no_heavy_library(command):
    line = [sys.executable, "-X", "importtime", "-m", "kermack", *command.split(), "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    loaded = {entry.split("|")[-1].strip() for entry in done.stderr.splitlines()}
    assert done.stdout.startswith(f"Usage: kermack {command}")
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "rich.console", "numba", "matplotlib"}


def test_the_version_and_the_bare_command_succeed(kermack):
    assert kermack("--version").out == f"kermack {km.__version__}\n"
    assert kermack("").out == kermack("--help").out != ""


@pytest.mark.slow
def test_an_ascii_terminal_shows_any_name(tmp_path):
    path = tmp_path / "m.yaml"
    path.write_text("name: Liège β\ncompartments: {guéris: 1}", encoding="utf-8")
    env = {**os.environ, "PYTHONIOENCODING": "ascii"}
    text, record = (
        subprocess.check_output([*PROGRAM, "show", path, *flags], env=env)
        for flags in ([], ["--json"])
    )
    assert text.startswith(rb"Li\xe8ge \u03b2")
    assert json.loads(record)["name"] == "Liège β"


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe otherwise")
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "models"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_ctrl_c_ends_quietly(kermack, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("kermack.cli.runs.simulate", interrupted)
    outcome = kermack("run sir")
    assert (outcome.status, outcome.out, outcome.err.strip()) == (130, "", "")


def test_each_warning_is_told_once_and_cannot_drive_the_terminal(capsys):
    assert reporting(lambda: [warn(text) for text in ("one", "two\x1b[2J", "one")]) == 0
    assert capsys.readouterr() == ("", "warning: one\nwarning: two [2J\n")
