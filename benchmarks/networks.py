"""SIR on large contact networks. Times include reading the graph."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import kermack as km
from benchmarks.measure import Figure, best_times, peak_gigabytes, seconds

_TAU, _GAMMA, _FIRST, _END = 0.1, 0.2, 100, 200


def _ours(model: km.Model, network: Any, seed: int = 1) -> float:
    """The attack rate of one run."""
    run = km.simulate(model, network=network, seed=seed, workers=1)
    return 1 - float(run["S"][-1] / (run["S"][0] + _FIRST))


def warm_model() -> km.Model:
    model = km.Model(
        time={"end": _END},
        compartments={"S": 900, "I": _FIRST, "R": 0},
        infected=["I"],
        flows={"infection": f"S -> I @ {_TAU} * mix(I / N)", "recovery": f"I -> R @ {_GAMMA}"},
    )
    _ours(model, random_matrix(1000))
    return model


def random_matrix(size: int) -> Any:
    """A random graph of mean degree 10."""
    ends = np.random.default_rng(0).integers(size, size=(2, 5 * size), dtype=np.int32)
    half = sparse.csr_array((np.ones(5 * size, bool), tuple(ends)), (size, size))
    return half + half.T


def scale_free() -> list[Figure]:
    """SIR on a scale-free graph of 100,000 nodes and mean degree 10, against EoN"""
    import EoN
    import networkx

    graph = networkx.barabasi_albert_graph(100_000, 5, seed=1)
    matrix, model, attacks = networkx.to_scipy_sparse_array(graph), warm_model(), []

    def by_eon() -> None:
        _, left, *_ = EoN.fast_SIR(graph, _TAU, _GAMMA, rho=_FIRST / len(graph), tmax=_END)
        attacks.append(1 - left[-1] / len(graph))

    rivals = {"matrix": partial(_ours, model, matrix), "graph": partial(_ours, model, graph)}
    times = best_times({**rivals, "EoN": by_eon}, 5)
    ours = np.mean([_ours(model, matrix, seed) for seed in range(20)])
    return [
        Figure("EoN.fast_SIR", times["EoN"], "s"),
        Figure("kermack, from a sparse matrix", times["matrix"], "s"),
        Figure("  EoN over kermack", times["EoN"] / times["matrix"], "×", least=40),
        Figure("kermack, from the NetworkX graph that EoN gets", times["graph"], "s"),
        Figure("  EoN over kermack", times["EoN"] / times["graph"], "×"),
        # One run has a standard deviation of 0.00125, so this is four of the difference.
        Figure(
            "difference between the mean attack rates", abs(ours - np.mean(attacks)), most=0.0025
        ),
    ]


def million() -> list[Figure]:
    """SIR on a random graph of a million nodes and mean degree 10, from a sparse matrix"""
    model, matrix, attacks = warm_model(), random_matrix(1_000_000), []
    time = seconds(lambda: attacks.append(_ours(model, matrix)))
    # With Poisson degrees the attack rate z solves 1 - z = (1 - first) exp(-10 T z).
    expected = 1.0
    for _ in range(100):
        expected = 1 - (1 - _FIRST / 1e6) * np.exp(-10 * _TAU / (_TAU + _GAMMA) * expected)
    return [
        Figure("one run", time, "s", most=5),
        Figure("peak memory, with the matrix and Python itself", peak_gigabytes(), "GB", most=1),
        Figure("difference from the attack rate in theory", abs(attacks[0] - expected), most=0.001),
    ]
