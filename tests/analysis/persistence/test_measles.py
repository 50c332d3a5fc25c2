"""England and Wales, 1944-64, against the table of Bjørnstad & Grenfell (2008)."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kermack as km

WEEKS = 1096


@pytest.fixture(scope="module")
def folder(data_folder):
    if not (data_folder / "measles" / "measles_urban.csv").exists():
        pytest.skip("the measles tables are absent")
    return data_folder / "measles"


@pytest.fixture(scope="module")
def published(folder):
    return pd.read_csv(folder / "ccs_954.csv")


@pytest.fixture(scope="module")
def urban(folder):
    return km.persistence(
        folder / "measles_urban.csv",
        sizes=folder / "pop_urban.csv",
        coordinates=folder / "EW_Lat_Long.csv",
        read={"to": WEEKS},
    )


@pytest.mark.slow
def test_sizes_and_weeks_without_a_case_are_the_published_ones(urban, published):
    assert urban.table["size"].tolist() == published["size"].tolist()
    # This copy has a 0 for London on 1955-08-26, where the study's has 76.
    extra = (published["names"] == "London") / WEEKS
    np.testing.assert_allclose(urban.table["without_case"], published["ext"] + extra, atol=1e-12)


@pytest.mark.parametrize(("weeks", "count", "length"), [(1, "n", "fade"), (4, "n3", "fade3")])
@pytest.mark.slow
def test_fade_outs_are_the_published_ones(folder, published, weeks, count, length):
    # The study's spells leave out the first week, and its `3` means more than three weeks.
    found = km.persistence(
        folder / "measles_urban.csv", read={"from": 2, "to": WEEKS}, fade_out=weeks
    ).table
    london = (published["names"] == "London") * (weeks == 1)
    assert found["fade_outs"].tolist() == (published[count] + london).tolist()
    np.testing.assert_allclose(found["mean_length"].fillna(0), published[length] + london)


@pytest.mark.slow
def test_fade_outs_all_but_cease_between_500_000_and_650_000_people(urban):
    def shares(low, high):
        return urban.table["without_case"][urban.table["size"].between(low, high)]

    assert shares(280_000, 320_000).mean() == pytest.approx(0.07, abs=0.005)
    assert shares(480_000, 520_000).mean() == pytest.approx(0.03, abs=0.005)
    assert shares(650_000, 1e7).max() < 0.003
    size = urban.critical_size
    assert 490_000 < size.low < size.value < 650_000 < size.high < 800_000


def test_namesakes_get_no_coordinates_and_are_named(urban):
    lacking = set(urban.unmatched["without_coordinates"])
    shared = {"Newport", "Richmond", "Rothwell", "Royston", "St.Ives", "Stanley", "Wellington"}
    assert lacking == shared | {f"{name}.1" for name in shared} | {"Newport.2"}
    assert "Newport.Wales" in urban.unmatched["only_in_coordinates"]
    assert urban.by_distance["pairs"].sum() == 939 * 938 // 2


def test_near_towns_are_more_in_step_than_far_ones(urban):
    bands = urban.by_distance
    assert bands["low"].iloc[0] > bands["high"].iloc[-1]


def test_the_long_table_of_twenty_towns_agrees_with_the_wide_one(folder, published):
    found = km.persistence(
        folder / "he10_cases.csv",
        sizes=folder / "he10_demography.csv",
        coordinates=folder / "he10_coordinates.csv",
        births=folder / "he10_demography.csv",
        r0=20,
    )
    expected = published.set_index("names")["ext"][found.table["town"]]
    np.testing.assert_allclose(found.table["without_case"], expected, atol=1e-12)
    assert (found.period, found.unmatched, found.by_distance["pairs"].sum()) == (7, {}, 190)
    assert set(found.status["Mold"]) == {"infectious", "susceptible", "immune"}


@pytest.mark.slow
def test_the_manuals_model_fades_out_with_size_as_the_towns_did(folder, tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "persistence.md").read_text("utf-8")
    files = dict(re.findall(r'```\w+ title="(.*?)"\n(.*?)```', page, re.S))
    monkeypatch.chdir(tmp_path)
    for name in ("pop_urban.csv", "births_urban.csv", "EW_Lat_Long.csv"):
        shutil.copy(folder / name, name)
    exec(files["prepare.py"], {})
    Path("measles.yaml").write_text(files["measles.yaml"])
    found = km.persistence(
        "measles.yaml",
        observed=folder / "measles_urban.csv",
        period=7,
        cases="recovery",
        reporting=0.54,
        burn_in="1938-01-01",
        until="1946-01-01",
        seed=1,
    )
    shares = found.table[["without_case", "observed_without_case"]]
    assert (len(shares.dropna()), found.unmatched) == (954, {})
    assert shares.corr().iloc[0, 1] > 0.85
    tenths = shares.groupby(pd.qcut(found.table["size"], 10)).mean()
    assert tenths["without_case"].is_monotonic_decreasing
    np.testing.assert_allclose(tenths["without_case"], tenths["observed_without_case"], atol=0.12)
    assert 0.5 < found.critical_size.value / found.observed.critical_size.value < 2
