"""Morlet wavelet power, and what red noise would give. All times and periods are in steps.

Torrence and Compo (1998), Bull Am Meteorol Soc 79:61, give the cone and the test. Power is
divided by scale (Liu, Liang and Weisberg 2007, J Atmos Ocean Technol 24:2093), so that equal
waves have equal peaks. The peak then lies at a period of 2 pi scale / 6, which is 1.4% more than
the Fourier period of the undivided power.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, special
from scipy.signal import find_peaks

from kermack.model.graph import Floats

_OMEGA = 6.0
SCALE = _OMEGA / (2 * math.pi)
CONE = math.sqrt(2) * SCALE
"""The ends of a series affect the power up to this many periods away."""
VOICES = 16
RATIO = 2 ** (1 / VOICES)
SHORTEST = 2.4
# Periods go a little beyond half the series, so that a wave that comes twice makes a peak.
_FEWEST_REPEATS = 1.7
_VALUES_PER_PERIOD = 6
_HIGHEST_LEVEL = 4.5
# Waves below this share of the series' range may have leaked from elsewhere.
_FAINTEST = 1e-3
# Smaller ripples than this share of the largest value may be a solver's error.
_RESOLUTION = 1e-6
# This many rows on, at 1.5 times its period, a wave has no power left.
_BEYOND = 10
# Noise may have this many times more power at a period than at 1.5 times that period.
_MARGIN = 2
_FEWEST_BEATS = 8
_CHANCE_OF_A_BEAT = 0.002


@dataclass(frozen=True)
class Wavelet:
    periods: Floats
    power: Floats
    """By period and time. A sine wave has its variance as its peak."""
    rank_power: Floats
    """That of the values' ranks, in which one great epidemic weighs no more than a small one."""
    ratio: Floats
    """The power over that expected of red noise; 0 where it is too faint to tell."""
    clear: Any
    """Whether each point is out of reach of the ends."""


def detrended(values: Floats) -> Floats:
    x = np.linspace(-1, 1, len(values))
    return np.asarray(values - values.mean() - x * (x @ values) / (x @ x))


def is_flat(values: Floats) -> bool:
    return bool(np.ptp(detrended(values)) <= _RESOLUTION * np.abs(values).max())


