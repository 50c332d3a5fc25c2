"""One SIR epidemic without births (Kermack and McKendrick, 1927).

At the start a share `i0` is infectious and a share `immune` takes no part. `removed` counts those
whose infection has ended since then.
"""

from typing import NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.formulas.arguments import AMOUNT, POSITIVE, SHARE, SOME, Values, formula

# Newton's steps halve the distance to a double root, and a float can be halved this often.
_MOST_STEPS = 1100


@formula(r0=AMOUNT, removed=SHARE, i0=SHARE, immune=SHARE)
def susceptible_left(r0: Values, removed: Values, *, i0: Values = 0, immune: Values = 0) -> Values:
    """s0·exp(−R0·removed). NaN beyond the final size, which the epidemic does not pass."""
    course = _Course.of(r0, i0, immune)
    reached = removed <= course.final_size() * (1 + 1e-12)
    return np.where(reached, course.susceptible(removed), np.nan)


@formula(r0=AMOUNT, i0=SHARE, immune=SHARE)
def peak_size(r0: Values, *, i0: Values = 0, immune: Values = 0) -> Values:
    """The largest share that is infectious at one time: `i0` if it only falls."""
    course = _Course.of(r0, i0, immune)
    return i0 + course.s0 * _two_events(r0 * course.removed_at_peak())


@formula(r0=AMOUNT, gamma=POSITIVE, i0=SOME, immune=SHARE)
def peak_time(r0: Values, gamma: Values, *, i0: Values, immune: Values = 0) -> Values:
    """When the share infectious is largest: 0 if it only falls."""
    course = _Course.of(r0, i0, immune)
    return course.time(course.removed_at_peak()) / gamma


@formula(r0=AMOUNT, gamma=POSITIVE, removed=SHARE, i0=SOME, immune=SHARE)
def time_to_reach(
    r0: Values, gamma: Values, *, removed: Values, i0: Values, immune: Values = 0
) -> Values:
    """When the share `removed` is reached: infinite from the final size on."""
    return _Course.of(r0, i0, immune).time(removed) / gamma


@formula(r0=AMOUNT, i0=SHARE, immune=SHARE)
def final_size(r0: Values, *, i0: Values = 0, immune: Values = 0) -> Values:
    """The share ever infected, the first cases included. `i0=0` means a vanishing seed."""
    return _Course.of(r0, i0, immune).final_size()


@formula(r0=AMOUNT, i0=SHARE, immune=SHARE)
def overshoot(r0: Values, *, i0: Values = 0, immune: Values = 0) -> Values:
    """The share that is infected while the effective R is already below 1."""
    course = _Course.of(r0, i0, immune)
    peak = course.removed_at_peak()
    return course.susceptible(peak) * -np.expm1(-r0 * (course.final_size() - peak))


class _Course(NamedTuple):
    """The epidemic as a function of the share removed, in forms that keep their digits."""

    r0: Values
    i0: Values
    s0: Values
    excess: Values
    """The effective R at the start, less 1."""

    @classmethod
    def of(cls, r0: Values, i0: Values, immune: Values) -> "_Course":
        if (i0 + immune > 1 + 1e-12).any():
            raise InputError("`i0` and `immune` add up to more than 1")
        s0 = np.maximum(1 - immune - i0, 0)
        return cls(r0, i0, s0, np.where(s0 > 0.5, r0 - 1 - r0 * (i0 + immune), r0 * s0 - 1))

    def susceptible(self, removed: Values) -> Values:
        return self.s0 * np.exp(-self.r0 * removed)

    def decline(self, removed: Values) -> Values:
        """1 less the effective R."""
        x = self.r0 * removed
        early = -self.excess - self.r0 * self.s0 * np.expm1(-x)
        return np.where(x < 1, early, 1 - self.r0 * self.susceptible(removed))

    def removed_at_peak(self) -> Values:
        return np.where(self.excess > 0, np.log1p(self.excess) / self.r0, 0)

    def intercept(self, removed: Values) -> Values:
        """The share infectious is this, less `removed` times the `decline`."""
        return self.i0 + self.s0 * _two_events(self.r0 * removed)

    def final_size(self) -> Values:
        # Lambert's W loses half its digits near R0 = 1. The share infectious is concave in the
        # share removed, so Newton's method comes down to its root without passing it.
        size = np.where((self.i0 > 0) | (self.excess > 0), self.i0 + self.s0, 0)
        for _ in range(_MOST_STEPS):
            previous, size = size, np.fmin(size, self.intercept(size) / self.decline(size))
            if (size >= previous * (1 - 1e-14)).all():
                break
        return size

    def time(self, removed: Values) -> Values:
        """The integral of 1/i up to `removed`, in infectious periods."""
        # 1/i has a pole just before 0 and one at the final size. In the variable
        # u = ln((r + near) / (final − r)) it is smooth on a scale of 1, however small the seed.
        final, near = self.final_size(), self.i0 / (1 + self.r0)
        end = np.where(removed < final, removed, 0)
        length = np.log1p(end / near) - np.log1p(-end / final)
        panels = int(np.max(length[np.isfinite(length)], initial=0) / 2) + 1
        nodes, weights = np.polynomial.legendre.leggauss(12)
        total = np.zeros_like(final)
        for panel in range(panels):
            u = (panel + (nodes[:, None] + 1) / 2) * length / panels
            odds = np.exp(u + np.log(near / final))
            r, left = near * np.expm1(u) / (1 + odds), (final + near) / (1 + odds)
            total += weights @ ((r + near) / (final + near) / self._infectious_over(r, left))
        return np.where(removed < final, total * length / panels / 2, np.inf)

    def _infectious_over(self, removed: Values, left: Values) -> Values:
        """The share infectious over the share `left` to be removed, from the nearer end."""
        decline, x = self.decline(removed), self.r0 * left
        late = decline - self.susceptible(removed) * (
            self.r0 * np.expm1(-x) + _two_events(x) / left
        )
        return np.where(removed < left, (self.intercept(removed) - removed * decline) / left, late)


def _two_events(mean: Values) -> Values:
    """1 − (1 + x)·exp(−x), a Poisson law's chance of two events or more, exact for small x."""
    from scipy.special import gammainc

    return gammainc(2, mean)
