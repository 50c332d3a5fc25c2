import datetime
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import xarray as xr

import kermack as km

AGES = ["young", "old"]
MATRIX = np.array([[1.0, 2.0], [3.0, 4.0]])


def by_age(value, by="age", **options):
    parameters = {"x": {"by": by, "value": value, **options}}
    strata = {"age": AGES, "sex": ["f", "m"]}
    return km.Model(strata=strata, parameters=parameters, compartments={"X": 0})


@pytest.mark.parametrize(
    "value",
    [
        (1, 2),
        range(1, 3),
        np.array([1, 2]),
        np.array([1, 2], np.float32),
        np.array([1, "4 / 2"], object),
        [np.bool_(True), Fraction(4, 2)],
        {"old": np.int64(2), "young": np.array(1.0)},
        pd.Series([1, 2]),
        pd.Series({"old": 2, "young": 1}),
        pd.DataFrame({"n": [2, 1]}, ["old", "young"]),
        pd.DataFrame({"age": ["old", "young"], "n": [2, 1]}),
        xr.DataArray([2, 1], {"age": ["old", "young"]}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_are_matched_by_label_or_else_taken_in_order(value):
    assert by_age(value).parameters["x"].tolist() == [1, 2]


@pytest.mark.parametrize(
    "value",
    [
        MATRIX,
        list(MATRIX),
        MATRIX.astype(int),
        scipy.sparse.coo_array(MATRIX),
        scipy.sparse.csc_matrix(MATRIX),
        pd.DataFrame(MATRIX),
        pd.DataFrame(MATRIX, AGES, AGES).iloc[::-1],
        pd.DataFrame(MATRIX, AGES, AGES).iloc[:, ::-1].stack(),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_matrix_keeps_its_rows(value):
    assert by_age(value, ["age", "age"]).parameters["x"].tolist() == MATRIX.tolist()


def test_a_data_frame_can_stand_for_a_file():
    frame = pd.DataFrame({"age": ["old", "young"], "n": [2, 1], "other": [0, 0]})
    assert by_age(frame, column="n").parameters["x"].tolist() == [1, 2]
    model = km.Model(
        strata={"age": {"file": frame}},
        parameters={"x": {"by": "age", "file": frame, "column": "n"}},
        compartments={"X": "x"},
    )
    assert km.simulate(model, until=1).X.sel(age="old", time=0) == 2


@pytest.mark.parametrize(
    ("value", "match"),
    [
        (np.array([1, np.nan]), "not a finite number"),
        (np.ma.masked_array([1, 2], [False, True]), "not a finite number"),
        ([1, 10**5000], "not a finite number"),
        (np.array([1, 2j]), "complex|unexpected"),
        (pd.Series([1, 2, 3], ["young", "old", "old"]), "'old' is given twice"),
        (pd.Series([1, 2], ["young", "olde"]), "Did you mean 'old'"),
        (np.ones(3), "gives 3 values here, but 'age' has 2"),
        ({1, 2}, "a set cannot"),
        (len, "as text"),
        (range(10**30), "more than 1,000,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_one_number_for_each_label_is_refused(value, match):
    with pytest.raises(km.InputError, match=match):
        by_age(value)


@pytest.mark.parametrize("wrong", [np.nan, np.inf, -1])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("size", [3, 100])
def test_a_bad_entry_is_found_in_a_matrix_of_any_size(wrong, form, size):
    matrix = np.eye(size)
    matrix[0, :3] = 5, 0, wrong
    with pytest.raises(km.InputError, match=r"finite|negative"):
        km.Model(
            strata={"town": range(size)},
            parameters={"M": {"by": ["town", "town"], "value": form(matrix)}},
            compartments={"X": "each(1)"},
            flows={"loss": "X -> @ mix(X, M)"},
        )


def test_a_list_that_holds_itself_is_refused():
    loop = []
    loop.append(loop)
    with pytest.raises(km.InputError, match="nested"):
        by_age(loop)


@pytest.mark.parametrize(
    "start",
    [
        datetime.date(2020, 2, 27),
        datetime.datetime(2020, 2, 27, microsecond=5),
        pd.Timestamp("2020-02-27", tz="Pacific/Auckland"),
        np.datetime64("2020-02-27", "ns"),
    ],
)
def test_every_kind_of_date_is_the_day_on_the_calendar(start):
    model = km.Model(time={"start": start, "end": 1}, compartments={"X": 1})
    assert km.simulate(model).time[0] == np.datetime64("2020-02-27")


def test_arrays_serve_wherever_lists_do(write):
    model = km.Model(
        extends=write("base.yaml", "compartments: {X: 0}"),
        strata={"space": {"grid": np.array([2, 2])}},
        parameters={"a": {"value": 1, "range": np.array([0.0, 2.0])}},
        scenarios={"s": {"at": np.arange(1.0, 4), "move": "-> X", "count": "each(a)"}},
    )
    assert km.simulate(model, scenario="s", until=5).X[-1].sum() == 12


def test_a_model_shares_no_memory_with_its_caller():
    sizes = np.array([1.0, 2.0])
    model = by_age(sizes)
    sizes[0] = model.parameters["x"][1] = 9
    assert model.parameters["x"].tolist() == [1, 2]
    with pytest.raises(AttributeError):
        model.name = "other"


@pytest.mark.slow
def test_a_pickled_model_runs_in_another_process_without_its_files(load, write):
    table = write("rain.csv", "t,rain\n0,1\n5,3\n")
    model = load(f"""
        strata: {{age: [young, old]}}
        inputs: {{rain: {{file: rain.csv, beyond: hold}}}}
        parameters: {{share: {{by: age, value: [1, 2]}}, one: {" + ".join(["0"] * 190)} + 1}}
        compartments: {{X: 0}}
        flows: {{arrival: -> X @ rain * share * one}}
    """)
    table.unlink()
    program = (
        "import pickle, sys, kermack\n"
        "print(kermack.simulate(pickle.load(sys.stdin.buffer), until=10).X[-1].sum().item())"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], input=pickle.dumps(model), capture_output=True, check=True
    )
    assert float(done.stdout) == pytest.approx(3 * (5 * 1 + 5 * 3))
