"""Finding room for the arrows of a diagram and for their labels.

Points are complex numbers, in inches. Each arrow and each label takes the best of a few candidate
places, given all that is already on the sheet.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import KDTree

_ALONG = np.linspace(0, 1, 61)
_BENDS = (0, *(b * side for b in (0.3, 0.5, 0.7, 1, 1.3, 1.6, 2, 2.5, 3, 4) for side in (-1, 1)))
_OUTWARDS = (-1j, 1j, -1, 1, 0.7 - 0.7j, -0.7 - 0.7j, 0.7 + 0.7j, -0.7 + 0.7j)
_STUB = 0.42


@dataclass(frozen=True)
class Box:
    centre: complex
    size: complex

    def holds(self, points: Any, margin: float = 0.0) -> Any:
        offsets = points - self.centre
        across, up = self.size.real / 2 + margin, self.size.imag / 2 + margin
        return (abs(offsets.real) < across) & (abs(offsets.imag) < up)

    def overlaps(self, other: "Box") -> bool:
        return bool(Box(self.centre, self.size + other.size).holds(other.centre, 0.03))

    def edge(self, direction: complex) -> complex:
        """From the centre to the border."""
        return direction / max(
            2 * abs(direction.real) / self.size.real, 2 * abs(direction.imag) / self.size.imag
        )


@dataclass
class Sheet:
    boxes: list[Box]
    """Compartments, and then labels."""
    ink: Any = field(default_factory=lambda: np.zeros(0, complex))
    """Points along the arrows."""
    _near: Any = field(default_factory=lambda: KDTree(np.zeros((0, 2))))

    def arrow(self, source: Box, target: Box) -> Any:
        """The points of an arrow, bent as little as will clear the rest."""
        if source == target:
            loop = 0.25 * np.exp(2j * np.pi * _ALONG)
            centres = [(source.centre + source.edge(way) + 0.1 * way, way) for way in _OUTWARDS]
            paths = [centre - loop * way for centre, way in centres]
        else:
            paths = [_curve(source.centre, target.centre, bend) for bend in _BENDS]
        paths = [path[~source.holds(path, 0.03) & ~target.holds(path, 0.03)] for path in paths]
        costs = [self._clutter(path) + _detour(path) for path in paths]
        return self._drawn(paths[int(np.argmin(np.round(costs, 6)))])

    def stub(self, box: Box, label: complex, arriving: bool) -> tuple[Any, Box]:
        """A short arrow from or to the outside, with the place of its label at the far end."""
        ways = [-1, 1j, *_OUTWARDS] if arriving else _OUTWARDS
        options = []
        for rank, way in enumerate(ways):
            path = box.centre + box.edge(way) + way * (0.04 + _STUB * _ALONG[::5])
            text = Box(path[-1] + Box(0, label + 0.08 + 0.08j).edge(way), label)
            options.append((self._clutter(path) + self._crowding(text) + 0.1 * rank, path, text))
        _, path, text = min(options, key=lambda option: option[0])
        self.boxes.append(text)
        return self._drawn(path[::-1] if arriving else path), text

    def label(self, path: Any, size: complex) -> Box:
        """A place beside an arrow, near its middle and by preference above it."""
        options = []
        for share in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8):
            i = int(share * (len(path) - 1))
            normal = 1j * (path[i + 1] - path[i]) / abs(path[i + 1] - path[i])
            reach = (abs(normal.real) * size.real + abs(normal.imag) * size.imag) / 2 + 0.05
            point = (path[i] + path[len(path) - 1 - i]) / 2 if share == 0.5 else path[i]
            for side in (normal, -normal):
                box = Box(point + reach * side, size)
                cost = self._crowding(box) + 2 * abs(share - 0.5) - 0.05 * side.imag
                # Next to another arrow, a label could be taken for that one's.
                rivals = box.holds(self.ink, 0.16).sum() - box.holds(path, 0.16).sum()
                options.append((cost + 0.5 * bool(rivals), box))
        self.boxes.append(min(options, key=lambda option: option[0])[1])
        return self.boxes[-1]

    def _drawn(self, path: Any) -> Any:
        self.ink = np.concatenate([self.ink, path])
        self._near = KDTree(_plane(self.ink))
        return path

    def _clutter(self, path: Any) -> float:
        every = Box(*np.array([(box.centre, box.size) for box in self.boxes]).T)
        hits = every.holds(path[3:-3, None], 0.1).any(axis=0).sum()
        gaps, _ = self._near.query(_plane(path), distance_upper_bound=0.35)
        step = abs(path[1] - path[0])
        return float(20 * hits + step * (9 * (gaps < 0.1).sum() + (gaps < 0.35).sum()))

    def _crowding(self, box: Box) -> float:
        covered = box.holds(self.ink, 0.02).sum()
        return float(8 * sum(map(box.overlaps, self.boxes)) + 2 * bool(covered) + 0.1 * covered)


def _plane(points: Any) -> Any:
    return np.column_stack([points.real, points.imag])


def _detour(path: Any) -> float:
    extra = abs(np.diff(path)).sum() - abs(path[-1] - path[0])
    # Arcs go above where they can, which leaves the room below to the exits.
    below = path.imag.mean() < (path[0] + path[-1]).imag / 2
    return float(0.8 * extra + (extra > 1e-6) * (0.7 + 0.1 * below))


def _curve(start: complex, end: complex, bend: float) -> Any:
    """A cubic Bézier curve whose middle lies `bend` to the left of the straight line."""
    span, s = end - start, np.linspace(0, 1, 20 + int(30 * (abs(end - start) + abs(bend))))
    aside, inset = 1j * span / abs(span) * bend / 0.75, span * (0.25 if abs(bend) < 0.7 else 0.08)
    first, second = start + inset + aside, end - inset + aside
    return (1 - s) ** 3 * start + 3 * s * (1 - s) * ((1 - s) * first + s * second) + s**3 * end
