"""What a fitted model expects of the data, and whether the data look like that."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from kermack.inference.data import Series
from kermack.inference.likelihood import Likelihood
from kermack.model.clock import Clock
from kermack.model.graph import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

_CURVE_POINTS = 400


def cumulative(law: str, y: Floats, a: Floats, b: Any = None) -> Floats:
    """P(Y ≤ y). Importing scipy.stats for these would take longer than a small fit."""
    if law == "normal":
        return np.asarray(special.ndtr((y - a) / b))
    if law == "lognormal":
        return np.asarray(special.ndtr(np.log(y / a) / b))
    if law == "gamma":
        return np.asarray(special.gammainc(b, y * b / a))
    if law == "poisson":
        below = special.gammaincc(y + 1, a)
    elif law == "negbin":
        below = special.betainc(b, y + 1, b / (a + b))
    else:
        below = np.where(y >= a, 1, special.betainc(np.maximum(a - y, 1e-9), y + 1, 1 - b))
    return np.where(y < 0, 0.0, below)


def quantile(law: str, level: float, a: Floats, b: Any = None) -> Floats:
    if law == "normal":
        return np.asarray(a + b * special.ndtri(level))
    if law == "lognormal":
        return np.asarray(a * np.exp(b * special.ndtri(level)))
    if law == "gamma":
        return np.asarray(special.gammaincinv(b, level) * a / b)
    # By Markov's inequality the quantile of a count is under its mean / (1 − level).
    low, high = np.full(len(a), -1.0), np.ceil(np.nan_to_num(a) / (1 - level))
    for _ in range(int(np.log2(high.max() + 1)) + 2):
        middle = np.floor((low + high) / 2)
        enough = cumulative(law, middle, a, b) >= level
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


def as_table(likelihood: Likelihood, point: Floats, clock: Clock) -> "DataFrame":
    import pandas

    tables = []
    for one, arguments in zip(likelihood.series, likelihood.distributions(point), strict=True):
        law = one.observation.law
        with np.errstate(all="ignore"):
            low, high = (quantile(law, level, *arguments) for level in (0.025, 0.975))
        columns = {
            "series": one.column,
            "time": one.times if clock.origin is None else clock.dates(one.times),
            "observed": one.values,
            "expected": arguments[0] * arguments[1] if law == "binomial" else arguments[0],
            "low": low,
            "high": high,
        }
        tables.append(pandas.DataFrame(columns))
    return pandas.concat(tables, ignore_index=True)


def finely(series: Series, start: float, dt: float | None) -> Series:
    """The same observation at close times, for a smooth curve."""
    lengths = series.ends - series.starts
    if np.ptp(lengths) > 1e-6 * lengths.max():
        return series
    first, last = start + lengths[0], series.ends[-1]
    ends = np.linspace(first, last, _CURVE_POINTS)
    if dt:
        ends = start + dt * np.unique(np.round((ends - start) / dt))
    times = ends + (series.times[0] - series.ends[0])
    starts = np.maximum(ends - lengths[0], start)
    return replace(series, times=times, values=np.full(len(ends), np.nan), starts=starts, ends=ends)


def misfits(table: "DataFrame") -> list[str]:
    """A bad fit must look bad: too many values outside their band, or long runs on one side."""
    found = []
    for name, rows in table.groupby("series", sort=False):
        count = len(rows)
        outside = int(((rows.observed < rows.low) | (rows.observed > rows.high)).sum())
        if outside and special.bdtrc(outside - 1, count, 0.05) < 1e-3:
            found.append(
                f"{outside} of the {count} values of '{name}' lie outside the range that should "
                "hold 95% of them: the model or its distribution does not fit, and the intervals "
                "are too narrow"
            )
            continue
        width = (rows.high - rows.low).to_numpy()
        errors = (
            (rows.observed - rows.expected).to_numpy() / np.where(width > 0, width, np.inf)
        ) * 3.92
        memory = float(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300))
        if errors.std() > 0.5 and memory > max(0.3, 3.1 / np.sqrt(count)):
            found.append(
                f"the curve misses '{name}' on the same side for long stretches (autocorrelation "
                f"{memory:.2f}): the model may have the wrong shape, and the intervals "
                "are too narrow"
            )
    return found
