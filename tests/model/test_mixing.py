import numpy as np
import pytest
import scipy.sparse

import kermack as km

CONTACTS = np.array([[10.0, 8], [2, 5]])


def groups(contacts, sizes=(2e5, 8e5), mixing="C", force="mix(I / N)"):
    return km.Model(
        time={"end": 200},
        strata={"age": ["young", "old"]},
        parameters={
            "C": {"by": ["age", "age"], "value": contacts},
            "size": {"by": "age", "value": sizes},
        },
        mixing={"age": mixing},
        define={"force": force},
        compartments={"S": "size * (1 - 1e-5)", "I": "split(10, size)", "R": 0},
        infected=["I"],
        flows={"infection": "S -> I @ 0.05 * force", "recovery": "I -> R @ 1 / 4"},
    )


def total_cases(model):
    run = km.simulate(model)
    return run.I.sum([dim for dim in run.I.dims if dim != "time"], skipna=False).values


def test_the_row_is_the_person_at_risk():
    attack = km.simulate(groups(CONTACTS)).R[-1] / [2e5, 8e5]
    assert attack.values == pytest.approx([0.94565, 0.63808], abs=2e-5)


def test_contacts_that_are_not_reciprocal_are_reported_once_and_used_as_given():
    with pytest.warns(km.KermackWarning, match="not reciprocal") as caught:
        model = groups([[10, 6], [2, 5]])
    assert len(caught) == 1
    assert km.simulate(model).force[0].values == pytest.approx([16e-5, 7e-5])


def test_balance_averages_the_contacts_reported_each_way():
    balanced = total_cases(groups([[10, 6], [2, 5]], mixing="balance(C)"))
    assert balanced == pytest.approx(total_cases(groups([[10, 7], [1.75, 5]])))


@pytest.mark.parametrize(
    "keys",
    [
        {"contacts": [[1.2, 4.8], [1.2, 4.8]]},
        {"contacts": CONTACTS, "mixing": "uniform", "force": "6 * mix(I / N)"},
        {"contacts": CONTACTS, "mixing": "uniform", "force": "mix(6 * I / size)"},
        {"contacts": CONTACTS, "mixing": "none", "force": "6 * mix(I / N)"},
        {"contacts": [[9, 9], [9, 6]], "sizes": [0, 1e6]},
        {"contacts": [[9, 9], [9, 6]], "sizes": [0, 1e6], "mixing": "balance(C)"},
        {"contacts": CONTACTS, "sizes": [0, 1e6], "mixing": "uniform", "force": "6 * mix(I / N)"},
    ],
)
def test_identical_or_empty_groups_change_nothing(keys):
    plain = km.simulate("sir", parameters={"gamma": 0.25}, until=200).I.values
    assert total_cases(groups(**keys)) == pytest.approx(plain, rel=1e-5)


@pytest.mark.parametrize("force", ["mix(I)", "mix(I / mix(1, C))"])
def test_uniform_mixing_refuses_a_count(force):
    with pytest.raises(km.InputError, match="needs a share"):
        groups(CONTACTS, mixing="uniform", force=force)


def test_mixing_that_nothing_follows_is_reported():
    with pytest.warns(km.KermackWarning, match="no flow follows `mixing`"):
        groups(CONTACTS, force="I / N")


@pytest.mark.parametrize("size", [4, 90])
@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        ("A + 2 * B", lambda a, b, v: a + 2 * b),
        ("A / v", lambda a, b, v: a / v[:, None]),
        ("A * transpose(v)", lambda a, b, v: a * v),
        ("transpose(A * v + B)", lambda a, b, v: (a * v[:, None] + b).T),
        ("A * B + sqrt(A)", lambda a, b, v: a * b + a**0.5),
        ("where(v > 1.5, A, B)", lambda a, b, v: np.where(v[:, None] > 1.5, a, b)),
        ("A + 1", lambda a, b, v: a + 1),
        ("complete(A / 99)", lambda a, b, v: a / 99 + np.diag(1 - a.sum(1) / 99)),
        ("balance(A, v)", lambda a, b, v: (a + a.T * v / v[:, None]) / 2),
    ],
)
def test_matrix_expressions_agree_with_numpy_dense_or_sparse(size, matrix, expected):
    random = np.random.default_rng(1)
    a, b = random.random((2, size, size)) * (random.random((2, size, size)) < 0.3)
    v, x = 1 + random.random((2, size))
    square = ["town", "town"]
    model = km.Model(
        strata={"town": range(size)},
        parameters={
            "A": {"by": square, "value": scipy.sparse.csr_array(a)},
            "B": {"by": square, "value": b},
            "v": {"by": "town", "value": v},
            "before": f"mix(v, {matrix})",
        },
        compartments={"X": {"by": "town", "value": x}},
        define={"during": f"mix(X, {matrix})"},
    )
    assert model.parameters["before"] == pytest.approx(expected(a, b, v) @ v)
    assert km.simulate(model, until=1).during[0].values == pytest.approx(expected(a, b, v) @ x)


