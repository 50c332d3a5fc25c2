import numpy as np
import pytest

import kermack as km

AGES = "strata: {age: [young, old]}\ncompartments: {X: 0}\n"


def seir(names):
    s, e, i, r, beta, sigma, gamma = names.split()
    model = km.Model(
        parameters={beta: 0.5, sigma: 0.2, gamma: 0.1},
        compartments={s: 990, e: 0, i: 10, r: 0},
        flows={
            "f": f"{s} -> {e} @ {beta} * {i} / ({s} + {e} + {i} + {r})",
            "g": f"{e} -> {i} @ {sigma}",
            "h": f"{i} -> {r} @ {gamma}",
        },
    )
    return km.simulate(model, until=60)[i].values


@pytest.mark.parametrize(
    "names",
    [
        "S E I N beta lambda gamma",
        "Sa I1 I10 Q pi e exp",
        "sains exposés infectés guéris β σ γ",
        "and or np self import None min",
    ],
)
def test_every_identifier_is_the_users(names):
    np.testing.assert_array_equal(seir(names), seir("c1 c2 c3 c4 p1 p2 p3"))


@pytest.mark.parametrize(
    ("content", "at", "match"),
    [
        ("paramters: {a: 1}", "paramters", "Did you mean 'parameters'"),
        ("parameters: {beta: {valeu: 1}}", "valeu", "Did you mean 'value'"),
        ("parameters: {beta: 0,5}", "5", "with a point"),
        ("parameters: {beta: true}", "true", "1 for yes"),
        ("parameters: {beta: {range: [2, 1]}}", "2", "low and a higher"),
        ("parameters: {beta: {prior: wide}}", "wide", "distribution"),
        ("parameters: {S: 1}", "S", "already a compartment"),
        ("parameters: {t: 1}", "t:", "axis"),
        ("parameters: {2b: 1}", "2b", "cannot be a name"),
        ("parameters: {a: b, b: 2 * a}", "a: b", "depends on itself"),
        ("parameters: {beta: 0.3 * t}", "t}", "under `define`"),
        ("parameters: {beta: 1 / 0}", "beta", "'beta' is not a finite number"),
        ("compartments: {I: -1}", "-1", "'I' is negative"),
        ("compartments: {I: nan}", "nan", "'I' is not a finite"),
        ("compartments: {I: 1e999}", "1e999", "'I' is not a finite"),
        ("flows: {recovery: I -> r @ gamma}", "r @", "Did you mean 'R'"),
        ("flows: {recovery: I -> R @ -gamma}", "-gamma", "'recovery' is negative"),
        ("flows: {recovery: I -> R @ 1 / 0}", "1 / 0", "'recovery' is not a finite"),
        ("flows: {death: S, I, R -> @ 1}", "I,", "in quotes"),
        ("flows: [I -> R @ gamma]", "flows", "For example"),
        ("define: {x: infection}", "infection", "rate\\(infection\\)"),
        ("define: {x: count(infection)}", "count", "only under `observe`"),
        ("infected: [i]", "i]", "Did you mean 'I'"),
        ("infected: {a: [I], b: [I]}", "I]}", "twice"),
        ("estimate: [bta]", "bta", "Did you mean 'beta'"),
        ("observe: {cases: I}", "I", "not a distribution"),
        ("observe: {cases: {as: poisson(I), period: 7}}", "period", "no use"),
        ("time: {unit: month}", "month", "day, week, year"),
        ("format: 2", "2", "Upgrade"),
        ("data: [a, b]", "data", "path of a file"),
    ],
)
def test_a_mistake_is_pointed_at_with_its_fix(refused, content, at, match):
    refused(f"extends: sir\n{content}", at, match)


@pytest.mark.parametrize(
    ("content", "at"),
    [
        ("parameters: {a: {value: 1, fill: 0}}", "fill"),
        ("parameters: {a: {value: 1, column: n}}", "column"),
        ("parameters: {a: {by: age, value: [1, 2], regroup: sum}}", "regroup"),
        ("inputs: {a: {times: [0], values: [1], sheet: x}}", "sheet"),
        ("inputs: {a: {times: [0], values: [1], beyond: hold, period: 7}}", "period"),
        ("inputs: {a: {file: a.csv, values: [1]}}", "values"),
    ],
)
def test_a_key_that_would_do_nothing_is_refused(refused, content, at):
    refused(AGES + content, at, f"`{at}`")


def test_several_hosts_have_no_implicit_total(refused):
    content = "extends: seir\ninfected: {human: [I], vector: [E]}"
    refused(content, "N)", "several hosts")


def test_a_total_that_includes_a_reservoir_is_reported(load):
    with pytest.warns(km.KermackWarning, match="define N yourself"):
        load("extends: sir\ncompartments: {water: 0}\nflows: {shedding: -> water @ I}")


def test_the_number_of_entries_is_limited():
    with pytest.raises(km.InputError, match="at most 500"):
        km.Model(compartments={f"X{i}": 0 for i in range(501)})


def test_constants_that_would_fill_the_memory_are_refused_before_they_are_worked_out():
    with pytest.raises(km.InputError, match="GB"):
        km.Model(
            strata={"space": {"grid": [500, 500]}},
            parameters={f"p{i}": f"space_x + {i}" for i in range(1000)},
            compartments={"X": 0},
        )
