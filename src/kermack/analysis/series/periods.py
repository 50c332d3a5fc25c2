"""The dominant period, and the stretches of time with a period of their own. All in steps."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from kermack.analysis.series.wavelet import (
    RATIO,
    VOICES,
    Wavelet,
    detrended,
    noise_level,
    smoothed,
)
from kermack.model.graph import Floats

CHANCE = 0.05
FEWEST_WAVES = 3
# Periods that differ by less than this factor are one cycle to the wavelet.
ALIKE = 1.2
# Chances that noise has in each octave to pass the level: set by simulating AR(1) series.
_TRIES_PER_OCTAVE = 8
_SECOND_LOOKS = 2
_CONTRAST = 5
# A harmonic that matters is within this factor of its wave's period.
_HARMONICS = 4.5


@dataclass(frozen=True)
class Spectrum:
    """Means over the times that are clear of the ends, NaN for a period that has none."""

    power: Floats
    level: Floats
    """The power that would be significant."""
    chance: float
    """Of a false cycle at one period, for a chance of `CHANCE` at any."""


def is_smooth(values: Floats) -> bool:
    """Whether a series is free of noise, as a solution of differential equations is."""
    moving = np.abs(np.diff(values)[:-5]) > 1e-5 * np.ptp(values)
    rough = np.abs(np.diff(values, 6)) > 0.01 * np.abs(np.diff(values)[:-5])
    return bool((rough & moving).sum() < moving.sum() / 3)


def mean_spectrum(values: Floats, wavelet: Wavelet) -> Spectrum:
    clear = wavelet.clear
    power = (wavelet.power * clear).sum(1) / np.where(clear.any(1), clear.sum(1), np.nan)
    # Once waves have died out, the flat line after them is no evidence against them.
    counts = np.maximum((clear & (wavelet.ratio > 0)).sum(1), 1)
    ratio = (wavelet.ratio * clear).sum(1) / counts
    chance = CHANCE / (_TRIES_PER_OCTAVE * (wavelet.periods < len(values) / 2).sum() / VOICES)
    # Where there is no noise, a few waves are no accident: it is enough to pass its median.
    chance = 0.5 if is_smooth(values) else chance
    level = power * noise_level(wavelet.periods, counts, chance) / np.where(ratio, ratio, np.nan)
    # The counting noise on one epidemic is not quite AR(1), so a mere ripple needs more evidence.
    level = np.maximum(level, np.minimum(2 * level, 0.01 * detrended(values).var()))
    return Spectrum(power, level, chance)


def significant_periods(wavelet: Wavelet, spectrum: Spectrum) -> list[float]:
    """The spectrum's peaks that stand above noise, the strongest first."""
    longest = wavelet.power.shape[1] / FEWEST_WAVES * RATIO
    peaks = _peaks(wavelet, np.flatnonzero(spectrum.power > spectrum.level), wavelet.clear)
    return [period for period in peaks if period <= longest]


def strongest_period(values: Floats, wavelet: Wavelet) -> float | None:
    """The highest peak, significant or not, if the series has two crests that far apart."""
    size = len(values)
    # Long periods have few times clear of the ends, or none: the middle has to do.
    times = wavelet.clear | (np.abs(np.arange(size) - (size - 1) / 2) <= size / 20 + 0.5)
    for period in _peaks(wavelet, range(len(wavelet.periods)), times)[:1]:
        row = _row(wavelet, period)
        power = wavelet.power[:, times[row]].mean(1)
        # Neither a ripple on a far greater wave, nor the flat ground beside one epidemic.
        waves = np.pad(smoothed(values, period / 8), round(period / 2), "reflect")
        crests = find_peaks(waves, prominence=0.15 * math.sqrt(power[row]))[0]
        crests = crests[(crests >= round(period / 2)) & (crests < size + round(period / 2))]
        twice = len(crests) > 1 and _recurs(values, wavelet, period, times[row], fewest=2)
        if twice and 3 * power[row] > power.max():
            return period
    return None


def is_harmonic(period: float, of: float) -> bool:
    return any(abs(of / period / multiple - 1) < 0.08 for multiple in (2, 3))


def _peaks(wavelet: Wavelet, rows: Any, times: Any) -> list[float]:
    found = []
    for row in rows:
        # Neighbouring periods are compared over the same times, or fading waves would seem short.
        if 0 < row < len(wavelet.periods) - 1:
            near = slice(row - 1, row + 2)
            power = wavelet.power[near][:, times[row]].mean(1)
            if power.argmax() == 1:
                found.append((power[1], float(_summit(wavelet.periods[row], *power))))
    return [period for _, period in sorted(found, reverse=True)]


def _summit(period: Any, below: Any, at: Any, above: Any) -> Any:
    """The log of a sine wave's power is a parabola in the period, so three points give its top."""
    left, right = 1 / RATIO - 1, RATIO - 1
    rise, fall = np.log(below / at + 1e-300) / left, np.log(above / at + 1e-300) / right
    return period * (1 + (rise * right - fall * left) / (2 * (rise - fall) + 1e-300))


def dominant(values: Floats, wavelet: Wavelet, peaks: list[float]) -> float | None:
    cycles = [period for period in peaks if _recurs(values, wavelet, period)]
    return cycles[0] if any(_stands_apart(wavelet, period) for period in cycles) else None


