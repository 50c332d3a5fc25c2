"""The catalytic model: the share still negative at an age is exp(−∫ force). Its binomial fit."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from kermack.errors import ComputationError, InputError
from kermack.inference.result import DROP, Estimate
from kermack.inference.serology.columns import option
from kermack.inference.serology.survey import Survey
from kermack.tables.numbers import Floats

# Per year. The least keeps logarithms finite and stands for 0; the most stands for no limit.
_LEAST, _MOST = 1e-12, 1e3


def exposure(ages: Floats, edges: Floats) -> Floats:
    """The years lived between each two `edges`, along a new last axis."""
    return np.clip(ages[..., None] - edges[:-1], 0, np.diff(edges))


class Catalytic:
    """The fit of one force of infection between each two `edges`, which run from 0 to infinity."""

    def __init__(self, survey: Survey, edges: Floats) -> None:
        _check_pieces(survey, edges)
        self.survey, self.edges = survey, edges
        ages, self._weights, self._group = _nodes(survey, edges)
        self._first = np.searchsorted(self._group, np.arange(len(survey.start)))
        self._exposure = exposure(ages, edges)
        share = (survey.positive.sum() + 0.5) / (survey.total.sum() + 1)
        guess = -np.log1p(-share) / np.average(survey.age, weights=survey.total)
        self.force = np.full(len(edges) - 1, guess)
        self._floor = np.zeros_like(survey.total)
        # The search works in standard errors, which are better known the second time.
        for _ in range(2):
            self._scale = self._errors()
            self.force = self._maximum()
        self.loglik = self._loglik(self.force)[0]
        # A share this low costs over 3.6 for each positive, which is outside every interval.
        self._floor = self.expected() / 100

    def expected(self) -> Floats:
        """The share positive in each group."""
        return -np.expm1(-self._hazard(self.force)[0])

    def estimate(self, quantity: Callable[[Floats], float], curved: bool = False) -> Estimate:
        """A function of the forces, with its extremes over the 95% likelihood region."""

        def at(force: Floats) -> float:
            return quantity(np.where(force > 1e3 * _LEAST, force, 0))

        # A curved quantity may have several local extremes, so each force is pushed up in turn.
        starts = [self.force, *(self.force + np.diag(self._scale) if curved else ())]
        low, high = (self._extreme(quantity, sign, starts) for sign in (1, -1))
        ends = (None if end is None else at(end) for end in (low, high))
        return Estimate(at(self.force), *ends)

    def _hazard(self, force: Floats) -> tuple[Floats, Floats]:
        """−ln of the share negative in each group, and its derivative in each force."""
        hazard = self._exposure @ force
        if len(hazard) == len(self._first):
            return hazard, self._exposure
        least = hazard[self._first]
        beyond = hazard - least[self._group]
        lost = np.add.reduceat(self._weights * -np.expm1(-beyond), self._first)
        kept = self._weights * np.exp(-beyond) / (1 - lost[self._group])
        return least - np.log1p(-lost), np.add.reduceat(kept[:, None] * self._exposure, self._first)

    def _loglik(self, force: Floats) -> tuple[float, Floats]:
        """The log-likelihood without its binomial coefficients, and its gradient."""
        hazard, slopes = self._hazard(np.clip(force, _LEAST, _MOST))
        share, positive = -np.expm1(-hazard), self.survey.positive
        negative = self.survey.total - positive
        # Under the floor the logarithm goes on as its tangent: its pole would trap a search.
        held = np.maximum(share, self._floor)
        value = positive @ (np.log(held) + (share / held - 1)) - negative @ hazard
        return float(value), (positive * (1 - share) / held - negative) @ slopes

    def _errors(self) -> Floats:
        hazard, slopes = self._hazard(self.force)
        total = self.survey.total
        # Half a person keeps the information finite and above 0 at shares of 0 and 1.
        positive = -np.expm1(-hazard) * total
        information = (total * (total - positive + 0.5) / (positive + 0.5)) @ slopes**2
        return np.asarray(1 / np.sqrt(information))

    def _search(self, cost: Callable[..., object], start: Floats, **options: object) -> Floats:
        from scipy.optimize import minimize

        bounds = np.outer(1 / self._scale, [_LEAST, _MOST])
        found = minimize(cost, start / self._scale, bounds=bounds, **options)
        return np.asarray(np.clip(found.x * self._scale, _LEAST, _MOST))

    def _maximum(self) -> Floats:
        def cost(x: Floats) -> tuple[float, Floats]:
            value, gradient = self._loglik(x * self._scale)
            return -value, -gradient * self._scale

        force = self.force
        for _ in range(20):
            force = self._search(cost, force, jac=True, options={"ftol": 0, "gtol": 1e-9})
            slope = self._loglik(force)[1] * self._scale
            if np.abs(np.where(force > 1e3 * _LEAST, slope, np.maximum(slope, 0))).max() < 1e-3:
                return force
        raise ComputationError("the fit did not converge", hint="Try fewer `breaks`.")

    def _extreme(
        self, quantity: Callable[[Floats], float], sign: int, starts: list[Floats]
    ) -> Floats | None:
        """Where sign × quantity is least in the region: None if the region does not close."""
        scale = self._scale
        size = max(abs(quantity(self.force + s) - quantity(self.force)) for s in np.diag(scale))

        def cost(x: Floats) -> float:
            return sign * quantity(np.clip(x * scale, _LEAST, _MOST)) / (size or 1)

        def room(x: Floats) -> float:
            return self._loglik(x * scale)[0] - self.loglik + DROP

        within = {"type": "ineq", "fun": room, "jac": lambda x: self._loglik(x * scale)[1] * scale}
        how = {"method": "SLSQP", "jac": "3-point", "options": {"ftol": 1e-8, "maxiter": 200}}
        found = [self._search(cost, start, constraints=within, **how) for start in starts]
        found = [force for force in found if room(force / scale) > -1e-5]
        best = min(found, key=lambda force: cost(force / scale), default=None)
        return None if best is None or best.max() > 0.99 * _MOST else best


def _nodes(survey: Survey, edges: Floats) -> tuple[Floats, Floats, Any]:
    """Rising ages, weights and groups that average over each band, cut where the force jumps."""
    points, weights = np.polynomial.legendre.leggauss(24)
    parts: list[tuple[Any, ...]] = []
    for group, (start, end) in enumerate(zip(survey.start, survey.end, strict=True)):
        if start == end:
            parts.append(([start], [1.0], [group]))
            continue
        cuts = np.unique(np.clip(edges, start, end))
        halves = np.diff(cuts)[:, None] / 2
        ages = (cuts[:-1, None] + halves * (points + 1)).ravel()
        parts.append((ages, (halves * weights).ravel() / (end - start), [group] * len(ages)))
    ages, shares, groups = map(np.concatenate, zip(*parts, strict=True))
    return ages, shares, groups


def _check_pieces(survey: Survey, edges: Floats) -> None:
    """Each force needs a group of its own, and the last one somebody who escaped it."""
    for start, end in pairwise(edges):
        ages = f"from age {start:g} " + (f"to {end:g}" if end < np.inf else "on")
        hint = f"Remove {start or end:g} from {option('breaks')}." * (len(edges) > 2)
        if not ((survey.age > start) & (survey.age <= end)).any():
            raise InputError(f"no age group is centred {ages}, to give its force", hint=hint)
        if (survey.positive == survey.total)[(survey.start >= start)].all():
            message = f"nobody is known to be negative {ages}, so the force has no upper limit"
            raise InputError(
                message, hint=hint or "A survey needs ages at which some are negative."
            )
