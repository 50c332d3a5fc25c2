import math

import networkx as nx
import numpy as np
import pytest
from engines.stochastic.evidence import assert_law, assert_mean, law_of, master_equation, sir

import kermack as km
from kermack.engines.request import Request
from kermack.engines.stochastic.plan import plan_of


def on(graph, model, **options):
    return km.simulate(model, network=graph, **{"seed": 1} | options)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("loop", [[], [(0, 0, {"weight": 9})]])
def test_infection_crosses_an_edge_of_weight_two_twice_in_three_times(first, loop):
    graph = nx.Graph([(0, 1, {"weight": 2}), *loop])
    runs = on(graph, sir(beta=1, gamma=1), nodes={"I": [first]}, runs=100_000, step=100)
    assert_mean(runs["R"][:, -1] == 2, 2 / 3)


def test_a_major_outbreak_on_a_six_regular_graph_has_its_theoretical_size():
    # 40 runs on 30,000 nodes find an error of 0.005.
    runs = on(nx.random_regular_graph(6, 30_000, 1), sir(beta=0.1, gamma=0.2, end=500), runs=40)
    sizes = runs["R"].values[:, -1] / 30_000
    assert_mean(sizes[sizes > 0.1], 0.83409)


EDGES = {(0, 1): 0.7, (1, 0): 1.3, (1, 2): 2.0, (0, 2): 0.1, (2, 3): 1.0, (3, 1): 0.6, (3, 0): 0.3}
RATES = {
    "mix(I / N) + 0.5 * mix(E)": lambda near, n, t: near["I"] + 0.5 * near["E"],
    "2 * mix(I) / mix(N)": lambda near, n, t: 2 * near["I"] / sum(near.values()),
    "3 * (mix(E + I) > 0.9) + 0.1": lambda near, n, t: 3 * (near["E"] + near["I"] > 0.9) + 0.1,
    "(1 + sin(3 * t)) * (1 - exp(-mix(I)))": lambda near, n, t: (
        (1 + math.sin(3 * t)) * (1 - math.exp(-near["I"]))
    ),
    "mix(t * I) / (1 + sum(I)) + sum(E) / sum(N)": lambda near, n, t: (
        t * near["I"] / (1 + n["I"]) + n["E"] / 4
    ),
}


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.slow
def test_a_small_directed_network_follows_its_master_equation(rate):
    model = km.Model(
        time={"end": 3, "step": 3},
        compartments={"S": 100, "E": 0, "I": 1},
        infected=["E", "I"],
        flows={
            "infection": f"S -> E @ {rate}",
            "onset": "E -> I @ stages(2, 1.5)",
            "recovery": "I -> S @ 0.4",
        },
    )

    def moves(state, t):
        """E's second stage is written e."""
        totals, found = {name: state.upper().count(name) for name in "SEI"}, []
        for node, own in enumerate(state):
            near = dict.fromkeys("SEI", 0.0)
            for (a, b), weight in EDGES.items():
                near[state[a].upper()] += weight * (b == node)
            hazard = {"E": 3, "e": 3, "I": 0.4}.get(own) or RATES[rate](near, totals, t)
            found.append((state[:node] + "EeIS"["SEeI".index(own)] + state[node + 1 :], hazard))
        return found

    graph = nx.DiGraph([(*ends, {"weight": weight}) for ends, weight in EDGES.items()])
    end = on(graph, model, nodes={"I": [0]}, runs=100_000).isel(time=-1)
    chances = master_equation("ISSS", moves, 3)
    assert_law(5 * end["S"] + end["I"], law_of(chances, lambda s: 5 * s.count("S") + s.count("I")))


