"""Exact runs against rebop and leaps against epydemix. Times include building each result."""

import warnings
from functools import partial
from typing import Any

import numpy as np

import kermack as km
from benchmarks.measure import Figure, best_times
from benchmarks.problems import COMPARTMENTS, Problem, age_structure

_SIZE, _DAYS, _RUNS = 100_000, 250, 40


def _standard_errors(ours: Any, theirs: Any) -> float:
    """How far apart the means of two samples are."""
    spread = np.sqrt(np.var(ours) / len(ours) + np.var(theirs) / len(theirs))
    return float(abs(np.mean(ours) - np.mean(theirs)) / spread)


def exact() -> list[Figure]:
    """Exact SIR among 100,000, with daily outputs, against rebop"""
    import rebop

    peer, model, finals = rebop.Gillespie(), km.load("sir"), {}
    peer.add_reaction(0.3 / _SIZE, ["S", "I"], ["I", "I"])
    peer.add_reaction(0.1, ["I"], ["R"])
    ours = partial(
        km.simulate, model, method="exact", parameters={"size": _SIZE}, until=_DAYS, workers=1
    )

    def by_rebop() -> None:
        start = {"S": _SIZE - 10, "I": 10}
        runs = [peer.run(start, tmax=_DAYS, nb_steps=_DAYS, rng=seed) for seed in range(_RUNS)]
        finals["rebop"] = [(run["S"].values[-1], run["R"].values[-1]) for run in runs]

    def together() -> None:
        runs = ours(runs=_RUNS, seed=1)
        finals["together"] = list(
            zip(runs["S"].values[:, -1], runs["R"].values[:, -1], strict=True)
        )

    def apart() -> None:
        runs = [ours(seed=seed) for seed in range(_RUNS)]
        finals["apart"] = [(run["S"].values[-1], run["R"].values[-1]) for run in runs]

    times = best_times({"rebop": by_rebop, "together": together, "apart": apart}, 7)
    each = {
        name: 1e9 * time / sum(_SIZE - 10 - left + recovered for left, recovered in finals[name])
        for name, time in times.items()
    }
    sizes = [np.array(finals[name])[:, 1] for name in ("together", "rebop")]
    return [
        Figure("rebop, for an event", each["rebop"], "ns"),
        Figure(f"kermack, {_RUNS} runs in one call", each["together"], "ns"),
        Figure("  rebop over kermack", each["rebop"] / each["together"], "×", least=3),
        Figure("kermack, a call for each run", each["apart"], "ns"),
        Figure("  rebop over kermack", each["rebop"] / each["apart"], "×", least=2),
        Figure("standard errors between the mean final sizes", _standard_errors(*sizes), most=4),
    ]


def _epydemix(sizes: Any, contacts: Any) -> Any:
    from epydemix import EpiModel
    from epydemix.population import Population

    people = Population()
    people.add_population(sizes)
    people.add_contact_matrix(contacts)
    peer = EpiModel(compartments=list(COMPARTMENTS))
    peer.set_population(people)
    peer.add_transition("S", "E", "mediated", (0.5, "I"))
    peer.add_transition("E", "I", "spontaneous", 0.3)
    peer.add_transition("I", "R", "spontaneous", 0.2)
    return peer


def leap() -> list[Figure]:
    """A year of SEIR in 16 ages by daily binomial steps, against epydemix"""
    sizes, contacts = age_structure(16)
    problem = Problem(None, np.round(sizes), contacts)
    peer, model, finals = _epydemix(problem.sizes, contacts), problem.model(), {}
    start = dict(zip(COMPARTMENTS, problem.start.astype(int), strict=True))
    # Daily steps are too long for these rates, and kermack says so.
    warnings.simplefilter("ignore", km.KermackWarning)

    def by_epydemix() -> None:
        found = peer.run_simulations("2021-01-01", "2021-12-31", start, Nsim=_RUNS, rng=1)
        finals["epydemix"] = found.get_stacked_compartments()["R_total"][:, -1]

    def ours() -> None:
        runs = km.simulate(model, method="leap", dt=1, runs=_RUNS, seed=1, workers=1)
        finals["ours"] = runs["R"].values[:, -1].sum(axis=1)

    times = best_times({"epydemix": by_epydemix, "ours": ours}, 5)
    gap = _standard_errors(finals["ours"], finals["epydemix"])
    return [
        Figure("epydemix, for a run", 1e3 * times["epydemix"] / _RUNS, "ms"),
        Figure("kermack", 1e3 * times["ours"] / _RUNS, "ms"),
        Figure("  epydemix over kermack", times["epydemix"] / times["ours"], "×", least=50),
        Figure("standard errors between the mean final sizes", gap, most=4),
    ]


def _linked_towns(count: int) -> km.Model:
    """An endemic infection in a ring of towns, each of which meets its six nearest."""
    from scipy.sparse import csr_array

    rows = np.arange(count).repeat(7)
    links = csr_array(
        (np.full(7 * count, 1 / 7), (rows, (rows + np.tile(np.arange(-3, 4), count)) % count))
    )
    return km.Model(
        strata={"town": [f"t{i}" for i in range(count)]},
        parameters={"links": {"by": ["town", "town"], "value": links}},
        mixing={"town": "links"},
        compartments={"S": "each(500)", "I": "each(500)"},
        flows={"infection": "S -> I @ 0.4 * mix(I / N)", "recovery": "I -> S @ 0.2"},
    )


def coupling() -> list[Figure]:
    """The cost of an exact event in a ring of 100 to 10,000 linked towns"""
    costs = {}
    for count in (100, 1000, 10_000):
        model, days = _linked_towns(count), 5000 / count
        run = partial(km.simulate, model, method="exact", until=days, step=days, seed=1, workers=1)
        events = float(run()[["infection", "recovery"]].to_array().sum())
        costs[count] = 1e9 * best_times({"run": run}, 3)["run"] / events
    return [
        *(Figure(f"{count:,} towns, for an event", cost, "ns") for count, cost in costs.items()),
        # In proportion, it would be 100. The tree deepens, and the state outgrows the caches.
        Figure("  10,000 over 100", costs[10_000] / costs[100], "×", most=5),
    ]
