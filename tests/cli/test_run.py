import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from kermack.engines import memory


def test_json_nests_time_then_strata_and_names_both(kermack):
    found = kermack("run ages.yaml --json").json
    assert found["time"][:2] == ["2020-03-01", "2020-03-02"]
    assert found["dimensions"]["I"] == ["time", "age"]
    assert found["labels"] == {"age": ["young", "old"]}
    expected = [100, 50] * np.exp(-np.outer(found["t"], [0.1, 0.2]))
    assert_allclose(found["values"]["I"], expected, rtol=1e-6)
    left = expected[-1].sum()
    summary = {"peak": 150, "peak_time": "2020-03-01", "final": pytest.approx(left)}
    assert found["summary"]["I"] == summary
    assert found["summary"]["recovery"] == {"total": pytest.approx(150 - left)}


def test_the_text_gives_the_peak_of_theory(kermack):
    line = "run sir --set beta=0.3 --set gamma=1/10 --set size=1e6 --set I0=10 --step 0.01"
    peak = re.search(r"^  I +(\d+) +day [\d.]+ ", kermack(line).out, re.MULTILINE)
    assert int(peak[1]) == round(1e6 - 1e6 / 3 * (1 + np.log(3 * 0.99999)))


@pytest.mark.parametrize(
    ("flags", "exponents"),
    [
        ("--set gamma=0.3", [3, 3]),
        ("--set gamma[age=old]=0.5", [1, 5]),
        ("--set gamma=[0.4,1/20]", [4, 0.5]),
        ("--set gamma[age=old]=0.5 --set gamma=0", [0, 5]),
        ("--scenario cure", [1.5, 3]),
        ("--until 2020-03-21 --step 1/2", [2, 4]),
        ("--method discrete --dt 0.5", -20 * np.log([0.95, 0.9])),
        ("--seed 7 --workers 1 --tolerance 1e-9", [1, 2]),
    ],
)
def test_flags_reach_the_simulation(kermack, flags, exponents):
    final = kermack(f"run ages.yaml --json {flags}").json["values"]["I"][-1]
    assert_allclose(final, [100, 50] * np.exp(-np.array(exponents)), rtol=1e-6)


def test_repeated_sweeps_make_every_combination(kermack):
    sweeps = "--sweep gamma=0:0.2:3 --sweep size[age=old]=1,2"
    found = kermack(f"run ages.yaml --json --save I --set size[age=young]=5 {sweeps}").json
    assert found["sweep"] == {"gamma": [0, 0, 0.1, 0.1, 0.2, 0.2], "size[age=old]": [1, 2] * 3}
    assert found["dimensions"] == {"I": ["run", "time", "age"]}
    gamma, size = map(np.array, found["sweep"].values())
    assert_allclose(found["summary"]["I"]["final"], (5 + size) * np.exp(-10 * gamma), rtol=1e-6)


def test_a_failed_run_is_null_with_its_reason_and_one_warning(kermack):
    outcome = kermack("run ages.yaml --json --sweep gamma=0.1,-1")
    found = outcome.json
    assert list(found["failed"]) == ["1"]
    assert "negative" in found["failed"]["1"]
    assert found["values"]["I"][1][-1] == [None, None]
    assert found["summary"]["I"]["peak_time"] == ["2020-03-01", None]
    assert outcome.err.count("warning: 1 of 2 runs failed") == 1


def test_the_text_of_a_sweep_ranges_over_the_runs_that_succeeded(kermack):
    text = kermack("run ages.yaml --sweep gamma=0,0.1,-1").out
    assert "1 of them failed" in text
    assert f"{150 * np.exp(-1):.6g} to 150" in text


def test_a_saved_run_resumes_with_its_settings(kermack):
    kermack("run ages.yaml --set size=[10,20] --set gamma[age=old]=0.3 --until 4 --out a.nc")
    assert xr.load_dataset("a.nc", engine="h5netcdf").sizes == {"time": 5, "age": 2}
    found = kermack("run ages.yaml --resume a.nc --json").json
    assert found["time"][0] == "2020-03-05"
    assert_allclose(found["values"]["I"][-1], [10, 20] * np.exp([-1, -3]), rtol=1e-6)


def test_a_state_of_thousands_of_values_survives_the_file(kermack):
    Path("grid.yaml").write_text(
        "strata: {space: {grid: [100, 100]}}\ncompartments: {I: each(1)}\nflows: {f: I -> @ 1}"
    )
    kermack("run grid.yaml --until 1 --out a.nc")
    found = kermack("run grid.yaml --until 2 --resume a.nc --json").json
    assert found["summary"]["I"]["final"] == pytest.approx(1e4 * np.exp(-2))


def test_files_are_written_beside_the_json(kermack):
    found = kermack("run ages.yaml --out a.CSV --plot a.svg --json").json
    assert pd.read_csv("a.CSV").recovery.sum() == pytest.approx(
        found["summary"]["recovery"]["total"]
    )
    assert "Two ages" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--set gama=1", "Did you mean 'gamma'"),
        ("--set gamma", "has no `=`"),
        ("--set gamma=", "expected a number"),
        ("--set gamma=0,3", "decimals with a point"),
        ("--set gamma=[1,2,3]", "'age' has 2"),
        ("--set gamma=[1,2", "Close this bracket"),
        ("--set gamma=1 --set gamma=2", "set twice"),
        ("--set gamma[age=[young,old]]=1 --set gamma[age=old]=2", "set twice"),
        ("--set gamma=1 --sweep gamma=1,2", "both set and varied"),
        ("--scenario cure --scenario cure", "given 2 times"),
        ("--scenario cures", "Did you mean 'cure'"),
        ("--until soon", "--until"),
        ("--step 0", "above 0"),
        ("--workers two", "--workers"),
        ("--save J", "no 'J' to save"),
        ("--resume sizes.csv", "not a saved run"),
        ("--plot a.jpg", ".png, .svg, .pdf"),
        ("--plot absent/a.png", "no folder"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(kermack, flags, message):
    outcome = kermack(f"run ages.yaml --json --out a.csv {flags}")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert sorted(os.listdir()) == ["ages.yaml", "sizes.csv"]


@pytest.mark.parametrize(
    "flags", ["--out ./sizes.csv", "--sweep sets.csv --out sets.csv", "--resume a.nc --out a.nc"]
)
def test_a_file_that_the_command_reads_is_never_written(kermack, flags):
    Path("sets.csv").write_text("gamma\n0.1\n")
    kermack("run ages.yaml --until 2 --out a.nc")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = kermack(f"run ages.yaml {flags}")
    assert outcome.status == 2
    assert "this command reads" in outcome.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failed_computation_exits_with_1(kermack):
    Path("boom.yaml").write_text("compartments: {X: 1}\nflows: {growth: -> X @ X^2}")
    outcome = kermack("run boom.yaml --until 5 --out a.csv")
    assert (outcome.status, outcome.out) == (1, "")
    assert "error: " in outcome.err
    assert not Path("a.csv").exists()


@pytest.mark.parametrize("flags", ["--json", "--out a.csv"])
def test_text_too_large_for_memory_is_refused(kermack, monkeypatch, flags):
    monkeypatch.setattr(memory, "available", lambda: 1e8)
    outcome = kermack(f"run sir --until 180 --sweep beta=0.1:0.5:8000 {flags}")
    assert (outcome.status, outcome.out) == (2, "")
    assert "`.nc`" in outcome.err
    assert not Path("a.csv").exists()
