"""The state at which the effective R is taken."""

import pytest

import kermack as km


def test_those_immune_at_the_start_lower_the_effective_r_only():
    model = km.Model(extends="sir", compartments={"S": "0.6 * size - I0", "R": "0.4 * size"})
    result = km.analyze(model)
    assert (result.r0, result.r_effective) == (pytest.approx(3), pytest.approx(1.8))
    assert result.growth_rate == pytest.approx(0.08)
    assert result.disease_free_state == "initial state"


def test_vaccination_at_birth_sets_the_equilibrium():
    model = km.Model(
        extends="sir",
        parameters={"mu": "1 / (70 * 365)"},
        flows={
            "birth": "-> S @ 0.25 * mu * N",
            "protected": "-> R @ 0.75 * mu * N",
            "death": "S, I, R -> @ mu",
        },
    )
    result = km.analyze(model)
    assert result.r_effective == pytest.approx(0.25 * 0.3 / (0.1 + 1 / 25550))
    assert result.disease_free_state == "equilibrium"


def test_density_dependence_goes_by_the_population_that_births_lead_to():
    model = km.Model(
        extends="sir",
        flows={
            "infection": "S -> I @ 1e-4 * I",
            "birth": "-> S @ 50",
            "death": "S, I, R -> @ 0.01",
        },
    )
    assert km.analyze(model).r0 == pytest.approx(1e-4 * 5000 / 0.11)


def test_a_population_that_grows_by_a_fixed_number_or_dies_out_is_taken_as_it_starts():
    for flows in ({"birth": "-> S @ 100"}, {"death": "S, R -> @ 0.001"}):
        model = km.Model(extends="sir", compartments={"R": "size"}, flows=flows)
        result = km.analyze(model)
        assert result.r_effective == pytest.approx(1.5)
        assert result.disease_free_state == "initial state"


def test_immunity_of_fixed_length_balances_vaccination():
    model = km.Model(
        extends="sir",
        compartments={"V": 0},
        flows={
            "vaccination": "S -> V @ 0.01",
            "waning": "V -> S @ total(delay(rate(vaccination), 100, 0))",
        },
    )
    assert km.analyze(model).r_effective == pytest.approx(3 / (1 + 0.01 * 100))


def test_ageing_and_births_reach_the_stable_pyramid():
    model = km.Model(
        strata={"age": ["child", "adult"]},
        parameters={"beta": {"by": "age", "value": [2e-3, 0]}},
        compartments={"S": "each(10)", "I": 0},
        infected=["I"],
        flows={
            "infection": "S -> I @ beta * I",
            "recovery": "I -> @ 0.5",
            "birth": "-> S[age=child] @ 30",
            "death": "S -> @ 0.01",
        },
        moves={"ageing": {"along": "age", "onward": 0.02}},
    )
    assert km.analyze(model).r0 == pytest.approx(2e-3 * (30 / 0.03) / 0.52)


def test_a_campaign_without_end_leaves_nobody_but_the_start_is_reported_too():
    result = km.analyze(km.Model(extends="sir", flows={"vaccination": "S -> R @ 0.001"}))
    assert result.r_effective == 0
    assert "In the initial state, the effective R is 3." in result.notes


def test_a_growing_population_settles_in_its_shares():
    flows = {"birth": "-> S @ 0.1 * 2e-4 * N", "protected": "-> R @ 0.9 * 2e-4 * N"}
    result = km.analyze(km.Model(extends="sir", flows=flows))
    assert (result.r0, result.r_effective) == pytest.approx((3, 0.3))


def test_campaigns_count_once_they_have_happened():
    campaigns = [{"at": [0, 20], "move": "S -> R", "fraction": 0.5}]
    model = km.Model(extends="sir", parameters={"I0": 0}, scenarios={"two": campaigns})
    found = [km.analyze(model, scenario="two", at=time) for time in (None, 19, 20)]
    assert [result.r_effective for result in found] == pytest.approx([1.5, 1.5, 0.75])
    assert found[-1].r0 == pytest.approx(3)


def test_travel_alone_leads_to_an_equilibrium():
    model = km.Model(
        strata={"town": ["a", "b"]},
        parameters={
            "trips": {"by": ["town", "town"], "value": [[0, 0.03], [0.01, 0]]},
            "beta": {"by": "town", "value": [0, 1e-4]},
        },
        compartments={"S": "each(1000)", "I": 0},
        infected=["I"],
        flows={"infection": "S -> I @ beta * I", "recovery": "I -> @ 0.1"},
        moves={"travel": {"along": "town", "rates": "trips", "who": ["S"]}},
    )
    assert km.analyze(model).r0 == pytest.approx(1e-4 * 1500 / 0.1)


@pytest.mark.parametrize(
    ("keys", "force", "r0"),
    [({"define": {"N": "S + I + R"}}, "1e-4 * I", 2), ({}, "0.3 * I / (N - D)", 3)],
)
def test_the_dead_pile_up_without_hiding_the_equilibrium(keys, force, r0):
    model = km.Model(
        compartments={"S": 990, "I": 10, "R": 0, "D": 0},
        infected=["I"],
        flows={
            "infection": f"S -> I @ {force}",
            "recovery": "I -> R @ 0.099",
            "birth": "-> S @ 2",
            "death": "S, I, R -> D @ 0.001",
            "vaccination": "S -> R @ 0.003",
        },
        **keys,
    )
    result = km.analyze(model)
    assert (result.r0, result.r_effective) == pytest.approx((r0, r0 / 4))
