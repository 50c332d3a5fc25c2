"""Random numbers. A stream is the address of the four words of a xoshiro256++ generator.

The generator and its seeding are Blackman and Vigna's (2021). NumPy's cannot serve here: a run of
a microsecond needs a stream of its own, and its binomial takes twice as long as this one.
"""

import math

import numpy as np
from numba import int64, uint64

from kermack.engines.solver.pointers import bits, compiled, doubles, from_bits
from kermack.engines.stochastic.loop.memory import words

_GOLDEN, _MIX, _MIX_AGAIN = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
_ROOT_OF_A_HALF, _ONE, _WHOLE = np.array([0.5**0.5, 1, 1.5 * 2**52]).view(np.int64).tolist()
_STIRLING = np.array(
    [
        math.lgamma(k + 1) - (k + 0.5) * math.log(k + 1) + k + 1 - math.log(math.tau) / 2
        for k in range(16)
    ]
)


@compiled
def _scrambled(x: int) -> int:
    z = (uint64(x) ^ (uint64(x) >> uint64(30))) * _MIX
    z = (z ^ (z >> uint64(27))) * _MIX_AGAIN
    return z ^ (z >> uint64(31))  # type: ignore[no-any-return]


@compiled
def seed(streams: int, count: int, key: int, salt: int, run: int) -> None:
    for i in range(4 * count):
        position = uint64(key) + uint64(16 * run + i) * _GOLDEN
        words(streams)[i] = _scrambled(_scrambled(position) ^ uint64(salt))


@compiled
def _word(stream: int) -> int:
    s = words(stream)
    a, b = s[0], s[1]
    x, c, d = a + s[3], s[2] ^ a, s[3] ^ b
    s[0], s[1], s[2], s[3] = a ^ d, b ^ c, c ^ (b << uint64(17)), d << uint64(45) | d >> uint64(19)
    return (x << uint64(23) | x >> uint64(41)) + a  # type: ignore[no-any-return]


@compiled
def _share(word: int) -> float:
    # The word's bits become the fraction of a number above 1. AVX2 cannot convert integers.
    return from_bits(int64(word >> uint64(12)) | _ONE | 1) - 1  # type: ignore[no-any-return]


@compiled
def uniform(stream: int) -> float:
    """Above 0, and so far below 1 that its product with x is below x."""
    return _share(_word(stream))


@compiled
def fill(stream: int, uniforms: int, exponentials: int, count: int) -> None:
    """Many at once, by SplitMix64 (Steele, Lea and Flood 2014) from two words of the stream.

    No draw depends on the one before it, so the loops become vector instructions.
    """
    start = _word(stream)
    for i in range(count):
        doubles(uniforms)[i] = _share(_scrambled(start + uint64(i) * _GOLDEN))
    start = _word(stream)
    for i in range(count):
        doubles(exponentials)[i] = _share(_scrambled(start + uint64(i) * _GOLDEN))
    # In a shorter loop, the processor overlaps more of the turns.
    for i in range(count):
        doubles(exponentials)[i] = -_log(doubles(exponentials)[i])


@compiled
def _log(x: float) -> float:
    """With x = 2ᵏm and m near 1, log m = 2 atanh((m − 1) / (m + 1)), by ten terms of its series."""
    k = (bits(x) - _ROOT_OF_A_HALF) >> 52
    m = from_bits(bits(x) - (k << 52))
    s = (m - 1) / (m + 1)
    z = s * s
    later = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * later))))
    power = from_bits(_WHOLE + k) - 1.5 * 2**52
    return power * math.log(2) + 2 * s * series  # type: ignore[no-any-return]


@compiled
def _stirling(k: float) -> float:
    """What log k! exceeds (k + ½) log(k + 1) − (k + 1) + ½ log 2π by."""
    if k < 16:
        return _STIRLING[int(k)]  # type: ignore[no-any-return]
    square = 1 / ((k + 1) * (k + 1))
    return (1 / 12 - (1 / 360 - square / 1260) * square) / (k + 1)


@compiled
def binomial(stream: int, n: float, p: float) -> float:
    if n <= 0 or p <= 0:
        return 0.0
    if p >= 1:
        return n
    rarer = min(p, 1 - p)
    k = _counting(stream, n, rarer) if n * rarer < 10 else _rejecting(stream, n, rarer)
    return k if p <= 0.5 else n - k


@compiled
def _counting(stream: int, n: float, p: float) -> float:
    u = uniform(stream)
    # The chance of none is at least 1 − np, which spares most draws a logarithm.
    if u < 1 - n * p:
        return 0.0
    k, mass, odds = 0.0, math.exp(n * math.log1p(-p)), p / (1 - p)
    while u > mass and k < n and mass > 1e-20:
        u -= mass
        mass *= odds * (n - k) / (k + 1)
        k += 1
    return k


@compiled
def _rejecting(stream: int, n: float, p: float) -> float:
    """Hörmann's (1993) transformed rejection with a squeeze, BTRS."""
    deviation = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        rim = 0.5 - abs(u)
        k = np.floor((2 * a / rim + b) * u + n * p + 0.5)
        if rim >= 0.07 and v * b <= 0.92 * b - 4.2:
            return k  # type: ignore[no-any-return]
        if 0 <= k <= n:
            v *= (2.83 + 5.1 / b) * deviation / (a / (rim * rim) + b)
            if _below_binomial(math.log(v), k, n, p, deviation * deviation):
                return k  # type: ignore[no-any-return]


@compiled
def _below_binomial(height: float, k: float, n: float, p: float, variance: float) -> bool:
    """Whether a height is below the log of the chance of k over that of the mode."""
    mode = np.floor((n + 1) * p)
    gap = abs(k - mode)
    if gap < variance / 2 - 1:
        # The normal curve and a bound on its error, by Kachitvichyanukul and Schmeiser (1988).
        normal = -gap * gap / (2 * variance)
        error = gap / variance * ((gap * (gap / 3 + 0.625) + 1 / 6) / variance + 0.5)
        if abs(height - normal) > error:
            return height < normal  # type: ignore[no-any-return]
    odds = p / (1 - p)
    exact = (mode + 0.5) * math.log1p((mode - k) / (k + 1))
    exact += (n - mode + 0.5) * math.log1p((k - mode) / (n - k + 1))
    exact += (k - mode) * math.log(odds * (n - k + 1) / (k + 1))
    exact += _stirling(mode) + _stirling(n - mode) - _stirling(k) - _stirling(n - k)
    return height <= exact  # type: ignore[no-any-return]


@compiled
def poisson(stream: int, mean: float) -> float:
    """The limit of the binomial, which at 10²⁰ trials for each success it is to every digit."""
    return binomial(stream, mean * 1e20, 1e-20)


@compiled
def hypergeometric(stream: int, good: float, bad: float, k: float) -> float:
    """How many of k drawn without replacement are good.

    Each is marked with the chance k / n. If too few are, they are all taken and the rest drawn
    from the others; if too many, the k are drawn from them. The gap shrinks to its square root.
    """
    taken = 0.0
    while k > 0 and good > 0:
        share = k / (good + bad)
        some, others = binomial(stream, good, share), binomial(stream, bad, share)
        if some + others > k:
            good, bad = some, others
        else:
            taken, good, bad, k = taken + some, good - some, bad - others, k - some - others
    return taken
