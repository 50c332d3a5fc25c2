from pathlib import Path

import pandas as pd
import pytest

PLAN = """
extends: sir
time: {start: 2020-03-01, end: 200}
parameters: {u: 0, I0: 1000}
flows: {infection: S -> I @ beta * (1 - u) * I / N}
scenarios: {"=cut": [{from: 20, to: 60, set: {u: 0.5}}]}
policy:
  controls: {u: {range: [0, 0.9], every: 20}}
  minimize: integral(u)
  subject_to: [I <= 0.1 * size]
"""


@pytest.fixture(autouse=True)
def plan(kermack):
    Path("plan.yaml").write_text(PLAN)


def test_compare_gives_json_a_table_and_a_figure(kermack):
    record = kermack(
        "compare plan.yaml --outcome cost=integral(u) --outcome peak(R) "
        "--json --out t.csv --plot c.png"
    ).json
    cut, table = record["scenarios"]["=cut"], pd.read_csv("t.csv")
    assert cut["cost"]["value"] == pytest.approx(20)
    assert record["scenarios"]["baseline"]["peak_time"]["date"] == "2020-04-08"
    assert table.query("outcome == 'peak(R)'")["scenario"].tolist() == ["baseline", "'=cut"]
    assert Path("c.png").stat().st_size > 10_000


def test_compare_by_chance_prints_ranges_and_its_seed(kermack):
    text = kermack("compare plan.yaml --method leap --runs 5 --seed 4 --plot c.svg").out
    assert "95% of runs" in text
    assert "5 runs (seed 4)" in text


@pytest.mark.parametrize(
    ("method", "key"), [("sobol", "total"), ("morris", "mu_star"), ("prcc", "prcc")]
)
def test_sensitivity_by_each_method(kermack, method, key):
    line = f"sensitivity sir --of peak(I) --method {method} --vary beta=0.2:0.6,I0 --samples 64"
    indices = kermack(f"{line} --json --out s.csv --plot s.png").json["indices"]
    assert list(indices) == pd.read_csv("s.csv")["parameter"].tolist() == ["beta", "I0"]
    assert indices["beta"][f"{key}_low"] > 0.5
    assert "0.2 to 0.6" in kermack(line).out


@pytest.mark.slow
def test_the_policy_that_optimize_writes_is_one_that_run_and_compare_accept(kermack):
    record = kermack("optimize plan.yaml --starts 2 --json --out best.yaml --plot p.png").json
    assert (record["feasible"], record["optimal"]) == (True, True)
    assert record["objective"] == pytest.approx(20 * sum(record["controls"]["u"]))
    assert record["time"]["u"][:2] == ["2020-03-01", "2020-03-21"]
    assert max(kermack("run best.yaml --scenario policy --json").json["values"]["I"]) <= 100_010
    peak = kermack("compare best.yaml --json").json["scenarios"]["policy"]["peak"]["value"]
    assert peak == pytest.approx(1e5, rel=1e-4)


def test_a_further_limit_joins_those_of_the_file(kermack):
    outcome = kermack(
        "optimize plan.yaml --starts 2 --subject-to integral(u)<=1 --json --plot p.png"
    )
    assert [limit["holds"] for limit in outcome.json["limits"]] == [False, True]
    assert outcome.json["feasible"] is False


@pytest.mark.slow
def test_a_trade_off_is_a_table_and_a_figure(kermack):
    line = "optimize plan.yaml --minimize final(R) --minimize integral(u) --points 3 --starts 2"
    record = kermack(f"{line} --json --out t.csv --plot t.png").json
    costs = [point["objectives"]["integral(u)"] for point in record["tradeoff"]]
    assert (
        costs
        == sorted(costs, reverse=True)
        == pytest.approx(pd.read_csv("t.csv")["integral(u)"].tolist())
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sensitivity sir", "--of 'peak(I)'"),
        ("sensitivity sir --of r0 --vary beta=0.2", "low:high"),
        ("optimize sir", "no `policy`"),
        ("optimize plan.yaml --out plan.yaml", "one of the files that this command reads"),
        (
            "optimize plan.yaml --minimize peak(I) --minimize final(R) --out t.yaml",
            "not one scenario",
        ),
        ("compare plan.yaml --out c.nc", ".csv"),
    ],
)
def test_bad_input_exits_with_2(kermack, line, message):
    outcome = kermack(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
