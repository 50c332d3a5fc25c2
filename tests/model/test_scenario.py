import numpy as np
import pytest

import kermack as km

HEAD = """
time: {start: 2020-02-27, end: 10}
strata: {age: [young, old]}
parameters: {a: 1, twice: 2 * a, unused: 1, lag: 1, day: 2020-03-01, doses: 0, b: each(1)}
compartments: {S: each(100), R: 0, X: 0}
define: {seen: each(a), derived: twice, late: delay(t, lag, 0) * lag, all: sum(b)}
flows: {arrival: -> X @ each(a), dosing: '-> X @ split(doses, b)'}
scenarios:
  s:
"""


def scenario(*changes):
    return HEAD + "".join(f"    - {change}\n" for change in changes)


@pytest.fixture
def run(load):
    return lambda *changes, **options: km.simulate(
        load(scenario(*changes)), scenario="s", **options
    )


@pytest.mark.parametrize("method", ["ode", "discrete"])
@pytest.mark.parametrize("order", [1, -1])
def test_overlapping_scales_multiply_and_to_is_exclusive(run, method, order):
    cuts = ["{from: 2, to: 6, scale: {a: 0.7}}", "{from: 4, to: 8, scale: {a: 0.3}}"]
    result = run(*cuts[::order], method=method).sel(age="old")
    expected = [1, 1, 0.7, 0.7, 0.21, 0.21, 0.3, 0.3, 1, 1, 1]
    assert result.seen.values == pytest.approx(expected)
    assert result.arrival[1:].values == pytest.approx(expected[:-1])


def test_a_derived_parameter_follows_settings_but_not_scenarios(run):
    result = run("{from: 2, set: {a: 5}}", parameters={"a": 3})
    assert (result.derived == 6).all()
    assert result.seen[-1, 0] == 5


@pytest.mark.parametrize("start", ["2020-03-01", "2020/03/01", "day", "2020-02-28 + 2", "3"])
def test_a_date_is_days_since_the_start(run, start):
    result = run(f"{{from: {start}, set: {{a: 0}}}}", until="2020-03-02")
    assert result.seen[:, 0].values.tolist() == [1, 1, 1, 0, 0]
    assert result.time.dt.day.values.tolist() == [27, 28, 29, 1, 2]


def test_a_period_can_repeat(run):
    seen = run("{from: 1, to: 3, every: 4, set: {a: 0}}").seen[:, 0]
    assert seen.values.tolist() == [1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0]


@pytest.mark.parametrize("change", ["scale: {a: 3}, only: {age: old}", "set: {'a[age=old]': 3}"])
def test_a_change_can_reach_one_stratum(run, change):
    assert run(f"{{from: 5, {change}}}").X[-1].values == pytest.approx([10, 20])


def test_a_parameter_set_for_the_whole_run_keeps_its_strata(run):
    assert (run("{set: {b: 3}}")["all"] == 6).all()


def test_sets_that_agree_or_follow_one_another_do_not_conflict(run):
    changes = ["{to: 4, set: {a: 2}}", "{from: 2, to: 5, set: {a: 2}}", "{from: 5, set: {a: 3}}"]
    assert run(*changes).X[-1, 0] == pytest.approx(25)


@pytest.mark.parametrize(
    ("change", "left"),
    [
        ("{at: 5, move: S -> R, fraction: 0.3, only: {age: old}}", [100, 70]),
        ("{at: [0, 2020-03-01], move: S -> R, fraction: 0.5}", [25, 25]),
        ("{from: 1, every: 3, to: 7, move: S -> R, fraction: 0.5}", [25, 25]),
        ("{at: 5, move: S -> R, count: 500, only: {age: young}}", [0, 100]),
        ("{at: 5, move: S ->, count: 'split(50, S)'}", [75, 75]),
        ("{at: 5, move: -> S, count: 5, only: {age: old}}", [100, 105]),
        ("{at: 5, move: 'S[age=young] -> S[age=old]', fraction: 1}", [0, 200]),
        ("{when: sum(X) > 7, move: S -> R, fraction: 0.1}", [90, 90]),
    ],
)
def test_a_move_shifts_people_at_once(run, change, left):
    assert run(change).S[-1].values == pytest.approx(left)


def test_a_trigger_stays_on_unless_it_has_an_until(run):
    on = "when: 'X[age=old] > 2.5', set: {a: 2}"
    assert run(f"{{{on}}}").X[-1, 0] == pytest.approx(2.5 + 2 * 7.5)
    assert run(f"{{{on}, until: sum(X) > 9}}").X[-1, 0] == pytest.approx(4.5 + 6.5)


