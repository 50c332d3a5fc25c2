"""Questions and models that the tests of thresholds share."""

import numpy as np

import kermack as km
from kermack.analysis.question import Question
from kermack.api import declaration_of


def ask(model, scenario=None, at=None, **parameters):
    return Question.of(declaration_of(model), parameters, scenario, at)


def sir(**keys):
    """R0 is 3, in a million people of whom 10 are infected."""
    return km.Model(extends="sir", **keys)


def two_groups(contacts=((10, 8), (2, 5)), **keys):
    return km.Model(
        strata={"age": ["young", "old"]},
        parameters={
            "size": {"by": "age", "value": [2e5, 8e5]},
            "contacts": {"by": ["age", "age"], "value": [list(row) for row in contacts]},
            "q": 0.05,
            "gamma": 0.25,
            "seed": 1e-9,
        },
        compartments={"S": "size * (1 - seed)", "I": "size * seed", "R": 0},
        infected=["I"],
        flows={"infection": "S -> I @ q * mix(I / N, contacts)", "recovery": "I -> R @ gamma"},
        **keys,
    )


def malaria(parameters=None, emergence="mu * m * Nh", **keys):
    """Macdonald's model with the values of Smith & McKenzie (2004): R0 is 11.25 / e."""
    return km.Model(
        parameters={"m": 0.5, "a": 0.3, "b": 0.5, "r": 0.01, "mu": 0.1, "n": 10}
        | (parameters or {}),
        compartments={"Sh": 990, "Ih": 10, "Sv": "1000 * m", "Ev": 0, "Iv": 0},
        infected={"human": ["Ih"], "mosquito": ["Ev", "Iv"]},
        define={"Nh": "Sh + Ih"},
        flows={
            "infection": "Sh -> Ih @ a * b * Iv / Nh",
            "cure": "Ih -> Sh @ r",
            "emergence": f"-> Sv @ {emergence}",
            "uptake": "Sv -> Ev @ a * b * Ih / Nh",
            "sporogony": "Ev -> Iv @ total(exp(-mu * n) * delay(rate(uptake), n, 0))",
            "death": "Sv, Ev, Iv -> @ mu",
        },
        **keys,
    )


def vaccinated_at_birth(coverage=0.0, efficacy=1.0):
    """R0 is 3."""
    return sir(
        parameters={"p": coverage, "e": efficacy, "mu": 0.001, "gamma": 0.099},
        compartments={"V": 0},
        susceptible="S",
        flows={
            "breakthrough": "V -> I @ (1 - e) * beta * I / N",
            "birth": "-> S @ (1 - p) * mu * N",
            "shot": "-> V @ p * mu * N",
            "death": "S, I, R, V -> @ mu",
        },
    )


def towns(count, ages=2):
    """Each town's people meet their neighbours on a ring."""
    ring = 0.8 * np.eye(count) + 0.2 * np.roll(np.eye(count), 1, axis=1)
    return km.Model(
        time={"end": 120},
        strata={"town": [f"t{i}" for i in range(count)], "age": [f"a{i}" for i in range(ages)]},
        parameters={
            "q": {"by": "town", "value": 0.04 + 0.02 * np.sin(np.arange(count))},
            "ring": {"by": ["town", "town"], "value": ring},
            "contacts": {"by": ["age", "age"], "value": 2 + 6 * np.eye(ages) * np.arange(ages)},
            "gamma": 0.25,
        },
        compartments={"S": "each(999)", "I": "each(1)", "R": 0},
        infected=["I"],
        flows={
            "infection": "S -> I @ q * mix(mix(I / N, contacts), ring)",
            "recovery": "I -> R @ gamma",
        },
    )
