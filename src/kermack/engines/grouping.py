"""Which runs go side by side. It rests on their values alone, never on the number of workers."""

import numpy as np
from numpy.typing import NDArray

from kermack.engines.job import Job

Runs = NDArray[np.intp]

# Runs are reordered within this many, so that the results being written stay in the cache.
WINDOW = 1024
# The solver's dozen arrays of this many values about fill a first-level cache.
_VALUES_IN_A_BLOCK = 512
# Beyond this many values in a state, its own loops are long enough to vectorize.
_LARGEST_IN_LANES = 2000


def count_lanes(job: Job) -> int:
    size = job.system.size
    if size > _LARGEST_IN_LANES:
        return 1
    wanted = min(job.runs, 64, max(8, _VALUES_IN_A_BLOCK // size))
    return next(lanes for lanes in (1, 4, 8, 16, 32, 64) if lanes >= wanted)


def side_by_side(job: Job, runs: Runs, lanes: int) -> Runs:
    """The runs in an order that puts similar ones together: a block goes at its slowest's pace."""
    if lanes == 1 or len(runs) < 2 * lanes:
        return runs
    by_name = sorted(job.given, key=lambda node: str(node.attr))
    keys = [job.given[node] for node in by_name if job.given[node].shape == (job.runs,)]
    whole = len(runs) // WINDOW * WINDOW
    ordered = [_halved(runs[:whole], WINDOW, lanes, keys)]
    size = WINDOW
    while (size := size // 2) > lanes:
        if len(runs) - whole >= size:
            ordered.append(_halved(runs[whole : whole + size], size, lanes, keys))
            whole += size
    return np.concatenate([*ordered, runs[whole:]])


def _halved(runs: Runs, size: int, lanes: int, keys: list[NDArray[np.float64]]) -> Runs:
    """Split each `size` runs at the median of one key after another, down to blocks."""
    for level in range((size // lanes).bit_length() - 1 if keys else 0):
        groups = runs.reshape(-1, size >> level)
        order = np.argpartition(keys[level % len(keys)][groups], size >> (level + 1), axis=1)
        runs = np.take_along_axis(groups, order, axis=1).ravel()
    return runs
