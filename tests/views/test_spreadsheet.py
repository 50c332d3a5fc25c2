import codecs

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import kermack as km
from kermack.views import spreadsheet


def run_of(labels, **options):
    model = km.Model(
        time={"start": "2020-03-01", "end": 3},
        strata={"town": labels, "sex": ["f", "m"]},
        parameters={"k": 0.1, "size": {"by": "town", "value": list(range(1, len(labels) + 1))}},
        compartments={"I": "each(size)"},
        define={"by_town": "sum(I, sex)", "everyone": "sum(I)"},
        flows={"cure": "I -> @ k"},
    )
    return km.simulate(model, **options)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


def test_every_value_is_found_in_full_under_its_keys(path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_CELLS_AT_ONCE", 50)
    run = run_of(["b", "a", "c"], sweep={"k": [0.1, 0.3]})
    spreadsheet.write_run(run, path)
    table = pd.read_csv(path, parse_dates=["time"])
    assert list(table)[:6] == ["run", "k", "time", "t", "town", "sex"]
    assert_array_equal(table.k, run.k.values[table.run])
    for name, variable in run.data_vars.items():
        rows = table.dropna(subset=name).set_index(list(variable.dims))[name]
        assert rows.to_dict() == pytest.approx(variable.to_series().to_dict(), rel=1e-14, abs=0)


def test_a_total_is_not_repeated_for_each_stratum(path):
    spreadsheet.write_run(run_of(["a", "b"]), path)
    sums = pd.read_csv(path).groupby("time").sum(numeric_only=True).loc["2020-03-01"]
    assert sums.I == sums.by_town == sums.everyone == 6


def test_labels_stay_text(path):
    labels = ["=1+1", "@x", "-a", "+b", "a;=2", "-1", 'say "a, b"']
    spreadsheet.write_run(run_of(labels), path)
    written = list(pd.read_csv(path, dtype=str).town.dropna().unique())
    assert written == ["'=1+1", "'@x", "'-a", "'+b", "a;'=2", "-1", 'say "a, b"']


@pytest.mark.parametrize(("label", "marked"), [("Liège", True), ("Mons", False)])
def test_only_a_file_with_accents_has_a_byte_order_mark(path, label, marked):
    spreadsheet.write_run(run_of([label, "Ath"]), path)
    assert path.read_bytes().startswith(codecs.BOM_UTF8) == marked
    assert pd.read_csv(path).town[0] == label


def test_times_within_a_day_stay_distinct(path):
    spreadsheet.write_run(run_of(["a", "b"], step=0.5, save=["everyone"]), path)
    assert list(pd.read_csv(path).time[:2]) == ["2020-03-01 00:00:00", "2020-03-01 12:00:00"]


def test_a_table_longer_than_a_sheet_is_warned_of(path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 10)
    with pytest.warns(km.KermackWarning, match="has 28 rows"):
        spreadsheet.write_run(run_of(["a", "b"]), path)


def test_a_frame_has_inert_labels_and_blanks_for_missing_values(path):
    spreadsheet.write_frame(pd.DataFrame({"series": ["=x", "y"], "low": [-1.5, None]}), path)
    assert path.read_text().splitlines() == ["series,low", "'=x,-1.5", "y,"]