def test_a_complete_graph_is_the_evenly_mixed_population():
    changes = [
        {"when": "I > 8", "until": "I < 4", "scale": {"beta": 0.3}},
        {"at": 4.5, "move": "S -> R", "fraction": 0.3},
        {"at": 9, "move": "R -> I", "count": 2},
    ]
    flows = {
        "doses": "S -> R @ total(0.5)",
        "death": "I -> @ 0.05",
        "infection": "S -> I @ beta * mix(I)",
    }
    define = {"incidence": "rate(infection)", "share": "I / N"}
    model = sir(30, 2, 0.02, end=20, flows=flows, scenarios={"all": changes}, define=define)
    options = {"scenario": "all", "runs": 20_000, "step": 5}
    nodes, mixed = (
        on(nx.complete_graph(30), model, **options),
        km.simulate(model, method="exact", seed=2, **options),
    )
    assert list(nodes) == list(mixed)
    for name in mixed:
        assert_mean(nodes[name] - mixed[name], np.zeros(5))


def test_counts_go_on_random_nodes_and_the_susceptible_take_the_rest():
    request = Request(network=nx.empty_graph(8), nodes={"R": [2]}, runs=20_000, seed=1, until=1)
    batch = plan_of(sir(cases=2)._declaration, request, traced=True, spared=[5]).whole()
    assert [batch.result[name][0, 0] for name in "SIR"] == [5, 2, 1]
    assert_law(batch.transmissions["node"], np.array([1, 1, 0, 1, 1, 0, 1, 1]) / 6)


def test_infectors_are_drawn_by_weight_and_tracing_leaves_the_path_alone():
    graph = nx.empty_graph(3)
    graph.add_weighted_edges_from([(0, 2, 1), (1, 2, 3)])
    model, options = sir(gamma=0, beta=1), {"nodes": {"I": [0, 1]}, "runs": 50_000, "until": 9}
    batch = plan_of(
        model._declaration, Request(network=graph, seed=1, **options), traced=True
    ).whole()
    caused = batch.transmissions["flow"] == 0
    assert batch.result.equals(on(graph, model, **options))
    assert (batch.transmissions["run"][caused] == np.arange(50_000)).all()
    assert_mean(batch.transmissions["infector"][caused], 0.75)
    assert_mean(batch.transmissions["time"][caused], 0.25)


def test_a_run_on_a_network_depends_on_its_seed_and_number_alone():
    graph = nx.barabasi_albert_graph(300, 3, 1)
    few, many = on(graph, sir(), runs=10, workers=1), on(graph, sir(), runs=200, workers=2)
    assert few.sel(run=7).equals(many.sel(run=7))


def test_a_scenario_may_change_a_rate_within_a_function_of_the_neighbours():
    flows = {"infection": "S -> I @ 1 - exp(-beta * mix(I))"}
    model = sir(
        gamma=0, beta=1, end=2, flows=flows, scenarios={"up": [{"from": 1, "set": {"beta": 3}}]}
    )
    runs = on([(0, 1)], model, nodes={"I": [0]}, scenario="up", runs=50_000)
    assert_mean(runs["S"][:, -1], math.exp(math.expm1(-1) + math.expm1(-3)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"flows": {"birth": "-> S @ 1"}}, r"(?s)'birth' adds people.*--method exact"),
        ({"flows": {"infection": "S -> I @ beta * I / N"}}, r"(?s)whose 'I'.*mix\(I / N\)"),
        ({"flows": {"recovery": "I -> R @ gamma / (1 + I / 5)"}}, r"(?s)whose 'I'.*sum\(I\)"),
        ({"flows": {"infection": "S -> I @ beta"}}, "no flow passes along"),
        ({"flows": {"infection": "S -> I @ exp(t * mix(I))"}}, "not be inside it"),
        ({"flows": {"infection": "S -> I @ mix(mix(I))"}}, "`mix` within `mix`"),
        ({"flows": {"infection": "S -> I @ mix(I) - 0.5"}}, "'infection' is negative"),
        ({"parameters": {"N": 1000}}, "N is a parameter"),
        ({"cases": 21}, "21 people in I, but the network has room for 20"),
    ],
)
def test_what_a_network_cannot_do_is_refused_with_the_reason(keys, message):
    with pytest.raises(km.InputError, match=message):
        on(nx.path_graph(20), sir(**keys))
