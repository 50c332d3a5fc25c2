"""The value of a parameter at which the effective R is 1."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kermack.analysis.disease_free import steady_values
from kermack.analysis.forcing import at_time
from kermack.analysis.question import Question, check_rates
from kermack.analysis.threshold import Invasion
from kermack.analysis.variation import Variation
from kermack.errors import InputError, KermackError, listing
from kermack.model.document import typed
from kermack.model.evaluate import Values
from kermack.model.graph import union
from kermack.model.settings import Knob, check_target, shaping_parameters
from kermack.model.strata import mask
from kermack.progress import Progress

_AT_ONE = 1e-5


@dataclass(frozen=True)
class Critical:
    parameter: str
    value: float | None
    present: float
    safe: str | None
    """The side of `value` on which the effective R is under 1: `above` or `below`."""
    is_factor: bool
    """Whether the numbers multiply the parameter's values by stratum."""
    values: tuple[float, ...]
    r_effective: tuple[float | None, ...]
    """At each of `values`; None where it is infinite or undefined."""


def critical(question: Question, key: str) -> tuple[Critical, list[str]]:
    knob, present = _knob(question, key)
    declared = question.equations.model.parameters[knob.target.name].range
    bounds = None if knob.is_factor else declared
    with Progress(f"Critical value of {key}") as progress:
        search = _Search(question, knob, present, progress)
        for values in _rings(present, bounds, search.cells):
            if (roots := search.roots(values)) or search.jumps:
                break
        roots.sort(key=lambda root: abs(root[0] - present))
        value, safe = roots[0] if roots else (None, None)
        notes = _notes(search, key, [root for root, _ in roots], bounds)
        if value is not None and bounds == (0, 1) and not 0 <= value <= 1:
            value, safe = None, None
        curve = search.curve(value, bounds)
    if knob.is_factor:
        notes.insert(
            0, f"{key} differs by stratum, so the search is for a factor on all its values."
        )
    numbers = tuple(r if math.isfinite(r) else None for r in curve.values())
    return Critical(key, value, present, safe, knob.is_factor, tuple(curve), numbers), notes


def _knob(question: Question, key: str) -> tuple[Knob, float]:
    """The parameter itself if it has one value, else a factor; and the present value."""
    model, text = question.equations.model, typed(key, "critical")
    target = check_target(text, model)
    if target.name in shaping_parameters(model):
        hint = "Compare whole numbers with `--set`."
        raise InputError(f"'{key}' is a number of stages: it cannot vary", text.place, hint)
    node, chosen = question.equations.parameters[target.name], model.strata.choose(target.selector)
    if node.is_matrix:
        return Knob(key, is_factor=True), 1.0
    values, dims = Values(question.given), union(node.dims, chosen)
    numbers, picked = np.broadcast_arrays(*(values.aligned(n, dims) for n in (node, mask(chosen))))
    numbers = numbers[picked != 0]
    # No factor would move a value that is 0 everywhere.
    if numbers.size > 1 and numbers.any() and (np.ptp(numbers) or not chosen):
        return Knob(key, is_factor=True), 1.0
    return Knob(key), float(numbers[0])