@pytest.mark.filterwarnings("ignore:.*not reciprocal")
def test_each_dimension_mixes_in_turn_by_its_own_rule():
    infected, people = np.random.default_rng(2).random((2, 2, 3, 2))
    by = ["age", "town", "sex"]
    model = km.Model(
        strata={"age": ["a", "b"], "town": ["x", "y", "z"], "sex": ["f", "m"]},
        parameters={"C": {"by": ["age", "age"], "value": CONTACTS}},
        mixing={"age": "C", "town": "none", "sex": "uniform"},
        compartments={"I": {"by": by, "value": infected}, "P": {"by": by, "value": people}},
        define={"force": "mix(I / P)"},
    )
    expected = CONTACTS @ (infected.sum(2) / people.sum(2))
    np.testing.assert_allclose(km.simulate(model, until=1).force[0], expected)


def test_commuters_meet_where_they_work(load, write):
    write("trips.csv", "from,to,n\nHuy,Spa,30\nSpa,Ath,50\nAth,Huy,10\nHuy,Huy,20\n")
    model = load("""
        strata: {age: [young, old], region: [Huy, Spa, Ath]}
        parameters:
          q: 0.1
          contacts: {by: [age, age], value: [[10, 8], [2, 5]]}
          commuters: {by: [region, region], file: trips.csv}
          size: {by: [age, region], value: [[40, 50, 10], [60, 150, 40]]}
          cases: {by: [age, region], value: [[1, 0, 2], [0, 3, 0]]}
          residents: sum(size, age)
        compartments: {S: size - cases, E: 0, I: cases}
        define:
          P: complete(commuters / residents)
          present: mix(I, transpose(P)) / mix(N, transpose(P))
          now: rate(infection) / S
        flows:
          infection: S -> E @ q * mix(mix(present, contacts), P)
    """)
    p = np.array([[0.7, 0.3, 0], [0, 0.75, 0.25], [0.2, 0, 0.8]])
    present = (model.parameters["cases"] @ p) / (model.parameters["size"] @ p)
    np.testing.assert_allclose(km.simulate(model, until=1).now[0], 0.1 * CONTACTS @ present @ p.T)


@pytest.mark.parametrize(
    ("expression", "match"),
    [
        ("mix(I, complete(C))", "more than 1"),
        ("mix(I, complete(0 * C / (size - 2e5)))", "division by 0"),
        ("mix(I, size)", "not a matrix"),
        ("mix(I, -C)", "negative"),
        ("mix(C, C)", "is a matrix"),
    ],
)
def test_a_misused_matrix_is_refused(expression, match):
    with pytest.raises(km.InputError, match=match):
        groups(CONTACTS, mixing="none", force=expression)


def test_a_full_matrix_too_large_for_memory_is_refused(refused):
    content = """
        strata: {space: {grid: [256, 256]}}
        compartments: {X: each(1)}
        define: {near: 'mix(X, exp(-abs(space_x - transpose(space_x))))'}
    """
    refused(content, "exp", "full matrix")


def test_belgian_contacts_regrouped_keep_the_mean_number_of_contacts(data_folder):
    folder = data_folder / "contact_matrices" / "Belgium"
    pyramid, matrix = folder / "age_distribution.csv", folder / "prem_2021/contacts_matrix_all.csv"
    regrouped = {"file": matrix, "bands": 5, "regroup": "mean", "weights": pyramid}
    model = km.Model(
        strata={"age": ["0-19", "20-64", "65+"]},
        parameters={
            "size": {"by": "age", "file": pyramid, "regroup": "sum"},
            "C": {"by": ["age", "age"], **regrouped},
            "contacts": "sum(size * mix(1, balance(C, size)))",
        },
        compartments={"X": "size"},
    )
    years = np.loadtxt(pyramid, delimiter=",", skiprows=1, usecols=1)
    expected = np.add.reduceat(years, range(0, 80, 5)) @ np.loadtxt(matrix, delimiter=",").sum(1)
    assert model.parameters["contacts"] == pytest.approx(expected)
