import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import kermack as km
from kermack.engines import memory

SMALL = "run sir --set size=50 --set I0=1 --set gamma=1 --until 30 --method exact --seed 1"


@pytest.mark.parametrize("flags", ["--method exact", "--method leap", "--method exact --runs 20"])
def test_the_seed_that_is_printed_repeats_the_text(kermack, flags):
    first = kermack(f"run ages.yaml {flags}").out
    seed = re.search(rf"{flags.split()[1]} method, seed (\d+)", first)[1]
    assert kermack(f"run ages.yaml {flags} --seed {seed}").out == first


def test_json_nests_run_then_time_then_strata_and_adds_the_ensemble(kermack):
    found = kermack("run ages.yaml --method leap --dt 0.01 --runs 40 --seed 3 --json").json
    values = np.array(found["values"]["I"])
    assert (found["seed"], found["dt"], values.shape) == (3, 0.01, (40, 11, 2))
    assert found["summary"]["I"]["final"] == values[:, -1].sum(axis=1).tolist()
    assert_allclose(found["ensemble"]["bands"]["I"]["50%"], np.median(values.sum(axis=2), axis=0))
    assert_allclose(found["ensemble"]["strata"]["I"]["mean"], values.mean(axis=0))


def test_the_summary_alone_has_the_same_ensemble_and_no_runs(kermack):
    line = f"{SMALL} --set beta=2 --runs 30000 --step 3 --save I --limit I>10 --json"
    whole, alone = kermack(line).json, kermack(f"{line} --summary").json
    assert list(whole["values"]) == ["I"]
    assert not {"values", "summary"} & set(alone)
    assert alone == {key: whole[key] for key in alone}


def test_csv_holds_whole_numbers_and_the_seed(kermack):
    kermack("run ages.yaml --method exact --runs 2 --seed 77 --out a.csv")
    table = pd.read_csv("a.csv", dtype=str)
    assert table.loc[0, ["I", "R", "recovery"]].tolist() == ["100", "0", "0"]
    assert set(table["seed"]) == {"77"}


@pytest.mark.slow
def test_the_summary_is_written_as_bands(kermack):
    line = "run ages.yaml --method exact --runs 50 --seed 5 --summary --json"
    found = kermack(f"{line} --out a.csv --plot a.png").json["ensemble"]
    table = pd.read_csv("a.csv").query("variable == 'I'")
    assert_allclose(table[table["age"].isna()]["97.5%"], found["bands"]["I"]["97.5%"])
    assert_allclose(table.query("age == 'old'")["50%"], np.array(found["strata"]["I"]["50%"])[:, 1])
    kermack(f"{line} --out a.nc")
    bands, strata = (xr.load_dataset("a.nc", group=group) for group in (None, "by-stratum"))
    assert "seed 5" in km.plot(bands).get_suptitle()
    assert_array_equal(bands["I"].sel(statistic="mean"), found["bands"]["I"]["mean"])
    assert_array_equal(strata["I"].sel(statistic="5%"), found["strata"]["I"]["5%"])


@pytest.mark.parametrize("flag", ["", "--summary --out a.csv --plot a.png"])
def test_each_row_of_a_sweep_has_its_own_summary(kermack, flag):
    # The first case infects nobody with chance 1 / (1 + 0.98 beta). This allows 4 standard errors,
    # and pooled rows would miss by more than 20.
    found = kermack(f"{SMALL} --sweep beta=0.5,4 --runs 3000 --step 10 --json {flag}").json
    for row, beta in zip(found["ensemble"]["rows"], (0.5, 4), strict=True):
        assert (row["sweep"], row["runs"]) == ({"beta": beta}, 3000)
        alone = row["final_size"]["distribution"]["runs"][0] / 3000
        assert alone == pytest.approx(1 / (1 + 0.98 * beta), abs=0.035)


def test_a_row_with_a_failed_run_gets_no_figures(kermack):
    outcome = kermack(f"{SMALL} --sweep beta=0,-1 --runs 10")
    assert re.search(r"^  0 +100% ", outcome.out, re.MULTILINE)
    assert re.search(r"^  -1 +a run failed$", outcome.out, re.MULTILINE)
    assert "negative" in outcome.err


@pytest.mark.parametrize("flags", ["--json", "--out a.csv"])
@pytest.mark.slow
def test_runs_too_many_to_hold_point_to_the_summary(kermack, monkeypatch, flags):
    monkeypatch.setattr(memory, "available", lambda: 2e8)
    line = f"{SMALL} --runs 200000"
    refused = kermack(f"{line} {flags}")
    assert refused.status == 2
    assert "--summary" in refused.err
    assert kermack(f"{line} {flags} --summary").status == kermack(line).status == 0


def test_a_run_on_a_network_starts_on_the_named_node_and_says_what_it_read(kermack):
    Path("pairs.csv").write_text("from,to\na,b\nb,c\nd,e\n")
    line = "run si --set beta=100 --network pairs.csv --nodes I=d --runs 20"
    outcome = kermack(f"{line} --json")
    assert outcome.json["summary"]["I"]["final"] == [2] * 20
    assert "5 nodes" in outcome.err
    assert "5 nodes" in kermack(line).out
    assert "this command reads" in kermack(f"{line} --out pairs.csv").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--runs 10", "exact"),
        ("--method exact --limit I>3", "--runs"),
        ("--summary", "--runs"),
        ("--method exact --runs 0", "runs"),
        ("--method exact --runs 5 --limit J>3", "--limit"),
        ("--method exact --runs 5 --limit I>3", "sum("),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(kermack, flags, message):
    outcome = kermack(f"run ages.yaml --out a.csv {flags}")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert sorted(os.listdir()) == ["ages.yaml", "sizes.csv"]
