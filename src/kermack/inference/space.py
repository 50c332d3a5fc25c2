"""The parameters to estimate, on the scale on which they are searched for."""

from dataclasses import dataclass

import numpy as np

from kermack.errors import InputError
from kermack.model.declaration import Declaration
from kermack.model.document import Text
from kermack.model.graph import Floats
from kermack.model.settings import check_target


@dataclass(frozen=True)
class Space:
    """Each range is mapped to [0, 1], by its logarithm if it is positive."""

    names: tuple[Text, ...]
    low: Floats
    high: Floats

    @property
    def logarithmic(self) -> Floats:
        return np.asarray(self.low > 0)

    def _scaled(self, values: Floats) -> Floats:
        return np.where(self.logarithmic, np.log(np.where(values > 0, values, 1)), values)

    @property
    def widths(self) -> Floats:
        return self._scaled(self.high) - self._scaled(self.low)

    def values(self, points: Floats) -> Floats:
        scaled = self._scaled(self.low) + np.clip(points, 0, 1) * self.widths
        values = np.where(self.logarithmic, np.exp(scaled * self.logarithmic), scaled)
        return np.clip(values, self.low, self.high)

    def point(self, values: Floats) -> Floats:
        inside = np.clip(values, self.low, self.high)
        return (self._scaled(inside) - self._scaled(self.low)) / self.widths

    def slopes(self, points: Floats) -> Floats:
        """How fast each value changes with its coordinate."""
        return self.widths * np.where(self.logarithmic, self.values(points), 1)

    def sample(self, count: int, seed: int) -> Floats:
        """A Latin hypercube. A range from 0 also gets small values, which an even spread misses."""
        random = np.random.default_rng(seed)
        cells = np.array([random.permutation(count) for _ in self.names]).T
        points = (cells + random.random(cells.shape)) / count
        points[::2, self.low == 0] **= 6
        return np.asarray(points)


def space_of(model: Declaration, names: list[Text]) -> Space:
    ranges = []
    for name in names:
        parameter = model.parameters[check_target(name, model).name]
        if parameter.range is None:
            hint = f"Write `{parameter.name}: {{value: ..., range: [low, high]}}`."
            raise InputError(
                f"'{name}' needs a range in order to be estimated", parameter.name.place, hint
            )
        ranges.append(parameter.range)
    low, high = np.array(ranges).T
    return Space(tuple(names), low, high)
