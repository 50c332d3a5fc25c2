"""Linear algebra for matrices without negative entries that may be too large to form."""

import math
from collections.abc import Callable

import numpy as np

from kermack.errors import ComputationError
from kermack.model.graph import Floats

Operator = Callable[[Floats], Floats]
_MOST_EIGENVALUES = 400


def all_generations(operator: Operator, first: Floats) -> Floats:
    """(1 + K + K² + ...) applied to `first`."""
    size = len(first)
    if size <= _MOST_EIGENVALUES:
        return np.linalg.solve(np.eye(size) - operator(np.eye(size)), first).astype(float)
    total, term = first.copy(), first
    for _ in range(100_000):
        total += (term := operator(term))
        if np.abs(term).max() <= 1e-14 * np.abs(total).max():
            return total
    raise ComputationError("the other hosts all but sustain the infection alone")


def spectral_radius(operator: Operator, size: int, guess: Floats | None = None) -> float:
    """For a matrix without negative entries, given by its products with columns.

    `guess` is a start for the leading eigenvector, and is overwritten with it.
    """
    if size <= _MOST_EIGENVALUES:
        matrix = operator(np.eye(size))
        finite = np.isfinite(matrix).all()
        return float(np.abs(np.linalg.eigvals(matrix)).max()) if finite else math.inf
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    guess = np.ones(size) if guess is None else guess
    # The radius lies between the least and the greatest gain of a positive vector, and K²'s too.
    image = guess[:, None]
    for power in (1, 2):
        gains = (image := operator(image))[:, 0] / guess
        if np.ptp(gains) <= 1e-9 * gains.max():
            return float((image.sum() / guess.sum()) ** (1 / power))
    linear = LinearOperator((size, size), lambda v: operator(v.reshape(size, 1)), dtype=float)
    try:
        values, vectors = eigs(linear, 1, which="LR", v0=guess, ncv=16, tol=1e-10, maxiter=3000)
    except ArpackError:
        raise ComputationError(
            "the next-generation matrix's largest eigenvalue was not found"
        ) from None
    guess[:] = np.abs(vectors[:, 0]) + 1e-12
    return float(abs(values[0]))


def leading_vector(operator: Operator, guess: Floats) -> Floats:
    """The eigenvector of the spectral radius, without negative entries."""
    if len(guess) <= _MOST_EIGENVALUES:
        values, vectors = np.linalg.eig(operator(np.eye(len(guess))))
        return np.asarray(np.abs(vectors[:, values.real.argmax()]), float)
    radius = spectral_radius(operator, len(guess), vector := guess.copy())
    # Where two hosts alternate, the search may have ended at an eigenvector of K² only.
    return np.asarray(vector * radius + operator(vector[:, None])[:, 0])
