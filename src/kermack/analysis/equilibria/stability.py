"""Whether small disturbances of an equilibrium die out, and how they oscillate."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kermack.analysis.equilibria.faces import Face
from kermack.analysis.equilibria.field import Mask
from kermack.analysis.equilibria.search import Root, bordered
from kermack.errors import ComputationError
from kermack.model.evaluate import unpack
from kermack.model.graph import Floats

_MOST_MODES = 2500
_NEUTRAL = 1e-10


@dataclass(frozen=True)
class Stability:
    growing: int
    """The number of directions in which a disturbance grows."""
    oscillating: int
    """How many of them oscillate. Oscillations come in pairs, but for a map's alternation."""
    period: float | None = None
    damping: float | None = None


def stability(root: Root, whole: Face, dt: float | None, in_full: bool = True) -> Stability:
    """`whole` is the face of all states: a change in one of its totals is no disturbance."""
    from scipy.linalg import eig

    matrix, kept = _linearization(root, dt)
    if not np.isfinite(matrix).all():
        raise ComputationError("the flows have no finite slope at an equilibrium")
    found: Any = eig(matrix, left=in_full, right=in_full) if len(matrix) else None
    if found is None:
        return Stability(0, 0)
    roots = found[0] if in_full else found
    laws = whole.laws[:, kept | root.rates.field.signed]
    modes = np.argsort(np.abs(roots))[np.linalg.matrix_rank(laws) if laws.size else 0 :]
    neutral = _NEUTRAL * np.abs(matrix.diagonal()[: kept.sum()]).max(initial=0) + 1e-13 * abs(roots)
    if dt:
        roots = np.log(np.where(roots * dt == -1, 1e-300, 1 + roots * dt)) / dt
    turning = np.abs(roots.imag) > 1e-6 * np.abs(roots)
    growing = (roots.real > neutral)[modes]
    counts = int(growing.sum()), int((growing & turning[modes]).sum())
    if not in_full:
        return Stability(*counts)
    # Participation factors (Pérez-Arriaga, Verghese & Schweppe 1982).
    parts, infected = np.abs(found[1] * found[2]), root.rates.field.infected[kept]
    of_infected = parts[: kept.sum()][infected].sum(axis=0)
    seen = modes[(of_infected > 0.1 * parts[: kept.sum()].sum(axis=0))[modes] | growing]
    faint = of_infected < 0.1 * parts.sum(axis=0)
    if (wave := _wave(roots[seen], turning[seen], faint[seen])) is None:
        return Stability(*counts)
    damping = -wave.real if abs(wave.real) > neutral.min() else 0.0
    return Stability(*counts, 2 * math.pi / abs(wave.imag), damping)


def _wave(roots: Any, turning: Mask, faint: Mask) -> complex | None:
    """The oscillation that lasts longest, among the modes in which the infected take part.

    Chains of stages and delays have ripples of their own, which a slower approach hides.
    """
    ripples = (faint | (np.abs(roots.imag) < -2 * roots.real)) & (roots.real < 0)
    turning = turning & ~(ripples & (roots.real < roots.real[~turning].max(initial=-np.inf)))
    if not turning.any():
        return None
    return complex(roots[turning][roots[turning].real.argmax()])


def _linearization(root: Root, dt: float | None) -> tuple[Floats, Mask]:
    """The matrix, and the unknowns that its first rows stand for. The rest is the delays' past."""
    field, jacobian = root.rates.field, root.rates.linearized(root.point[None])[1][0]
    kept = ~field.signed & ~_held_empty(root)
    if not field.delays:
        return jacobian[np.ix_(kept, kept)], kept
    lags = root.rates.constants.flat(field.lags)[:, 0]
    signed, own = field.signed, jacobian[np.ix_(kept, kept)]
    reading, feeding = jacobian[np.ix_(kept, signed)] * lags, jacobian[np.ix_(signed, kept)]
    nested = jacobian[np.ix_(signed, signed)] * lags + np.eye(len(lags))
    speed = np.abs(own.diagonal()).max(initial=0)
    most = (_MOST_MODES - len(own)) // len(lags)
    carriers = [_transport(lag, speed, dt, most) for lag in lags]
    ends = len(own) + np.cumsum([len(carrier) for carrier in carriers]) - 1
    matrix = np.zeros((ends[-1] + 1,) * 2)
    matrix[: len(own), : len(own)], matrix[: len(own), ends] = own, reading
    for i, (carrier, end) in enumerate(zip(carriers, ends, strict=True)):
        rows = slice(end + 1 - len(carrier), end + 1)
        matrix[rows, rows] = carrier[:, 1:]
        matrix[rows, : len(own)] = np.outer(carrier[:, 0], feeding[i])
        matrix[rows, ends] += np.outer(carrier[:, 0], nested[i])
    return matrix, kept


def _transport(lag: float, speed: float, dt: float | None, most: int) -> Floats:
    """How a value's past moves on, at points from now (column 0) to one lag ago.

    They are a map's steps, or else Chebyshev points (Breda, Maset & Vermiglio 2005).
    """
    count = round(lag / dt) if dt else int(min(14 + speed * lag, 80, max(most, 12)))
    if count > most:
        raise ComputationError("the delays have too long a past to tell an equilibrium's stability")
    if dt:
        count = max(count, 1)
        return (np.eye(count, count + 1) - np.eye(count, count + 1, 1)) / dt
    index = np.arange(count + 1)
    points = lag / 2 * np.cos(np.pi * index / count)
    weights = np.where(index % count, 1.0, 2.0) * (-1.0) ** index
    slopes = np.outer(weights, 1 / weights) / (points[:, None] - points + np.eye(count + 1))
    return np.asarray(slopes - np.diag(slopes.sum(axis=1)))[1:]


def _held_empty(root: Root) -> Mask:
    """The compartments that a `total` empties at once of whoever enters."""
    field = root.rates.field
    values = unpack(field.nodes, root.point)
    empty = {node.attr[1]: values[node] != 0 for node in field.switches if node.attr[0] == "empty"}
    nodes = [variable.node for variable in field.variables]
    return np.concatenate(
        [np.broadcast_to(empty.get(n.attr, False), n.shape).ravel() for n in nodes]
    )


def is_isolated(root: Root) -> bool:
    """False on a line of equilibria, where the one that is reached depends on the path."""
    unknowns = root.unknowns[None]
    jacobian = root.rates.linearized(root.point[None])[1]
    matrix = bordered(root.face, jacobian, np.abs(unknowns), unknowns != 0)[0]
    for axis in (1, 0):
        matrix /= np.maximum(np.abs(matrix).max(axis=axis, keepdims=True), 1e-300)
    return bool(np.linalg.svd(matrix, compute_uv=False).min() > 1e-11)
