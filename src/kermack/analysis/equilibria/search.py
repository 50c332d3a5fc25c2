"""Finding equilibria from many starts, by Newton's method kept within positive numbers.

Half of the starts first take implicit steps of growing length (pseudo-transient continuation,
Kelley & Keyes 1998), which lead to stable equilibria from far away. The others find any kind.
"""

from dataclasses import dataclass

import numpy as np

from kermack.analysis.disease_free import State
from kermack.analysis.equilibria.faces import Face, somewhere
from kermack.analysis.equilibria.field import Mask, Rates
from kermack.model.evaluate import unpack
from kermack.model.graph import Floats

_MOST_STEPS = 120
_LEAP = 20.0
_SHORTEST_SHIFT = 1e-14
_VANISHED = 1e-40


@dataclass(frozen=True, eq=False)
class Root:
    rates: Rates
    face: Face
    point: Floats

    @property
    def unknowns(self) -> Floats:
        return self.point[: self.rates.field.size]

    @property
    def state(self) -> State:
        """With the delayed values, as the model's own equations read them."""
        field, values = self.rates.field, self.rates.values(self.point)
        queues = field.variables[len(field.counts) :]
        past = zip(field.delays, queues, field.lags, strict=True)
        state = unpack(field.nodes, self.point)
        return state | {delay.node: values[queue.node / lag] for delay, queue, lag in past}

    @property
    def is_endemic(self) -> bool:
        return bool(self.unknowns[self.rates.field.infected].any())

    def is_near(self, other: "Root") -> bool:
        counts = ~self.rates.field.signed
        return bool(np.allclose(self.unknowns[counts], other.unknowns[counts], rtol=1e-5, atol=0))


def distinct(roots: list[Root]) -> list[Root]:
    kept: list[Root] = []
    for root in roots:
        kept += [] if any(map(root.is_near, kept)) else [root]
    return kept


def bordered(face: Face, jacobians: Floats, sizes: Floats, free: Mask) -> Floats:
    """Newton's matrices in relative changes, with a row for each total and a column to match.

    An unknown that is not `free` stays as it is.
    """
    size, laws = sizes.shape[1], len(face.laws)
    matrices = np.zeros((len(sizes), size + laws, size + laws))
    scales = (sizes * free)[:, None, :]
    matrices[:, :size, :size] = np.where(free[:, :, None] & free[:, None], jacobians, 0) * scales
    matrices[:, size:, :size] = weighed = face.laws * scales
    # Scaled like the flows, lest it be lost beside them or swamp them.
    flows = np.abs(matrices[:, :size, :size]).sum(axis=2)
    border = np.sign(weighed) * np.where(flows > 0, flows, scales[:, 0])[:, None]
    matrices[:, :size, size:] = border.transpose(0, 2, 1)
    idle = np.concatenate([~free, ~weighed.any(axis=2)], axis=1)
    every = np.arange(size + laws)
    matrices[:, every, every] += idle
    return matrices


def solved(matrices: Floats, targets: Floats) -> Floats:
    """One solution for each matrix; NaN where there is none."""
    rows = np.maximum(np.abs(matrices).max(axis=2), 1e-300)
    matrices, targets = matrices / rows[..., None], targets / rows
    try:
        return np.asarray(np.linalg.solve(matrices, targets[..., None])[..., 0], float)
    except np.linalg.LinAlgError:
        if len(targets) == 1:
            return np.full(targets.shape, np.nan)
        each = [solved(m[None], t[None]) for m, t in zip(matrices, targets, strict=True)]
        return np.asarray(np.concatenate(each), float)


def search(rates: Rates, face: Face, count: int) -> list[Root]:
    starts = _starts(rates, face, count)
    return settle(rates, face, starts, np.where(np.arange(len(starts)) % 2, 0, 0.3))


