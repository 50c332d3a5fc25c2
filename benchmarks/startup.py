"""How long a user waits for a first answer, once the solver is cached."""

import subprocess
import sys
from functools import partial
from statistics import median

import kermack as km
from benchmarks.measure import Figure, best_times, seconds
from benchmarks.problems import seir_model


def _command(*words: str) -> None:
    subprocess.run([sys.executable, "-m", "kermack", *words], check=True, capture_output=True)


def commands() -> list[Figure]:
    """whole commands, each in a new process"""
    targets = {"--help": 0.3, "fit boarding-school": 4.0}
    times = best_times({line: partial(_command, *line.split()) for line in targets}, 5)
    return [
        Figure(f"kermack {line}", times[line], "s", most=most) for line, most in targets.items()
    ]


def _unseen(number: int, cells: int) -> km.Model:
    # A number written in a rate is part of the code, so no earlier compilation can serve.
    force = f"beta * mix(I / N) * (1 + {number + 1} * I / N)"
    if cells == 1:
        return seir_model("1e6", "10", force)
    return seir_model(
        "each(1e3)",
        "each(1)",
        force,
        strata={"place": {"grid": [cells]}},
        mixing={"place": "none"},
        moves={"travel": {"along": "place", "diffusion": 0.1}},
    )


def _first_run_surplus(model: km.Model) -> float:
    work = partial(km.simulate, model, until=0.01)
    return seconds(work) - seconds(work)


def compilation() -> list[Figure]:
    """models never seen before, in a running process (medians of 7)"""
    km.simulate(_unseen(100, 4))
    whole = median(seconds(lambda n=n: km.simulate(_unseen(n, 1))) for n in range(7))
    pairs = [[_first_run_surplus(_unseen(n, cells)) for cells in (100, 10_000)] for n in range(7)]
    few, many = map(median, zip(*pairs, strict=True))
    return [
        Figure("declare, compile and run an SEIR model", whole, "s", most=0.5),
        Figure("compile one with 100 strata", few, "s"),
        Figure("compile one with 10,000 strata", many, "s"),
        Figure("  over that with 100", many / few, "×", most=1.5),
    ]
