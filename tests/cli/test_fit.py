from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kermack.inference.uncertainty import Draws

COUNTS = np.array([4, 9, 5, 10, 31, 25, 36, 28])
LEVEL = """
parameters: {m: {value: 2, range: [1, 90]}}
compartments: {X: 1}
observe: {seen: poisson(m * X)}
estimate: [m]
"""


@pytest.fixture
def level(kermack):
    """level.yaml takes the counts of seen.csv to be Poisson, with one mean."""
    Path("level.yaml").write_text(LEVEL)
    pd.DataFrame({"day": range(1, 9), "seen": COUNTS}).to_csv("seen.csv", index=False)
    return kermack


def test_fit_finds_the_mean_of_poisson_counts(kermack):
    Path("m.yaml").write_text("parameters: {m: {value: 2, range: [1, 50]}}\ncompartments: {X: m}")
    Path("counts.csv").write_text("day,seen\n1,4\n2,9\n3,5\n4,10\n")
    line = "fit m.yaml counts.csv --estimate m --observe seen=poisson(X) --starts 2 --seed 1"
    found = kermack(f"{line} --method mle --out fit.csv --plot fit.png --json").json
    estimate = found["estimates"]["m"]
    assert estimate["value"] == pytest.approx(7, rel=1e-4)
    assert estimate["low"] < 7 < estimate["high"]
    assert found["aic"] == pytest.approx(2 - 2 * found["loglik"])
    assert (found["converged"], found["r0"]) == (True, None)
    table = pd.read_csv("fit.csv")
    assert list(table.observed) == [4, 9, 5, 10]
    assert list(table.expected) == pytest.approx([7] * 4, rel=1e-4)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_a_fit_at_the_edge_of_its_range_warns_once(kermack):
    Path("m.yaml").write_text("parameters: {m: {value: 2, range: [1, 3]}}\ncompartments: {X: m}")
    Path("counts.csv").write_text("day,seen\n1,4\n2,9\n3,5\n4,10\n")
    outcome = kermack("fit m.yaml counts.csv --estimate m --observe seen=poisson(X) --json")
    assert outcome.json["converged"] is False
    assert {outcome.err.count(warning) for warning in outcome.json["warnings"]} == {1}


def test_steps_are_the_means_on_each_side(level):
    found = level("fit level.yaml seen.csv --vary m=4.5 --json").json
    values = {name: estimate["value"] for name, estimate in found["estimates"].items()}
    assert values == pytest.approx({"m": 7, "m_4_5": 30}, rel=1e-3)
    loglik = stats.poisson.logpmf(COUNTS, np.repeat([7, 30], 4)).sum()
    assert found["bic"] == pytest.approx(2 * np.log(8) - 2 * loglik, abs=1e-3)
    assert (found["degrees_of_freedom"], found["r_effective"]) == (2, None)


@pytest.mark.slow
def test_a_smooth_curve_has_the_knots_asked_for_and_the_text_spares_them(level):
    line = "fit level.yaml seen.csv --starts 1 --vary m=smooth:4"
    assert list(level(f"{line} --json").json["estimates"]) == ["m", "m_4", "m_8"]
    text = level(line).out
    assert "m at the start" in text
    assert "m_4" not in text


@pytest.mark.slow
def test_r_over_time_is_r0_times_the_susceptible_share(kermack):
    found = kermack("fit boarding-school --vary beta=6 --starts 2 --json").json
    beta, gamma = (found["estimates"][name]["value"] for name in ("beta", "gamma"))
    first = found["r_effective"][0]
    assert (first["time"], first["value"]) == (0, pytest.approx(beta / gamma * 762 / 763, 1e-4))
    assert first["low"] < first["value"] < first["high"]


def test_a_plain_fit_is_told_and_drawn_without_draws(kermack, monkeypatch):
    for name in ("chains", "r_effective"):
        monkeypatch.setattr(Draws, name, property(lambda _: pytest.fail("this takes seconds")))
    assert kermack("fit boarding-school --plot fit.png --json").json["r_effective"] is None
    assert "R0" in kermack("fit boarding-school").out


def test_the_profile_of_a_lone_parameter_is_its_likelihood(level):
    rows = level("fit level.yaml seen.csv --profile all --profile m --json").json["profiles"]["m"]
    expected = [stats.poisson.logpmf(COUNTS, row["m"]).sum() for row in rows]
    assert [row["loglik"] for row in rows] == pytest.approx(expected)


def test_the_posterior_of_a_poisson_mean_is_a_gamma_law(level):
    prior = LEVEL.replace("range:", "prior: 'gamma(10, 2)', range:")
    Path("level.yaml").write_text(prior)
    found = level("fit level.yaml seen.csv --method mcmc --samples 6000 --json").json
    law = stats.gamma(2 + COUNTS.sum(), scale=1 / (0.2 + len(COUNTS)))
    assert list(found["estimates"]["m"].values()) == pytest.approx(
        law.ppf([0.5, 0.025, 0.975]), 0.01
    )
    assert found["ess"]["m"] >= 6000
    assert (found["method"], found["rhat"]["m"] < 1.01) == ("mcmc", True)


