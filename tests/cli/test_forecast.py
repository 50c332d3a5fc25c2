from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kermack.cli.assignments import read_span

HUB = "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"


@pytest.fixture
def forecast(kermack):
    """Of 20 arrivals a day, for the ten weeks that end on 2021-03-13."""
    Path("m.yaml").write_text(
        "time: {start: 2021-01-02}\nparameters: {m: {value: 9, range: [1, 90]}}\n"
        "compartments: {X: 0}\nflows: {arrival: -> X @ m}\n"
        "observe: {seen: poisson(count(arrival))}\nestimate: [m]"
    )
    seen = 20 + np.resize([-3, 4, -1, 0], 70)
    days = pd.date_range("2021-01-03", periods=70)
    pd.DataFrame({"date": days, "seen": seen}).to_csv("seen.csv", index=False)
    return lambda flags: kermack(f"forecast m.yaml seen.csv --period 7 --starts 1 {flags}")


def test_the_quantiles_are_those_of_the_poisson_gamma_mixture(forecast):
    found = forecast("--horizon 2 --window 28 --location Liège --out f.csv --json").json
    assert (found["reference_date"], found["backtest"]) == ("2021-03-13", [])
    quantiles = pd.DataFrame(found["quantiles"])
    assert set(quantiles.target_end_date) == {"2021-03-20", "2021-03-27"}
    assert set(quantiles.location) == {"Liège"}
    inner = quantiles[quantiles.output_type_id.between(0.05, 0.95)]
    expected = stats.nbinom.ppf(inner.output_type_id, 28 * 20, 28 / (28 + 7))
    assert list(inner.value) == pytest.approx(expected, abs=2.5)
    pd.testing.assert_frame_equal(pd.read_csv("f.csv"), quantiles)


@pytest.mark.slow
def test_a_backtest_is_scored_and_saved_in_the_hubs_columns(forecast):
    flags = "--horizon 2 --backtest 2021-02-27:2021-03-06 --out f.csv --plot f.png --json"
    scores = forecast(flags).json["backtest"]
    assert [(s["horizon"], s["forecasts"], s["coverage_90"]) for s in scores] == [
        (1, 2, 1),
        (2, 1, 1),
    ]
    assert scores[0]["relative_wis"] == pytest.approx(scores[0]["wis"] / scores[0]["baseline_wis"])
    lines = Path("f.csv").read_text().splitlines()
    assert lines[0] == HUB
    assert lines[1].startswith("2021-02-27,seen,1,2021-03-06,all,quantile,0.01,")
    counts = pd.read_csv("f.csv").reference_date.value_counts().to_dict()
    assert counts == dict.fromkeys(["2021-02-27", "2021-03-06", "2021-03-13"], 2 * 23)
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")


def test_a_forecast_from_a_fit_that_failed_says_so(forecast):
    Path("m.yaml").write_text(Path("m.yaml").read_text().replace("90", "10"))
    outcome = forecast("--to 2021-02-06")
    assert "from 2021-02-06" in outcome.out
    assert "converged NO" in " ".join(outcome.out.split())
    assert outcome.err.count("m ended at the edge") == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--backtest 2021-02-06", "not a first and a last time"),
        ("--backtest 2021-02-06:", "not a first and a last time"),
        ("--backtest 2021-03-06:2021-02-06", "cannot be scored"),
        ("--horizon 0", "horizon"),
        ("--window soon", "--window"),
        ("--out f.nc", ".csv"),
        ("--out seen.csv", "this command reads"),
    ],
)
def test_a_mistake_is_named(forecast, flags, message):
    outcome = forecast(flags)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_span_may_have_times_of_day():
    ends = ("2021-01-02T06:00", "2021-02-03T18:30")
    assert read_span(":".join(ends), "--backtest") == ends
