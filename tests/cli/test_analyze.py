from pathlib import Path

import numpy as np
import pandas as pd
import pytest

BIRTHS = """
extends: sir
time: {unit: year, end: 5}
parameters: {beta: 12 * (gamma + 1 / 70), gamma: 30}
flows:
  birth: -> S @ N / 70
  death: S, I, R -> @ 1 / 70
"""


def test_json_holds_the_equilibria_the_matrix_and_the_run(kermack):
    found = kermack("analyze sirs --set beta=0.4 --set gamma=0.1 --critical beta,gamma --json").json
    free, endemic = found["equilibria"]
    assert (free["stable"], endemic["stable"]) == (False, True)
    assert endemic["state"]["S"] == pytest.approx(free["state"]["S"] / 4)
    assert [each["value"] for each in found["critical"].values()] == pytest.approx([0.1, 0.4])
    assert np.array(found["next_generation"]["matrix"]) == pytest.approx(4)
    assert len(found["run"]["time"]) == len(found["run"]["r_effective"]) > 100


def test_out_saves_the_effective_r_beside_the_compartments(kermack):
    assert kermack("analyze sir --set beta=0.4 --set gamma=0.1 --out r.csv").status == 0
    table = pd.read_csv("r.csv")
    expected = 4 * table["S"] / table[["S", "I", "R"]].sum(axis=1)
    assert table["r_effective"].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.slow
def test_severity_comes_from_a_table_that_is_never_overwritten(kermack):
    Path("m.yaml").write_text(BIRTHS)
    Path("risk.csv").write_text("age,risk\n16-39,1\n")
    found = kermack("analyze m.yaml --severity risk.csv --plot harm.png --json").json
    assert found["vaccination_harm"]["safe_coverage"] == pytest.approx(0.73587, abs=5e-6)
    assert Path("harm.png").read_bytes().startswith(b"\x89PNG")
    assert kermack("analyze m.yaml --severity risk.csv --out risk.csv").status == 2


@pytest.mark.parametrize("flag", ["--out r.csv", "--plot r.png"])
def test_a_brief_analysis_has_nothing_to_save(kermack, flag):
    outcome = kermack(f"analyze sir --brief {flag}")
    assert (outcome.status, "--brief" in outcome.err) == (2, True)


def test_a_model_without_infected_is_told_what_to_add(kermack):
    outcome = kermack("analyze ages.yaml")
    assert (outcome.status, "`infected: [E, I]`" in outcome.err) == (2, True)