def transform(values: Floats) -> Wavelet:
    size = len(values)
    periods = SHORTEST * RATIO ** np.arange(VOICES * math.log2(size / _FEWEST_REPEATS / SHORTEST))
    scales = SCALE * periods[:, None]
    power, ratio = _against_noise(values, periods)
    # Brief, steep epidemics look like shocks to the test, however regular. Their ranks do not.
    rank_power, rank_ratio = _against_noise(_ranks(values), periods)
    ratio = np.maximum(ratio, rank_ratio)
    # Under an epidemic wave, AR(1) noise is a random walk whose steps are the rhythm itself.
    # A rhythm that keeps its beat is judged against the power just beyond it instead.
    for row in _peaks_with_a_beat(values, periods, power.mean(1)):
        quiet = smoothed(power[row + _BEYOND], 3 * periods[row])
        band = slice(max(0, row - _BEYOND // 3), row + _BEYOND // 3 + 1)
        ratio[band] = np.maximum(ratio[band], power[band] / (_MARGIN * np.abs(quiet) + 1e-300))
    ratio *= power > (_FAINTEST * np.ptp(detrended(values))) ** 2
    before, after = np.arange(size) + 0.5, np.arange(size)[::-1] + 0.5
    # Near an end part of the wavelet meets no data, which would pull peaks to shorter periods.
    covered = special.ndtr(before / scales) - special.ndtr(-after / scales)
    clear = np.minimum(before, after) >= CONE * periods[:, None]
    return Wavelet(periods, power / covered**2, rank_power, ratio, clear)


def _peaks_with_a_beat(values: Floats, periods: Floats, power: Floats) -> list[int]:
    """The rows of peaks that keep their phase: a sharp line among neighbouring frequencies."""
    found, size = [], len(values)
    for row in find_peaks(power[periods < size / _FEWEST_BEATS * RATIO**2])[0]:
        period = periods[row]
        waves = np.diff(values)
        waves = waves - smoothed(waves, period / 2)
        # At one size throughout, or the rise and fall of an epidemic would blur the line.
        waves /= np.sqrt(np.abs(smoothed(waves**2, period)) + (_RESOLUTION * np.ptp(values)) ** 2)
        lines = np.abs(fft.rfft(waves, 4 * size)) ** 2
        distance = np.abs(np.log(fft.rfftfreq(4 * size) * period + 1e-300))
        around = lines[distance < math.log(1.5)]
        # The median of m exponential values is about as sure as the mean of m / 2.
        noise, freedom = np.median(around) / math.log(2), len(around) / 4
        needed = special.fdtri(2, freedom, 1 - _CHANCE_OF_A_BEAT / size)
        if lines[distance < math.log(RATIO)].max(initial=0) > needed * noise:
            found.append(int(row))
    return found


def _ranks(values: Floats) -> Floats:
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[index])


def _against_noise(values: Floats, periods: Floats) -> tuple[Floats, Floats]:
    waves, scales = detrended(values), SCALE * periods[:, None]
    power = 2 * _squared_coefficients(waves, scales[:, 0]) / scales
    noise = np.array([_red_noise(waves, period) for period in periods])
    floor = (_FAINTEST * np.ptp(waves)) ** 2 + 1e-300
    return power, power / (noise / (math.sqrt(math.pi) * scales) + floor)


def _squared_coefficients(waves: Floats, scales: Floats) -> Floats:
    import pywt

    # PyWavelets averages the wavelet over each step, which dims short periods by a sinc.
    length = fft.next_fast_len(2 * len(waves))
    sharpened = fft.irfft(fft.rfft(waves, length) / np.sinc(fft.rfftfreq(length)), length)
    morlet = pywt.ContinuousWavelet(f"cmor2.0-{SCALE:.8f}")
    morlet.lower_bound, morlet.upper_bound = -6, 6
    # The wavelet's table must be much finer than the steps at the largest scale.
    precision = max(14, math.ceil(math.log2(len(waves))) + 4)
    found, _ = pywt.cwt(sharpened[: len(waves)], scales, morlet, method="fft", precision=precision)
    return np.asarray(found.real**2 + found.imag**2)


def _red_noise(waves: Floats, period: float) -> Floats:
    """The spectrum at this period, at each time, of an AR(1) process fitted to the series.

    It is fitted to means over a sixth of the period. From one fine step to the next, counting
    noise hides slow drift and a smooth curve has no noise at all: either would pass for a cycle.
    Its variance is local, or one great epidemic would hide every later wave.
    """
    width = max(1, round(period / _VALUES_PER_PERIOD))
    sums = np.append(0, np.cumsum(waves))
    means = (sums[width:] - sums[:-width]) / width
    earlier, later = means[:-width], means[width:]
    memory = float(earlier @ later / (earlier @ earlier + 1e-300))
    # Least squares fall short by about this much once a trend is removed.
    memory = float(np.clip(memory + (2 + 4 * memory) * width / len(waves), 0, 1))
    shocks = np.pad(later - memory * earlier, (width, width - 1), "reflect")
    reach = max(SCALE * period, 12)
    variance = np.maximum(smoothed(shocks**2, reach) - smoothed(shocks, reach) ** 2, 0)
    # Means of a random walk differ by two thirds of the variance of its points.
    kept = 1 - memory * (1 - width**-2) / 3
    response = 1 + memory**2 - 2 * memory * math.cos(2 * math.pi * width / period)
    return np.asarray(width * variance / (kept * response))


def smoothed(values: Floats, width: float) -> Floats:
    """A Gaussian moving mean with this standard deviation, mirrored at the ends."""
    frequencies = np.pi * np.arange(len(values)) / len(values)
    return np.asarray(fft.idct(fft.dct(values) * np.exp(-0.5 * (width * frequencies) ** 2)))


def noise_level(period: Any, count: Any, chance: float) -> Any:
    """The mean `ratio` over `count` times that noise exceeds by this chance (their equation 23)."""
    freedom = 2 * np.hypot(1, count / (2.32 * SCALE * period))
    # A wave adds to the variance that it is judged against, so the ratio lacks chi-square's tail.
    return np.minimum(special.chdtri(freedom, chance) / freedom, _HIGHEST_LEVEL)