def test_the_reading_flags_choose_and_add_up_the_rows(level):
    rows = [(day, town, sex, day) for day in range(1, 7) for town in "AB" for sex in "fm"]
    pd.DataFrame(rows, columns=["n", "town", "sex", "NEW"]).to_csv("long.csv", index=False)
    flags = "--where town=A --sum --from 2 --to 4 --time n --column seen=NEW --read decimal=."
    found = level(f"fit level.yaml long.csv {flags} --json").json
    assert found["estimates"]["m"]["value"] == pytest.approx(6, rel=1e-3)


@pytest.fixture
def rivals(level):
    """trend.yaml has a parameter and a scenario that level.yaml lacks."""
    Path("trend.yaml").write_text(
        "extends: level.yaml\nparameters: {r: {value: 0, range: [-1, 1]}}\n"
        "observe: {seen: poisson(m * X * exp(r * t))}\nestimate: [m, r]\n"
        "scenarios: {double: [{from: 0, scale: {m: 2}}]}"
    )
    return lambda flags: level(f"fit level.yaml seen.csv --versus trend.yaml {flags}")


def test_versus_gives_the_first_models_record_and_a_ranking(rivals):
    found = rivals("--out ranks.csv --plot ranks.png --json").json
    best, other = found["ranking"]
    assert (best["model"], other["model"]) == ("trend.yaml", "level.yaml")
    loglik = stats.poisson.logpmf(COUNTS, COUNTS.mean()).sum()
    assert found["loglik"] == other["loglik"] == pytest.approx(loglik, abs=1e-3)
    assert list(pd.read_csv("ranks.csv").aicc) == pytest.approx([best["aicc"], other["aicc"]])
    assert Path("ranks.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "flat", "trend"),
    [
        ("--set r=0", {"m": 18.5}, {"m": 18.5}),
        ("--set r=0 --scenario double", {"m": 18.5}, {"m": 9.25}),
        ("--set r=0 --vary m=4.5 --set m_4_5=30", {"m": 7}, {"m": 7}),
        ("--set r=0 --to 4", {"m": 7}, {"m": 7}),
    ],
)
def test_a_flag_applies_to_the_models_that_have_its_name(rivals, flags, flat, trend):
    rows = {row["model"]: row["estimates"] for row in rivals(f"{flags} --json").json["ranking"]}
    for model, expected in (("level.yaml", flat), ("trend.yaml", trend)):
        assert {n: e["value"] for n, e in rows[model].items()} == pytest.approx(expected, 1e-3)


def test_a_rival_reads_the_first_models_table_in_the_same_way(level):
    Path("sub").mkdir()
    Path("sub/own.csv").write_text("day,town,n\n1,A,3\n1,B,50\n2,A,5\n2,B,60\n3,A,4\n")
    reading = "data: {file: own.csv, where: {town: A}, column: {seen: n}}"
    Path("sub/first.yaml").write_text(LEVEL + reading)
    Path("other.yaml").write_text(LEVEL + "data: {file: seen.csv, from: 3}")
    rows = level("fit sub/first.yaml --versus other.yaml --json").json["ranking"]
    assert [row["estimates"]["m"]["value"] for row in rows] == pytest.approx([4, 4], rel=1e-3)


def test_a_rivals_warning_names_it_once(level):
    Path("low.yaml").write_text(LEVEL.replace("90", "3"))
    outcome = level("fit level.yaml seen.csv --versus low.yaml")
    assert outcome.err.count("m ended at the edge") == 1
    assert "warning: low.yaml: m ended at the edge" in outcome.err
    assert "NOT CONVERGED" in outcome.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method mcmx", "Did you mean 'mcmc'"),
        ("--samples 500", "Add `--method mcmc`"),
        ("--vary m", "has no `=`"),
        ("--vary m=", "does not say how 'm' changes"),
        ("--vary m=smoothly", "does not say how 'm' changes"),
        ("--vary m=2 --vary m=4", "varied twice"),
        ("--vary m=4,2", "is not after"),
        ("--vary n=4", "unknown parameter"),
        ("--profile n", "has no profile"),
        ("--versus level.yaml", "given twice"),
        ("--versus sir", "does not say what the data are"),
        ("--versus sir --set gama=1", "none of the models has a parameter 'gama'"),
        ("--versus sir --estimate q", "none of the models has a parameter 'q'"),
        ("--versus sir --vary q=smooth", "none of the models has a parameter 'q'"),
        ("--versus sir --scenario q", "none of the models has a scenario 'q'"),
        ("--versus sir --out ranks.nc", ".csv"),
    ],
)
def test_a_mistake_is_named(level, flags, message):
    outcome = level(f"fit level.yaml seen.csv {flags}")
    assert outcome.status == 2
    assert message in outcome.err
