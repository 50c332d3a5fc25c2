"""One job of each kind that can be cut into parts, and their numbers."""

import warnings

import numpy as np
import pandas as pd

import kermack as km

AGES = km.Model(
    extends="sir",
    time={"start": "2024-01-01", "end": "2024-03-01"},
    strata={"âge": ["jeune", "=vieux"]},
    parameters={"size": {"by": "âge", "value": [300, 500]}, "I0": "split(8, size)"},
    mixing={"âge": "uniform"},
    scenarios={"closing": [{"from": 10, "to": 20, "scale": {"beta": 0.5}}]},
)
# One more than a whole number of blocks, in no order, and some that are refused.
BETAS = np.random.default_rng(1).uniform(0.1, 0.9, 2 * 1024 + 1)
BETAS[[3, 700, 2047]] = -1
CASES = pd.DataFrame({"day": range(1, 15), "cases": np.round(5 * 1.2 ** np.arange(14))})


def sweep(**where):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "3 of 2,049 runs failed")
        return km.simulate(AGES, sweep={"beta": BETAS}, scenario="closing", **where)


def chance(**where):
    return km.simulate(AGES, method="exact", runs=45, seed=3, sweep={"beta": [0.2, 0.6]}, **where)


def ensemble(**where):
    found = km.ensemble(AGES, runs=300, seed=3, limits=["sum(I) > 200"], **where)
    return found.table.assign(passed=found.limits["sum(I) > 200"].probability)


def sensitivity(**where):
    vary = {"beta": (0.2, 0.6), "gamma": (0.05, 0.15)}
    return km.sensitivity("sir", "peak(I)", vary=vary, samples=1024, **where).table


def backtest(**where):
    told = {"observe": {"cases": "poisson(count(infection))"}, "estimate": ["beta", "I0"]}
    return km.forecast("sir", CASES, horizon=2, backtest=(9, 12), starts=1, **told, **where).past


JOBS = [sweep, chance, ensemble, sensitivity, backtest]


def same(one, other):
    """To the last digit."""
    return one.equals(other) if isinstance(one, pd.DataFrame) else one.identical(other)
