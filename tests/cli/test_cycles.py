from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kermack as km

WAVES = """
time: {start: 2001-01-01, end: 3000, step: 5}
strata: {age: [young, old]}
compartments: {I: each(10)}
infected: [I]
define: {rain: 2 + cos(2 * pi * t / 300)}
flows:
  arrival: -> I @ each(2 + cos(2 * pi * (t - 50) / 300))
  leaving: I -> @ 1
"""


@pytest.mark.parametrize("source", ["run.nc", "run.csv --sum"])
def test_a_saved_run_is_summed_over_strata_without_its_opening_zero(kermack, source):
    Path("waves.yaml").write_text(WAVES)
    kermack(f"run waves.yaml --out {source.split()[0]}")
    found = kermack(f"cycles {source} --column arrival --climate rain --out c.csv --json").json
    assert (found["period"], found["time_unit"]) == (pytest.approx(300, rel=0.003), "day")
    assert found["start"] == "2001-01-06"
    # A flow is counted over the step before its time, which adds half a step.
    assert found["correlation"]["lag"] == pytest.approx(52.5, abs=2.5)
    assert any(note.startswith("Summed 'arrival'") for note in found["notes"])
    assert pd.read_csv("c.csv")["value"].mean() == pytest.approx(2 * 2 * 5, rel=1e-4)


def test_the_data_are_never_overwritten(kermack):
    assert "files that this command reads" in kermack("cycles sizes.csv --out sizes.csv").err


@pytest.mark.parametrize("amplitude", [0, 1])
def test_the_figure_shows_the_numbers_of_the_result(amplitude, tmp_path):
    months = np.arange(120)
    noise = np.random.default_rng(0).normal(size=(2, 120))
    cases, rain = amplitude * (4 * np.sin(2 * np.pi * months / 12) + noise)
    table = pd.DataFrame({"month": months, r"$\a$": cases, r"_$\b$": rain})
    found = km.cycles(table, climate=r"_$\b$")
    figure = km.plot(found)
    figure.savefig(tmp_path / "cycles.png")
    lines = [line for axes in figure.axes for line in axes.lines]
    drawn = {line.get_gid(): np.asarray(line.get_ydata()) for line in lines}
    assert drawn["ridge"] == pytest.approx(found.table["period"].to_numpy() / 12, nan_ok=True)
    assert ("correlation" in drawn) == bool(amplitude)
