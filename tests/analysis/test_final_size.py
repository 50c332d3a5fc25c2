import math

import pytest
from scipy.optimize import brentq

import kermack as km


def two_groups(contacts):
    return km.Model(
        strata={"group": ["small", "large"]},
        parameters={
            "size": {"by": "group", "value": [2e5, 8e5]},
            "contacts": {"by": ["group", "group"], "value": contacts},
        },
        compartments={"S": "size", "I": "1e-10 * size", "R": 0},
        infected=["I"],
        flows={"infection": "S -> I @ 0.05 * mix(I / N, contacts)", "recovery": "I -> R @ 1 / 4"},
    )


@pytest.mark.parametrize(("r0", "size"), [(2, 0.796846), (4, 0.980175), (8, 0.999664)])
def test_final_size_solves_the_kermack_mckendrick_relation(r0, size):
    result = km.analyze("sir", parameters={"beta": r0 / 15, "gamma": 1 / 15, "I0": 100})
    assert result.final_size == pytest.approx(size, abs=5e-7)


def test_the_first_cases_count_even_below_the_threshold():
    result = km.analyze("sir", parameters={"beta": 0.08, "I0": 1e4})
    assert result.final_size == pytest.approx(0.04503, abs=5e-6)


def test_those_immune_from_before_do_not_count():
    model = km.Model(extends="sir", compartments={"S": "0.6 * size - I0", "R": "0.4 * size"})
    left = brentq(lambda s: s - (0.6 - 1e-5) * math.exp(-3 * (0.6 - s)), 0, 0.3)
    assert km.analyze(model).final_size == pytest.approx(0.6 - left)


def test_the_wave_after_a_long_lockdown_is_counted():
    model = km.Model(
        extends="sir", scenarios={"long": [{"from": 10, "to": 1000, "set": {"beta": 0}}]}
    )
    assert km.analyze(model, scenario="long").final_size == pytest.approx(0.9405, abs=1e-4)


def test_an_endemic_disease_has_no_final_size():
    result = km.analyze("sirs")
    assert result.final_size is None
    assert "replenished" in " ".join(result.notes)


def test_rows_of_a_contact_matrix_are_those_at_risk():
    right, wrong = (km.analyze(two_groups(m)) for m in ([[10, 8], [2, 5]], [[10, 2], [8, 5]]))
    assert right.r0 == pytest.approx(wrong.r0) == pytest.approx(2.443, abs=5e-4)
    assert right.final_size_by_group["group"] == pytest.approx(
        {"small": 0.94565, "large": 0.63808}, abs=5e-6
    )
    assert wrong.final_size_by_group["group"] == pytest.approx(
        {"small": 0.880, "large": 0.901}, abs=5e-4
    )


def test_an_empty_group_has_no_final_size_and_spoils_nothing():
    result = km.analyze(two_groups([[10, 8], [2, 5]]), parameters={"size": [1000, 0]})
    assert result.r0 == pytest.approx(2)
    assert result.final_size_by_group["group"] == {"small": pytest.approx(0.796812), "large": None}


def test_belgiums_attack_rates_by_age(data_folder):
    folder = data_folder / "contact_matrices" / "Belgium"
    model = km.Model(
        strata={"age": [f"{a}-{a + 4}" for a in range(0, 75, 5)] + ["75+"]},
        parameters={
            "size": {"by": "age", "file": folder / "age_distribution.csv", "regroup": "sum"},
            "all": {"by": ["age", "age"], "file": folder / "prem_2021" / "contacts_matrix_all.csv"},
        },
        compartments={"S": "size", "I": "1e-10 * size", "R": 0},
        infected=["I"],
        flows={"infection": "S -> I @ 0.03 * mix(I / N, all)", "recovery": "I -> R @ 0.2"},
    )
    result = km.analyze(model)
    rates = [result.final_size_by_group["age"][band] for band in ("0-4", "15-19", "75+")]
    assert result.r0 == pytest.approx(2.54591, abs=5e-6)
    assert rates == pytest.approx([0.85688, 0.96235, 0.40009], abs=5e-6)
    assert result.final_size == pytest.approx(0.77620, abs=5e-6)


def test_shielding_for_a_while_is_no_new_supply_of_people():
    flows = {"hide": "S -> Q @ 0.1 * I / N", "back": "Q -> S @ 0.05"}
    model = km.Model(extends="sir", compartments={"Q": 0}, flows=flows)
    recovered = float(km.simulate(model, until=5000).R[-1])
    assert km.analyze(model).final_size == pytest.approx(recovered / 1e6)


def test_a_second_infection_does_not_count_a_person_twice():
    model = km.Model(
        extends="sir",
        compartments={"J": 0, "W": 0},
        infected=["I", "J"],
        susceptible="S",
        flows={"again": "R -> J @ beta * I / N", "cure": "J -> W @ gamma"},
    )
    assert km.analyze(model).final_size == pytest.approx(km.analyze("sir").final_size)