def is_outshone(wavelet: Wavelet, period: float) -> bool:
    """Whether this may be a harmonic of a stronger cycle, too long for the series to show."""
    size = wavelet.power.shape[1]
    power = wavelet.power[:, size // 2]
    rows = find_peaks(power, height=power[_row(wavelet, period)])[0]
    longer = wavelet.periods[rows]
    return bool(
        ((longer > max(size / FEWEST_WAVES, ALIKE * period)) & (longer < _HARMONICS * period)).any()
    )


def _row(wavelet: Wavelet, period: float) -> int:
    return int(np.abs(np.log(wavelet.periods / period)).argmin())


def _stands_apart(wavelet: Wavelet, period: float) -> bool:
    """Whether power falls off towards longer periods.

    Noise that is smoother than AR(1), such as a moving average, passes the test over a broad band.
    """
    row = _row(wavelet, period)
    band, clear = slice(row, row + 2 * VOICES // 3), wavelet.clear[row]
    evidence = wavelet.ratio[row, clear]
    return any(
        ((power[0] > _CONTRAST * power) @ evidence).max() > evidence.sum() / 2
        for power in (wavelet.power[band, clear], wavelet.rank_power[band, clear])
    )


def _recurs(
    values: Floats, wavelet: Wavelet, period: float, times: Any = None, fewest: int = FEWEST_WAVES
) -> bool:
    """Whether most of the power at this period comes from crests that follow each other at it.

    One epidemic has power far above noise at a period of about twice its length.
    """
    row = _row(wavelet, period)
    waves = detrended(values)
    waves = smoothed(waves, period / 8) - smoothed(waves, period / 2)
    # Mirrored, so that a crest at either end counts.
    amplitude = np.pad(np.sqrt(2 * wavelet.power[row]), len(waves) - 1, "reflect")
    crests = find_peaks(
        np.pad(waves, len(waves) - 1, "reflect"),
        height=0.15 * amplitude,
        prominence=0.5 * amplitude,
        wlen=2 * math.ceil(period) + 1,
    )[0] - (len(waves) - 1)
    crests = crests[(crests >= 0) & (crests < len(waves))]
    steady = np.abs(np.log(np.diff(crests) / period)) < math.log(1.55)
    rhythmic = np.zeros(len(values), bool)
    for first, last in _runs(steady):
        if last - first + 1 >= fewest:
            reach = round(period / 2)
            rhythmic[max(0, crests[first] - reach) : crests[last] + reach + 1] = True
    power = wavelet.power[row] * (wavelet.clear[row] if times is None else times)
    return bool(power[rhythmic].sum() > power.sum() / 2)


def _runs(flags: Any) -> list[tuple[int, int]]:
    """The start and the stop of each run of true values."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def ridge(values: Floats, wavelet: Wavelet, spectrum: Spectrum, main: float) -> Floats:
    """The strongest period at each time, NaN outside the stretches where it is a cycle."""
    power, overall = wavelet.power, (spectrum.power > spectrum.level)[:, None]
    # A period that is significant overall needs less evidence at each moment.
    peaks = wavelet.ratio > np.where(overall, 1.5, -math.log(CHANCE))
    peaks[1:-1] &= (power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])
    peaks[[0, -1]] = False
    # An unconfirmed wave near an end does not hide a cycle too short to be its harmonic.
    peaks &= wavelet.clear | overall | (wavelet.periods < _HARMONICS * main)[:, None]
    # A spike outshines the cycle that it rides on, at short periods and for a moment.
    for _ in range(_SECOND_LOOKS):
        longer = np.arange(len(power))[:, None] > (power * peaks).argmax(0)
        found = _strongest(values, wavelet, peaks, spectrum.chance, main)
        peaks &= longer | ~(np.isnan(found) & (peaks & longer & overall).any(0))
    return _strongest(values, wavelet, peaks, spectrum.chance, main)


def _strongest(values: Floats, wavelet: Wavelet, peaks: Any, chance: float, main: float) -> Floats:
    power, times = wavelet.power, np.arange(len(values))
    # Peaks near the ends compete too. Left out, they would hand their place to a harmonic.
    rows = (power * peaks).argmax(0)
    known = peaks.any(0) & wavelet.clear[rows, times]
    found = np.full(len(values), np.nan)
    around = (power[rows[known] + shift, times[known]] for shift in (-1, 0, 1))
    found[known] = _summit(wavelet.periods[rows[known]], *around)
    for part in _pieces(found, 0):
        period, inside = float(np.median(found[part])), np.isin(times, part)
        needed = noise_level(period, len(part), chance)
        whole = len(part) >= min(2.5 * period, 0.8 * wavelet.clear[rows[part[0]]].sum())
        strong = wavelet.ratio[rows[part], part].mean() > needed
        near = inside & (np.abs(np.log(found / period)) < math.log(ALIKE))
        faint = power[rows[part], part].sum() < power[:, part].max(0).sum() / 3
        ripple = period < main / ALIKE and (faint or len(part) < main)
        if ripple or not (whole and strong and _recurs(values, wavelet, period, near)):
            found[part] = np.nan
    return found


def stretches(found: Floats) -> list[Any]:
    """The times of each stretch of a ridge. A lapse of up to two periods does not end one."""
    return _pieces(found, 2)


def _pieces(found: Floats, lapse: float) -> list[Any]:
    times = np.flatnonzero(np.isfinite(found))
    jumps = np.abs(np.diff(np.log(found[times]))) > math.log(ALIKE)
    breaks = np.flatnonzero(jumps | (np.diff(times) > 1 + lapse * found[times[1:]])) + 1
    return [times[a:b] for a, b in pairwise([0, *breaks, len(times)]) if b > a]
