"""Single runs of large models. Times include declaring and compiling, and everything is saved."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import kermack as km
from benchmarks.measure import Figure, best_times, data_folder, peak_gigabytes, seconds
from benchmarks.problems import age_structure, seir_model
from kermack.engines.solver import load_solver


def _warm_up() -> None:
    load_solver()
    km.simulate(seir_model("1e6", "10"))


def _commuting(residents: dict[str, Any], trips: dict[str, Any], labels: Any) -> km.Model:
    sizes, contacts = age_structure(16)
    return seir_model(
        "size",
        "size * 1e-4 * (residents > 4e5)",
        "beta * mix(mix(present, contacts), P)",
        strata={"town": labels, "age": [f"a{i}" for i in range(16)]},
        parameters={
            "residents": {"by": "town", **residents},
            "trips": {"by": ["town", "town"], **trips},
            "pyramid": {"by": "age", "value": sizes},
            "contacts": {"by": ["age", "age"], "value": contacts},
            "size": "split(residents, pyramid)",
        },
        define={
            "P": "complete(trips / residents)",
            "present": "mix(I, transpose(P)) / mix(N, transpose(P))",
        },
    )


def made_up_towns(count: int, links: int) -> km.Model:
    """Each town sends commuters to `links` others at random. One in a hundred is a city."""
    random = np.random.default_rng(0)
    residents = np.where(np.arange(count) % 100, 15_000.0, 500_000.0)
    rows = np.repeat(np.arange(count), links)
    columns = np.concatenate([random.choice(count, links, replace=False) for _ in range(count)])
    trips = sparse.csr_array((0.3 * residents[rows] / links, (rows, columns)), (count, count))
    return _commuting({"value": residents}, {"value": trips}, [f"t{i}" for i in range(count)])


def _belgium(folder: Path) -> km.Model:
    people = str(folder / "demography_municipalities_2011_sorted.csv")
    trips = {"file": str(folder / "mobility_municipalities_2011_sorted.csv")}
    return _commuting(
        {"file": people, "column": "inhabitants"}, trips, {"file": people, "column": "NIS"}
    )


def _country() -> tuple[str, Callable[[], km.Model]]:
    folder = data_folder() / "mobility"
    real = folder.is_dir()
    declare = partial(_belgium, folder) if real else partial(made_up_towns, 581, 235)
    what = "Belgium's census of 2011" if real else "made-up towns with as many links as Belgium's"
    return what, declare


def towns() -> list[Figure]:
    """SEIR in 581 towns × 16 ages with commuting, for a year, one core"""
    what, declare = _country()
    _warm_up()
    return [
        Figure(what, seconds(lambda: km.simulate(declare())), "s", most=5),
        Figure("the process's peak memory", peak_gigabytes(), "GB", most=1),
    ]


def threshold() -> list[Figure]:
    """the analysis of SEIR in 581 towns × 16 ages with commuting, one core"""
    what, declare = _country()
    _warm_up()
    brief = seconds(lambda: km.analyze(declare(), brief=True))
    return [
        Figure(f"R0 and growth rate, {what}", brief, "s", most=10),
        # A dense next-generation matrix alone would take 0.69 GB.
        Figure("the process's peak memory so far", peak_gigabytes(), "GB", most=0.6),
        Figure("the whole analysis", seconds(lambda: km.analyze(declare())), "s", most=10),
    ]


def front(side: int) -> km.Model:
    middle = side // 2 * 2
    return seir_model(
        "each(1000)",
        f"10 * (space_x == {middle}) * (space_y == {middle})",
        strata={"space": {"grid": [side, side], "spacing": 2}},
        mixing={"space": "none"},
        moves={"spread": {"along": "space", "diffusion": 2}},
    )


def grid() -> list[Figure]:
    """an SEIR front from the middle of a 256 × 256 grid, for 200 days, one core"""
    _warm_up()
    return [
        Figure(
            "all compartments diffuse",
            seconds(lambda: km.simulate(front(256), until=200)),
            "s",
            most=20,
        ),
        Figure("the process's peak memory", peak_gigabytes(), "GB"),
    ]


def _peak_bytes(count: int) -> int:
    tracemalloc.start()
    km.simulate(made_up_towns(count, 20), until=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth() -> list[Figure]:
    """50, 500 and 5,000 towns × 16 ages with 20 links a town, for 100 days, one core"""
    _warm_up()
    runs = {n: partial(km.simulate, made_up_towns(n, 20), until=100) for n in (50, 500, 5000)}
    small, middle, large = best_times({str(n): work for n, work in runs.items()}, 3).values()
    # Dense couplings would give 100. The limit leaves room for outgrowing the processor's cache.
    return [
        Figure("time from 50 to 500", middle / small, "×", most=20),
        Figure("time from 500 to 5,000", large / middle, "×", most=20),
        Figure("memory from 500 to 5,000", _peak_bytes(5000) / _peak_bytes(500), "×", most=11),
    ]
