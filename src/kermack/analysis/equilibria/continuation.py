"""Following an equilibrium as a parameter changes, by pseudo-arclength (Keller 1977).

Compartments move in logarithms. They then stay positive, a fold at a low prevalence is as easy
as any other, and a branch that runs into the disease-free state simply slows to a halt.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kermack.analysis.equilibria.search import Root, bordered, solved
from kermack.errors import ComputationError
from kermack.model.graph import Floats, Node

# The parameter's whole range is as long as this change in the logarithms.
_LENGTH = 4.0
_MOST_POINTS = 1500
_SHORTEST = 1e-7


@dataclass(frozen=True)
class Dial:
    node: Node
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Stop:
    root: Root
    value: float
    place: Floats
    tangent: Floats


class Curve:
    """The branch through a root, over the dial's range. `stride` bounds a step's share of it."""

    def __init__(self, root: Root, dial: Dial, stride: float) -> None:
        self.root, self.dial, self.stride = root, dial, stride * _LENGTH
        self.signed, self.free = root.rates.field.signed, root.unknowns != 0
        self.counted = self.free & ~self.signed
        self.sizes = np.abs(root.unknowns)
        self.weights = np.append(self.counted / max(self.counted.sum(), 1), 1.0)
        self.broken: list[float] = []
        """The values at which it could not be followed further."""
        self.closed = False
        value = float(root.rates.known[dial.node])
        place = np.where(self.counted, np.log(np.where(self.counted, self.sizes, 1)), 0)
        place += np.sign(root.unknowns) * self.signed
        along = np.eye(len(place) + 1)[-1]
        with np.errstate(all="ignore"):
            first = self._correct(np.append(place, self._position(value)), along)
            onward = self._follow(first, 1) if first else []
            back = self._follow(first, -1) if first and not self.closed else []
        self.broken += [] if first else [value]
        self.stops = [*back[::-1], *([first] if first else []), *onward]

    def _position(self, value: float) -> float:
        return _LENGTH * (value - self.dial.low) / (self.dial.high - self.dial.low)

    def _root_at(self, place: Floats) -> tuple[Root, float]:
        value = self.dial.low + place[-1] / _LENGTH * (self.dial.high - self.dial.low)
        point = self.root.point.copy()
        unknowns = np.where(self.signed, place[:-1] * self.sizes, np.exp(place[:-1]))
        point[: len(unknowns)] = unknowns * self.free
        return Root(self.root.rates.changed(self.dial.node, value), self.root.face, point), value

    def _correct(self, place: Floats, across: Floats) -> Stop | None:
        """The equilibrium in the plane through `place` that is perpendicular to `across`."""
        last = np.inf
        for _ in range(12):
            root, value = self._root_at(place)
            matrix, gap = self._linearized(root, value, across)
            unit = np.eye(len(gap))[-1]
            both = solved(np.stack([matrix, matrix]), np.stack([-gap, unit]))
            move, tangent = np.append(both[:, : len(place) - 1], both[:, -1:], axis=1)
            length = np.abs(move).max()
            if not length < min(last, 5):
                # Near a threshold, rounding may keep Newton's steps from getting any smaller.
                if not max(length, last) < 1e-6:
                    return None
                length = 0
            place, last = place + move, length
            if length < 1e-7:
                return Stop(*self._root_at(place), place, tangent / self._norm(tangent))
        return None

    def _linearized(self, root: Root, value: float, across: Floats) -> tuple[Floats, Floats]:
        x, size, face = root.unknowns, len(root.unknowns), root.face
        changes, jacobians = root.rates.linearized(root.point[None])
        per_head = np.diag(np.where(self.counted, changes[0, :size] / x, 0))
        sizes = np.where(self.signed, self.sizes, x)
        inner = bordered(face, jacobians - per_head, sizes[None], self.free[None])[0]
        span = self.dial.high - self.dial.low
        nudge = 1e-7 * (min(abs(value), span) + 1e-5 * span + 1e-3 * abs(value))
        beside = root.rates.changed(self.dial.node, value + nudge)
        gap, moved = (
            np.append(own[0, :size] * self.free, face.laws @ x - face.totals(rates))
            for rates, own in ((root.rates, changes), (beside, beside(root.point[None])))
        )
        matrix = np.pad(inner, (0, 1))
        matrix[:-1, -1] = (moved - gap) / nudge * span / _LENGTH
        matrix[-1, :size], matrix[-1, -1] = (across * self.weights)[:-1], across[-1]
        return matrix, np.append(gap, 0)

    def _norm(self, vector: Floats) -> float:
        return float(np.sqrt(vector**2 @ self.weights))

    def _follow(self, first: Stop, sense: int) -> list[Stop]:
        stops, here, tangent, step = list[Stop](), first, sense * first.tangent, self.stride / 2
        halted = 0
        while len(stops) < _MOST_POINTS and step > _SHORTEST:
            step = min(step, 1.5, self.stride / max(abs(tangent[-1]), 1e-300))
            guess, across = here.place + step * tangent, tangent
            if ending := not 0 <= guess[-1] <= _LENGTH:
                room = (np.clip(guess[-1], 0, _LENGTH) - here.place[-1]) / tangent[-1]
                if room < _SHORTEST:
                    return stops
                step, across = room, np.eye(len(guess))[-1] * np.sign(tangent[-1])
                guess = here.place + room * tangent
            there = self._correct(guess, across)
            if there is None or not self._continues(there, guess, tangent, step):
                step /= 2
                continue
            stops.append(there)
            still = abs(there.place[-1] - here.place[-1]) < 1e-8 * step
            halted = halted + 1 if still else 0
            if ending or halted == 3 or np.abs(there.place[:-1][self.counted]).max(initial=0) > 500:
                return stops
            if len(stops) > 8 and self._norm(there.place - first.place) < 0.7 * step:
                self.closed = True
                return [*stops, first]
            here, tangent, step = there, there.tangent, step * 1.6
        self.broken += [] if abs(tangent[-1]) < 1e-5 else [here.value]
        return stops

    def _continues(self, there: Stop, guess: Floats, tangent: Floats, step: float) -> bool:
        """Whether a step stayed on its own branch. A corner is taken in tiny steps."""
        smooth = (there.tangent * tangent) @ self.weights > 0.97
        near = self._norm(there.place - guess) < 0.3 * step
        return bool(step < 1e-4 or (smooth and near)) and -1e-9 <= there.place[-1] <= _LENGTH + 1e-9

    def between(self, one: Stop, other: Stop, share: float) -> Stop:
        chord = other.place - one.place
        with np.errstate(all="ignore"):
            stop = self._correct(one.place + share * chord, chord / self._norm(chord))
        if stop is None:
            raise ComputationError(f"a branch of equilibria is lost near {one.value:.6g}")
        return stop

    def where(self, one: Stop, other: Stop, sign: Callable[[Stop], float]) -> Stop:
        """The point between two stops at which something changes sign."""
        from scipy.optimize import brentq

        def along(share: float) -> float:
            return sign(self.between(one, other, share))

        ends = along(0), along(1)
        if ends[0] * ends[1] >= 0:
            return one if abs(ends[0]) < abs(ends[1]) else other
        return self.between(one, other, brentq(along, 0, 1, xtol=1e-9))

    def folds(self) -> list[Stop]:
        """Find where the branch turns back, and make those points stops."""
        found, stops = [], self.stops[:1]
        places = np.array([stop.place[-1] for stop in self.stops])
        for i, (one, other) in enumerate(pairwise(self.stops)):
            chord = (other.place - one.place) * self.weights
            a, b = (s.tangent[-1] * np.sign(s.tangent @ chord) for s in (one, other))
            # Where a branch halts, its direction is lost in rounding.
            sides = places[max(i - 8, 0) : i + 1], places[i + 1 : i + 10]
            if a * b < 0 and min(np.abs(side - places[i]).max() for side in sides) > 1e-6:
                found.append(self.where(one, other, lambda stop: stop.tangent[-1]))
                stops += [found[-1]] * (found[-1] not in (one, other))
            stops.append(other)
        self.stops = stops
        return found

    def at(self, value: float) -> list[Root]:
        """The branch's equilibria for one value of the parameter."""
        close = 1e-12 * (self.dial.high - self.dial.low)
        found = [stop for stop in self.stops if abs(stop.value - value) <= close]
        found += [
            self.where(one, other, lambda stop: stop.value - value)
            for one, other in pairwise(self.stops)
            if min(one.value, other.value) + close < value < max(one.value, other.value) - close
        ]
        return [stop.root for stop in found]
