"""The instants at which the equations change abruptly, and at which a solver must stop."""

from collections.abc import Iterable, Mapping

import numpy as np

from kermack.errors import InputError
from kermack.model.derivative import differential
from kermack.model.evaluate import Values
from kermack.model.graph import ONE, PHASE, Floats, Node, find, walk
from kermack.model.inputs import Series
from kermack.model.scenario import Schedule

MOST_CHANGE_POINTS = 2_000_000
_SAMPLES_PER_DAY = 16
_MOST_SAMPLES = 20_000_000


def check_count(count: float) -> None:
    if count > MOST_CHANGE_POINTS:
        message = f"the run would have more than {MOST_CHANGE_POINTS:,} change points"
        raise InputError(message, hint="Shorten the run, or space its changes more widely.")


def scheduled_times(
    schedules: Iterable[Schedule], values: Values, start: float, end: float
) -> Floats:
    times = [np.zeros(0)]
    for schedule in schedules:
        if schedule.every is None:
            times.append(values[schedule.first].ravel())
            continue
        parts = (values[node] for node in (schedule.first, schedule.every, schedule.last))
        for first, every, last in set(np.broadcast(*parts)):
            skipped, count = max((start - first) // every, 0), (min(end, last) - first) // every + 2
            check_count(count - skipped)
            times.append(first + every * np.arange(skipped, count))
    return np.concatenate(times)


def series_in(roots: Iterable[Node]) -> list[Series]:
    return list(dict.fromkeys(node.attr.series for node in find(roots, "lookup")))


def crossings_in(roots: Iterable[Node]) -> list[Node]:
    """For each comparison on time, the difference of its sides as a function of PHASE."""
    marks = [node for node in find(roots, "piecewise") if node.attr == "crossing"]
    return [node.args[0].args[0] - node.args[0].args[1] for node in marks if node.args[0].args]


def slope_in_time(node: Node, time: Node) -> Node | None:
    """The slope of a value that is a straight line in time, else None."""
    slope = differential({time: ONE})(node)
    smooth = not any(part.op in ("piecewise", "lookup") for part in walk([node]))
    return slope if smooth and slope.static else None


def crossing_times(
    gap: Node, given: Mapping[Node, Floats], start: float, end: float, day: float
) -> Floats:
    """Where a difference changes sign, for any stratum of any run in `given`."""
    if (slope := slope_in_time(gap, PHASE)) is not None:
        values = Values({**given, PHASE: np.zeros(1)}, batch=1)
        with np.errstate(all="ignore"):
            return np.ravel(-values[gap] / values.aligned(slope, gap.dims))
    read = {node: given[node] for node in find([gap], "given")}
    runs = max((values.shape[-1] for values in read.values()), default=1)
    samples = min(max((end - start) / day * _SAMPLES_PER_DAY, 1000), _MOST_SAMPLES / gap.size)
    grid = np.linspace(start, end, max(int(samples), 2) + 1)
    of_run = (
        {node: v[..., [min(run, v.shape[-1] - 1)]] for node, v in read.items()}
        for run in range(runs)
    )
    return np.concatenate([_bisect(gap, leaves, grid) for leaves in of_run])


def _bisect(gap: Node, leaves: dict[Node, Floats], grid: Floats) -> Floats:
    def signs(times: Floats) -> Floats:
        return np.sign(Values({**leaves, PHASE: times}, batch=1)[gap]).reshape(gap.size, -1)

    on_grid = signs(grid)
    stratum, cell = np.nonzero(np.abs(np.diff(on_grid)) > 0)
    check_count(len(cell))
    found = [np.zeros(0)]
    for part in np.array_split(np.arange(len(cell)), len(cell) * gap.size // _MOST_SAMPLES + 1):
        low, high = grid[cell[part]], grid[cell[part] + 1]
        for _ in range(50 if len(part) else 0):
            middle = (low + high) / 2
            now = signs(middle)[stratum[part], np.arange(len(part))]
            same = now == on_grid[stratum[part], cell[part]]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        found.append(high)
    return np.concatenate(found)