def _rings(present: float, bounds: tuple[float, float] | None, cells: int) -> Iterable[list[float]]:
    """Values to try, ever further from the present one. Negative ones come last, as a rule."""
    if bounds and np.isfinite(bounds).all():
        low, high = bounds
        spread = np.geomspace(low or high / 1e4, high, cells // 2) if low >= 0 else np.zeros(0)
        yield [*np.linspace(low, high, cells + 1), *spread, *[present] * (low <= present <= high)]
    size = present or 1.0
    shares = np.linspace(0, 1, cells // 3 + 1) if 0 <= present <= 1 else [0]
    near = np.linspace(0, 2, cells // 2 * 2 + 1) if present else np.geomspace(1e-5, 1, cells // 2)
    yield [present, *shares, *size * near, *size * np.geomspace(2, 16, cells // 4)]
    for power in (3, 6) if present else (3, 6, 9):
        ladder = np.geomspace(10.0 ** (power - 3), 10.0**power, cells // 4 + 1)
        yield [*size * ladder, *size / ladder]
    yield list(-size * np.geomspace(1e-3, 1e3, cells // 2))


class _Search:
    def __init__(self, question: Question, knob: Knob, present: float, progress: Progress) -> None:
        self.variation, self.knob = Variation(question, {knob: present}), knob.node
        self.present, self.progress = present, progress
        changes = question.equations.changes
        self.is_set = any(key == knob.target.name for own in changes for key in own.entry.set)
        slow = question.naive.period or question.threshold.transmission.size > 400
        self.cells = 12 if slow else 32
        self.numbers: dict[float, float] = {}
        """R at each value tried: infinite if other hosts sustain the infection, NaN if invalid."""
        self.faults: dict[float, str] = {}
        self.tried: set[float] = set()
        self.jumps: list[float] = []

    def r(self, value: float) -> float:
        if (value := float(value)) not in self.numbers:
            self.progress.show(len(self.numbers) / (len(self.numbers) + self.cells))
            try:
                with np.errstate(all="ignore"):
                    actual = self.variation.at(self.knob, value)[1]
                    _check_valid(actual)
                    number = actual.reproduction_number()
                self.numbers[value] = math.inf if number is None else number
            except KermackError as error:
                self.numbers[value], self.faults[value] = math.nan, error.message
        return self.numbers[value]

    def excess(self, value: float) -> float:
        """Of the sign of R − 1, and finite."""
        return 1 - 2 / (1 + self.r(value))

    def roots(self, values: list[float]) -> list[tuple[float, str]]:
        """Among these values and all earlier ones, each with its safe side."""
        self.tried |= {
            float(f"{value:.14g}") if value != self.present else value for value in values
        }
        self._find_limits()
        self._find_turns()
        sided = [v for v in sorted(self.tried) if not abs(self.excess(v)) < 1e-12]
        found = []
        for low, high in pairwise(sided):
            if (
                self.excess(low) * self.excess(high) < 0
                and (root := self._root(low, high)) is not None
            ):
                found.append((root, "above" if self.excess(high) < 0 else "below"))
        return found + self._roots_at_ends()

    def _roots_at_ends(self) -> list[tuple[float, str]]:
        """R may reach 1 just where the values end, as at a coverage of 1."""
        valid = [value for value in sorted(self.tried) if value not in self.faults]
        ends = [(valid[0], valid[1]), (valid[-1], valid[-2])] if len(valid) > 1 else []
        return [
            (end, "above" if (self.excess(inner) < 0) == (inner > end) else "below")
            for end, inner in ends
            if abs(self.excess(end)) < 1e-12 and abs(self.excess(inner)) > _AT_ONE
        ]

    def _root(self, low: float, high: float) -> float | None:
        from scipy.optimize import brentq

        if any(low <= jump <= high for jump in self.jumps):
            return None
        try:
            root = brentq(self.excess, low, high, xtol=1e-11 * (high - low), rtol=1e-10, disp=False)
        except ValueError:
            return None
        if abs(self.r(root) - 1) < _AT_ONE:
            return float(root)
        self.jumps.append(low if root - low < 1e-4 * (high - low) else float(root))
        return None

    def _find_limits(self) -> None:
        """Close in on where the model stops being valid, since a root may lie just before."""
        for pair in pairwise(sorted(self.tried)):
            good, bad = sorted(pair, key=lambda value: math.isnan(self.r(value)))
            if math.isnan(self.r(good)) or not math.isnan(self.r(bad)) or bad == 0:
                continue
            close = 1e-5 * max(abs(good), abs(self.present) or 1e-3)
            # Most often the limit is a round number, and has been tried.
            middle = good + math.copysign(close, bad - good)
            while abs(bad - good) > 1.5 * close:
                good, bad = (good, middle) if math.isnan(self.r(middle)) else (middle, bad)
                middle = (good + bad) / 2
            self.tried |= {good, bad}

    def _find_turns(self) -> None:
        """R may pass 1 and come back between two values, as around the best temperature."""
        from scipy.optimize import minimize_scalar

        values = sorted(self.tried)
        for trio in zip(values, values[1:], values[2:], strict=False):
            sign = math.copysign(1, self.excess(trio[1]))
            before, here, after = (sign * self.excess(value) for value in trio)
            if here < min(before, after) - 1e-7 and not math.isnan(before + after):
                turn = minimize_scalar(
                    lambda value, sign=sign: sign * self.excess(value),
                    bounds=trio[::2],
                    options={"xatol": 1e-4 * (trio[2] - trio[0])},
                )
                self.tried.add(float(turn.x))

    def curve(self, root: float | None, bounds: tuple[float, float] | None) -> dict[float, float]:
        """R over a stretch that shows the present value and the root."""
        marks = [self.present, *([] if root is None else [root])]
        if bounds and np.isfinite(bounds).all():
            low, high = min(*marks, bounds[0]), max(*marks, bounds[1])
        else:
            low, high = 1.5 * min(*marks, 0), 1.5 * max(*marks, 0)
            high = high if high > low and (root is not None or high > 1) else 1.0
        shown = {value for value in self.tried if low <= value <= high} | set(marks)
        if np.diff([low, *sorted(shown), high]).max() > 2 * (high - low) / self.cells:
            shown |= set(np.linspace(low, high, self.cells + 1).tolist())
        return {float(v): self.r(v) for v in sorted(shown) if not math.isnan(self.r(v))}


def _check_valid(actual: Invasion) -> None:
    """Refuse values that make a rate negative, at the start or once a few are infected."""
    threshold = actual.threshold
    equations, states = threshold.equations, threshold.equations.states.values()
    checks = [check for check in equations.checks if not check.broken.static]
    times = actual.start + np.linspace(0, actual.period or 0, 12 if actual.period else 1, False)
    for state in (threshold.disease_free.initial(actual.known, actual.start), actual.rest.state):
        trace = 1e-9 * min((state[n].max() for n in states if state[n].any()), default=1.0)
        leaves = actual.known | state | {node: state[node] + trace for node in states}
        for time in times:
            values = steady_values(equations, leaves | at_time(time))
            for check in checks:
                if values[check.broken].any():
                    raise InputError(check.message)
    check_rates(actual)


def _notes(
    search: _Search, key: str, roots: list[float], bounds: tuple[float, float] | None
) -> list[str]:
    notes = []
    if search.jumps:
        places = listing(f"{jump:.6g}" for jump in search.jumps)
        notes.append(
            f"The effective R jumps across 1, without taking that value, at {key} = {places}."
        )
    if roots[1:]:
        others = listing(f"{root:.6g}" for root in sorted(roots[1:]))
        notes.append(f"The effective R is also 1 at {key} = {others}.")
    outside = bool(roots and bounds and not bounds[0] <= roots[0] <= bounds[1])
    if bounds and outside:
        notes.append(
            f"There is no critical value of {key} in its range: {_nearest(search, key, bounds)}. "
            f"It would take {roots[0]:.6g}."
        )
    elif not roots and not search.jumps:
        notes.append(f"There is no critical value of {key}: {_nearest(search, key, bounds)}.")
    return notes


def _nearest(search: _Search, key: str, bounds: tuple[float, float] | None) -> str:
    """How close R comes to 1."""
    valid = {v: search.r(v) for v in sorted(search.tried) if not math.isnan(search.r(v))}
    if not valid:
        return f"at every value tried, {next(iter(search.faults.values()))}"
    if max(valid.values()) <= min(valid.values()) * (1 + 1e-7) and len(valid) > 1:
        return "the effective R does not depend on it" + ", which the scenario sets" * search.is_set
    inside = {v: r for v, r in valid.items() if not bounds or bounds[0] <= v <= bounds[1]} or valid
    best = min(inside, key=lambda v: (round(abs(search.excess(v)), 9), abs(v - search.present)))
    if inside[best] > 1:
        return f"even {key} = {best:.4g} leaves the effective R at {inside[best]:.4g}"
    return f"even {key} = {best:.4g} takes the effective R no higher than {inside[best]:.4g}"
