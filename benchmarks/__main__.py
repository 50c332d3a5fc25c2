"""Run each benchmark in a process of its own, and print every figure beside its target."""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks import (
    app,
    bifurcation,
    chance,
    decisions,
    fits,
    networks,
    reading,
    scale,
    startup,
    sweeps,
    tenfold,
)
from benchmarks.measure import describe_machine, on_cores
from kermack.engines.solver import load_solver

# Each benchmark, with the number of cores that it may use.
BENCHMARKS = {
    "seir": (sweeps.seir, 1),
    "ages": (sweeps.ages, 1),
    "extremes": (sweeps.extremes, 1),
    "workers": (sweeps.workers, 2),
    "bifurcation": (bifurcation.diagram, 2),
    "commands": (startup.commands, 2),
    "compile": (startup.compilation, 1),
    "towns": (scale.towns, 1),
    "grid": (scale.grid, 1),
    "growth": (scale.growth, 1),
    "threshold": (scale.threshold, 1),
    "exact": (chance.exact, 1),
    "coupling": (chance.coupling, 1),
    "leap": (chance.leap, 1),
    "scale-free": (networks.scale_free, 1),
    "million": (networks.million, 1),
    "school": (fits.school, 1),
    "coverage": (fits.coverage, 1),
    "backtest": (fits.backtest, 2),
    "reading": (reading.long_table, 1),
    "sobol": (decisions.sobol, 1),
    "control": (decisions.control, 1),
    "slider": (app.slider, 2),
    "tenfold": (tenfold.tenfold, 2),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark: {', '.join(sorted(unknown))}")
    print(describe_machine(), flush=True)
    load_solver()
    figures = []
    for name in names:
        benchmark, cores = BENCHMARKS[name]
        print(f"\n{name}: {benchmark.__doc__}", flush=True)
        spawn = multiprocessing.get_context("spawn")
        with on_cores(cores), ProcessPoolExecutor(1, spawn) as pool:
            found = pool.submit(benchmark).result()
        print(*found, sep="\n", flush=True)
        figures += found
    missed = [figure for figure in figures if not figure.met]
    print(f"\n{len(missed)} missed." if missed else "\nEvery target is met.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
