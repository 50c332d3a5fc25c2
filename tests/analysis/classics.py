"""Models whose equilibria are known from theory or from a publication."""

import kermack as km


def model(flows, compartments, infected=("I",), unit="day", end=100, **keys):
    infected = infected if isinstance(infected, dict) else list(infected)
    keys.setdefault("time", {"unit": unit, "end": end})
    return km.Model(flows=flows, compartments=compartments, infected=infected, **keys)


def sir_with_births(r0=17, gamma=365 / 13, mu=1 / 50, size=1, unit="year", flows=None, **keys):
    own = {
        "birth": "-> S @ mu * N",
        "infection": "S -> I @ beta * I / N",
        "recovery": "I -> R @ gamma",
        "death": "S, I, R -> @ mu",
    }
    parameters = {"beta": r0 * (gamma + mu), "gamma": gamma, "mu": mu} | keys.pop("parameters", {})
    start = keys.pop("compartments", {"S": 0.999 * size, "I": 0.001 * size, "R": 0})
    return model(own | (flows or {}), start, unit=unit, parameters=parameters, **keys)


def worms(r0=3):
    """Anderson & May's mean burden of worms that need a mate."""
    return model(
        {"infection": "-> M @ R0 * M * G", "death": "M -> @ 1"},
        {"M": 1},
        ["M"],
        "year",
        parameters={"R0": r0, "k": 0.7, "z": 0.93},
        define={"G": "(1 + M * (1 - z) / k)^(-k - 1) - (1 + M * (2 - z) / k)^(-k - 1)"},
        infections=["infection"],
    )


def leaky_vaccine(beta=6):
    """SIS with vaccination, which bifurcates backwards (Kribs-Zaleta & Velasco-Hernández 2000)."""
    flows = {
        "infection": "S -> I @ beta * I / N",
        "breakthrough": "V -> I @ leak * beta * I / N",
        "cure": "I -> S @ 1",
        "vaccination": "S -> V @ phi",
        "waning": "V -> S @ theta",
    }
    parameters = {"beta": beta, "leak": 0.1, "phi": 0.3, "theta": 0.01}
    return model(flows, {"S": 990, "V": 0, "I": 10}, parameters=parameters, susceptible="S")


def fixed_immunity(lag=30, beta=3):
    """SIRS whose immunity has a fixed length (Hethcote, Stech & van den Driessche 1981)."""
    flows = {
        "infection": "S -> I @ beta * I / N",
        "recovery": "I -> R @ 1",
        "waning": "R -> S @ total(delay(rate(recovery), lag, 0))",
    }
    return model(flows, {"S": 0.99, "I": 0.01, "R": 0}, parameters={"beta": beta, "lag": lag})


def macdonald():
    flows = {
        "infection": "Sh -> Ih @ a * b * Iv / Nh",
        "cure": "Ih -> Sh @ r",
        "emergence": "-> Sv @ mu * m * Nh",
        "bite": "Sv -> Ev @ a * b * Ih / Nh",
        "sporogony": "Ev -> Iv @ total(exp(-mu * n) * delay(rate(bite), n, 0))",
        "death": "Sv, Ev, Iv -> @ mu",
    }
    return model(
        flows,
        {"Sh": 990, "Ih": 10, "Sv": "1000 * m", "Ev": 0, "Iv": 0},
        {"human": ["Ih"], "mosquito": ["Ev", "Iv"]},
        parameters={"a": 0.3, "b": 0.5, "mu": 0.1, "r": 0.01, "m": 0.5, "n": 10},
        define={"Nh": "Sh + Ih"},
    )


def within_host():
    """Anderson, May & Gupta 1989."""
    flows = {
        "supply": "-> x @ 1",
        "ageing": "x -> @ 0.00833",
        "invasion": "x -> y @ 0.1 * s",
        "burst": "y -> @ 0.2",
        "release": "-> s @ 0.2 * 16 * y",
        "loss": "s -> @ 72 + 0.1 * x",
    }
    return model(flows, {"x": 120, "y": 0, "s": 0.01}, ["y", "s"], infections=["invasion"])


def cholera():
    """Codeço 2001."""
    flows = {
        "birth": "-> S @ 0.0001 * 10000",
        "death": "S -> @ 0.0001",
        "infection": "S -> I @ B / (1e6 + B)",
        "recovery": "I -> @ 0.2",
        "shedding": "-> B @ 10 * I",
        "decay": "B -> @ 0.33",
    }
    return model(flows, {"S": 10000, "I": 1, "B": 0}, {"human": ["I"], "water": ["B"]})


def two_strains(first=3, second=2):
    flows = {
        "birth": "-> S @ 0.01 * N",
        "one": "S -> A @ first * 0.21 * A / N",
        "two": "S -> B @ second * 0.21 * B / N",
        "recovery": "A, B -> R @ 0.2",
        "death": "S, A, B, R -> @ 0.01",
    }
    start = {"S": 980, "A": 10, "B": 10, "R": 0}
    return model(flows, start, ["A", "B"], parameters={"first": first, "second": second})