def _starts(rates: Rates, face: Face, count: int) -> Floats:
    field, random = rates.field, np.random.default_rng(1)
    sizes = [variable.node.size for variable in field.variables]
    shares = np.repeat(10 ** random.uniform(-1.5, 0, (count, len(sizes))), sizes, axis=1)
    # The golden ratio spreads any number of starts evenly over the orders of magnitude.
    levels = 10 ** (6 * ((0.5 + 0.618034 * np.arange(count)) % 1) - 4.5)[:, None]
    scaled = field.infected if field.infected.any() else random.random(shares.shape) < 0.6
    points = somewhere(rates, face.support, face.typical * shares * np.where(scaled, levels, 1))
    on = random.random((count, points.shape[1] - field.size)) < 0.5
    points[:, field.size :] = on & ~_exhaustions(rates)
    return points


def _exhaustions(rates: Rates) -> Mask:
    """The switches that follow the state, as opposed to triggers, which remember."""
    switches = rates.field.switches
    kinds = [node.attr[0] == "empty" for node in switches]
    return np.repeat(kinds, [node.size for node in switches]).astype(bool)


def settle(rates: Rates, face: Face, points: Floats, shifts: Floats) -> list[Root]:
    """The equilibria that these starts lead to. A shift is 1 / step, over the fastest rate."""
    field, totals, found = rates.field, face.totals(rates), []
    size, following, points = field.size, _exhaustions(rates), points.copy()
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            changes, jacobians = rates.linearized(points)
            flips = (changes[:, size:] != 0) & following
            before, shifts = points[:, :size].copy(), np.maximum(shifts, _SHORTEST_SHIFT)
            after = _step(rates, face, totals, before, changes[:, :size], jacobians, shifts)
            resting = np.abs(changes[:, :size]) <= 1e-11 * rates.gross(points)
            points[:, :size] = np.where(flips.any(axis=1)[:, None], before, after)
            points[:, size:] = np.abs(points[:, size:] - flips)
            still = np.abs(after - before) <= 1e-8 * np.abs(before)
            done = ((still | field.signed) & resting).all(axis=1) & ~flips.any(axis=1)
            found += [Root(rates, face, point) for point in points[done]]
            going = ~done & (np.abs(after) < 1e30 * face.typical).all(axis=1)
            if not going.any():
                break
            points, shifts = points[going], shifts[going] * 0.4
    return [root for root in found if _keeps_totals(root, totals)]


def _keeps_totals(root: Root, totals: Floats) -> bool:
    laws, unknowns = root.face.laws, root.unknowns
    return bool((np.abs(laws @ unknowns - totals) <= 1e-8 * (abs(laws) @ abs(unknowns))).all())


def _step(
    rates: Rates,
    face: Face,
    totals: Floats,
    x: Floats,
    changes: Floats,
    jacobians: Floats,
    shifts: Floats,
) -> Floats:
    signed, own = rates.field.signed, np.arange(x.shape[1])
    counted = (x > 0) & ~signed
    free = counted | (signed & ((x != 0) | (changes != 0)))
    speed = np.abs(np.where(free, jacobians[:, own, own], 0)).max(axis=1, keepdims=True)
    growth = np.where(counted, changes / x, 0)
    speed = np.maximum(speed, np.minimum(np.abs(growth).max(axis=1, keepdims=True), 1e3 * speed))
    speed[speed == 0] = 1
    # What grows is solved for per head. That hides the equilibrium at 0 which it is leaving.
    shifted = jacobians.copy()
    shifted[:, own, own] -= shifts[:, None] * speed + np.maximum(growth, 0)
    sizes = np.where(signed, np.abs(x) + np.abs(changes) / speed, x)
    targets = np.hstack([-changes * free, totals - x @ face.laws.T])
    moves = solved(bordered(face, shifted, sizes, free), targets)[:, : x.shape[1]] * sizes * free
    least = x / np.where(x < 1e-9 * face.typical, _LEAP**3, _LEAP)
    after = np.clip(x + moves, least, x * _LEAP)
    after = np.where(
        (after < _VANISHED * face.typical) & (after < x) & (growth < -1e-9 * speed), 0, after
    )
    after = np.where((x == 0) & (changes > 0), changes / speed, after)
    fed = np.abs(changes - jacobians[:, own, own] * x) > 0
    return np.where(signed, np.where(fed, x + moves, 0), after)
