"""What `bifurcate` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

from kermack.analysis.equilibria.result import Branch, Transition
from kermack.analysis.result import report
from kermack.model.graph import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 24
_WORDS = {
    "equilibrium": "a steady state",
    "disease-free": "the infection dies out",
    "chaos": "chaos",
    "irregular": "irregular, with no sign of chaos",
    "unsettled": "not settled by the end of the run",
    "failed": "the run failed",
}
_TRANSITIONS = {
    "fold": "two equilibria meet and vanish (fold)",
    "flip": "an alternation from step to step begins or ends (flip)",
    "hopf": "oscillations begin or end (Hopf)",
    "threshold": "the infection begins or ceases to invade (threshold)",
}
_EXCHANGE = "an equilibrium gains or loses its stability (threshold)"


@dataclass(frozen=True)
class Attractor:
    kind: str
    """`equilibrium`, `cycle`, `chaos`, `irregular`, `disease-free`, `unsettled` or `failed`."""
    period: float | None
    """That of a cycle, in the model's unit of time."""
    cycles: int | None
    """The same in forcing periods."""
    lyapunov: float | None
    """The largest exponent, per unit of time."""
    samples: dict[str, tuple[float, ...]]
    """By compartment, over all strata: once in each forcing period, or else at each peak."""
    range: dict[str, tuple[float, float]] | None
    """The lowest and highest values, for a model without forcing."""
    _orbit: Floats | None = field(repr=False, compare=False)


@dataclass(frozen=True)
class Point(Attractor):
    """The attractor that the model's own initial state leads to, at one value of the parameter."""

    value: float
    others: tuple[Attractor, ...]
    """Other attractors, reached from other initial states."""


@dataclass(frozen=True, repr=False)
class Bifurcation:
    name: str
    parameter: str
    time_unit: str
    points: tuple[Point, ...]
    branches: tuple[Branch, ...]
    """Equilibria, stable or not, of a model without forcing."""
    transitions: tuple[Transition, ...]
    notes: tuple[str, ...]
    _plane: tuple[str, ...]
    _infectious: bool = True

    @property
    def table(self) -> "DataFrame":
        """A row for each sample. Attractor 0 is that of the model's own initial state."""
        from pandas import DataFrame

        rows = []
        for point in self.points:
            for number, found in enumerate((point, *point.others)):
                row: dict[str, Any] = {"value": point.value, "attractor": number}
                row |= {"kind": found.kind, "period": found.period, "lyapunov": found.lyapunov}
                names = [f"{name} (compartment)" if name in row else name for name in found.samples]
                samples = list(zip(*found.samples.values(), strict=True))
                rows += [row | dict(zip(names, s, strict=True)) for s in samples] or [row]
        return DataFrame(rows).astype({"period": float, "lyapunov": float})

    def __repr__(self) -> str:
        points = sorted(self.points, key=lambda point: point.value)
        rows = [(self.parameter, "in the long run")]
        stretches = [list(group) for _, group in groupby(points, self._character)]
        stretches = [[point] for point in points] if len(points) <= 6 else stretches
        for stretch in _merged(stretches, len(points)):
            rows.append((_span([p.value for p in stretch]), self._words(stretch)))
        beside: dict[object, list[tuple[float, Attractor]]] = {}
        for point in points:
            for other in point.others:
                beside.setdefault(self._character(other), []).append((point.value, other))
        rows += [("", ""), (self.parameter, "from other initial states")] * bool(beside)
        for pairs in list(beside.values())[:_MOST_ROWS]:
            values = [value for value, _ in pairs]
            count = f", at {len(set(values))} values" * (len(set(values)) > 1)
            rows.append((_span(values), self._words([other for _, other in pairs]) + count))
        rows += [("", ""), (self.parameter, "equilibria")] * bool(self.transitions)
        words = _TRANSITIONS | ({} if self._infectious else {"threshold": _EXCHANGE})
        rows += [(f"{t.value:.6g}", words.get(t.kind, t.kind)) for t in self.transitions]
        return report(self.name, rows, self.notes)

    def _words(self, found: "list[Point] | list[Attractor]") -> str:
        unit, kinds = self.time_unit, list(dict.fromkeys(one.kind for one in found))
        periods = [one.period for one in found if one.period]
        length = _span(periods or [0], 4)
        cycle = f"cycles of {length} {unit}s" if length != "1" else f"cycles of 1 {unit}"
        cycle = (
            cycle.replace("cycles", "a cycle")
            if len(set(map(self._character, found))) == 1
            else cycle
        )
        if len(kinds) > 1:
            return "in turn: " + "; ".join(_WORDS.get(kind, cycle) for kind in kinds)
        rates = [round(one.lyapunov, 12) for one in found if one.lyapunov is not None]
        exponent = f" (exponent {_span(rates, 2)} per {unit})" if any(rates) else ""
        if kinds == ["disease-free"] and min(rates, default=0) > 0:
            return "no infection to begin with, though one could invade" + exponent
        absent = [name for name in found[0].samples if all(name in self._absent(a) for a in found)]
        without = f" without {', '.join(absent)}" * bool(absent)
        return _WORDS.get(kinds[0], cycle) + without + exponent

    def _character(self, found: Attractor) -> tuple[object, ...]:
        count = max(map(len, found.samples.values()), default=0)
        invadable = found.kind == "disease-free" and round(found.lyapunov or 0, 12) > 0
        return found.kind, count * (found.kind == "cycle"), self._absent(found), invadable

    def _absent(self, found: Attractor) -> tuple[str, ...]:
        """What has vanished here but not everywhere, as a strain that loses does."""
        if found.kind not in ("equilibrium", "cycle"):
            return ()
        # Under forcing, every sample may fall in a trough.
        least = 1e-40 if found.cycles else 1e-9
        return tuple(n for n, own in found.samples.items() if max(own) < least * self._highest[n])

    @cached_property
    def _highest(self) -> dict[str, float]:
        highest: dict[str, float] = {}
        for found in (one for point in self.points for one in (point, *point.others)):
            for name, samples in found.samples.items():
                highest[name] = max((highest.get(name, 0.0), *samples))
        return highest


def _merged(stretches: list[list[Point]], count: int) -> list[list[Point]]:
    """Where behaviours alternate from value to value, one row tells of them all."""
    if len(stretches) <= _MOST_ROWS:
        return stretches
    rows: list[list[Point]] = []
    for short, group in groupby(stretches, lambda stretch: len(stretch) < count / 50 + 1):
        parts = list(group)
        rows += [[point for stretch in parts for point in stretch]] if short else parts
    return rows


def _span(numbers: list[float], digits: int = 6) -> str:
    ends = (f"{float(f'{end:.{digits}g}'):.10g}" for end in (min(numbers), max(numbers)))
    return " to ".join(dict.fromkeys(ends))
