"""The correlation of a series with an earlier or later one. Lags are in steps."""

import math
from typing import Any

import numpy as np
from scipy import fft, special

from kermack.model.graph import Floats

_CHANCE = 0.05
_MOST_HARMONICS = 12
# Correlations within this share of the strongest, on Fisher's scale, tie with it.
_TIE = 0.1


def lagged(cases: Floats, climate: Floats, most: int) -> Floats:
    """Pearson's r of the cases with the climate `lag` steps earlier, from -`most` to `most`."""
    size, found = len(cases), []
    for lag in range(-most, most + 1):
        x = cases[max(lag, 0) : size + min(lag, 0)]
        y = climate[max(-lag, 0) : size - max(lag, 0)]
        x, y = x - x.mean(), y - y.mean()
        found.append(x @ y / (math.sqrt(x @ x) * math.sqrt(y @ y) or math.inf))
    return np.asarray(np.clip(found, -1, 1))


def bounds(cases: Floats, climate: Floats, most: int) -> Floats:
    """The size of r that unrelated series, as smooth as these, pass at any lag one time in 20.

    The variance of r is the sum of the products of the two autocorrelations over the number of
    pairs (Bartlett). The lags count as many tries as Rice's formula gives the curve crossings.
    """
    size = len(cases)
    first, second = (np.abs(fft.fft(x - x.mean(), 2 * size)) ** 2 for x in (cases, climate))
    joint = first / first.mean() * second / second.mean()
    inflation = max(float(joint.mean()), 1.0)
    likeness = joint @ np.cos(2 * np.pi * fft.fftfreq(2 * size)) / (joint.sum() + 1e-300)
    tries = 1 + 2 * most * min(math.acos(np.clip(likeness, -1, 1)), 1)
    freedom = np.maximum((size - np.abs(np.arange(-most, most + 1))) / inflation - 2, 1)
    t = special.stdtrit(freedom, 1 - _CHANCE / 2 / tries)
    return np.asarray(t / np.sqrt(freedom + t**2))


def best(curve: Floats) -> int:
    """The index of the strongest correlation.

    A seasonal curve repeats itself, upside down every half year. A tie goes to cases that rise
    after the climate does, and then to the shortest lag.
    """
    size = np.abs(curve)
    strength, around = np.arctanh(np.minimum(size, 0.995)), np.pad(size, 1)
    summits = (size >= around[:-2]) & (size >= around[2:])
    middle = len(curve) // 2
    # At an end of the curve, the true summit may lie beyond.
    ends = (0, len(curve) - 1)
    tied: Any = np.flatnonzero(summits & (strength >= (1 - _TIE) * strength.max()))
    return int(min(tied, key=lambda i: (i in ends, i < middle or curve[i] < 0, abs(i - middle))))


def anomalies(values: Floats, year: float) -> Floats:
    """What is left once the trend and the mean seasonal cycle, of `year` steps, are removed."""
    steps = np.arange(len(values))
    harmonics = np.arange(1, min(int(year / 2 + 0.01), _MOST_HARMONICS) + 1)
    angles = 2 * np.pi * np.outer(steps, harmonics) / year
    terms = np.column_stack([steps**0, steps / len(steps), np.cos(angles), np.sin(angles)])
    return np.asarray(values - terms @ np.linalg.lstsq(terms, values, rcond=1e-6)[0])
