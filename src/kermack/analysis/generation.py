"""The next-generation matrix (Diekmann, Heesterbeek & Metz 1990), with delays.

K(r) takes new infections to those that they cause, discounted at the rate r. R is the spectral
radius of K(0), and the growth rate is the r at which that radius is 1 (Euler-Lotka).
"""

import math
from functools import cache
from typing import Any

import numpy as np

from kermack.analysis.spectral import Operator, all_generations, spectral_radius
from kermack.analysis.transmission import Transmission
from kermack.errors import ComputationError
from kermack.model.evaluate import Values
from kermack.model.graph import Floats, expand


class NextGeneration:
    def __init__(self, transmission: Transmission, values: Values, dt: float | None) -> None:
        self.dt, self.first_host = dt, transmission.first_host
        progress, self.causes = transmission.linearized(values)
        self.dense = isinstance(progress, np.ndarray)
        self.unknowns, self.count = progress.shape[0], progress.shape[1] - progress.shape[0]
        sizes = [node.size for node in transmission.progress]
        probes = np.zeros((progress.shape[1], len(sizes)))
        probes[: self.unknowns] = np.repeat(np.eye(len(sizes)), sizes, axis=0)
        answers = self.causes @ probes
        if not (np.isfinite(answers).all() and np.isfinite(progress.sum())):
            raise ComputationError(
                "the flows have no finite slope where nobody is infected, so R0 is not defined",
                hint="Look for a power of the infected below 1, or for 0/0: write "
                "x / (exp(x) - 1) as `1 / exprel(x)`.",
            )
        # Where nobody infects anybody, all are kept: their decline is still a rate.
        self.harmless = not answers.any()
        infectious = np.repeat(answers.any(axis=0) | self.harmless, sizes)
        self.kept = upstream(progress[:, : self.unknowns], infectious)
        rows = progress[self.kept]
        self.within, self.entry = rows[:, self.kept], rows[:, self.unknowns :]
        people = sum(node.size for node in transmission.infected)
        lags = values.flat(expand(d.lag, d.node.dims) for d in transmission.equations.delays)
        self.lags = np.concatenate([np.zeros(people), lags])[self.kept]
        self.guess = np.ones(self.count)
        self.living = self.kept < people
        self.speed = float(np.abs(self.within.diagonal()).max(initial=0))
        # A stay of fixed length makes K(0) a 0/0, so with delays it is approached from both sides.
        self.tiny = 1e-7 / self.lags.max() if self.lags.any() else 0.0

    def _solver(self, r: float) -> Operator | None:
        """From new infections to the discounted time that they spend in each state."""
        shift = math.expm1(min(r * self.dt, 700)) / self.dt if self.dt else r
        # A delayed value's row reads e^(r·lag)·d = its present value.
        diagonal = np.where(self.living, shift, np.exp(np.clip(r * self.lags, -700, 700)))
        try:
            if self.dense:
                answers = np.linalg.solve(np.diag(diagonal) - self.within, self.entry)
                solver: Operator = answers.__matmul__
            else:
                from scipy.sparse import diags_array
                from scipy.sparse.linalg import splu

                factors = splu((diags_array(diagonal) - self.within).tocsc())
                solver = lambda infections: factors.solve(self.entry @ infections)  # noqa: E731
        except (np.linalg.LinAlgError, RuntimeError):
            return None
        # Past the rate at which the infected dwindle by themselves, these times are not positive.
        stays = solver(np.ones((self.count, 1)))[self.living]
        longest = np.abs(stays).max(initial=0)
        sound = longest * self.speed < 1e12 and stays.min(initial=0) >= -1e-9 * longest
        return solver if sound else None

    def operator(self, r: float) -> Operator | None:
        """K(r), or None where it is infinite."""
        if self.harmless and not r:
            return np.zeros_like
        solvers = [
            self._solver(rate) for rate in ([r] if r or not self.tiny else [self.tiny, -self.tiny])
        ]
        if None in solvers:
            return None

        def apply(infections: Floats) -> Floats:
            full = np.zeros((self.unknowns + self.count, infections.shape[1]))
            full[self.kept] = np.mean([solver(infections) for solver in solvers if solver], axis=0)
            full[self.unknowns :] = infections
            return np.asarray(self.causes @ full)

        return apply

    def has_fixed_stay(self) -> bool:
        return bool(self.tiny) and not self.harmless and self._solver(0.0) is None

    def radius(self, r: float = 0.0) -> float:
        operator = self.operator(r)
        return math.inf if operator is None else spectral_radius(operator, self.count, self.guess)

    def host_to_host(self) -> float | None:
        """The type-reproduction number (Roberts & Heesterbeek 2003) of the host of interest.

        It is None where the other hosts sustain the infection alone.
        """
        operator, own, others = self.operator(0.0), self.first_host, self.count - self.first_host
        if operator is None or not others:
            return math.inf if operator is None else spectral_radius(operator, own, self.guess)

        def from_own(cases: Floats) -> Floats:
            return operator(np.pad(cases, ((0, others), (0, 0))))

        def from_others(cases: Floats) -> Floats:
            return operator(np.pad(cases, ((own, 0), (0, 0))))

        if spectral_radius(lambda cases: from_others(cases)[own:], others) >= 1:
            return None

        def round_trip(cases: Floats) -> Floats:
            first = from_own(cases)
            chains = all_generations(lambda more: from_others(more)[own:], first[own:])
            return first[:own] + from_others(chains)[:own]

        return spectral_radius(round_trip, own)

    def growth_rate(self) -> float | None:
        from scipy.optimize import brentq

        @cache
        def excess(r: float) -> float:
            return 1 / max(self.radius(r), 1e-6) - 1

        at_rest = excess(0.0)
        if abs(at_rest) < 1e-12 or (self.harmless and self._solver(0.0) is None):
            return 0.0
        sign = -math.copysign(1, at_rest)
        near, far = 0.0, sign * (self.speed or 1e7 * self.tiny or 1.0) / 3
        for _ in range(100):
            if excess(far) * at_rest <= 0:
                return float(
                    brentq(
                        excess,
                        near,
                        far,
                        xtol=1e-14 * abs(far),
                        rtol=1e-11 if self.dense else 1e-8,
                        maxiter=300,
                    )
                )
            near, far = far, 2 * far
        return None


def upstream(couplings: Any, reached: Any) -> Any:
    """The unknowns that lead to infections. A dead end, such as a lifelong stage, is left out."""
    feeds = abs(couplings).T
    while (wider := reached | (feeds @ reached.astype(float) > 0)).sum() > reached.sum():
        reached = wider
    return np.flatnonzero(reached)