@pytest.mark.parametrize(
    ("changes", "at", "match"),
    [
        (["{from: 1, set: {a: 2}}", "{from: 5, set: {a: 3}}"], "a: 3", "values.*2020-03-03"),
        (["{set: {unused: 2}}"], "unused", "would do nothing"),
        (["{set: {lag: 2}}"], "lag", "is a lag"),
        (["{set: {aa: 2}}"], "aa", "Did you mean 'a'"),
        (["{set: {S: 2}}"], "S", "compartment"),
        (["{set: {a: 1 / 0}}"], "1 / 0", "finite"),
        (["{scale: {a: -0.3}}"], "-0.3", "0.7"),
        (["{set: {doses: 5}, only: {age: old}}"], "doses", "shared out"),
        (["{from: 5, to: 2, set: {a: 2}}"], "2,", "before `from`"),
        (["{from: 15/03/20, set: {a: 2}}"], "15", "year-month-day"),
        (["{from: 15/03/2020, set: {a: 2}}"], "15", "year-month-day"),
        (["{from: 2020-03, set: {a: 2}}"], "2020", "year-month-day"),
        (["{from: 20200315, set: {a: 2}}"], "2020", "year-month-day"),
        (["{from: 2021-02-29, set: {a: 2}}"], "2021", "year-month-day"),
        (["{at: 5, set: {a: 2}}"], "{at", "`at` is for a `move`"),
        (["{until: t > 1, set: {a: 2}}"], "{until", "ends a `when`"),
        (["{when: S > 1, set: {a: 2}}"], "S > 1", "cannot differ by age"),
        (["{when: sum(S) > 5, until: sum(S) < 9, set: {a: 2}}"], "sum(S) <", "both hold"),
        (["{when: sum(S) < 9, until: sum(S) > 5, set: {a: 2}}"], "sum(S) >", "both hold"),
        (["{at: 5, move: S -> R, fraction: 30}"], "30", "between 0 and 1"),
        (["{at: 5, move: S -> R, count: 30}"], "30", "how it is shared"),
        (["{at: 5, move: S -> S, fraction: 1}"], "S,", "twice"),
        (["{at: 5, to: 2, move: S -> R, fraction: 1}"], "{at", "`every`"),
        (["{at: '1,5', move: S -> R, fraction: 1}"], "1,5", "one time or two"),
        (["{at: 0, every: 1e-9, move: S -> R, fraction: 1}"], "{at", "change points"),
    ],
)
def test_a_change_that_cannot_be_meant_is_refused(refused, changes, at, match):
    refused(scenario(*changes), at, match)


def test_a_scenario_scales_one_layer_of_contacts(load):
    model = load("""
        strata: {age: [young, old]}
        parameters:
          home: {by: [age, age], value: [[1, 2], [2, 1]]}
          school: {by: [age, age], value: [[8, 0], [0, 0]]}
          schools_open: 1
        mixing: {age: home + schools_open * school}
        compartments: {S: each(9), I: each(1)}
        define: {force: mix(I / N)}
        scenarios:
          closed: [{from: 1, set: {schools_open: 0}}, {from: 2, scale: {home: 0.5}}]
    """)
    force = km.simulate(model, scenario="closed", until=2).force
    np.testing.assert_allclose(force, [[1.1, 0.3], [0.3, 0.3], [0.15, 0.15]])


@pytest.mark.parametrize(
    "change", ["{at: 2019-03-01, move: S -> R, fraction: 1}", "{to: -1, set: {a: 2}}"]
)
def test_a_change_before_the_start_is_reported(load, change):
    with pytest.warns(km.KermackWarning, match="before the model starts"):
        load(scenario(change))


def test_cutting_contacts_by_a_third_takes_an_r0_of_1_5_to_1(load):
    model = load("extends: sir\nparameters: {beta: 0.15}\nscenarios: {cut: {scale: {beta: 2 / 3}}}")
    start = km.simulate(model, scenario="cut", until=1).isel(time=1)
    assert start.infection / start.recovery == pytest.approx(1, rel=1e-4)


def test_one_number_cannot_be_set_for_doses_by_stratum(refused):
    content = """
        strata: {age: [young, old]}
        parameters: {doses: {by: age, value: 0}}
        compartments: {S: each(9), V: 0}
        flows: {vaccination: S -> V @ total(doses)}
        scenarios: {s: {from: 1, set: {doses: 100}}}
    """
    refused(content, "doses: 100", "counts people by age")


@pytest.mark.parametrize(
    ("change", "factors"),
    [
        ("scale: {M: 0.5}, only: {town: t0}", [0.5, 1]),
        ("set: {M: 0}", [0, 0]),
        ("set: {M: 3 * M}", [3, 3]),
    ],
)
def test_a_large_sparse_matrix_can_be_changed(load, write, change, factors):
    write("pairs.csv", "from,to,n\nt0,t1,1\nt1,t2,1\n")
    model = load(f"""
        strata: {{town: [{", ".join(f"t{i}" for i in range(8000))}]}}
        parameters: {{M: {{by: [town, town], file: pairs.csv}}}}
        compartments: {{X: each(1)}}
        define: {{met: 'mix(X, M)'}}
        scenarios: {{s: {{from: 1, {change}}}}}
    """)
    assert km.simulate(model, scenario="s", until=1).met[:, :2].values.tolist() == [[1, 1], factors]


@pytest.mark.parametrize(("when", "until"), [("I > 100", "I > 50"), ("S < 100", "S < 500")])
def test_a_trigger_that_could_never_begin_is_refused(when, until):
    change = {"when": when, "until": until, "scale": {"beta": 0.5}}
    with pytest.raises(km.InputError, match="would never begin"):
        km.Model(extends="sir", scenarios={"s": [change]})


def test_a_bare_year_in_a_dated_model_is_queried():
    change = {"from": 2021, "scale": {"beta": 0.5}}
    with pytest.warns(km.KermackWarning, match="2021-01-01"):
        km.Model(extends="sir", time={"start": "2020-12-01"}, scenarios={"s": [change]})
