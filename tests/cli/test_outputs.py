"""Each way of writing a file, when the disk fills or Ctrl-C comes midway."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")

PLAN = """\
extends: sir
time: {end: 40}
policy: {controls: {beta: {range: [0.1, 0.3], every: 20}}, minimize: peak(I)}
"""
WRITERS = {
    "run.csv": "run sir --out",
    "run.nc": "run sir --out",
    "sweep.nc": "run sir --sweep beta=0.2,0.3 --out",
    "bands.nc": "run sir --set size=100 --method exact --runs 20 --summary --out",
    "run.png": "run sir --plot",
    "run.pdf": "run sir --plot",
    "fit.nc": "fit boarding-school --starts 1 --out",
    "best.yaml": "optimize plan.yaml --starts 1 --out",
    "report.html": "report sir --out",
}
# The system refuses each write past the limit, as on a full disk, and sends SIGXFSZ. Taken as
# Ctrl-C, that signal interrupts a writer in the middle of its file.
PROGRAM = """
import io, json, resource, signal, sys
from contextlib import redirect_stderr, redirect_stdout
from kermack.cli import main

def interrupt(*_):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    raise KeyboardInterrupt

_, most = resource.getrlimit(resource.RLIMIT_FSIZE)
for name, line in json.loads(sys.argv[1]).items():
    with redirect_stdout(io.StringIO()):
        assert main([*line.split(), name]) == 0
    earlier = open(name, "rb").read()
    for fault, handler in {"full": signal.SIG_IGN, "Ctrl-C": interrupt}.items():
        for share in (0.1, 0.9):
            signal.signal(signal.SIGXFSZ, handler)
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(earlier)), most))
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
                status = main([*line.split(), name])
            resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
            intact = open(name, "rb").read() == earlier
            print(json.dumps([name, fault, status, said.getvalue(), intact]))
"""


@pytest.mark.slow
def test_neither_a_full_disk_nor_ctrl_c_damages_an_earlier_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.yaml").write_text(PLAN)
    command = [sys.executable, "-c", PROGRAM, json.dumps(WRITERS)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    trials = list(map(json.loads, done.stdout.splitlines()))
    assert len(trials) == 4 * len(WRITERS)
    for name, fault, status, said, intact in trials:
        assert intact, (name, fault)
        assert status in ((1,) if fault == "full" else (1, 130)), (name, fault, said)
        assert status == 130 or "could not write" in said, (name, fault, said)
        assert "Traceback" not in said, (name, fault, said)
    assert set(os.listdir()) == {"plan.yaml", *WRITERS}
