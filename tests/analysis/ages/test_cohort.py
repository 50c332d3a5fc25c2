import numpy as np
import pytest
from analysis.classics import model, sir_with_births

import kermack as km

MU, GAMMA = 1 / 50, 365 / 13


def test_measles_is_caught_before_the_age_of_three():
    assert km.analyze(sir_with_births()).mean_age_at_infection == pytest.approx(2.9412, abs=5e-5)


def test_vaccinating_newborns_raises_the_age_of_the_rest():
    flows = {"birth": "-> S @ 0.4 * mu * N", "shot": "-> R @ 0.6 * mu * N"}
    assert km.analyze(sir_with_births(flows=flows)).mean_age_at_infection == pytest.approx(
        50 / 17 / 0.4
    )


def test_maternal_antibodies_add_their_duration():
    flows = {"birth": "-> M @ mu * N", "loss": "M -> S @ stages(3, 2)", "infant": "M -> @ mu"}
    start = {"M": 0, "S": 0.99, "I": 0.01, "R": 0}
    result = km.analyze(sir_with_births(flows=flows, compartments=start))
    force = 17 * (GAMMA + MU) * result.equilibria[-1].state["I"]
    assert result.mean_age_at_infection == pytest.approx(3 / (6 + MU) + 1 / (force + MU))


def test_only_the_first_infection_counts():
    result = km.analyze(sir_with_births(flows={"waning": "R -> S @ 0.5"}))
    force = 17 * (GAMMA + MU) * result.equilibria[-1].state["I"]
    assert result.mean_age_at_infection == pytest.approx(1 / (force + MU))


def test_in_a_growing_population_births_take_the_place_of_deaths():
    result = km.analyze(sir_with_births(flows={"birth": "-> S @ 0.04 * N"}))
    r0 = 17 * (GAMMA + MU) / (GAMMA + 0.04)
    assert result.mean_age_at_infection == pytest.approx(1 / (0.04 * r0))


def test_age_groups_weigh_their_own_cases():
    flows = {
        "birth": "-> S[age=child] @ 0.02 * sum(N)",
        "infection": "S -> I @ beta * sum(I) / sum(N)",
        "recovery": "I -> R @ 30",
        "death": "S, I, R -> @ 0.02",
    }
    aged = model(
        flows,
        {"S": "each(499)", "I": "each(1)", "R": 0},
        unit="year",
        strata={"age": ["child", "adult"]},
        parameters={"beta": {"by": "age", "value": [400, 100]}},
        moves={"ageing": {"along": "age", "onward": 0.1}},
    )
    result = km.analyze(aged)
    state = result.equilibria[-1].state
    force = np.array([400, 100]) * sum(state["I"]) / 1000
    ages = np.cumsum(1 / (force + 0.02 + [0.1, 0]))
    assert result.mean_age_at_infection == pytest.approx(
        np.average(ages, weights=force * state["S"])
    )


def test_without_births_there_is_no_age_and_a_note_says_so():
    result = km.analyze("sirs")
    assert result.mean_age_at_infection is None
    assert "There is no mean age at infection: nobody is born" in " ".join(result.notes)


def test_the_dead_are_no_part_of_the_cohort():
    flows = {"birth": "-> S @ mu", "infection": "S -> I @ beta * I", "death": "S, I, R -> D @ mu"}
    start = {"S": 0.1, "I": 0.001, "R": 0.899, "D": 0}
    result = km.analyze(sir_with_births(flows=flows, compartments=start))
    assert result.mean_age_at_infection == pytest.approx(50 / 17)
