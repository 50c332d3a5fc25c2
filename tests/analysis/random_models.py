"""Random models that combine the features of the language, for tests of properties.

Time is in days, and lives are short so that everything settles within a few thousand. The
parameter `seed` is the share infected at the start, and `beta` scales transmission.
"""

import numpy as np

CHANCES = {
    "latent": 0.5,
    "stages": 0.25,
    "delays": 0.2,
    "branching": 0.3,
    "relapse": 0.15,
    "vector": 0.25,
    "larvae": 0.4,
    "reservoir": 0.2,
    "births": 0.65,
    "growth": 0.2,
    "deaths": 0.3,
    "density": 0.25,
    "immune": 0.3,
    "waning": 0.35,
    "vaccination": 0.4,
    "leaky": 0.5,
    "pulses": 0.15,
    "vertical": 0.25,
    "strata": 0.35,
    "moves": 0.5,
    "seasons": 0.2,
    "map": 0.15,
}
_NEEDS = {
    "larvae": {"vector"},
    "growth": {"births"},
    "leaky": {"vaccination"},
    "pulses": {"vaccination"},
    "vertical": {"births"},
    "moves": {"strata"},
}
# Such a model would have no disease-free equilibrium, or would strand people in a fixed stay.
_EXCLUDES = {"growth": {"vector", "reservoir", "density", "pulses"}, "moves": {"delays"}}
PERIOD = 60


def features_of(seed, without=()):
    random = np.random.default_rng([seed, 0])
    drawn = {name for name, chance in CHANCES.items() if random.random() < chance} - set(without)
    return {
        name
        for name in drawn
        if _NEEDS.get(name, set()) <= drawn and not _EXCLUDES.get(name, set()) & drawn
    }


def scenario_of(keys):
    return "own" if keys.get("scenarios") else None


def random_model(seed, without=()):
    """The keywords of a `Model`, to be run with `scenario_of` them."""
    draft = _Draft(np.random.default_rng([seed, 1]), features_of(seed, without))
    for part in (_disease, _other_hosts, _vaccine, _infections, _demography):
        part(draft)
    return draft.keys()


class _Draft:
    def __init__(self, random, features):
        self.random, self.has = random, features.__contains__
        self.parameters = {"seed": 1e-4, "size": 1e4}
        self.people = {"S": "size * (1 - seed)", "I": "size * seed", "R": 0}
        self.others, self.flows, self.define, self.more = {}, {}, {}, {}
        self.infected = {"human": ["I"]}
        self.entry, self.force, self.infections = "I", [], []
        self.mortality = self.draw("mu", 0.01, 0.03) if self.has("births") else "0"
        if self.has("strata"):
            self._stratify(int(random.integers(2, 4)))
        if self.has("immune"):
            self.draw("immune", 0.1, 0.6)
            self.people |= {"S": "size * (1 - seed - immune)"}
            self.people |= {"R": "size * immune"}

    def _stratify(self, count):
        def table(low, high, *by):
            values = self.random.uniform(low, high, (count,) * len(by))
            return {"by": list(by), "value": values.round(4).tolist()}

        self.more["strata"] = {"group": list("abc"[:count])}
        self.parameters["size"] = table(2e3, 2e4, "group")
        self.parameters["contacts"] = table(0.2 / count, 2 / count, "group", "group")
        if self.has("moves"):
            self.parameters["travel"] = table(0.005, 0.04, "group", "group")

    def draw(self, name, low, high):
        self.parameters[name] = float(f"{np.exp(self.random.uniform(*np.log([low, high]))):.4g}")
        return name

    def choose(self, *options):
        return options[self.random.integers(len(options))]

    def mixed(self, value):
        return f"mix({value}, contacts)" if self.has("strata") else value

    def keys(self):
        living = [name for name in self.people if name != "D"]
        if self.others or "D" in self.people or self.choose(True, False):
            self.define = {"N": " + ".join(living), **self.define}
        if self.has("moves"):
            self.more["moves"] = {"trips": {"along": "group", "rates": "travel", "who": living}}
        time = {"end": 300} | ({"method": "discrete", "dt": 0.5} if self.has("map") else {})
        return self.more | {
            "time": time,
            "parameters": self.parameters,
            "compartments": self.people | self.others,
            "infected": self.infected if len(self.infected) > 1 else self.infected["human"],
            "define": self.define,
            "flows": self.flows,
        }


