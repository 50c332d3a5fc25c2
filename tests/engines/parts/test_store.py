import json
import shutil
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest
import xarray
from engines.parts.jobs import chance, same, sweep

import kermack as km
from kermack.cli import main
from kermack.engines import memory


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def on_a_grid(**where):
    model = km.Model(
        time={"end": 3},
        strata={"age": ["a", "b"], "space": {"grid": [3, 4]}},
        parameters={"k": 1, "start": {"by": "age", "value": [1, 2]}},
        compartments={"A": "each(start * (1 + space_x + 10 * space_y))"},
        define={"whole": "sum(A)"},
        flows={"decay": "A -> @ k"},
    )
    return km.simulate(model, sweep={"k": np.linspace(0.1, 1, 70)}, **where)


@pytest.mark.parametrize("job", [sweep, chance, on_a_grid])
def test_the_file_holds_what_memory_would_even_if_interrupted(job, computed, interrupted, folder):
    (folder / "runs.nc").write_text("an earlier result")
    with interrupted(2):
        job(out="runs.nc")
    assert (folder / "runs.nc").read_text() == "an earlier result"
    found, expected = job(out="runs.nc"), job()
    assert computed[2].start == computed[1].stop
    assert same(found, expected)
    assert same(xarray.load_dataset("runs.nc"), expected)
    assert list(found) == list(expected)
    assert [path.name for path in folder.iterdir()] == ["runs.nc"]


@pytest.mark.parametrize(
    "damage", [lambda path: path.unlink(), lambda p: p.write_bytes(p.read_bytes()[:-9])]
)
def test_without_its_file_a_job_starts_again(damage, interrupted, folder):
    with interrupted(2):
        chance(out="runs.nc")
    damage(next(folder.glob("runs.nc.partial/*/result.nc")))
    assert same(chance(out="runs.nc"), chance())


def test_a_summary_takes_in_the_runs_made_before_the_interruption(interrupted, capsys):
    line = "run sir --set size=500 --method exact --runs 200 --seed 1 --save S --limit I>150 --json"
    assert main(line.split()) == 0
    expected = capsys.readouterr().out
    with interrupted(4):
        if main([*line.split(), "--out", "runs.nc"]) == 130:
            raise KeyboardInterrupt
    assert main([*line.split(), "--out", "runs.nc"]) == 0
    found = capsys.readouterr()
    assert "Resuming" in found.err
    assert json.loads(found.out) == json.loads(expected)
    assert list(km.load("runs.nc")) == ["S"]


@pytest.mark.slow
def test_a_result_larger_than_memory_is_written_and_summarized(monkeypatch, capsys):
    monkeypatch.setattr(memory, "available", lambda: 250e6)
    line = ["run", "sir", "--until", "300", "--sweep", "beta=0.2:0.5:26000", "--workers", "2"]
    assert main(line) == 2
    assert "--out runs.nc" in capsys.readouterr().err
    tracemalloc.start()
    assert main([*line, "--out", "runs.nc"]) == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    with km.load("runs.nc") as runs:
        assert runs.nbytes > 300e6 > 2 * peak
        left = runs["S"][::1000, -1] / float(runs["S"][0, 0])
        # The final size relation of Kermack and McKendrick.
        assert np.allclose(np.log(left), -left["beta"] / 0.1 * (1 - left), atol=1e-3)


def test_a_result_larger_than_the_disk_is_refused_before_the_work(monkeypatch, folder):
    usage = shutil.disk_usage(".")._replace(free=1e5)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(km.InputError, match="the disk has"):
        chance(out="runs.nc")
    assert not list(folder.iterdir())


@pytest.mark.slow
def test_a_process_that_is_killed_resumes(folder, capsys):
    line = [
        "run",
        "sir",
        "--method",
        "exact",
        "--runs",
        "100",
        "--step",
        "20",
        "--workers",
        "1",
        "--out",
        "runs.nc",
    ]
    process = subprocess.Popen([sys.executable, "-m", "kermack", *line])
    while len(list(folder.glob("runs.nc.partial/*/part-*"))) < 2:
        assert process.poll() is None
        time.sleep(0.01)
    process.kill()
    assert process.wait() != 0
    assert main(line) == 0
    assert "Resuming" in capsys.readouterr().err
    runs = km.load("runs.nc")
    assert same(runs, km.simulate("sir", method="exact", runs=100, step=20, seed=runs.seed))


def test_a_single_run_is_written_too_but_never_over_what_it_reads():
    assert same(km.simulate("sir", until=20, out="first.nc"), km.load("first.nc"))
    with pytest.raises(km.InputError, match="reads"):
        km.simulate("sir", resume="first.nc", out="first.nc")
