"""Analysis asks where a model leaves open what an infection is."""

import pytest

import kermack as km

VERTICAL = {
    "extends": "sir",
    "flows": {
        "birth": "-> S @ 0.01 * (N - 0.4 * I)",
        "vertical": "-> I @ 0.01 * 0.4 * I",
        "death": "S, I, R -> @ 0.01",
    },
}
# Codeço (2001), BMC Infectious Diseases 1:1.
CHOLERA = {
    "parameters": {"H": 10000, "K": 1e6, "nu": 1e-4, "a": 1, "r": 0.2, "d": 0.33, "e": 10},
    "compartments": {"S": "H", "I": 1, "B": 0},
    "flows": {
        "birth": "-> S @ nu * H",
        "death": "S -> @ nu",
        "infection": "S -> I @ a * B / (K + B)",
        "recovery": "I -> @ r",
        "shedding": "-> B @ e * I",
        "decay": "B -> @ d",
    },
}


def test_the_infected_are_never_guessed():
    model = km.Model(compartments={"S": 9, "I": 1}, flows={"infection": "S -> I @ I"})
    with pytest.raises(km.InputError, match="which compartments are infected"):
        km.analyze(model)


def test_an_inflow_that_depends_on_the_infected_is_asked_about():
    with pytest.raises(km.InputError, match=r"infections: \[infection, vertical\]"):
        km.analyze(km.Model(**VERTICAL))


def test_vertical_transmission_adds_to_r0():
    model = km.Model(**VERTICAL, infections=["infection", "vertical"])
    assert km.analyze(model).r0 == pytest.approx((0.3 + 0.004) / 0.11)


@pytest.mark.parametrize(
    "roles",
    [
        {"infected": {"human": ["I"], "water": ["B"]}},
        {"infected": ["I", "B"], "infections": ["infection"]},
    ],
)
def test_shedding_into_water_is_part_of_one_cycle(roles):
    assert km.analyze(km.Model(**CHOLERA, **roles)).r0 == pytest.approx(1.5152, abs=5e-5)


def test_a_leaky_vaccine_needs_to_know_who_is_fully_susceptible():
    keys = {
        "extends": "sir",
        "compartments": {"S": "0.5 * size - I0", "V": "0.5 * size"},
        "flows": {"breakthrough": "V -> I @ 0.2 * beta * I / N"},
    }
    with pytest.raises(km.InputError, match="susceptible: S"):
        km.analyze(km.Model(**keys))
    result = km.analyze(km.Model(**keys, susceptible="S"))
    assert (result.r0, result.r_effective) == (pytest.approx(3), pytest.approx(3 * 0.6))


def test_the_dead_are_not_brought_back_for_r0():
    model = km.Model(
        extends="sir",
        compartments={"S": 700, "I": 0, "R": 300, "D": 500},
        define={"N": "S + I + R"},
        flows={"infection": "S -> I @ 2e-4 * I", "death": "I -> D @ 0.1"},
    )
    assert km.analyze(model).r0 == pytest.approx(2e-4 * 1000 / 0.2)


def test_a_flow_named_as_an_infection_must_infect():
    with pytest.raises(km.InputError, match="does not lead to an infected"):
        km.analyze(km.Model(extends="sir", infections=["recovery"]))


def test_imports_and_fixed_numbers_of_treatments_are_left_out_and_named():
    model = km.Model(extends="sir", flows={"imports": "-> I @ 2", "cures": "I -> R @ total(5)"})
    result = km.analyze(model)
    assert result.r0 == pytest.approx(3)
    assert "imports, cures" in " ".join(result.notes)


def test_vaccination_as_a_stratum_needs_to_know_who_is_unprotected():
    keys = {
        "extends": "sir",
        "strata": {"dose": ["no", "yes"]},
        "parameters": {"risk": {"by": "dose", "value": [1, 0.2]}},
        "mixing": {"dose": "uniform"},
        "compartments": {"S": "only(size, dose=no)", "I": "only(I0, dose=no)"},
        "flows": {
            "infection": "S -> I @ risk * beta * mix(I / N)",
            "vaccination": "S[dose=no] -> S[dose=yes] @ 0.002",
        },
    }
    with pytest.raises(km.InputError, match=r"susceptible: S\[dose="):
        km.analyze(km.Model(**keys))
    result = km.analyze(km.Model(**keys, susceptible="S[dose=no]"))
    assert (result.r0, result.r_effective) == pytest.approx((3, 0.6))