def _disease(d):
    gamma = d.draw("gamma", 0.08, 0.25)
    rate = f"stages({d.choose(2, 3)}, {gamma})" if d.has("stages") else gamma
    d.flows["recovery"] = f"I -> {d.choose('R', 'R', 'R', 'S')} @ {rate}"
    d.define["infectious"] = "I"
    if d.has("latent") or d.has("delays"):
        d.people["E"], d.entry = 0, "E"
        d.infected["human"].insert(0, "E")
    if d.has("latent") and not d.has("delays"):
        sigma = d.draw("sigma", 0.1, 0.4)
        d.flows["onset"] = "E -> I @ " + (f"stages(2, {sigma})" if d.has("stages") else sigma)
    if d.has("branching"):
        d.people["A"] = 0
        d.infected["human"].append("A")
        d.flows["mild"] = f"I -> A @ {d.draw('easing', 0.02, 0.1)}"
        d.flows["clearance"] = f"A -> R @ {d.draw('clearing', 0.1, 0.3)}"
        d.define["infectious"] = f"I + {d.draw('mildness', 0.2, 0.9)} * A"
    if d.has("relapse"):
        d.people["L"] = 0
        d.infected["human"].append("L")
        d.flows["dormancy"] = f"I -> L @ {d.draw('hiding', 0.02, 0.1)}"
        d.flows["relapse"] = f"L -> I @ {d.draw('waking', 0.05, 0.2)}"
    if d.has("deaths"):
        d.people["D"] = 0
        d.flows["fatality"] = f"I -> D @ {d.draw('alpha', 0.002, 0.03)}"
    if d.has("waning"):
        d.flows["waning"] = f"R -> S @ {d.draw('omega', 0.01, 0.05)}"


def _other_hosts(d):
    if not d.has("vector") or d.choose(True, False, False):
        d.force.append(d.mixed("infectious / 1e4" if d.has("density") else "infectious / N"))
    if d.has("vector"):
        d.draw("m", 0.5, 3)
        d.others |= {"Sv": f"{d.choose(0.3, 1, 2)} * m * size", "Iv": 0}
        d.infected["mosquito"] = ["Iv"]
        d.flows["uptake"] = f"Sv -> Iv @ {d.draw('bites', 0.05, 0.2)} * infectious / N"
        d.flows["swatting"] = f"Sv, Iv -> @ {d.draw('muv', 0.08, 0.2)}"
        d.force.append(d.mixed("Iv / N"))
        d.infections.append("uptake")
        if d.has("larvae"):
            d.others["Lv"] = "size"
            d.flows["laying"] = "-> Lv @ muv * m * size"
            d.flows["emergence"] = "Lv -> Sv @ 0.1"
        else:
            d.flows["emergence"] = f"-> Sv @ {d.choose('muv * m * size', 'muv * (Sv + Iv)')}"
    if d.has("reservoir"):
        d.others["W"] = 0
        d.infected["water"] = ["W"]
        d.flows["shedding"] = f"-> W @ {d.draw('shed', 0.03, 0.2)} * infectious"
        d.flows["decay"] = f"W -> @ {d.draw('delta', 0.1, 0.4)}"
        d.force.append("W / (2e4 + W)")
        d.infections.append("shedding")


def _vaccine(d):
    if not d.has("vaccination"):
        return
    d.people["V"] = 0
    if not d.has("births") or d.choose(True, False):
        d.flows["lapse"] = f"V -> S @ {d.draw('lapse', 0.01, 0.05)}"
    if d.has("pulses"):
        move = {"at": 20, "every": PERIOD, "move": "S -> V", "fraction": d.draw("reach", 0.2, 0.7)}
        d.more["scenarios"] = {"own": [move]}
    elif not d.has("births") or d.choose(True, False):
        d.flows["vaccination"] = f"S -> V @ {d.draw('nu', 0.005, 0.05)}"


def _infections(d):
    beta = d.draw("beta", 0.08, 0.7)
    if d.has("seasons"):
        beta += f" * (1 + {d.draw('swing', 0.2, 0.9)} * cos(2 * pi * t / {PERIOD}))"
    d.define["force"] = f"{beta} * ({' + '.join(d.force)})"
    flows = {"infection": f"S -> {d.entry} @ force"}
    if d.has("leaky"):
        flows["breakthrough"] = f"V -> {d.entry} @ (1 - {d.draw('efficacy', 0.4, 0.9)}) * force"
        d.more["susceptible"] = "S"
    d.flows |= flows
    d.infections += flows
    if d.has("delays"):
        d.parameters["lag"] = d.choose(2, 3.5, 6)
        surviving = f"(1 - {d.mortality} / 2)^(2 * lag)" if d.has("map") else None
        surviving = surviving or f"exp(-{d.mortality} * lag)"
        for name in flows:
            d.flows[f"after_{name}"] = f"E -> I @ total(delay(rate({name}), lag, 0) * {surviving})"


def _demography(d):
    if not d.has("births"):
        return
    if d.has("growth"):
        births = f"{d.choose(0.8, 1.2)} * mu * N"
    else:
        births = d.choose("mu * N", "mu * size", "1.5 * mu * size", "3 * mu * N / (1 + N / size)")
    if d.has("vertical"):
        d.flows["vertical"] = f"-> I @ {d.draw('passed', 0.1, 0.7)} * ({births}) * I / N"
        births = f"({births}) * (1 - passed * I / N)"
        d.more["infections"] = [*d.infections, "vertical"]
    if d.has("vaccination") and ("vaccination" not in d.flows or d.choose(True, False)):
        d.flows["protected"] = f"-> V @ {d.draw('coverage', 0.2, 0.9)} * ({births})"
        births = f"(1 - coverage) * ({births})"
    d.flows["birth"] = f"-> S @ {births}"
    d.flows["death"] = f"{', '.join(name for name in d.people if name != 'D')} -> @ mu"
