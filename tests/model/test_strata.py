import numpy as np
import pytest

import kermack as km

STRATA = {"sex": ["f", "m"], "age": ["0-4", "5-64", "65+"]}
SIZES = np.array([[1.0, 2, 3], [4, 5, 6]])
PARAMETERS = {
    "n": {"by": ["sex", "age"], "value": SIZES},
    "a": {"by": "age", "value": {"65+": 30, "0-4": 10, "5-64": "4 * five"}},
    "s": {"by": "sex", "value": {"m": 1}, "fill": 3},
    "five": 5,
}
A, S = np.array([10, 20, 30]), np.array([[3], [1]])
HEAD = "strata: {age: [young, old], sex: [f, m]}\ncompartments: {S: 0, V: 0}\n"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("a * s + n", A * S + SIZES),
        ("sum(n)", 21),
        ("sum(n, age)", [6, 15]),
        ("sum(n, sex)", [5, 7, 9]),
        ("n[age=65+]", [3, 6]),
        ("n[age=0-4, sex=m]", 4),
        ("n[age=[0-4, 5-64]]", [3, 9]),
        ("each(a)", [A, A]),
        ("split(42, n)", 2 * SIZES),
        ("split(12, 1)", np.full((2, 3), 2)),
        ("split(a, n)", A * SIZES / SIZES.sum(0)),
        ("only(7, age='65+', sex=f)", [[0, 0, 7], [0, 0, 0]]),
        ({"by": ["sex", "age"], "value": {"f": "a", "m": 2}}, [A, [2, 2, 2]]),
        ({"by": "age", "value": "a / 10"}, [1, 2, 3]),
    ],
)
def test_values_broadcast_by_the_name_of_their_dimension(value_of, expression, expected):
    np.testing.assert_allclose(value_of(expression, PARAMETERS, strata=STRATA), expected)


def test_results_have_the_dimensions_in_the_order_of_the_file():
    run = km.simulate(
        km.Model(strata=STRATA, parameters=PARAMETERS, compartments={"X": "n"}), until=1
    )
    assert run.X.dims == ("time", "sex", "age")
    np.testing.assert_array_equal(run.X[0], SIZES)


@pytest.mark.parametrize(
    ("content", "at", "match"),
    [
        ("flows: {births: -> S @ 5}", "5", "how it is shared"),
        ("flows: {births: -> S @ sum(S)}", "sum", "how it is shared"),
        ("flows: {births: '-> S[age=young] @ 5'}", "5", "shared by sex"),
        ("flows: {births: '-> S[age=young] @ S'}", "S'", "sum\\(x, age\\)"),
        ("flows: {doses: S -> V @ total(5)}", "5", "how it is shared"),
        ("flows: {a: S -> V @ mix(S / N)}", "mix", "nothing says how people mix"),
        ("define: {x: 'S[age=olde]'}", "olde", "Did you mean 'old'"),
        ("define: {x: 'S[ages=old]'}", "ages", "Did you mean 'age'"),
        ("parameters: {a: [1, 2]}", "a: [", "no `by`"),
        ("parameters: {a: {by: age, value: [1, 2, 3]}}", "[1", "3 values.*has 2 \\(young, old"),
        ("parameters: {a: {by: age, value: {old: 1}}}", "{old", "young"),
        ("parameters: {a: {by: age, value: [1, nan]}}", "nan", "finite"),
        ("parameters: {a: {by: [age, age], value: [1, 2]}}", "1", "list for each row"),
        ("parameters: {a: 'split(1, -1)'}", "-1", "weight is negative"),
    ],
)
def test_what_does_not_fit_the_strata_is_refused(refused, content, at, match):
    refused(HEAD + content, at, match)


def test_an_inherited_count_is_not_repeated_unasked(refused):
    refused("extends: sir\nstrata: {age: [a, b]}\nmixing: {age: none}", "size - I0", "each")


@pytest.mark.parametrize(
    ("dimension", "at", "match"),
    [
        ("[a, b, a]", "a]", "repeats a"),
        ("16", "16", "not their number"),
        ("towns.csv", "towns", "looks like a file"),
        ("{labels: [a, b], edges: periodic}", "edges", "goes with a `grid`"),
        ("{grid: [2.5]}", "{grid", "whole numbers"),
        ("{grid: [1e5, 1e5]}", "d:", "limit"),
        ("{grid: [1e300, 1e300]}", "d:", "limit"),
    ],
)
def test_a_faulty_dimension_is_refused(refused, dimension, at, match):
    refused(f"strata: {{d: {dimension}}}\ncompartments: {{X: 0}}", at, match)


@pytest.mark.parametrize(
    ("options", "at", "match"),
    [
        ("file: n.csv, decimal: comma", "decimal", "`decimal` cannot be"),
        ("file: n.csv, dates: french", "dates", "`dates` cannot be"),
        ("file: n.csv, regroup: mean", "regroup", "how many people"),
        ("file: n.csv, regroup: sum, bands: wide", "bands", "`bands` cannot be"),
        ("file: m.csv", "m.csv", "Did you mean 'n.csv'"),
        ("file: n.csv", "n.csv", "lacks 1 of the 2 labels"),
    ],
)
def test_a_fault_on_no_line_of_a_table_points_into_the_model(refused, write, options, at, match):
    write("n.csv", "age,n\nyoung,1\n")
    refused(HEAD + f"parameters: {{a: {{by: age, {options}}}}}", at, match)


def test_a_grid_has_coordinates_and_takes_a_map(load, write):
    write("map.csv", "1,2,3\n4,5,6\n")
    model = load("""
        strata: {space: {grid: [2, 3], spacing: 10}}
        parameters:
          density: {by: space, file: map.csv}
          same: {by: space, value: [[1, 2, 3], [4, 5, 6]]}
        compartments: {X: density, Y: same * (space_y > 5), Z: 'only(1, space_x=10, space_y=0)'}
    """)
    start = km.simulate(model, until=1).isel(time=0)
    assert start.X.sel(space_x=10, space_y=20) == 6
    assert start.Y.values.tolist() == [[0, 2, 3], [0, 5, 6]]
    assert start.Z.values.tolist() == [[0, 0, 0], [1, 0, 0]]


@pytest.mark.parametrize("size", ["", ", size: {by: age, value: [10, 20]}"])
def test_a_population_that_a_seed_would_repeat_over_strata_is_reported(load, size):
    with pytest.warns(km.KermackWarning, match=r"'size' does not differ by .*town"):
        load(f"""
            extends: sir
            strata: {{age: [a, b], town: [x, y]}}
            mixing: {{age: none, town: none}}
            parameters: {{I0: each(1){size}}}
        """)
