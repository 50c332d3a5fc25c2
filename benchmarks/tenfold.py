"""Each main job at its usual size and at ten times that, each in a process of its own."""

import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import kermack as km
from benchmarks import bifurcation, decisions, networks, reading, scale
from benchmarks.measure import Figure, peak_gigabytes, seconds
from benchmarks.problems import COMPARTMENTS, random_problem, seir_model

Work = Callable[[], object]


def _sweep(runs: int, _: Path, **options: object) -> Work:
    problem = random_problem(runs)
    return partial(km.simulate, problem.model(), sweep=problem.sweep, save=COMPARTMENTS, **options)


def _streamed(runs: int, folder: Path) -> Work:
    return _sweep(runs, folder, out=folder / "runs.nc")


def _exact(runs: int, _: Path) -> Work:
    return partial(km.ensemble, seir_model("1e4", "10"), method="exact", runs=runs, seed=1)


def _paired(runs: int, _: Path) -> Work:
    return partial(km.compare, "pandemic", method="leap", runs=runs, seed=1)


def _grid(cells: int, _: Path) -> Work:
    return partial(km.simulate, scale.front(round(cells**0.5)), until=200, save=["I"])


def _threshold(towns: int, _: Path) -> Work:
    return partial(km.analyze, scale.made_up_towns(towns, 50), brief=True)


def _network(nodes: int, _: Path) -> Work:
    return partial(
        km.simulate, networks.warm_model(), network=networks.random_matrix(nodes), seed=1
    )


def _diagram(values: int, _: Path) -> Work:
    return partial(km.bifurcate, bifurcation.model(), {"amplitude": np.linspace(0, 0.3, values)})


def _fit(rows: int, _: Path) -> Work:
    run = km.simulate("sir", until=150, step=150 / rows)
    cases = np.random.default_rng(0).poisson(run["infection"].values[1:])
    data = pd.DataFrame({"t": run["time"].values[1:], "cases": cases})
    observe = {"cases": "poisson(count(infection))"}
    return partial(km.fit, "sir", data, observe=observe, estimate=["beta", "gamma", "I0"])


def _posterior(draws: int, _: Path) -> Work:
    return partial(km.fit, "boarding-school", method="mcmc", samples=draws)


def _table(rows: int, folder: Path) -> Work:
    reading.table(rows // 1000).to_csv(folder / "cases.csv", index=False)
    return partial(reading.series, folder / "cases.csv", "poisson(count(arrival))", {})


def _sobol(runs: int, _: Path) -> Work:
    return partial(km.sensitivity, "seir", "peak(I)", samples=runs // 6)


def _control(values: int, _: Path) -> Work:
    return partial(km.optimize, decisions.capacity(200 / values), starts=2)


_JOBS = {
    "runs of a sweep": (_sweep, 10_240),
    "runs of a sweep, written to a file": (_streamed, 10_240),
    "exact runs of an ensemble": (_exact, 1_000),
    "paired runs of a comparison": (_paired, 40),
    "cells of a grid": (_grid, 65_536),
    "towns, for R0": (_threshold, 581),
    "nodes of a network": (_network, 100_000),
    "values of a bifurcation diagram": (_diagram, 400),
    "rows of a fit": (_fit, 150),
    "effective draws of a posterior": (_posterior, 2_000),
    # Ten million rows would pass the limit on a file's size.
    "rows of a table": (_table, 500_000),
    "runs for Sobol's indices": (_sobol, 100_000),
    # Beyond a few hundred, the search takes minutes.
    "values of a control": (_control, 20),
}


def _measure(name: str, factor: int) -> tuple[float, float]:
    prepare, size = _JOBS[name]
    # Imports and the solver's loading are no part of the job.
    km.simulate("sir", parameters={"size": 100}, method="exact", seed=1)
    km.simulate("sir")
    with TemporaryDirectory() as folder:
        return seconds(prepare(factor * size, Path(folder))), peak_gigabytes()


def tenfold() -> list[Figure]:
    """each main job at ten times its usual size, on two cores"""
    figures, spawn = [], multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        for name, (_, size) in _JOBS.items():
            print(f"  Measuring {name}", file=sys.stderr, flush=True)
            usual, large = (pool.submit(_measure, name, factor).result() for factor in (1, 10))
            what = f"{10 * size:,} {name}: {large[0]:.3g} s, {large[1]:.2g} GB"
            # Work that grew with the square of the size would give 100.
            figures += [
                Figure(f"{what}; time over a tenth's", large[0] / usual[0], "×", most=20),
                Figure("  peak memory over a tenth's", large[1] / usual[1], "×", most=11),
            ]
    return figures
