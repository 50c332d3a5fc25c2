"""A series' lag behind the climate, with and without the seasons."""

import math

import numpy as np
import pandas as pd

from kermack.analysis.series import correlation, wavelet
from kermack.analysis.series.result import Correlation
from kermack.analysis.series.spacing import Series
from kermack.errors import InputError
from kermack.model.graph import Floats

_FEWEST_YEARS = 3
# Anomalies below this share of a series' spread are the misfit of its seasonal cycle.
_LEAST_ANOMALY = 0.05


def correlations(
    cases: Series, climate: Series, max_lag: float | None, notes: list[str]
) -> tuple[Correlation | None, Correlation | None]:
    most, both = _most_lag(cases, max_lag), (cases, climate)
    if flat := next((series.name for series in both if wavelet.is_flat(series.values)), None):
        notes.append(f"No correlation: '{flat}' is constant, or a straight line.")
        return None, None
    waves = [wavelet.detrended(series.values) for series in both]
    raw = _correlation(waves, most, cases.step)
    if most and abs(raw.lag) > (most - 0.5) * cases.step:
        notes.append("The best lag is the greatest that was tried: raise `--max-lag`.")
    year = (cases.scale.year or math.inf) / cases.step
    if year < 1.5:
        return raw, None
    notes.append(
        "Two seasonal series always correlate at some lag, whether or not one drives the other."
    )
    if len(cases.times) < _FEWEST_YEARS * year - 1:
        need = f"{_FEWEST_YEARS} years of both" if cases.scale.year else "the unit of time"
        notes.append(f"To remove the seasons and compare what is left, {need} would be needed.")
        return raw, None
    left = [correlation.anomalies(series.values, year) for series in both]
    for series, wave, rest in zip(both, waves, left, strict=True):
        if rest.std() < _LEAST_ANOMALY * wave.std():
            notes.append(f"'{series.name}' is alike every year, so it has no anomalies to compare.")
            return raw, None
    notes.append("The correlation without seasons, of unusual values alone, is better evidence.")
    return raw, _correlation(left, most, cases.step)


def _most_lag(series: Series, max_lag: float | None) -> int:
    size, step = len(series.times), series.step
    if max_lag is None:
        half_year = series.scale.year / 2 / step if series.scale.year else size
        return min(max(round(half_year), 6), size // 4)
    if not isinstance(max_lag, int | float | np.number) or not (
        max_lag == 0 or 0.99 <= max_lag / step <= size / 2
    ):
        raise InputError(
            f"the greatest lag cannot be {max_lag}",
            hint=f"Give a number of {series.scale.unit}s, from one step ({step:.3g}) to half the "
            f"series ({size // 2 * step:.4g}).",
        )
    return int(max_lag / step + 0.01)


def _correlation(pair: list[Floats], most: int, step: float) -> Correlation:
    r, bound = (f(pair[0], pair[1], most) for f in (correlation.lagged, correlation.bounds))
    lags, i = np.arange(-most, most + 1) * step, correlation.best(r)
    curve = pd.DataFrame({"lag": lags, "r": r, "bound": bound})
    return Correlation(
        float(lags[i]), float(r[i]), float(bound[i]), bool(abs(r[i]) > bound[i]), curve
    )