def two_kinds(risk, susceptible):
    return km.Model(
        compartments={"S": 399, "I": 1, "R": 0, "V": 600, "J": 0, "W": 0},
        define={"N": "S + I + R + V + J + W", "force": "0.3 * (I + J) / N"},
        infected=["I", "J"],
        susceptible=susceptible,
        flows={
            "infection": "S -> I @ force",
            "breakthrough": f"V -> J @ {risk} * force",
            "recovery": "I -> R @ 0.1",
            "cure": "J -> W @ 0.1",
        },
    )


def test_people_whom_no_flow_joins_to_the_susceptible_are_hosts_too():
    model = two_kinds(0.2, "S")
    result, end = km.analyze(model), km.simulate(model, until=5000).isel(time=-1)
    assert (result.r0, result.r_effective) == pytest.approx((3, 3 * (0.4 + 0.2 * 0.6)))
    assert result.final_size == pytest.approx(float(end.R + end.W) / 1000)


def test_several_susceptible_compartments_keep_their_own_people():
    assert km.analyze(two_kinds(0.5, ["S", "V"])).r0 == pytest.approx(3 * (0.4 + 0.5 * 0.6))


def test_naming_a_protected_group_as_the_susceptible_is_refused():
    with pytest.raises(km.InputError, match=r"susceptible: \[S, V\]"):
        km.analyze(two_kinds(0.2, "V"))


BORN = {"birth": "-> S @ mu * (1 - p) * size", "shot": "-> V @ mu * p * size"}
DYING = {"death": "S, I, R -> @ mu", "end": "V -> @ mu"}


@pytest.mark.parametrize(
    ("keys", "r_effective"),
    [
        ({"flows": BORN | DYING}, 1.2),
        (
            {"flows": BORN | DYING | {"infection": "S -> I @ beta * I / size"}, "define": {"N": 1}},
            1.2,
        ),
        ({"compartments": {"S": "0.4 * size - I0", "V": "0.6 * size"}}, 1.2),
        ({"scenarios": {"s": [{"at": 0, "move": "S -> V", "fraction": "p"}]}}, 1.2),
    ],
)
def test_the_immune_are_hosts_though_no_flow_joins_them_to_the_rest(keys, r_effective):
    parameters = {"I0": 0, "p": 0.6, "mu": 0.001, "gamma": 0.099 if "flows" in keys else 0.1}
    model = km.Model(extends="sir", parameters=parameters, **{"compartments": {"V": 0}} | keys)
    result = km.analyze(model, scenario="s" if "scenarios" in keys else None, brief=True)
    assert (result.r0, result.r_effective) == pytest.approx((3, r_effective))


def test_predators_are_not_made_susceptible_prey():
    flows = {
        "birth": "-> S @ S",
        "crowding": "S -> @ (S + I) / 100",
        "infection": "S -> I @ 0.1 * I",
        "disease": "I -> @ 0.5",
        "predation": "S, I -> @ 0.02 * P",
        "breeding": "-> P @ 0.01 * (S + I) * P",
        "ageing": "P -> @ 0.4",
    }
    model = km.Model(compartments={"S": 50, "I": 1, "P": 10}, infected=["I"], flows=flows)
    assert km.analyze(model, brief=True).r0 == pytest.approx(0.1 * 40 / (0.5 + 0.02 * 30))


def test_r0_says_whom_it_makes_susceptible_when_the_file_has_no_total():
    flows = {"infection": "S -> I @ 0.001 * I", "death": "I -> D @ 0.1"}
    model = km.Model(compartments={"S": 700, "I": 1, "D": 299}, infected=["I"], flows=flows)
    assert "R0 makes D susceptible" in " ".join(km.analyze(model, brief=True).notes)


def test_without_the_recovered_there_is_no_prevalence():
    result = km.analyze(km.Model(**CHOLERA, infected={"human": ["I"], "water": ["B"]}))
    assert [each.prevalence for each in result.equilibria] == [None, None]
    assert "leave by 'recovery' may be dead or immune" in " ".join(result.notes)


@pytest.mark.parametrize("eggs", [1, 100])
def test_a_swallowed_larva_leaves_the_larvae(eggs):
    model = km.Model(
        compartments={"P": 1, "L": 0},
        infected={"worm": ["P"], "larva": ["L"]},
        infections=["uptake"],
        flows={
            "laying": f"-> L @ {eggs} * P",
            "decay": "L -> @ 10",
            "uptake": "L -> P @ 5",
            "death": "P -> @ 2",
        },
    )
    assert km.analyze(model, brief=True).r0 == pytest.approx(eggs / 2 * 5 / 15)
